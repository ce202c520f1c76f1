"""An experiment's summary as CSV, and its times as a Markdown and a LaTeX table."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import pandas as pd

from aqspp.experiments.analysis.results import Results, summarise
from aqspp.files import write_text

_FAILURES = {"out_of_memory": "out of memory", "timeout": "timeout"}
_LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{mark: f"${mark}$" for mark in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "–": "--",
    "—": "---",
    "×": r"$\times$",
    "°": r"$^\circ$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "[": "{[}",
    "]": "{]}",
    "α": r"$\alpha$",
    "λ": r"$\lambda$",
    "θ": r"$\theta$",
    "Γ": r"$\Gamma$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030b": "H",
    "\u030c": "v",
    "\u0327": "c",
}


def latex_text(text: str) -> str:
    """Plain text that pdfLaTeX sets with no package; a character that it has no form for becomes its code."""

    def escaped(character: str) -> str:
        base, *marks = list(unicodedata.normalize("NFD", character))
        if character in _LATEX or character.isascii():
            return _LATEX.get(character, character)
        if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
        return f"U+{ord(character):04X}"

    return "".join(map(escaped, " ".join(text.split())))


def markdown_text(text: str) -> str:
    return re.sub(r"([\\|*`<\[])", r"\\\1", " ".join(text.split()))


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
    count = summary["runs"].max()
    method = f"mean (minimum–maximum) of {count} instances" if count > 1 else "one instance"
    caption = f"Search time in milliseconds: {method} at each point. {results.cpu_note()}".strip()

    flat = [[" ".join(cell) for cell in row] for row in rows]
    write_text(folder / "summary.csv", summary.to_csv(index=False, float_format="%.7g"))
    write_text(
        folder / "table.md",
        f"# {markdown_text(results.title)}\n\n{markdown_text(caption)}\n\n{markdown_table(flat)}",
    )
    write_text(folder / "table.tex", _latex_table(rows, f"{results.title}. {caption}"))


def _latex_table(rows: list[list[list[str]]], caption: str) -> str:
    def stacked(cell: list[str]) -> str:
        parts = list(map(latex_text, cell))
        return (
            parts[0]
            if len(parts) == 1
            else r"\begin{tabular}[t]{@{}r@{}}" + r"\\ \scriptsize ".join(parts) + r"\end{tabular}"
        )

    lines = [" & ".join(map(stacked, row)) + r" \\" for row in rows]
    opening = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        f"\\caption{{{latex_text(caption)}}}",
    ]
    body = [
        f"\\begin{{tabular}}{{{'r' * len(rows[0])}}}",
        r"\hline",
        lines[0],
        r"\hline",
        *lines[1:],
        r"\hline",
    ]
    return "\n".join([*opening, *body, r"\end{tabular}", r"\end{table}"]) + "\n"
