"""The line graph with its chains merged.

A chain is a run of arcs with no choice between them: each is the only way on from the last, and the last is
the only way onto it. On a road map most arcs are inside one. A chain's label is the cost on starting it, and
an edge from one chain to the next costs the first chain and the turn.
"""

from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.inlining import inlined
from aqspp.kernels.primitives import unsigned, widened
from aqspp.kernels.records import kernel_record
from aqspp.problem.arrays import concatenated_ranges
from aqspp.problem.graphs import ArcArrays, group_by
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.turns import Turns
from aqspp.support.memory import require_memory

NO_CHAIN = -1


@kernel_record
class Chains(NamedTuple):
    first: Ints  # by chain: its first position
    arcs: Ints  # by position
    steps: Floats  # by position: the arc's cost, and inside a chain the turn onto it
    positions: Ints  # by arc
    owners: Ints  # by arc: its chain, or NO_CHAIN if it is closed

    def span_cost(self, first: int, stop: int) -> float:
        total = 0.0
        for position in range(first, stop):
            total += self.steps[unsigned(position)]
        return total

    def cost_up_to(self, arc: int) -> float:
        """From the start of an arc's chain to the arc's head."""
        return self.span_cost(widened(self.first[self.owners[arc]]), self.positions[arc] + 1)

    def copy_span(self, first: int, stop: int, walk: Ints, length: int) -> int:
        for position in range(first, stop):
            walk[unsigned(length + position - first)] = self.arcs[unsigned(position)]
        return length + max(stop - first, 0)


class Edges(NamedTuple):
    first: Ints
    heads: Ints
    costs: Floats


@kernel
def _count_choices(
    graph: ArcArrays, turns: Turns, onward: Ints, entries: Ints, first_arc: int, stop_arc: int
) -> int:
    """Note each arc's one way on, or else -1, and count the ways onto each. Return the open turns."""
    total = 0
    for arc in range(first_arc, stop_arc):
        first, stop = graph.leaving(graph.heads[arc])
        count = 0
        for after in range(first, stop if graph.costs[arc] < np.inf else first):
            if graph.costs[after] < np.inf and turns.between(arc, after) < np.inf:
                count, onward[arc] = count + 1, after
                entries[after] += 1
        onward[arc], total = onward[arc] if count == 1 else -1, total + count
    return total


@kernel
def _link(graph: ArcArrays, turns: Turns, onward: Ints, entries: Ints, chains: Chains) -> int:
    for arc in range(onward.size):
        if onward[arc] >= 0 and entries[onward[arc]] == 1:
            entries[onward[arc]] = -1  # inside a chain
    count = position = 0
    for takes_rings in (False, True):
        for start in range(onward.size):
            if (
                chains.owners[start] != NO_CHAIN
                or graph.costs[start] == np.inf
                or (entries[start] < 0) != takes_rings
            ):
                continue
            arc, turn = start, 0.0
            while True:
                chains.arcs[position], chains.steps[position] = arc, turn + graph.costs[arc]
                chains.positions[arc], chains.owners[arc] = position, count
                position, after = position + 1, widened(onward[arc])
                if after < 0 or entries[after] >= 0 or after == start:
                    break
                arc, turn = after, turns.between(arc, after)
            count += 1
            chains.first[count] = position
    return count


@inlined
def list_onward(
    graph: ArcArrays,
    turns: Turns,
    chains: Chains,
    arc: int,
    label: float,
    found: Ints,
    costs: Floats,
    count: int,
) -> int:
    """Add to `found` the chains that follow an arc's own, and their labels if its head is reached at
    `label`.
    """
    stop = widened(chains.first[chains.owners[arc] + 1])
    label, last = label + chains.span_cost(chains.positions[arc] + 1, stop), widened(chains.arcs[stop - 1])
    first_onward, stop_onward = graph.leaving(graph.heads[last])
    for onward in range(first_onward, stop_onward):
        turn = np.inf if chains.owners[onward] == NO_CHAIN else turns.between(last, onward)
        if turn < np.inf:
            found[count], costs[count] = chains.owners[onward], label + turn
            count += 1
    return count


@kernel
def _add_edges(graph: ArcArrays, turns: Turns, chains: Chains, edges: Edges, first: int, stop: int) -> None:
    for chain in range(first, stop):
        start = chains.first[chain]
        edges.first[chain + 1] = list_onward(
            graph,
            turns,
            chains,
            widened(chains.arcs[start]),
            chains.steps[start],
            edges.heads,
            edges.costs,
            widened(edges.first[chain]),
        )


def merged_line_graph(core: NetworkCore, meter: Meter) -> tuple[Chains, Edges]:
    count, model = core.arc_slots, (core.graph, core.turns)
    require_memory(40 * count + 12 * core.turn_slots, f"the line graph of {core.turn_slots:,} turns")
    onward, entries, turn_count = np.empty(count, np.int32), np.zeros(count, np.int32), 0
    for first, stop in core.arc_ranges():
        meter.check()
        turn_count += _count_choices(*model, onward, entries, first, stop)
    open_count, by_arc = np.count_nonzero(core.graph.costs < np.inf), np.full((2, count), NO_CHAIN, np.int32)
    chains = Chains(
        np.zeros(count + 1, np.int32), np.empty(open_count, np.int32), np.empty(open_count), *by_arc
    )
    chain_count = _link(*model, onward, entries, chains)
    chains = chains._replace(first=chains.first[: chain_count + 1].copy())
    edge_count = turn_count - (open_count - chain_count)
    edges = Edges(np.zeros(chain_count + 1, np.int64), np.empty(edge_count, np.int32), np.empty(edge_count))
    for first, stop in core.arc_ranges():
        meter.check()
        _add_edges(*model, chains, edges, first, min(stop, chain_count))
    return chains, edges


def edge_tails(edges: Edges) -> Ints:
    return np.repeat(np.arange(len(edges.first) - 1, dtype=np.int32), np.diff(edges.first))


def turned_round(edges: Edges) -> Edges:
    first, (_, _, tails, costs) = group_by(edges.heads, len(edges.first) - 1, edge_tails(edges), edges.costs)
    return Edges(first, tails, costs)


def reordered(chains: Chains, order: Ints) -> Chains:
    """Chain i of the result is chain `order[i]`."""
    sizes = np.diff(chains.first)[order]
    moved = concatenated_ranges(chains.first[order], sizes)
    return chains_of(
        np.append(0, np.cumsum(sizes)).astype(np.int32),
        chains.arcs[moved],
        chains.steps[moved],
        len(chains.owners),
    )


def chains_of(first: Ints, arcs: Ints, steps: Floats, arc_count: int) -> Chains:
    positions, owners = np.full((2, arc_count), NO_CHAIN, np.int32)
    positions[arcs] = np.arange(len(arcs), dtype=np.int32)
    owners[arcs] = np.repeat(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))
    return Chains(first, arcs, steps, positions, owners)
