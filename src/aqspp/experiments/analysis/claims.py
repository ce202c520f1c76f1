"""Measuring the claims that experiments state, and judging each by one fixed rule."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from aqspp.experiments.analysis.ratios import Measured, paired_ratio
from aqspp.experiments.analysis.results import FINISHED, Results
from aqspp.experiments.analysis.tables import figures3, markdown_table, markdown_text
from aqspp.experiments.spec.tasks import MEASURES, column_of

#: From best to worst. A claim of several checks gets the worst of their verdicts.
VERDICTS = REPRODUCED, DIRECTION_ONLY, INCONCLUSIVE, NOT_MEASURED, NOT_REPRODUCED = (
    "reproduced",
    "direction only",
    "inconclusive",
    "not measured at this scale",
    "not reproduced",
)
_RULE = """\
A figure is **reproduced** if ours is within a factor of 2 of the paper's and, for a ratio, on the same side
of 1. If it is on the same side of 1 but further off, it is **direction only** where its interval excludes 1,
and otherwise **inconclusive**. For a share, one half takes the place of 1. A claim gets the worst verdict of
its figures. Times are compared as ratios of means over the instances that both solvers finished. Intervals
are 95% bootstrap intervals that resample instances, and then the repeats of each; a single instance needs
three repeats to have one. Labels include those of aqA\\*'s backward search."""
_READINGS = """\
The verdict is on our main reading. A claim holds **in size** under a reading where it is reproduced, and **in
direction** where it is that or direction only."""
_RELATIVE = "time", "spread", "change"


class Figure(NamedTuple):
    """One check of a claim, judged."""

    name: str
    kind: str  # "ratio", "share" or "size"
    paper: tuple[float, float]
    found: Measured
    verdict: str


class Reading(NamedTuple):
    claim: str
    name: str  # empty for the main one
    says: str
    results: Results
    figures: list[Figure]

    @property
    def verdict(self) -> str:
        return max((figure.verdict for figure in self.figures), key=VERDICTS.index)


def verdict(found: Measured, low: float, high: float, kind: str) -> str:
    """The paper's figure is the range from `low` to `high`."""
    if math.isnan(value := found.value):
        return NOT_MEASURED
    middle = {"ratio": 1.0, "share": 0.5}.get(kind, math.nan)
    is_above, is_below = low >= middle < high, high <= middle > low
    if (is_above and value <= middle) or (is_below and value >= middle):
        return NOT_REPRODUCED
    if low / 2 <= value <= 2 * high:
        return REPRODUCED
    if not (is_above or is_below):
        return NOT_REPRODUCED
    return (
        DIRECTION_ONLY
        if found.interval and not found.interval[0] <= middle <= found.interval[1]
        else INCONCLUSIVE
    )


def measure(results: Results, check: dict[str, Any]) -> Measured:
    runs, kind, axis = results.runs, check["measure"], results.swept[0]
    for key, value in check["at"].items() if isinstance(check["at"], dict) else ():
        column, values = (
            key if key in results.swept else column_of(key, results.has_gaps),
            value if key == "case" and isinstance(value, list) else [value],
        )
        runs = (
            runs[runs[column].isin(values) | runs[column].astype(str).isin(list(map(str, values)))]
            if column in runs
            else runs[:0]
        )
    if kind == "solved":
        return Measured(runs.loc[runs["solver"] == check["of"], "status"].isin(FINISHED).mean())
    done = runs[runs["status"].isin(FINISHED)]
    ours, theirs = done[done["solver"] == check["of"]], done[done["solver"] == check["over"]]
    if kind == "reach":
        return Measured(ours["turn_count"].max() / (theirs["turn_count"].max() if check["over"] else 1))
    if kind == "change":
        swept = runs[axis].unique()
        ends = [ours[ours[axis] == value] for value in (*swept[-1:], *swept[:1])]
        return paired_ratio(ends[0], ends[1], results.instance[1:]) if len(swept) > 1 else Measured()
    if check["at"] == "largest":
        shared = ours[ours[axis].isin(theirs[axis])] if check["over"] else ours
        ours = ours[ours[axis] == shared[axis].max()]
    if kind == "phase":
        return paired_ratio(ours, ours, results.instance, column=f"{check['phase']}_seconds")
    if kind not in MEASURES:
        column = results.measures.get(kind, kind)
        if column not in runs or column in results.swept:
            return Measured()
        ours, theirs = (rows[np.isfinite(rows[column].astype(float))] for rows in (ours, theirs))
        # Its mean alone is its ratio to 1.
        below = theirs.assign(seconds=theirs[column]) if check["over"] else ours.assign(seconds=1.0)
        return paired_ratio(ours, below, results.instance, column=column)
    if kind == "spread":  # about each point's own mean, or growing sizes would count as variation
        columns = ["seconds", "all_settled"]
        ours, theirs = (
            rows.assign(**rows[columns] - rows.groupby(results.swept)[columns].transform("mean"))
            for rows in (ours, theirs)
        )
    return paired_ratio(ours, theirs, results.instance, np.std if kind == "spread" else np.mean)


