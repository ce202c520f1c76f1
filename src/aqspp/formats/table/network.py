"""Putting arcs, turns and coordinates together as a network."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aqspp.errors import InputError
from aqspp.formats.table.columns import Columns, Layout, frame_columns, object_array, positions_among
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.table.edges import Arcs, refuse_repeats
from aqspp.formats.table.turn_tables import TURN_LAYOUTS, turns_of
from aqspp.formats.text import Decoding
from aqspp.geo.coordinates import WGS84
from aqspp.geo.placed_network import PlacedNetworkCore
from aqspp.problem.arrays import LARGEST_COST, as_number
from aqspp.problem.sequences import TurnList

_NODE_ID = ("id", "node", "nodeid", "name")
_NODE_LAYOUTS: list[Layout] = [
    {"id": _NODE_ID, "lon": ("lon", "longitude", "lng", "long"), "lat": ("lat", "latitude")},
    {"id": _NODE_ID, "x": ("x", "easting"), "y": ("y", "northing")},
]


def checked_u_turn_cost(cost: Any) -> float:
    return math.inf if cost == math.inf else as_number(cost, "the U-turn cost, unless inf,", -LARGEST_COST)


def _turn_columns(turns: Any, decoding: Decoding) -> Columns:
    if isinstance(turns, str | os.PathLike):
        return read_columns(Path(turns), TURN_LAYOUTS, decoding)
    if isinstance(turns, pd.DataFrame):
        return frame_columns(turns, TURN_LAYOUTS, "the frame of turns")
    lengths = (
        {len(key) if isinstance(key, tuple) else 0 for key in turns} if isinstance(turns, Mapping) else {0}
    )
    if lengths not in ({2}, {3}, set()):
        raise InputError(
            "turns must be a file, a frame, or a dict of costs by (from_arc, to_arc) or by (from, via, to)"
        )
    keys, roles = list(turns), ("from", "via", "to") if lengths == {3} else ("from_arc", "to_arc")
    values = {role: object_array(key[part] for key in keys) for part, role in enumerate(roles)}
    return Columns(values | {"cost": object_array(turns.values())}, lambda row: f"turns[{keys[row]!r}]")


def assemble(arcs: Arcs, turns: Any, u_turn_cost: float | None, decoding: Decoding) -> PlacedNetworkCore:
    listed, sequences = (
        (TurnList.of([]), {}) if turns is None else turns_of(_turn_columns(turns, decoding), arcs)
    )
    u_turn_cost = arcs.u_turn_cost if u_turn_cost is None else u_turn_cost
    if u_turn_cost is not None and (cost := checked_u_turn_cost(u_turn_cost)):
        listed = TurnList.joined(listed, arcs.u_turns(cost))
    names = arcs.node_names, arcs.arc_names()
    return PlacedNetworkCore(
        arcs.tails, arcs.heads, arcs.costs, len(arcs.node_names), listed, sequences, *names
    )


def place_nodes(network: PlacedNetworkCore, node_names: Any, path: Path, decoding: Decoding) -> None:
    columns = read_columns(path, _NODE_LAYOUTS, decoding)
    (codes,), names = columns.ids("id")
    refuse_repeats(columns, codes, lambda row: f"the id {columns.shown('id', row)}")
    rows = positions_among(names[codes], node_names, as_text=True)
    if (rows < 0).any():
        raise InputError(f"{path}: the node {node_names[(rows < 0).argmax()]} has no coordinates")
    limits = {"lon": 360.0, "lat": 90.0} if "lon" in columns.values else {"x": 1e15, "y": 1e15}
    points = np.column_stack([columns.numbers(role) for role in limits])
    if (wrong := np.abs(points) > list(limits.values())).any():
        columns.refuse(wrong.any(axis=1).argmax(), "the coordinates are out of range")
    network.coordinates, network.crs = points[rows], WGS84 if "lon" in limits else None
