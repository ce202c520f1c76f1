"""`cost_matrix`: the costs from many sources to many targets."""

import os
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.faces.face import Problem, geography_of
from aqspp.faces.geography import Geography
from aqspp.faces.place import Place
from aqspp.kernels.arrays import Floats
from aqspp.memory import require_memory
from aqspp.problem.arrays import is_whole, matching_pairs
from aqspp.problem.core import Core
from aqspp.queries.placing import arrivals, as_list, departures
from aqspp.solvers.auto import engine_of
from aqspp.solvers.engine import MatrixTask
from aqspp.solvers.meter import LimitReached, Meter
from aqspp.solvers.mid_arc import walk_in_hops
from aqspp.solvers.stops import MidArc, Stop, StopArcs, is_same_stop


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
        on_arcs, at_nodes = nodes[owners] < 0, np.flatnonzero(nodes >= 0)
        keys.append(
            (np.append(arcs.arcs[on_arcs], -1 - nodes[at_nodes]), np.append(owners[on_arcs], at_nodes))
        )
    rows, columns = matching_pairs(keys[0][0], keys[1][0])
    return set(zip(keys[0][1][rows].tolist(), keys[1][1][columns].tolist()))


def _between(geography: Geography[Core], starts: list[Stop], ends: list[Stop], threads: int) -> Floats:
    core, engine = geography.core, engine_of(geography.core)
    sources, targets = departures(geography, starts), arrivals(geography, ends)
    matrix, cancelled = np.full((len(starts), len(ends)), np.inf), threading.Event()
    pool = ThreadPoolExecutor(threads)
    try:
        task = MatrixTask(starts, sources, targets, pool.map if threads > 1 else map)
        engine.fill_matrix(core, task, matrix, _SharedMeter(cancelled))
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
    for row, column in _close_pairs(starts, ends, sources, targets):
        stops = [starts[row], ends[column]]
        matrix[row, column] = (
            0.0
            if is_same_stop(*stops)
            else walk_in_hops(core, geography.itinerary(stops), engine.route, Meter()).cost
        )
    return geography.true_costs(matrix)


def matrix_and_moves(
    geography: Geography[Core], sources: list[Any], targets: list[Any], threads: int | None
) -> tuple[Floats, list[Any], list[Any]]:
    """Also return the stops, with each place that had to move to a road that joins the others moved."""
    if threads is None:
        threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not is_whole(threads) or threads < 1:
        raise InputError(f"threads must be a whole number from 1 up, not {threads!r}")
    require_memory(8 * len(sources) * len(targets), f"a matrix of {len(sources):,} x {len(targets):,} costs")
    given, roles = (sources, targets), ("source", "target")
    starts, ends = ([geography.stop(node, role) for node in nodes] for nodes, role in zip(given, roles))
    matrix, used = _between(geography, starts, ends, threads), (list(sources), list(targets))
    if (
        not any(isinstance(node, Place) for nodes in given for node in nodes)
        or not (is_cut := np.isinf(matrix)).any()
    ):
        return matrix, *used
    # As in `solve`, a pair with no route is tried again from the nearest roads that join the main network.
    moved = []
    for nodes, role, stops, axis in zip(used, roles, (starts, ends), (1, 0)):
        cut = np.flatnonzero(is_cut.any(axis=axis)).tolist()
        places = {index: geography.joined(nodes[index], role) for index in cut}
        moved.append([index for index, place in places.items() if place is not nodes[index]])
        for index in moved[-1]:
            nodes[index], stops[index] = places[index], geography.stop(places[index], role)
    for rows, columns in ((moved[0], range(len(ends))), (range(len(starts)), moved[1])):
        if rows and columns:
            block = np.ix_(rows, columns)
            again = _between(
                geography, [starts[row] for row in rows], [ends[column] for column in columns], threads
            )
            matrix[block] = np.where(is_cut[block], again, matrix[block])
    return matrix, *used


def cost_matrix(
    problem: Problem[Core], sources: Iterable[Any], targets: Iterable[Any], *, threads: int | None = None
) -> Floats:
    """The costs of the cheapest walks by [source, target], `inf` where there is none.

    The searches run on `threads` threads, by default one a core.
    """
    return matrix_and_moves(
        geography_of(problem), as_list(sources, "sources"), as_list(targets, "targets"), threads
    )[0]
