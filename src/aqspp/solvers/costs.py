"""Costs from one source to all nodes, and from many sources to many targets."""

import os
import threading
from collections.abc import Iterable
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
from aqspp.solvers.network.bellman_ford import walks_from
from aqspp.solvers.paper.aqd import ArcSearch
from aqspp.solvers.query import as_list
from aqspp.solvers.reach import leading_to
from aqspp.solvers.terrain.cells import CellSearch


class _Targets:
    """Nodes whose costs are wanted, and the arcs into them."""

    def __init__(self, core: Core, nodes: Ints) -> None:
        self.nodes = nodes
        if core.negative_cost or not isinstance(core, TerrainCore):
            distinct, self._places = np.unique(nodes, return_inverse=True)
            open_arcs = np.flatnonzero(core.all_arc_costs() < np.inf)
            heads = core.ends(open_arcs)[1]
            is_wanted = np.isin(heads, distinct)
            self.arcs, self._owners = open_arcs[is_wanted], np.searchsorted(distinct, heads[is_wanted])
            self._count = len(distinct)

    def least(self, labels: Floats) -> Floats:
        costs = np.full(self._count, np.inf)
        np.minimum.at(costs, self._owners, labels[self.arcs])
        return costs[self._places]


def _costs(core: Core, source: int, heading: Any, targets: _Targets, effort: Effort) -> Floats:
    arcs = core.arcs_out(source)
    labels = core.start_costs(arcs, source, heading) + core.arc_costs(arcs)
    elsewhere = targets.nodes != source
    # A search stops once every target is final; with this many, asking would cost more than it saves.
    runs_out = len(targets.nodes) > 20_000
    if core.negative_cost:
        ends = targets.arcs[core.ends(targets.arcs)[1] != source]
        costs = targets.least(walks_from(core, arcs, labels, leading_to(core, ends, effort), effort).labels)
    elif isinstance(core, TerrainCore):
        cells = CellSearch(core, arcs, labels, effort)
        while cells.proven < (
            np.inf if runs_out else cells.node_costs(targets.nodes)[elsewhere].max(initial=0)
        ):
            cells.run_band()
        costs = cells.node_costs(targets.nodes)
    else:
        search = ArcSearch(core, core.turns, arcs, labels, effort)
        while search.queue.top() < (
            np.inf if runs_out else targets.least(search.labels)[elsewhere].max(initial=0)
        ):
            search.advance()
        costs = targets.least(search.labels)
    costs[~elsewhere] = 0.0
    return costs


def costs_from(problem: Problem[Core], source: Any, *, start_heading: Any = None) -> Floats:
    """The cost of the cheapest walk to every node, `inf` where there is none.

    On terrain this is a raster. On a network it is in the order of `network.nodes`.
    """
    core = core_of(problem)
    start = core.node_number(source, "source")
    if isinstance(core, TerrainCore):
        needed = core.node_count * (33 + 9 * max(8, core.neighbours))
        require_memory(needed, f"a search of all {core.node_count:,} cells")
    costs = _costs(core, start, start_heading, _Targets(core, np.arange(core.node_count)), Effort())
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
        matrix[row] = _costs(core, starts[row], None, wanted, _SharedEffort(cancelled))

    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(fill_row, range(len(starts))))
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
    return matrix
