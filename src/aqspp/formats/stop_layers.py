"""A route's stops from a vector layer: its points, or the vertices of its one line."""

from pathlib import Path

import numpy as np

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.formats.table.points import Points
from aqspp.formats.vector import VectorLayer, read_layers
from aqspp.geo.coordinates import WGS84, convert
from aqspp.kernels.arrays import Ints

_ORDERS = "order", "sequence", "seq"


def _order_of(layer: VectorLayer) -> Ints:
    for name in _ORDERS:
        if (values := layer.column(name)) is not None:
            try:
                ranks = values.astype(float)
            except (TypeError, ValueError):
                ranks = np.array([np.nan])
            if np.isnan(ranks).any() or len(np.unique(ranks)) < len(ranks):
                raise InputError(f"{layer.place}: the column {name} must give each point a number of its own")
            return np.argsort(ranks)
    return np.arange(len(layer.shapes))


def read_stop_layer(path: Path) -> Points:
    shapely, layers = import_extra("shapely", "stops"), read_layers(path, None, [])
    if len(layers) > 1:
        listed = ", ".join(layer.name for layer in layers)
        raise InputError(
            f"{path} has the layers {listed}; name the one of stops, as in {path}:{layers[0].name}"
        )
    layer, notes = layers[0], []
    kinds, order = shapely.get_dimensions(layer.shapes), _order_of(layer)
    is_line = kinds.tolist() == [1] and shapely.get_num_geometries(layer.shapes[0]) == 1
    if not is_line and (is_wrong := (kinds != 0) | shapely.is_empty(layer.shapes)).any():
        raise InputError(f"{layer.place}, shape {is_wrong.argmax() + 1}: stops must be points, or one line")
    points, owners = shapely.get_coordinates(layer.shapes[order], return_index=True)
    given = None if is_line else layer.column("name")
    names = [
        str(given[order[owner]]) if given is not None and given[order[owner]] else f"point {number}"
        for number, owner in enumerate(owners, 1)
    ]
    if not is_line and len(points) > 2 and all(layer.column(name) is None for name in _ORDERS):
        notes.append(f"{layer.place} has no column order, so its points are taken as they are stored")
    # GeoJSON claims longitudes and latitudes even where it holds metres.
    is_misnamed = layer.crs and layer.crs.is_geographic and np.abs(points[:, 1]).max(initial=0) > 90
    degrees = None if is_misnamed else convert(points[:, 0], points[:, 1], layer.crs or None, WGS84)
    texts = [f"{x!r},{y!r}" for x, y in (points if degrees is None else np.column_stack(degrees)).tolist()]
    return Points(names, texts, False, degrees is not None, notes)
