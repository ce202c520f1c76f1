"""What the two searches on chains share: their labels, and how a leg's arcs join them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from aqspp.engines.network.chains import Chains, list_onward
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.inlining import inlined
from aqspp.kernels.primitives import unsigned, widened
from aqspp.kernels.records import kernel_record
from aqspp.problem.graphs import ArcArrays
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.turns import Turns


@kernel_record
class Side(NamedTuple):
    """One search's labels. Between searches all are infinite, so a search pays only for what it touches."""

    labels: Floats
    parents: Ints  # by chain: what led to it; for a seed, -1 less its position among the leg's arcs
    touched: Ints
    used: Ints  # one number

    def lower(self, chain: int, label: float, parent: int) -> bool:
        old = self.labels[unsigned(chain)]
        if not label < old:
            return False
        self.labels[unsigned(chain)], self.parents[unsigned(chain)] = label, parent
        self.touched[unsigned(self.used[0])] = chain
        self.used[0] += old == np.inf
        return True

    def forget(self) -> None:
        for index in range(self.used[0]):
            self.labels[unsigned(self.touched[index])] = np.inf
        self.used[0] = 0


@kernel_record
class Workspace(NamedTuple):
    forward: Side
    backward: Side
    marks: Ints  # by chain; all 0 between uses
    path: Ints  # chains
    stack: Ints
    walk: Ints  # arcs
    found: Ints  # chains out of one node
    found_costs: Floats


class Workspaces:
    """One for each thread that is searching, kept for the next query."""

    def __init__(self, core: NetworkCore, chains: Chains) -> None:
        self._sizes, self._idle = (len(chains.first), core.arc_slots, core.max_degree), list[Workspace]()

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_idle": []}

    def borrow(self) -> Workspace:
        try:
            return self._idle.pop()
        except IndexError:
            return self._new()

    def _new(self) -> Workspace:
        count, arcs, degree = self._sizes
        forward, backward = (
            Side(
                np.full(count, np.inf),
                np.empty(count, np.int32),
                np.empty(count, np.int32),
                np.zeros(1, np.int64),
            )
            for _ in range(2)
        )
        lists = np.zeros(count, np.int32), np.empty(2 * count, np.int32), np.empty(2 * count, np.int32)
        return Workspace(
            forward,
            backward,
            *lists,
            np.empty(4 * arcs, np.int64),
            np.empty(degree, np.int32),
            np.empty(degree),
        )

    def give_back(self, space: Workspace) -> None:
        """Not after a search that was cut short, as its labels are not all infinite."""
        self._idle.append(space)

    @contextmanager
    def lent(self) -> Iterator[Workspace]:
        yield (space := self.borrow())
        self.give_back(space)


@inlined
def seed_starts(
    graph: ArcArrays, turns: Turns, chains: Chains, space: Workspace, arcs: Ints, labels: Floats
) -> None:
    """`labels` are the costs at the arcs' heads."""
    for index in range(arcs.size):
        for position in range(
            list_onward(
                graph, turns, chains, widened(arcs[index]), labels[index], space.found, space.found_costs, 0
            )
        ):
            space.forward.lower(widened(space.found[position]), space.found_costs[position], -1 - index)


@inlined
def seed_ends(chains: Chains, space: Workspace, arcs: Ints, costs: Floats) -> None:
    for index in range(arcs.size):
        space.backward.lower(
            widened(chains.owners[arcs[index]]),
            chains.cost_up_to(widened(arcs[index])) + costs[index],
            -1 - index,
        )


@inlined
def within_a_chain(
    chains: Chains, starts: Ints, labels: Floats, ends: Ints, costs: Floats
) -> tuple[float, int, int]:
    """The cheapest walk that enters no chain at its start: its cost, and the positions of its two arcs."""
    best = np.inf, 0, 0
    for start in range(starts.size):
        for end in range(ends.size):
            first, last = chains.positions[starts[start]], chains.positions[ends[end]]
            if chains.owners[starts[start]] == chains.owners[ends[end]] and first <= last:
                cost = labels[start] + chains.span_cost(first + 1, last + 1) + costs[end]
                if cost < best[0]:
                    best = cost, start, end
    return best


@inlined
def spell_out(chains: Chains, space: Workspace, first_arc: int, count: int, last_arc: int) -> int:
    """Write the walk from an arc, through the first `count` chains of the path, to an arc. Return its
    length.
    """
    first, stop = widened(chains.positions[first_arc]), chains.positions[last_arc] + 1
    length = 0
    if count:
        length = chains.copy_span(first, widened(chains.first[chains.owners[first_arc] + 1]), space.walk, 0)
        for chain in space.path[: count - 1]:
            length = chains.copy_span(
                widened(chains.first[chain]), widened(chains.first[chain + 1]), space.walk, length
            )
        first = widened(chains.first[chains.owners[last_arc]])
    return chains.copy_span(first, stop, space.walk, length)
