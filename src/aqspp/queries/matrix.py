"""`cost_matrix`: the costs from many sources to many targets."""

import os
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.faces.face import Problem, core_of
from aqspp.faces.place import MidArc, Place, Stop
from aqspp.kernels.arrays import Floats
from aqspp.memory import require_memory
from aqspp.problem.arrays import is_whole, matching_pairs
from aqspp.problem.core import Core
from aqspp.problem.network.core import NetworkCore
from aqspp.queries.costs import arrivals, departures, least_costs
from aqspp.queries.solve import as_list, is_same_stop
from aqspp.solvers.auto import auto
from aqspp.solvers.hierarchy.index import prepared_index
from aqspp.solvers.hierarchy.tables import fill_matrix
from aqspp.solvers.leg import StopArcs
from aqspp.solvers.meter import LimitReached, Meter
from aqspp.solvers.mid_arc import walk_places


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


def _between(core: Core, starts: list[Stop], ends: list[Stop], threads: int) -> Floats:
    sources, targets = departures(core, starts), arrivals(core, ends)
    matrix, cancelled = np.full((len(starts), len(ends)), np.inf), threading.Event()

    def fill_row(row: int) -> None:
        span = slice(*sources.first[row : row + 2])
        matrix[row] = least_costs(
            core, sources.arcs[span], sources.costs[span], targets, [starts[row]], _SharedMeter(cancelled)
        )

    pool = ThreadPoolExecutor(threads)
    try:
        if isinstance(core, NetworkCore) and (prepared := prepared_index(core)):
            labels = sources._replace(costs=sources.costs + core.arc_costs(sources.arcs))
            fill_matrix(core, prepared, labels, targets, matrix, pool.map if threads > 1 else map)
        else:
            list(pool.map(fill_row, range(len(starts))))
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)
    for row, column in _close_pairs(starts, ends, sources, targets):
        stops = [starts[row], ends[column]]
        matrix[row, column] = (
            0.0
            if is_same_stop(*stops)
            else walk_places(core, stops, (None, None), auto, Meter()).outcome.walk.cost
        )
    return core.true_costs(matrix)


def matrix_and_moves(
    core: Core, sources: list[Any], targets: list[Any], threads: int | None
) -> tuple[Floats, list[Any], list[Any]]:
    """Also return the stops, with each place that had to move to a road that joins the others moved."""
    if threads is None:
        threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not is_whole(threads) or threads < 1:
        raise InputError(f"threads must be a whole number from 1 up, not {threads!r}")
    require_memory(8 * len(sources) * len(targets), f"a matrix of {len(sources):,} x {len(targets):,} costs")
    given, roles = (sources, targets), ("source", "target")
    starts, ends = ([core.stop(node, role) for node in nodes] for nodes, role in zip(given, roles))
    matrix, used = _between(core, starts, ends, threads), (list(sources), list(targets))
    if (
        not any(isinstance(node, Place) for nodes in given for node in nodes)
        or not (is_cut := np.isinf(matrix)).any()
    ):
        return matrix, *used
    # As in `solve`, a pair with no route is tried again from the nearest roads that join the main network.
    moved = []
    for nodes, role, stops, axis in zip(used, roles, (starts, ends), (1, 0)):
        cut = np.flatnonzero(is_cut.any(axis=axis)).tolist()
        places = {
            index: core.joined_place(nodes[index], role) for index in cut if isinstance(nodes[index], Place)
        }
        moved.append([index for index, place in places.items() if place])
        for index in moved[-1]:
            nodes[index], stops[index] = places[index], core.stop(places[index], role)
    for rows, columns in ((moved[0], range(len(ends))), (range(len(starts)), moved[1])):
        if rows and columns:
            block = np.ix_(rows, columns)
            again = _between(
                core, [starts[row] for row in rows], [ends[column] for column in columns], threads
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
        core_of(problem), as_list(sources, "sources"), as_list(targets, "targets"), threads
    )[0]
