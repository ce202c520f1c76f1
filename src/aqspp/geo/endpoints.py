"""The stops of a route, as a user writes them."""

import math
from typing import Any

from aqspp.geo.coordinates import WGS84, convert
from aqspp.geo.network_map import NetworkMap
from aqspp.geo.route_measures import has_points
from aqspp.geo.terrain_map import TerrainMap
from aqspp.problem.core import Core
from aqspp.queries.adapter import Adapter
from aqspp.support.errors import InputError


def parse_pair(text: str, kind: Any, meaning: str) -> tuple[Any, Any]:
    try:
        first, second = map(kind, text.strip("() ").replace("\u2212", "-").split(","))
        if math.isfinite(first) and math.isfinite(second):
            return first, second
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{meaning}, not {text!r}")


def point_on_raster(text: str, role: str) -> tuple[float, float]:
    return parse_pair(
        text, float, f"the {role} on a raster must be X,Y (or give a cell, as --from-cell ROW,COL)"
    )


def locate_point(adapter: Adapter[Core], x: float, y: float, role: str, lonlat: bool = False) -> Any:
    """A cell, or a place. With `lonlat` the point is in degrees, whatever the problem is in."""
    if isinstance(adapter, TerrainMap):
        return adapter.cell_at(x, y, lonlat, role)
    if not isinstance(adapter, NetworkMap) or adapter.coordinates is None:
        raise InputError(f"the {role} is a point, and the network has no coordinates; give --nodes")
    if lonlat and not adapter.is_lonlat:
        if (own := convert(x, y, WGS84, adapter.crs)) is None:
            raise InputError(
                "the network has no coordinate system, so it takes no longitude and latitude; give --crs"
            )
        x, y = own
    return adapter.place_near(x, y, role) if adapter.snaps_to_arcs else adapter.place_at_node(x, y, role)


def locate(adapter: Adapter[Core], text: str, role: str, lonlat: bool = False) -> Any:
    """The stop that a user's words name: a node's id, or X,Y."""
    if isinstance(adapter, TerrainMap):
        return locate_point(adapter, *point_on_raster(text, role), role, lonlat)
    try:
        adapter.node_number(text, role)
    except InputError:
        if "," not in text or not has_points(adapter):
            raise
        return locate_point(
            adapter, *parse_pair(text, float, f"the {role} must be a node id or X,Y"), role, lonlat
        )
    return text
