"""A layer of lines in any vector file, as arcs: joined by its columns of nodes, or by shared vertices."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aqspp.formats.line_gaps import doubt_of_gaps, ends_near_lines, joining_order
from aqspp.formats.table.columns import (
    Columns,
    Layout,
    frame_columns,
    match_headings,
    object_array,
    plain_heading,
)
from aqspp.formats.table.directions import BOTH, DIRECTIONS, FORWARD, with_osm_tags
from aqspp.formats.table.edges import ARC_ID, ENDS, FEATURE_ID, Arcs, cost_layout, links_of, priced
from aqspp.formats.table.lengths import metres_of
from aqspp.formats.table.levels import SharedVertices, asked_decks, evident_decks
from aqspp.formats.table.line_joins import cut_at_shared_vertices, inner_shapes, metres_a_step, near_misses
from aqspp.formats.table.link_options import LinkOptions
from aqspp.formats.table.nodes import with_zone_marks
from aqspp.formats.vector import VectorLayer, read_layers
from aqspp.geo.coordinates import WGS84, as_crs, check_points, look_like_degrees
from aqspp.kernels.arrays import Floats, Ints
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra
from aqspp.support.files import split_layer
from aqspp.support.notes import Doubt

_LINE_TYPES = 1, 2, 5  # Shapely's numbers for a line, a ring and several lines
_METRES, _FEATURE = "metres along the line", "number of the feature"  # as headings


def _only_layer(name: Path, every: list[VectorLayer], shapely: Any) -> VectorLayer:
    layers = [layer for layer in every if np.isin(shapely.get_type_id(layer.shapes), _LINE_TYPES).any()]
    if any(layer.name == "nodes" for layer in every):  # a model's database, with lines of transit too
        layers = [layer for layer in layers if layer.name == "links"] or layers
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
    if any(not all(columns.texts(role)[1]) for role in ("source", "target")):
        return None
    arcs = links_of(columns)
    starts = np.searchsorted(rows, np.arange(len(arcs.tails)))
    ends = np.append(starts[1:], len(rows)) - 1
    nodes = np.append(arcs.tails, arcs.heads)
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
    """A line's id. Where it is cut, its pieces are ID:1, ID:2 and so on."""
    (codes,), names = columns.ids("id")
    names = names[codes]
    if (sizes := np.bincount(rows)).max() == 1:
        return names[rows]
    positions = np.arange(len(rows)) - np.searchsorted(rows, rows) + 1
    pieces = zip(names[rows].tolist(), positions.tolist(), sizes[rows].tolist())
    return object_array(name if size == 1 else f"{name}:{location}" for name, location, size in pieces)


def _by_vertices(
    columns: Columns, vertices: Floats, parts: Ints, rows: Ints, crs: Any, options: LinkOptions
) -> tuple[Arcs, Columns]:
    """And a row for each piece, with its share by length of the line's numbers. Vertices have heights."""
    if options.join_within is not None:
        points = vertices[:, :2] * metres_a_step(vertices, crs)
        near = ends_near_lines(points, parts, options.join_within)
        order, parts = joining_order(points, parts, *near)
        vertices = vertices[order]
    shared = SharedVertices(vertices, parts, rows)
    decks = 0 * parts
    if options.levels is not None:
        decks = asked_decks(shared, columns, options.levels)
    elif "levels" not in options.as_is:
        decks = evident_decks(shared, columns, vertices, options.named_columns())
    pieces = cut_at_shared_vertices(vertices[:, :2], parts, decks)
    if not len(owners := rows[pieces.lines]):
        columns.refuse(0, "no line has any length")
    names = np.arange(len(pieces.points)), _piece_names(columns, owners)
    arcs = Arcs(pieces.tails, pieces.heads, np.zeros(len(owners)), *names, points=pieces.points, crs=crs)
    metres = metres_of(arcs := arcs._replace(shapes=pieces.shapes))
    shares = metres / np.bincount(owners, metres)[owners]
    columns = columns.only(owners)
    costs = {role: shares * columns.numbers(role, True) for role in columns.values if role.endswith("cost")}
    numbers = {heading: shares * values for heading, values in columns.other_numbers().items()}
    is_first = np.diff(pieces.lines, prepend=-1) > 0
    is_last = np.diff(pieces.lines, append=-1) != 0
    missed = pieces.points[near_misses(arcs, metres, np.union1d(arcs.tails[is_first], arcs.heads[is_last]))]
    missed = missed[~np.isin(missed @ (1, 1j), vertices[decks > 0, :2] @ (1, 1j))]
    if len(missed) and options.join_within is None:
        columns.notes.append(doubt_of_gaps(missed))
    return arcs._replace(columns=numbers), columns._replace(values=columns.values | costs)


