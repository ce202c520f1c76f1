"""The paper's picture of an α-cycle."""

from itertools import pairwise
from pathlib import Path

from aqspp.experiments.figures.arrows import arrow
from aqspp.experiments.figures.figure import Figure, Needs
from aqspp.plots.style import BLUE, RED, drawing


def _draw(pdf: Path) -> None:
    positions = {1: (0, 0), 2: (2, 0), 3: (2.8, 1.3), 4: (1.2, 1.3), 5: (4, 0)}
    with drawing((4.4, 2.9), pdf, pdf.with_suffix(".png")) as figure:
        axes = figure.subplots()
        for tail, head in pairwise((1, 2, 3, 4, 2, 5)):
            arrow(axes, positions[tail], positions[head], "black" if {tail, head} & {1, 5} else BLUE, 12)
        for node, position in positions.items():
            axes.text(
                *position,
                str(node),
                ha="center",
                va="center",
                bbox={"boxstyle": "circle,pad=0.45", "facecolor": "white"},
            )
        arrow(axes, (1.2, -0.15), (2.8, -0.15), RED, 0, connectionstyle="arc3,rad=0.4", linestyle="--")
        axes.text(2, -0.75, "the direct turn, q(1, 2, 5)", color=RED, ha="center")
        axes.text(2, 1.65, "the α-cycle 2 → 3 → 4 → 2", color=BLUE, ha="center")
        axes.set(xlim=(-0.4, 4.4), ylim=(-0.9, 1.9), aspect="equal")
        axes.set_title(
            "An α-cycle improves a route if its arcs and turns\ncost less than the turn that it avoids"
        )
        axes.axis("off")


FIGURE = Figure(
    "alpha-cycle", "An α-cycle: a loop that costs less than the turn that it avoids", Needs.NOTHING, _draw
)
