"""TNTP, the format of the Transportation Networks test problems: a file of links, with a header of counts."""

import re
from pathlib import Path

import numpy as np

from aqspp.formats.table.columns import Columns, object_array, plain_heading
from aqspp.formats.table.edges import Arcs
from aqspp.formats.text import read_text
from aqspp.kernels.arrays import Ints
from aqspp.support.errors import InputError
from aqspp.support.memory import require_memory

_HEADINGS = (
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
)


def _count(path: Path, about: dict[str, str], name: str, default: int) -> int:
    if not re.fullmatch(r"\d{1,9}", text := about.get(name, str(default))):
        raise InputError(f"{path}: <{name}> is {text!r}, which is no count")
    return int(text)


def _headings(comment: str, width: int) -> list[str]:
    """The format fixes the first ten. Files spell those in many ways, and may add their own."""
    written = [
        word.strip()
        for word in re.split(r"\t" if "\t" in comment.strip() else r"\s", comment)
        if word.strip()
    ]
    if len(written) == width and set(_HEADINGS[:2]) <= set(written):
        return written
    extra = (
        written[10:] if len(written) == width else [f"column_{position + 1}" for position in range(10, width)]
    )
    return [*_HEADINGS[:width], *extra]


def _with_empty_fields(fields: list[str], line: str, comment: str) -> list[str]:
    """Any run of blanks parts two fields. Only in a row that is then too short is a field empty."""
    width = len([word for word in comment.split("\t") if word.strip()]) if "\t" in comment else len(_HEADINGS)
    cells = [cell.strip() for cell in re.split("[~;]", line)[0].lstrip().split("\t")]
    is_filled = len(fields) < width <= len(cells) and list(filter(None, cells[:width])) == fields
    return cells[:width] if is_filled else fields


def read_links(path: Path, weight: str | None, notes: list[str]) -> tuple[Arcs, Ints]:
    """Also return all zones. The arcs' own `zones` are those below the first through node."""
    about = {}
    rows = list[list[str]]()
    numbers = []
    comment = ""
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if tag := re.match(r"\s*<([^>]*)>([^~]*)", line):
            about[" ".join(tag[1].upper().split())] = tag[2].strip()
        elif fields := line.partition("~")[0].replace(";", " ").split():
            rows.append(_with_empty_fields(fields, line, comment))
            numbers.append(number)
        elif line.strip() and not rows:
            comment = line.strip("~; \t")
    if "NUMBER OF LINKS" not in about or not rows:
        raise InputError(
            f"{path} is no TNTP file of links, with <NUMBER OF LINKS>; give the one named _net.tntp"
        )
    if (stated := _count(path, about, "NUMBER OF LINKS", 0)) > len(rows):
        raise InputError(f"{path} has {len(rows):,} links, and its header says {stated:,}; is it truncated?")
    if stated < len(rows):
        notes.append(f"{path.name} has {len(rows):,} links, and its header says {stated:,}")
    headings = _headings(comment, width := len(rows[0]))
    for number, fields in zip(numbers, rows):
        if len(fields) != width or width < 3:
            raise InputError(
                f"{path}, line {number}: {len(fields)} fields, where a link has {width if width > 2 else 10}"
            )
    table = Columns(
        dict(zip(headings, map(object_array, zip(*rows)))), lambda row: f"{path}, line {numbers[row]}", []
    )
    columns = {heading: table.numbers(heading) for heading in headings[:2]}
    ends = np.column_stack(list(columns.values()))
    if (wrong := ((ends < 1) | (ends >= 2**31) | (ends != np.floor(ends))).any(axis=1)).any():
        table.refuse(wrong.argmax(), "nodes are whole numbers from 1 up")
    columns = table._replace(others={name: table.values[name] for name in headings[2:]}).other_numbers()
    wanted = weight or "free_flow_time"
    if not (
        heading := next((name for name in headings[2:] if plain_heading(name) == plain_heading(wanted)), "")
    ):
        raise InputError(f"{path} has no column {wanted!r}; it has {', '.join(headings[2:])}")
    if ((costs := table.numbers(heading)) < 0).any():
        notes.append(f"negative costs count as such, first at {table.place_of((costs < 0).argmax())}")
    first_through = _count(path, about, "FIRST THRU NODE", 1)
    node_count = _count(path, about, "NUMBER OF NODES", 0)
    zone_count = _count(path, about, "NUMBER OF ZONES", 0) or first_through - 1
    # Some files leave gaps in their numbers, and count only the nodes that there are.
    listed = max(zone_count, node_count * (node_count >= ends.max()))
    require_memory(60 * listed, f"a network of {listed:,} nodes")
    names = np.union1d(ends.astype(np.int64), np.arange(1, listed + 1))
    tails, heads = np.searchsorted(names, ends.T)
    closed = np.flatnonzero(names < first_through)
    arcs = Arcs(tails, heads, costs, names, np.arange(len(costs)), columns=columns, zones=closed)
    return arcs, np.flatnonzero(names <= zone_count)
