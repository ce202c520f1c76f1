"""Lin: build the line graph, whose nodes are the arcs and whose arcs are the turns, and run Dijkstra."""

from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.heap import heap_of, with_room
from aqspp.kernels.primitives import prefetch, unsigned
from aqspp.kernels.records import kernel_record
from aqspp.paper.dijkstra import settle_nodes
from aqspp.problem.arrays import index_type
from aqspp.problem.core import Core
from aqspp.problem.graphs import Graph
from aqspp.problem.leg import NO_PARENT, Leg, Walk, chain_to
from aqspp.problem.meter import Meter
from aqspp.problem.turns import Table
from aqspp.support.memory import require_memory

_LOOK_AHEAD = 16


@kernel_record
class LineGraph(NamedTuple):
    first_out: Ints
    heads: Ints
    costs: Floats  # a turn plus the arc that it leads onto

    def leaving(self, node: int) -> tuple[int, int]:
        return self.first_out[unsigned(node)], self.first_out[unsigned(node + 1)]

    def arc_out(self, position: int) -> tuple[int, int, float]:
        return position, self.heads[unsigned(position)], self.costs[unsigned(position)]

    def expect_leaving(self, node: int) -> None:
        prefetch(self.heads, self.first_out[unsigned(node)])
        prefetch(self.costs, self.first_out[unsigned(node)])
        prefetch(self.costs, self.first_out[unsigned(node)] + 7)


@kernel
def _add_turns(
    graph: Graph, table: Table, arc_costs: Floats, line: LineGraph, first_arc: int, stop_arc: int
) -> None:
    position = line.first_out[first_arc]
    for arc in range(first_arc, stop_arc):
        coming = min(arc + _LOOK_AHEAD, stop_arc - 1)
        if arc_costs[coming] < np.inf:
            first, stop = graph.leaving(graph.head(coming))
            prefetch(arc_costs, first)
            prefetch(arc_costs, stop - 1)
        if arc_costs[arc] < np.inf:
            first, stop = graph.leaving(graph.head(arc))
            row = table.position(arc, first)
            for index in range(stop - first):
                cost = table.values[unsigned(row + index)] + arc_costs[unsigned(first + index)]
                line.heads[unsigned(position + index)] = first + index
                line.costs[unsigned(position + index)] = cost
            position += stop - first
        line.first_out[arc + 1] = position


def _build(core: Core, meter: Meter) -> LineGraph:
    table, arcs, turns = core.stored_turns(), core.arc_slots, core.turn_slots
    meter.claim(12 * turns + 21 * arcs)
    require_memory(
        12 * turns + 21 * arcs, f"the line graph of {turns:,} turns", "the solver auto builds none"
    )
    line = LineGraph(np.zeros(arcs + 1, np.int64), np.empty(turns, index_type(arcs)), np.empty(turns))
    arc_costs = core.all_arc_costs()
    for first, stop in core.arc_ranges():
        meter.check()
        _add_turns(core.graph, table, arc_costs, line, first, stop)
    return line


def lin(core: Core, leg: Leg, meter: Meter, stops_early: bool = True) -> list[Walk]:
    count, degree = core.arc_slots, core.max_degree
    with meter.phase("line_graph"):
        line = _build(core, meter)
    with meter.phase("setup"):
        labels, parents = np.full(count, np.inf), np.empty(count, index_type(count))
        labels[leg.start_arcs], parents[leg.start_arcs] = leg.start_labels(core), NO_PARENT
        is_end = np.zeros(count, np.bool_)
        is_end[leg.end_arcs] = stops_early
        queue = heap_of(labels[leg.start_arcs], leg.start_arcs)
    with meter.phase("search"):
        while queue.top() < (limit := leg.dearest_exit(labels[leg.end_arcs]) if stops_early else np.inf):
            meter.check()
            queue = with_room(queue, degree)
            meter.count(*settle_nodes(line, labels, parents, queue, degree, is_end, limit))
        return leg.walks(labels[leg.end_arcs], lambda arc: chain_to(parents, arc))


def lin_to_the_end(core: Core, leg: Leg, meter: Meter) -> list[Walk]:
    return lin(core, leg, meter, stops_early=False)
