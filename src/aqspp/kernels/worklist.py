"""Items that wait for a visit, in order of a key. Several threads may work through one list.

No item is visited by two threads at once. A visit writes only what belongs to its own item, and may read
anything: labels only fall, so a stale one is still the cost of a real walk. All else is done under the lock.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.heap import Heap, empty_heap, with_room
from aqspp.kernels.primitives import current, swapped, unsigned, yield_core
from aqspp.kernels.records import kernel_record

NO_ITEM = -1
#: Equal walks add up differently in their last bits. Only a fall to this share of a label is passed on.
FALL = 1 - 2.0**-48
_LOCK, _VISITING, _WORK_LEFT = range(3)
#: A wait is usually for microseconds. After so many looks, the thread that is waited for may have no core.
_LOOKS_BEFORE_YIELDING = 2000


@kernel_record
class Worklist(NamedTuple):
    keys: Floats  # by item: the key with which it waits, or inf; -inf for one that is never visited
    is_visited: NDArray[np.bool_]
    queue: Heap
    state: Ints
    margin: int  # the most entries that visits under way can add

    def wait_while(self, index: int, value: int) -> None:
        looks = 0
        while current(self.state, index) == value:
            looks += 1
            if looks > _LOOKS_BEFORE_YIELDING:
                yield_core()

    def lock(self) -> None:
        while swapped(self.state, _LOCK, 1):
            self.wait_while(_LOCK, 1)

    def unlock(self) -> None:
        swapped(self.state, _LOCK, 0)

    def offer(self, item: int, key: float) -> None:
        """Under the lock."""
        if key < self.keys[unsigned(item)]:
            self.keys[unsigned(item)] = key
            if not self.is_visited[unsigned(item)]:
                self.queue.push(key, item)

    def take(self, limit: float) -> int:
        """The next item below the limit, waiting for one if other visits may yet bring it."""
        queue, state = self.queue, self.state
        while True:
            self.lock()
            item, may_go_on = NO_ITEM, state[_WORK_LEFT] > 0 and queue.has_room(self.margin)
            while may_go_on and item == NO_ITEM and queue.top() < limit:
                key, top = queue.top(), queue.pop()
                # An old entry may match an offer to an item that is being visited. `finish` queues that one.
                if key == self.keys[unsigned(top)] and not self.is_visited[unsigned(top)]:
                    item, self.keys[unsigned(top)], self.is_visited[unsigned(top)] = top, np.inf, True
                    state[_VISITING] += 1
            others, work_left = state[_VISITING], state[_WORK_LEFT]
            self.unlock()
            if item != NO_ITEM or not (may_go_on and others):
                return item
            self.wait_while(_WORK_LEFT, work_left)

    def finish(self, item: int, work: int) -> None:
        """End a visit, and give up the lock."""
        key, self.keys[unsigned(item)] = self.keys[unsigned(item)], np.inf
        self.is_visited[unsigned(item)] = False
        self.offer(item, key)
        self.state[_VISITING] -= 1
        self.state[_WORK_LEFT] -= work + 1
        self.unlock()


def empty_worklist(keys: Floats, margin: int) -> Worklist:
    return Worklist(keys, np.zeros(len(keys), np.bool_), empty_heap(margin), np.zeros(3, np.int64), margin)


def ready_for(worklist: Worklist, work: int) -> Worklist:
    """Visits stop once they have done so much work, or the queue is full."""
    worklist.state[_WORK_LEFT] = work
    queue = with_room(worklist.queue, 2 * worklist.margin)
    return worklist if queue is worklist.queue else worklist._replace(queue=queue)
