"""Turn costs in a user's own ids: as pairs of arcs, triples of nodes, or pgRouting's paths."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aqspp.formats.table.columns import Columns, Layout, frame_columns, object_array, positions_among
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.table.edges import Arcs, refuse_repeats
from aqspp.formats.text import Decoding
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.network.sequences import Sequences, TurnList
from aqspp.support.errors import InputError

_COST = ("cost", "turncost", "weight", "penalty")
TURN_LAYOUTS: list[Layout] = [
    {
        "from_arc": ("fromarc", "fromedge", "fromway", "fromlink", "iblinkid"),
        "to_arc": ("toarc", "toedge", "toway", "tolink", "oblinkid"),
        "via?": ("via", "vianode", "vianodeid", "node", "nodeid"),
        "cost": _COST,
    },
    {"from": ("from", "fromnode"), "via": ("via", "vianode"), "to": ("to", "tonode"), "cost": _COST},
    {"path": ("path",), "cost": _COST},
]


def turn_columns(turns: Any, decoding: Decoding) -> Columns:
    if isinstance(turns, str | os.PathLike):
        return read_columns(Path(turns), TURN_LAYOUTS, decoding)
    if isinstance(turns, pd.DataFrame):
        return frame_columns(turns, TURN_LAYOUTS, "the frame of turns", decoding.notes)
    lengths = (
        {len(key) if isinstance(key, tuple) else 0 for key in turns} if isinstance(turns, Mapping) else {0}
    )
    if lengths not in ({2}, {3}, set()):
        raise InputError(
            "turns must be a file, a frame, or a dict of costs by (from_arc, to_arc) or by (from, via, to)"
        )
    keys = list(turns)
    roles = ("from", "via", "to") if lengths == {3} else ("from_arc", "to_arc")
    values = {role: object_array(key[part] for key in keys) for part, role in enumerate(roles)}
    return Columns(
        values | {"cost": object_array(turns.values())}, lambda row: f"turns[{keys[row]!r}]", decoding.notes
    )


def turn_costs(columns: Columns, may_be_null: bool = False) -> Floats:
    costs = columns.numbers("cost", may_be_null)
    negative = np.flatnonzero(costs < 0)
    # A table has headings, and a dict that a program made has none.
    if len(negative) and (costs[negative] == -1).all() and columns.headings:
        cause = "a turn of -1 may be a negative cost, or a modeller's mark for a ban; for a ban write inf"
        columns.doubt("negative-turns", negative[0], cause)
    elif len(negative):
        columns.notes.append(
            f"negative turn costs count as such, in {len(negative):,} of the rows, first at "
            f"{columns.place_of(negative[0])}"
        )
    return costs


def path_steps(path: Any) -> Any:
    return (
        path
        if isinstance(path, list | tuple | np.ndarray)
        else re.findall(r"""[^\s,;{}\[\]"']+""", str(path))
    )


def _directions(arcs: Arcs) -> tuple[Any, tuple[int, ...]]:
    """The ids that turns may name, and what to add to an id's position to get each of its arcs."""
    if arcs.names is not None:
        return arcs.names, (0,)
    return arcs.edge_names, (0, len(arcs.edge_names)) if arcs.is_two_way else (0,)


def _by_arcs(columns: Columns, arcs: Arcs) -> tuple[Ints, Ints, Ints]:
    known, shifts = _directions(arcs)
    before, after = (columns.positions_of(role, known, "an arc") for role in ("from_arc", "to_arc"))
    found = []
    for one in shifts:
        for other in shifts:
            rows = np.flatnonzero(arcs.heads[before + one] == arcs.tails[after + other])
            found.append((rows, before[rows] + one, after[rows] + other))
    rows, before, after = map(np.concatenate, zip(*found))
    if "via" in columns.values:
        codes, words = columns.words("via")
        named = np.flatnonzero(np.array(words, object)[codes] != "")
        nodes = np.full(len(codes), -1)
        nodes[named] = columns.only(named).positions_of("via", arcs.node_names, "a node")
        is_there = (nodes[rows] < 0) | (nodes[rows] == arcs.heads[before])
        if len(astray := np.setdiff1d(rows, rows[is_there])):
            columns.refuse(astray[0], f"the arcs do not meet at the node {columns.shown('via', astray[0])}")
        rows, before, after = rows[is_there], before[is_there], after[is_there]
    if len(apart := np.flatnonzero(np.bincount(rows, minlength=len(columns.values["cost"])) == 0)):
        first, second = (columns.shown(role, apart[0]) for role in ("from_arc", "to_arc"))
        columns.refuse(
            apart[0], f"the arcs {first} and {second} do not meet: one must start where the other ends"
        )
    return rows, before, after


