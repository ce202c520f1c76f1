"""`auto` on long routes: Dijkstra's algorithm from both ends of the merged line graph.

Each side, on lowering a chain's label, adds the other side's to it, and the best sum is U. Once the two least
keys add up to U, every cheaper walk would have an edge from a chain settled forward to one settled
backward, and that edge has been tried.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.engines.network.chain_labels import (
    Side,
    Workspace,
    Workspaces,
    seed_ends,
    seed_starts,
    spell_out,
    within_a_chain,
)
from aqspp.engines.network.chains import NO_CHAIN, Chains, Edges, merged_line_graph, turned_round
from aqspp.kernels.arrays import Floats, Ints, row_type
from aqspp.kernels.compiling import kernel
from aqspp.kernels.heap import Heap, empty_heap, with_room
from aqspp.kernels.inlining import inlined
from aqspp.kernels.primitives import prefetch, unsigned, widened
from aqspp.problem.core import SLICE
from aqspp.problem.graphs import ArcArrays
from aqspp.problem.leg import NO_WALK, Leg, Walk
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.turns import Turns

_BEST = row_type(cost="f8", chain="i8", start="i8", end="i8")
Ends = tuple[
    Ints, Floats, Ints, Floats
]  # the start arcs and their labels; the end arcs and what follows them


class Merged(NamedTuple):
    chains: Chains
    forward: Edges
    backward: Edges
    workspaces: Workspaces


@kernel
def _seed(
    graph: ArcArrays,
    turns: Turns,
    chains: Chains,
    space: Workspace,
    queues: tuple[Heap, Heap],
    ends: Ends,
    state: NDArray[Any],
) -> None:
    best = state[0]
    best.cost, best.start, best.end = within_a_chain(chains, ends[0], ends[1], ends[2], ends[3])
    seed_starts(graph, turns, chains, space, ends[0], ends[1])
    seed_ends(chains, space, ends[2], ends[3])
    for index, side in enumerate((space.forward, space.backward)):
        for chain in side.touched[: side.used[0]]:
            queues[index].push(side.labels[chain], widened(chain))
            if space.forward.labels[chain] + space.backward.labels[chain] < best.cost:
                best.cost, best.chain = space.forward.labels[chain] + space.backward.labels[chain], chain


@inlined
def _settle_one(edges: Edges, side: Side, other: Side, queue: Heap, state: NDArray[Any]) -> int:
    """Return the edges scanned, or -1 for a stale entry."""
    label = queue.top()
    chain = queue.pop()
    prefetch(edges.heads, edges.first[unsigned(queue.items[0])])
    prefetch(edges.costs, edges.first[unsigned(queue.items[0])])
    if label > side.labels[unsigned(chain)]:
        return -1
    first, stop = edges.first[unsigned(chain)], edges.first[unsigned(chain + 1)]
    for edge in range(first, stop):
        head, reached = widened(edges.heads[unsigned(edge)]), label + edges.costs[unsigned(edge)]
        if side.lower(head, reached, chain):
            queue.push(reached, head)
            if reached + other.labels[unsigned(head)] < state[0].cost:
                state[0].cost, state[0].chain = reached + other.labels[unsigned(head)], head
    return stop - first


@kernel
def _close_in(
    ahead: Edges, behind: Edges, space: Workspace, queues: tuple[Heap, Heap], degree: int, state: NDArray[Any]
) -> tuple[int, int]:
    (forward, backward), settled, scanned = queues, 0, 0
    while (
        forward.top() + backward.top() < state[0].cost
        and scanned < SLICE
        and forward.has_room(degree)
        and backward.has_room(degree)
    ):
        if forward.size[0] <= backward.size[0]:
            count = _settle_one(ahead, space.forward, space.backward, forward, state)
        else:
            count = _settle_one(behind, space.backward, space.forward, backward, state)
        settled += count >= 0
        scanned += max(count, 0)
    return settled, scanned


@kernel
def _finish(chains: Chains, space: Workspace, ends: Ends, state: NDArray[Any]) -> int:
    best, count = state[0], 0
    if best.chain != NO_CHAIN:
        chain = best.chain
        while chain >= 0:
            space.stack[count], count, chain = chain, count + 1, widened(space.forward.parents[chain])
        best.start = -1 - chain
        for index in range(count):
            space.path[index] = space.stack[count - 1 - index]
        chain = widened(space.backward.parents[best.chain])
        while chain >= 0:
            space.path[count], count, chain = chain, count + 1, widened(space.backward.parents[chain])
        best.end = -1 - chain
    space.forward.forget()
    space.backward.forget()
    return (
        spell_out(chains, space, ends[0][best.start], count, ends[2][best.end]) if best.cost < np.inf else 0
    )


def search_chains(core: NetworkCore, leg: Leg, end_costs: Floats, meter: Meter) -> Walk:
    if not (merged := core.derived.get(Merged)):
        with meter.phase("line_graph"):
            chains, edges = merged_line_graph(core, meter)
            merged = core.derived.keep(Merged(chains, edges, turned_round(edges), Workspaces(core, chains)))
    ends, degree = (leg.start_arcs, leg.start_labels(core), leg.end_arcs, end_costs), core.max_degree
    state = np.array([(np.inf, NO_CHAIN, 0, 0)], _BEST)
    with meter.phase("search"), merged.workspaces.lent() as space:
        most_seeds = min(len(leg.start_arcs) * degree, len(merged.chains.first))
        queues = empty_heap(most_seeds), empty_heap(len(leg.end_arcs))
        _seed(core.graph, core.turns, merged.chains, space, queues, ends, state)
        while queues[0].top() + queues[1].top() < state["cost"][0]:
            meter.check()
            queues = with_room(queues[0], 2 * degree), with_room(queues[1], 2 * degree)
            meter.count(*_close_in(merged.forward, merged.backward, space, queues, degree, state))
        length = _finish(merged.chains, space, ends, state)
        return Walk(float(state["cost"][0]), space.walk[:length].copy()) if length else NO_WALK
