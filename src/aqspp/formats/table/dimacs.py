"""The DIMACS shortest path format: arcs in .gr, and coordinates in a .co file beside it."""

import io
import re
import warnings
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from aqspp.formats.table.edges import Arcs
from aqspp.formats.text import read_utf8
from aqspp.kernels.arrays import Floats
from aqspp.support.errors import InputError
from aqspp.support.memory import require_memory
from aqspp.support.scalars import LARGEST_COST


def _read(path: Path, problem: str, letter: str, node_columns: int) -> tuple[int, Floats]:
    """The count of nodes, and three numbers for each line. `problem` is the header's form."""
    data = read_utf8(path)
    pattern = r"^[ \t]*" + re.sub("[A-Z]+", r"(\\d+)", problem).replace(" ", r"[ \t]+") + r"[ \t]*$"
    header = re.search(pattern.encode(), data, re.MULTILINE | re.IGNORECASE)
    if not header:
        raise InputError(f"{path}: no line reads `{problem}`")
    nodes = int(header[1])
    expected = int(header.groups()[-1])
    require_memory(64 * nodes, f"{path}, with {nodes:,} nodes,")

    def find_fault() -> NoReturn:
        first = data.count(b"\n", 0, header.end()) + 1
        for number, line in enumerate(data[header.end() :].decode().split("\n"), first):
            if (fields := line.split()) and not fields[0].startswith("c"):
                try:
                    values = [float(field) for field in fields[1:]]
                except ValueError:
                    values = []
                if (
                    fields[0] != letter
                    or len(values) != 3
                    or not all(abs(value) <= LARGEST_COST for value in values)
                ):
                    raise InputError(
                        f"{path}, line {number}: expected `{letter}` and three numbers, not {line[:60]!r}"
                    )
                if not all(node.is_integer() and 1 <= node <= nodes for node in values[:node_columns]):
                    raise InputError(f"{path}, line {number}: nodes run from 1 to {nodes}, in {line[:60]!r}")
        raise InputError(f"{path}: the lines after line {first} cannot be read")

    stream = io.BytesIO(data)
    stream.seek(header.end())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            kinds = {0: "category", 1: float, 2: float, 3: float}
            frame = pd.read_csv(
                stream, sep=r"\s+", comment="c", names=range(4), index_col=False, dtype=kinds
            ).dropna(how="all")
    except (ValueError, pd.errors.ParserWarning):
        find_fault()
    values = frame[[1, 2, 3]].to_numpy()
    ends = values[:, :node_columns]
    if not (
        (frame[0] == letter).all()
        and (np.abs(values) <= LARGEST_COST).all()
        and ((ends >= 1) & (ends <= nodes) & (ends % 1 == 0)).all()
    ):
        find_fault()
    if len(values) != expected:
        line = data.count(b"\n", 0, header.start()) + 1
        raise InputError(
            f"{path}, line {line}: {expected} `{letter}` lines are announced and {len(values)} follow; "
            "is the file truncated?"
        )
    return nodes, values


def read_arcs(path: Path) -> Arcs:
    nodes, values = _read(path, "p sp NODES ARCS", "a", 2)
    tails, heads = (values[:, :2].T - 1).astype(np.int32)
    return Arcs(tails, heads, values[:, 2].copy(), np.arange(1, nodes + 1), np.arange(len(values)))


def coordinates_beside(path: Path) -> Path | None:
    stem = re.sub(r"\.gr(\.gz)?$", "", path.name, flags=re.IGNORECASE)
    return next(
        (file for file in (path.with_name(f"{stem}.co"), path.with_name(f"{stem}.co.gz")) if file.exists()),
        None,
    )


def read_coordinates(path: Path, node_count: int) -> tuple[Floats, bool]:
    """The points, and whether they are longitudes and latitudes, which DIMACS gives in millionths."""
    nodes, values = _read(path, "p aux sp co NODES", "v", 1)
    if nodes != node_count or len(np.unique(values[:, 0])) != nodes:
        raise InputError(f"{path} must place each of the network's {node_count} nodes once")
    points = values[values[:, 0].argsort(), 1:]
    reach = np.abs(points).max(axis=0, initial=0)
    is_lonlat = bool((reach <= (180e6, 90e6)).all() and reach.max() >= 1e6)
    return (points / 1e6 if is_lonlat else points), is_lonlat