def _id_column(frame: pd.DataFrame, layer: VectorLayer, notes: list[str]) -> str | None:
    """The first that gives each line an id of its own."""
    for name in (*ARC_ID["id?"], *FEATURE_ID):
        for heading in (heading for heading in frame if plain_heading(heading) == name):
            words = Columns({"": frame[heading].to_numpy()}, str, []).texts("")[1]
            if all(words) and len(set(words)) == len(frame):
                return heading
            if any(words):
                notes.append(
                    f"the column {heading} of {layer.location} has gaps or repeats, so it names no arcs"
                )
    return None


def _table(layer: VectorLayer, is_line: Any, options: LinkOptions, notes: list[str]) -> Columns:
    frame = pd.DataFrame(layer.columns, index=range(len(is_line)))
    weight = options.weight
    if options.reverse_weight is not None and weight is None:
        raise InputError("reverse_weight is the cost of the way back, so it needs a weight")
    if weight is not None:
        if (values := layer.column(weight)) is None:
            raise InputError(
                f"{layer.location} has no column {weight!r}; it has {', '.join(layer.columns) or 'none'}"
            )
        frame = frame.drop(columns=[name for name in frame if layer.columns[name] is values]).assign(
            **{weight: values}
        )
    elif layer.column("cost") is not None:
        cause = (
            f"{layer.location} has a column cost, and the cost would be metres; --weight cost takes "
            "the column"
        )
        notes.append(Doubt("columns", cause))
    frame[_METRES], frame[_FEATURE] = 0.0, layer.feature_ids
    roles: Layout = cost_layout(weight or _METRES, options.reverse_weight) | DIRECTIONS
    ids = {"id": (_id_column(frame[is_line], layer, notes) or _FEATURE,)}
    ends = next((ends for ends in ENDS if match_headings(frame.columns, [ends], layer.location)), {})
    columns = frame_columns(frame[is_line], [ids | ends | roles], layer.location, notes)
    rows = np.flatnonzero(is_line)
    others = {name: values for name, values in columns.others.items() if name not in (_METRES, _FEATURE)}
    return columns._replace(
        location_of=lambda row: f"{layer.location}, feature {rows[row] + 1}", others=others
    )


def _parts_in_order(shapes: Any, location: str, notes: list[str], shapely: Any) -> Any:
    """For links that have two ends each, so that each one's parts are one line."""
    several = np.flatnonzero(shapely.get_num_geometries(shapes) > 1)
    shapes = shapes.copy()
    shapes[several] = merged = shapely.line_merge(shapes[several], directed=True)
    if len(several := several[shapely.get_num_geometries(merged) > 1]):
        merged = shapely.line_merge(shapes[several])
        is_whole = shapely.get_num_geometries(merged) == 1
        shapes[several[is_whole]] = merged[is_whole]
        if not is_whole.all():
            cause = (
                f"{(~is_whole).sum():,} of the links are in parts that do not meet, whose gaps would be road"
            )
            notes.append(
                Doubt("gaps", f"{location}, line {several[is_whole.argmin()] + 1} of the layer: {cause}")
            )
    return shapes


