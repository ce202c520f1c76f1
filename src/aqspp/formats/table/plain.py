"""Reading the plain file of one instance, `p aqsp`: its arcs, all of its turns, a source and a target.

docs/own-solver.md defines it.
"""

import io
import re
import warnings
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from aqspp.formats.table.edges import Arcs
from aqspp.formats.table.plain_writer import FORMAT, Header
from aqspp.formats.text import first_bytes, read_utf8
from aqspp.problem.arrays import first_repeat
from aqspp.problem.network.sequences import TurnList
from aqspp.support.errors import InputError
from aqspp.support.memory import require_memory
from aqspp.support.scalars import LARGEST_COST

_FORM = "p aqsp 1 NODES ARCS TURNS SOURCE TARGET"
_HEADER = re.compile(rb"^[ \t]*p[ \t]+aqsp" + rb"[ \t]+(\d{1,18})" * 6 + rb"\s*?$", re.MULTILINE)
# From 3.1 on pandas reads floats exactly by itself.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT_FLOATS: dict[str, Any] = {} if _IS_EXACT else {"float_precision": "round_trip"}


def _header(path: Path, data: bytes) -> tuple[Header, int]:
    """Also where it ends."""
    if not (found := _HEADER.search(data)):
        raise InputError(f"{path}: no line reads `{_FORM}`")
    version, *numbers = map(int, found.groups())
    if version != FORMAT:
        raise InputError(f"{path} has format {version}, and this version of aqspp reads format {FORMAT}")
    if max((header := Header(*numbers))[3:]) >= header.nodes:
        raise InputError(f"{path}: the source and the target must be nodes, from 0 to {header.nodes - 1}")
    return header, found.end()


def read_header(path: Path) -> Header:
    return _header(path, first_bytes(path))[0]


def read_plain(path: Path) -> tuple[Arcs, TurnList]:
    """Turns may come in any order, and one that is left out costs 0."""
    header, start = _header(path, data := read_utf8(path))
    require_memory(64 * header.nodes, f"{path}, with {header.nodes:,} nodes,")

    def refuse(row: int | None, cause: str = "expected `a` or `t`, two whole numbers and a cost") -> NoReturn:
        lines = enumerate(data[start:].decode().split("\n"), data.count(b"\n", 0, start) + 1)
        rows = [(number, line) for number, line in lines if line.strip() and not line.startswith("c")]
        form = r"\s*[at]\s+\d+\s+\d+\s+[-+]?(inf|[\d.]+(e[-+]?\d+)?)\s*"
        wrong = (row for row in rows if not re.fullmatch(form, row[1], re.IGNORECASE))
        number, line = next(wrong, rows[-1]) if row is None else rows[row]
        raise InputError(f"{path}, line {number}: {cause}, in {line[:60]!r}")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            kinds = {0: "category", 1: np.int64, 2: np.int64, 3: float}
            form = {"sep": r"\s+", "comment": "c", "index_col": False} | _EXACT_FLOATS
            frame = pd.read_csv(io.BytesIO(data[start:]), names=range(4), dtype=kinds, **form)
    except (ValueError, OverflowError, pd.errors.ParserWarning):
        refuse(None)
    is_arc, is_turn = ((frame[0] == letter).to_numpy() for letter in "at")
    ends = frame[[1, 2]].to_numpy()
    costs = frame[3].to_numpy()
    if (wrong := ~((is_arc | is_turn) & ((np.abs(costs) <= LARGEST_COST) | (costs == np.inf)))).any():
        refuse(int(wrong.argmax()))
    if (is_arc.sum(), is_turn.sum()) != header[1:3]:
        raise InputError(
            f"{path}: {header.arcs:,} arcs and {header.turns:,} turns are announced, and {is_arc.sum():,} "
            f"and {is_turn.sum():,} follow; is the file truncated?"
        )
    if (
        wrong := ((ends < 0) | (ends >= np.where(is_arc, header.nodes, header.arcs)[:, None])).any(axis=1)
    ).any():
        refuse(int(wrong.argmax()), f"nodes run from 0 to {header.nodes - 1}, and arcs to {header.arcs - 1}")
    tails, heads = ends[is_arc].T
    before, after = ends[is_turn].T
    rows = np.flatnonzero(is_turn)
    if (wrong := heads[before] != tails[after]).any():
        refuse(rows[wrong.argmax()], "the two arcs do not meet")
    if repeat := first_repeat(before << 32 | after):
        refuse(rows[repeat[1]], "the turn is repeated")
    arcs = Arcs(
        tails.astype(np.int32),
        heads.astype(np.int32),
        costs[is_arc],
        np.arange(header.nodes),
        np.arange(header.arcs),
    )
    return arcs, TurnList(before.astype(np.int32), after.astype(np.int32), costs[is_turn])
