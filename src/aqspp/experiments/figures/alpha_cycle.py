"""The paper's two explanatory figures: an α-cycle, and a cell's neighbourhoods."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from matplotlib.patches import Rectangle

from aqspp.plots.style import BLUE, ORANGE, RED, drawing, pdf_and_png
from aqspp.problem.terrain.steps import FIRST_KNIGHT, STEPS


def _arrow(axes: Any, start: Any, end: Any, colour: str, gap: float, **look: Any) -> None:
    shape = {"arrowstyle": "-|>", "color": colour, "shrinkA": gap, "shrinkB": gap, "linewidth": 1.4}
    axes.annotate("", end, start, arrowprops=shape | look)


def _draw_alpha_cycle(folder: Path) -> None:
    positions = {1: (0, 0), 2: (2, 0), 3: (2.8, 1.3), 4: (1.2, 1.3), 5: (4, 0)}
    with drawing((4.4, 2.9), *pdf_and_png(folder, "alpha-cycle")) as figure:
        axes = figure.subplots()
        for tail, head in pairwise((1, 2, 3, 4, 2, 5)):
            _arrow(axes, positions[tail], positions[head], "black" if {tail, head} & {1, 5} else BLUE, 12)
        for node, position in positions.items():
            axes.text(
                *position,
                str(node),
                ha="center",
                va="center",
                bbox={"boxstyle": "circle,pad=0.45", "facecolor": "white"},
            )
        _arrow(axes, (1.2, -0.15), (2.8, -0.15), RED, 0, connectionstyle="arc3,rad=0.4", linestyle="--")
        axes.text(2, -0.75, "the direct turn, q(1, 2, 5)", color=RED, ha="center")
        axes.text(2, 1.65, "the α-cycle 2 → 3 → 4 → 2", color=BLUE, ha="center")
        axes.set(xlim=(-0.4, 4.4), ylim=(-0.9, 1.9), aspect="equal")
        axes.set_title(
            "An α-cycle improves a route if its arcs and turns\ncost less than the turn that it avoids"
        )
        axes.axis("off")


def _draw_neighbourhoods(folder: Path) -> None:
    with drawing((5.6, 3.0), *pdf_and_png(folder, "neighbourhoods")) as figure:
        for axes, count in zip(figure.subplots(1, 2), (8, 16)):
            for step, (down, right) in enumerate(STEPS[:count]):
                colour = BLUE if step < FIRST_KNIGHT else ORANGE
                axes.add_patch(
                    Rectangle((right - 0.5, down - 0.5), 1, 1, color=colour, alpha=0.2, linewidth=0)
                )
                _arrow(axes, (0, 0), (right, down), colour, 2)
            edges = [edge - 2.5 for edge in range(6)]
            axes.hlines(edges, -2.5, 2.5, color="grey", linewidth=0.6)
            axes.vlines(edges, -2.5, 2.5, color="grey", linewidth=0.6)
            axes.set(aspect="equal", title=f"{count} neighbours: {count * count} turns a cell")
            axes.axis("off")


def draw_illustrations(folder: Path) -> None:
    _draw_alpha_cycle(folder)
    _draw_neighbourhoods(folder)
