"""An experiment's figure: time and labels against the swept parameter. Its numbers are in summary.csv."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from aqspp.experiments.analysis.results import Results, summarise
from aqspp.experiments.spec.tasks import SIMPLE
from aqspp.plots.style import AXIS_NAMES, drawing, pdf_and_png, plain, solver_handles, solver_style

_FAILURES = {"out_of_memory": ("x", "out of memory"), "timeout": ("|", "timeout")}
_RING: dict[str, Any] = {"marker": "o", "markersize": 11, "markerfacecolor": "none", "linestyle": "none"}


def _positions(axes: Any, values: pd.Series, name: str) -> dict[Any, float]:
    """Lay out the x axis, and return where each swept value lies on it."""
    distinct = list(values.unique())
    is_number = pd.api.types.is_numeric_dtype(values)
    is_wide = is_number and max(distinct) > 30 * min(
        (value for value in distinct if value > 0), default=np.inf
    )
    is_scaled = is_number and not (is_wide and min(distinct) <= 0)
    places = dict(zip(distinct, distinct if is_scaled else range(len(distinct))))
    if is_scaled and is_wide:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        axes.tick_params(axis="x", labelrotation=45)  # 500 and 1,000 lie close together
    shown = distinct[:: -(-len(distinct) // 7)]
    labels = [f"{value:,.10g}" if is_number else plain(value) for value in shown]
    axes.set_xticks([places[value] for value in shown], labels)
    axes.set_xlabel(AXIS_NAMES.get(name, plain(name)))
    axes.grid(axis="y")
    return places


def log_scale(axes: Any, values: pd.Series) -> None:
    if (values > 0).any():
        axes.set_yscale("log")


def _draw_times(axes: Any, summary: pd.DataFrame, name: str) -> None:
    places, lanes = _positions(axes, summary[name], name), 0
    for solver, rows in summary.groupby("solver", sort=False):
        x, style = rows[name].map(places), solver_style(solver)
        axes.plot(x, rows["mean_seconds"], **style)
        axes.fill_between(
            x, rows["min_seconds"], rows["max_seconds"], color=style["color"], alpha=0.13, linewidth=0
        )
        if not rows[list(_FAILURES)].to_numpy().any():
            continue
        # Each solver that fails somewhere has a lane above the data.
        for status, (marker, _) in _FAILURES.items():
            failed = x[rows[status] > 0]
            where = {
                "transform": axes.get_xaxis_transform(),
                "linestyle": "none",
                "markersize": 6,
                "markeredgewidth": 1.5,
            }
            axes.plot(
                failed, [0.97 - 0.045 * lanes] * len(failed), marker=marker, color=style["color"], **where
            )
        lanes += 1
        if len(solved := rows.dropna(subset="mean_seconds")):
            axes.plot(
                places[solved[name].iloc[-1]], solved["mean_seconds"].iloc[-1], color=style["color"], **_RING
            )
    log_scale(axes, summary["mean_seconds"])
    if lanes and axes.get_yscale() == "log":
        low, high = axes.get_ylim()
        axes.set_ylim(low, low * (high / low) ** (1 / max(0.4, 0.96 - 0.045 * lanes)))
    axes.set_ylabel("search time (s)" + (": mean, and min to max" if summary["runs"].max() > 1 else ""))


def _draw_labels(axes: Any, summary: pd.DataFrame, name: str) -> None:
    places = _positions(axes, summary[name], name)
    settled = summary["mean_all_settled"].where(summary["mean_all_settled"] > 0)
    lines = [
        (solver, settled[rows.index].set_axis(rows[name].map(places)))
        for solver, rows in summary.groupby("solver", sort=False)
    ]
    for index, (solver, line) in enumerate(lines):
        # Several solvers settle the same labels. Larger markers show from under the later lines.
        covers = sum(((line / later - 1).abs() < 0.01).any() for _, later in lines[index + 1 :])
        axes.plot(line.index, line, markersize=4.5 + 2.5 * min(covers, 2), **solver_style(solver))
    log_scale(axes, summary["mean_all_settled"])
    axes.set_ylabel("labels settled in all phases")


def _draw_simplicity(row_of_axes: Any, summary: pd.DataFrame, name: str) -> None:
    walks, paths = (summary[summary["solver"] == solver].set_index(name) for solver in ("auto", SIMPLE))
    for axes, values, label in (
        (row_of_axes[0], 100 * (1 - walks["simple_share"]), "best walks that repeat a node (%)"),
        (
            row_of_axes[1],
            100 * (paths["mean_cost"] / walks["mean_cost"] - 1),
            "extra cost of the simple path (%)",
        ),
    ):
        places = _positions(axes, summary[name], name)
        axes.plot(
            values.index.map(places), values, **solver_style("auto" if axes is row_of_axes[0] else SIMPLE)
        )
        axes.set(ylabel=label, ylim=(0, None))


def draw_experiment(results: Results, folder: Path) -> None:
    summary, (name, *others) = summarise(results), results.swept
    if pd.api.types.is_numeric_dtype(summary[name]):
        summary = summary.sort_values(name, kind="stable")
    panels = list(summary.groupby(others, sort=False)) if others else [((), summary)]
    rows_each = 2 if {"auto", SIMPLE} <= set(results.solvers) and summary["simple_share"].min() < 1 else 1
    with drawing((7.4, 0.8 + 2.9 * rows_each * len(panels)), *pdf_and_png(folder, results.id)) as figure:
        grid = figure.subplots(rows_each * len(panels), 2, squeeze=False)
        for index, (key, rows) in enumerate(panels):
            times, labels = grid[rows_each * index]
            _draw_times(times, rows, name)
            _draw_labels(labels, rows, name)
            labels.set_xlim(times.get_xlim())
            times.set_title(
                plain(", ".join(f"{other} {value}" for other, value in zip(others, key))), loc="left"
            )
            if rows_each == 2:
                _draw_simplicity(grid[2 * index + 1], rows, name)
        notes = [
            Line2D([], [], color="grey", marker=marker, linestyle="none", label=label)
            for status, (marker, label) in _FAILURES.items()
            if summary[status].any()
        ]
        if notes:
            notes.append(Line2D([], [], color="grey", label="last point solved", **_RING))
        handles = solver_handles(results.solvers) + notes
        figure.legend(
            handles=handles, loc="outside lower center", ncols=len(handles) if len(handles) <= 6 else 5
        )
        mixed = " (timed on several CPU models)" if results.runs["cpu"].nunique() > 1 else ""
        figure.suptitle(plain(results.title) + mixed, fontsize=10, wrap=True)
