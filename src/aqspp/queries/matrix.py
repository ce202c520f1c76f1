"""`cost_matrix`: the costs from many sources to many targets."""

import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.engines.auto import engine_of
from aqspp.engines.engine import MatrixTask
from aqspp.engines.measure import Measure
from aqspp.engines.mid_arc import walk_in_hops
from aqspp.kernels.arrays import Floats
from aqspp.problem.arrays import matching_pairs
from aqspp.problem.core import Core
from aqspp.problem.leg import Walk
from aqspp.problem.meter import LimitReached, Meter
from aqspp.problem.stops import Itinerary, MidArc, Stop, StopArcs, is_same_stop
from aqspp.queries.adapter import Adapter
from aqspp.queries.itinerary import arrivals, as_list, departures
from aqspp.queries.place import Place
from aqspp.queries.problem import Problem, adapter_of
from aqspp.queries.threads import checked_threads
from aqspp.support.memory import require_memory


class _SharedMeter(Meter):
    """Ends a worker's search when the caller has given up, as on Ctrl-C."""

    def __init__(self, cancelled: threading.Event) -> None:
        super().__init__()
        self._cancelled = cancelled

    def check(self) -> None:
        if self._cancelled.is_set():
            raise LimitReached("cancelled")


def _close_pairs(
    starts: list[Stop], ends: list[Stop], sources: StopArcs, targets: StopArcs
) -> set[tuple[int, int]]:
    """Pairs of one node, and of places on one arc: there the labels of whole arcs say nothing."""
    keys = []
    for stops, arcs in ((starts, sources), (ends, targets)):
        nodes = np.array([-1 if isinstance(stop, MidArc) else stop for stop in stops], np.int64)
        owners = np.repeat(np.arange(len(stops)), np.diff(arcs.first))
        on_arcs = nodes[owners] < 0
        at_nodes = np.flatnonzero(nodes >= 0)
        keys.append(
            (np.append(arcs.arcs[on_arcs], -1 - nodes[at_nodes]), np.append(owners[on_arcs], at_nodes))
        )
    rows, columns = matching_pairs(keys[0][0], keys[1][0])
    return set(zip(keys[0][1][rows].tolist(), keys[1][1][columns].tolist()))


def _sum_along(values: Floats, itinerary: Itinerary, walk: Walk) -> float:
    if walk.cost == np.inf:
        return np.inf
    _, first, last, _ = itinerary
    start, end = walk.arcs[[0, -1]]
    behind, reached = first.shares[first.arcs == start][0], last.shares[last.arcs == end][0]
    return float(values[walk.arcs].sum() - behind * values[start] - (1 - reached) * values[end])


def _between(
    adapter: Adapter[Core], starts: list[Stop], ends: list[Stop], threads: int, values: Floats | None
) -> Floats:
    """The costs; or, with `values` by arc, their sums along the cheapest walks."""
    core = adapter.core
    engine = engine_of(adapter.core)
    measure = None
    leaving, arriving = departures(adapter, starts), arrivals(adapter, ends)
    sources = leaving.priced(leaving.joined.costs_before_arcs(core))
    targets = arriving.priced(arriving.joined.costs_after_arcs(core))
    matrix = np.full((len(starts), len(ends)), np.inf)
    cancelled = threading.Event()
    if values is not None:
        behind = leaving.priced(-leaving.joined.shares * values[sources.arcs])
        beyond = arriving.priced((arriving.joined.shares - 1) * values[targets.arcs])
        measure = Measure(values, behind, beyond, matrix.copy())
    pool = ThreadPoolExecutor(threads)
    try:
        task = MatrixTask(starts, ends, sources, targets, pool.map if threads > 1 else map, measure)
        engine.fill_matrix(core, task, matrix, _SharedMeter(cancelled))
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
    result = measure.sums if measure else matrix
    for row, column in _close_pairs(starts, ends, sources, targets):
        result[row, column] = 0.0
        if not is_same_stop(starts[row], ends[column]):
            itinerary = adapter.itinerary([starts[row], ends[column]])
            walk = walk_in_hops(core, itinerary, engine.route, Meter())
            result[row, column] = _sum_along(measure.values, itinerary, walk) if measure else walk.cost
    return result if measure else adapter.true_costs(result)


class Matrix(NamedTuple):
    values: Floats
    #: Each stop; or, for a place that is cut off, the one on the main network that stood in for it.
    further_sources: list[Any]
    further_targets: list[Any]
    is_from_further: NDArray[np.bool_]  # by pair


def matrix_and_moves(
    adapter: Adapter[Core],
    sources: list[Any],
    targets: list[Any],
    threads: int | None,
    measure: str | None,
) -> Matrix:
    threads = checked_threads(threads)
    values = None if measure is None else adapter.measure(measure)
    size = len(sources) * len(targets)
    require_memory((17 if measure else 9) * size, f"a matrix of {len(sources):,} x {len(targets):,} costs")
    given, roles = (sources, targets), ("source", "target")
    starts, ends = ([adapter.stop(node, role) for node in nodes] for nodes, role in zip(given, roles))
    matrix = _between(adapter, starts, ends, threads, values)
    used = (list(sources), list(targets))
    is_cut = np.isinf(matrix)
    if not (is_cut.any() and any(isinstance(node, Place) for nodes in given for node in nodes)):
        return Matrix(matrix, *used, np.zeros_like(is_cut))
    # As in `solve`, a pair with no route is tried again from the nearest roads that join the main network.
    moved = []
    for nodes, role, stops, axis in zip(used, roles, (starts, ends), (1, 0)):
        cut = np.flatnonzero(is_cut.any(axis=axis)).tolist()
        places = {index: adapter.joined(nodes[index], role) for index in cut}
        moved.append([index for index, place in places.items() if place is not nodes[index]])
        for index in moved[-1]:
            nodes[index], stops[index] = places[index], adapter.stop(places[index], role)
    for rows, columns in ((moved[0], range(len(ends))), (range(len(starts)), moved[1])):
        if rows and columns:
            block = np.ix_(rows, columns)
            some = ([starts[row] for row in rows], [ends[end] for end in columns])
            matrix[block] = np.where(is_cut[block], _between(adapter, *some, threads, values), matrix[block])
    return Matrix(matrix, *used, is_cut & np.isfinite(matrix))


def cost_matrix(
    problem: Problem[Core],
    sources: Iterable[Any],
    targets: Iterable[Any],
    *,
    threads: int | None = None,
    measure: str | None = None,
) -> Floats:
    """Find the cost of the cheapest walk from each source to each target.

    Parameters
    ----------
    problem : Network or Terrain
        What to route on.
    sources, targets : list
        Nodes, cells or places.
    threads : int, optional
        By default one a core.
    measure : str, optional
        Add this up along each of those walks instead: "length" in metres, or a column of a network's arcs.

    Returns
    -------
    numpy.ndarray
        By [source, target], with `inf` where there is no route.

    Raises
    ------
    InputError
        For bad input, or if it would not fit in memory.

    Examples
    --------
    >>> aqspp.cost_matrix(aqspp.Network.from_arrays([0, 1], [1, 2], [5, 7]), [0, 2], [1, 2]).tolist()
    [[5.0, 12.0], [inf, 0.0]]
    """
    stops = as_list(sources, "sources"), as_list(targets, "targets")
    return matrix_and_moves(adapter_of(problem), *stops, threads, measure).values
