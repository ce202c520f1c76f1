"""How far solvers had come at a limit, and when preparing has paid for itself."""

import json
import math

import numpy as np
import pandas as pd

from aqspp.experiments.runs.columns import FINISHED
from aqspp.experiments.runs.ratios import Pairs
from aqspp.experiments.runs.results import Results


def _over(costs: pd.Series, reference: pd.Series) -> pd.Series:
    gaps = ((costs - reference) / reference.abs()).mask(np.isclose(costs, reference, 1e-9, 1e-12), 0.0)
    return gaps.where(np.isfinite(gaps))


def with_standing(results: Results) -> pd.DataFrame:
    """Return the runs with each one's best route, and the best route and bound known for its query.

    Walks and simple paths each have their own.
    """
    runs = results.runs
    entries = runs["solver"].map(results.entries.get)
    is_proven = runs["status"].isin(FINISHED) & np.array([entry.exact for entry in entries], np.bool_)
    route = runs["cost"].astype(float).fillna(runs["best_cost"].astype(float))
    bound = runs["lower_bound"].astype(float).mask(is_proven, route)
    keys = [*(runs[name] for name in results.query), entries.map(lambda entry: entry.gives_simple_paths)]
    best = route.groupby(keys).transform("min")
    return runs.assign(
        **{
            "is proven": is_proven,
            "route": route,
            "best route": best,
            "to route": _over(route, best),
            "to bound": _over(route, bound.groupby(keys).transform("max")),
        }
    )


def has_met_limits(results: Results) -> bool:
    """Return whether any solve met a limit with a route or a bound to show."""
    stopped = results.runs[~results.runs["status"].isin(FINISHED)]
    return bool(stopped[["best_cost", "lower_bound"]].notna().any(axis=None))


def summarise_limits(results: Results) -> pd.DataFrame:
    """Return a row for each point and solver. The gaps are means over the solves that had a route."""
    groups = with_standing(results).groupby([*results.swept, "solver"], sort=False)
    return groups.agg(
        runs=("status", "size"),
        proven=("is proven", "sum"),
        routed=("route", "count"),
        mean_gap_to_route=("to route", "mean"),
        mean_gap_to_bound=("to bound", "mean"),
    ).reset_index()


def gaps_over_time(runs: pd.DataFrame, moments: np.ndarray) -> np.ndarray:
    """Return, by solve and moment, the gap of its best route so far to the best known; or NaN."""
    gaps = np.full((len(runs), len(moments)), np.nan)
    for row, run in zip(gaps, runs.to_dict("records")):
        steps = json.loads(run["progress"]) if isinstance(run["progress"], str) else []
        if run["status"] == "ok":
            steps.append((run["seconds"], run["cost"]))
        best = run["best route"]
        for seconds, cost in steps:
            gap = 0.0 if math.isclose(cost, best) else (cost - best) / abs(best) if best else math.nan
            row[moments >= seconds] = np.fmin(row[moments >= seconds], gap)
    return gaps


def summarise_preparing(results: Results) -> pd.DataFrame:
    """Return a row for each point and solver that prepares.

    It has paid for itself once its queries have saved its time against the baseline's. A baseline that
    prepares too has that time counted.
    """
    rows = []
    for key, point in results.in_shown_time().finished.groupby(results.swept, sort=False):
        baseline = point[point["solver"] == results.baseline]
        spent = baseline["prepare_seconds"].mean() if results.entries[results.baseline].prepares else 0.0
        for solver in (solver for solver in results.shown_solvers if results.entries[solver].prepares):
            if len(own := point[point["solver"] == solver]):
                pairs = Pairs(baseline, own, ["replicate"])
                saved = (
                    (pairs.above - pairs.below).mean()
                    if len(pairs) and solver != results.baseline
                    else math.nan
                )
                seconds = own.groupby(["replicate", "repeat"])["prepare_seconds"].first().mean()
                queries = (
                    math.ceil(max(seconds - spent, 0) / saved)
                    if saved > 0
                    else math.inf
                    if saved <= 0
                    else math.nan
                )
                rows.append([*key, solver, seconds, own["prepare_mb"].max(), own["seconds"].mean(), queries])
    columns = "solver", "mean_prepare_seconds", "max_prepare_mb", "mean_seconds", "break_even_queries"
    return pd.DataFrame(rows, columns=[*results.swept, *columns])
