"""The cost of reaching a row of a tile by one direction: the labels that lead there, plus their steps."""

from typing import Any, NamedTuple

import numpy as np

from aqspp.engines.terrain.bends import Row
from aqspp.engines.terrain.tiles import HEIGHT, HEIGHT_BITS, Tiles
from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.lanes import MOST_SHIFT, WIDTH
from aqspp.kernels.primitives import prefetch, unsigned
from aqspp.kernels.records import kernel_record
from aqspp.problem.terrain.grid import Grid
from aqspp.problem.terrain.neighbour_core import NeighbourCore
from aqspp.problem.terrain.steps import STEPS

DOWN, RIGHT = STEPS.T.copy()
_SIDEWAYS = np.sign(RIGHT)


@kernel_record
class OrientedGrid(NamedTuple):
    """The steps as one sweep takes them. A backward sweep arrives by undoing the opposite step."""

    grid: Grid
    is_backward: bool
    is_reversible: bool  # whether each step costs what its opposite does

    def closed_near(self, corner: Row) -> int:
        """A bit for each step that is closed anywhere in a tile, or near it."""
        grid, always_open = self.grid, -1
        for row in range(corner[0] - MOST_SHIFT, min(corner[0] + HEIGHT, grid.rows) + MOST_SHIFT):
            always_open &= lanes.common_bits(grid.open_steps, row * grid.columns + corner[1])
        return ~always_open

    def expect(self, corner: Row, reach: int) -> None:
        """Start to fetch the ground under a tile."""
        ground, last = self.grid.ground, WIDTH + 2 * MOST_SHIFT - 1
        for row in range(corner[0] - reach, corner[0] + HEIGHT + reach):
            first = row * ground.columns + corner[1] - MOST_SHIFT
            for index in (first, first + 8, first + 16, first + last):
                prefetch(ground.elevation, index)
                prefetch(ground.friction, index if ground.friction.size else 0)
            prefetch(self.grid.open_steps, first)
            prefetch(self.grid.open_steps, first + last)

    def prices(self, row: Row, direction: int, closed: int) -> Any:
        step, back = (direction ^ 2, 0) if self.is_backward else (direction, 1)
        top, left = row[0] - back * DOWN[unsigned(direction)], row[1] - back * RIGHT[unsigned(direction)]
        prices = self.grid.row_costs(top, left, step)
        if closed >> step & 1:
            return lanes.where_bit(self.grid.open_steps, top * self.grid.columns + left, step, prices, np.inf)
        return prices


def orient_grid(terrain: NeighbourCore, is_backward: bool) -> OrientedGrid:
    return OrientedGrid(
        terrain.graph, is_backward, terrain.model.slope_costs is None and terrain.neighbours > 2
    )


@kernel_record
class NearbyTiles(NamedTuple):
    """One thread's view of the tiles round the one that it is at."""

    starts: Ints  # by side: where that tile's labels start
    # By [row, direction]: the MOST_SHIFT labels to the left or right of the tile that lead into that row.
    # There is one row to spare at each end.
    edges: Floats

    def look(self, tiles: Tiles, slot: int, wanted: Ints) -> None:
        """`wanted` has the directions, by row, in which other tiles are worth reading.

        They are far off in memory, and here the waits for them overlap.
        """
        for side in range(9):
            self.starts[side] = tiles.start(tiles.tile_at(tiles.beside(slot, side)), 0, 0)
        for index in range(0, self.edges.size, WIDTH):
            lanes.store(self.edges, index, np.inf)
        for row in range(HEIGHT):
            directions = wanted[row]
            while directions:
                direction = lanes.lowest_bit(directions)
                directions &= directions - 1
                way, edge = (
                    _SIDEWAYS[unsigned(direction)],
                    ((row + 1) * tiles.planes + direction) * MOST_SHIFT,
                )
                first = self.source(tiles, row, direction, way) + (WIDTH - MOST_SHIFT) * (way > 0)
                lanes.copy_edge(tiles.labels, first, self.edges, edge)
                for start in (
                    self.source(tiles, row, direction, 0),
                    self.starts[4] + tiles.start(0, row, direction),
                ):
                    prefetch(tiles.labels, start)
                    prefetch(tiles.labels, start + WIDTH - 1)

    def source(self, tiles: Tiles, row: int, direction: int, way: int) -> int:
        """Where the labels start that lead to a row, so many tiles to the left."""
        source = row - DOWN[unsigned(direction)]
        side = 4 + 3 * (source >> HEIGHT_BITS) - way
        return self.starts[unsigned(side)] + tiles.start(0, source & HEIGHT - 1, direction)

    def labels_before(self, tiles: Tiles, row: int, direction: int) -> Any:
        own, edge = self.source(tiles, row, direction, 0), ((row + 1) * tiles.planes + direction) * MOST_SHIFT
        return lanes.load_shifted(tiles.labels, own, self.edges, edge, RIGHT[unsigned(direction)])


def empty_nearby(planes: int) -> NearbyTiles:
    return NearbyTiles(np.zeros(9, np.int64), lanes.aligned_floats((HEIGHT + 2) * planes * MOST_SHIFT))
