"""Solvers side by side: each instance's times, speed-ups over a baseline, growth with size, and noise."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aqspp.experiments.runs.columns import FINISHED
from aqspp.experiments.runs.ratios import Measured, Pairs
from aqspp.experiments.runs.results import Results

MEANS = "ratio_of_means", "geometric_mean"


def times_by_instance(results: Results) -> pd.DataFrame:
    """A column for each solver: the mean of the repeats that it finished."""
    runs = results.runs
    keys = [*results.query, *(["file"] if "file" in results.runs and "file" not in results.swept else [])]
    times = runs.assign(seconds=runs["seconds"].where(runs["status"].isin(FINISHED)))
    means = times.groupby([*keys, "solver"], sort=False, dropna=False)["seconds"].mean().unstack("solver")
    return means.reindex(
        index=pd.MultiIndex.from_frame(runs[keys].drop_duplicates()), columns=results.solvers
    )


def _signed_rank(pairs: Pairs) -> float:
    from scipy.stats import wilcoxon

    with np.errstate(all="ignore"):
        differences = np.log(pairs.above / pairs.below)
    differences = differences[np.isfinite(differences) & (differences != 0)]
    return float(wilcoxon(differences).pvalue) if len(differences) > 1 else math.nan


def speedups(results: Results) -> pd.DataFrame:
    """The baseline's time over each shown solver's, at each point, on the instances that both finished."""
    rows = []
    for key, point in results.in_shown_time().runs.groupby(results.swept, sort=False):
        done = point[point["status"].isin(FINISHED)]
        for solver in results.shown_solvers:
            pairs = Pairs(
                done[done["solver"] == results.baseline], done[done["solver"] == solver], ["replicate"]
            )
            row = [*key, solver, len(pairs)]
            for found in map(pairs.ratio, MEANS):
                row += [found.value, *(found.interval or (math.nan, math.nan))]
            rows.append([*row, int((pairs.below < pairs.above).sum()), _signed_rank(pairs)])
    means = [name + end for name in MEANS for end in ("", "_low", "_high")]
    swept = [
        f"param_{name}" if name in ("instances", *means, "wins", "p_value") else name
        for name in results.swept
    ]
    return pd.DataFrame(rows, columns=[*swept, "solver", "instances", *means, "wins", "p_value"])


def _fits(results: Results, axis: str, rows: pd.DataFrame) -> Iterator[list[Any]]:
    from scipy.stats import linregress, t

    means = rows.groupby(results.instance)[["seconds", "turn_count"]].mean().reset_index()
    means = means[(means[["seconds", "turn_count", axis]] > 0).all(axis=1)]
    if means[axis].nunique() > 1 and len(means) > 2:
        for name, column in ((axis, axis), ("turns", "turn_count")):
            if means[column].nunique() > 1:
                fit = linregress(np.log(means[column].astype(float)), np.log(means["seconds"]))
                margin = t.ppf(0.975, len(means) - 2) * fit.stderr
                yield [name, means[axis].nunique(), fit.slope, fit.slope - margin, fit.slope + margin]


def exponents(results: Results) -> pd.DataFrame:
    """Least squares of log time on log size, for each swept number that changes the count of turns."""
    done = results.finished
    rows = []
    for axis in (name for name in results.swept if pd.api.types.is_numeric_dtype(done[name])):
        turns = results.runs.groupby(axis)["turn_count"].mean()
        if turns.max() > 1.2 * turns.min():
            others = [name for name in results.swept if name != axis]
            for (*values, solver), own in done.groupby([*others, "solver"], sort=False):
                at = ", ".join(f"{name} {value}" for name, value in zip(others, values))
                rows += [[solver, at, *fit] for fit in _fits(results, axis, own)]
    return pd.DataFrame(rows, columns=["solver", "at", "size", "sizes", "exponent", "low", "high"])


class Noise(NamedTuple):
    """A solver's second times over its first. With no noise, all would be 1."""

    solver: str
    overall: Measured
    least: float  # at any one point
    most: float


def noise(results: Results) -> Noise | None:
    if not len(second := results.control[results.control["status"].isin(FINISHED)]):
        return None
    first = results.finished[results.finished["solver"] == second["solver"].iloc[0]]
    if not len(pairs := Pairs(second, first, results.instance)):
        return None
    both = pd.DataFrame({"second": pairs.above, "first": pairs.below}, pairs.instances)
    by_point = both.groupby(level=list(range(len(results.swept)))).sum()
    ratios = by_point["second"] / by_point["first"]
    return Noise(second["solver"].iloc[0], pairs.ratio(), ratios.min(), ratios.max())
