"""Nested dissection with SciPy alone, for where METIS is not installed.

Each connected part is laid out between two of its vertices that are far apart. A maximum flow finds the
fewest vertices that part one end of that layout from the other, and those come later in the order than all
that they part. All the parts of one level are cut by one flow.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from aqspp.kernels.arrays import Ints
from aqspp.problem.meter import Meter

#: The share of a part that each end holds, and the size of a part that is not worth cutting.
_END, _SMALL = 0.25, 6


def _ranks_in_parts(values: NDArray[np.float64], parts: Ints, sizes: Ints) -> Ints:
    ranks = np.empty(len(parts), np.int64)
    ranks[np.lexsort((values, parts))] = np.arange(len(parts))
    return ranks - (np.cumsum(sizes) - sizes)[parts]


def _layout(links: sparse.csr_array, parts: Ints, sizes: Ints) -> NDArray[np.float64]:
    """Each vertex's position in its part, from 0 to 1."""
    hops = [np.zeros(len(parts))]
    for _ in range(3):
        furthest = np.flatnonzero(_ranks_in_parts(-hops[-1], parts, sizes) == 0)
        hops.append(csgraph.dijkstra(links, indices=furthest, min_only=True))
    return (_ranks_in_parts(hops[-1] - hops[-2], parts, sizes) + 0.5) / sizes[parts]


def _least_cut(links: sparse.csr_array, starts: Ints, ends: Ints) -> NDArray[np.bool_]:
    """Flow enters vertex v at v and leaves it at v + count, and one unit may pass."""
    count, (one, other) = links.shape[0], links.nonzero()
    vertices, source, sink = np.arange(count), 2 * count, 2 * count + 1
    tails = np.concatenate(
        (vertices, one + count, np.full(len(starts), source), ends + count), dtype=np.int32
    )
    heads = np.concatenate((vertices + count, other, starts, np.full(len(ends), sink)), dtype=np.int32)
    room = sparse.csr_array(
        ((1 + (np.arange(len(tails)) >= count)).astype(np.int32), (tails, heads)), (sink + 1,) * 2
    )
    spare = room - csgraph.maximum_flow(room, source, sink).flow > 0
    is_reached = np.zeros(sink + 1, np.bool_)
    is_reached[csgraph.breadth_first_order(spare, source, return_predecessors=False)] = True
    return is_reached[:count] & ~is_reached[count:source]


def order_by_flow_cuts(links: sparse.csr_array, meter: Meter) -> Ints:
    """`links` is symmetric."""
    left, levels = np.arange(links.shape[0]), list[Ints]()
    while len(left):
        meter.check()
        parts = csgraph.connected_components(links, directed=False)[1]
        sizes = np.bincount(parts)
        positions, is_small = _layout(links, parts, sizes), sizes[parts] <= _SMALL
        starts, ends = (np.flatnonzero(~is_small & side) for side in (positions < _END, positions > 1 - _END))
        is_done = is_small | _least_cut(links, starts, ends)
        levels.append(left[is_done])
        left, links = left[~is_done], links[~is_done][:, ~is_done]
    return np.concatenate(levels[::-1])
