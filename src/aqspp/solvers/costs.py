"""Costs from one source to all nodes, and from many sources to many targets."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.kernels.arrays import Floats, Ints
from aqspp.memory import require_memory
from aqspp.problem.arrays import is_whole
from aqspp.problem.core import Core
from aqspp.problem.face import Problem, core_of
from aqspp.problem.terrain_core import TerrainCore
from aqspp.solvers.effort import Effort, LimitReached
from aqspp.solvers.leg import NO_ARCS
from aqspp.solvers.network.bellman_ford import walks_from
from aqspp.solvers.paper.aqd import ArcSearch
from aqspp.solvers.query import as_list
from aqspp.solvers.reach import leading_to
from aqspp.solvers.terrain.sweeps import Sweeps, sweeps_are_exact

#: A search stops once every target is final; with this many, asking would cost more than it saves.
_MOST_WATCHED = 20_000


class _Targets:
    """Nodes whose costs are wanted, and the arcs into them."""

    def __init__(self, core: Core, nodes: Ints) -> None:
        distinct, self._places = np.unique(nodes, return_inverse=True)
        if isinstance(core, TerrainCore) and len(nodes) <= _MOST_WATCHED:
            arcs = np.concatenate([NO_ARCS, *map(core.arcs_in, distinct.tolist())])
        else:
            arcs = np.flatnonzero(core.all_arc_costs() < np.inf)
        heads = core.ends(arcs)[1]
        is_wanted = np.isin(heads, distinct)
        self.nodes, self.arcs, self._owners = (
            nodes,
            arcs[is_wanted],
            np.searchsorted(distinct, heads[is_wanted]),
        )
        self._count = len(distinct)

    def least(self, labels: Floats) -> Floats:
        """From a label for each of `arcs`."""
        costs = np.full(self._count, np.inf)
        np.minimum.at(costs, self._owners, labels)
        return costs[self._places]


def _departures(core: Core, sources: list[int], heading: Any) -> tuple[Ints, Floats]:
    arcs = [core.arcs_out(source) for source in sources]
    costs = [core.start_costs(leaving, source, heading) for leaving, source in zip(arcs, sources)]
    return np.concatenate(arcs), np.concatenate(costs)


def _costs(core: Core, sources: list[int], heading: Any, targets: _Targets, effort: Effort) -> Floats:
    arcs, before = _departures(core, sources, heading)
    labels, elsewhere = before + core.arc_costs(arcs), ~np.isin(targets.nodes, sources)

    def dearest(target_labels: Callable[[], Floats]) -> float:
        is_watched = len(targets.nodes) <= _MOST_WATCHED
        return targets.least(target_labels())[elsewhere].max(initial=0) if is_watched else np.inf

    if core.negative_cost:
        ends = targets.arcs[~np.isin(core.ends(targets.arcs)[1], sources)]
        found = walks_from(core, arcs, labels, leading_to(core, ends, effort), effort).labels[targets.arcs]
    elif isinstance(core, TerrainCore) and sweeps_are_exact(core):
        sweeps, last_steps = Sweeps(core, arcs, before, effort), core.arc_costs(targets.arcs)
        while sweeps.proven < (limit := dearest(lambda: sweeps.costs_before(targets.arcs) + last_steps)):
            sweeps.advance(limit)
        found = sweeps.costs_before(targets.arcs) + last_steps
    else:
        search = ArcSearch(core, core.turns, arcs, labels, effort)
        while search.queue.top() < dearest(lambda: search.labels[targets.arcs]):
            search.advance()
        found = search.labels[targets.arcs]
    return np.where(elsewhere, targets.least(found), 0.0)


def _sources(core: Core, source: Any) -> list[int]:
    """One node, or a list of them."""
    is_cell = (
        isinstance(core, TerrainCore) and isinstance(source, list) and np.isscalar(next(iter(source), 0))
    )
    if not isinstance(source, list) or is_cell or not source:
        return [core.node_number(source, "source")]
    return list(dict.fromkeys(core.node_number(node, "source") for node in source))


def costs_from(problem: Problem[Core], source: Any, *, start_heading: Any = None) -> Floats:
    """The cost of the cheapest walk to every node, `inf` where there is none.

    On terrain this is a raster. On a network it is in the order of `network.nodes`. With a list of sources,
    each node gets its cost from the cheapest.
    """
    core, effort = core_of(problem), Effort()
    sources = _sources(core, source)
    if isinstance(core, TerrainCore) and sweeps_are_exact(core):
        require_memory(
            core.node_count * 8 * (1 + max(4, core.neighbours)), f"a search of all {core.node_count:,} cells"
        )
        sweeps = Sweeps(core, *_departures(core, sources, start_heading), effort)
        sweeps.finish()
        costs = sweeps.raster()
        costs.flat[sources] = 0.0
        return costs
    costs = _costs(core, sources, start_heading, _Targets(core, np.arange(core.node_count)), effort)
    return costs.reshape(core.shape) if isinstance(core, TerrainCore) else costs


class _SharedEffort(Effort):
    """Ends a worker's search when the caller has given up, as on Ctrl-C."""

    def __init__(self, cancelled: threading.Event) -> None:
        super().__init__()
        self._cancelled = cancelled

    def check(self) -> None:
        if self._cancelled.is_set():
            raise LimitReached("cancelled")


def cost_matrix(
    problem: Problem[Core], sources: Iterable[Any], targets: Iterable[Any], *, threads: int | None = None
) -> Floats:
    """The costs of the cheapest walks by [source, target], `inf` where there is none.

    Each source is one search. They run on `threads` threads, by default one a core.
    """
    core = core_of(problem)
    if threads is None:
        threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not is_whole(threads) or threads < 1:
        raise InputError(f"threads must be a whole number from 1 up, not {threads!r}")
    starts = [core.node_number(node, "source") for node in as_list(sources, "sources")]
    ends = [core.node_number(node, "target") for node in as_list(targets, "targets")]
    require_memory(8 * len(starts) * len(ends), f"a matrix of {len(starts):,} x {len(ends):,} costs")
    wanted = _Targets(core, np.array(ends, np.int64))
    matrix, cancelled = np.empty((len(starts), len(ends))), threading.Event()

    def fill_row(row: int) -> None:
        matrix[row] = _costs(core, [starts[row]], None, wanted, _SharedEffort(cancelled))

    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(fill_row, range(len(starts))))
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
    return matrix