def _name(check: dict[str, Any], axis: str, reading: str) -> str:
    of, over, at = check["of"], check["over"], check["at"]
    where = (
        {"all": "", "largest": ", largest size"}.get(at)
        if isinstance(at, str)
        else "".join(
            f", {key} {value}"
            for key, value in at.items()
            if key != "case" and not {key, str(value)} <= set(reading.split())
        )
    )
    return {
        "time": f"time, {of} / {over}",
        "spread": f"standard deviation of time, {of} / {over}",
        "change": f"time of {of}, last {axis} / first",
        "phase": f"share of {of}'s time in {check['phase']}",
        "reach": f"most turns solved, {of}" + (f" / {over}" if over else ""),
        "solved": f"share solved by {of}",
    }.get(check["measure"], f"mean {check['measure']}, {of}" + (f" / {over}" if over else "")) + (where or "")


def _number(value: float) -> str:
    return "" if not math.isfinite(value) else figures3(value)


def _judge(results: Results, check: dict[str, Any], reading: str) -> Figure:
    low, high = check["paper"] if isinstance(check["paper"], list) else (check["paper"],) * 2
    found, is_size = measure(results, check), check["measure"] not in _RELATIVE and not check["over"]
    kind = "share" if check["measure"] in ("phase", "solved") else "size" if is_size else "ratio"
    judged = verdict(found, low, high, kind) if results.about["is_full_scale"] else NOT_MEASURED
    return Figure(_name(check, results.swept[0], reading), kind, (low, high), found, judged)


def readings_of(experiments: list[Results]) -> list[Reading]:
    """In order of claim, the main reading of each first."""
    readings = [
        Reading(
            claim["id"],
            claim.get("reading") or "",
            claim["says"],
            results,
            [_judge(results, check, claim.get("reading") or "") for check in claim["checks"]],
        )
        for results in experiments
        for claim in results.about.get("claims", [])
    ]
    return sorted(
        readings,
        key=lambda one: (re.sub(r"\d+", lambda digits: digits[0].zfill(9), one.claim), bool(one.name)),
    )


def _figure_cells(figure: Figure) -> list[str]:
    (low, high), found = figure.paper, figure.found
    paper = f"{low:,.10g}" if low == high else f"over {low:g}" if high == math.inf else f"{low:g} to {high:g}"
    interval = " to ".join(map(_number, found.interval or ()))
    return [figure.name, paper, _number(found.value), interval, _number(found.in_labels), figure.verdict]


def _holds_under(readings: list[Reading], *verdicts: str) -> str:
    measured = [reading.verdict for reading in readings if reading.verdict != NOT_MEASURED]
    count = sum(outcome in verdicts for outcome in measured)
    return (
        f"{'none' if not count else 'all' if count == len(measured) else 'some'} ({count} of {len(measured)})"
        if measured
        else ""
    )


def claims_page(campaign: str, experiments: list[Results], deleted: Sequence[str] = ()) -> str:
    readings = readings_of(experiments)
    main, others = (
        [reading for reading in readings if bool(reading.name) == is_other] for is_other in (False, True)
    )
    verdicts = [
        [
            "id",
            "experiment",
            "claim",
            "verdict",
            *["readings under which it holds in size", "in direction"] * bool(others),
        ]
    ]
    for reading in main:
        own = [reading, *(other for other in others if other.claim == reading.claim)]
        holds = [_holds_under(own, REPRODUCED), _holds_under(own, REPRODUCED, DIRECTION_ONLY)]
        verdicts.append(
            [reading.claim, reading.results.id, reading.says, reading.verdict, *holds * bool(others)]
        )
    counts = Counter(reading.verdict for reading in main)
    tally = (
        ", ".join(f"{counts[outcome]} {outcome}" for outcome in VERDICTS if counts[outcome])
        or "No claims are stated"
    )
    headings = ["figure", "paper", "ours", "95% interval", "in labels", "verdict"]
    figures = [[reading.claim, *_figure_cells(figure)] for reading in main for figure in reading.figures]
    parts = [
        f"# Claims: campaign {campaign}\n",
        f"{tally}.\n",
        *[f"{_READINGS}\n"] * bool(others),
        markdown_table(verdicts),
    ]
    parts += ["## Figures\n", f"{_RULE}\n", markdown_table([["id", *headings], *figures])]
    if others:
        rows = [
            [one.claim, one.name, one.results.id, *_figure_cells(figure)]
            for one in others
            for figure in one.figures
        ]
        parts += ["## Other readings\n", markdown_table([["id", "reading", "experiment", *headings], *rows])]
    if deleted:
        parts.append(
            markdown_text(f"Left out, as no file in config/experiments defines them: {', '.join(deleted)}.")
            + "\n"
        )
    by_cpu: dict[str, list[str]] = {}
    for name, note in {reading.results.id: reading.results.cpu_note() for reading in readings}.items():
        by_cpu.setdefault(note, []).append(name)
    parts += [
        markdown_text(note + f" ({', '.join(names)})" * (len(by_cpu) > 1)) + "\n"
        for note, names in by_cpu.items()
        if note
    ]
    return "\n".join(parts)
