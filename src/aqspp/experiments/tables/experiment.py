"""An experiment's numbers as CSV files, and as tables in Markdown and LaTeX."""

from pathlib import Path
from typing import Any

import pandas as pd

from aqspp.experiments.runs.comparisons import MEANS, exponents, noise, speedups, times_by_instance
from aqspp.experiments.runs.gaps import gap_note, summarise_gaps
from aqspp.experiments.runs.results import FAILURES, Results, summarise
from aqspp.experiments.tables.document import (
    Block,
    Cell,
    Heading,
    Table,
    figures3,
    interval_text,
    markdown,
    plain_table,
)
from aqspp.experiments.tables.latex import latex_file, latex_tables
from aqspp.experiments.tasks import IN_OUR_ARRAYS, PREPARED
from aqspp.formats.csv_text import write_frame
from aqspp.support.files import write_text


def _count(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.0f}" if value < 1000 else figures3(value)


def _cell(row: Any, is_command: bool) -> Cell:
    failures = [
        name if row[status] == row["runs"] else f"{row[status]} {name}"
        for status, name in FAILURES.items()
        if row[status]
    ]
    if pd.isna(row["mean_seconds"]):
        return failures
    done = row["ok"] + row["no_route"]
    cell = [figures3(1e3 * row["mean_seconds"])]
    if done > 1:
        cell.append(f"({figures3(1e3 * row['min_seconds'])}–{figures3(1e3 * row['max_seconds'])})")
    if is_command and pd.notna(row["mean_search_seconds"]):
        cell.append(f"search {figures3(1e3 * row['mean_search_seconds'])}")
    if row["solver"] == PREPARED and pd.notna(row["mean_prepare_seconds"]):
        cell.append(f"after {figures3(1e3 * row['mean_prepare_seconds'])} once")
    if row["disturbed_solves"]:
        cell.append(f"{row['disturbed_solves']} disturbed")
    return cell + ([f"[{done} of {row['runs']}]", *failures] if failures else [])


def _conditions(results: Results) -> list[str]:
    """What a reader must know of how the solves ran."""
    runs = results.runs
    notes = []
    if len(caps := runs["memory_cap_mb"].dropna()):
        cap = " to ".join(dict.fromkeys(f"{size:,.0f}" for size in (caps.min(), caps.max())))
        seconds = f" and {results.record.seconds:,g} s" if results.record.seconds else ""
        notes.append(f"Each solve was capped at {cap} MiB{seconds}.")
    uncalled = runs.loc[runs["error_message"].astype(str).str.endswith(IN_OUR_ARRAYS), "solver"].unique()
    notes += [f"For {results.name(solver)}, memory ran out {IN_OUR_ARRAYS}." for solver in uncalled]
    if count := int(runs["disturbed_solves"].sum()):
        notes.append(
            f"Disturbed: {count:,} of {len(runs):,} solves took far more wall time than CPU time; they "
            "count in the means."
        )
    if found := noise(results):
        interval = f" ({interval_text(found.overall)})" if found.overall.interval else ""
        notes.append(
            f"Control: timed again in jobs of its own, {results.name(found.solver)} took "
            f"{figures3(found.overall.value)}{interval} times as long."
        )
    return notes


def _times(results: Results) -> Table:
    summary = summarise(results)
    entries = results.entries
    rows = [[[name] for name in (*results.swept, "turns", *map(results.name, results.solvers))]]
    for key, point in summary.groupby(results.swept, sort=False):
        cells = {row["solver"]: _cell(row, bool(entries[row["solver"]].run)) for _, row in point.iterrows()}
        sizes = [*map(str, key), _count(point["mean_turn_count"].mean())]
        rows.append([[size] for size in sizes] + [cells.get(solver, [""]) for solver in results.solvers])
    count, repeats = (results.runs[column].nunique() for column in ("replicate", "repeat"))
    method = ("mean (minimum–maximum) of " if count * repeats > 1 else "") + (
        f"{count} instances" if count > 1 else "one instance"
    )
    if repeats > 1:
        method += f", timed {repeats} times,"
    is_partial = any(
        line.startswith("[") for row in rows[1:] for cell in row[len(results.swept) :] for line in cell
    )
    notes = results.what_is_timed() + (
        ["[k of n]: the mean is over the k solves that finished."] if is_partial else []
    )
    opening = f"{_capitalised(results.time_name)} in milliseconds: {method} at each point."
    return Table(rows, " ".join([opening, *notes]), len(results.swept) + 1)


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _speedups(results: Results, found: pd.DataFrame) -> Table:
    keys = len(results.swept)
    rows = [[[name] for name in (*results.swept, "solver", "ratio of means", "geometric mean", "wins", "p")]]
    for row in found[(found["solver"] != results.baseline) & (found["instances"] > 0)].to_dict("records"):
        cells = [[str(value)] for value in list(row.values())[:keys]] + [[results.name(row["solver"])]]
        for mean in MEANS:
            interval = f" ({figures3(row[mean + '_low'])}–{figures3(row[mean + '_high'])})"
            cells.append([figures3(row[mean]) + interval * pd.notna(row[mean + "_low"])])
        chance = "" if pd.isna(row["p_value"]) else f"{row['p_value']:.2g}"
        rows.append([*cells, [f"{row['wins']} of {row['instances']}"], [chance]])
    caption = f"Speed-ups: the {results.time_name} of {results.name(results.baseline)} over each solver's, "
    if (found["instances"] <= 1).all():  # the two means are the same, and there is nothing to test
        rows = [[*rows[0][: keys + 1], ["speed-up"]], *(row[: keys + 2] for row in rows[1:])]
        has_intervals = bool(found["ratio_of_means_low"].notna().any())
        caption += (
            "on one instance" + (", with 95% intervals from its repeats" if has_intervals else "") + "."
        )
    else:
        caption += (
            "on the instances that both finished, with 95% intervals. A win is an instance on which the "
            "solver is the faster. p is from Wilcoxon's two-sided signed-rank test of the ratios' "
            "logarithms, with no correction for the number of rows."
        )
    return Table(rows, caption, keys + 1, "speed-ups")


