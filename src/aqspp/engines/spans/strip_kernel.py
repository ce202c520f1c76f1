"""The inner loop of `auto` on spans. A visit to a strip takes in what has arrived, turns, and sends it on.

Why that is exact. Every label is the cost of a real walk. Whenever one falls, its span is priced, and the
strip where it lands is marked and queued, unless the bound shows that no walk through it is under the limit.
So once no strip waits, each walk under the limit is reflected in the labels, whatever the order of the
visits.
"""

from typing import Any, NamedTuple

import numpy as np

from aqspp.engines.spans.labels import SECTOR, Labels
from aqspp.engines.spans.pruning import Pruning
from aqspp.engines.spans.strips import OrientedSpans
from aqspp.engines.spans.turning import Arrivals, BearingRanges, empty_arrivals
from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.inlining import inlined
from aqspp.kernels.lanes import WIDTH
from aqspp.kernels.primitives import fence, unsigned
from aqspp.kernels.records import kernel_record
from aqspp.kernels.worklist import FALL, NO_ITEM, Worklist
from aqspp.problem.terrain.spans import SpanTurns


@kernel_record
class Scratch(NamedTuple):
    """One thread's own."""

    steps: Ints  # the pending steps; and later the fallen ones
    landings: Ints  # by fallen step: a bit for each lane that is worth going on from
    arrivals: Arrivals
    closest: Floats  # by lane, the least that any arrival's cost and bound have been over the limit
    target_bearings: Floats  # by lane, the target's bearing
    cheapest: Floats  # by lane, of this visit's arrivals
    capped: Floats  # by lane, that plus the turn cap, where no earlier visit had a cheaper one
    keys: Floats  # by strip around; infinite between visits


def empty_scratch(oriented: OrientedSpans, ranges: BearingRanges) -> Scratch:
    steps, landings = np.empty((2, oriented.spans.steps), np.int64)
    keys = np.full(len(oriented.around) + 1, np.inf)
    closest, bearings, cheapest, capped = np.zeros((4, WIDTH))
    return Scratch(
        steps, landings, empty_arrivals(ranges, len(steps)), closest, bearings, cheapest, capped, keys
    )


@inlined
def _arriving(
    oriented: OrientedSpans, labels: Labels, site: int, cell: tuple[int, int], step: int, below: Any
) -> Any:
    moves, index = oriented.spans.moves, unsigned(step)
    before = labels.from_site(site - oriented.jumps[index], step)
    return before + oriented.price(cell[0] - moves[index, 0], cell[1] - moves[index, 1], step, below - before)


@inlined
def _slopes(turns: SpanTurns, cell: tuple[int, int], step: int) -> Any:
    slopes = turns.grade_weight * turns.spans.chord_grade(cell[0], cell[1], step, lanes.numbered())
    return lanes.lesser(slopes, 1e300)  # not a barrier's NaN


@inlined
def _take_in(
    oriented: OrientedSpans,
    turns: SpanTurns,
    labels: Labels,
    pruning: Pruning,
    scratch: Scratch,
    strip: int,
) -> int:
    """Price the pending arrivals. Return how many are of use."""
    pending, arrivals, site, cell = (
        labels.pending[strip],
        scratch.arrivals,
        strip * WIDTH,
        oriented.corner(strip),
    )
    count = useful = 0
    for step in range(pending.size):
        arrivals.has_arrived[unsigned(step)] = 0
        if pending[unsigned(step)]:
            pending[unsigned(step)], scratch.steps[unsigned(count)] = 0, step
            labels.expect(site - oriented.jumps[unsigned(step)], step)
            count += 1
    fence()
    pruning.find_target_bearings(cell, scratch.target_bearings)
    best, before = lanes.filled(np.inf, lanes.numbered()), lanes.load(labels.reached, site)
    for step in scratch.steps[:count]:
        room = under_limit = (
            pruning.limit - lanes.load(pruning.bound, site) - pruning.turning(step, scratch.target_bearings)
        )
        if labels.ceilings.size:
            room = lanes.lesser(room, lanes.load(labels.ceilings, site))
        costs = _arriving(oriented, labels, site, cell, step, room)
        costs = lanes.where_less(costs, room, costs, np.inf)
        if lanes.bits_less(costs, lanes.filled(np.inf, costs)):
            lanes.store(arrivals.costs, step * WIDTH, costs)
            best = lanes.lesser(costs, best)
            arrivals.has_arrived[unsigned(step)] = 1
            lanes.store(scratch.closest, 0, lanes.lesser(costs - under_limit, lanes.load(scratch.closest, 0)))
            useful += 1
            if turns.grade_weight:
                lanes.store(
                    arrivals.slopes, step * WIDTH, _slopes(turns, cell, oriented.spans.opposite_step(step))
                )
    lanes.store(labels.reached, site, lanes.lesser(best, before))
    lanes.store(scratch.capped, 0, lanes.where_less(best, before, best + pruning.turn_cap, np.inf))
    lanes.store(scratch.cheapest, 0, best)
    return useful


