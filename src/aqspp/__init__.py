"""Exact shortest paths with turn costs. What is public is listed in `__all__`."""

import importlib
from typing import TYPE_CHECKING, Any

# It notes the state of the source files before any is used.
from aqspp.support import installed_files as _installed_files  # noqa: F401
from aqspp.support.errors import (
    InputError,
    LimitError,
    MissingExtraError,
    NegativeCycleError,
    NoRouteError,
    NoteWarning,
    WorkerError,
)

if TYPE_CHECKING:
    from aqspp.formats.arc_costs import with_costs
    from aqspp.formats.network_file import write_network
    from aqspp.formats.networks import read_network
    from aqspp.formats.route_files import schedule, write_route
    from aqspp.formats.table.graph_libraries import to_network
    from aqspp.geo.exposure import exposure
    from aqspp.planning.landscape.terrain import read_terrain
    from aqspp.planning.studies.study import run_study
    from aqspp.planning.towers.schedule import section_along, spot_towers
    from aqspp.queries.alternatives import alternatives
    from aqspp.queries.connect import connect
    from aqspp.queries.corridor import corridor
    from aqspp.queries.costs import costs_from
    from aqspp.queries.evaluate import evaluate
    from aqspp.queries.graph import graph_of
    from aqspp.queries.matrix import cost_matrix
    from aqspp.queries.network import Network
    from aqspp.queries.place import Place
    from aqspp.queries.prepare import prepare
    from aqspp.queries.pricer import Pricer
    from aqspp.queries.route import Route
    from aqspp.queries.solve import solve
    from aqspp.queries.terrain import Terrain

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
    "Pricer",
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
    "run_study",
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
    "graph_of": "queries.graph",
    "Network": "queries.network",
    "Route": "queries.route",
    "Terrain": "queries.terrain",
    "alternatives": "queries.alternatives",
    "connect": "queries.connect",
    "evaluate": "queries.evaluate",
    "exposure": "geo.exposure",
    "corridor": "queries.corridor",
    "cost_matrix": "queries.matrix",
    "Place": "queries.place",
    "Pricer": "queries.pricer",
    "prepare": "queries.prepare",
    "write_network": "formats.network_file",
    "costs_from": "queries.costs",
    "read_network": "formats.networks",
    "read_terrain": "planning.landscape.terrain",
    "run_study": "planning.studies.study",
    "schedule": "formats.route_files",
    "section_along": "planning.towers.schedule",
    "spot_towers": "planning.towers.schedule",
    "solve": "queries.solve",
    "to_network": "formats.table.graph_libraries",
    "with_costs": "formats.arc_costs",
    "write_route": "formats.route_files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'aqspp' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"aqspp.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
