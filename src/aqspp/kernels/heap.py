"""The priority queue that every solver shares: a 4-ary heap with no decrease-key.

An item whose key falls is pushed again, and the search skips the stale entry when it comes up.
"""

import math
from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.primitives import unsigned
from aqspp.kernels.records import kernel_record

_SPARE = 8


@kernel_record
class Heap(NamedTuple):
    keys: Floats  # infinite past the last entry, so an entry always has four children to compare
    items: Ints  # the first stays a valid item once the heap is emptied
    size: Ints  # one number

    def top(self) -> float:
        """The least key; infinite if the heap is empty."""
        return self.keys[0]

    def has_room(self, entries: int) -> bool:
        return self.size[0] + entries + _SPARE <= self.keys.size

    def push(self, key: float, item: int) -> None:
        keys, items = self.keys, self.items
        position = self.size[0]
        self.size[0] = position + 1
        while position > 0:
            parent = (position - 1) >> 2
            if keys[unsigned(parent)] <= key:
                break
            keys[unsigned(position)], items[unsigned(position)] = (
                keys[unsigned(parent)],
                items[unsigned(parent)],
            )
            position = parent
        keys[unsigned(position)], items[unsigned(position)] = key, item

    def pop(self) -> int:
        keys, items = self.keys, self.items
        popped = items[0]
        last = self.size[0] - 1
        self.size[0] = last
        key, item = keys[unsigned(last)], items[unsigned(last)]
        keys[unsigned(last)] = math.inf
        position = 0
        while 4 * position + 1 < last:
            # Arithmetic picks the least child: a branch here would be mispredicted half the time.
            child = 4 * position + 1
            first, second = keys[unsigned(child)], keys[unsigned(child + 1)]
            third, fourth = keys[unsigned(child + 2)], keys[unsigned(child + 3)]
            left, right = child + (second < first), child + 2 + (fourth < third)
            left_key, right_key = min(first, second), min(third, fourth)
            child = left + ((right - left) & -np.int64(right_key < left_key))
            least = min(left_key, right_key)
            if least >= key:
                break
            keys[unsigned(position)], items[unsigned(position)] = least, items[unsigned(child)]
            position = child
        if last:
            keys[unsigned(position)], items[unsigned(position)] = key, item
        return popped


def heap_of(keys: Floats, items: Ints) -> Heap:
    """A heap of the items whose keys are finite. A sorted array is a heap."""
    order = np.argsort(keys, kind="stable")[: np.count_nonzero(keys < np.inf)]
    return _holding(keys[order], items[order], 2 * len(order) + 2048)


def empty_heap(entries: int = 0) -> Heap:
    keys = np.empty(entries + 512)
    keys.fill(np.inf)
    return Heap(keys, np.empty(len(keys), np.int64), np.zeros(1, np.int64))


def with_room(heap: Heap, entries: int) -> Heap:
    if heap.has_room(entries):
        return heap
    size = heap.size[0]
    return _holding(heap.keys[:size], heap.items[:size], 3 * (size + entries) + _SPARE)


def _holding(keys: Floats, items: Ints, capacity: int) -> Heap:
    heap = Heap(np.empty(capacity), np.empty(capacity, np.int64), np.array([len(keys)], np.int64))
    heap.keys[: len(keys)], heap.keys[len(keys) :], heap.items[: len(keys)] = keys, np.inf, items
    return heap
