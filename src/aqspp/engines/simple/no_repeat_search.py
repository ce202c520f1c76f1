"""The cheapest walk that passes no watched node twice: A* on labels that remember which they passed.

A label is dropped if one already settled on its arc costs no more and has passed only nodes that it has
passed too: whatever completes the one completes the other, for no more.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.engines.simple.tolls import Outlook, simple_turns
from aqspp.kernels.arrays import Floats, Ints, row_type
from aqspp.kernels.compiling import kernel
from aqspp.kernels.heap import Heap, heap_of, with_room
from aqspp.kernels.inlining import inlined
from aqspp.kernels.records import kernel_record
from aqspp.problem.core import SLICE, Core
from aqspp.problem.graphs import Graph
from aqspp.problem.leg import NO_PARENT, NO_WALK, Leg, Walk, chain_to
from aqspp.problem.meter import LimitReached, Meter
from aqspp.problem.turns import Turns
from aqspp.support.errors import TooLargeError
from aqspp.support.memory import require_memory

#: `refund` is the tolls not yet paid. `earlier` is the label settled before it on the same arc.
_LABEL = row_type(cost="f8", refund="f8", arc="i8", parent="i8", earlier="i8")


@kernel_record
class _Labels(NamedTuple):
    entries: NDArray[Any]
    passed: Ints  # by [label, word]: a bit for each watched node before the arc's head
    used: Ints  # one number
    latest: Ints  # by arc: 1 + the last label settled on it, or 0
    bits: Ints  # by node: 1 + its bit, or 0 if it is not watched


@inlined
def _is_dominated(labels: _Labels, label: int) -> tuple[bool, int]:
    """Also return how many labels it was compared with."""
    entry = labels.entries[label]
    earlier, compared = labels.latest[entry.arc] - 1, 0
    while earlier >= 0:
        compared += 1
        if labels.entries[earlier].cost <= entry.cost:
            extra = 0
            for word in range(labels.passed.shape[1]):
                extra |= labels.passed[earlier, word] & ~labels.passed[label, word]
            if not extra:
                return True, compared
        earlier = labels.entries[earlier].earlier
    return False, compared


@inlined
def _is_taken_or_loops(graph: Graph, labels: _Labels, label: int) -> tuple[bool, int]:
    """The heuristic's rule: one label an arc, and no node twice."""
    arc, compared = labels.entries[label].arc, 0
    if labels.latest[arc]:
        return True, compared
    while label != NO_PARENT:
        compared += 1
        if graph.tail(labels.entries[label].arc) == graph.head(arc):
            return True, compared
        label = labels.entries[label].parent
    return False, compared


@inlined
def _has_passed(labels: _Labels, label: int, node: int) -> bool:
    bit = labels.bits[node] - 1
    return bit >= 0 and labels.passed[label, bit >> 6] >> (bit & 63) & 1 == 1


@kernel
def _extend(
    graph: Graph,
    turns: Turns,
    outlook: Outlook,
    labels: _Labels,
    queue: Heap,
    max_degree: int,
    target: int,
    limit: float,
    is_greedy: bool,
) -> tuple[int, int, int]:
    """Settle labels until one reaches the target. Return it, the labels settled and the turns scanned."""
    settled = scanned = work = 0
    while queue.top() < limit and work < SLICE and queue.has_room(max_degree):
        if labels.used[0] + max_degree > labels.entries.size:
            break
        label = queue.pop()
        is_useless, compared = (
            _is_taken_or_loops(graph, labels, label) if is_greedy else _is_dominated(labels, label)
        )
        work += compared + 1
        if is_useless:
            continue
        entry = labels.entries[label]
        node = graph.head(entry.arc)
        settled += 1
        if node == target:
            return label, settled, scanned
        entry.earlier, labels.latest[entry.arc] = labels.latest[entry.arc] - 1, label + 1
        refund, bit = entry.refund - outlook.tolls[node], labels.bits[node] - 1
        first, stop = graph.leaving(node)
        for onward in range(first, stop):
            _, head, cost = graph.arc_out(onward)
            if cost == np.inf or _has_passed(labels, label, head):
                continue
            before = entry.cost + turns.between(entry.arc, onward)
            key = before + outlook.to_go[onward] - refund
            if key < limit:
                new = labels.used[0]
                labels.used[0] += 1
                child = labels.entries[new]
                child.cost, child.refund, child.arc, child.parent = before + cost, refund, onward, label
                for word in range(labels.passed.shape[1]):
                    labels.passed[new, word] = labels.passed[label, word]
                if bit >= 0:
                    labels.passed[new, bit >> 6] |= 1 << (bit & 63)
                queue.push(key, new)
        scanned += stop - first
        work += stop - first
    return NO_PARENT, settled, scanned


class WatchedSearch:
    """With `is_greedy` it is a heuristic, whose walks are all simple."""

    def __init__(
        self,
        core: Core,
        leg: Leg,
        outlook: Outlook,
        watched: Ints,
        meter: Meter,
        is_greedy: bool = False,
    ) -> None:
        self._core, self._leg, self._outlook, self._meter = core, leg, outlook, meter
        self._is_greedy = is_greedy
        count, refund = len(leg.start_arcs), outlook.tolls.sum()
        entries, bits = np.zeros(count, _LABEL), np.zeros(core.node_count, np.int64)
        entries["cost"], entries["refund"] = leg.start_labels(core), refund
        entries["arc"], entries["parent"] = leg.start_arcs, NO_PARENT
        bits[watched] = np.arange(len(watched)) + 1
        passed = np.zeros((count, -(-len(watched) // 64)), np.int64)
        self._labels = _Labels(entries, passed, np.array([count]), np.zeros(core.arc_slots, np.int64), bits)
        keys: Floats = leg.start_costs + outlook.to_go[leg.start_arcs] - refund
        self._queue = heap_of(keys, np.arange(count))

    def least_key(self) -> float:
        """No walk that is still to come costs less."""
        return float(self._queue.top())

    def next_walk(self, limit: float) -> Walk:
        """Search for a moment, and return a walk if one that costs less than `limit` reaches the target."""
        core, leg, degree = self._core, self._leg, self._core.max_degree
        self._meter.check()
        self._make_room(degree)
        model = core.graph, simple_turns(core, leg), self._outlook
        label, *counts = _extend(
            *model, self._labels, self._queue, degree, leg.target, limit, self._is_greedy
        )
        self._meter.count(*counts)
        if label == NO_PARENT:
            return NO_WALK
        entries = self._labels.entries
        cost = float(entries["cost"][label]) + leg.cost_after(entries["arc"][label])
        return Walk(cost, entries["arc"][chain_to(entries["parent"], label)]) if cost < limit else NO_WALK

    def _make_room(self, count: int) -> None:
        labels = self._labels
        used, words = int(labels.used[0]), labels.passed.shape[1]
        if used + count > len(labels.entries):
            capacity = 2 * (used + count) + 1024
            # The old arrays live until they are copied, and the queue may hold every label.
            needed = (capacity + used) * (_LABEL.itemsize + 8 * words + 16)
            self._meter.claim(needed + 16 * self._core.arc_slots)
            try:
                require_memory(needed, "the search")
            except TooLargeError:
                raise LimitReached("end of free memory") from None
            entries, passed = np.empty(capacity, _LABEL), np.empty((capacity, words), np.int64)
            entries[:used], passed[:used] = labels.entries[:used], labels.passed[:used]
            self._labels = labels._replace(entries=entries, passed=passed)
        self._queue = with_room(self._queue, count)
