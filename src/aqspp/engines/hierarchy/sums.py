"""A measure on a prepared network: each edge's sum, carried along a climb that has found its costs."""

from typing import NamedTuple

import numpy as np

from aqspp.engines.hierarchy.index import NO_EDGE, Hierarchy
from aqspp.engines.measure import Measure
from aqspp.engines.network.chain_labels import Side
from aqspp.engines.network.chains import Chains
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.primitives import unsigned, widened
from aqspp.kernels.records import kernel_record


@kernel_record
class Sums(NamedTuple):
    chains: Chains  # with the measure as their steps
    by_edge: Floats
    by_chain: Floats  # of one climb, so each task has its own
    at_starts: Floats  # at the head of each source's arc
    after_ends: Floats
    matrix: Floats

    def seed(self, side: Side, arcs: Ints, first: int, is_down: bool) -> None:
        """Before a climb from one stop, whose `arcs` start at `first` among those of all."""
        for chain in side.touched[: side.used[0]]:
            position = -1 - side.parents[chain]
            arc = widened(arcs[position])
            if is_down:
                self.by_chain[chain] = self.chains.cost_up_to(arc) + self.after_ends[first + position]
            else:
                stop = widened(self.chains.first[self.chains.owners[arc] + 1])
                rest = self.chains.span_cost(self.chains.positions[arc] + 1, stop)
                self.by_chain[chain] = self.at_starts[first + position] + rest

    def carry(self, index: Hierarchy, side: Side, is_down: bool) -> None:
        """After the climb, along each edge that gave its higher end its label."""
        for chain in side.touched[: side.used[0]]:
            label, (first, stop) = side.labels[unsigned(chain)], index.edges_of(widened(chain), is_down)
            for edge in range(first, stop if label < np.inf else first):
                higher = unsigned(index.highers[unsigned(edge)])
                if label + index.costs[unsigned(edge)] == side.labels[higher]:
                    self.by_chain[higher] = self.by_chain[unsigned(chain)] + self.by_edge[unsigned(edge)]


@kernel
def _sum_edges(index: Hierarchy, by_chain: Floats, by_edge: Floats) -> None:
    """A plain edge covers the chain that it leaves. A shortcut's parts belong to lower chains."""
    for chain in range(index.parents.size):
        for is_down in (False, True):
            first, stop = index.edges_of(chain, is_down)
            for edge in range(first, stop):
                one, other = index.parts[unsigned(edge)]
                if one == NO_EDGE:
                    by_edge[edge] = by_chain[index.highers[edge] if is_down else chain]
                else:
                    by_edge[edge] = by_edge[unsigned(one)] + by_edge[unsigned(other)]


def sums_of(index: Hierarchy, measure: Measure) -> Sums:
    chains, by_edge = (
        index.chains._replace(steps=measure.values[index.chains.arcs]),
        np.empty(len(index.costs)),
    )
    by_chain = np.add.reduceat(chains.steps, chains.first[:-1]) if len(chains.steps) else chains.steps
    _sum_edges(index, by_chain, by_edge)
    at_starts = measure.sources.costs + measure.values[measure.sources.arcs]
    return Sums(chains, by_edge, by_chain, at_starts, measure.targets.costs, measure.sums)


def for_one_task(sums: Sums) -> Sums:
    return sums._replace(by_chain=np.empty_like(sums.by_chain))
