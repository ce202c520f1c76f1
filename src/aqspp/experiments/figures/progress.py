"""The best cost over time, for solvers that report how far they have come."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aqspp.engines.names import SIMPLE
from aqspp.experiments.figures.figure import EXPERIMENT, Figure, Needs
from aqspp.experiments.figures.panels import draw_panels, point_name
from aqspp.experiments.runs.limits import gaps_over_time, with_standing
from aqspp.experiments.runs.record import Record
from aqspp.experiments.runs.results import Results
from aqspp.plots.style import Palette

_NOTE = (
    "A curve starts once every solve that ever has a route has one. Walks and simple paths are "
    "compared apart."
)


def _moments(runs: pd.DataFrame, limit: float | None) -> np.ndarray:
    steps = [seconds for text in runs["progress"].dropna() for seconds, _ in json.loads(text)]
    times = np.array(
        [*steps, *runs["seconds"].dropna(), *([limit] if limit and runs["seconds"].isna().any() else [])]
    )
    times = times[times > 0] if (times > 0).any() else np.ones(1)
    return np.geomspace(10 ** np.floor(np.log10(times.min())), max(1.2 * times.max(), 10 * times.min()), 200)


def _panel(title: str, runs: pd.DataFrame, moments: np.ndarray, palette: Palette, axes: Any) -> None:
    for solver, own in runs.groupby("solver", sort=False):
        gaps = gaps_over_time(own, moments)
        if len(gaps := gaps[np.isfinite(gaps[:, -1])]):
            means = 100 * gaps.mean(axis=0)
            first = int(np.isfinite(means).argmax())
            axes.step(moments, means, where="post", markevery=[first], **palette[solver])
    axes.set(xscale="log", xlim=moments[[0, -1]], xlabel="time (s)", ylabel="mean gap to the best route (%)")
    highest = max(axes.get_ylim()[1], 1.0)  # no gap is negative, even where all are 0
    axes.set_ylim(-0.04 * highest, highest)
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.set_title(title, loc="left")
    axes.grid(axis="y")


def _draw(results: Results, pdf: Path) -> None:
    runs = with_standing(results)
    runs = runs[runs["solver"].isin(results.shown_solvers)]
    palette = Palette(results.shown_solvers, results.show)
    moments = _moments(runs, results.record.seconds)
    panels = [
        partial(_panel, point_name(results.swept, key), own, moments, palette)
        for key, own in runs.groupby(results.swept, sort=False)
    ]
    draw_panels(pdf, f"{results.title}: the best route over time", panels, palette.handles(), [_NOTE])


def _caption(results: Results) -> str:
    return (
        "The gap of each solver's best route so far, against time."
        if results.runs["progress"].notna().any()
        else ""
    )


def _has_a_solver_that_reports(record: Record) -> bool:
    return any(entry.reports or entry.name in (SIMPLE, "BQP") for entry in record.entries or ())


FIGURE = Figure(
    f"{EXPERIMENT}/progress", "Progress", Needs.EXPERIMENT, _draw, _caption, _has_a_solver_that_reports
)
