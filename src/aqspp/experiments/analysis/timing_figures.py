"""An experiment's figure: time and labels against the swept parameter. Its numbers are in summary.csv."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator
from matplotlib.transforms import offset_copy

from aqspp.experiments.analysis.results import Results, summarise
from aqspp.experiments.analysis.tables import figures3
from aqspp.experiments.spec.tasks import SIMPLE
from aqspp.plots.style import AXIS_NAMES, Palette, add_legend, drawing, pdf_and_png, plain

ASIDE_NOTE = "Each series is drawn a little to one side, so that none hides another."
_FAILURES = {"out_of_memory": ("x", "out of memory"), "timeout": ("|", "timeout")}
_RING: dict[str, Any] = {"marker": "o", "markersize": 11, "markerfacecolor": "none", "linestyle": "none"}


def _case_label(case: Any) -> str:
    return ",\n".join(plain(part, 12) for part in str(case).split(", "))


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
    labels = [f"{value:,.10g}" if is_number else _case_label(value) for value in shown]
    axes.set_xticks([places[value] for value in shown], labels)
    axes.set_xlabel(AXIS_NAMES.get(name, plain(name)))
    axes.grid(axis="y")
    return places


def _show_turns(axes: Any, summary: pd.DataFrame, name: str, places: dict[Any, float]) -> None:
    """The paper gives a grid's size in turns."""
    millions = summary.groupby(name)["mean_turn_count"].mean() / 1e6
    ticks = {
        value: place for value, place in places.items() if place in axes.get_xticks() and millions[value] > 0
    }
    top = axes.secondary_xaxis("top")
    top.set_xticks(list(ticks.values()), [figures3(millions[value]) for value in ticks])
    top.set_xlabel("turns (millions)")


def set_aside(axes: Any, palette: Palette, solver: str, is_joined: bool = True) -> Any:
    """Each series stands a little aside, so that none hides another. Named cases have room for more."""
    step = min(3.0, 16 / len(palette)) * (1 if is_joined else 2)
    points = (list(palette).index(solver) - (len(palette) - 1) / 2) * step
    return offset_copy(axes.transData, axes.figure, x=points, units="points")


def draw_series(
    axes: Any, x: pd.Series, y: pd.Series, look: dict[str, Any], aside: Any, is_joined: bool = True
) -> None:
    axes.update_datalim([point for point in zip(x, y) if np.isfinite(point).all()] or np.empty((0, 2)))
    axes.plot(x, y, transform=aside, **look | ({} if is_joined else {"linestyle": "none"}))


def log_scale(axes: Any, values: pd.Series) -> None:
    if (values > 0).any():
        axes.set_yscale("log")


def _draw_times(axes: Any, summary: pd.DataFrame, name: str, palette: Palette) -> None:
    places, lanes, is_joined = (
        _positions(axes, summary[name], name),
        0,
        pd.api.types.is_numeric_dtype(summary[name]),
    )
    axes.update_datalim([(place, 0) for place in places.values()], updatey=False)
    for solver, rows in summary.groupby("solver", sort=False):
        x, style = rows[name].map(places), palette[solver]
        aside = set_aside(axes, palette, solver, is_joined)
        draw_series(axes, x, rows["mean_seconds"], style, aside, is_joined)
        for place, low, high in zip(x, rows["min_seconds"], rows["max_seconds"]):
            whisker = {"color": style["color"], "linewidth": 0.8, "alpha": 0.6}
            draw_series(axes, pd.Series([place] * 2), pd.Series([low, high]), whisker, aside)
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
                places[solved[name].iloc[-1]],
                solved["mean_seconds"].iloc[-1],
                color=style["color"],
                transform=aside,
                **_RING,
            )
    log_scale(axes, summary["mean_seconds"])
    axes.margins(x=0.07 if is_joined else 0.15)
    axes.autoscale_view()
    if name == "side":
        _show_turns(axes, summary, name, places)
    if lanes and axes.get_yscale() == "log":
        low, high = axes.get_ylim()
        axes.set_ylim(low, low * (high / low) ** (1 / max(0.4, 0.96 - 0.045 * lanes)))
    axes.set_ylabel("search time (s)" + (": mean, and min to max" if summary["runs"].max() > 1 else ""))


def _draw_labels(axes: Any, summary: pd.DataFrame, name: str, palette: Palette) -> None:
    places, is_joined = _positions(axes, summary[name], name), pd.api.types.is_numeric_dtype(summary[name])
    for solver, rows in summary.groupby("solver", sort=False):
        settled = rows["mean_all_settled"].where(rows["mean_all_settled"] > 0)
        aside = set_aside(axes, palette, solver, is_joined)
        draw_series(axes, rows[name].map(places), settled, palette[solver], aside, is_joined)
    if name == "side":
        _show_turns(axes, summary, name, places)
    log_scale(axes, summary["mean_all_settled"])
    axes.autoscale_view()
    axes.set_ylabel("labels settled in all phases")


def _draw_simplicity(row_of_axes: Any, summary: pd.DataFrame, name: str, palette: Palette) -> None:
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
        axes.plot(values.index.map(places), values, **palette["auto" if axes is row_of_axes[0] else SIMPLE])
        axes.set(ylabel=label, ylim=(0, None))


def draw_experiment(results: Results, folder: Path) -> None:
    summary, (name, *others) = summarise(results), results.swept
    if pd.api.types.is_numeric_dtype(summary[name]):
        summary = summary.sort_values(name, kind="stable")
    palette = Palette(results.solvers)
    panels = list(summary.groupby(others, sort=False)) if others else [((), summary)]
    rows_each = 2 if {"auto", SIMPLE} <= set(results.solvers) and summary["simple_share"].min() < 1 else 1
    with drawing((7.4, 1.0 + 3.1 * rows_each * len(panels)), *pdf_and_png(folder, results.id)) as figure:
        grid = figure.subplots(rows_each * len(panels), 2, squeeze=False)
        for index, (key, rows) in enumerate(panels):
            times, labels = grid[rows_each * index]
            _draw_times(times, rows, name, palette)
            _draw_labels(labels, rows, name, palette)
            labels.set_xlim(times.get_xlim())
            times.set_title(
                plain(", ".join(f"{other} {value}" for other, value in zip(others, key)), 45), loc="left"
            )
            if rows_each == 2:
                _draw_simplicity(grid[2 * index + 1], rows, name, palette)
        notes = [
            Line2D([], [], color="grey", marker=marker, linestyle="none", label=label)
            for status, (marker, label) in _FAILURES.items()
            if summary[status].any()
        ]
        if notes:
            notes.append(Line2D([], [], color="grey", label="last point solved", **_RING))
        add_legend(figure, palette.handles() + notes, ASIDE_NOTE)
        mixed = " (timed on several CPU models)" if results.runs["cpu"].nunique() > 1 else ""
        figure.suptitle(plain(results.title + mixed, 80), fontsize=10)
