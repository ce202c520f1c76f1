"""Stops from a file: the rows of a table, the points of a vector layer, or the vertices of its one line."""

from pathlib import Path

import numpy as np

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.formats.kinds import kind_of
from aqspp.formats.table.columns import Columns
from aqspp.formats.table.points import Points, names_of, read_points
from aqspp.formats.vector import VectorLayer, read_areas, read_layers
from aqspp.geo.coordinates import WGS84, convert
from aqspp.options.inputs import LINES


def _one_layer(path: Path) -> VectorLayer:
    if len(layers := read_layers(path, None, [])) > 1:
        listed = ", ".join(layer.name for layer in layers)
        raise InputError(
            f"{path} has the layers {listed}; name the one of stops, as in {path}:{layers[0].name}"
        )
    return layers[0]


def _is_layer(path: Path) -> bool:
    return not path.name.lower().endswith((".csv", ".tsv", ".txt")) and kind_of(path) == LINES


def read_target_shapes(path: Path, notes: list[str]) -> tuple[VectorLayer, list[str]] | None:
    """A layer with lines or polygons, and its features' names. None for a file of points."""
    if (
        not _is_layer(path)
        or import_extra("shapely", "targets").get_dimensions(_one_layer(path).shapes).max(initial=0) < 1
    ):
        return None
    (layer,) = read_areas(path, None, notes)
    columns = Columns({"": layer.feature_ids}, lambda row: layer.location, notes)._replace(
        others=layer.columns
    )
    return layer, names_of(
        columns, [f"shape {number + 1}" for number in range(len(layer.shapes))], layer.location
    )


def _read_layer(path: Path, is_a_route: bool) -> Points:
    shapely, layer = import_extra("shapely", "stops"), _one_layer(path)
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
    if _is_layer(path):
        return _read_layer(path, is_a_route)
    points = read_points(path)
    return points.in_order(str(path), notes_if_none=False) if is_a_route else points
