"""The cheapest turn onto each span from all that have arrived at a strip, without trying every pair.

Steps are in order of bearing, so the arrivals whose bend has one price are a *range*: a run of steps. The
least of any run is found with two reads from a table of the least of 1, 2, 4 ... arrivals in a row. A turn
weight adds to a bend in proportion to its angle, so it is taken off or put on each arrival by its bearing,
in one table for each side. A radius and a grade weight depend on both spans; there the ranges give a bound,
and the pairs are tried only if that is low enough.

To let ranges run past north, steps are *unrolled*: numbered on below 0 and beyond their count.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.lanes import WIDTH, aligned_floats
from aqspp.kernels.primitives import unsigned
from aqspp.kernels.records import kernel_record
from aqspp.problem.terrain.model import LEAST_BEND, LIMIT_SLACK
from aqspp.problem.terrain.span_core import SpanCore
from aqspp.problem.terrain.spans import SpanTurns


@kernel_record
class BearingRanges(NamedTuple):
    #: By [band, step out, range]: its first unrolled step and the one after its last, plus `overlap`.
    #: Range 0 is straight on, and range 1 holds every step that may bend.
    edges: Ints
    prices: Floats  # by range
    sides: Ints  # by range: 0 if it has lesser bearings than the step out, else 1
    overlap: int  # how far ranges run on at either end
    widest: int
    needs_pairs: bool


def ranges_of(core: SpanCore) -> BearingRanges:
    model, steps, turns = core.model, core.step_count, core.turns
    limits, prices = np.minimum(turns.levels[::-1, 0], math.pi + LIMIT_SLACK), turns.levels[::-1, 1]
    # By range, the angles from the step out at which it starts and ends.
    parts = [(-LEAST_BEND, LEAST_BEND, 0.0, 0), (-limits[-1], limits[-1], np.inf, 0)]
    for inner, outer, price in zip(np.append(LEAST_BEND, limits), limits, prices):
        if not model.turn_weight and (prices[limits <= outer] <= price).all():
            parts.append((-outer, outer, price, 0))
        else:
            parts += [(-outer, -inner, price, 0), (inner, outer, price, 1 if model.turn_weight else 0)]
    starts, ends, costs, sides = map(
        np.array, zip(*parts[:2], *(part for part in parts[2:] if part[2] < np.inf))
    )
    edges = np.empty((len(core.lengths), steps, len(costs), 2), np.int32)
    for band, out in enumerate(edges):
        bearings, most = (
            table[band * steps : (band + 1) * steps, None] for table in (turns.bearings, turns.sharpest)
        )
        unrolled, most = (
            (bearings.T + math.tau * np.arange(-1, 2)[:, None]).ravel(),
            np.maximum(most, LEAST_BEND),
        )
        out[:] = np.searchsorted(
            unrolled,
            bearings[..., None] + np.clip(np.stack((starts, ends), 1), -most[..., None], most[..., None]),
        )
    overlap = max(steps - int(edges.min()), int(edges.max()) - 2 * steps, 0)
    widest = int((edges[:, :, 2:, 1] - edges[:, :, 2:, 0]).max(initial=1))
    return BearingRanges(
        edges - np.int32(steps - overlap),
        costs,
        sides,
        overlap,
        widest,
        bool(model.min_radius or model.grade_weight),
    )


@kernel_record
class Arrivals(NamedTuple):
    """One thread's own, for the strip that it visits."""

    has_arrived: Ints  # by step
    costs: Floats  # by step, a row of lanes
    slopes: Floats  # likewise, the weighted grade back along it
    ranks: Ints  # by unrolled step, how many before it have arrived
    steps: Ints  # by rank
    least: Floats  # by [side, power of two, rank], a row of lanes

    def tabulate(self, ranges: BearingRanges, turns: SpanTurns, band: int) -> None:
        count, steps, least = 0, turns.spans.steps, self.least
        for position in range(steps + 2 * ranges.overlap):
            laps = (position >= steps + ranges.overlap) - (position < ranges.overlap)
            step = position - ranges.overlap - laps * steps
            if self.has_arrived[unsigned(step)]:
                costs, self.steps[unsigned(count)] = lanes.load(self.costs, step * WIDTH), step
                turned = turns.turn_weight * (turns.bearings[unsigned(band * steps + step)] + laps * math.tau)
                for side in range(least.shape[0]):
                    lanes.store(least, self.start(side, 0, count), costs + (2 * side - 1) * turned)
                count += 1
            self.ranks[unsigned(position + 1)] = count
        for side in range(least.shape[0]):
            for power in range(lanes.highest_bit(min(count, ranges.widest) | 1)):
                below, above = self.start(side, power, 0), self.start(side, power + 1, 0)
                for at in range(0, (count + 1 - (2 << power)) * WIDTH, WIDTH):
                    other = lanes.load(least, below + at + (WIDTH << power))
                    lanes.store(least, above + at, lanes.lesser(lanes.load(least, below + at), other))

    def start(self, side: int, power: int, rank: int) -> int:
        return (side * self.least.shape[1] + power) * self.least.shape[2] + rank * WIDTH

    def within(self, ranges: BearingRanges, band: int, onward: int, bearing_range: int) -> tuple[int, int]:
        """The ranks of a range's arrivals."""
        position = unsigned(band), unsigned(onward), unsigned(bearing_range)
        first, stop = (
            ranges.edges[position[0], position[1], position[2], 0],
            ranges.edges[position[0], position[1], position[2], 1],
        )
        return self.ranks[unsigned(first)], self.ranks[unsigned(stop)]

    def best_by_ranges(self, ranges: BearingRanges, turns: SpanTurns, band: int, onward: int) -> Any:
        best = lanes.filled(np.inf, lanes.numbered())
        turned = turns.turn_weight * turns.bearings[unsigned(band * turns.spans.steps + onward)]
        for bearing_range in range(2, ranges.prices.size):
            first, stop = self.within(ranges, band, onward, bearing_range)
            if first < stop:
                side, power = ranges.sides[unsigned(bearing_range)], lanes.highest_bit(stop - first)
                one = lanes.load(self.least, self.start(side, power, first))
                one = lanes.lesser(one, lanes.load(self.least, self.start(side, power, stop - (1 << power))))
                best = lanes.lesser(
                    one + (ranges.prices[unsigned(bearing_range)] + (1 - 2 * side) * turned), best
                )
        first, stop = self.within(ranges, band, onward, 0)
        for rank in range(first, stop):
            best = lanes.lesser(lanes.load(self.costs, self.steps[unsigned(rank)] * WIDTH), best)
        return best

    def best_by_pairs(
        self, ranges: BearingRanges, turns: SpanTurns, band: int, onward: int, slopes: Any
    ) -> Any:
        best = lanes.filled(np.inf, slopes)
        first, stop = self.within(ranges, band, onward, 1)
        for rank in range(first, stop):
            step = self.steps[unsigned(rank)]
            offers = lanes.load(self.costs, step * WIDTH) + turns.bend(band, step, onward)
            if turns.grade_weight:
                offers = offers + lanes.magnitude(slopes + lanes.load(self.slopes, step * WIDTH))
            best = lanes.lesser(offers, best)
        return best


def empty_arrivals(ranges: BearingRanges, steps: int) -> Arrivals:
    unrolled = steps + 2 * ranges.overlap
    shape = ranges.sides.max() + 1, ranges.widest.bit_length(), unrolled * WIDTH
    rows = aligned_floats(steps * WIDTH), aligned_floats(steps * WIDTH)
    ranks = np.zeros((2, unrolled + 1), np.int64)
    return Arrivals(
        np.zeros(steps, np.int64), *rows, ranks[0], ranks[1], aligned_floats(math.prod(shape)).reshape(shape)
    )
