"""Turn costs in a user's own ids: as pairs of arcs, triples of nodes, or pgRouting's paths."""

import re
from typing import Any

import numpy as np

from aqspp.formats.table.columns import Columns, Layout, object_array, positions_among
from aqspp.formats.table.edges import Arcs, refuse_repeats
from aqspp.kernels.arrays import Ints
from aqspp.problem.sequences import TurnList

_COST = ("cost", "turncost", "weight", "penalty")
TURN_LAYOUTS: list[Layout] = [
    {"from_arc": ("fromarc", "fromedge"), "to_arc": ("toarc", "toedge"), "cost": _COST},
    {"from": ("from", "fromnode"), "via": ("via", "vianode"), "to": ("to", "tonode"), "cost": _COST},
    {"path": ("path",), "cost": _COST},
]
Sequences = dict[tuple[int, ...], float]


def _known(columns: Columns, role: str, known: Any, kind: str) -> Ints:
    (codes,), names = columns.ids(role)
    found = positions_among(known, names, columns.is_text)[codes]
    if (found < 0).any():
        row = (found < 0).argmax()
        columns.refuse(row, f"the {role} {columns.shown(role, row)} is not {kind} of the network")
    return found


def _directions(arcs: Arcs) -> tuple[Any, tuple[int, ...]]:
    """The ids that turns may name, and what to add to an id's position to get each of its arcs."""
    if arcs.names is not None:
        return arcs.names, (0,)
    return arcs.edge_names, (0, len(arcs.edge_names)) if arcs.is_two_way else (0,)


def _by_arcs(columns: Columns, arcs: Arcs) -> tuple[Ints, Ints, Ints]:
    known, shifts = _directions(arcs)
    before, after = (_known(columns, role, known, "an arc") for role in ("from_arc", "to_arc"))
    found = []
    for one in shifts:
        for other in shifts:
            rows = np.flatnonzero(arcs.heads[before + one] == arcs.tails[after + other])
            found.append((rows, before[rows] + one, after[rows] + other))
    rows, before, after = map(np.concatenate, zip(*found))
    if len(apart := np.flatnonzero(np.bincount(rows, minlength=len(columns.values["cost"])) == 0)):
        first, second = (columns.shown(role, apart[0]) for role in ("from_arc", "to_arc"))
        columns.refuse(
            apart[0], f"the arcs {first} and {second} do not meet: one must start where the other ends"
        )
    return rows, before, after


def _by_nodes(columns: Columns, arcs: Arcs) -> tuple[Ints, Ints, Ints]:
    """A triple prices the turn between all of the parallel arcs."""
    nodes = {role: _known(columns, role, arcs.node_names, "a node") for role in ("from", "via", "to")}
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
    paths = [
        path
        if isinstance(path, list | tuple | np.ndarray)
        else re.findall(r"""[^\s,;{}\[\]"']+""", str(path))
        for path in columns.values["path"].tolist()
    ]
    steps = object_array(step for path in paths for step in path)
    positions = iter(positions_among(known, steps, all(isinstance(step, str) for step in steps)).tolist())
    sequences: Sequences = {}
    first_rows: dict[tuple[int, ...], int] = {}
    for row, (path, cost) in enumerate(zip(paths, columns.numbers("cost").tolist())):
        if len(path) < 2:
            columns.refuse(row, f"a path is two or more arc ids, not {columns.shown('path', row)}")
        driven: list[tuple[int, ...]] = [()]
        for name in path:
            if (edge := next(positions)) < 0:
                columns.refuse(row, f"{name} in the path is not an arc of the network")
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
                    row, f"the path is repeated; it is also at {columns.place_of(first_rows[walk])}"
                )
            sequences[walk] = cost
    return sequences


def turns_of(columns: Columns, arcs: Arcs) -> tuple[TurnList, Sequences]:
    if "path" in columns.values:
        paths = _by_paths(columns, arcs)
        pairs = TurnList.of([(path[0], path[1], cost) for path, cost in paths.items() if len(path) == 2])
        return pairs, {path: cost for path, cost in paths.items() if len(path) > 2}
    rows, before, after = (_by_nodes if "via" in columns.values else _by_arcs)(columns, arcs)
    refuse_repeats(columns, before.astype(np.int64) << 32 | after, lambda row: "the turn", rows)
    return TurnList(before.astype(np.int32), after.astype(np.int32), columns.numbers("cost")[rows]), {}
