import heapq

import numpy as np
import pytest
from hypothesis import given
from strategies import seeded

from aqspp.kernels.compiling import kernel
from aqspp.kernels.hash_index import NO_ENTRY, copy_entries, empty_index
from aqspp.kernels.heap import heap_of, with_room


@kernel
def pop(heap):
    return heap.top(), heap.pop()


@kernel
def push(heap, key, item):
    heap.push(key, item)


@given(seeded)
def test_keys_come_out_in_order_as_it_grows_and_empties(rng):
    keys = [rng.choice([np.inf, -1.0, rng.random()]) for _ in range(rng.randrange(20))]
    heap, waiting = heap_of(np.array(keys), np.arange(len(keys))), sorted(key for key in keys if key < np.inf)
    for _ in range(600):
        if waiting and rng.random() < rng.choice([0.2, 0.8]):
            key, item = pop(heap)
            assert key == keys[item] == heapq.heappop(waiting)
        else:
            keys.append(rng.choice([0.5, rng.random()]))
            push(heap := with_room(heap, rng.choice([1, 3000])), keys[-1], len(keys) - 1)
            heapq.heappush(waiting, keys[-1])
        assert heap.top() == min(waiting, default=np.inf)


@given(seeded)
@pytest.mark.filterwarnings("ignore:overflow")  # a hash wraps round, which NumPy remarks on
def test_a_hash_index_finds_each_key_after_it_has_grown(rng):
    keys = rng.sample([*range(40), *range(2**35, 2**40, 2**35)], 16)
    small, large = empty_index(16, np.int64), empty_index(32, np.int64)
    for entry, key in enumerate(keys):
        small.enter(small.find(key), key, entry)
    copy_entries(small, large, 16)
    assert [large.table[large.find(key)] for key in (*keys, 77)] == [*range(16), NO_ENTRY]
