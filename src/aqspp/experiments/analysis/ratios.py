"""Ratios of times, paired by instance, with bootstrap intervals."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_RESAMPLES = 2000


class Measured(NamedTuple):
    value: float = math.nan
    interval: tuple[float, float] | None = None
    in_labels: float = math.nan


def _by_repeat(rows: pd.DataFrame, instance: list[str], column: str) -> pd.DataFrame:
    return (
        rows.groupby([*instance, "repeat"], sort=False)[column]
        .mean()
        .astype(float)
        .unstack("repeat", sort=False)
    )


def paired_ratio(
    top: pd.DataFrame,
    bottom: pd.DataFrame,
    instance: list[str],
    statistic: Callable[..., Any] = np.mean,
    column: str = "seconds",
) -> Measured:
    """Of `column` in the top rows over the bottom's seconds, on the instances that both hold.

    An instance's time is the mean of its repeats. The interval resamples instances, and the repeats of each.
    """
    if not (len(top) and len(bottom)):
        return Measured()
    above, below = _by_repeat(top, instance, column).align(
        _by_repeat(bottom, instance, "seconds"), join="inner", axis=0
    )
    if not len(above):
        return Measured()
    rng = np.random.default_rng(0)
    draws = rng.integers(len(above), size=(_RESAMPLES, len(above)))
    shares = rng.random((*draws.shape, max(above.shape[1], below.shape[1])), np.float32)

    def resampled(times: pd.DataFrame) -> Any:
        """A repeat that did not finish is left out. Both sides draw alike, as a repeat is one round."""
        known = times.to_numpy()
        known = np.take_along_axis(known, np.argsort(np.isnan(known), axis=1, kind="stable"), axis=1)
        counts = times.count(axis=1).to_numpy()[draws]
        return statistic(
            known[draws[..., None], (shares * counts[..., None]).astype(int)].mean(axis=2), axis=1
        )

    labels = [_by_repeat(rows, instance, "all_settled").reindex(above.index) for rows in (top, bottom)]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = resampled(above) / resampled(below)
        value, in_labels = (
            statistic(one.mean(axis=1).to_numpy()) / statistic(other.mean(axis=1).to_numpy())
            for one, other in ((above, below), labels)
        )
    has_spread = len(above) > 1 or min(above.count(axis=1).iloc[0], below.count(axis=1).iloc[0]) > 2
    interval = (
        np.percentile(ratios[np.isfinite(ratios)], [2.5, 97.5])
        if has_spread and np.isfinite(ratios).any()
        else None
    )
    return Measured(
        value,
        None if interval is None else (interval[0], interval[1]),
        in_labels if column == "seconds" else math.nan,
    )
