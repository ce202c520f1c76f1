"""A cost for every node, as a raster, a table or points."""

import json
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.formats.csv_text import csv_text
from aqspp.formats.provenance import MADE_WITH, Record, recorded_in
from aqspp.formats.raster.files import write_geotiff
from aqspp.formats.route_files import require_route_file, write_features
from aqspp.geo.coordinates import WGS84, convert, wrapped
from aqspp.geo.network_map import NetworkMap
from aqspp.geo.terrain_map import TerrainMap
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.queries.adapter import Adapter
from aqspp.support.errors import InputError
from aqspp.support.files import write_bytes, write_text


def require_cost_file(adapter: Adapter[Core], path: Path) -> None:
    if isinstance(adapter, TerrainMap):
        if path.suffix.lower() not in (".tif", ".tiff") and path.suffix != ".npy":
            raise InputError(f"{path}: a cost raster is written as .tif or .npy")
    elif path.suffix.lower() not in (".csv", ".geojson"):
        raise InputError(f"{path}: these costs are written as .csv or .geojson")
    else:
        require_route_file(adapter, path)


def cost_columns(adapter: Adapter[Core], costs: Floats) -> dict[str, list[Any]]:
    columns = {"node": adapter.core.node_ids(np.arange(adapter.core.node_count)), "cost": costs.tolist()}
    if isinstance(adapter, NetworkMap) and adapter.coordinates is not None:
        columns |= dict(zip(("lon", "lat") if adapter.is_lonlat else "xy", adapter.coordinates.T.tolist()))
    return columns


def cost_table(adapter: Adapter[Core], costs: Floats, more: dict[str, list[Any]] | None = None) -> str:
    columns = cost_columns(adapter, costs) | (more or {})
    return csv_text([columns, *zip(*columns.values())])


def write_sources(
    adapter: Adapter[Core], costs: Floats, sources: Ints, names: list[str], path: Path, made: Record
) -> None:
    """A raster numbers them from 1, and a table names them. `sources` has -1 where none reaches."""
    if isinstance(adapter, TerrainMap):
        numbers = np.where(sources < 0, np.inf, sources + 1.0).reshape(costs.shape)
        write_costs(adapter, numbers, path, made | {"sources": names})
    else:
        write_text(
            path, cost_table(adapter, costs, {"source": np.array([*names, ""], object)[sources].tolist()})
        )


def write_costs(adapter: Adapter[Core], costs: Floats, path: Path, made: Record) -> None:
    if path.suffix == ".npy":
        np.save(file := BytesIO(), costs)
        write_bytes(path, file.getbuffer())
    elif isinstance(adapter, TerrainMap):
        write_geotiff(
            path, costs, adapter.georeference, {MADE_WITH: json.dumps(recorded_in(path.parent, made))}
        )
    elif path.suffix.lower() == ".csv":
        write_text(path, cost_table(adapter, costs))
    else:
        assert isinstance(adapter, NetworkMap) and adapter.coordinates is not None
        reached = np.flatnonzero(costs < np.inf)
        degrees: Any = convert(
            adapter.coordinates[reached, 0], adapter.coordinates[reached, 1], adapter.crs, WGS84
        )
        positions = np.column_stack((wrapped(degrees[0]), degrees[1])).round(8).tolist()
        shapes = ({"type": "Point", "coordinates": position} for position in positions)
        rows = (
            {"node": node, "cost": cost}
            for node, cost in zip(adapter.core.node_ids(reached), costs[reached].tolist())
        )
        write_features(path, shapes, rows, made)
