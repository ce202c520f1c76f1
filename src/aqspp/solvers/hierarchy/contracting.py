"""Building a customizable contraction hierarchy (Dibbelt, Strasser and Wagner) on the merged line graph.

Chains are numbered in the order of contraction. Contracting one links all of its higher neighbours, and each
link gets the cost of the cheapest walk between its ends through lower chains, up and down. Then every
cheapest walk has a twin that only climbs and then only descends. A link that a walk through higher chains
beats is on no such twin, and is dropped.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import inlined, kernel
from aqspp.memory import require_memory
from aqspp.problem.core import SLICE
from aqspp.problem.graphs import group_by
from aqspp.problem.network.core import NetworkCore
from aqspp.solvers.hierarchy.index import NO_EDGE, ROOT, Hierarchy
from aqspp.solvers.hierarchy.ordering import contraction_order, refuse
from aqspp.solvers.meter import Meter
from aqspp.solvers.network.chains import Edges, edge_tails, merged_line_graph, reordered

#: Limits, as so many for any network and so many more for each chain.
_TURNS, _LINKS, _TRIANGLES = (2_000_000, 40), (1_000_000, 200), (1e9, 30_000)
_UP, _DOWN = 0, 1
_WORK = 16 * SLICE


class _Links(NamedTuple):
    first: Ints  # by lower chain
    highers: Ints  # rising within a chain's links
    costs: Floats  # by 2 * link + _UP or _DOWN, which names an edge
    parts: Ints  # by [edge, 0 or 1]: the two edges that a shortcut stands for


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
def _enter_edges(links: _Links, tails: Ints, heads: Ints, costs: Floats) -> None:
    for index in range(tails.size):
        low, high = min(tails[index], heads[index]), max(tails[index], heads[index])
        link = links.first[low]
        while links.highers[link] != high:
            link += 1
        links.costs[2 * link + (tails[index] > heads[index])] = costs[index]


@inlined
def _shorten(links: _Links, edge: int, first: int, second: int) -> None:
    cost = links.costs[unsigned(first)] + links.costs[unsigned(second)]
    if cost < links.costs[unsigned(edge)]:
        links.costs[unsigned(edge)], links.parts[unsigned(edge), 0], links.parts[unsigned(edge), 1] = (
            cost,
            first,
            second,
        )


@kernel
def _price_upward(links: _Links, start: int) -> int:
    """Offer each link the walk through each lower chain that both of its ends are linked to."""
    work = 0
    for chain in range(start, links.first.size - 1):
        stop = links.first[chain + 1]
        for near in range(links.first[chain], stop):
            if min(links.costs[2 * near], links.costs[2 * near + 1]) == np.inf:
                continue
            across = links.first[links.highers[near]]
            for far in range(near + 1, stop):
                while links.highers[unsigned(across)] != links.highers[unsigned(far)]:
                    across += 1
                _shorten(links, 2 * across + _UP, 2 * near + _DOWN, 2 * far + _UP)
                _shorten(links, 2 * across + _DOWN, 2 * far + _DOWN, 2 * near + _UP)
            work += stop - near
        if work > _WORK:
            return chain + 1
    return links.first.size - 1


@kernel
def _price_downward(links: _Links, best: Floats, done: int) -> int:
    """Lower `best` to the cost of the cheapest walk through any chains, from the highest chain down."""
    count, work = links.first.size - 1, 0
    for chain in range(count - 1 - done, -1, -1):
        stop = links.first[chain + 1]
        for near in range(links.first[chain], stop):
            across, up, down = links.first[links.highers[near]], best[2 * near + _UP], best[2 * near + _DOWN]
            for far in range(near + 1, stop):
                while links.highers[unsigned(across)] != links.highers[unsigned(far)]:
                    across += 1
                across_up, across_down = best[unsigned(2 * across + _UP)], best[unsigned(2 * across + _DOWN)]
                far_up, far_down = best[unsigned(2 * far + _UP)], best[unsigned(2 * far + _DOWN)]
                best[unsigned(2 * far + _UP)] = min(far_up, best[unsigned(2 * near + _UP)] + across_up)
                best[unsigned(2 * far + _DOWN)] = min(
                    far_down, best[unsigned(2 * near + _DOWN)] + across_down
                )
                up, down = min(up, far_up + across_down), min(down, far_down + across_up)
            best[2 * near + _UP], best[2 * near + _DOWN] = up, down
            work += stop - near
        if work > _WORK:
            return count - chain
    return count


@kernel
def _keep_parts(parts: Ints, is_kept: NDArray[np.bool_]) -> None:
    """Rounding may beat a part of a shortcut and not the whole. Parts come before their shortcut."""
    for edge in range(is_kept.size - 1, -1, -1):
        if is_kept[edge] and parts[edge, 0] != NO_EDGE:
            is_kept[parts[edge, 0]] = is_kept[parts[edge, 1]] = True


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


def _links_of(lower: Edges, parents: Ints, meter: Meter) -> _Links:
    count, done = len(parents), 0
    degrees, marks = np.zeros(count, np.int64), np.full(count, ROOT, np.int32)
    while done < count:
        meter.check()
        done = _list_links(lower, parents, marks, degrees, marks[:0], done)
        _limit(_LINKS, count, degrees.sum(), "shortcuts")
    _limit(_TRIANGLES, count, np.square(degrees, dtype=float).sum() / 2, "steps to price its shortcuts")
    first = np.append(0, np.cumsum(degrees))
    require_memory(80 * first[-1], f"preparing, with {first[-1]:,} shortcuts,")
    edges = 2 * first[-1]
    links = _Links(
        first, np.empty(first[-1], np.int32), np.full(edges, np.inf), np.full((edges, 2), NO_EDGE, np.int32)
    )
    marks[:], ends = ROOT, first[:-1].copy()
    _in_slices(lambda done: _list_links(lower, parents, marks, ends, links.highers, done), count, meter)
    return links


def _in_slices(advance: Callable[[int], int], count: int, meter: Meter) -> None:
    done = 0
    while done < count:
        meter.check()
        done = advance(done)


def _kept_edges(links: _Links, best: Floats) -> tuple[Ints, Ints, Floats, Ints]:
    """As `Hierarchy` holds them."""
    is_kept = (links.costs <= best) & (links.costs < np.inf)
    _keep_parts(links.parts, is_kept)
    count, sides = len(links.first) - 1, [np.flatnonzero(is_kept[side::2]) for side in (_UP, _DOWN)]
    edges: Any = np.concatenate([2 * kept + side for side, kept in enumerate(sides)])
    first = np.append(
        np.searchsorted(sides[_UP], links.first[:-1]),
        len(sides[_UP]) + np.searchsorted(sides[_DOWN], links.first),
    )
    numbers = np.full(len(is_kept) + 1, NO_EDGE, np.int32)
    numbers[edges] = np.arange(len(edges))
    parts, highers = numbers[links.parts[edges]], links.highers[edges >> 1]
    lowers = np.repeat(np.tile(np.arange(count, dtype=np.int32), 2), np.diff(first))
    parts[:, 1] = np.where(parts[:, 0] != NO_EDGE, parts[:, 1], np.where(edges & 1, lowers, highers))
    return first.astype(np.int32), highers, links.costs[edges], parts


def contract(core: NetworkCore, meter: Meter, on_stage: Callable[[str], object]) -> Hierarchy:
    _limit(_TURNS, core.arc_slots, core.turn_slots, "turns")
    on_stage("merging chains")
    chains, edges = merged_line_graph(core, meter)
    on_stage("finding small cuts")
    order, count = contraction_order(core, chains, edges, meter), len(chains.first) - 1
    on_stage("adding shortcuts")
    ranks = np.argsort(order).astype(np.int32)
    is_loop = (tails := edge_tails(edges)) == edges.heads
    tails, heads, costs = ranks[tails[~is_loop]], ranks[edges.heads[~is_loop]], edges.costs[~is_loop]
    parents, numbers = np.full(count, ROOT, np.int32), np.empty(count, np.int32)
    _grow_tree(_lower_neighbours(tails, heads, count), parents, parents.copy())
    _number_subtrees(parents, np.ones(count, np.int32), numbers)
    tails, heads, moved = numbers[tails], numbers[heads], np.argsort(numbers)
    parents = np.append(numbers, np.int32(ROOT))[parents[moved]]
    links = _links_of(_lower_neighbours(tails, heads, count), parents, meter)
    on_stage(f"pricing {len(links.highers):,} shortcuts")
    _enter_edges(links, tails, heads, costs)
    _in_slices(lambda done: _price_upward(links, done), count, meter)
    on_stage("dropping the shortcuts that no route needs")
    best = links.costs.copy()
    _in_slices(lambda done: _price_downward(links, best, done), count, meter)
    return Hierarchy(reordered(chains, order[moved]), parents, *_kept_edges(links, best))
