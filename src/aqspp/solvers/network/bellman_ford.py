"""Cheapest walks when costs may be negative: Bellman-Ford on arcs, with a first-in first-out queue.

The search keeps to arcs from which its goal can be reached. So any negative cycle that it meets is one
that a route can use, and the others do no harm.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.errors import NegativeCycleError
from aqspp.kernels.compiling import inlined_methods, kernel, widened
from aqspp.memory import require_memory
from aqspp.problem.arrays import Floats, Ints
from aqspp.problem.base import SLICE, Problem
from aqspp.problem.graphs import Backward, Graph
from aqspp.problem.route import cycle_cost
from aqspp.problem.turns import BackwardTurns, Turns
from aqspp.solvers.effort import Effort
from aqspp.solvers.leg import NO_PARENT, Leg, Walk, chain_to

Mask = NDArray[np.bool_]

#: A label must fall by this share of its walk's absolute costs, or rounding would make 0.1 + 0.2 - 0.3 a
#: negative cycle.
_TOLERANCE = 1e-13


@inlined_methods
class _Fifo(NamedTuple):
    ring: Ints  # an arc is in it at most once
    is_marked: Mask
    ends: Ints  # how many arcs were taken, and how many were added

    def append_new(self, arc: int) -> None:
        if not self.is_marked[arc]:
            self.is_marked[arc] = True
            self.ring[self.ends[1] % self.ring.size] = arc
            self.ends[1] += 1

    def take_first(self) -> int:
        self.ends[0] += 1
        return self.ring[(self.ends[0] - 1) % self.ring.size]

    def is_waiting(self) -> bool:
        return self.ends[0] < self.ends[1]


def _fifo_of(arcs: Ints, count: int) -> _Fifo:
    queue = _Fifo(np.empty(count, np.int64), np.zeros(count, np.bool_), np.array([0, len(arcs)]))
    queue.ring[: len(arcs)], queue.is_marked[arcs] = arcs, True
    return queue


@kernel
def _spread(graph: Graph, turns: Turns, queue: _Fifo) -> None:
    scanned = 0
    while queue.is_waiting() and scanned < SLICE:
        arc = queue.take_first()
        first, stop = graph.leaving(graph.head(arc))
        for position in range(first, stop):
            onward, _, cost = graph.arc_out(position)
            if cost < np.inf and not queue.is_marked[onward] and turns.between(arc, widened(onward)) < np.inf:
                queue.append_new(widened(onward))
        scanned += stop - first


@kernel
def _correct(
    graph: Graph,
    turns: Turns,
    usable: Mask,
    labels: Floats,
    scales: Floats,
    parents: Ints,
    queue: _Fifo,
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


def reachable(problem: Problem, graph: Graph, turns: Turns, arcs: Ints, effort: Effort) -> Mask:
    """The arcs on walks that start with one of `arcs`."""
    effort.claim(42 * problem._arc_slots)
    require_memory(42 * problem._arc_slots, f"a search over all {problem._arc_slots:,} arcs")
    queue = _fifo_of(arcs, problem._arc_slots)
    while queue.is_waiting():
        effort.check()
        _spread(graph, turns, queue)
    return queue.is_marked


def leading_to(problem: Problem, arcs: Ints, effort: Effort) -> Mask:
    return reachable(problem, Backward(problem._graph), BackwardTurns(problem._turns), arcs, effort)


class Corrected(NamedTuple):
    labels: Floats
    parents: Ints
    cycle: Ints | None  # a negative cycle, each arc followed by its parent; the labels then mean nothing


def correct_labels(
    graph: Graph, turns: Turns, usable: Mask, arcs: Ints, starts: Floats, effort: Effort
) -> Corrected:
    count = len(usable)
    kept = usable[arcs] & (starts < np.inf)
    arcs, starts = arcs[kept], starts[kept]
    labels, scales, parents = np.full(count, np.inf), np.zeros(count), np.full(count, NO_PARENT, np.int64)
    labels[arcs], scales[arcs] = starts, np.abs(starts)
    queue = _fifo_of(arcs, count)
    unchecked = 0
    while queue.is_waiting():
        effort.check()
        expanded, scanned = _correct(
            graph, turns, usable, labels, scales, parents, queue, min(SLICE, 32 * count)
        )
        effort.count(expanded, scanned)
        unchecked += scanned
        if unchecked >= 8 * count or not queue.is_waiting():
            unchecked = 0
            if (arc := _arc_on_cycle(parents, np.zeros(count, np.int64))) != NO_PARENT:
                cycle = [arc]
                while parents[cycle[-1]] != arc:
                    cycle.append(parents[cycle[-1]])
                return Corrected(labels, parents, np.array(cycle))
    return Corrected(labels, parents, None)


def walks_from(problem: Problem, arcs: Ints, starts: Floats, usable: Mask, effort: Effort) -> Corrected:
    """Labels for the usable arcs, or an error that carries a negative cycle."""
    found = correct_labels(problem._graph, problem._turns, usable, arcs, starts, effort)
    if found.cycle is None:
        return found
    cycle = found.cycle[::-1]
    tails, heads = problem._ends(cycle)
    nodes, cost = problem._node_ids(np.append(tails[0], heads)), cycle_cost(problem, cycle)
    shown = " → ".join(map(str, nodes if len(nodes) <= 12 else [*nodes[:8], "…", nodes[-1]]))
    message = f"no walk is cheapest: the cycle {shown} costs {cost:g} each time round; ask for a simple path"
    raise NegativeCycleError(message, nodes, problem._arc_ids(cycle), cost)


def search_negative(problem: Problem, leg: Leg, effort: Effort) -> list[Walk]:
    with effort.phase("setup"):
        usable = leading_to(problem, leg.end_arcs, effort)
    with effort.phase("search"):
        found = walks_from(problem, leg.start_arcs, leg.start_labels(problem), usable, effort)
        return leg.walks(found.labels[leg.end_arcs], lambda arc: chain_to(found.parents, arc))
