"""A heuristic: Dijkstra's algorithm on arcs that goes on from each node by only its first few arcs in.

With `keep=1` it is the usual shortcut, one label a node, which misses a route that arrives later but turns
more cheaply. With as many as any node has arcs in, it is exact.
"""

import heapq
import math
from collections import Counter
from typing import Any

import numpy as np


def solve(
    tails: Any, heads: Any, costs: Any, turns: Any, source: int, target: int, keep: int = 1
) -> tuple[float, list[int], dict[str, int]] | None:
    from_arcs, to_arcs, turn_costs = turns  # every turn, in order of its first arc
    first = np.searchsorted(from_arcs, np.arange(len(tails) + 1))
    queue = sorted((costs[arc], arc, -1) for arc in np.flatnonzero(tails == source).tolist())
    parents, arrivals = dict[int, int](), Counter[int]()
    while queue:
        cost, arc, parent = heapq.heappop(queue)
        if arc in parents or arrivals[heads[arc]] == keep or cost == math.inf:
            continue
        parents[arc] = parent
        arrivals[heads[arc]] += 1
        if heads[arc] == target:
            route = [arc]
            while parents[route[-1]] >= 0:
                route.append(parents[route[-1]])
            return cost, route[::-1], {"expanded": len(parents)}
        onward = to_arcs[first[arc] : first[arc + 1]]
        reached = cost + turn_costs[first[arc] : first[arc + 1]] + costs[onward]
        for label, next_arc in zip(reached.tolist(), onward.tolist()):
            heapq.heappush(queue, (label, next_arc, arc))
    return None