def _vertices(shapes: Any, location: str, shapely: Any) -> tuple[Floats, Ints, Ints]:
    """With their heights or NaN; each one's line; and each line's row."""
    lines, rows = shapely.get_parts(shapes, return_index=True)
    lines, rows = lines[is_drawn := ~shapely.is_empty(lines)], rows[is_drawn]
    vertices, parts = shapely.get_coordinates(lines, include_z=True, return_index=True)
    if not (len(vertices) and (np.abs(vertices[:, :2]) <= 1e15).all()):
        raise InputError(f"{location} has lines with no coordinates, or with some that are out of range")
    return vertices, parts, rows


def read_lines(name: Path, options: LinkOptions, crs: Any, notes: list[str]) -> Arcs:
    shapely = import_extra("shapely", f"reading {name.name}")
    layer = _only_layer(name, every := read_layers(name, None, [], has_heights=True), shapely)
    is_line = np.isin(shapely.get_type_id(layer.shapes), _LINE_TYPES) & ~shapely.is_empty(layer.shapes)
    if not is_line.all():
        notes.append(
            f"{(~is_line).sum():,} of the features of {layer.location} are no lines, and are left out"
        )
    columns = _table(layer, is_line, options, notes)
    shapes = layer.shapes[is_line]
    vertices, parts, rows = _vertices(shapes, layer.location, shapely)
    crs = as_crs(crs) if crs else layer.crs and (WGS84 if layer.crs.to_epsg() == 4326 else layer.crs)
    check_points(vertices[:, :2], crs, layer.location, notes)
    if crs is None and look_like_degrees(vertices[:, :2]):
        cause = (
            f"{layer.location} has no coordinate system, and its coordinates look like degrees; give --crs"
        )
        notes.append(Doubt("crs", cause))
    elif crs is None:
        notes.append(f"{layer.location} has no coordinate system, so its units are taken as metres")
    arcs = None
    said = list[str]()
    if "source" in columns.values:
        ordered, lines, owners = _vertices(
            _parts_in_order(shapes, layer.location, said, shapely), layer.location, shapely
        )
        arcs = _by_node_columns(columns, ordered[:, :2], owners[lines])
        ends = " and ".join(columns.headings[role] for role in ("source", "target"))
        if arcs is None:
            notes.append(f"{ends} do not name the ends of the lines, so lines join where they share a vertex")
        elif options.levels is not None or options.join_within is not None:
            raise InputError(
                f"the lines of {layer.location} join by {ends}, so levels and join_within do not apply"
            )
    usual = BOTH if arcs is None else FORWARD
    columns = with_osm_tags(columns)
    if arcs is None:
        arcs, columns = _by_vertices(columns, vertices, parts, rows, crs, options)
    else:
        notes += said
        arcs = _with_zones(arcs, name, every, notes)
    metres = metres_of(arcs := arcs._replace(crs=crs))
    if options.weight is None:
        columns = columns._replace(values=columns.values | {"cost": metres})
    arcs = priced(arcs, columns, options, usual)
    if not arcs.is_two_way and not (options.direction_column or _says_directions(columns, arcs)):
        notes.append("each line runs only from its source to its target; --undirected opens both ways")
    # The measure `length` is the metres along the lines, so a column of that name takes another.
    renamed = {
        "length_column" if plain_heading(key) == "length" else key: values
        for key, values in arcs.columns.items()
    }
    return arcs._replace(columns={key: values for key, values in renamed.items() if key != _METRES})


def _with_zones(arcs: Arcs, name: Path, every: list[VectorLayer], notes: list[str]) -> Arcs:
    """From a layer of nodes in the same file."""
    path, chosen = split_layer(name)
    for layer in read_layers(path, None, []) if chosen else every:
        if layer.name.lower() in ("node", "nodes"):
            return with_zone_marks(arcs, pd.DataFrame(layer.columns), layer.location, notes)
    return arcs


def _says_directions(columns: Columns, arcs: Arcs) -> bool:
    """By a column, or by a line of its own for some ways back."""
    has_column = any(role.rstrip("?") in columns.values for role in DIRECTIONS)
    return has_column or len(arcs.joining(arcs.heads, arcs.tails)[0]) > 0.05 * len(arcs.tails)
