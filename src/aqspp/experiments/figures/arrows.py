"""The arrows of the explanatory figures."""

from typing import Any


def arrow(axes: Any, start: Any, end: Any, colour: str, gap: float, **look: Any) -> None:
    shape = {"arrowstyle": "-|>", "color": colour, "shrinkA": gap, "shrinkB": gap, "linewidth": 1.4}
    axes.annotate("", end, start, arrowprops=shape | look)
