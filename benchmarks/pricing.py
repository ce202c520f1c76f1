"""The pricer: on SPPRCLIB, with costs on angles, and over a whole root of column generation."""

import multiprocessing
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import aqspp
from aqspp.experiments.data_files import public_folder
from aqspp.experiments.families.family import family_named
from aqspp.experiments.tables.document import figures3
from aqspp.formats.spprclib import read_spprclib
from aqspp.queries.problem import core_of
from benchmarks.measuring import Rows, timed
from examples.vehicle_routing import solve_root, town

_SECONDS = 60
_PEER_SECONDS = float(os.getenv("AQSPP_PEER_SECONDS", _SECONDS))
#: PathWyse's exact settings. Each runs on one thread.
_SETTINGS = {
    "defaults": "",
    "buckets": "algo_names = PWBucket\n",
    "restricted": "algo/default/dssr = restricted\n",
    "buckets, restricted": "algo_names = PWBucket\nalgo/default/dssr = restricted\n",
}
#: Seconds and a cost; None if the limit came first.
Timing = tuple[float, float] | None


def _within_limit(solve: Callable[[], tuple[float, float]]) -> Timing:
    """Run a peer in a process of its own, as it cannot be interrupted."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=lambda: theirs.send(solve()))
    process.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(_PEER_SECONDS) else None
    except EOFError:
        return None
    finally:
        process.kill()
        process.join()


def _pathwyse(
    tails: Any, heads: Any, costs: Any, demands: Any, capacity: float, settings: str
) -> tuple[float, float]:
    """Solve from node 0 to the last. Building its problem is left out of its time."""
    from routepricer import PWSolver

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("pathwyse.set").write_text(f"verbosity = 0\nproblem/decimal_digits = 0\n{settings}")
        solver = PWSolver()
    solver.createProblem()
    solver.setNumNodes(len(demands))
    solver.setDirected(True)
    solver.setCyclic(True)
    solver.setOrigin(0)
    solver.setDestination(len(demands) - 1)
    solver.initProblem()
    load = solver.addResource("CAP")
    solver.setResBounds(load, 0, int(capacity))
    for tail, head, cost in zip(tails.tolist(), heads.tolist(), costs.tolist()):
        solver.addArc(tail, head)
        solver.setArcCost(tail, head, cost)
    for node, demand in enumerate(demands.tolist()):
        solver.setResNodeConsumption(load, node, int(demand))
    solver.buildProblem()
    started = time.perf_counter()
    solver.setupAlgorithms()
    solver.solve()
    return time.perf_counter() - started, solver.getSolutionObjective(0)


def _ours(
    network: aqspp.Network, ends: tuple[int, int], load: Any, prizes: Any, seconds: float | None = None
) -> tuple[float, aqspp.Route]:
    """Making the pricer is part of our time."""
    return timed(lambda: aqspp.Pricer(network, *ends, *load).routes(prizes, time_limit=seconds)[0])


def _warm_up() -> None:
    for weight in (0, 1):
        network, demands, _ = town(6, weight)
        aqspp.Pricer(network, 0, 0, demands, 20).routes([200] * 7)


def _geometric_mean(values: list[float]) -> str:
    return f"{figures3(float(np.exp(np.log(values).mean())))}x" if values else ""


def spprclib() -> Rows:
    """PathWyse is left out where it is not installed."""
    folder = public_folder() / "spprclib"
    lines = (folder / "optimal.csv").read_text().splitlines() if folder.is_dir() else []
    optima = {name: float(cost) for name, cost in (line.split(",") for line in lines if line[1:2] == "-")}
    ours: dict[str, float] = {}
    theirs: dict[str, dict[str, float]] = {setting: {} for setting in _SETTINGS}
    _warm_up()
    for name, optimum in optima.items():
        costs, demands, capacity, prizes = read_spprclib(folder / f"{name}.sppcc.gz")
        tails, heads = np.nonzero(1 - np.eye(len(costs)))
        network = aqspp.Network.from_arrays(tails, heads, costs[tails, heads])
        seconds, route = _ours(network, (0, 0), (demands, capacity), prizes, _SECONDS)
        assert route.lower_bound <= optimum <= route.cost, name
        if route.is_optimal:
            ours[name] = seconds
        arrays = (
            tails,
            np.where(heads, heads, len(costs)),
            (costs - prizes)[tails, heads],
            np.append(demands, 0),
        )
        for setting, text in _SETTINGS.items():
            if (timing := _within_limit(partial(_pathwyse, *arrays, capacity, text))) and timing[
                1
            ] == optimum:
                theirs[setting][name] = timing[0]
    best = {
        name: min(found)
        for name in optima
        if (found := [one[name] for one in theirs.values() if name in one])
    }
    rows = [
        [
            "solver",
            "limit",
            f"proven, of {len(optima)}",
            "in under 3 s",
            "our speed-up where both finish",
            "the least",
            "left open",
        ]
    ]
    columns = {
        "aqspp": ours,
        **{f"PathWyse, {setting}": times for setting, times in theirs.items()},
        "PathWyse, the best for each": best,
    }
    for solver, times in columns.items():
        ratios = [times[name] / ours[name] for name in times if name in ours and times is not ours]
        counts = str(len(times)), str(sum(seconds < 3 for seconds in times.values()))
        left = ", ".join(name for name in optima if name not in times) if times is ours else ""
        limit = f"{_SECONDS if times is ours else _PEER_SECONDS:g} s"
        rows.append(
            [solver, limit, *counts, _geometric_mean(ratios), _geometric_mean(sorted(ratios)[:1]), left]
        )
    return rows


def _cspy_on_the_line_graph(query: Any) -> tuple[float, float]:
    """A node of the line graph is an arc, so each customer is a resource that may be used once."""
    import networkx as nx
    from cspy import BiDirectional

    core = core_of(query.problem)
    demands, capacity = query.load
    heads, costs = core.graph.heads, core.graph.costs
    graph = nx.DiGraph(n_res=core.node_count + 1)
    uses = np.column_stack((demands, np.eye(core.node_count)))
    for arc in core.arcs_out(0).tolist():
        graph.add_edge("Source", arc, weight=float(costs[arc]), res_cost=uses[heads[arc]])
    for arc in core.arcs_in(query.target).tolist():
        graph.add_edge(arc, "Sink", weight=0.0, res_cost=np.zeros(core.node_count + 1))
    before, after = core.turns_at(np.arange(core.node_count))
    for one, other, cost in zip(
        before.tolist(), after.tolist(), (core.turn_costs(before, after) + costs[after]).tolist()
    ):
        if heads[other] != core.graph.tails[one]:
            graph.add_edge(one, other, weight=cost, res_cost=uses[heads[other]])
    search = BiDirectional(
        graph, [capacity, *[1] * core.node_count], [0] * (core.node_count + 1), "forward", elementary=False
    )
    return timed(search.run)[0], search.total_cost


def priced_angles() -> Rows:
    family = family_named("pricing")
    rows = [
        [
            "nodes",
            "ours, the median of 5",
            "the longest",
            "cspy on the line graph, the first",
            "our speed-up there",
        ]
    ]
    _warm_up()
    is_peer_in = True
    for nodes in (15, 20, 25, 30, 35, 40, 70, 101):
        params = {"nodes": nodes, "turn_weight": 10.0, "capacity": 50.0}
        queries = [family.build(params, family.generate(params, seed), seed, None) for seed in range(5)]
        ours: list[Any] = [_ours(query.problem, (0, nodes), query.load, {}) for query in queries]  # type: ignore[arg-type]
        times = [seconds for seconds, _ in ours]
        peer = _within_limit(partial(_cspy_on_the_line_graph, queries[0])) if is_peer_in else None
        assert peer is None or np.isclose(peer[1], ours[0][1].cost)
        cells = (
            [f"{figures3(peer[0])} s", f"{figures3(peer[0] / times[0])}x"]
            if peer
            else [f"over {_PEER_SECONDS:g} s" if is_peer_in else "", ""]
        )
        is_peer_in = peer is not None
        rows.append(
            [
                str(nodes),
                f"{figures3(1e3 * float(np.median(times)))} ms",
                f"{figures3(1e3 * max(times))} ms",
                *cells,
            ]
        )
    return rows


class _Counted:
    """A pricer whose time is added up. Unless it is `kept`, each call makes a new one."""

    def __init__(self, make: Callable[[], aqspp.Pricer], is_kept: bool, drafts: bool) -> None:
        self._make, self._is_kept, self._drafts = make, is_kept, drafts
        self.seconds, self._pricer = timed(make)

    def routes(self, prizes: Any, count: int, draft: bool = False, **keywords: Any) -> list[aqspp.Route]:
        if draft and not self._drafts:
            return []
        seconds, routes = timed(
            lambda: (self._pricer if self._is_kept else self._make()).routes(
                prizes, count, draft=draft, **keywords
            )
        )
        self.seconds += seconds
        return routes


def pricing_root() -> Rows:
    rows = [
        ["customers", "turn weight", "fresh pricers", "one pricer", "one pricer, with drafts", "speed-up"]
    ]
    _warm_up()
    for customers, weight in ((30, 0), (30, 10), (40, 0), (40, 10)):
        network, demands, places = town(customers, weight)
        make = partial(aqspp.Pricer, network, 0, 0, demands, 30)
        pricers: list[Any] = [_Counted(make, *way) for way in ((False, False), (True, False), (True, True))]
        bounds = [solve_root(pricer, places, weight)[0] for pricer in pricers]
        assert np.allclose(bounds, bounds[0])
        times = [pricer.seconds for pricer in pricers]
        rows.append(
            [
                str(customers),
                str(weight),
                *(f"{figures3(seconds)} s" for seconds in times),
                f"{figures3(times[0] / times[2])}x",
            ]
        )
    return rows
