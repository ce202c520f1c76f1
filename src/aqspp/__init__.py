"""Exact shortest paths with turn costs. What is public is listed in `__all__`."""

import importlib
from typing import TYPE_CHECKING, Any

from aqspp import installed_files as _installed_files  # noqa: F401  it notes their state before any is used
from aqspp.errors import (
    InputError,
    LimitError,
    MissingExtraError,
    NegativeCycleError,
    NoRouteError,
    NoteWarning,
    WorkerError,
)

if TYPE_CHECKING:
    from aqspp.api.graph import graph_of
    from aqspp.api.network import Network
    from aqspp.api.place import Place
    from aqspp.api.route import Route
    from aqspp.api.terrain import Terrain
    from aqspp.formats.adjusting import with_costs
    from aqspp.formats.network_file import write_network
    from aqspp.formats.raster.terrain import read_terrain
    from aqspp.formats.reading import read_network
    from aqspp.formats.spotting import section_along, spot_towers
    from aqspp.formats.table.graph_libraries import to_network
    from aqspp.formats.writing import schedule, write_route
    from aqspp.geo.exposure import exposure
    from aqspp.queries.alternatives import alternatives
    from aqspp.queries.connecting import connect
    from aqspp.queries.corridor import corridor
    from aqspp.queries.costs import costs_from
    from aqspp.queries.evaluating import evaluate
    from aqspp.queries.matrix import cost_matrix
    from aqspp.queries.preparing import prepare
    from aqspp.queries.solve import solve

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "LimitError",
    "MissingExtraError",
    "NegativeCycleError",
    "Network",
    "NoRouteError",
    "NoteWarning",
    "Place",
    "Route",
    "Terrain",
    "WorkerError",
    "alternatives",
    "connect",
    "corridor",
    "cost_matrix",
    "costs_from",
    "evaluate",
    "exposure",
    "graph_of",
    "prepare",
    "read_network",
    "read_terrain",
    "schedule",
    "section_along",
    "solve",
    "spot_towers",
    "to_network",
    "with_costs",
    "write_network",
    "write_route",
]

# Loaded on first use, so that `aqspp --help` and the Snakefile do not wait for Numba.
_HOMES = {
    "graph_of": "api.graph",
    "Network": "api.network",
    "Route": "api.route",
    "Terrain": "api.terrain",
    "alternatives": "queries.alternatives",
    "connect": "queries.connecting",
    "evaluate": "queries.evaluating",
    "exposure": "geo.exposure",
    "corridor": "queries.corridor",
    "cost_matrix": "queries.matrix",
    "Place": "api.place",
    "prepare": "queries.preparing",
    "write_network": "formats.network_file",
    "costs_from": "queries.costs",
    "read_network": "formats.reading",
    "read_terrain": "formats.raster.terrain",
    "schedule": "formats.writing",
    "section_along": "formats.spotting",
    "spot_towers": "formats.spotting",
    "solve": "queries.solve",
    "to_network": "formats.table.graph_libraries",
    "with_costs": "formats.adjusting",
    "write_route": "formats.writing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'aqspp' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"aqspp.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
