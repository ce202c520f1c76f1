"""Turning an instance file and a point's parameters into a problem and its endpoints."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aqspp.experiments.data_files import files_of, located
from aqspp.experiments.families.random_graphs import Topology, seed_of
from aqspp.experiments.plugins import call_generator
from aqspp.experiments.tasks import INSTANCE_FORMAT, RANDOM_FAMILIES
from aqspp.formats.raster import sample
from aqspp.formats.raster.sample import SETTINGS, mirrored_window
from aqspp.options.layers import with_files_moved
from aqspp.problem.core import Core
from aqspp.problem.network.core import build_network
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.turns import HashedTurns, hashed_uniform
from aqspp.queries.network import Network
from aqspp.queries.network_adapter import NetworkAdapter
from aqspp.queries.problem import Problem, adapter_of, core_of
from aqspp.queries.terrain import Terrain
from aqspp.support.errors import InputError

#: Unless a config says otherwise, so that a seed gives the same instance in every release.
_CORNERS = "blocked"


class Query(NamedTuple):
    problem: Problem[Core]
    source: Any
    target: Any
    seed: int = 0

    def ends(self) -> list[int]:
        adapter = adapter_of(self.problem)
        return [adapter.node_number(self.source, "source"), adapter.node_number(self.target, "target")]


class Kind(NamedTuple):
    """What decides which compiled code a problem runs."""

    neighbours: int = 0  # on terrain
    turns: str = "listed"
    is_negative: bool = False
    has_spans: bool = False


def random_network(topology: Topology, seed: int, turn_scale: float) -> Network:
    """c and q are U(0,1), drawn from a hash of the seed and the arcs, so neither is stored on disk."""
    count = len(topology.out_degrees)
    tails = np.repeat(np.arange(count, dtype=np.int32), topology.out_degrees)
    key = seed_of("costs", seed)
    counters: Any = np.arange(len(tails), dtype=np.uint64)
    costs: Any = hashed_uniform(key, counters)
    return Network(
        NetworkAdapter(
            build_network(tails, topology.heads, costs, count, HashedTurns(key, float(turn_scale)))
        )
    )


def base_raster(params: dict[str, Any]) -> tuple[Any, Any]:
    """The elevation that terrain instances are cut from, and its cell size."""
    if not params.get("raster"):
        return sample.jacksboro(), sample.CELL_SIZE
    from aqspp.planning.landscape.terrain import read_terrain

    terrain = core_of(read_terrain(located(params["raster"])))
    return terrain.elevation, tuple(float(sizes.mean()) for sizes in terrain.cell_sizes)


def _model(params: dict[str, Any], *others: str) -> dict[str, Any]:
    given = {
        key: value for key, value in params.items() if key not in ("setting", *others) and value is not None
    }
    return SETTINGS.get(params.get("setting") or "", {}) | given


def read_file(params: dict[str, Any]) -> Problem[Core]:
    from aqspp.formats.networks import read_problem

    params = params | {key: located(name) for key, name in files_of("file", params).items()}
    params |= {"layers": with_files_moved(params["layers"], located)} if params.get("layers") else {}
    model = _model(params, "path", "pair", "digest")
    if model.keys() & {"friction", "layers", "shapes"}:
        model = {"corners": _CORNERS} | model
    return read_problem([params["path"]], **model)


def load(family: str, params: dict[str, Any], path: Path, saved: Path | None = None) -> Query:
    """`saved` holds the network of a file that has been read before."""
    with np.load(path) as archive:
        stored = {key: value if value.ndim else value.item() for key, value in archive.items()}
    if stored.pop("format") > INSTANCE_FORMAT:
        raise InputError(f"{path} was written by a later version of aqspp")
    seed = stored.pop("seed")
    problem: Problem[Core] | None = None
    if family in RANDOM_FAMILIES:
        problem = random_network(Topology(**stored), seed, params["lambda"])
    elif family == "terrain":
        raster, cell_size = base_raster(params)
        model = {"cell_size": cell_size, "corners": _CORNERS} | _model(
            params, "side", "endpoints", "raster", "land_cover"
        )
        elevation = mirrored_window(raster, params["side"], stored["offset"])
        problem = Terrain(
            elevation,
            friction=sample.land_cover(elevation, seed) if params.get("land_cover") else None,
            **model,
        )
    elif saved:
        from aqspp.formats.networks import read_network

        problem = read_network(saved)
    elif family != "file":
        made = call_generator(family, seed=seed, **params)
        if not (isinstance(made, tuple) and len(made) == 3 and isinstance(made[0], Problem)):
            raise InputError(
                f"{family} must return (problem, source, target), the first a Network or a Terrain"
            )
        return Query(made[0], made[1], made[2], seed)
    return _between(problem or read_file(params), stored, seed)


def _between(problem: Problem[Core], stored: dict[str, Any], seed: int) -> Query:
    source, target = core_of(problem).node_ids(np.array([stored["source"], stored["target"]]))
    return Query(problem, source, target, seed)


def kind_of(core: Core) -> Kind:
    if isinstance(core, TerrainCore) and core.model.spans:
        return Kind(has_spans=True)
    turns = "hashed" if isinstance(core.turns, HashedTurns) else "function" if core.gamma else "listed"
    return Kind(core.neighbours if isinstance(core, TerrainCore) else 0, turns, bool(core.negative_cost))


def usual_kind(family: str, params: dict[str, Any]) -> Kind:
    if family == "terrain" and params.get("spans"):
        return Kind(has_spans=True)
    return (
        Kind(params["neighbours"])
        if family == "terrain"
        else Kind(turns="hashed" if family in RANDOM_FAMILIES else "listed")
    )


def miniature_of(kind: Kind) -> Query:
    """A tiny problem that runs the same compiled code. Its best walk loops, so every stage runs."""
    if kind.has_spans:
        return Query(Terrain(np.zeros((4, 4)), 1.0, spans=(1, 2)), (0, 0), (3, 3))
    if kind.neighbours:
        return Query(Terrain(np.zeros((4, 4)), neighbours=kind.neighbours), (0, 0), (3, 3))
    tails, heads = np.array([(0, 0, 1, 1, 2, 3), (1, 4, 2, 4, 3, 1)], np.int32)
    costs = np.array([1, 50, 1, 1, 1, -1 if kind.is_negative else 1], np.float64)
    if kind.turns == "hashed":
        return Query(
            Network(NetworkAdapter(build_network(tails, heads, costs, 5, HashedTurns(0, 1.0)))), 0, 4
        )
    turns = (
        (lambda arc, onward: 100.0 * (onward - arc == 3)) if kind.turns == "function" else ([0], [3], [100])
    )
    return Query(Network.from_arrays(tails, heads, costs, turns), 0, 4)


def miniature(problem: Problem[Core]) -> Query:
    return miniature_of(kind_of(core_of(problem)))
