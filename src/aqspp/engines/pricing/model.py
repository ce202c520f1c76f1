"""A pricing problem as arrays, and the same problem as a search in either direction reads it.

Every resource has a window at each node: load is one whose windows are all from 0 to the capacity. A backward
search holds minus the most that a route may have used, so the same rules extend labels both ways.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.primitives import widened
from aqspp.kernels.records import kernel_record
from aqspp.problem.graphs import Graph
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.turns import ListedTurns, Turns
from aqspp.support.memory import require_memory

#: Of a resource's range. It keeps rounding from banning what equals a limit.
SLACK = 1e-12
#: An arc that uses less of the first resource than this, over the count of nodes, is counted by itself.
_SMALL_USE = 0.25
_FEW_NODES = 14


class Resource(NamedTuple):
    uses: Floats  # by arc, none negative
    earliest: Floats  # by node
    latest: Floats


@kernel_record
class Way(NamedTuple):
    """Some arcs in one direction, in order of the node that they leave. They go by their positions here."""

    first: Ints
    arcs: Ints  # the core's own numbers
    heads: Ints
    costs: Floats
    uses: Floats  # by arc and resource
    floors: Floats  # by node and resource: a label waits until it has that much
    ceilings: Floats
    #: The turn from one arc to another costs `turns[before[one] + after[another]]`.
    before: Ints
    after: Ints
    turns: Floats
    dearest_turns: Floats  # by node; where that is 0, no turn is looked up
    start: int
    end: int


@kernel
def _fill_turns(
    graph: Graph, turns: Turns, rows: Ints, table: Floats, least: Floats, dearest: Floats
) -> None:
    """List every turn, less the `least` into its second arc, and find each node's dearest then."""
    for arc in range(rows.size):
        first, stop = graph.leaving(graph.head(arc))
        for onward in range(first, stop):
            table[rows[arc] + onward] = turns.between(arc, widened(onward))
            least[onward] = min(least[onward], table[rows[arc] + onward])
    for arc in range(rows.size):
        node = graph.head(arc)
        first, stop = graph.leaving(node)
        for onward in range(first, stop):
            if least[onward] < np.inf:
                table[rows[arc] + onward] -= least[onward]
                dearest[node] = max(dearest[node], table[rows[arc] + onward])


def _reachable_part(resource: Resource, heads: Ints, start: int) -> Resource | None:
    """Return it counted from the start, and cut to what a route can use. None if it limits no route."""
    uses, earliest, latest = resource
    earliest = np.maximum(earliest - earliest[start], 0)
    latest = latest - resource.earliest[start]
    most = np.zeros(len(earliest))
    np.maximum.at(most, heads, np.where(uses < np.inf, uses, 0))
    horizon = earliest.max() + most.sum()
    if (latest >= horizon).all() and (uses < np.inf).all():
        return None
    latest = np.minimum(latest, horizon)
    return Resource(uses, earliest, latest + SLACK * max(latest.max(), 0))


