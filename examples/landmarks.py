"""A method that prepares: A* on arcs, with bounds from the costs to a few landmarks, turns included."""

import heapq
from typing import Any

import numba
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra


def prepare(tails: Any, heads: Any, costs: Any, turns: Any, landmarks: int) -> tuple[Any, Any]:
    """Return where each arc's turns start, and the cost from the end of each arc through each landmark."""
    before, after, turn_costs = turns
    backward = csr_array((turn_costs + costs[after], (after, before)), (len(tails), len(tails)))
    columns = [dijkstra(backward, indices=0)]
    for _ in range(landmarks):  # each is the arc that lies furthest from all so far
        nearest = np.nan_to_num(np.min(columns, axis=0), posinf=0)
        columns.append(dijkstra(backward, indices=nearest.argmax()))
    return np.searchsorted(before, np.arange(len(tails) + 1)), np.stack(columns[1:], axis=1)


@numba.njit
def _search(
    heads: Any, costs: Any, turns: Any, first: Any, to: Any, starts: Any, target: int, beyond: Any
) -> Any:
    labels = np.full(len(heads), np.inf)
    parents = np.full(len(heads), -1)
    labels[starts] = costs[starts]
    queue = [(0.0, costs[arc], arc) for arc in starts]
    heapq.heapify(queue)
    settled = 0
    while queue:
        _, label, arc = heapq.heappop(queue)
        if label > labels[arc]:
            continue
        settled += 1
        if heads[arc] == target and (not queue or label <= queue[0][0]):
            return label, arc, parents, settled
        if heads[arc] == target:  # a start arc, whose key was 0
            heapq.heappush(queue, (label, label, arc))
            continue
        for turn in range(first[arc], first[arc + 1]):
            onward = turns[1][turn]
            reached = label + turns[2][turn] + costs[onward]
            if reached < labels[onward]:
                labels[onward] = reached
                parents[onward] = arc
                bound = 0.0
                for landmark in range(len(beyond)):
                    if beyond[landmark] < np.inf:
                        bound = max(bound, to[onward, landmark] - beyond[landmark])
                heapq.heappush(queue, (reached + bound, reached, onward))
    return np.inf, -1, parents, settled


def solve(tails: Any, heads: Any, costs: Any, turns: Any, source: int, target: int, prepared: Any) -> Any:
    first, to = prepared
    # A way to a landmark costs at most the way to the target, plus this much from there on.
    beyond = to[heads == target].max(axis=0, initial=0)
    starts = np.arange(*np.searchsorted(tails, [source, source + 1]))
    cost, arc, parents, settled = _search(heads, costs, turns, first, to, starts, target, beyond)
    route = []
    while arc >= 0:
        route.append(arc)
        arc = parents[arc]
    return (cost, route[::-1], {"labels_settled": settled}) if route else None
