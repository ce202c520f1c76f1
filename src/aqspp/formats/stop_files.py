"""Stops from a file: the rows of a table, the points of a vector layer, or the vertices of its one line."""

from pathlib import Path

import numpy as np

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.formats.kinds import kind_of
from aqspp.formats.table.columns import Columns
from aqspp.formats.table.points import Points, names_of, read_points
from aqspp.formats.vector import read_layers
from aqspp.geo.coordinates import WGS84, convert
from aqspp.options.inputs import LINES


def _read_layer(path: Path, is_a_route: bool) -> Points:
    shapely, layers = import_extra("shapely", "stops"), read_layers(path, None, [])
    if len(layers) > 1:
        listed = ", ".join(layer.name for layer in layers)
        raise InputError(
            f"{path} has the layers {listed}; name the one of stops, as in {path}:{layers[0].name}"
        )
    layer = layers[0]
    kinds = shapely.get_dimensions(layer.shapes)
    is_line = kinds.tolist() == [1] and shapely.get_num_geometries(layer.shapes[0]) == 1
    if not is_line and (is_wrong := (kinds != 0) | shapely.is_empty(layer.shapes)).any():
        raise InputError(
            f"{layer.location}, shape {is_wrong.argmax() + 1}: stops must be points, or one line"
        )
    points, owners = shapely.get_coordinates(layer.shapes, return_index=True)
    columns = Columns({"": owners}, lambda row: layer.location, [])
    if not is_line:
        columns = columns._replace(others={name: values[owners] for name, values in layer.columns.items()})
    names = names_of(columns, [f"point {number + 1}" for number in range(len(points))], layer.location)
    # GeoJSON claims longitudes and latitudes even where it holds metres.
    is_misnamed = layer.crs and layer.crs.is_geographic and np.abs(points[:, 1]).max(initial=0) > 90
    degrees = None if is_misnamed else convert(points[:, 0], points[:, 1], layer.crs or None, WGS84)
    texts = [f"{x!r},{y!r}" for x, y in (points if degrees is None else np.column_stack(degrees)).tolist()]
    found = Points(names, texts, False, degrees is not None, columns.notes, columns)
    return found.in_order(layer.location, notes_if_none=not is_line) if is_a_route else found


def read_stops(path: Path, is_a_route: bool) -> Points:
    """Those of a route come in its order, and others as they are stored."""
    if not path.name.lower().endswith((".csv", ".tsv", ".txt")) and kind_of(path) == LINES:
        return _read_layer(path, is_a_route)
    points = read_points(path)
    return points.in_order(str(path), notes_if_none=False) if is_a_route else points
