"""A table of nodes: their coordinates, which are zones, and those that no arc touches."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aqspp.formats.table.columns import (
    Columns,
    Layout,
    frame_columns,
    match_headings,
    plain_heading,
    positions_among,
)
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.table.directions import NO, YES
from aqspp.formats.table.edges import Arcs, refuse_repeats
from aqspp.formats.table.points import LONLAT, XY, coordinates_in
from aqspp.formats.text import Decoding
from aqspp.geo.coordinates import WGS84
from aqspp.kernels.arrays import Ints
from aqspp.support.errors import InputError

_IDS: list[Layout] = [{"id": ("id", "node", "nodeid", "osmid")}, {"id": ("name",)}]
_POSITIONS: list[Layout] = [LONLAT, XY, {"x": ("xcoord",), "y": ("ycoord",)}]
_MARKS: Layout = {
    "is_zone": ("iszone", "iscentroid", "centroid"),
    "zone": ("zone",),
    "node_type": ("nodetype",),
}
_ZONE_ID = re.compile(r"(zone|taz)(id|no|nr|num(ber)?)|taz")
_ANY_MARKS: Layout = {f"{role}?": headings for role, headings in _MARKS.items()}
_MARKS_ALONE: list[Layout] = [ids | {role: headings} for role, headings in _MARKS.items() for ids in _IDS]
NODE_LAYOUTS = [*(ids | position | _ANY_MARKS for position in _POSITIONS for ids in _IDS), *_MARKS_ALONE]


def node_columns(nodes: Any, decoding: Decoding) -> tuple[Columns, str]:
    """From a file or a frame; and its name."""
    if isinstance(nodes, pd.DataFrame):
        return frame_columns(nodes, NODE_LAYOUTS, "the frame of nodes", decoding.notes), "the frame of nodes"
    return read_columns(Path(nodes), NODE_LAYOUTS, decoding), str(nodes)


def _is_zone(columns: Columns) -> NDArray[np.bool_]:
    is_zone = np.zeros(len(columns.values["id"]), np.bool_)
    for role in set(_MARKS) & set(columns.values):
        codes, words = columns.words(role)
        words = [word.lower() for word in words]
        if role == "node_type":
            is_zone |= np.array([word in ("centroid", "zone") for word in words], np.bool_)[codes]
        elif set(words) <= {*YES, *NO, ""}:
            is_zone |= np.isin(words, YES)[codes]
        elif role == "is_zone":
            odd = next(index for index, word in enumerate(words) if word not in (*YES, *NO, ""))
            cause = f"{columns.headings[role]} holds {words[odd]!r}, and marks zones only by yes and no"
            columns.doubt("zones", (codes == odd).argmax(), cause)
    return is_zone


def _zone_names(columns: Columns, rows: Ints) -> list[str] | None:
    """Return the names of the zones in some rows, if the model numbers them apart from its nodes."""
    heading = next((name for name in columns.others if _ZONE_ID.fullmatch(plain_heading(name))), None)
    if heading is None:
        return None
    zones, nodes = (
        np.array(words)[codes][rows]
        for codes, words in (columns.named(heading, "").words(heading), columns.texts("id"))
    )
    zones = np.where(zones == "", nodes, zones)
    if (is_repeat := pd.Index(zones).duplicated()).any():
        cause = (
            f"two centroids have the {heading} {zones[is_repeat.argmax()]}, so a skim cannot be named by that"
        )
        columns.doubt("zones", rows[is_repeat.argmax()], cause)
        return None
    return zones.tolist() if (zones != nodes).any() else None


def with_zone_marks(arcs: Arcs, nodes: pd.DataFrame, name: str, notes: list[str]) -> Arcs:
    """For arcs that have their coordinates already. The table need not mark any."""
    if not match_headings(nodes.columns, _MARKS_ALONE, name):
        return arcs
    return with_nodes(arcs, frame_columns(nodes, _MARKS_ALONE, name, notes), name)


def with_nodes(arcs: Arcs, columns: Columns, name: str) -> Arcs:
    """Nodes that no arc touches come after the others."""
    (codes,), names = columns.ids("id")
    refuse_repeats(columns, codes, lambda row: f"the id {columns.shown('id', row)}")
    rows = positions_among(names[codes], arcs.node_names, as_text=True)
    is_placed = {"x", "lon"} & set(columns.values)
    if is_placed and (rows < 0).any():
        raise InputError(f"{name}: the node {arcs.node_names[(rows < 0).argmax()]} has no coordinates")
    if len(lone := np.setdiff1d(np.arange(len(codes)), rows)) and (is_placed or arcs.points is None):
        parts = (arcs.node_names, names[codes[lone]])
        rows = np.append(rows, lone)
        kind = None if parts[0].dtype == parts[1].dtype else object
        arcs = arcs._replace(node_names=np.concatenate(parts, dtype=kind))
    # In the table's order, which a matrix between them keeps.
    zones = np.flatnonzero((rows >= 0) & np.append(_is_zone(columns), False)[rows])
    zones = zones[np.argsort(rows[zones])]
    zone_names = dict(zip(zones.tolist(), _zone_names(columns, rows[zones]) or ()))
    arcs = arcs._replace(zones=np.append(arcs.zones, zones), zone_names=zone_names)
    if not is_placed:
        return arcs
    limits = {"lon": 360.0, "lat": 90.0} if "lon" in columns.values else {"x": 1e15, "y": 1e15}
    points = np.column_stack([coordinates_in(columns, role) for role in limits])
    if (wrong := np.abs(points) > list(limits.values())).any():
        columns.refuse(wrong.any(axis=1).argmax(), "the coordinates are out of range")
    return arcs._replace(points=points[rows], crs=WGS84 if "lon" in limits else None, shapes=None)
