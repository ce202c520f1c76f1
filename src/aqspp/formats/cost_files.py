"""A cost for every node, as a raster, a table or points."""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.api.adapter import Geography
from aqspp.errors import InputError
from aqspp.files import write_bytes, write_text
from aqspp.formats.raster.files import write_geotiff
from aqspp.formats.writing import csv_text, feature_collection, require_writable
from aqspp.geo.coordinates import WGS84, convert, wrapped
from aqspp.geo.network_map import NetworkMap
from aqspp.geo.terrain_map import TerrainMap
from aqspp.kernels.arrays import Floats
from aqspp.problem.core import Core


def require_cost_file(geography: Geography[Core], path: Path) -> None:
    if isinstance(geography, TerrainMap):
        if path.suffix.lower() not in (".tif", ".tiff") and path.suffix != ".npy":
            raise InputError(f"{path}: a cost raster is written as .tif or .npy")
    elif path.suffix.lower() not in (".csv", ".geojson"):
        raise InputError(f"{path}: these costs are written as .csv or .geojson")
    else:
        require_writable(geography, path)


def cost_columns(geography: Geography[Core], costs: Floats) -> dict[str, list[Any]]:
    columns = {"node": geography.core.node_ids(np.arange(geography.core.node_count)), "cost": costs.tolist()}
    if isinstance(geography, NetworkMap) and geography.coordinates is not None:
        columns |= dict(
            zip(("lon", "lat") if geography.is_lonlat else "xy", geography.coordinates.T.tolist())
        )
    return columns


def cost_table(geography: Geography[Core], costs: Floats) -> str:
    columns = cost_columns(geography, costs)
    return csv_text([columns, *zip(*columns.values())])


def write_costs(geography: Geography[Core], costs: Floats, path: Path) -> None:
    if path.suffix == ".npy":
        np.save(file := BytesIO(), costs)
        write_bytes(path, file.getbuffer())
    elif isinstance(geography, TerrainMap):
        write_geotiff(path, costs, geography.placement)
    elif path.suffix.lower() == ".csv":
        write_text(path, cost_table(geography, costs))
    else:
        assert isinstance(geography, NetworkMap) and geography.coordinates is not None
        reached = np.flatnonzero(costs < np.inf)
        degrees: Any = convert(
            geography.coordinates[reached, 0], geography.coordinates[reached, 1], geography.crs, WGS84
        )
        positions = np.column_stack((wrapped(degrees[0]), degrees[1])).round(8).tolist()
        shapes = ({"type": "Point", "coordinates": position} for position in positions)
        rows = (
            {"node": node, "cost": cost}
            for node, cost in zip(geography.core.node_ids(reached), costs[reached].tolist())
        )
        write_text(path, feature_collection(shapes, rows))
