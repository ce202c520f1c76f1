"""An experiment's summary as CSV, and its times and gaps as tables in Markdown and LaTeX."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from aqspp.experiments.analysis.gaps import gap_note, summarise_gaps
from aqspp.experiments.analysis.latex import Cell, latex_file, latex_tables
from aqspp.experiments.analysis.results import FAILURES, Results, summarise
from aqspp.experiments.spec.tasks import PREPARED
from aqspp.files import write_text


class _Table(NamedTuple):
    name: str
    caption: str
    rows: list[list[Cell]]
    keys: int  # the columns that say what a row is


def markdown_text(text: str) -> str:
    return re.sub(r"([\\|*`<\[~$]|&(?=#?\w+;)|(?<!\w)_|_(?!\w)|#$)", r"\\\1", " ".join(text.split()))


def markdown_table(rows: list[list[str]]) -> str:
    lines = ["| " + " | ".join(map(markdown_text, row)) + " |" for row in rows]
    return "\n".join([lines[0], "|" + "---|" * len(rows[0]), *lines[1:]]) + "\n"


def figures3(value: float) -> str:
    """Three significant figures, with no exponent."""
    rounded = float(f"{value:.3g}")
    return (
        f"{rounded:,.0f}"
        if abs(rounded) >= 100
        else f"{rounded:#.3g}"
        if abs(rounded) >= 1e-4
        else f"{rounded:g}"
    )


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
    done, cell = row["ok"] + row["no_route"], [figures3(1e3 * row["mean_seconds"])]
    cell += [f"({figures3(1e3 * row['min_seconds'])}–{figures3(1e3 * row['max_seconds'])})"] * (done > 1)
    if is_command and pd.notna(row["mean_search_seconds"]):
        cell.append(f"search {figures3(1e3 * row['mean_search_seconds'])}")
    if row["solver"] == PREPARED and pd.notna(row["mean_prepare_seconds"]):
        cell.append(f"after {figures3(1e3 * row['mean_prepare_seconds'])} once")
    return cell + [f"[{done} of {row['runs']}]", *failures] * bool(failures)


def _times(results: Results, summary: pd.DataFrame) -> _Table:
    rows, entries = [[[name] for name in (*results.swept, "turns", *results.solvers)]], results.entries
    for key, point in summary.groupby(results.swept, sort=False):
        cells = {row["solver"]: _cell(row, bool(entries[row["solver"]].run)) for _, row in point.iterrows()}
        sizes = [*map(str, key), _count(point["mean_turn_count"].mean())]
        rows.append([[size] for size in sizes] + [cells.get(solver, [""]) for solver in results.solvers])
    count, repeats = (results.runs[column].nunique() for column in ("replicate", "repeat"))
    method = "mean (minimum–maximum) of " * (count * repeats > 1) + (
        f"{count} instances" if count > 1 else "one instance"
    )
    method += f", timed {repeats} times," * (repeats > 1)
    is_partial = any(
        line.startswith("[") for row in rows[1:] for cell in row[len(results.swept) :] for line in cell
    )
    notes = results.what_is_timed() + ["[k of n]: the mean is over the k solves that finished."] * is_partial
    caption = " ".join(
        [f"Time of a query in milliseconds: {method} at each point.", *notes, results.cpu_note()]
    )
    return _Table("", caption.strip(), rows, len(results.swept) + 1)


def _percent(share: float) -> str:
    return "" if pd.isna(share) else f"{figures3(100 * share)}%" if share else "0%"


def _gaps(results: Results, summary: pd.DataFrame) -> _Table:
    best = "optimal" if (results.finished["gap_to"] == "optimum").all() else "best known"
    rows = [
        [
            [name]
            for name in (*results.swept, "solver", "mean gap", "worst gap", f"share {best}", "mean time (ms)")
        ]
    ]
    for row in summary.to_dict("records"):
        if not results.entries[row["solver"]].exact:
            partial = [f"[{row['routed']} of {row['runs']}]"] * (row["routed"] < row["runs"])
            time = "" if pd.isna(row["mean_seconds"]) else figures3(1e3 * row["mean_seconds"])
            others = _percent(row["worst_gap"]), f"{row['optimal_share']:.0%}", time
            keys = [[str(row[key])] for key in (*results.swept, "solver")]
            rows.append([*keys, [_percent(row["mean_gap"]), *partial], *([cell] for cell in others)])
    is_partial = (summary["routed"] < summary["runs"]).any()
    caption = gap_note(results) + " [k of n]: the gaps are over the k solves that gave a route." * bool(
        is_partial
    )
    return _Table("gaps", caption, rows, len(results.swept) + 1)


def write_tables(results: Results, folder: Path) -> None:
    def write_csv(name: str, table: pd.DataFrame) -> None:
        write_text(folder / name, results.with_options(table).to_csv(index=False, float_format="%.7g"))

    write_csv("summary.csv", summary := summarise(results))
    tables = [_times(results, summary)]
    if results.has_gaps:
        write_csv("gaps.csv", gaps := summarise_gaps(results))
        pooled = [summarise_gaps(results, is_pooled=True)] * (len(gaps) > len(results.solvers))
        tables.append(_gaps(results, pd.concat([gaps, *pooled])))
    else:
        (folder / "gaps.csv").unlink(missing_ok=True)
    parts, latex = [f"# {markdown_text(results.title)}\n"], []
    for name, caption, rows, keys in tables:
        parts += [f"## {name.title()}\n"] * bool(name) + [f"{markdown_text(caption)}\n"]
        parts.append(markdown_table([[" ".join(cell) for cell in row] for row in rows]))
        label = "-".join(filter(None, (folder.parent.name, results.id, name)))
        latex.append(latex_tables(rows, keys, f"{results.title}. {caption}", label))
    write_text(folder / "table.md", "\n".join(parts))
    write_text(folder / "table.tex", latex_file(latex))
