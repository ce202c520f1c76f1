"""aqA*, the paper's Algorithm 2: aqD guided by each node's turn-free distance to the target."""

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.heap import heap_of, with_room
from aqspp.paper.aqd import search_arcs
from aqspp.paper.dijkstra import NO_PAUSES, settle_nodes
from aqspp.problem.arrays import index_type
from aqspp.problem.core import Core
from aqspp.problem.graphs import Backward, Graph
from aqspp.problem.leg import NO_NODE, NO_PARENT, Leg, Walk, chain_to
from aqspp.problem.meter import Meter
from aqspp.support.memory import require_memory


def search_backward(core: Core, targets: Ints, meter: Meter) -> tuple[Floats, Ints]:
    """Each node's distance to the targets and its next node. It runs to the end, as the paper writes it."""
    count, degree = core.node_count, core.max_degree
    require_memory(12 * count, f"a bound for each of {count:,} nodes")
    bound, next_nodes = np.full(count, np.inf), np.empty(count, index_type(count))
    bound[targets], next_nodes[targets] = 0.0, NO_PARENT
    queue = heap_of(np.zeros(len(targets)), targets)
    graph = Backward(core.searched_graph())
    while queue.top() < np.inf:
        meter.check()
        queue = with_room(queue, degree)
        settled, _ = settle_nodes(graph, bound, next_nodes, queue, degree, NO_PAUSES, np.inf)
        meter.nodes_settled += settled
    return bound, next_nodes


@kernel
def _join_nodes(graph: Graph, nodes: Ints, arcs: Ints) -> None:
    for index in range(arcs.size):
        least = np.inf
        first, stop = graph.leaving(nodes[index])
        for arc in range(first, stop):
            _, head, cost = graph.arc_out(arc)
            if cost < least and head == nodes[index + 1]:
                arcs[index], least = arc, cost


def _upper_bound(core: Core, leg: Leg, next_nodes: Ints) -> float:
    """The turn-free shortest path with its turns paid; infinite if one is banned."""
    nodes = chain_to(next_nodes, leg.source)[::-1].copy()
    arcs = np.empty(len(nodes) - 1, np.int64)
    _join_nodes(core.graph, nodes, arcs)
    return leg.priced(core, arcs).cost


def turn_free_bound(core: Core, leg: Leg, meter: Meter) -> Floats:
    with meter.phase("bound"):
        targets = np.unique(core.ends(leg.end_arcs)[1]) if leg.source == NO_NODE else np.array([leg.target])
        bound, next_nodes = search_backward(core, targets, meter)
        if leg.source != NO_NODE and bound[leg.source] < np.inf:
            meter.upper_bound = _upper_bound(core, leg, next_nodes)
    return bound


def aqastar(core: Core, leg: Leg, meter: Meter) -> list[Walk]:
    return search_arcs(core, core.stored_turns(), leg, meter, turn_free_bound(core, leg, meter))


def aqastar_plus(core: Core, leg: Leg, meter: Meter) -> list[Walk]:
    return search_arcs(core, core.turns, leg, meter, turn_free_bound(core, leg, meter))