def _by_nodes(columns: Columns, arcs: Arcs) -> tuple[Ints, Ints, Ints]:
    """A triple prices the turn between all of the parallel arcs."""
    nodes = {role: columns.positions_of(role, arcs.node_names, "a node") for role in ("from", "via", "to")}
    rows, before = arcs.joining(nodes["from"], nodes["via"])
    kept, after = arcs.joining(nodes["via"][rows], nodes["to"][rows])
    if len(apart := np.flatnonzero(np.bincount(rows[kept], minlength=len(nodes["via"])) == 0)):
        tail, head = ("via", "to") if apart[0] in rows else ("from", "via")
        columns.refuse(
            apart[0], f"no arc runs from {columns.shown(tail, apart[0])} to {columns.shown(head, apart[0])}"
        )
    return rows[kept], before[kept], after


def _by_paths(columns: Columns, arcs: Arcs) -> Sequences:
    known, shifts = _directions(arcs)
    paths = list(map(path_steps, columns.values["path"].tolist()))
    steps = object_array(step for path in paths for step in path)
    positions = iter(positions_among(known, steps, all(isinstance(step, str) for step in steps)).tolist())
    sequences: Sequences = {}
    skipped: list[str] = []
    first_rows: dict[tuple[int, ...], int] = {}
    for row, (path, cost) in enumerate(zip(paths, turn_costs(columns).tolist())):
        if len(path) < 2:
            columns.refuse(row, f"a path is two or more arc ids, not {columns.shown('path', row)}")
        edges = [next(positions) for _ in path]
        driven = list[tuple[int, ...]]([()])
        if min(edges) < 0:  # pgRouting's restrictions may name edges that a query left out
            skipped.append(f"{path[edges.index(-1)]} at {columns.location_of(row)}" if not skipped else "")
            continue
        for name, edge in zip(path, edges):
            onward = [edge + shift for shift in shifts]
            driven = [
                (*walk, arc)
                for walk in driven
                for arc in onward
                if not walk or arcs.heads[walk[-1]] == arcs.tails[arc]
            ]
            if not driven:
                columns.refuse(row, f"the arcs of the path do not meet at {name}")
        for walk in driven:
            if first_rows.setdefault(walk, row) != row:
                columns.refuse(
                    row, f"the path is repeated; it is also at {columns.location_of(first_rows[walk])}"
                )
            sequences[walk] = cost
    if skipped:
        columns.notes.append(
            f"{len(skipped):,} of {len(paths):,} paths are skipped, as they name arcs that the "
            f"network lacks, such as {skipped[0]}"
        )
    return sequences


def turns_of(columns: Columns, arcs: Arcs) -> tuple[TurnList, Sequences]:
    if "path" in columns.values:
        paths = _by_paths(columns, arcs)
        pairs = TurnList.of([(path[0], path[1], cost) for path, cost in paths.items() if len(path) == 2])
        return pairs, {path: cost for path, cost in paths.items() if len(path) > 2}
    rows, before, after = (_by_arcs if "from_arc" in columns.values else _by_nodes)(columns, arcs)
    refuse_repeats(columns, before.astype(np.int64) << 32 | after, lambda row: "the turn", rows)
    return TurnList(before.astype(np.int32), after.astype(np.int32), turn_costs(columns)[rows]), {}