@inlined
def _send_on(
    oriented: OrientedSpans,
    turns: SpanTurns,
    ranges: BearingRanges,
    labels: Labels,
    pruning: Pruning,
    worklist: Worklist,
    scratch: Scratch,
    strip: int,
) -> int:
    """Lower the strip's labels, and list the steps whose spans are then worth taking. Return how many."""
    site, cell, arrivals, count = strip * WIDTH, oriented.corner(strip), scratch.arrivals, 0
    band = oriented.spans.band_at(cell[0])
    arrivals.tabulate(ranges, turns, band)
    cheapest, capped = lanes.load(scratch.cheapest, 0), lanes.load(scratch.capped, 0)
    opens_all = lanes.least(capped) < np.inf
    for step in range(oriented.spans.steps):
        first, stop = arrivals.within(ranges, band, step, 1)
        if first == stop and not opens_all:
            continue
        index, landing = unsigned(step), site + oriented.jumps[unsigned(step)]
        room = (
            pruning.limit
            - lanes.load(pruning.bound, landing)
            - pruning.turning(step, scratch.target_bearings)
        )
        if labels.ceilings.size:
            room = lanes.lesser(room, lanes.load(labels.ceilings, landing))
        to_beat = room - oriented.least_prices[index]
        if not lanes.bits_less(cheapest, to_beat):
            continue
        best = lanes.lesser(arrivals.best_by_ranges(ranges, turns, band, step), capped)
        if not lanes.bits_less(best, to_beat):
            continue
        own = lanes.load(labels.values, labels.start(strip, step))
        to_beat = lanes.lesser(own * FALL, to_beat)
        if ranges.needs_pairs and lanes.bits_less(best, to_beat):
            best = arrivals.best_by_pairs(ranges, turns, band, step, _slopes(turns, cell, step))
            best = lanes.lesser(best, capped)
        if not lanes.bits_less(best, to_beat):
            continue
        best = lanes.where_less(best, to_beat, best, np.inf)
        landed = best + oriented.price(cell[0], cell[1], step, room - best)
        landings = lanes.bits_less(landed, room)
        if landings or labels.directory[unsigned(strip), step // SECTOR]:
            lanes.store(labels.values, labels.touch(worklist, strip, step), lanes.lesser(best, own))
        if landings:
            keys = lanes.where_less(landed, room, landed, np.inf)
            if labels.ceilings.size:
                # Another thread may write an older value over this. That only prunes less.
                ceilings = lanes.lesser(keys + pruning.spread, lanes.load(labels.ceilings, landing))
                lanes.store(labels.ceilings, landing, ceilings)
            near, staying = (
                unsigned(oriented.landing_lanes[index] // WIDTH),
                float(WIDTH - oriented.landing_lanes[index] % WIDTH),
            )
            left = lanes.least(lanes.where_less(lanes.numbered(), staying, keys, np.inf))
            right = lanes.least(lanes.where_less(lanes.numbered(), staying, np.inf, keys))
            scratch.keys[near] = lanes.lesser(left, scratch.keys[near])
            scratch.keys[near + unsigned(1)] = lanes.lesser(right, scratch.keys[near + unsigned(1)])
            scratch.steps[unsigned(count)], scratch.landings[unsigned(count)] = step, landings
            count += 1
    return count


@inlined
def _mark_landings(oriented: OrientedSpans, labels: Labels, scratch: Scratch, strip: int, count: int) -> None:
    for index in range(count):
        step = scratch.steps[unsigned(index)]
        site = strip * WIDTH + oriented.jumps[unsigned(step)]
        landings = scratch.landings[unsigned(index)] << (site & WIDTH - 1)
        if landings & (1 << WIDTH) - 1:
            labels.pending[unsigned(site // WIDTH), unsigned(step)] = 1
        if landings >> WIDTH:
            labels.pending[unsigned(site // WIDTH + 1), unsigned(step)] = 1


@kernel
def visit_strips(
    oriented: OrientedSpans,
    turns: SpanTurns,
    ranges: BearingRanges,
    labels: Labels,
    pruning: Pruning,
    worklist: Worklist,
    scratch: Scratch,
    most_key: float,
) -> int:
    """Return how many rows of arrivals were taken in."""
    total = 0
    while labels.has_room():
        strip = worklist.take(most_key)
        if strip == NO_ITEM:
            break
        taken = _take_in(oriented, turns, labels, pruning, scratch, strip)
        fallen = _send_on(oriented, turns, ranges, labels, pruning, worklist, scratch, strip) if taken else 0
        fence()  # another thread that sees a mark must see its label
        _mark_landings(oriented, labels, scratch, strip, fallen)
        worklist.lock()
        for index in range(oriented.around.size):
            worklist.offer(strip + oriented.around[index], scratch.keys[index])
            scratch.keys[index] = np.inf
        worklist.finish(strip, taken + fallen + oriented.spans.steps // 8)
        total += taken
    return total


@kernel
def seed(
    oriented: OrientedSpans, labels: Labels, worklist: Worklist, sites: Ints, steps: Ints, costs: Floats
) -> None:
    for index in range(sites.size):
        site, step = sites[index], steps[index]
        position = labels.touch(worklist, site // WIDTH, step) + site % WIDTH
        labels.values[position] = min(labels.values[position], costs[index])
        labels.pending[(site + oriented.jumps[step]) // WIDTH, step] = 1
        worklist.offer((site + oriented.jumps[step]) // WIDTH, costs[index])


@kernel
def join_row(oriented: OrientedSpans, labels: Labels, onward: Labels, row: int, out: Floats) -> None:
    """By site of a row, the least cost of arriving there and going on by the labels of a backward search."""
    spans = oriented.spans
    for column in range(0, spans.columns, WIDTH):
        site, best = spans.site(row, column), lanes.filled(np.inf, lanes.numbered())
        for step in range(spans.steps if lanes.bits_less(lanes.load(labels.reached, site), best) else 0):
            rest = lanes.load(onward.values, onward.start(site // WIDTH, spans.opposite_step(step)))
            if lanes.bits_less(labels.from_site(site - oriented.jumps[step], step) + rest, best):
                best = lanes.lesser(
                    _arriving(oriented, labels, site, (row, column), step, best - rest) + rest, best
                )
        lanes.store(out, site, best)
