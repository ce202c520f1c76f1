"""A layer of lines in any vector file, as arcs: joined by its columns of nodes, or by shared vertices."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.formats.table.columns import (
    Columns,
    Layout,
    frame_columns,
    match_headings,
    object_array,
    plain_heading,
)
from aqspp.formats.table.directions import BOTH, DIRECTIONS, FORWARD
from aqspp.formats.table.edges import ARC_ID, ENDS, Arcs, cost_layout, links_of, priced
from aqspp.formats.table.lengths import metres_of
from aqspp.formats.table.line_joins import cut_at_shared_vertices, inner_shapes, near_misses
from aqspp.formats.vector import VectorLayer, read_layers
from aqspp.geo.coordinates import WGS84, as_crs, check_points
from aqspp.kernels.arrays import Floats, Ints

_LINE_TYPES = 1, 2, 5  # Shapely's numbers for a line, a ring and several lines
_METRES = "metres along the line"  # as a heading


def _only_layer(name: Path, shapely: Any) -> VectorLayer:
    layers = [
        layer
        for layer in read_layers(name, None, [])
        if np.isin(shapely.get_type_id(layer.shapes), _LINE_TYPES).any()
    ]
    if not layers:
        raise InputError(f"{name} holds no lines, so it is no network; on terrain, --avoid takes its shapes")
    if len(layers) > 1:
        names = ", ".join(layer.name for layer in layers)
        raise InputError(
            f"{name} has {len(layers)} layers of lines: {names}; name one, as {name}:{layers[0].name}"
        )
    return layers[0]


def _is_drawn_backward(arcs: Arcs, starts: Floats, ends: Floats) -> Any:
    """A node lies where most of its lines have an end."""
    pairs = (arcs.tails, starts), (arcs.heads, ends), (arcs.tails, ends), (arcs.heads, starts)
    frame = pd.DataFrame(np.concatenate([np.column_stack(pair) for pair in pairs]))
    votes = frame.groupby([0, 1, 2])[0].transform("size").to_numpy().reshape(2, 2, -1).sum(axis=1)
    return votes[1] > votes[0]


def _by_node_columns(columns: Columns, vertices: Floats, rows: Ints) -> Arcs | None:
    """None if the columns are about something else: then the lines of one node would end far apart."""
    if any(not all(columns.words(role)[1]) for role in ("source", "target")):
        return None
    arcs = links_of(columns)
    starts = np.searchsorted(rows, np.arange(len(arcs.tails)))
    ends, nodes = np.append(starts[1:], len(rows)) - 1, np.append(arcs.tails, arcs.heads)
    starts, ends = np.where(
        _is_drawn_backward(arcs, vertices[starts], vertices[ends]), (ends, starts), (starts, ends)
    )
    points = pd.DataFrame(vertices[np.append(starts, ends)]).groupby(nodes).median().to_numpy()
    off = np.hypot(*(vertices[np.append(starts, ends)] - points[nodes]).T)
    is_astray = off > 0.2 * np.tile(np.hypot(*(vertices[starts] - vertices[ends]).T), 2)
    if is_astray.sum() > 0.3 * (np.bincount(nodes)[nodes] > 1).sum():
        return None
    return arcs._replace(points=points.copy(), shapes=inner_shapes(vertices, starts, ends))


def _piece_names(columns: Columns, rows: Ints) -> Any:
    """A line's id, or its place in the layer. Where it is cut, its pieces are ID:1, ID:2 and so on."""
    names: Any = np.arange(rows.max() + 1)
    if (
        "id" in columns.values
        and all(words := columns.words("id")[1])
        and len(words) == len(columns.values["id"])
    ):
        (codes,), names = columns.ids("id")
        names = names[codes]
    if (sizes := np.bincount(rows)).max() == 1:
        return names[rows]
    places = np.arange(len(rows)) - np.searchsorted(rows, rows) + 1
    pieces = zip(names[rows].tolist(), places.tolist(), sizes[rows].tolist())
    return object_array(name if size == 1 else f"{name}:{place}" for name, place, size in pieces)


