"""`auto` on networks: aqD from both ends at once, with labels only for the arcs that it touches.

An arc's forward label runs from the source to its head, and its backward label from its tail to the
target; both include the arc. Whenever one side offers an arc a label, it looks for the other side's, and
the best sum so far is U. The search stops when the two least keys, F and B, add up to U or more.

Why that is exact. Suppose a walk costs less than F + B. Take its first arc whose forward distance is F
or more, or else its last arc. The arc before it is settled forward, and the arc after it is within less
than B of the target, so it is settled backward. Both sides have therefore offered this arc its true
label, and the later offer saw the earlier: U is at most the walk's cost.

An offer is not stored if it and the other side's least key reach U. A cheaper walk through that arc would
go on by an arc that the other side has settled, so the offer has just met the other side's label.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats, Ints, row_type
from aqspp.kernels.compiling import kernel
from aqspp.kernels.hash_index import NO_ENTRY, HashIndex, copy_entries, empty_index
from aqspp.kernels.heap import Heap, empty_heap, with_room
from aqspp.kernels.inlining import inlined
from aqspp.kernels.primitives import unsigned, widened
from aqspp.kernels.records import kernel_record
from aqspp.paper.aqd import search_arcs
from aqspp.problem.core import SLICE
from aqspp.problem.graphs import ArcArrays, Backward, Graph
from aqspp.problem.leg import NO_PARENT, NO_WALK, Leg, Walk
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.turns import BackwardTurns, Turns
from aqspp.support.memory import require_memory

FORWARD, BACKWARD = 0, 1
_FIRST_CAPACITY = 1 << 9
MOST_EXITS = 8  # with more, one forward search to all of them beats a search to each
_STATE = row_type(used="i8", cost="f8", arc="i8", forward="i8", backward="i8")
_START = np.array([(0, np.inf, 0, 0, 0)], _STATE)


@kernel_record
class _Labels(NamedTuple):
    arcs: HashIndex
    costs: Floats  # by 2 * entry + side
    parents: Ints  # an entry, by 2 * entry + side
    state: NDArray[Any]  # the entries used; U, its arc, and that arc's parent on each side


@inlined
def _offer(
    labels: _Labels,
    queue: Heap,
    side: int,
    arc: int,
    before: float,
    cost: float,
    parent: int,
    other_key: float,
) -> None:
    """Offer an arc the label `before` + `cost`, the latter being its own cost."""
    state = labels.state[0]
    position = labels.arcs.find(arc)
    entry = labels.arcs.table[unsigned(position)]
    if entry != NO_ENTRY:
        other = unsigned(2 * entry + 1 - side)
        if before + labels.costs[other] < state.cost:
            state.cost, state.arc = before + labels.costs[other], arc
            state.forward = parent if side == FORWARD else labels.parents[other]
            state.backward = parent if side == BACKWARD else labels.parents[other]
        if before + cost >= labels.costs[unsigned(2 * entry + side)]:
            return
    if before + cost + other_key >= state.cost:
        return
    if entry == NO_ENTRY:
        entry = state.used
        state.used += 1
        labels.arcs.enter(position, arc, entry)
        labels.costs[unsigned(2 * entry + 1 - side)] = np.inf
    labels.costs[unsigned(2 * entry + side)] = before + cost
    labels.parents[unsigned(2 * entry + side)] = parent
    queue.push(before + cost, entry)


@inlined
def _settle_one(graph: Graph, turns: Turns, labels: _Labels, queue: Heap, side: int, other_key: float) -> int:
    """Return the turns scanned, or -1 for a stale entry."""
    label = queue.top()
    entry = queue.pop()
    if label > labels.costs[unsigned(2 * entry + side)]:
        return -1
    arc = widened(labels.arcs.keys[unsigned(entry)])
    first, stop = graph.leaving(graph.head(arc))
    for position in range(first, stop):
        onward, _, cost = graph.arc_out(position)
        if label + cost < labels.state[0].cost:
            before = label + turns.between(arc, widened(onward))
            if before + cost < labels.state[0].cost:
                _offer(labels, queue, side, widened(onward), before, cost, entry, other_key)
    return stop - first


@kernel
def _close_in(
    graph: Graph,
    turns: Turns,
    back: Graph,
    back_turns: Turns,
    labels: _Labels,
    forward: Heap,
    backward: Heap,
    max_degree: int,
    most: int,
) -> tuple[int, int]:
    state = labels.state[0]
    settled = scanned = 0
    while forward.top() + backward.top() < state.cost and scanned < SLICE and settled < most:
        if state.used + max_degree > labels.arcs.keys.size:
            break
        if not (forward.has_room(max_degree) and backward.has_room(max_degree)):
            break
        if forward.size[0] <= backward.size[0]:
            count = _settle_one(graph, turns, labels, forward, FORWARD, backward.top())
        else:
            count = _settle_one(back, back_turns, labels, backward, BACKWARD, forward.top())
        settled += count >= 0
        scanned += max(count, 0)
    return settled, scanned


@kernel
def _seed(
    graph: ArcArrays,
    labels: _Labels,
    queues: tuple[Heap, Heap],
    arcs: tuple[Ints, Ints],
    before: tuple[Floats, Floats],
) -> None:
    for side in (FORWARD, BACKWARD):
        for index, arc in enumerate(arcs[side]):
            # A key of -inf on the other side: it has settled nothing yet, so every finite offer is stored.
            if before[side][index] < np.inf:
                _offer(
                    labels, queues[side], side, arc, before[side][index], graph.costs[arc], NO_PARENT, -np.inf
                )


def _empty_labels(entries: int, state: NDArray[Any], meter: Meter) -> _Labels:
    capacity = max(_FIRST_CAPACITY, 1 << int(entries - 1).bit_length())
    meter.claim(44 * capacity)
    require_memory(44 * capacity, "the search")
    return _Labels(
        empty_index(capacity, np.int32), np.empty(2 * capacity), np.empty(2 * capacity, np.int32), state
    )


def _with_entries(old: _Labels, entries: int, meter: Meter) -> _Labels:
    used = old.state.item(0)[0]
    if used + entries <= len(old.arcs.keys):
        return old
    wanted = max(used + entries, min(16 * used, max(4 * used, 1 << 13), 2 * used + (1 << 16)))
    labels = _empty_labels(wanted, old.state, meter)
    labels.costs[: 2 * used], labels.parents[: 2 * used] = old.costs[: 2 * used], old.parents[: 2 * used]
    copy_entries(old.arcs, labels.arcs, used)
    return labels


def load_growth() -> None:
    copy_entries(index := empty_index(1, np.int32), index, 0)


def _trace(labels: _Labels, entry: int, side: int) -> list[int]:
    arcs = []
    while entry != NO_PARENT:
        arcs.append(labels.arcs.keys.item(entry))
        entry = labels.parents.item(2 * entry + side)
    return arcs


def search_one_exit(
    core: NetworkCore, turns: Turns, leg: Leg, end_costs: Floats, meter: Meter, most_labels: int = 2**62
) -> Walk | None:
    """None if it settles `most_labels` and has not finished."""
    graph, degree, seeds = core.graph, core.max_degree, len(leg.start_arcs) + len(leg.end_arcs)
    with meter.phase("search"):
        state = _START.copy()
        labels = _empty_labels(seeds + 2 * degree, state, meter)
        forward, backward = empty_heap(seeds + 2 * degree), empty_heap(seeds + 2 * degree)
        arcs = np.ascontiguousarray(leg.start_arcs, np.int64), np.ascontiguousarray(leg.end_arcs, np.int64)
        costs = leg.start_costs.astype(np.float64), end_costs.astype(np.float64)
        core.pinned(_seed, graph, labels, (forward, backward), arcs, costs)
        while forward.top() + backward.top() < state.item(0)[1]:
            if not most_labels:
                return None
            meter.check()
            # The two sides are kept level, so when one runs out of room the other is about to.
            labels = _with_entries(labels, degree, meter)
            forward, backward = with_room(forward, 2 * degree), with_room(backward, 2 * degree)
            state_of_search = (
                Backward(graph),
                BackwardTurns(turns),
                labels,
                forward,
                backward,
                degree,
                most_labels,
            )
            if turns is core.turns:
                settled, scanned = core.pinned(_close_in, graph, turns, *state_of_search)
            else:
                settled, scanned = _close_in(graph, turns, *state_of_search)
            meter.count(settled, scanned)
            most_labels -= settled
    _, cost, arc, before, after = state.item(0)
    if cost == np.inf:
        return NO_WALK
    return Walk(
        cost, np.array([*_trace(labels, before, FORWARD)[::-1], arc, *_trace(labels, after, BACKWARD)])
    )


def search_both_ways(core: NetworkCore, turns: Turns, leg: Leg, meter: Meter) -> list[Walk]:
    if leg.end_costs.shape[1] > MOST_EXITS:
        return search_arcs(core, turns, leg, meter)
    return [search_one_exit(core, turns, leg, costs, meter) or NO_WALK for costs in leg.each_exit()]
