"""What a search of spans may leave out: each walk that cannot reach the target for less than a limit.

The cost still to go is at least that of the spans with turns free, plus that of the turning. A walk must
still turn through the angle between its bearing and the target's, as the sum of its spans would otherwise
point elsewhere; and no bend costs less for its angle than some rate.

A *capped* search solves an easier problem, in which every turn is allowed and none costs more than a cap. Its
costs are then a bound for another search. It loses nothing if it leaves out each arrival that costs the cap
more than another at its cell, and those are most. A beam leaves them out too, though it may lose by that.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats
from aqspp.kernels.lanes import WIDTH
from aqspp.kernels.primitives import unsigned
from aqspp.kernels.records import kernel_record
from aqspp.problem.terrain.model import LIMIT_SLACK
from aqspp.problem.terrain.span_core import SpanCore

#: Over the cost of any walk, yet an infinite bound may be taken from it.
NO_LIMIT = 1e300


@kernel_record
class Pruning(NamedTuple):
    bound: Floats  # by site, with turns free
    limit: float
    rate: float  # for a radian, as the first row's cells measure it
    bearings: Floats  # by step, likewise; clockwise from the top of the raster, as sights are
    target_row: int
    target_column: int
    aspect: float  # a cell's height over its width
    turn_cap: float = math.inf
    spread: float = math.inf  # of the arrivals that are kept at one cell

    def find_target_bearings(self, cell: tuple[int, int], out: Floats) -> None:
        """Write the target's bearing from each cell of a strip; NaN from the target itself."""
        down = (self.target_row - cell[0]) * self.aspect
        for lane in range(WIDTH if self.rate else 0):
            right = float(self.target_column - cell[1] - lane)
            out[lane] = math.atan2(right, -down) if down or right else np.nan

    def turning(self, step: int, target_bearings: Floats) -> Any:
        """The least that bends will cost a walk that reaches a strip, or leaves it, by a step."""
        angles = lanes.magnitude(lanes.load(target_bearings, 0) - self.bearings[unsigned(step)])
        angles = lanes.greater(lanes.lesser(angles, math.tau - angles) - LIMIT_SLACK, 0.0)
        return lanes.lesser(self.rate * angles, self.turn_cap)


def pruning_to(core: SpanCore, target: int, bound: Floats, limit: float) -> Pruning:
    aspects, (limits, prices) = core.cell_sizes.heights / core.cell_sizes.widths, core.turns.levels.T
    # Where cells differ by row, an angle may shrink by as much as their shape changes.
    rate = (core.model.turn_weight + (prices / limits).min()) * aspects.min() / aspects.max()
    bearings, (row, column) = core.bearings[0], divmod(int(target), core.shape[1])
    return Pruning(
        bound, min(float(limit), NO_LIMIT), min(rate, 1e280), bearings, row, column, aspects.item(0)
    )


def pruning_by(core: SpanCore, bound: Floats, limit: float) -> Pruning:
    """For a bound that holds the turning already."""
    return pruning_to(core, 0, bound, limit)._replace(rate=0.0)


def no_pruning(core: SpanCore) -> Pruning:
    bound = core.padded(np.where(np.isnan(core.elevation), np.inf, 0), np.inf).ravel()
    return pruning_by(core, bound, NO_LIMIT)