class Model:
    """All that stays the same from call to call. Routes end at a new node, so a depot is two."""

    def __init__(
        self, core: NetworkCore, turns: Turns, source: int, target: int, resources: list[Resource]
    ) -> None:
        self.start, self.end = source, core.node_count
        self.tails = core.graph.tails.astype(np.int64)
        self.heads = np.where(core.graph.heads == target, self.end, core.graph.heads).astype(np.int64)
        self.is_usable = (self.heads != source) & (self.heads != self.tails)
        self.is_usable &= (self.tails != target) | (source == target)
        self.is_usable &= (self.tails != source) | core.can_start_with(np.arange(core.arc_slots))
        self._list_turns(core, turns)
        with_end = (
            Resource(uses, *(np.append(ends, ends[target]) for ends in windows))
            for uses, *windows in resources
        )
        kept = [_reachable_part(resource, self.heads, source) for resource in with_end]
        self.resources = sorted(filter(None, kept), key=self._arcs_allowed)
        for uses, earliest, latest in self.resources:
            self.is_usable &= (
                np.maximum(earliest[self.tails] + uses, earliest[self.heads]) <= latest[self.heads]
            )
        self._end_free_cycles()
        self._uses, self._earliest, self._latest = (np.stack(part, axis=1) for part in zip(*self.resources))
        self.span = float(max(self._latest[:, 0].max(), 0))
        numbers = np.concatenate((self._uses[self.is_usable, 0], self._earliest[:, 0], self._latest[:, 0]))
        self.is_whole = bool(np.allclose(numbers, np.round(numbers), 0, 1e-6))
        keys, back = (one * (self.end + 1) + other for one, other in permutations((self.tails, self.heads)))
        order = np.argsort(keys)
        found = order[np.searchsorted(keys, back, sorter=order).clip(max=max(len(keys) - 1, 0))]
        #: By arc, one that runs back, or -1; and how much of the first resource the two use.
        self.reverses = np.where(keys[found] == back, found, -1)
        self.use_of_return = self._uses[:, 0] + self._uses[found, 0] + 1e-9 * (self.span or 1)
        self._by_head = np.argsort(self.heads, kind="stable")

    def _list_turns(self, core: NetworkCore, turns: Turns) -> None:
        """Move the least turn into each arc onto the arc. None is then negative, so they can be left out."""
        self.least_turns = np.zeros(core.arc_slots)
        self._rows = np.zeros(core.arc_slots, np.int64)
        self._turns = np.zeros(1)
        self._dearest_turns = np.zeros(self.end + 1)
        if not (isinstance(turns, ListedTurns) and not len(turns.costs)):
            require_memory(8 * core.turn_slots, f"a pricer's table of {core.turn_slots:,} turns")
            self._turns, rows = core.empty_table()
            self._rows = rows.astype(np.int64)
            self.least_turns[:] = np.inf
            _fill_turns(core.graph, turns, self._rows, self._turns, self.least_turns, self._dearest_turns)
            self.least_turns[self.tails == self.start] = 0
            self._dearest_turns[self.start] = 0
            self.is_usable &= self.least_turns < np.inf
        self.has_turns = bool(self._dearest_turns.any())

    def _arcs_allowed(self, resource: Resource) -> float:
        """Guess how many arcs a route can have under one resource. The tightest orders the search."""
        uses, earliest, latest = resource
        least = np.full(self.end + 1, np.inf)
        np.minimum.at(least, self.heads[self.is_usable], uses[self.is_usable])
        usual = least[least < np.inf].mean() if (least < np.inf).any() else 0.0
        return float((latest - earliest).mean() / usual) if usual else np.inf

    def _end_free_cycles(self) -> None:
        """See that no walk goes round and round a cycle that uses next to none of the first resource.

        A few such nodes remember each other. For more, a further resource counts their arcs, up to what an
        elementary route can have.
        """
        from scipy.sparse import coo_array, csgraph

        is_small = self.is_usable & (self.heads != self.end) & (self.tails != self.start)
        if self.resources and (span := self.resources[0].latest.max()) > 0:
            is_small &= self.resources[0].uses < _SMALL_USE * span / self.end
        self.must_remember: list[tuple[int, int]] = []
        if is_small.any():
            ends = self.tails[is_small].astype(np.int32), self.heads[is_small].astype(np.int32)
            groups = csgraph.connected_components(
                coo_array((np.ones(len(ends[0])), ends), (self.end + 1,) * 2), connection="strong"
            )[1]
            sizes = np.bincount(groups)
            for group in np.flatnonzero((sizes > 1) & (sizes <= _FEW_NODES)):
                self.must_remember += permutations(np.flatnonzero(groups == group).tolist(), 2)
            is_small &= (groups[self.tails] == groups[self.heads]) & (sizes[groups[self.heads]] > _FEW_NODES)
        if is_small.any() or not self.resources:
            count = len(np.unique(self.heads[is_small]))
            counted = Resource(
                is_small.astype(float), np.zeros(self.end + 1), np.full(self.end + 1, float(count))
            )
            is_most = is_small.sum() > self.is_usable.sum() / 2
            self.resources.insert(0 if is_most else len(self.resources), counted)

    def way(self, is_live: np.ndarray, costs: Floats, is_forward: bool, has_turns: bool = True) -> Way:
        """Return the live arcs in one direction, at some costs."""
        arcs = np.flatnonzero(is_live) if is_forward else self._by_head[is_live[self._by_head]]
        tails, heads = (self.tails, self.heads) if is_forward else (self.heads, self.tails)
        windows = (self._earliest, self._latest) if is_forward else (-self._latest, -self._earliest)
        before, after = (self._rows[arcs], arcs) if is_forward else (arcs, self._rows[arcs])
        ends = (self.start, self.end) if is_forward else (self.end, self.start)
        return Way(
            np.searchsorted(tails[arcs], np.arange(self.end + 2)),
            arcs,
            heads[arcs],
            costs[arcs],
            self._uses[arcs],
            *windows,
            before,
            after,
            self._turns,
            self._dearest_turns if has_turns else np.zeros(self.end + 1),
            *ends,
        )
