"""Cheapest walks when costs may be negative: Bellman-Ford on arcs, with a first-in first-out queue.

The search keeps to arcs from which its goal can be reached. So any negative cycle that it meets is one
that a route can use, and the others do no harm.
"""

from typing import NamedTuple

import numpy as np

from aqspp.engines.reach import Fifo, Mask, fifo_of, leading_to
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.primitives import widened
from aqspp.problem.core import SLICE, Core
from aqspp.problem.graphs import Graph
from aqspp.problem.leg import NO_PARENT, Leg, Walk, chain_to
from aqspp.problem.meter import Meter
from aqspp.problem.turns import Turns
from aqspp.problem.walks import cycle_cost
from aqspp.support.errors import NegativeCycleError

#: A label must fall by this share of its walk's absolute costs, or rounding would make 0.1 + 0.2 - 0.3 a
#: negative cycle.
_TOLERANCE = 1e-13


@kernel
def _correct(
    graph: Graph,
    turns: Turns,
    usable: Mask,
    labels: Floats,
    scales: Floats,
    parents: Ints,
    queue: Fifo,
    budget: int,
) -> tuple[int, int]:
    expanded = scanned = 0
    while queue.is_waiting() and scanned < budget:
        arc = queue.take_first()
        queue.is_marked[arc] = False
        first, stop = graph.leaving(graph.head(arc))
        for position in range(first, stop):
            onward, _, cost = graph.arc_out(position)
            if cost < np.inf and usable[onward]:
                turn = turns.between(arc, widened(onward))
                label, scale = labels[arc] + turn + cost, scales[arc] + abs(turn) + abs(cost)
                if label + _TOLERANCE * scale < labels[onward]:
                    labels[onward], scales[onward], parents[onward] = label, scale, arc
                    queue.append_new(widened(onward))
        expanded += 1
        scanned += stop - first
    return expanded, scanned


@kernel
def _arc_on_cycle(parents: Ints, climbed_from: Ints) -> int:
    """A cycle of parents is a negative cycle, and a negative cycle makes one in the end."""
    for start in range(parents.size):
        arc = start
        while arc != NO_PARENT and not climbed_from[arc]:
            climbed_from[arc] = start + 1
            arc = parents[arc]
        if arc != NO_PARENT and climbed_from[arc] == start + 1:
            return arc
    return NO_PARENT


class Corrected(NamedTuple):
    labels: Floats
    parents: Ints
    cycle: Ints | None  # a negative cycle, each arc followed by its parent; the labels then mean nothing


def correct_labels(
    graph: Graph, turns: Turns, usable: Mask, arcs: Ints, starts: Floats, meter: Meter
) -> Corrected:
    count = len(usable)
    kept = usable[arcs] & (starts < np.inf)
    arcs, starts = arcs[kept], starts[kept]
    labels, scales, parents = np.full(count, np.inf), np.zeros(count), np.full(count, NO_PARENT, np.int64)
    labels[arcs], scales[arcs] = starts, np.abs(starts)
    queue = fifo_of(arcs, count)
    unchecked = 0
    while queue.is_waiting():
        meter.check()
        expanded, scanned = _correct(
            graph, turns, usable, labels, scales, parents, queue, min(SLICE, 32 * count)
        )
        meter.count(expanded, scanned)
        unchecked += scanned
        if unchecked >= 8 * count or not queue.is_waiting():
            unchecked = 0
            if (arc := _arc_on_cycle(parents, np.zeros(count, np.int64))) != NO_PARENT:
                cycle = [arc]
                while parents[cycle[-1]] != arc:
                    cycle.append(parents[cycle[-1]])
                return Corrected(labels, parents, np.array(cycle))
    return Corrected(labels, parents, None)


def walks_from(core: Core, arcs: Ints, starts: Floats, usable: Mask, meter: Meter) -> Corrected:
    """Labels for the usable arcs, or an error that carries a negative cycle."""
    found = correct_labels(core.graph, core.turns, usable, arcs, starts, meter)
    if found.cycle is None:
        return found
    cycle = found.cycle[::-1]
    tails, heads = core.ends(cycle)
    nodes, cost = core.node_ids(np.append(tails[0], heads)), cycle_cost(core, cycle)
    shown = " → ".join(map(str, nodes if len(nodes) <= 12 else [*nodes[:8], "…", nodes[-1]]))
    message = f"no walk is cheapest: the cycle {shown} costs {cost:g} each time round; ask for a simple path"
    raise NegativeCycleError(message, nodes, core.arc_ids(cycle), cost)


def search_negative(core: Core, leg: Leg, meter: Meter) -> list[Walk]:
    with meter.phase("setup"):
        usable = leading_to(core, leg.end_arcs, meter)
    with meter.phase("search"):
        found = walks_from(core, leg.start_arcs, leg.start_labels(core), usable, meter)
        return leg.walks(found.labels[leg.end_arcs], lambda arc: chain_to(found.parents, arc))
