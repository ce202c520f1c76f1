"""Stops from a file: the rows of a table, the points of a vector file, or the vertices of its one line."""

from pathlib import Path
from typing import Any

import numpy as np

from aqspp.formats.kinds import kind_of
from aqspp.formats.table.columns import Columns
from aqspp.formats.table.points import METRES_A_DEGREE, Points, names_of, read_points, rounding_of
from aqspp.formats.vector import VectorLayer, joined, read_areas, read_layers
from aqspp.geo.coordinates import WGS84, convert, is_in_degrees, metres_a_unit
from aqspp.options.inputs import LINES
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra


def _one_layer(path: Path, layers: list[VectorLayer]) -> VectorLayer:
    """The folders of a KML file are no layers to choose from."""
    if len(layers) > 1 and not all(layer.is_kml for layer in layers):
        listed = ", ".join(layer.name for layer in layers)
        raise InputError(f"{path} has the layers {listed}; name one, as in {path}:{layers[0].name}")
    return joined(layers)


def _is_layer(path: Path) -> bool:
    return not path.name.lower().endswith((".csv", ".tsv", ".txt")) and kind_of(path) == LINES


def _dimensions(layer: VectorLayer) -> Any:
    """A shape that is missing counts as a point."""
    return import_extra("shapely", "stops").get_dimensions(layer.shapes).clip(0)


def read_target_shapes(path: Path, notes: list[str]) -> tuple[VectorLayer, list[str]] | None:
    """A layer with lines or polygons, and its features' names. None for a file of points."""
    if not (_is_layer(path) and any(_dimensions(layer).any() for layer in read_layers(path, None, []))):
        return None
    layer = _one_layer(path, read_areas(path, None, notes))
    columns = Columns({"": layer.feature_ids}, lambda row: layer.location, notes, others=layer.columns)
    unnamed = [f"shape {number + 1}" for number in range(len(layer.shapes))]
    return layer, names_of(columns, unnamed, layer.location)


def _one_line(layer: VectorLayer, shapely: Any) -> Any:
    """Return the line that a layer's pieces make end to end. It runs the way that most of them are drawn."""
    pieces = shapely.get_parts(layer.shapes)
    if len(pieces) == 1:
        return pieces[0]
    line = shapely.line_merge(shapely.multilinestrings(pieces))
    if (count := shapely.get_num_geometries(line)) != 1:
        x, y = shapely.get_coordinates(shapely.get_geometry(line, 0))[-1] if count else (0, 0)
        raise InputError(
            f"{layer.location} holds {count} lines that do not meet end to end, as at {x:.9g},{y:.9g}; stops "
            "must be points, or one line"
        )
    first, later = (
        shapely.line_locate_point(line, shapely.line_interpolate_point(pieces, share, normalized=True))
        for share in (0.25, 0.75)
    )
    return line if (later - first).sum() >= 0 else shapely.reverse(line)


def _shapes_of_stops(path: Path, is_a_route: bool) -> tuple[VectorLayer, bool]:
    """Return the file's points or its lines, and whether it is lines. A route takes a line before pins."""
    layers = read_layers(path, None, [])
    for dimension in (1, 0) if is_a_route else (0, 1):
        found = [layer.only(_dimensions(layer) == dimension) for layer in layers]
        if found := [layer for layer in found if len(layer.shapes)]:
            return _one_layer(path, found), dimension == 1
    raise InputError(f"{layers[0].location}, shape 1: stops must be points, or one line")


def _read_layer(path: Path, is_a_route: bool) -> Points:
    shapely = import_extra("shapely", "stops")
    layer, is_line = _shapes_of_stops(path, is_a_route)
    shapes = np.array([_one_line(layer, shapely)]) if is_line else layer.shapes
    is_missing = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    points, owners = shapely.get_coordinates(
        np.where(is_missing, shapely.Point(0, 0), shapes), return_index=True
    )
    faults = {
        int(row): f"{layer.location}, shape {owners[row] + 1}: it has no position"
        for row in np.flatnonzero(is_missing[owners])
    }
    others = {} if is_line else {name: values[owners] for name, values in layer.columns.items()}
    columns = Columns({"": owners}, lambda row: layer.location, [], others=others)
    names = names_of(columns, [f"point {number + 1}" for number in range(len(points))], layer.location)
    # GeoJSON claims longitudes and latitudes even where it holds metres.
    is_misnamed = is_in_degrees(layer.crs) and np.abs(points[:, 1]).max(initial=0) > 90
    crs = None if is_misnamed else layer.crs or None
    degrees = convert(points[:, 0], points[:, 1], crs, WGS84)
    texts = [f"{x!r},{y!r}" for x, y in (points if degrees is None else np.column_stack(degrees)).tolist()]
    rounding = rounding_of(points, METRES_A_DEGREE if is_in_degrees(crs) else metres_a_unit(crs) or 1.0)
    found = Points(names, texts, False, degrees is not None, columns.notes, columns, faults, rounding)
    return found.in_order(layer.location, notes_if_none=not is_line) if is_a_route else found


def read_stops(path: Path, is_a_route: bool) -> Points:
    """Those of a route come in its order, and others as they are stored."""
    if _is_layer(path):
        return _read_layer(path, is_a_route)
    points = read_points(path)
    return points.in_order(str(path), notes_if_none=False) if is_a_route else points
