"""Measuring the claims that experiments state, and judging each by one fixed rule."""

import math
import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aqspp.experiments.analysis.results import FINISHED, Results
from aqspp.experiments.analysis.tables import figures3, markdown_table

#: From best to worst. A claim of several checks gets the worst of their verdicts.
VERDICTS = REPRODUCED, DIRECTION_ONLY, NOT_MEASURED, NOT_REPRODUCED = (
    "reproduced",
    "direction only",
    "not measured at this scale",
    "not reproduced",
)
_RESAMPLES = 2000
_RULE = """\
A figure is **reproduced** if ours is within a factor of 2 of the paper's and, for a ratio, on the same side
of 1. It is **direction only** if it is on the same side of 1 but further off. For a share, one half takes the
place of 1. A claim gets the worst verdict of its figures. Times are compared as ratios of means over the
instances that both solvers finished. Intervals are 95% bootstrap intervals that resample whole instances, so
a single instance has none. Labels include those of aqA\\*'s backward search."""


class Measured(NamedTuple):
    value: float = math.nan
    interval: tuple[float, float] | None = None
    in_labels: float = math.nan


def verdict(value: float, low: float, high: float, kind: str) -> str:
    """`kind` is "ratio", "share" or "size". The paper's figure is the range from `low` to `high`."""
    if math.isnan(value):
        return NOT_MEASURED
    middle = {"ratio": 1.0, "share": 0.5}.get(kind, math.nan)
    is_above, is_below = low >= middle < high, high <= middle > low
    if (is_above and value <= middle) or (is_below and value >= middle):
        return NOT_REPRODUCED
    if low / 2 <= value <= 2 * high:
        return REPRODUCED
    return DIRECTION_ONLY if is_above or is_below else NOT_REPRODUCED


def _ratio(
    top: pd.DataFrame, bottom: pd.DataFrame, statistic: Callable[..., Any], column: str = "seconds"
) -> Measured:
    """Rows with the same index are one instance, and are resampled together."""
    top, bottom = top.align(bottom, join="inner", axis=0)
    if not len(top):
        return Measured()
    above, below = top[column].to_numpy(float), bottom["seconds"].to_numpy(float)
    draws = np.random.default_rng(0).integers(len(top), size=(_RESAMPLES, len(top)))
    with np.errstate(divide="ignore", invalid="ignore"):
        resampled = statistic(above[draws], axis=1) / statistic(below[draws], axis=1)
        labels = statistic(top["all_settled"].to_numpy(float)) / statistic(
            bottom["all_settled"].to_numpy(float)
        )
        value = statistic(above) / statistic(below)
    resampled = resampled[np.isfinite(resampled)]
    interval = tuple(np.percentile(resampled, [2.5, 97.5])) if len(top) > 1 and len(resampled) else None
    return Measured(value, interval, labels if column == "seconds" else math.nan)


def measure(results: Results, check: dict[str, Any]) -> Measured:
    runs, kind, axis = results.runs, check["measure"], results.swept[0]
    for key, value in check["at"].items() if isinstance(check["at"], dict) else ():
        runs = runs[runs[key] == value] if key in runs else runs[:0]
    if kind == "solved":
        return Measured(runs.loc[runs["solver"] == check["of"], "status"].isin(FINISHED).mean())
    done = runs[runs["status"].isin(FINISHED)]
    ours, theirs = done[done["solver"] == check["of"]], done[done["solver"] == check["over"]]
    if kind == "reach":
        return Measured(ours["turn_count"].max() / (theirs["turn_count"].max() if check["over"] else 1))
    if kind == "change":
        values, others = runs[axis].unique(), [*results.swept[1:], "replicate"]
        ends = [ours[ours[axis] == value].set_index(others) for value in (*values[-1:], *values[:1])]
        return _ratio(ends[0], ends[1], np.mean) if len(values) > 1 else Measured()
    if check["at"] == "largest":
        shared = ours[ours[axis].isin(theirs[axis])] if check["over"] else ours
        ours = ours[ours[axis] == shared[axis].max()]
    ours, theirs = (rows.set_index([*results.swept, "replicate"]) for rows in (ours, theirs))
    if kind == "phase":
        return _ratio(ours, ours, np.mean, f"{check['phase']}_seconds")
    if kind == "spread":  # about each point's own mean, or growing sizes would count as variation
        columns = ["seconds", "all_settled"]
        ours, theirs = (
            rows[columns] - rows[columns].groupby(results.swept).transform("mean") for rows in (ours, theirs)
        )
    return _ratio(ours, theirs, np.std if kind == "spread" else np.mean)


def _name(check: dict[str, Any], axis: str) -> str:
    of, over, at = check["of"], check["over"], check["at"]
    where = (
        {"all": "", "largest": ", largest size"}.get(at)
        if isinstance(at, str)
        else "".join(f", {key} {value}" for key, value in at.items())
    )
    return {
        "time": f"time, {of} / {over}",
        "spread": f"standard deviation of time, {of} / {over}",
        "change": f"time of {of}, last {axis} / first",
        "phase": f"share of {of}'s time in {check['phase']}",
        "reach": f"most turns solved, {of}" + (f" / {over}" if over else ""),
        "solved": f"share solved by {of}",
    }[check["measure"]] + (where or "")


def _number(value: float) -> str:
    return "" if not math.isfinite(value) else f"{value:.2e}" if value >= 1e6 else figures3(value)


def _judge(results: Results, check: dict[str, Any]) -> tuple[list[str], str]:
    low, high = check["paper"] if isinstance(check["paper"], list) else (check["paper"],) * 2
    found = measure(results, check)
    kind = (
        "share"
        if check["measure"] in ("phase", "solved")
        else "size"
        if check["measure"] == "reach" and not check["over"]
        else "ratio"
    )
    paper = f"{low:g}" if low == high else f"over {low:g}" if high == math.inf else f"{low:g} to {high:g}"
    interval = " to ".join(map(_number, found.interval)) if found.interval else ""
    judged = verdict(found.value, low, high, kind) if results.about["is_full_scale"] else NOT_MEASURED
    return [
        _name(check, results.swept[0]),
        paper,
        _number(found.value),
        interval,
        _number(found.in_labels),
    ], judged


def claims_page(campaign: str, experiments: list[Results]) -> str:
    stated = [(claim, results) for results in experiments for claim in results.about.get("claims", [])]
    stated.sort(key=lambda pair: re.sub(r"\d+", lambda digits: digits[0].zfill(9), pair[0]["id"]))
    verdicts = [["id", "experiment", "claim", "verdict"]]
    figures = [["id", "figure", "paper", "ours", "95% interval", "in labels", "verdict"]]
    for claim, results in stated:
        judged = [_judge(results, check) for check in claim["checks"]]
        figures += [[claim["id"], *cells, outcome] for cells, outcome in judged]
        verdicts.append(
            [
                claim["id"],
                results.id,
                claim["says"],
                max((outcome for _, outcome in judged), key=VERDICTS.index),
            ]
        )
    counts = Counter(row[-1] for row in verdicts[1:])
    tally = (
        ", ".join(f"{counts[outcome]} {outcome}" for outcome in VERDICTS if counts[outcome])
        or "No claims are stated"
    )
    notes = "\n\n".join(dict.fromkeys(results.cpu_note() for _, results in stated))
    tables = f"{markdown_table(verdicts)}\n## Figures\n\n{_RULE}\n\n{markdown_table(figures)}"
    return f"# Claims: campaign {campaign}\n\n{tally}.\n\n{tables}\n{notes}\n"
