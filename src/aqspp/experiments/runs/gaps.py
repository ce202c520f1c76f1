"""How far inexact solvers stay from the best route."""

import pandas as pd

from aqspp.experiments.runs.columns import FINISHED
from aqspp.experiments.runs.results import Results

_ALL = "all"


def gap_note(results: Results) -> str:
    """What the gap is measured to."""
    references = results.finished.groupby(results.instance)["gap_to"].first()
    if not (unproven := int((references != "optimum").sum())):
        return "The gap is a route's cost over the exact optimum, less 1."
    where = "" if unproven == len(references) else f" on {unproven} of {len(references)} instances"
    return (
        f"No exact solver finished{where}, so the gap{' there' if where else ''} is to the best known "
        "cost: the "
        "least that any solver found."
    )


def summarise_gaps(results: Results, is_pooled: bool = False) -> pd.DataFrame:
    """By point and solver. A gap is over the solves that `routed`, and `optimal_share` is over all."""
    runs = results.runs
    is_done = results.runs["status"].isin(FINISHED)
    is_routed = (runs["status"] == "ok") | (runs["gap"] == 0)  # or it rightly finds that there is no route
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
