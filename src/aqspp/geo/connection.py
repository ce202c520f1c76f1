"""Which arcs join a network's main part, with its bans and closed arcs counted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.engines.network.chains import merged_line_graph
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore


class Connection(NamedTuple):
    """By arc. The main part is the largest set of arcs that all lead to one another."""

    leads_to_main: NDArray[np.bool_]
    leads_from_main: NDArray[np.bool_]


def connection_of(core: NetworkCore) -> Connection:
    from scipy.sparse import csgraph, csr_array

    chains, edges = merged_line_graph(core, Meter())
    count = len(chains.first) - 1
    reached = np.zeros((2, len(chains.first)), np.bool_)  # the last: closed arcs
    if count:
        links = csr_array(
            (np.ones(len(edges.heads)), edges.heads, edges.first.astype(np.int32)), (count, count)
        )
        parts = csgraph.connected_components(links, connection="strong")[1]
        sizes = np.bincount(parts, np.diff(chains.first))
        has_cycle = np.bincount(parts) > 1
        has_cycle[parts[links.diagonal() > 0]] = True
        start = int(np.argmax(parts == (sizes * has_cycle if has_cycle.any() else sizes).argmax()))
        for side, graph in enumerate((links.T, links)):
            reached[side, csgraph.breadth_first_order(graph, start, return_predecessors=False)] = True
    return Connection(*reached[:, chains.owners])
