"""A customizable contraction hierarchy (Dibbelt, Strasser and Wagner): its shortcuts, unpriced.

The merged line graph's chains are numbered in the order of contraction. Contracting one links all of its
higher neighbours. None of that depends on what the open arcs cost, so new costs need only
pricing.py.
"""

from collections.abc import Callable

import numpy as np

from aqspp.engines.hierarchy.index import ROOT, UnpricedIndex, silent
from aqspp.engines.hierarchy.ordering import contraction_order, order_like, refuse
from aqspp.engines.network.chains import Chains, Edges, edge_tails, merged_line_graph, reordered
from aqspp.kernels.arrays import Ints
from aqspp.kernels.compiling import kernel
from aqspp.problem.core import SLICE
from aqspp.problem.graphs import group_by
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.support.memory import require_memory

#: Limits, as so many for any network and so many more for each chain.
_TURNS, _LINKS, _TRIANGLES = (2_000_000, 40), (1_000_000, 200), (1e9, 30_000)


@kernel
def _grow_tree(lower: Edges, parents: Ints, shortcuts: Ints) -> None:
    """The elimination tree: a chain's parent is its lowest higher neighbour, once all below are
    contracted.
    """
    for chain in range(parents.size):
        for other in lower.heads[lower.first[chain] : lower.first[chain + 1]]:
            while other != ROOT and other != chain:
                shortcuts[other], other, last = chain, shortcuts[other], other
                if other == ROOT:
                    parents[last] = chain


@kernel
def _number_subtrees(parents: Ints, sizes: Ints, ranks: Ints) -> None:
    """Number the tree so that each subtree is a run that ends with its root. The links stay the same."""
    for chain in range(parents.size):
        if parents[chain] != ROOT:
            sizes[parents[chain]] += sizes[chain]
    free = parents.size
    for chain in range(parents.size - 1, -1, -1):
        if parents[chain] == ROOT:
            ranks[chain], free = free - 1, free - sizes[chain]
        else:
            ranks[chain] = sizes[parents[chain]] - 1
            sizes[parents[chain]] -= sizes[chain]
        sizes[chain] = ranks[chain]  # from here on: the end of what is free for its children


@kernel
def _list_links(lower: Edges, parents: Ints, marks: Ints, ends: Ints, highers: Ints, start: int) -> int:
    """A chain is linked to all on the tree's paths up from its lower neighbours. With no `highers`, only
    count.
    """
    work = 0
    for chain in range(start, parents.size):
        marks[chain] = chain
        for other in lower.heads[lower.first[chain] : lower.first[chain + 1]]:
            while marks[other] != chain:
                if highers.size:
                    highers[ends[other]] = chain
                marks[other], work = chain, work + 1
                ends[other] += 1
                other = parents[other]
        if work > SLICE:
            return chain + 1
    return parents.size


@kernel
def _find_edges(first: Ints, highers: Ints, tails: Ints, heads: Ints, edges: Ints) -> None:
    for index in range(tails.size):
        link, high = first[min(tails[index], heads[index])], max(tails[index], heads[index])
        while highers[link] != high:
            link += 1
        edges[index] = 2 * link + (tails[index] > heads[index])


def _lower_neighbours(tails: Ints, heads: Ints, count: int) -> Edges:
    first, (_, _, lowers, costs) = group_by(
        np.maximum(tails, heads), count, np.minimum(tails, heads), np.zeros(len(tails))
    )
    return Edges(first, lowers, costs)


def _limit(limit: tuple[float, float], chains: int, found: float, what: str) -> None:
    if found > (most := min(limit[0] + limit[1] * chains, 2**30 if limit is _LINKS else np.inf)):
        raise refuse(
            f"it needs over {most:,.0f} {what}, the limit for {chains:,} arcs once chains are merged"
        )


def _links_of(lower: Edges, parents: Ints, meter: Meter) -> tuple[Ints, Ints]:
    count, done = len(parents), 0
    degrees, marks = np.zeros(count, np.int64), np.full(count, ROOT, np.int32)
    while done < count:
        meter.check()
        done = _list_links(lower, parents, marks, degrees, marks[:0], done)
        _limit(_LINKS, count, degrees.sum(), "shortcuts")
    _limit(_TRIANGLES, count, np.square(degrees, dtype=float).sum() / 2, "steps to price its shortcuts")
    first = np.append(0, np.cumsum(degrees))
    require_memory(80 * first[-1], f"preparing, with {first[-1]:,} shortcuts,")
    marks[:], ends, highers = ROOT, first[:-1].copy(), np.empty(first[-1], np.int32)
    meter.in_slices(lambda done: _list_links(lower, parents, marks, ends, highers, done), count)
    return first, highers


def _inverse(order: Ints) -> Ints:
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order), dtype=np.int32)
    return ranks


def contract(
    core: NetworkCore, meter: Meter, on_stage: Callable[[str], object] = silent, earlier: Chains | None = None
) -> UnpricedIndex:
    """`earlier` are the chains of a hierarchy on the same arcs, whose order is kept."""
    _limit(_TURNS, core.arc_slots, core.turn_slots, "turns")
    on_stage("merging chains")
    chains, edges = merged_line_graph(core.afresh(np.where(core.graph.costs < np.inf, 0.0, np.inf)), meter)
    on_stage("finding small cuts")
    order = order_like(earlier, chains) if earlier else contraction_order(core, chains, edges, meter)
    on_stage("adding shortcuts")
    ranks, count = _inverse(order), len(order)
    is_loop = (tails := edge_tails(edges)) == edges.heads
    tails, heads, turns = ranks[tails[~is_loop]], ranks[edges.heads[~is_loop]], edges.costs[~is_loop]
    parents, numbers = np.full(count, ROOT, np.int32), np.empty(count, np.int32)
    _grow_tree(_lower_neighbours(tails, heads, count), parents, parents.copy())
    _number_subtrees(parents, np.ones(count, np.int32), numbers)
    tails, heads, moved = numbers[tails], numbers[heads], _inverse(numbers)
    parents = np.append(numbers, np.int32(ROOT))[parents[moved]]
    links, positions = _links_of(_lower_neighbours(tails, heads, count), parents, meter), np.empty_like(tails)
    _find_edges(*links, tails, heads, positions)
    return UnpricedIndex(reordered(chains, order[moved]), parents, *links, positions, tails, turns)
