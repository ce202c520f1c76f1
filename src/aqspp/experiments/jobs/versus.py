"""Two campaigns side by side, such as those of two commits or two machines."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aqspp.experiments.runs.columns import FINISHED
from aqspp.experiments.runs.ratios import paired_ratio
from aqspp.experiments.runs.results import Results, read_campaign
from aqspp.experiments.tables.document import Block, Heading, figures3, markdown, plain_table
from aqspp.experiments.tasks import COUNTERS
from aqspp.formats.csv_text import write_frame
from aqspp.plots.style import Palette, drawing, pdf_and_png, plain
from aqspp.support.errors import InputError
from aqspp.support.files import write_text

_MOST_LISTED = 50
_OLD_WAY = (
    "The old way, timing_version 1, also counts checking the query and building the route for aqspp's "
    "own solvers, "
    "and touches no memory before a solve. So short solves and large allocations look slower there."
)


def _keyed(results: Results) -> pd.DataFrame:
    """A row's `instance` holds all that makes it, so that two of one name are never paired by mistake."""
    runs = results.runs
    points = results.record.points or []
    fixed = [
        {
            key: value
            for key, value in point.items()
            if value is not None
            and all(other.get(key) == value for other in points)
            and key not in results.swept
        }
        for point in points[:1]
    ]
    names = runs[results.query].astype(str).apply(lambda row: ", ".join(map(" ".join, row.items())), axis=1)
    sizes = runs.reindex(columns=["seed"]).astype(str).sum(axis=1)
    kept = runs.reindex(
        columns=[
            "solver",
            "status",
            "cost",
            "seconds",
            "repeat",
            "all_settled",
            "timing_version",
            *COUNTERS,
            "route_arcs",
        ]
    )
    # By their own names, as their columns may differ between campaigns.
    measures = {
        name if name in COUNTERS else f"measure {name}": runs[column]
        for name, column in results.measures.items()
    }
    measures = {
        name: values.fillna(kept[name]) if name in kept else values for name, values in measures.items()
    }
    return kept.assign(
        **measures,
        name=names,
        instance=names + sizes + json.dumps([results.record.family, fixed], sort_keys=True),
    )


def _changes(new: pd.DataFrame, old: pd.DataFrame) -> list[list[Any]]:
    measures = [column for column in dict.fromkeys([*new, *old]) if column.startswith("measure ")]
    columns = ["status", "cost", *COUNTERS, "route_arcs", *measures]
    one, other = (
        rows.drop_duplicates("instance").set_index("instance").reindex(columns=["name", *columns])
        for rows in (new, old)
    )
    one, other = one.align(other, join="inner", axis=0)
    found = []
    for column in columns:
        if column == "status":
            differs = one[column] != other[column]
        else:
            slack = 0 if column in (*COUNTERS, "route_arcs") else 1e-9
            is_same = np.isclose(
                one[column].astype(float), other[column].astype(float), slack, 0, equal_nan=True
            )
            differs = ~is_same & (one["status"] == other["status"])  # a new status stands for the rest
        found += [
            [one["name"][key], column.removeprefix("measure "), other[column][key], one[column][key]]
            for key in one.index[differs]
        ]
    return found


def _draw(ratios: pd.DataFrame, title: str, paths: tuple[Path, Path]) -> None:
    palette = Palette(ratios["solver"])
    with drawing((7, 1.3 + 0.2 * len(ratios)), *paths) as figure:
        axes = figure.subplots()
        for position, row in enumerate(ratios.itertuples()):
            axes.plot([row.low, row.high], [position] * 2, color=palette[row.solver]["color"])
            axes.plot(row.ratio, position, **palette[row.solver])
        axes.set_yticks(
            range(len(ratios)), [plain(f"{row.experiment}: {row.solver}")[:60] for row in ratios.itertuples()]
        )
        axes.axvline(1, color="black", linewidth=0.6)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(
            xlabel=plain(title),
            ylim=(len(ratios) - 0.4, -0.6),
            xlim=(min(0.45, axes.get_xlim()[0]), max(2.2, axes.get_xlim()[1])),
        )
        axes.grid(axis="x")


def compare_campaigns(folder: Path, other: Path, figures: Path) -> str:
    """Return a few lines on what was found and written."""
    ours, theirs = (
        {results.id: results for results in read_campaign(position)[0]} for position in (folder, other)
    )
    for position, found in ((folder, ours), (other, theirs)):
        if not found:
            raise InputError(
                f"{position} holds no runs; name two campaigns, as in --config campaign=new against=old"
            )
    rows, changes, timed_otherwise = [], [], []
    for name in (name for name in ours if name in theirs):
        both = _keyed(ours[name]), _keyed(theirs[name])
        for solver in ours[name].solvers:
            new, old = (runs[runs["solver"] == solver] for runs in both)
            changes += [[name, solver, *change] for change in _changes(new, old)]
            new, old = (runs[runs["status"].isin(FINISHED)] for runs in (new, old))
            if count := len(set(new["instance"]) & set(old["instance"])):
                if set(new["timing_version"]) != set(old["timing_version"]):
                    timed_otherwise.append(name)
                measured = paired_ratio(new, old, ["instance"])
                rows.append((name, solver, count, measured.value, *(measured.interval or (np.nan, np.nan))))
    if not (rows or changes):
        raise InputError(
            f"{folder} and {other} share no instance and solver; were they run at the same scale?"
        )
    ratios = pd.DataFrame(rows, columns=["experiment", "solver", "instances", "ratio", "low", "high"])
    changed = pd.DataFrame(
        changes, columns=["experiment", "solver", "instance", "column", other.name, folder.name + " (this)"]
    )
    stem = f"versus-{other.name}"
    title = f"time in {folder.name} over time in {other.name}, with its 95% interval"
    cells = [
        [
            row.experiment,
            row.solver,
            str(row.instances),
            figures3(row.ratio),
            "" if np.isnan(row.low) else f"{figures3(row.low)} to {figures3(row.high)}",
        ]
        for row in ratios.itertuples()
    ]
    tally = ", ".join(
        f"{column} in {count:,}" for column, count in changed["column"].value_counts(sort=False).items()
    )
    verdict = f"Solves that differ: {tally}." if tally else "No status, cost, counter or measure differs."
    if timed_otherwise:
        verdict += (
            f" The two campaigns timed {', '.join(dict.fromkeys(timed_otherwise))} in different ways. "
            f"{_OLD_WAY}"
        )
    cpus = [
        f"{position.name}: {note}"
        for position, found in ((folder, ours), (other, theirs))
        for note in dict.fromkeys(results.cpu_note() for results in found.values())
    ]
    blocks: list[Block] = [
        Heading(f"{folder.name} against {other.name}", 1),
        plain_table(
            [["experiment", "solver", "instances", "ratio", "interval"], *cells],
            f"The mean {title}, paired by instance.",
        ),
        verdict,
    ]
    listed = changed.sort_values("column", key=lambda column: column != "cost", kind="stable")[:_MOST_LISTED]
    if changes:
        blocks.append(plain_table([list(listed), *listed.astype(str).to_numpy().tolist()]))
    write_text(folder / f"{stem}.md", markdown([*blocks, *cpus]))
    write_frame(folder / f"{stem}.csv", ratios, "%.5g")
    write_frame(folder / f"{stem}-changes.csv", changed)
    if rows:
        _draw(ratios, title, pdf_and_png(figures, stem))
    return f"{verdict}\nSee {folder / stem}.md and {figures / stem}.png"


def main(results: str, other: str, figures: str) -> None:
    print(compare_campaigns(Path(results), Path(other), Path(figures)))
