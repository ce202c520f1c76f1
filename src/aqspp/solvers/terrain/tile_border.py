"""Handing on: a label that fell, and whose step leaves its tile, wakes the tile where it arrives."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import prefetch
from aqspp.kernels.lanes import WIDTH
from aqspp.kernels.records import kernel_record
from aqspp.kernels.worklist import Worklist
from aqspp.solvers.terrain.arrivals import DOWN, FALL, RIGHT, Around, Travel
from aqspp.solvers.terrain.bends import Row
from aqspp.solvers.terrain.bound import Bound
from aqspp.solvers.terrain.step_costs import Sheet
from aqspp.solvers.terrain.tiles import HEIGHT, HEIGHT_BITS, WIDTH_BITS, Tiles

_TO_ROWS, _TO_LANES = np.arange(HEIGHT)[:, None, None] + DOWN[:, None], np.arange(WIDTH) + RIGHT[:, None]
#: By [row, direction]: a bit for each lane whose step leaves the tile.
_LEAVING = ((_TO_ROWS >> HEIGHT_BITS != 0) | (_TO_LANES >> WIDTH_BITS != 0)) @ (1 << np.arange(WIDTH))
#: The least that such a step offers, the key that it earns, the label that it must beat, and where that is.
_CROSSING = np.dtype([("offer", "f8"), ("key", "f8"), ("slot", "i8"), ("mark", "i4"), ("direction", "i4")])


@kernel_record
class Rim(NamedTuple):
    """One thread's own. Between visits nothing has fallen, nothing is marked, and the keys are infinite."""

    changed: Ints  # by row: a bit for each direction in which a label fell
    fallen: Ints  # by [row, direction]: a bit for each such lane
    bounds: Floats  # by cell of the rows that changed
    crossings: NDArray[Any]
    marks: Ints  # by side and row: the directions that become pending there
    keys: Floats  # by side

    def find_bounds(self, travel: Travel, bound: Bound, corner: Row) -> None:
        grid, columns = travel.grid, lanes.numbered() + float(corner[1])
        for row in range(HEIGHT):
            if self.changed[row]:
                heights = lanes.load(grid.ground.elevation, (corner[0] + row) * grid.columns + corner[1])
                lanes.store(self.bounds, row * WIDTH, bound.from_cell(corner[0] + row, columns, heights))

    def list_crossings(self, travel: Travel, tiles: Tiles, around: Around, sheet: Sheet, slack: float) -> int:
        """Return how many. The label that each must beat is only prefetched, as it is far off in memory."""
        count = 0
        for row in range(HEIGHT):
            changed, self.changed[row] = self.changed[row], 0
            while changed:
                direction = lanes.lowest_bit(changed)
                changed &= changed - 1
                fallen = self.fallen[row, unsigned(direction)] & _LEAVING[row, unsigned(direction)]
                self.fallen[row, unsigned(direction)] = 0
                to_row, right = row + DOWN[unsigned(direction)], RIGHT[unsigned(direction)]
                own = around.starts[4] + tiles.start(0, row, direction)
                there = tiles.start(0, to_row & HEIGHT - 1, direction)
                prices = sheet.least_out(travel, tiles, row, direction)
                while fallen:
                    lane = lanes.lowest_bit(fallen)
                    fallen &= fallen - 1
                    label, crossing = tiles.labels[unsigned(own + lane)], self.crossings[unsigned(count)]
                    side = 4 + 3 * (to_row >> HEIGHT_BITS) + (lane + right >> WIDTH_BITS)
                    slot = around.starts[unsigned(side)] + there + (lane + right & WIDTH - 1)
                    crossing.offer = label + sheet.values[unsigned(prices + lane)] - slack
                    crossing.key = label + self.bounds[unsigned(row * WIDTH + lane)]
                    crossing.slot = slot * (slack < np.inf)  # the first label is infinite, and at hand
                    crossing.mark, crossing.direction = side * HEIGHT + (to_row & HEIGHT - 1), direction
                    prefetch(tiles.labels, crossing.slot)
                    count += 1
        return count

    def mark(self, tiles: Tiles, count: int) -> None:
        for index in range(count):
            crossing = self.crossings[unsigned(index)]
            if crossing.offer < tiles.labels[unsigned(crossing.slot)] * FALL:
                self.marks[unsigned(crossing.mark)] |= 1 << crossing.direction
                side = unsigned(crossing.mark >> HEIGHT_BITS)
                self.keys[side] = lanes.lesser(crossing.key, self.keys[side])

    def wake(self, tiles: Tiles, worklist: Worklist, place: int) -> None:
        """Under the lock."""
        for side in range(9):
            if self.keys[side] < np.inf:
                other = tiles.beside(place, side)
                for row in range(HEIGHT):
                    tiles.pending[unsigned(other), row] |= self.marks[side * HEIGHT + row]
                    self.marks[side * HEIGHT + row] = 0
                worklist.offer(other, self.keys[side])
                self.keys[side] = np.inf


def empty_rim(planes: int) -> Rim:
    changed, fallen = np.zeros(HEIGHT, np.int64), np.zeros((HEIGHT, planes), np.int64)
    crossings, marks = np.empty(HEIGHT * WIDTH * planes, _CROSSING), np.zeros(9 * HEIGHT, np.int64)
    return Rim(changed, fallen, np.empty(HEIGHT * WIDTH), crossings, marks, np.full(9, np.inf))
