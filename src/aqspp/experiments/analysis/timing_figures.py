"""An experiment's figure: time and labels against the swept parameter. Its numbers are in summary.csv."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from aqspp.experiments.analysis.panels import Panel, draw_panels, point_name
from aqspp.experiments.analysis.results import FAILURES, Results, summarise
from aqspp.experiments.analysis.tables import figures3
from aqspp.experiments.spec.tasks import FINISHED, PREPARED, SIMPLE
from aqspp.plots.style import AXIS_NAMES, Palette, plain

_FAILURE_MARKS = {"out_of_memory": "x", "timeout": "|", "solver_error": "$!$"}
_PREPARING: dict[str, Any] = {"marker": "_", "markersize": 9, "markeredgewidth": 2, "linestyle": "none"}
_RING: dict[str, Any] = {"marker": "o", "markersize": 14, "markerfacecolor": "none", "linestyle": "none"}


def _case_label(case: Any, cases: int) -> str:
    width = min(max(36 // cases, 7), 12)
    return ",\n".join(plain(part, width) for part in str(case).split(", "))


def _positions(axes: Any, values: pd.Series, name: str) -> dict[Any, float]:
    """Lay out the x axis, and return where each swept value lies on it."""
    distinct = list(values.unique())
    is_number = pd.api.types.is_numeric_dtype(values)
    is_wide = is_number and max(distinct) > 30 * min(
        (value for value in distinct if value > 0), default=np.inf
    )
    is_scaled = is_number and not (is_wide and min(distinct) <= 0)
    positions = dict(zip(distinct, distinct if is_scaled else range(len(distinct))))
    if is_scaled and is_wide:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        axes.tick_params(axis="x", labelrotation=45)  # 500 and 1,000 lie close together
    shown = distinct[:: -(-len(distinct) // 6) if is_number else 1]
    labels = [f"{value:,.10g}" if is_number else _case_label(value, len(shown)) for value in shown]
    axes.set_xticks([positions[value] for value in shown], labels)
    axes.set_xlabel(AXIS_NAMES.get(name, plain(name)))
    axes.grid(axis="y")
    return positions


def _show_turns(axes: Any, summary: pd.DataFrame, name: str, positions: dict[Any, float]) -> None:
    """The paper gives a grid's size in turns."""
    millions = summary.groupby(name)["mean_turn_count"].mean() / 1e6
    ticks = {
        value: position
        for value, position in positions.items()
        if position in axes.get_xticks() and millions[value] > 0
    }
    top = axes.secondary_xaxis("top")
    top.set_xticks(list(ticks.values()), [figures3(millions[value]) for value in ticks])
    top.set_xlabel("turns (millions)")


def log_scale(axes: Any, values: pd.Series) -> None:
    if (values > 0).any():
        axes.set_yscale("log")


