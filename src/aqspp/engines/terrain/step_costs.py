"""The prices of the steps into the visited tile. They are worked out as they are needed, and kept for the
visit: a tile's next one comes so much later that to fetch them again would take as long.
"""

from typing import Any, NamedTuple

import numpy as np

from aqspp.engines.terrain.arrivals import DOWN, RIGHT, OrientedGrid
from aqspp.engines.terrain.bends import Row
from aqspp.engines.terrain.tiles import HEIGHT, Tiles
from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.lanes import WIDTH
from aqspp.kernels.primitives import prefetch, unsigned
from aqspp.kernels.records import kernel_record


@kernel_record
class StepCosts(NamedTuple):
    """One thread's own."""

    values: Floats  # laid out as a tile's labels are, after a row of lanes with the least price of any step
    # By row, with a bit for each direction: those that are priced in all lanes; those that are priced in the
    # lanes whose step starts in the tile; and those in which labels come from other tiles.
    whole: Ints
    inner: Ints
    handed: Ints

    def begin(self, pending: Ints) -> None:
        for row in range(HEIGHT):
            self.whole[row], self.inner[row], self.handed[row] = 0, 0, pending[row]

    def start(self, tiles: Tiles, row: int, direction: int) -> int:
        return tiles.start(0, row, direction) + WIDTH

    def fill(self, oriented: OrientedGrid, tiles: Tiles, row: Row, wanted: int, closed: int) -> None:
        """Square roots are slow, so where it can a step takes the price of its opposite."""
        index = row[0] & HEIGHT - 1
        wanted &= ~(self.whole[unsigned(index)] | self.inner[unsigned(index)])
        while wanted:
            direction = lanes.lowest_bit(wanted)
            wanted &= wanted - 1
            source = index - DOWN[unsigned(direction)]
            is_inner = (
                oriented.is_reversible
                & (unsigned(source) < unsigned(HEIGHT))
                & ~(self.handed[unsigned(index)] >> direction)
            )
            at, step = (source, direction ^ 2) if is_inner else (index, direction)
            if not self.whole[unsigned(at)] >> step & 1:
                self.whole[unsigned(at)] |= 1 << step
                prices = oriented.prices((row[0] - index + at, row[1]), step, closed)
                lanes.store(self.values, self.start(tiles, at, step), prices)
            self.inner[unsigned(index)] |= is_inner << direction
            # Meanwhile the memory of the next new tile is on its way.
            prefetch(tiles.labels, tiles.start(tiles.used[0], index, direction))
            prefetch(tiles.labels, tiles.start(tiles.used[0], index, direction) + WIDTH - 1)

    def into(self, tiles: Tiles, row: int, direction: int) -> Any:
        """A lane whose label is infinite may get any price that is not negative."""
        own = self.start(tiles, row, direction)
        back = self.start(tiles, row - DOWN[unsigned(direction)], direction ^ 2) - RIGHT[unsigned(direction)]
        return lanes.load(self.values, own if self.whole[unsigned(row)] >> direction & 1 else back)

    def least_out(self, oriented: OrientedGrid, tiles: Tiles, row: int, direction: int) -> int:
        """Where a row of lanes starts that is no more than the prices of the steps out."""
        is_known = self.whole[unsigned(row)] >> (direction ^ 2) & oriented.is_reversible
        return self.start(tiles, row, direction ^ 2) * is_known


def empty_step_costs(planes: int, least_price: float) -> StepCosts:
    values = lanes.aligned_floats((HEIGHT * planes + 2) * WIDTH)
    values[:] = least_price
    return StepCosts(values, *np.zeros((3, HEIGHT), np.int64))
