"""A hierarchy's arrays, and the climb that every query starts with."""

from typing import NamedTuple

from aqspp.engines.network.chain_labels import Side, Workspace, Workspaces
from aqspp.engines.network.chains import Chains
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.inlining import inlined
from aqspp.kernels.primitives import unsigned, widened
from aqspp.kernels.records import kernel_record
from aqspp.problem.core import Core
from aqspp.problem.network.core import NetworkCore

ROOT = NO_EDGE = -1


@kernel_record
class Hierarchy(NamedTuple):
    """Every edge joins a chain to one of its ancestors in the tree, so a search needs no queue."""

    chains: Chains
    parents: Ints  # each subtree is a run of chains that ends with its root
    first: Ints  # by chain, its first edge up; then by chain again, its first edge down from above
    highers: Ints  # by edge
    costs: Floats
    parts: Ints  # by edge: the two that a shortcut stands for; or NO_EDGE and the chain that the edge enters

    def edges_of(self, chain: int, is_down: bool) -> tuple[int, int]:
        position = chain + is_down * self.parents.size
        return widened(self.first[unsigned(position)]), widened(self.first[unsigned(position + 1)])


class UnpricedIndex(NamedTuple):
    """All of a hierarchy that stays as it is while the same arcs are open, and the turns cost the same."""

    chains: Chains  # their steps are turns alone
    parents: Ints
    first: Ints  # by chain: its first link up
    highers: Ints  # by link
    edges: Ints  # by edge of the merged line graph: 2 * its link, and 1 more if it leads down
    edge_tails: Ints
    edge_turns: Floats  # within its tail, and onto its head


class Prepared(NamedTuple):
    hierarchy: Hierarchy
    workspaces: Workspaces


def silent(stage: str) -> None:
    """For a caller who need not hear how far preparing has come."""


def prepared_index(core: Core) -> Prepared | None:
    return core.derived.get(Prepared)


def attach(core: NetworkCore, hierarchy: Hierarchy) -> None:
    """For a core that no one holds yet."""
    core.derived.keep(Prepared(hierarchy, Workspaces(core, hierarchy.chains)))


@inlined
def list_ancestors(index: Hierarchy, space: Workspace, side: Side) -> int:
    """Make `side.touched` its seeds and all of their ancestors, each before its parent. Return how many."""
    stop = start = index.parents.size
    for seed in side.touched[: side.used[0]]:
        length, chain = 0, widened(seed)
        while chain != ROOT and not space.marks[unsigned(chain)]:
            space.marks[unsigned(chain)], space.path[unsigned(length)] = 1, chain
            length, chain = length + 1, widened(index.parents[unsigned(chain)])
        start -= length
        for position in range(length):
            space.stack[unsigned(start + position)] = space.path[unsigned(position)]
    for position in range(start, stop):
        side.touched[unsigned(position - start)] = space.stack[unsigned(position)]
        space.marks[unsigned(space.stack[unsigned(position)])] = 0
    side.used[0] = stop - start
    return stop - start


@inlined
def relax(index: Hierarchy, side: Side, chain: int, is_down: bool) -> int:
    """Return the edges scanned. No parents are kept."""
    label, (first, stop) = side.labels[unsigned(chain)], index.edges_of(chain, is_down)
    for edge in range(first, stop):
        higher = unsigned(index.highers[unsigned(edge)])
        side.labels[higher] = min(side.labels[higher], label + index.costs[unsigned(edge)])
    return stop - first


@kernel
def is_sound(index: Hierarchy, lowest: Ints) -> bool:
    """Whether a hierarchy from a file, its numbers all in range, keeps every query finite and in bounds."""
    count = index.parents.size
    for chain in range(count):  # `lowest` starts as each chain itself
        parent = index.parents[chain]
        if lowest[chain] < chain and index.parents[chain - 1] != chain:
            return False
        if parent != ROOT:
            if parent <= chain or (parent != chain + 1 and index.parents[chain + 1] > parent):
                return False
            lowest[parent] = min(lowest[parent], lowest[chain])
        if parent != chain + 1 and chain + 1 < count and lowest[chain + 1] != chain + 1:
            return False
    for is_down in (False, True):
        for chain in range(count):
            first, stop = index.edges_of(chain, is_down)
            below_down, below_up = index.edges_of(chain, True)[0], index.edges_of(chain, False)[0]
            for edge in range(first, stop):
                higher, (one, other) = index.highers[edge], index.parts[edge]
                is_shortcut = (
                    (index.first[count] <= one) & (one < below_down) & (other >= 0) & (other < below_up)
                )
                is_plain = (one == NO_EDGE) & (other == (chain if is_down else higher))
                if not ((is_shortcut | is_plain) & (lowest[higher] <= chain) & (chain < higher)):
                    return False
    return True
