"""Customizing a contraction hierarchy: from the arcs' costs to those of its shortcuts.

Each link gets the cost of the cheapest walk between its ends through lower chains, up and down. Then every
cheapest walk has a twin that only climbs and then only descends. A link that a walk through higher chains
beats is on no such twin, and is dropped.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.engines.hierarchy.index import NO_EDGE, Hierarchy, UnpricedIndex, silent
from aqspp.engines.network.chains import Chains
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.inlining import inlined
from aqspp.kernels.primitives import unsigned
from aqspp.kernels.records import kernel_record
from aqspp.problem.core import SLICE
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.support.memory import require_memory

_UP, _DOWN = 0, 1
_WORK = 16 * SLICE


@kernel_record
class _Links(NamedTuple):
    first: Ints  # by lower chain
    highers: Ints  # rising within a chain's links
    costs: Floats  # by 2 * link + _UP or _DOWN, which names an edge
    parts: Ints  # by [edge, 0 or 1]: the two edges that a shortcut stands for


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


@kernel
def _copy_kept(links: _Links, is_kept: NDArray[np.bool_], numbers: Ints, index: Hierarchy) -> None:
    """The edges up, and then the edges down. A shortcut's parts are of lower chains, so have numbers."""
    count, positions = index.parents.size, (0, 0)
    for link in range(links.highers.size):
        positions = 0, positions[1] + is_kept[2 * link + _UP]
    for chain in range(count):
        index.first[chain], index.first[count + chain] = positions
        for edge in range(2 * links.first[chain], 2 * links.first[chain + 1]):
            if is_kept[unsigned(edge)]:
                position, higher = positions[edge & 1], links.highers[unsigned(edge >> 1)]
                positions = positions[0] + 1 - (edge & 1), positions[1] + (edge & 1)
                numbers[unsigned(edge)], (one, other) = position, links.parts[unsigned(edge)]
                index.highers[position], index.costs[position] = higher, links.costs[unsigned(edge)]
                if one == NO_EDGE:
                    index.parts[position, 0], index.parts[position, 1] = (
                        NO_EDGE,
                        chain if edge & 1 else higher,
                    )
                else:
                    index.parts[position, 0], index.parts[position, 1] = numbers[one], numbers[other]
    index.first[2 * count] = positions[1]


def _of_kept_edges(chains: Chains, parents: Ints, links: _Links, best: Floats) -> Hierarchy:
    is_kept = (links.costs <= best) & (links.costs < np.inf)
    _keep_parts(links.parts, is_kept)
    count = np.count_nonzero(is_kept)
    edges = np.empty(count, np.int32), np.empty(count), np.empty((count, 2), np.int32)
    index = Hierarchy(chains, parents, np.empty(2 * len(parents) + 1, np.int32), *edges)
    _copy_kept(links, is_kept, best.view(np.int32), index)  # `best` has served, and lends its memory
    return index


def price(
    unpriced: UnpricedIndex, core: NetworkCore, meter: Meter, on_stage: Callable[[str], object] = silent
) -> Hierarchy:
    chains, count, edges = unpriced.chains, len(unpriced.parents), 2 * len(unpriced.highers)
    require_memory(36 * edges, f"preparing, with {edges // 2:,} shortcuts,")
    on_stage(f"pricing {edges // 2:,} shortcuts")
    arc_costs = core.graph.costs[chains.arcs]
    links = _Links(
        unpriced.first, unpriced.highers, np.full(edges, np.inf), np.full((edges, 2), NO_EDGE, np.int32)
    )
    totals = np.add.reduceat(arc_costs, chains.first[:-1]) if count else arc_costs
    links.costs[unpriced.edges] = totals[unpriced.edge_tails] + unpriced.edge_turns
    meter.in_slices(lambda done: _price_upward(links, done), count)
    on_stage("dropping the shortcuts that no route needs")
    best = links.costs.copy()
    meter.in_slices(lambda done: _price_downward(links, best, done), count)
    return _of_kept_edges(chains._replace(steps=chains.steps + arc_costs), unpriced.parents, links, best)