def _growth(results: Results, found: pd.DataFrame) -> Table:
    cells = (
        found.assign(
            text=[f"{row.exponent:z.2f} ({row.low:z.2f} to {row.high:z.2f})" for row in found.itertuples()]
        )
        .groupby(["solver", "at", "size"], sort=False)["text"]
        .first()
        .unstack("size", sort=False)
        .fillna("")
    )
    rows = [
        [", ".join(filter(None, (results.name(solver), at))), *row]
        for (solver, at), *row in cells.itertuples(True, None)
    ]
    caption = (
        "Growth: the exponent b in time = a × size^b, fitted by least squares to the logarithms over "
        "the instances "
        "that each solver finished, with its 95% interval."
    )
    return plain_table([["solver", *(f"against {size}" for size in cells)], *rows], caption, 1, "growth")


def _percent(share: float) -> str:
    return "" if pd.isna(share) else f"{figures3(100 * share)}%" if share else "0%"


def _gaps(results: Results) -> Table:
    by_point = summarise_gaps(results)
    summary = pd.concat(
        [
            by_point,
            *([summarise_gaps(results, is_pooled=True)] if len(by_point) > len(results.solvers) else []),
        ]
    )
    best = "optimal" if (results.finished["gap_to"] == "optimum").all() else "best known"
    rows = [
        [
            [name]
            for name in (*results.swept, "solver", "mean gap", "worst gap", f"share {best}", "mean time (ms)")
        ]
    ]
    summary = summary[[not results.entries[solver].exact for solver in summary["solver"]]]
    for row in summary.to_dict("records"):
        partial = [f"[{row['routed']} of {row['runs']}]"] if row["routed"] < row["runs"] else []
        time = "" if pd.isna(row["mean_seconds"]) else figures3(1e3 * row["mean_seconds"])
        others = _percent(row["worst_gap"]), f"{row['optimal_share']:.0%}", time
        keys = [*([str(row[key])] for key in results.swept), [results.name(row["solver"])]]
        rows.append([*keys, [_percent(row["mean_gap"]), *partial], *([cell] for cell in others)])
    is_partial = (summary["routed"] < summary["runs"]).any()
    caption = gap_note(results) + (
        " [k of n]: the gaps are over the k solves that gave a route." if is_partial else ""
    )
    return Table(rows, caption, len(results.swept) + 1, "gaps")


def tables_of(results: Results, compared: pd.DataFrame | None = None) -> list[Table]:
    """The times first. `compared` holds the speed-ups, if they are at hand."""
    shown = results.shown()
    compared = speedups(results) if compared is None else compared
    times = _times(shown)
    notes = [times.caption, *_conditions(results), results.cpu_note()]
    tables = [times._replace(caption=" ".join(notes).strip()), _speedups(results, compared)]
    tables += [_growth(results, fits)] if len(fits := exponents(shown)) else []
    tables += [_gaps(shown)] if shown.has_gaps else []
    return [table for table in tables if len(table.rows) > 1]


def write_tables(results: Results, folder: Path) -> None:
    def write_csv(name: str, table: pd.DataFrame) -> None:
        write_frame(folder / name, table, "%.7g")

    write_csv("summary.csv", results.with_options(summarise(results)))
    write_csv("speedups.csv", results.with_options(compared := speedups(results)))
    write_csv("exponents.csv", results.with_options(exponents(results.shown())))
    write_csv("instances.csv", times_by_instance(results.shown()).reset_index(allow_duplicates=True))
    if results.has_gaps:
        write_csv("gaps.csv", results.with_options(summarise_gaps(results)))
    else:
        (folder / "gaps.csv").unlink(missing_ok=True)
    blocks: list[Block] = [Heading(results.title, 1), results.note]
    latex = []
    for table in tables_of(results, compared):
        blocks += [Heading(_capitalised(table.name)), table] if table.name else [table]
        label = "-".join(filter(None, (folder.parent.name, results.id, table.name)))
        latex.append(latex_tables(table.rows, table.keys, f"{results.title}. {table.caption}", label))
    write_text(folder / "table.md", markdown(blocks))
    write_text(folder / "table.tex", latex_file(latex))
