"""Costs from one source to all nodes, and from many sources to many targets."""

import os
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.memory import require_memory
from aqspp.problem.arrays import Floats, Ints, is_whole
from aqspp.problem.base import Problem
from aqspp.problem.terrain import Terrain
from aqspp.solvers.effort import Effort, LimitReached
from aqspp.solvers.network.bellman_ford import leading_to, walks_from
from aqspp.solvers.paper.aqd import ArcSearch
from aqspp.solvers.query import as_list, require_problem
from aqspp.solvers.terrain.cells import CellSearch


class _Targets:
    """Nodes whose costs are wanted, and the arcs into them."""

    def __init__(self, problem: Problem, nodes: Ints) -> None:
        self.nodes = nodes
        if problem._negative_cost or not isinstance(problem, Terrain):
            distinct, self._places = np.unique(nodes, return_inverse=True)
            open_arcs = np.flatnonzero(problem._all_arc_costs() < np.inf)
            heads = problem._ends(open_arcs)[1]
            is_wanted = np.isin(heads, distinct)
            self.arcs, self._owners = open_arcs[is_wanted], np.searchsorted(distinct, heads[is_wanted])
            self._count = len(distinct)

    def least(self, labels: Floats) -> Floats:
        costs = np.full(self._count, np.inf)
        np.minimum.at(costs, self._owners, labels[self.arcs])
        return costs[self._places]


def _costs(problem: Problem, source: int, heading: Any, targets: _Targets, effort: Effort) -> Floats:
    arcs = problem._arcs_out(source)
    labels = problem._start_costs(arcs, source, heading) + problem._arc_costs(arcs)
    elsewhere = targets.nodes != source
    # A search stops once every target is final; with this many, asking would cost more than it saves.
    runs_out = len(targets.nodes) > 20_000
    if problem._negative_cost:
        ends = targets.arcs[problem._ends(targets.arcs)[1] != source]
        costs = targets.least(
            walks_from(problem, arcs, labels, leading_to(problem, ends, effort), effort).labels
        )
    elif isinstance(problem, Terrain):
        cells = CellSearch(problem, arcs, labels, effort)
        while cells.proven < (
            np.inf if runs_out else cells.node_costs(targets.nodes)[elsewhere].max(initial=0)
        ):
            cells.run_band()
        costs = cells.node_costs(targets.nodes)
    else:
        search = ArcSearch(problem, problem._turns, arcs, labels, effort)
        while search.queue.top() < (
            np.inf if runs_out else targets.least(search.labels)[elsewhere].max(initial=0)
        ):
            search.advance()
        costs = targets.least(search.labels)
    costs[~elsewhere] = 0.0
    return costs


def costs_from(problem: Problem, source: Any, *, start_heading: Any = None) -> Floats:
    """The cost of the cheapest walk to every node, `inf` where there is none.

    On terrain this is a raster. On a network it is in the order of `network.nodes`.
    """
    require_problem(problem)
    start = problem._node_number(source, "source")
    if isinstance(problem, Terrain):
        needed = problem.node_count * (33 + 9 * max(8, problem.neighbours))
        require_memory(needed, f"a search of all {problem.node_count:,} cells")
    costs = _costs(problem, start, start_heading, _Targets(problem, np.arange(problem.node_count)), Effort())
    return costs.reshape(problem.shape) if isinstance(problem, Terrain) else costs


class _SharedEffort(Effort):
    """Ends a worker's search when the caller has given up, as on Ctrl-C."""

    def __init__(self, cancelled: threading.Event) -> None:
        super().__init__()
        self._cancelled = cancelled

    def check(self) -> None:
        if self._cancelled.is_set():
            raise LimitReached("cancelled")


def cost_matrix(
    problem: Problem, sources: Iterable[Any], targets: Iterable[Any], *, threads: int | None = None
) -> Floats:
    """The costs of the cheapest walks by [source, target], `inf` where there is none.

    Each source is one search. They run on `threads` threads, by default one a core.
    """
    require_problem(problem)
    if threads is None:
        threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not is_whole(threads) or threads < 1:
        raise InputError(f"threads must be a whole number from 1 up, not {threads!r}")
    starts = [problem._node_number(node, "source") for node in as_list(sources, "sources")]
    ends = [problem._node_number(node, "target") for node in as_list(targets, "targets")]
    require_memory(8 * len(starts) * len(ends), f"a matrix of {len(starts):,} x {len(ends):,} costs")
    wanted = _Targets(problem, np.array(ends, np.int64))
    matrix, cancelled = np.empty((len(starts), len(ends))), threading.Event()

    def fill_row(row: int) -> None:
        matrix[row] = _costs(problem, starts[row], None, wanted, _SharedEffort(cancelled))

    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(fill_row, range(len(starts))))
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
    return matrix
