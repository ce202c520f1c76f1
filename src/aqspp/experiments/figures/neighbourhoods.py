"""The paper's picture of the steps out of a cell."""

from pathlib import Path

from matplotlib.patches import Rectangle

from aqspp.experiments.figures.arrows import arrow
from aqspp.experiments.figures.figure import Figure, Needs
from aqspp.plots.style import BLUE, ORANGE, drawing
from aqspp.problem.terrain.steps import FIRST_KNIGHT, STEPS


def _draw(pdf: Path) -> None:
    with drawing((5.6, 3.0), pdf, pdf.with_suffix(".png")) as figure:
        for axes, count in zip(figure.subplots(1, 2), (8, 16)):
            for step, (down, right) in enumerate(STEPS[:count]):
                colour = BLUE if step < FIRST_KNIGHT else ORANGE
                axes.add_patch(
                    Rectangle((right - 0.5, down - 0.5), 1, 1, color=colour, alpha=0.2, linewidth=0)
                )
                arrow(axes, (0, 0), (right, down), colour, 2)
            edges = [edge - 2.5 for edge in range(6)]
            axes.hlines(edges, -2.5, 2.5, color="grey", linewidth=0.6)
            axes.vlines(edges, -2.5, 2.5, color="grey", linewidth=0.6)
            axes.set(aspect="equal", title=f"{count} neighbours: {count * count} turns a cell")
            axes.axis("off")


FIGURE = Figure("neighbourhoods", "A cell's 8 and 16 neighbours", Needs.NOTHING, _draw)
