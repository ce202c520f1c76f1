"""Ratios of times, paired by instance, with bootstrap intervals."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from aqspp.kernels.arrays import Floats

_RESAMPLES = 2000
#: Each takes two solvers' values, with the instances along the last axis.
ESTIMATORS: dict[str, Callable[[Floats, Floats], Any]] = {
    "ratio_of_means": lambda above, below: above.mean(axis=-1) / below.mean(axis=-1),
    "geometric_mean": lambda above, below: np.exp(np.log(above / below).mean(axis=-1)),
    "mean_of_ratios": lambda above, below: (above / below).mean(axis=-1),
    "ratio_of_deviations": lambda above, below: above.std(axis=-1) / below.std(axis=-1),
}


class Measured(NamedTuple):
    value: float = math.nan
    interval: tuple[float, float] | None = None
    in_labels: float = math.nan
    is_exact: bool = False  # no clock has a part in it, so it can be judged with no interval


def _by_repeat(rows: pd.DataFrame, instance: list[str], column: str) -> pd.DataFrame:
    return (
        rows.groupby([*instance, "repeat"], sort=False)[column]
        .mean()
        .astype(float)
        .unstack("repeat", sort=False)
    )


def _interval(value: float, resampled: Floats, sample_size: int) -> tuple[float, float] | None:
    """Resamples of a few values vary far too little. So the interval is widened as Student's t would be."""
    if not (math.isfinite(value) and np.isfinite(resampled).any()):
        return None
    ends = np.percentile(resampled[np.isfinite(resampled)], [2.5, 97.5])
    widening = stdtrit(sample_size - 1, 0.975) / ndtri(0.975) * math.sqrt(sample_size / (sample_size - 1))
    if min(value, ends[0]) > 0:
        ends = value * (ends / value) ** widening
    else:
        ends = np.maximum(value + widening * (ends - value), 0 if ends[0] >= 0 else -np.inf)
    return float(ends[0]), float(ends[1])


class Pairs:
    """`column` in the top rows and the bottom's seconds, on the instances that both hold.

    An instance's value is the mean of its repeats.
    """

    def __init__(
        self, top: pd.DataFrame, bottom: pd.DataFrame, instance: list[str], column: str = "seconds"
    ) -> None:
        sides = _by_repeat(top, instance, column), _by_repeat(bottom, instance, "seconds")
        above, below = (side.dropna(how="all") for side in sides)
        shared = above.index[above.index.isin(below.index)]
        self._sides = above.loc[shared], below.loc[shared]
        self.instances = shared
        ((self.above, self.below)) = (side.mean(axis=1).to_numpy() for side in self._sides)

    def __len__(self) -> int:
        return len(self.instances)

    def _resampled(self) -> list[Floats]:
        """Instances, and the repeats of each. Both sides draw alike, as a repeat is one round."""
        rng = np.random.default_rng(0)
        draws = rng.integers(len(self), size=(_RESAMPLES, len(self)))
        shares = rng.random((*draws.shape, max(side.shape[1] for side in self._sides)), np.float32)
        resampled = []
        for side in self._sides:
            known = side.to_numpy()
            counts = side.count(axis=1).to_numpy()
            known = np.take_along_axis(known, np.argsort(np.isnan(known), axis=1, kind="stable"), axis=1)
            resampled.append(known[draws[..., None], (shares * counts[draws, None]).astype(int)].mean(axis=2))
        return resampled

    def ratio(self, estimator: str = "ratio_of_means") -> Measured:
        """A single instance needs three repeats to have an interval."""
        if not len(self):
            return Measured()
        size = len(self) if len(self) > 1 else min(int(side.count(axis=1).iloc[0]) for side in self._sides)
        with np.errstate(all="ignore"):
            value = float(ESTIMATORS[estimator](self.above, self.below))
            if len(self) == 1 and size < 3:
                return Measured(value)
            return Measured(value, _interval(value, ESTIMATORS[estimator](*self._resampled()), size))


def paired_ratio(
    top: pd.DataFrame,
    bottom: pd.DataFrame,
    instance: list[str],
    estimator: str = "ratio_of_means",
    column: str = "seconds",
) -> Measured:
    """A ratio of times comes with the same ratio of labels."""
    if not (len(top) and len(bottom) and len(pairs := Pairs(top, bottom, instance, column))):
        return Measured()
    if column != "seconds" or not estimator.startswith("ratio_of"):  # a search may settle no label
        return pairs.ratio(estimator)
    labels = (
        _by_repeat(rows, instance, "all_settled").reindex(pairs.instances).mean(axis=1).to_numpy()
        for rows in (top, bottom)
    )
    with np.errstate(all="ignore"):
        return pairs.ratio(estimator)._replace(in_labels=float(ESTIMATORS[estimator](*labels)))
