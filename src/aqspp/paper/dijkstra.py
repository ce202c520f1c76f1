"""Dijkstra's algorithm with no turn costs: aqA*'s backward search, and the second half of Lin."""

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.heap import Heap
from aqspp.kernels.primitives import prefetch, unsigned
from aqspp.problem.core import SLICE
from aqspp.problem.graphs import Outgoing

NO_PAUSES = np.empty(0, np.bool_)


@kernel
def settle_nodes(
    graph: Outgoing,
    labels: Floats,
    parents: Ints,
    queue: Heap,
    max_degree: int,
    pauses: NDArray[np.bool_],
    limit: float,
) -> tuple[int, int]:
    """Settle nodes below `limit` until one in `pauses`. Return the nodes settled and the arcs scanned."""
    settled = scanned = 0
    while queue.top() < limit and scanned < SLICE and queue.has_room(max_degree):
        label = queue.top()
        node = queue.pop()
        prefetch(labels, queue.items[0])
        graph.expect_leaving(queue.items[0])
        if label > labels[unsigned(node)]:
            continue
        first, stop = graph.leaving(node)
        for position in range(first, stop):
            _, head, cost = graph.arc_out(position)
            if cost < np.inf and label + cost < labels[unsigned(head)]:
                labels[unsigned(head)] = label + cost
                parents[unsigned(head)] = node
                queue.push(label + cost, head)
        settled += 1
        scanned += stop - first
        if pauses.size and pauses[unsigned(node)]:
            break
    return settled, scanned
