"""The tables of heuristics, of solves that met a limit, and of methods that prepare."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from aqspp.experiments.runs.gaps import gap_note, summarise_gaps
from aqspp.experiments.runs.limits import summarise_limits, summarise_preparing
from aqspp.experiments.runs.results import Results
from aqspp.experiments.tables.document import Table, figures3, plain_table


def _percent(share: float) -> str:
    if pd.isna(share):
        return ""
    return f"{figures3(100 * share) or '∞'}%" if share else "0%"


def _table(
    results: Results, summary: pd.DataFrame, columns: dict[str, Callable[[Any], str]], caption: str, name: str
) -> Table:
    """`columns` gives the text of each cell by its heading, after the point and the solver."""
    rows = [
        [
            *(row[key] for key in results.swept),
            results.name(row["solver"]),
            *(cell(row) for cell in columns.values()),
        ]
        for row in summary.to_dict("records")
    ]
    return plain_table([[*results.swept, "solver", *columns], *rows], caption, len(results.swept) + 1, name)


def gaps_table(results: Results) -> Table:
    summary = summarise_gaps(results)
    if len(summary) > len(results.solvers):
        summary = pd.concat([summary, summarise_gaps(results, is_pooled=True)])
    summary = summary[[not results.entries[solver].exact for solver in summary["solver"]]]
    best = "optimal" if (results.runs["gap_to"].dropna() == "optimum").all() else "best known"

    def mean_gap(row: Any) -> str:
        routed = f" [{row['routed']} of {row['runs']}]" if row["routed"] < row["runs"] else ""
        return (_percent(row["mean_gap"]) + routed).strip()

    columns = {
        "mean gap": mean_gap,
        "worst gap": lambda row: _percent(row["worst_gap"]),
        f"share {best}": lambda row: f"{row['optimal_share']:.0%}",
        "mean time (ms)": lambda row: figures3(1e3 * row["mean_seconds"]),
    }
    caption = gap_note(results)
    if (summary["routed"] < summary["runs"]).any():
        caption += " [k of n]: the gaps are over the k solves that gave a route."
    return _table(results, summary, columns, caption, "gaps")


def limits_table(results: Results) -> Table:
    columns = {
        "proven": lambda row: f"{row['proven']} of {row['runs']}",
        "with a route": lambda row: str(row["routed"]),
        "gap to best route": lambda row: _percent(row["mean_gap_to_route"]),
        "gap to best bound": lambda row: _percent(row["mean_gap_to_bound"]),
    }
    caption = (
        "Limits: a solve that met one counts with the last route that it reported. Each gap is a mean "
        "over the "
        "solves with a route, to the best route and the best lower bound that any solver had for that query. "
        "Walks and simple paths are compared apart."
    )
    summary = summarise_limits(results)
    return _table(results, summary[summary["solver"].isin(results.shown_solvers)], columns, caption, "limits")


def preparing_table(results: Results) -> Table:
    def queries(row: Any) -> str:
        count = row["break_even_queries"]
        return "" if pd.isna(count) else "never" if count == math.inf else f"{count:,.0f}"

    columns = {
        "preparing (ms)": lambda row: figures3(1e3 * row["mean_prepare_seconds"]),
        "its memory (MiB)": lambda row: (
            "" if pd.isna(row["max_prepare_mb"]) else f"{row['max_prepare_mb']:,.1f}"
        ),
        "query (ms)": lambda row: figures3(1e3 * row["mean_seconds"]),
        "pays after (queries)": queries,
    }
    summary = summarise_preparing(results)
    caption = (
        "Preparing is done once for each instance, before the clock starts. Its memory is the most by "
        "which it "
        "raised the peak. It has paid once its queries have saved that time against "
        f"{results.name(results.baseline)}."
    )
    if summary["max_prepare_mb"].isna().any():
        caption += " Where no memory is given, the time includes reading the instance."
    return _table(results, summary, columns, caption, "preparing")
