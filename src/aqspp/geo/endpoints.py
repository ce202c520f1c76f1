"""The stops of a route, as a user writes them."""

import math
from typing import Any

from aqspp.errors import InputError
from aqspp.geo.placed_network import PlacedNetworkCore
from aqspp.geo.placed_terrain import PlacedTerrainCore
from aqspp.problem.core import Core


def parse_pair(text: str, kind: Any, meaning: str) -> tuple[Any, Any]:
    try:
        first, second = map(kind, text.strip("() ").replace("\u2212", "-").split(","))
        if math.isfinite(first) and math.isfinite(second):
            return first, second
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{meaning}, not {text!r}")


def locate(core: Core, text: str, role: str, lonlat: bool = False) -> Any:
    """The node that a user's words name: its id, or X,Y."""
    if isinstance(core, PlacedTerrainCore):
        x, y = parse_pair(
            text, float, f"the {role} on a raster must be X,Y (or give a cell, as --from-cell ROW,COL)"
        )
        return core.cell_at(x, y, lonlat=lonlat, role=role)
    try:
        core.node_number(text, role)
    except InputError:
        if "," not in text or not isinstance(core, PlacedNetworkCore) or core.coordinates is None:
            raise
        return core.node_near(*parse_pair(text, float, f"the {role} must be a node id or X,Y"), role=role)
    return text