class _Panels:
    """Of one value of the other swept parameters."""

    def __init__(self, summary: pd.DataFrame, name: str, palette: Palette, title: str) -> None:
        self._summary, self._name, self._palette, self._title = summary, name, palette, title
        self._is_joined = pd.api.types.is_numeric_dtype(summary[name])

    def _series(self, axes: Any) -> Iterator[tuple[pd.Series, pd.DataFrame, dict[str, Any]]]:
        """Lay out the x axis, and yield each solver's positions, rows and look. Named cases are groups."""
        positions, solvers = _positions(axes, self._summary[self._name], self._name), list(self._palette)
        axes.update_datalim([(position, 0) for position in positions.values()], updatey=False)
        axes.margins(x=0.07)
        axes.set_title(self._title, loc="left")
        if self._name == "side":
            _show_turns(axes, self._summary, self._name, positions)
        for solver, rows in self._summary.groupby("solver", sort=False):
            x, look = rows[self._name].map(positions), self._palette[solver]
            if self._is_joined:
                yield x, rows, look
            else:
                aside = 0.6 * ((solvers.index(solver) + 0.5) / len(solvers) - 0.5)
                yield x + aside, rows, look | {"linestyle": "none"}
        if not self._is_joined:
            axes.set_xlim(-0.5, len(positions) - 0.5)

    @staticmethod
    def _means(axes: Any, x: pd.Series, rows: pd.DataFrame, means: pd.Series, look: dict[str, Any]) -> None:
        axes.plot(x, means, **look)
        for position, mean, done, count in zip(x, means, rows[list(FINISHED)].sum(axis=1), rows["runs"]):
            if done < count and np.isfinite(mean):
                where = {"xytext": (5, -9), "textcoords": "offset points", "fontsize": 7}
                axes.annotate(f"{done}/{count}", (position, mean), color=look["color"], **where)

    def times(self, axes: Any) -> None:
        summary, lanes = self._summary, 0
        for x, rows, look in self._series(axes):
            self._means(axes, x, rows, rows["mean_seconds"], look)
            for position, low, high in zip(x, rows["min_seconds"], rows["max_seconds"]):
                axes.plot([position] * 2, [low, high], color=look["color"], linewidth=0.8, alpha=0.6)
            if rows["solver"].iloc[0] == PREPARED:
                axes.plot(x, rows["mean_prepare_seconds"], color=look["color"], **_PREPARING)
            if not rows[list(FAILURES)].to_numpy().any():
                continue
            # Each solver that fails somewhere has a lane above the data.
            marks = {"transform": axes.get_xaxis_transform(), "linestyle": "none", "markersize": 6}
            for status, marker in _FAILURE_MARKS.items():
                failed = x[rows[status] > 0]
                axes.plot(
                    failed, [0.97 - 0.055 * lanes] * len(failed), marker=marker, color=look["color"], **marks
                )
            lanes += 1
            solved = rows["mean_seconds"].dropna()
            if len(solved) and self._is_joined and solved.index[-1] != rows.index[-1]:
                axes.plot(x[solved.index[-1]], solved.iloc[-1], color=look["color"], **_RING)
        log_scale(axes, summary["mean_seconds"])
        axes.autoscale_view(scalex=self._is_joined)
        if lanes and axes.get_yscale() == "log":
            low, high = axes.get_ylim()
            axes.set_ylim(low, low * (high / low) ** (1 / max(0.4, 0.96 - 0.055 * lanes)))
        axes.set_ylabel(
            "time of a query (s)" + ("\nmean, and min to max" if summary["runs"].max() > 1 else "")
        )

    def counts(self, column: str, label: str, axes: Any) -> None:
        values = self._summary[column]
        is_wide = values.max() > 10 * values[values > 0].min() and (
            column == "mean_all_settled" or values.min() > 0
        )
        for x, rows, look in self._series(axes):
            self._means(axes, x, rows, rows[column].where((rows[column] > 0) | (not is_wide)), look)
        if is_wide:
            log_scale(axes, values)
        else:
            axes.update_datalim([(0, 0)], updatex=False)
            axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.autoscale_view(scalex=self._is_joined)
        axes.set_ylabel(plain(label, 26))

    def _simplicity(self, values: pd.Series, solver: str, label: str, axes: Any) -> None:
        positions = _positions(axes, self._summary[self._name], self._name)
        axes.plot(values.index.map(positions), 100 * values, **self._palette[solver])
        axes.set(ylabel=plain(label, 26), ylim=(0, None))

    def all(self, measures: dict[str, str]) -> list[Panel]:
        """None that would be empty."""
        summary = self._summary
        counted = {"all_settled": "labels settled in all phases"} | {
            column: name for name, column in measures.items()
        }
        panels: list[Panel] = [self.times]
        for column, label in counted.items():
            if np.isfinite(summary[f"mean_{column}"]).any():
                panels.append(partial(self.counts, f"mean_{column}", label))
        walks, paths = (
            summary[summary["solver"] == solver].set_index(self._name) for solver in ("auto", SIMPLE)
        )
        if len(paths) and walks["simple_share"].min() < 1:
            extra = paths["mean_cost"] / walks["mean_cost"] - 1
            panels.append(
                partial(
                    self._simplicity, 1 - walks["simple_share"], "auto", "best walks that repeat a node (%)"
                )
            )
            panels.append(partial(self._simplicity, extra, SIMPLE, "extra cost of the simple path (%)"))
        return panels


def _marks_in(summary: pd.DataFrame, name: str, palette: Palette) -> list[Line2D]:
    marks = [
        Line2D([], [], color="grey", marker=marker, linestyle="none", label=FAILURES[status])
        for status, marker in _FAILURE_MARKS.items()
        if summary[status].any()
    ]
    is_last = summary[name] == summary[name].iloc[-1]
    if pd.api.types.is_numeric_dtype(summary[name]) and summary.loc[is_last, "mean_seconds"].isna().any():
        marks.append(Line2D([], [], color="grey", label="last point solved", **_RING))
    if PREPARED in palette:
        marks.append(
            Line2D([], [], color=palette[PREPARED]["color"], label="reading and preparing", **_PREPARING)
        )
    return marks


def draw_experiment(results: Results, folder: Path) -> None:
    summary, (name, *others), palette = summarise(results), results.swept, Palette(results.solvers)
    if pd.api.types.is_numeric_dtype(summary[name]):
        summary, palette = summary.sort_values(name, kind="stable"), palette.nested()
    panels = [
        panel
        for key, rows in (summary.groupby(others, sort=False) if others else [((), summary)])
        for panel in _Panels(rows, name, palette, point_name(others, key)).all(results.measures)
    ]
    done, notes = summary[list(FINISHED)].sum(axis=1), results.what_is_timed()
    notes += ["k/n: a mean over the k of n solves that finished."] * bool(
        ((done > 0) & (done < summary["runs"])).any()
    )
    notes += ["Timed on several CPU models."] * (results.runs["cpu"].nunique() > 1)
    draw_panels(
        folder,
        results.id,
        results.title,
        panels,
        palette.handles() + _marks_in(summary, name, palette),
        notes,
    )
