"""aqA*+ with a backward search that stops at the source. It stores no turn."""

import heapq
from typing import Any

import numba
import numpy as np


@numba.njit(cache=True)
def bounds(graph: Any, source: int, target: int) -> tuple[Any, int]:
    """Each node's turn-free distance to the target, or the source's if that is less."""
    distances, queue, settled = np.full(graph.node_count, np.inf), [(0.0, target)], 0
    distances[target] = 0.0
    while queue and queue[0][0] < distances[source]:
        distance, node = heapq.heappop(queue)
        if distance == distances[node]:
            settled += 1
            for k in range(graph.degree_in(node)):
                arc = graph.arc_in(node, k)
                reached = distance + graph.cost(arc)
                if reached < np.inf and reached < distances[graph.tail(arc)]:
                    distances[graph.tail(arc)] = reached
                    heapq.heappush(queue, (reached, graph.tail(arc)))
    return np.minimum(distances, distances[source], distances), settled


@numba.njit(cache=True)
def search(graph: Any, source: int, target: int, bound: Any) -> tuple[float, list[int], int]:
    labels, parents = np.full(graph.arc_count, np.inf), np.empty(graph.arc_count, np.int64)
    queue, route, settled = [(bound[source], 0.0, -1)], [0][:0], 0  # -1 stands before the first arc
    while queue:
        _, label, arc = heapq.heappop(queue)
        if arc >= 0 and label > labels[arc]:
            continue
        node, settled = graph.head(arc) if arc >= 0 else source, settled + (arc >= 0)
        if node == target:
            while arc >= 0:
                route.append(arc)
                arc = parents[arc]
            return label, route[::-1], settled
        for k in range(graph.degree_out(node)):
            onward = graph.arc_out(node, k)
            reached = label + graph.cost(onward) if labels[onward] > label else np.inf
            if reached < np.inf:
                reached += graph.turn_cost(arc, onward) if arc >= 0 else 0.0
                if reached < labels[onward]:
                    labels[onward], parents[onward] = reached, arc
                    heapq.heappush(queue, (reached + bound[graph.head(onward)], reached, onward))
    return np.inf, route, settled


def solve(graph: Any, source: int, target: int) -> tuple[float, list[int], dict[str, int]] | None:
    bound, nodes = bounds(graph, source, target)
    cost, arcs, labels = search(graph, source, target, bound)
    return (cost, arcs, {"labels_settled": labels, "nodes_settled": nodes}) if cost < np.inf else None
