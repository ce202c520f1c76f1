"""What the walks of a round teach: which are elementary, and what labels must remember to avoid the rest."""

import numpy as np

from aqspp.engines.pricing.labelling import ARC, NODE, NONE, PARENT, Labels, Memory, Round
from aqspp.engines.pricing.model import Way
from aqspp.kernels.arrays import Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.inlining import inlined

_SHORT_CYCLE = 6  # arcs


@kernel
def _mark_elementary(links: Ints, ended: Ints, seen: Ints, is_elementary: Ints) -> None:
    for index in range(ended.size):
        label = ended[index]
        while label != NONE and seen[links[label, NODE]] != index:
            seen[links[label, NODE]] = index
            label = links[label, PARENT]
        is_elementary[index] = label == NONE


def are_elementary(done: Round, ended: Ints) -> np.ndarray:
    marks = np.empty(len(ended), np.int64)
    _mark_elementary(done.labels.links, ended, np.full(len(done.way.floors), NONE), marks)
    return marks > 0


def arcs_to(done: Round, label: int) -> list[int]:
    """Return the core's arcs that lead to a label, the last first."""
    links, arcs = done.labels.links, []
    while label:
        arcs.append(done.way.arcs.item(links.item(label, ARC)))
        label = links.item(label, PARENT)
    return arcs


@inlined
def _earlier_visit(links: Ints, walk: Ints, last: int, longest: int) -> int:
    """Return the position before `last` at which a walk was at the same node, or NONE."""
    for first in range(last - 1, max(last - longest, 0) - 1, -1):
        if links[walk[first], NODE] == links[walk[last], NODE]:
            return first
    return NONE


@inlined
def _is_allowed(links: Ints, memory: Memory, walk: Ints, length: int) -> bool:
    for last in range(length):
        bit = memory.bits[links[walk[last], NODE]]
        for first in range(last - 1, -1 if bit != NONE else last, -1):
            node = links[walk[first], NODE]
            if node == links[walk[last], NODE]:
                return False
            if not memory.masks[node, bit >> 6] >> (bit & 63) & 1:
                break
    return True


@kernel
def _learn(
    labels: Labels, ended: Ints, memory: Memory, watched: Ints, walk: Ints, most: int, rate: float
) -> bool:
    """Return False if the masks need another word."""
    links, values = labels.links, labels.values
    for label in ended:
        length = 0
        while label != NONE:
            walk[length] = label
            length += 1
            label = links[label, PARENT]
        is_allowed = most > 0 and _is_allowed(links, memory, walk, length)
        for last in range(length):
            first = _earlier_visit(links, walk, last, length if is_allowed else _SHORT_CYCLE)
            if first == NONE:
                continue
            later, sooner = walk[first], walk[last]
            if not (
                is_allowed
                or values[later, 0] - values[sooner, 0] < rate * (values[later, 1] - values[sooner, 1])
            ):
                continue
            node = links[later, NODE]
            if memory.bits[node] == NONE:
                if watched[0] == 64 * memory.masks.shape[1]:
                    return False
                memory.bits[node] = watched[0]
                watched[0] += 1
            for between in range(first + 1, last):
                memory.masks[links[walk[between], NODE], memory.bits[node] >> 6] |= 1 << (
                    memory.bits[node] & 63
                )
        most -= is_allowed
    return True


class Neighbourhoods:
    """Which nodes a label remembers at each node. They grow along the cycles that are found."""

    def __init__(self, node_count: int) -> None:
        self._bits = np.full(node_count, NONE)
        self._masks = np.zeros((node_count, 1), np.int64)
        self._watched = np.zeros(1, np.int64)

    def _add_word(self) -> None:
        self._masks = np.pad(self._masks, ((0, 0), (0, 1)))

    def add(self, node: int, remembered: int) -> None:
        if self._bits[remembered] == NONE:
            if self._watched[0] == 64 * self._masks.shape[1]:
                self._add_word()
            self._bits[remembered] = self._watched[0]
            self._watched[0] += 1
        word, bit = divmod(int(self._bits[remembered]), 64)
        self._masks.view(np.uint64)[node, word] |= np.uint64(1 << bit)

    def forbid_cycles(self, done: Round, ended: Ints, most: int, rate: float) -> None:
        """Forbid all cycles of the first `most` walks that are still allowed by then.

        Of the other walks forbid the short cycles that cost less than `rate` for each unit of the first
        resource. They would be the next to pay.
        """
        walk = np.empty(len(done.labels.links), np.int64)
        while not _learn(done.labels, ended, self.memory(done.way), self._watched, walk, most, rate):
            self._add_word()

    def memory(self, way: Way) -> Memory:
        return Memory(self._bits, self._masks, way.heads)


def whole_memory(way: Way) -> Memory:
    """Return one in which a label forgets no node, so that every walk is elementary."""
    nodes = np.unique(way.heads)
    bits = np.full(len(way.floors), NONE)
    bits[nodes] = np.arange(len(nodes))
    return Memory(bits, np.full((1, len(nodes) // 64 + 1), -1), np.zeros(len(way.arcs), np.int64))
