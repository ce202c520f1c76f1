"""Tables for pdfLaTeX, within an article's page."""

import re
import textwrap
import unicodedata
from collections.abc import Mapping

from aqspp.experiments.tables.document import Cell

#: At the size that tables are set in: characters across a journal's column and a page, and lines down it.
_COLUMN, _WIDTH, _HEIGHT = 52, 80, 42
_WIDEST_CELL = 16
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
# LaTeX empties \@nodocument once a document has begun.
_OPENING = r"""% Compile this file alone, or \input it into a paper. There it uses booktabs if that is loaded.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}
  \let\aqsppend\relax
\else
  \documentclass{article}\usepackage{booktabs}\def\aqsppend{\end{document}}\begin{document}
\fi
"""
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
        if greek := re.fullmatch(r"GREEK SMALL LETTER ([A-Z]+)", unicodedata.name(character, "")):
            return "$o$" if greek[1] == "OMICRON" else f"$\\{greek[1].lower()}$"
        return f"U+{ord(character):04X}"

    return "".join(map(escaped, " ".join(text.split())))


def _with_math(name: str) -> str:
    from aqspp.plots.mathtext import math_parts

    return "".join(
        f"${part}$" if index % 2 else "{ }".join(map(latex_text, part.split(" ")))
        for index, part in enumerate(math_parts(name))
    )


def _stacked(cell: Cell, names: Mapping[str, str]) -> str:
    parts = [_with_math(names[line]) if line in names else latex_text(line) for line in cell]
    return (
        parts[0]
        if len(parts) == 1
        else r"\begin{tabular}[t]{@{}r@{}}" + r"\\ ".join(f"{{{part}}}" for part in parts) + r"\end{tabular}"
    )


def _runs(sizes: list[int], room: int) -> list[slice]:
    """Cut a list into runs that each fit."""
    starts = [0]
    for index in range(1, len(sizes)):
        if sum(sizes[starts[-1] : index + 1]) > room:
            starts.append(index)
    return [slice(start, stop) for start, stop in zip(starts, [*starts[1:], len(sizes)])]


def _widths(rows: list[list[Cell]]) -> list[int]:
    return [2 + max(len(line) for cell in column for line in cell) for column in zip(*rows)]


def _table(rows: list[list[Cell]], caption: str, label: str, names: Mapping[str, str]) -> list[str]:
    is_wide = sum(_widths(rows)) > _COLUMN
    float_name = "table*" if is_wide else "table"
    lines = [" & ".join(_stacked(cell, names) for cell in row) + r" \\" for row in rows]
    opening = (
        "% This table needs two columns." if is_wide else "% This table fits one column.",
        f"\\begin{{{float_name}}}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        f"\\caption{{{latex_text(caption)}}}",
    )
    body = (
        f"\\begin{{tabular}}{{{'r' * len(rows[0])}}}",
        r"\toprule",
        lines[0],
        r"\midrule",
        *lines[1:],
        r"\bottomrule",
    )
    return [*opening, f"\\label{{{label}}}", *body, r"\end{tabular}", f"\\end{{{float_name}}}"]


def latex_tables(rows: list[list[Cell]], keys: int, caption: str, name: str, names: Mapping[str, str]) -> str:
    """Return a table, or several if it is too wide or too long.

    Each repeats the headings and the first `keys` columns. `names` has those that hold mathematics, by their
    text.
    """
    rows = [
        [[line for part in cell for line in textwrap.wrap(part, _WIDEST_CELL)] or [""] for cell in row]
        for row in rows
    ]
    widths = _widths(rows)
    heights = [max(map(len, row)) for row in rows]
    lines: list[str] = []
    label = "tab:" + re.sub("[^A-Za-z0-9.-]+", "-", name)
    count = 0
    for columns in _runs(widths[keys:], _WIDTH - sum(widths[:keys])):
        for some in _runs(heights[1:], _HEIGHT - heights[0] - len(caption) // 60):
            part = [row[:keys] + row[keys:][columns] for row in [rows[0], *rows[1:][some]]]
            count = count + 1
            lines += _table(
                part,
                caption + (" (Continued.)" if count > 1 else ""),
                label + (f"-{count}" if count > 1 else ""),
                names,
            )
    return "\n".join(lines) + "\n"


def latex_file(tables: list[str]) -> str:
    return _OPENING + "".join(tables) + "\\aqsppend\n"
