"""A queue in nearly sorted order: a ring of buckets of equal width, with the heap for what does not fit.

Keys beyond the ring, in the current bucket or in a full one go to the heap. So however small, large or
uneven the costs are, the queue is at worst a heap. Its user must not need exact order.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from aqspp.kernels.arrays import Ints
from aqspp.kernels.compiling import inlined_methods
from aqspp.kernels.heap import Heap, empty_heap, with_room

NO_ITEM = -1
_RING = 64
_STATE = np.dtype([("floor", "f8"), ("current", "i8"), ("taken", "i8"), ("in_ring", "i8")])


@inlined_methods
class Buckets(NamedTuple):
    ring: Ints  # by [bucket, place]
    sizes: Ints
    heap: Heap
    per_width: float  # 1 / width
    state: NDArray[Any]  # the current bucket, its least key, how many were taken from it; the ring's items

    def push(self, key: float, item: int) -> None:
        state = self.state[0]
        ahead = (key - state.floor) * self.per_width
        if 1.0 <= ahead < _RING:
            bucket = unsigned((state.current + int(ahead)) & (_RING - 1))
            size = self.sizes[bucket]
            if size < self.ring.shape[1]:
                self.ring[bucket, unsigned(size)] = item
                self.sizes[bucket] = size + 1
                state.in_ring += 1
                return
        self.heap.push(key, item)

    def pop(self) -> int:
        state = self.state[0]
        while True:
            if state.taken < self.sizes[unsigned(state.current)]:
                state.taken += 1
                state.in_ring -= 1
                return self.ring[unsigned(state.current), unsigned(state.taken - 1)]
            if not state.in_ring:
                if not self.heap.size[0]:
                    return NO_ITEM
                if not 0.0 <= (self.heap.top() - state.floor) * self.per_width < 1.0:
                    state.floor = self.heap.top()
            if (self.heap.top() - state.floor) * self.per_width < 1.0:
                return self.heap.pop()
            self.sizes[unsigned(state.current)] = state.taken = 0
            state.current = (state.current + 1) & (_RING - 1)
            state.floor += 1.0 / self.per_width

    def coming(self, distance: int) -> int:
        """The item that `pop` will return in about that many calls, or NO_ITEM."""
        state = self.state[0]
        if state.taken + distance < self.sizes[unsigned(state.current)]:
            return self.ring[unsigned(state.current), unsigned(state.taken + distance)]
        return NO_ITEM


def empty_buckets(width: float) -> Buckets:
    ring, sizes = np.empty((_RING, 264), np.int64), np.zeros(_RING, np.int64)
    return Buckets(ring, sizes, empty_heap(), 1.0 / width, np.zeros(1, _STATE))


def is_empty(buckets: Buckets) -> bool:
    return not buckets.state["in_ring"][0] and not buckets.heap.size[0]


def with_bucket_room(buckets: Buckets, entries: int) -> Buckets:
    ring = buckets.ring
    if 2 * buckets.sizes.max() > ring.shape[1]:
        ring = np.empty((_RING, 3 * ring.shape[1]), np.int64)
        ring[:, : buckets.ring.shape[1]] = buckets.ring
    return buckets._replace(ring=ring, heap=with_room(buckets.heap, entries))
