"""Figures over a whole campaign: peak memory, time by phase, and a performance profile."""

from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter

from aqspp.engines.names import DRAFT
from aqspp.experiments.figures.claim_readings import draw_readings
from aqspp.experiments.figures.panels import draw_panels
from aqspp.experiments.figures.times import log_scale
from aqspp.experiments.runs.results import FINISHED, Results
from aqspp.experiments.tasks import PHASES, PREPARED, SIMPLE
from aqspp.formats.csv_text import write_frame
from aqspp.plots import style
from aqspp.plots.style import Palette, pdf_and_png, plain

_PHASE_LOOKS = {
    "line_graph": ("building the line graph", style.RED),
    "bound": ("backward search", style.GREEN),
    "setup": ("setting up labels", style.ORANGE),
    "search": ("search", style.BLUE),
    "other": ("the rest, or not divided", "#bbbbbb"),
}
#: So much faster that all other curves would lie flat beside theirs.
_APART = ["auto", DRAFT, SIMPLE, PREPARED]
_EXPERIMENTS_A_PAGE = 12


def _palette(solvers: Any, experiments: list[Results]) -> Palette:
    """One legend serves all experiments, so a name or colour counts where no other differs."""
    show: dict[str, dict[str, str]] = {"names": {}, "colours": {}}
    for key, solver in product(show, dict.fromkeys(solvers)):
        given = {one.show.get(key, {}).get(solver) for one in experiments if solver in one.solvers}
        if len(given) == 1 and (value := given.pop()):
            show[key][solver] = value
    return Palette(solvers, show)


def _draw_by_experiment(
    paths: tuple[Path, Path],
    title: str,
    table: pd.DataFrame,
    draw: Callable[[pd.DataFrame, Any], None],
    handles: list[Any],
    note: str = "",
) -> None:
    def panel(name: str, rows: pd.DataFrame, axes: Any) -> None:
        axes.set_title("\n".join(plain(line, 30) for line in name.split("\n")), loc="left")
        draw(rows, axes)

    panels = [partial(panel, name, rows) for name, rows in table.groupby("experiment", sort=False)]
    draw_panels(paths, title, panels, handles, [note], panels_a_page=_EXPERIMENTS_A_PAGE)


def _memory_panel(palette: Palette, rows: pd.DataFrame, axes: Any) -> None:
    for solver, series in rows.sort_values("turns").groupby("solver"):
        axes.plot(series["turns"], series["peak_mb"].where(series["peak_mb"] > 0), **palette[solver])
    axes.axhline(rows["cap_mb"].max(), color="grey", linestyle=":")
    log_scale(axes, rows["cap_mb"])
    is_wide = rows["turns"].max() > 10 * rows["turns"].min()
    axes.set(xlabel="turns", ylabel="peak memory (MiB)", xscale="log" if is_wide else "linear")
    axes.margins(x=0.09)
    axes.xaxis.set_minor_formatter(NullFormatter())


def _draw_memory(experiments: list[Results], folder: Path) -> None:
    columns = {
        "turns": ("turn_count", "mean"),
        "peak_mb": ("peak_mb", "max"),
        "cap_mb": ("memory_cap_mb", "max"),
    }
    sized = [
        results
        for results in experiments
        if results.runs["turn_count"].max() > 1.5 * results.runs["turn_count"].min()
        and results.swept != ["case"]
    ]
    table = pd.concat(
        results.finished.groupby([*results.swept, "solver"], sort=False)
        .agg(**columns)
        .reset_index("solver")
        .assign(experiment=results.id)
        for results in sized or experiments
    )
    write_frame(folder / "memory.csv", table, "%.6g")
    palette = _palette(table["solver"], experiments).nested()
    _draw_by_experiment(
        pdf_and_png(folder, "memory"),
        "Peak memory of the solves that finished, the instance included",
        table,
        partial(_memory_panel, palette),
        [*palette.handles(), Line2D([], [], color="grey", linestyle=":", label="memory cap")],
    )


def _phase_means(results: Results) -> pd.DataFrame:
    """At the last point that the most solvers finish."""
    points = [rows for _, rows in results.finished.groupby(results.swept, sort=False)]
    rows = max(reversed(points), key=lambda rows: rows["solver"].nunique(), default=results.finished)
    means = (
        rows.groupby("solver", sort=False)[["seconds", *(f"{phase}_seconds" for phase in PHASES)]]
        .mean()
        .fillna(0)
    )
    means["other_seconds"] = (2 * means["seconds"] - means.sum(axis=1)).clip(lower=0)
    point = ", ".join(
        f"{key} {value}".removeprefix("case ") for key in results.swept for value in rows[key][:1]
    )
    return means.rename(index=results.name).reset_index().assign(experiment=f"{results.id}\n{point}")


def _phases_panel(rows: pd.DataFrame, axes: Any) -> None:
    left = np.zeros(len(rows))
    for phase, (_, colour) in _PHASE_LOOKS.items():
        share = 100 * (rows[f"{phase}_seconds"] / rows["seconds"]).to_numpy()
        axes.barh(range(len(rows)), share, left=left, color=colour)
        left += share
    for position, seconds in enumerate(rows["seconds"]):
        axes.text(102, position, f"{seconds:.3g} s", va="center", fontsize="small")
    axes.set_yticks(range(len(rows)), [plain(solver[-32:], 16) for solver in rows["solver"]])
    axes.set(xlabel="share of time (%)", xlim=(0, 140), xticks=[0, 50, 100], ylim=(len(rows) - 0.4, -0.6))


def _draw_phases(experiments: list[Results], folder: Path) -> None:
    table = pd.concat(map(_phase_means, experiments))
    flat = table.assign(experiment=table["experiment"].str.replace("\n", ", "))
    write_frame(folder / "phases.csv", flat, "%.6g")
    _draw_by_experiment(
        pdf_and_png(folder, "phases"),
        "Time by phase, and the mean time of a solve",
        table,
        _phases_panel,
        [Patch(color=colour, label=label) for label, colour in _PHASE_LOOKS.values()],
    )


def _profile(results: Results) -> pd.DataFrame:
    """Over the instances that every solver of the experiment was given. One that failed, or missed the
    best route, is infinitely slow.
    """
    is_solved = results.runs["status"].isin(FINISHED) & (
        results.runs["gap"] <= 0 if results.has_gaps else True
    )
    runs = results.runs.assign(seconds=results.runs["seconds"].where(is_solved, np.inf))
    times = (
        runs.groupby([*results.instance, "solver"], sort=False)["seconds"].mean().unstack("solver").dropna()
    )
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


def _draw_profile(experiments: list[Results], folder: Path) -> None:
    table = pd.concat(map(_profile, experiments))
    palette = _palette(table.columns[2:], experiments)
    write_frame(folder / "profile.csv", table, "%.5g")
    _draw_by_experiment(
        pdf_and_png(folder, "profile"),
        "Performance profiles: instances solved within a factor of the fastest time",
        table,
        partial(_profile_panel, palette),
        palette.handles(),
        f"{', '.join(_APART[:-1])} and {_APART[-1]} are left out where two other solvers remain. "
        "An instance counts as solved only if the route is the best.",
    )


def draw_overviews(experiments: list[Results], folder: Path) -> None:
    chosen = [results.only(results.shown_solvers) for results in experiments]
    _draw_memory(chosen, folder)
    _draw_phases(chosen, folder)
    _draw_profile([results.in_shown_time() for results in chosen], folder)
    draw_readings(experiments, folder)
