import numpy as np
from hypothesis import given
from strategies import seeded

from aqspp.kernels.compiling import kernel
from aqspp.kernels.worklist import NO_ITEM, empty_worklist, ready_for


@kernel
def take(worklist):
    return worklist.take(np.inf)


@kernel
def finish(worklist, place):
    worklist.lock()
    worklist.finish(place, 0)


def worklist_of(places):
    return ready_for(empty_worklist(np.full(places, np.inf), 100), 10**9)


def test_a_place_under_visit_is_not_handed_out_again():
    worklist = worklist_of(8)
    worklist.offer(5, 10.0)
    worklist.offer(5, 8.0)
    worklist.offer(6, 11.0)
    assert take(worklist) == 5
    worklist.offer(5, 10.0)
    assert take(worklist) == 6
    finish(worklist, 5)
    assert take(worklist) == 5


@given(seeded)
def test_each_offer_is_served_in_order_of_key(rng):
    worklist, waiting, visited = worklist_of(4), {}, set()
    for _ in range(100):
        free = {place: key for place, key in waiting.items() if place not in visited}
        if (action := rng.choice("oootf")) == "o":
            worklist.offer(place := rng.randrange(4), key := float(rng.randrange(4)))
            waiting[place] = min(key, waiting.get(place, key))
        elif action == "f" and visited:
            finish(worklist, visited.pop())
        elif free:
            place = take(worklist)
            assert free[place] == min(free.values())
            visited.add(place)
            del waiting[place]
        elif not visited:  # otherwise it would wait for those visits
            assert take(worklist) == NO_ITEM
