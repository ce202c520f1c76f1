"""The solvers that `show` sets apart, with the rest beside them for scale."""

from pathlib import Path

from aqspp.experiments.figures.figure import EXPERIMENT, Figure, Needs
from aqspp.experiments.figures.time_panels import draw_times
from aqspp.experiments.runs.results import Results


def _draw(results: Results, pdf: Path) -> None:
    draw_times(results.shown(), pdf)


def _caption(results: Results) -> str:
    apart = [results.name(solver) for solver in results.show["apart"] if solver in results.shown_solvers]
    return f"The same runs with {', '.join(apart)} beside the other solvers." if apart else ""


FIGURE = Figure(
    f"{EXPERIMENT}/apart",
    "Every solver",
    Needs.EXPERIMENT,
    _draw,
    _caption,
    lambda record: bool(record.show.get("apart")),
)
