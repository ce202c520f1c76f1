"""A solver of one's own: SciPy's Dijkstra on the line graph. Name it as `examples.scipy_solver:solve`."""

from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array


def solve(
    tails: Any, heads: Any, costs: Any, turns: Any, source: int, target: int
) -> tuple[float, list[int]] | None:
    """Every turn is listed, in order of its first arc. Return the cost and the arcs, or None for no route."""
    from_arcs, to_arcs, turn_costs = turns
    # One more node, `start`, leads to the arcs out of the source.
    start, first_arcs = len(tails), np.flatnonzero(tails == source)
    weights = np.concatenate((turn_costs + costs[to_arcs], costs[first_arcs]))
    row_ends = np.cumsum(np.append(np.bincount(from_arcs, minlength=start), len(first_arcs)))
    # Given in this form, SciPy keeps costs of zero.
    columns, row_starts = (
        np.concatenate((to_arcs, first_arcs), dtype=np.int32),
        np.append(0, row_ends).astype(np.int32),
    )
    line_graph = csr_array((weights, columns, row_starts), shape=(start + 1, start + 1))
    distances, parents = csgraph.dijkstra(line_graph, indices=start, return_predecessors=True)

    last_arcs = np.flatnonzero((heads == target) & (distances[:start] < np.inf))
    if not len(last_arcs):
        return None
    arcs = [int(last_arcs[distances[last_arcs].argmin()])]
    while parents[arcs[-1]] != start:
        arcs.append(int(parents[arcs[-1]]))
    return float(distances[arcs[0]]), arcs[::-1]
