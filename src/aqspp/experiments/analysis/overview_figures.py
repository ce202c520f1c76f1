"""Figures over a whole campaign: peak memory, time by phase, and a performance profile."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter

from aqspp.experiments.analysis.results import FINISHED, Results
from aqspp.experiments.analysis.timing_figures import log_scale
from aqspp.experiments.running.gathering import PHASES
from aqspp.files import write_text
from aqspp.plots import style
from aqspp.plots.style import drawing, pdf_and_png, plain, solver_handles, solver_style

_PHASE_LOOKS = {
    "line_graph": ("building the line graph", style.RED),
    "bound": ("backward search", style.GREEN),
    "setup": ("setting up labels", style.ORANGE),
    "search": ("search", style.BLUE),
    "other": ("checks and the route", "#bbbbbb"),
}


def _size(count: int) -> tuple[float, float]:
    return 8.4, 0.8 + 2.3 * -(-max(count, 1) // 3)


def _panels(figure: Figure, table: pd.DataFrame) -> Iterator[tuple[Any, pd.DataFrame]]:
    groups = list(table.groupby("experiment", sort=False))
    for index, (name, rows) in enumerate(groups):
        axes = figure.add_subplot(-(-len(groups) // 3), min(3, len(groups)), index + 1)
        axes.set_title(plain(name), loc="left")
        yield axes, rows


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
    ]
    table = pd.concat(
        results.finished.groupby([*results.swept, "solver"], sort=False)
        .agg(**columns)
        .reset_index("solver")
        .assign(experiment=results.id)
        for results in sized or experiments
    )
    write_text(folder / "memory.csv", table.to_csv(index=False, float_format="%.6g"))
    with drawing(_size(table["experiment"].nunique()), *pdf_and_png(folder, "memory")) as figure:
        for axes, rows in _panels(figure, table):
            for solver, series in rows.sort_values("turns").groupby("solver"):
                axes.plot(
                    series["turns"], series["peak_mb"].where(series["peak_mb"] > 0), **solver_style(solver)
                )
            axes.axhline(rows["cap_mb"].max(), color="grey", linestyle=":")
            log_scale(axes, rows["cap_mb"])
            is_wide = rows["turns"].max() > 10 * rows["turns"].min()
            axes.set(xlabel="turns", ylabel="peak memory (MiB)", xscale="log" if is_wide else "linear")
            axes.xaxis.set_minor_formatter(NullFormatter())
        cap = Line2D([], [], color="grey", linestyle=":", label="memory cap")
        figure.legend(
            handles=[*solver_handles(list(table["solver"])), cap], loc="outside lower center", ncols=8
        )
        figure.suptitle("Peak memory of the solves that finished, the instance included", fontsize=10)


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
    point = ", ".join(f"{key} {value}" for key in results.swept for value in rows[key][:1])
    return means.reset_index().assign(experiment=f"{results.id}\n{point}")


def _draw_phases(experiments: list[Results], folder: Path) -> None:
    table = pd.concat(map(_phase_means, experiments))
    flat = table.assign(experiment=table["experiment"].str.replace("\n", ", "))
    write_text(folder / "phases.csv", flat.to_csv(index=False, float_format="%.6g"))
    with drawing(_size(len(experiments)), *pdf_and_png(folder, "phases")) as figure:
        for axes, rows in _panels(figure, table):
            left, names = np.zeros(len(rows)), [plain(solver.rpartition(":")[2]) for solver in rows["solver"]]
            for phase, (_, colour) in _PHASE_LOOKS.items():
                share = 100 * (rows[f"{phase}_seconds"] / rows["seconds"]).to_numpy()
                axes.barh(range(len(rows)), share, left=left, color=colour)
                left += share
            for place, seconds in enumerate(rows["seconds"]):
                axes.text(102, place, f"{seconds:.3g} s", va="center", fontsize=7.5)
            axes.set_yticks(range(len(rows)), names)
            axes.set(
                xlabel="share of time (%)", xlim=(0, 140), xticks=[0, 50, 100], ylim=(len(rows) - 0.4, -0.6)
            )
        handles = [Patch(color=colour, label=label) for label, colour in _PHASE_LOOKS.values()]
        figure.legend(handles=handles, loc="outside lower center", ncols=5)
        figure.suptitle("Time by phase, and the mean time of a solve", fontsize=10)


def _draw_profile(experiments: list[Results], folder: Path) -> None:
    ratios = []
    for results in experiments:
        runs = results.runs
        seconds = runs["seconds"].where(runs["status"].isin(FINISHED))
        best = seconds.groupby([runs[key] for key in (*results.swept, "replicate")]).transform("min")
        ratios.append(runs[["solver"]].assign(ratio=(seconds / best).fillna(np.inf)))
    joined = pd.concat(ratios)
    factors = np.geomspace(1, max([2.0, *joined["ratio"][joined["ratio"] < np.inf]]) * 1.1, 120)
    table = pd.DataFrame({"factor": factors})
    with drawing((5.6, 3.9), *pdf_and_png(folder, "profile")) as figure:
        axes = figure.subplots()
        for solver, rows in joined.groupby("solver", sort=False):
            table[solver] = 100 * np.searchsorted(np.sort(rows["ratio"]), factors, side="right") / len(rows)
            axes.plot(factors, table[solver], markevery=12, **solver_style(solver))
        axes.set(xscale="log", xlabel="time over the fastest solver's on the same instance", ylim=(-2, 102))
        axes.set(
            ylabel="share of the solver's instances (%)", title="Performance profile over all experiments"
        )
        axes.grid()
        figure.legend(
            handles=solver_handles(list(joined["solver"].unique())), loc="outside lower center", ncols=5
        )
    write_text(folder / "profile.csv", table.to_csv(index=False, float_format="%.5g"))


def draw_overviews(experiments: list[Results], folder: Path) -> None:
    _draw_memory(experiments, folder)
    _draw_phases(experiments, folder)
    _draw_profile(experiments, folder)
