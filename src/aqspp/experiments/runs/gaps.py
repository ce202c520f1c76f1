"""How far inexact solvers stay from the best route."""

import math

import pandas as pd

from aqspp.experiments.runs.columns import FINISHED
from aqspp.experiments.runs.results import Results

_ALL = "all"


def gap_note(results: Results) -> str:
    """What the gap is measured to."""
    references = results.runs.dropna(subset="gap_to").groupby(results.query)["gap_to"].min()
    kinds = {entry.gives_simple_paths for entry in results.entries.values()}
    apart = " Walks and simple paths are compared apart." if len(kinds) > 1 else ""
    if not (unproven := int((references != "optimum").sum())):
        return "The gap is a route's cost over the exact optimum, less 1." + apart
    where = "" if unproven == len(references) else f" on {unproven} of {len(references)} instances"
    return (
        f"No exact solver finished{where}, so the gap{' there' if where else ''} is to the best known "
        "cost: the "
        "least that any solver found." + apart
    )


def summarise_gaps(results: Results, is_pooled: bool = False) -> pd.DataFrame:
    """By point and solver. A gap is over the solves that `routed`, and `optimal_share` is over all."""
    runs = results.runs
    is_done = results.runs["status"].isin(FINISHED)
    is_routed = (runs["status"] == "ok") | (
        runs["gap"] < math.inf
    )  # or it rightly finds that there is no route
    values = pd.DataFrame(
        {
            "gap": runs["gap"].where(is_routed),
            "is_best": runs["gap"] <= 0,
            "seconds": runs["seconds"].where(is_done),
        }
    )
    keys = [pd.Series(_ALL, runs.index, name=key) if is_pooled else runs[key] for key in results.swept]
    return (
        values.groupby([*keys, runs["solver"]], sort=False)
        .agg(
            runs=("gap", "size"),
            routed=("gap", "count"),
            mean_gap=("gap", "mean"),
            worst_gap=("gap", "max"),
            optimal_share=("is_best", "mean"),
            mean_seconds=("seconds", "mean"),
        )
        .reset_index()
    )
