"""An experiment's summary as CSV, and its times as a Markdown and a LaTeX table."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from aqspp.experiments.analysis.latex import latex_tables
from aqspp.experiments.analysis.results import Results, summarise
from aqspp.files import write_text

_FAILURES = {"out_of_memory": "out of memory", "timeout": "timeout"}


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


def _cell(row: Any) -> list[str]:
    failures = [
        name if row[status] == row["runs"] else f"{row[status]} {name}"
        for status, name in _FAILURES.items()
        if row[status]
    ]
    if pd.isna(row["mean_seconds"]):
        return failures
    spread = f"({figures3(1e3 * row['min_seconds'])}–{figures3(1e3 * row['max_seconds'])})"
    return [figures3(1e3 * row["mean_seconds"]), *([spread] if row["runs"] > 1 else []), *failures]


def write_tables(results: Results, folder: Path) -> None:
    summary = summarise(results)
    rows = [[[name] for name in (*results.swept, "turns", *results.solvers)]]
    for key, point in summary.groupby(results.swept, sort=False):
        cells = {row["solver"]: _cell(row) for _, row in point.iterrows()}
        turns = point["mean_turn_count"].mean()
        sizes = [*map(str, key), "" if pd.isna(turns) else f"{turns:.2e}"]
        rows.append([[size] for size in sizes] + [cells.get(solver, [""]) for solver in results.solvers])
    count, repeats = (results.runs[column].nunique() for column in ("replicate", "repeat"))
    method = "mean (minimum–maximum) of " * (count * repeats > 1) + (
        f"{count} instances" if count > 1 else "one instance"
    )
    method += f", timed {repeats} times," * (repeats > 1)
    caption = f"Search time in milliseconds: {method} at each point. {results.cpu_note()}".strip()

    flat = [[" ".join(cell) for cell in row] for row in rows]
    write_text(folder / "summary.csv", summary.to_csv(index=False, float_format="%.7g"))
    write_text(
        folder / "table.md",
        f"# {markdown_text(results.title)}\n\n{markdown_text(caption)}\n\n{markdown_table(flat)}",
    )
    write_text(
        folder / "table.tex",
        latex_tables(
            rows, len(results.swept) + 1, f"{results.title}. {caption}", f"{folder.parent.name}-{results.id}"
        ),
    )