def _by_vertices(
    columns: Columns, vertices: Floats, parts: Ints, rows: Ints, crs: Any
) -> tuple[Arcs, Columns]:
    """And a row for each piece, with its share by length of the line's numbers."""
    pieces = cut_at_shared_vertices(vertices, parts)
    if not len(owners := rows[pieces.lines]):
        columns.refuse(0, "no line has any length")
    names = np.arange(len(pieces.points)), _piece_names(columns, owners)
    arcs = Arcs(pieces.tails, pieces.heads, np.zeros(len(owners)), *names, points=pieces.points, crs=crs)
    metres = metres_of(arcs := arcs._replace(shapes=pieces.shapes))
    shares, columns = metres / np.bincount(owners, metres)[owners], columns.only(owners)
    costs = {role: shares * columns.numbers(role, True) for role in columns.values if role.endswith("cost")}
    numbers = {heading: shares * values for heading, values in columns.other_numbers().items()}
    is_first, is_last = np.diff(pieces.lines, prepend=-1) > 0, np.diff(pieces.lines, append=-1) != 0
    if len(missed := near_misses(arcs, metres, np.union1d(arcs.tails[is_first], arcs.heads[is_last]))):
        places = "; ".join(f"{x:.9g},{y:.9g}" for x, y in pieces.points[missed[:5]].tolist())
        columns.notes.append(
            f"in {len(missed):,} place{'s' * (len(missed) > 1)} a line ends within a metre of another "
            "and does not "
            f"join it, as they share no vertex: at {places}{'; ...' * (len(missed) > 5)}"
        )
    return arcs._replace(columns=numbers), columns._replace(values=columns.values | costs)


def _table(layer: VectorLayer, is_line: Any, weight: str | None, notes: list[str]) -> Columns:
    frame = pd.DataFrame(layer.columns, index=range(len(is_line)))
    if weight is not None:
        if (values := layer.column(weight)) is None:
            raise InputError(
                f"{layer.place} has no column {weight!r}; it has {', '.join(layer.columns) or 'none'}"
            )
        frame = frame.drop(columns=[name for name in frame if layer.columns[name] is values]).assign(
            **{weight: values}
        )
    elif layer.column("cost") is not None:
        notes.append(
            f"the cost is metres, and not the column cost of {layer.place}; --weight cost takes that"
        )
    frame[_METRES] = 0.0
    roles: Layout = cost_layout(weight or _METRES) | DIRECTIONS
    ids = next(({"id": (name,)} for name in ARC_ID["id?"] if name in map(plain_heading, frame.columns)), {})
    ends = next((ends for ends in ENDS if match_headings(frame.columns, [ends], layer.place)), {})
    columns = frame_columns(frame[is_line], [ids | ends | roles], layer.place, notes)
    rows, others = (
        np.flatnonzero(is_line),
        {name: values for name, values in columns.others.items() if name != _METRES},
    )
    return columns._replace(place_of=lambda row: f"{layer.place}, feature {rows[row] + 1}", others=others)


def read_lines(name: Path, weight: str | None, undirected: bool, crs: Any, notes: list[str]) -> Arcs:
    shapely = import_extra("shapely", f"reading {name.name}")
    layer = _only_layer(name, shapely)
    is_line = np.isin(shapely.get_type_id(layer.shapes), _LINE_TYPES) & ~shapely.is_empty(layer.shapes)
    if not is_line.all():
        notes.append(f"{(~is_line).sum():,} of the features of {layer.place} are no lines, and are left out")
    columns, (lines, rows) = (
        _table(layer, is_line, weight, notes),
        shapely.get_parts(layer.shapes[is_line], return_index=True),
    )
    vertices, parts = shapely.get_coordinates(lines, return_index=True)
    if not (len(vertices) and (np.abs(vertices) <= 1e15).all()):
        raise InputError(f"{layer.place} has lines with no coordinates, or with some that are out of range")
    crs = as_crs(crs) if crs else layer.crs and (WGS84 if layer.crs.to_epsg() == 4326 else layer.crs)
    check_points(vertices, crs, layer.place, notes)
    if crs is None:
        notes.append(f"{layer.place} has no coordinate system, so its units are taken as metres; give --crs")
    arcs = _by_node_columns(columns, vertices, rows[parts]) if "source" in columns.values else None
    usual = BOTH if arcs is None else FORWARD
    if arcs is None:
        if "source" in columns.values:
            ends = " and ".join(columns.headings[role] for role in ("source", "target"))
            notes.append(f"{ends} do not name the ends of the lines, so lines join where they share a vertex")
        arcs, columns = _by_vertices(columns, vertices, parts, rows, crs)
    metres = metres_of(arcs := arcs._replace(crs=crs))
    if weight is None:
        columns = columns._replace(values=columns.values | {"cost": metres})
    arcs = priced(arcs, columns, undirected, usual)
    if not arcs.is_two_way and not _says_directions(columns, arcs):
        notes.append("each line runs only from its source to its target; --undirected opens both ways")
    # The measure `length` is the metres along the lines, so a column of that name takes another.
    renamed = {
        "length_column" if plain_heading(key) == "length" else key: values
        for key, values in arcs.columns.items()
    }
    return arcs._replace(columns={key: values for key, values in renamed.items() if key != _METRES})


def _says_directions(columns: Columns, arcs: Arcs) -> bool:
    """By a column, or by a line of its own for some ways back."""
    has_column = any(role.rstrip("?") in columns.values for role in DIRECTIONS)
    return has_column or len(arcs.joining(arcs.heads, arcs.tails)[0]) > 0.05 * len(arcs.tails)
