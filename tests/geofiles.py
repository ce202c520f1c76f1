"""Writing small rasters, vector files and maps."""

import json

import numpy as np
import pyogrio
import rasterio
import shapely
from shell import saved

UTM = {"crs": "EPSG:32632", "size": 10.0, "corner": (500_000, 5_000_000)}


def geotiff(path, values, crs=None, size=1.0, corner=(100, 100), nodata=None, **band):
    values, (width, height) = np.asarray(values), np.broadcast_to(size, 2)
    place = {"crs": crs, "transform": rasterio.Affine(width, 0, corner[0], 0, -height, corner[1])}
    with rasterio.open(
        path, "w", "GTiff", *values.shape[::-1], 1, dtype=values.dtype, nodata=nodata, **place
    ) as file:
        file.write(values, 1)
        for name, value in band.items():
            setattr(file, name, [value])
    return path


def geopackage(path, crs="EPSG:32632", **layers):
    """Each layer is its shapes and its columns."""
    for name, (shapes, columns) in layers.items():
        values, form = list(map(np.array, columns.values())), {"geometry_type": "Unknown", "crs": crs}
        pyogrio.raw.write(str(path), shapely.to_wkb(shapes), values, list(columns), layer=name, **form)
    return path


def geojson(path, *shapes, crs="EPSG:32632"):
    """Each shape is its type, its coordinates and perhaps its properties."""
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": points}, "properties": dict(*more)}
        for kind, points, *more in shapes
    ]
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return saved(path, json.dumps({"type": "FeatureCollection", "features": features} | system))


#  1 - 2 - 3 - 4
#      |   |
#      5 - 6
PLACES = {1: (0, 1), 2: (1, 1), 3: (2, 1), 4: (3, 1), 5: (1, 0), 6: (2, 0)}
WAYS = {12: [1, 2], 23: [2, 3], 34: [3, 4], 25: [2, 5, 6, 3]}
STRAIGHT, ROUND = [1, 2, 3, 4], [1, 2, 5, 6, 3, 4]


def tags_of(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def town(tmp_path, way_23=None, relation=None, members=(), node_3=None):
    text = "".join(
        f'<node id="{node}" lon="{x / 1000 - 1}" lat="{y / 1000}">'
        f"{tags_of((node == 3 and node_3) or {})}</node>"
        for node, (x, y) in PLACES.items()
    )
    for way, nodes in WAYS.items():
        tags = {"highway": "residential"} | ((way == 23 and way_23) or {})
        text += (
            f'<way id="{way}">' + "".join(f'<nd ref="{node}"/>' for node in nodes) + f"{tags_of(tags)}</way>"
        )
    if relation:
        roles = ["from", *["via"] * (len(members) - 2), "to"]
        listed = (
            f'<member type="{"way" if ref > 9 else "node"}" ref="{ref}" role="{role}"/>'
            for ref, role in zip(members, roles)
        )
        text += f'<relation id="1">{"".join(listed)}{tags_of({"type": "restriction"} | relation)}</relation>'
    return saved(tmp_path / "town.osm", f'<?xml version="1.0"?><osm version="0.6">{text}</osm>')


def lines_file(path, *features):
    """Each is its properties, and its vertices as (row, column) on the rasters of these tests."""
    (west, north), size = UTM["corner"], UTM["size"]
    shapes = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {
                "type": "LineString",
                "coordinates": [
                    [west + size * (column + 0.5), north - size * (row + 0.5)] for row, column in cells
                ],
            },
        }
        for properties, cells in features
    ]
    crs = {"type": "name", "properties": {"name": UTM["crs"]}}
    return saved(path, json.dumps({"type": "FeatureCollection", "crs": crs, "features": shapes}))
