"""The parts of a page, which Markdown, LaTeX and the article each set in their own way. All is plain text."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from aqspp.experiments.runs.ratios import Measured

Cell = list[str]  # its lines


class Heading(NamedTuple):
    text: str
    level: int = 2


class Table(NamedTuple):
    rows: list[list[Cell]]  # the first holds the headings
    caption: str = ""
    keys: int = 1  # the columns that say what a row is
    name: str = ""


Block = Heading | Table | str


def plain_table(rows: Iterable[Sequence[Any]], caption: str = "", keys: int = 1, name: str = "") -> Table:
    """With one line in each cell."""
    return Table([[["" if cell is None else str(cell)] for cell in row] for row in rows], caption, keys, name)


def figures3(value: float) -> str:
    """Three significant figures, with no exponent. What is no number stays blank."""
    if not math.isfinite(value):
        return ""
    rounded = float(f"{value:.3g}")
    return (
        f"{rounded:,.0f}"
        if abs(rounded) >= 100
        else f"{rounded:#.3g}"
        if abs(rounded) >= 1e-4
        else f"{rounded:g}"
    )


def interval_text(found: Measured) -> str:
    """An end is not rounded to 1, as a verdict can turn on its side of that."""
    return " to ".join(
        f"{end:.4f}" if figures3(end) == "1.00" and end != 1 else figures3(end) or "∞"
        for end in found.interval or ()
    )


def _escaped(text: str) -> str:
    return re.sub(r"([\\|*`<\[~$]|&(?=#?\w+;)|(?<!\w)_|_(?!\w)|#$)", r"\\\1", " ".join(text.split()))


def _in_markdown(block: Block) -> str:
    if isinstance(block, str):
        return _escaped(block)
    if isinstance(block, Heading):
        return f"{'#' * block.level} {_escaped(block.text)}"
    lines = ["| " + " | ".join(_escaped(" ".join(cell)) for cell in row) + " |" for row in block.rows]
    caption = [_escaped(block.caption), ""] if block.caption else []
    return "\n".join([*caption, lines[0], "|" + "---|" * len(block.rows[0]), *lines[1:]])


def markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(_in_markdown(block) for block in blocks if block) + "\n"
