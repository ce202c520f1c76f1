"""A researcher's plain Dijkstra on arcs, written on `graph_of`, against aqD+."""

import heapq
from functools import partial
from typing import Any

import numba
import numpy as np

import aqspp
from aqspp.experiments.families.random_graphs import random_network
from benchmarks import measuring
from benchmarks.measuring import SPEED_HEADINGS, Rows, require_same, side_by_side, speed_row, terrain_of


@numba.njit(inline="always")
def _push_in_list(queue: Any, key: float, arc: int) -> None:
    heapq.heappush(queue, (key, arc))


@numba.njit(inline="always")
def _pop_from_list(queue: Any) -> Any:
    return heapq.heappop(queue)


@numba.njit(inline="always")
def _push_in_arrays(queue: Any, key: float, arc: int) -> None:
    """A binary heap from index 1. Its size is `arcs[0]`."""
    keys, arcs = queue
    arcs[0] += 1
    hole = arcs[0]
    while hole > 1 and keys[hole >> 1] > key:
        keys[hole], arcs[hole], hole = keys[hole >> 1], arcs[hole >> 1], hole >> 1
    keys[hole], arcs[hole] = key, arc


@numba.njit(inline="always")
def _pop_from_arrays(queue: Any) -> Any:
    keys, arcs = queue
    top, size, hole = (keys[1], arcs[1]), arcs[0], 1
    key, arc, arcs[0] = keys[size], arcs[size], size - 1
    while 2 * hole < size:
        child = 2 * hole + (keys[2 * hole + 1] < keys[2 * hole])
        if keys[child] >= key:
            break
        keys[hole], arcs[hole], hole = keys[child], arcs[child], child
    keys[hole], arcs[hole] = key, arc
    return top


@numba.njit
def _empty_list(graph: Any) -> Any:
    return [(0.0, 0)][:0]


@numba.njit
def _empty_arrays(graph: Any) -> Any:
    """Ample for these instances."""
    return np.empty(graph.arc_count), np.zeros(graph.arc_count, np.int64)


def _dijkstra(empty: Any, push: Any, pop: Any) -> Any:
    """The target must be within reach."""

    @numba.njit
    def search(graph: Any, source: int, target: int) -> float:
        labels, parents = np.full(graph.arc_count, np.inf), np.empty(graph.arc_count, np.int32)
        queue, label, arc, node = empty(graph), 0.0, -1, source
        while node != target:
            for k in range(graph.degree_out(node)):
                onward = graph.arc_out(node, k)
                cost = graph.cost(onward)
                if cost < np.inf:
                    reached = label + cost + (graph.turn_cost(arc, onward) if arc >= 0 else 0.0)
                    if reached < labels[onward]:
                        labels[onward], parents[onward] = reached, arc
                        push(queue, reached, onward)
            label, arc = pop(queue)
            while label > labels[arc]:
                label, arc = pop(queue)
            node = graph.head(arc)
        return label

    return search


def own_search() -> Rows:
    searches = {
        "a binary heap in arrays": _dijkstra(_empty_arrays, _push_in_arrays, _pop_from_arrays),
        "Numba's heapq": _dijkstra(_empty_list, _push_in_list, _pop_from_list),
    }
    rows, sparse = [SPEED_HEADINGS], random_network(measuring.sparse_topology(300_000), 0, 1)
    for work, problem, pairs in (
        ("gentle, side 1000", terrain_of(1000, "gentle"), measuring.corners(1000)),
        ("rugged, side 500", terrain_of(500, "rugged"), measuring.far_pairs(500, 4)),
        ("configuration model, 300,000 nodes", sparse, measuring.node_pairs(300_000, 6)),
    ):
        graph = aqspp.graph_of(problem)

        def theirs(search: Any, *ends: Any, graph: Any = graph) -> float:
            return search(graph, *map(graph.node_number, ends))

        calls: list[Any] = [partial(theirs, search) for search in searches.values()]
        ours = partial(aqspp.solve, problem, solver="aqD+")
        require_same([call(*pairs[0]) for call in calls], ours(*pairs[0]).cost)
        *times, other = side_by_side([*calls, ours], pairs)
        rows += [
            speed_row(work, f"{name},", time, "aqD+", other, "0.5x") for name, time in zip(searches, times)
        ]
    return rows
