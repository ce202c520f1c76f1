"""Each experiment's performance profile."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import NullFormatter

from aqspp.engines.names import DRAFT, SIMPLE
from aqspp.experiments.figures.figure import Figure, Needs
from aqspp.experiments.figures.overviews import draw_by_experiment, shared_palette
from aqspp.experiments.runs.columns import FINISHED
from aqspp.experiments.runs.results import Results
from aqspp.experiments.tasks import PREPARED
from aqspp.formats.csv_text import write_frame
from aqspp.plots.style import Palette

_TITLE = "A performance profile of each experiment"
_CAPTION = (
    f"{_TITLE}. A curve gives the share of instances that a solver finishes within a factor of the time "
    "that the fastest solver takes on them."
)
#: So much faster that all other curves would lie flat beside theirs.
_APART = ["auto", DRAFT, SIMPLE, PREPARED]


def _profile(results: Results) -> pd.DataFrame:
    """Over the instances that every solver of the experiment was given. One that failed, or missed the
    best route, is infinitely slow.
    """
    is_solved = results.runs["status"].isin(FINISHED) & (
        results.runs["gap"] <= 0 if results.has_gaps else True
    )
    runs = results.runs.assign(seconds=results.runs["seconds"].where(is_solved, np.inf))
    times = runs.groupby([*results.query, "solver"], sort=False)["seconds"].mean().unstack("solver").dropna()
    if len(times.columns.difference(_APART)) > 1:
        times = times.drop(columns=_APART, errors="ignore")
    with np.errstate(invalid="ignore"):
        ratios = pd.DataFrame(
            times.to_numpy() / times.min(axis=1).to_numpy()[:, None], columns=times.columns
        ).fillna(np.inf)
    factors = np.geomspace(
        1, 1.1 * np.max(ratios.to_numpy(), where=ratios.to_numpy() < np.inf, initial=10), 120
    )
    shares = {
        solver: 100 * np.searchsorted(np.sort(ratios[solver]), factors, side="right") / max(len(ratios), 1)
        for solver in ratios
    }
    return pd.DataFrame({"experiment": results.id, "factor": factors} | shares)


def _profile_panel(palette: Palette, rows: pd.DataFrame, axes: Any) -> None:
    for index, solver in enumerate(rows.dropna(axis=1).columns[2:]):
        axes.plot(rows["factor"], rows[solver], markevery=(3 * index, 24), **palette[solver])
    axes.set(xscale="log", xlabel="time over the fastest", ylabel="instances (%)", ylim=(-3, 103))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid()


def _draw(experiments: list[Results], pdf: Path) -> None:
    experiments = [results.shown() for results in experiments]
    table = pd.concat(map(_profile, experiments))
    palette = shared_palette(table.columns[2:], experiments)
    write_frame(pdf.with_suffix(".csv"), table, "%.5g")
    draw_by_experiment(
        pdf,
        "Performance profiles: instances solved within a factor of the fastest time",
        table,
        partial(_profile_panel, palette),
        palette.handles(),
        f"{', '.join(_APART[:-1])} and {_APART[-1]} are left out where two other solvers remain. "
        "An instance counts as solved only if the route is the best.",
    )


FIGURE = Figure("profile", _TITLE, Needs.CAMPAIGN, _draw, lambda experiments: _CAPTION)
