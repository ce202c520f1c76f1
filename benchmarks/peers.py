"""Other tools on the same work, the floor for a search that visits everything, and growth with size."""

import contextlib
from functools import partial
from typing import Any

import numba
import numpy as np

import aqspp
from aqspp.experiments.families.random_graphs import random_network
from aqspp.experiments.tables.experiment import figures3
from aqspp.formats.raster.sample import jacksboro, mirrored_window
from aqspp.problem.core import Core
from aqspp.problem.terrain.core import TerrainCore
from aqspp.queries.problem import Problem, core_of
from benchmarks import measuring, raster_peers, terrain
from benchmarks.line_graphs import LineGraphs
from benchmarks.measuring import Rows, require_same, seconds_text, solve_all, terrain_of, timed

_RASTER_PEERS = {
    "lion-sp, its own model": raster_peers.lion_seconds,
    "pyorps, its own model": raster_peers.pyorps_seconds,
    "dijkstra3d, no turns": raster_peers.dijkstra3d_seconds,
    "pyastar2d, no turns": raster_peers.pyastar2d_seconds,
    "scikit-image MCP, no turns": raster_peers.scikit_image_seconds,
}


@numba.njit(_nrt=False)
def _add_up_arcs(graph: Any, count: int) -> float:
    total = 0.0
    for arc in range(count):
        cost = graph.arc_out(arc)[2]
        total += cost if cost < np.inf else 0.0
    return total


def _times(
    problem: Problem[Core], pairs: list[measuring.Pair], libraries: tuple[str, ...]
) -> dict[str, float]:
    core, times = core_of(problem), {}
    times["auto"], costs = solve_all(problem, pairs)
    for solver in ("aqA*+", "Lin"):
        times[solver], others = solve_all(problem, pairs, solver)
        require_same(costs, others)
    line_graphs = LineGraphs(problem)
    for library in libraries:
        runs = [timed(getattr(line_graphs, library.lower()), *pair) for pair in pairs]
        require_same(costs, [cost for _, cost in runs])
        times[f"{library}, line graph"] = float(np.mean([seconds for seconds, _ in runs]))
    if isinstance(core, TerrainCore):
        for name, measure in _RASTER_PEERS.items():
            with contextlib.suppress(ModuleNotFoundError):
                times[name] = measure(core, pairs)
    _add_up_arcs(core.graph, 0)
    return times | {"one pass over all arcs": timed(_add_up_arcs, core.graph, core.arc_slots)[0]}


def peers() -> Rows:
    """networkx would need tens of gigabytes for the larger line graphs."""
    libraries = "SciPy", "igraph", "networkx"
    network = random_network(measuring.sparse_topology(20_000), 0, 1)
    name, layers = next(iter(terrain.covers().items()))
    elevation, friction = (layer[400:900, 300:800] for layer in layers)
    cover = aqspp.Terrain(elevation, 31.5, friction=friction, turn_weight=100)
    columns = {
        "gentle, side 150": _times(terrain_of(150, "gentle"), measuring.far_pairs(150, 2), libraries),
        "rugged, side 500": _times(terrain_of(500, "rugged"), measuring.far_pairs(500, 2), libraries[:1]),
        f"{name}, side 500": _times(cover, measuring.far_pairs(500, 2), libraries[:1]),
        "configuration model, 20,000 nodes": _times(network, measuring.node_pairs(20_000, 2), libraries),
    }
    rows = [["tool", *columns]]
    for tool in columns["gentle, side 150"]:
        cells = [
            f"{seconds_text(times[tool])} ({figures3(times[tool] / times['auto'])})" if tool in times else ""
            for times in columns.values()
        ]
        rows.append([tool, *cells])
    return rows


def _zigzag(side: int) -> aqspp.Terrain:
    """The route runs nearly everywhere, and one free cell leaves the bound worth nothing."""
    elevation, friction = (
        mirrored_window(jacksboro(), side).astype(np.float32),
        np.ones((side, side), np.float32),
    )
    elevation[side // 3, :-9] = elevation[2 * side // 3, 9:] = np.nan
    friction[0, -1] = 0
    return aqspp.Terrain(elevation, friction=friction)


def growth() -> Rows:
    short = [((500, 500), (530, 560))] * 20
    work: dict[str, tuple[Any, Any]] = {}
    for side in (1265, 4000, 12_000):
        work[f"gentle, side {side:,}, corners"] = partial(terrain_of, side, "gentle"), measuring.corners(side)
    for side in (1265, 4000):
        work[f"gentle, side {side:,}, a route of 60 cells"] = partial(terrain_of, side, "gentle"), short
    work["side 10,000 with friction, searched to its corners"] = (
        partial(_zigzag, 10_000),
        [((0, 0), (9_999, 9_999))],
    )
    for nodes in (30_000, 300_000):
        build = partial(random_network, measuring.sparse_topology(nodes), 0, 1)
        work[f"configuration model, {nodes:,} nodes"] = build, measuring.node_pairs(nodes, 20)
    rows = [["work", "time of auto", "peak memory, problem included"]]
    for name, (build, pairs) in work.items():
        run = measuring.in_own_process(build, pairs)
        rows.append(
            [
                name,
                seconds_text(run["seconds"]) if run["status"] == "ok" else run["status"],
                f"{run['peak_mb']:,.0f} MiB",
            ]
        )
    return rows
