"""What a sweep needs to know of a tile's ground. It is worked out once, and kept while the front is near."""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import prefetch
from aqspp.kernels.inlining import inlined
from aqspp.kernels.lanes import MOST_SHIFT, WIDTH
from aqspp.kernels.records import kernel_record
from aqspp.problem.terrain.grid import Grid
from aqspp.problem.terrain.neighbour_core import NeighbourCore
from aqspp.problem.terrain.steps import PIECES, STEPS, Ground
from aqspp.solvers.terrain.bound import Bound
from aqspp.solvers.terrain.tiles import HEIGHT

_WINDOW_WIDTH, _WINDOW_HEIGHT = WIDTH + 2 * MOST_SHIFT, HEIGHT + 2 * MOST_SHIFT


@kernel_record
class TileCosts(NamedTuple):
    """A row holds the cost of arriving in each direction, the bound, and any slopes on leaving."""

    values: Floats
    owners: Ints  # by entry: its tile. Tiles are numbered as the front meets them, so old ones give way.
    planes: int
    row_size: int
    grade_weight: float  # a slope is this times a grade
    is_backward: bool
    window: Ground  # a tile and its surroundings, so that no load leaves the raster
    window_steps: Ints

    def row_start(self, tile: int, row: int) -> int:
        return ((tile & self.owners.size - 1) * HEIGHT + row) * self.row_size

    def bound_start(self, row_start: int) -> int:
        return row_start + self.planes * WIDTH

    def slope_start(self, row_start: int, direction: int) -> int:
        return row_start + (self.planes + 1 + direction) * WIDTH


def empty_tile_costs(
    terrain: NeighbourCore, planes: int, grade_weight: float, is_backward: bool
) -> TileCosts:
    rows, columns = terrain.shape
    entries = 1 << min(rows * columns // (HEIGHT * WIDTH), 2 * (rows + columns) // HEIGHT).bit_length()
    row_size, area = (planes * (2 if grade_weight else 1) + 1) * WIDTH, _WINDOW_WIDTH * _WINDOW_HEIGHT
    values = lanes.aligned_floats(entries * HEIGHT * row_size)
    window = terrain.graph.ground._replace(
        elevation=np.zeros(area),
        friction=np.zeros(0 if terrain.friction is None else area),
        columns=_WINDOW_WIDTH,
    )
    owners, steps = np.zeros(entries, np.int64), np.zeros(area, np.int64)
    return TileCosts(values, owners, planes, row_size, grade_weight, is_backward, window, steps)


@inlined
def expect_ground(grid: Grid, costs: TileCosts, tile: int, corner: tuple[int, int]) -> None:
    """Start to fetch what `work_out` will read."""
    if costs.owners[tile & costs.owners.size - 1] != tile:
        for row in range(corner[0] - 1, corner[0] + HEIGHT + 1):
            first = row * grid.columns + corner[1] - MOST_SHIFT
            for index in (first, first + 8, first + 16, first + _WINDOW_WIDTH - 1):
                prefetch(grid.ground.elevation, index)
                prefetch(grid.ground.friction, index if grid.ground.friction.size else 0)
            prefetch(grid.open_steps, first)
            prefetch(grid.open_steps, first + _WINDOW_WIDTH - 1)


@inlined
def _copy_window(grid: Grid, costs: TileCosts, top: int, left: int) -> None:
    """Off the raster every step is closed, and the other values do not matter."""
    reach, ground, window = PIECES[costs.planes - 1], grid.ground, costs.window
    first, stop = max(left - MOST_SHIFT, 0), min(left + WIDTH + MOST_SHIFT, grid.columns)
    for row in range(top - reach, top + HEIGHT + reach):
        start = (row - top + MOST_SHIFT) * _WINDOW_WIDTH
        if not (0 <= row < grid.rows and stop - first == _WINDOW_WIDTH):
            for index in range(_WINDOW_WIDTH):
                costs.window_steps[unsigned(start + index)] = 0
        if 0 <= row < grid.rows:
            there, here = row * grid.columns + first, start + first - left + MOST_SHIFT
            for index in range(stop - first):
                costs.window_steps[unsigned(here + index)] = grid.open_steps[unsigned(there + index)]
            for index in range(stop - first):
                window.elevation[unsigned(here + index)] = ground.elevation[unsigned(there + index)]
            for index in range(stop - first if ground.friction.size else 0):
                window.friction[unsigned(here + index)] = ground.friction[unsigned(there + index)]


@inlined
def work_out(grid: Grid, bound: Bound, costs: TileCosts, tile: int, top: int, left: int) -> None:
    entry = tile & costs.owners.size - 1
    if costs.owners[entry] == tile:
        return
    costs.owners[entry] = tile
    _copy_window(grid, costs, top, left)
    window, last_band = costs.window, grid.lengths.shape[0] - 1
    first_cell, first = MOST_SHIFT * _WINDOW_WIDTH + MOST_SHIFT, costs.row_start(tile, 0)
    for row in range(HEIGHT):
        heights = lanes.load(window.elevation, first_cell + row * _WINDOW_WIDTH)
        bounds = bound.from_cell(top + row, lanes.numbered() + float(left), heights)
        lanes.store(costs.values, costs.bound_start(first + row * costs.row_size), bounds)
    for direction in range(costs.planes):
        down = STEPS[unsigned(direction), 0]
        offset = down * _WINDOW_WIDTH + STEPS[unsigned(direction), 1]
        # A backward sweep arrives by undoing the opposite step out of the same cell.
        step, back, above = (direction ^ 2, 0, 0) if costs.is_backward else (direction, offset, down)
        for row in range(HEIGHT):
            tail, length = (
                first_cell + row * _WINDOW_WIDTH - back,
                grid.lengths[min(max(top + row - above, 0), last_band), step],
            )
            if step < grid.plain_steps:
                prices = window.plain_price(
                    tail, tail + (-offset if costs.is_backward else offset), length, lanes.numbered()
                )
            else:
                prices = window.price(tail, step, length, lanes.numbered())
            if grid.crossed.first.size:  # they cost the same either way
                right = STEPS[unsigned(direction), 1]
                prices = prices + grid.crossed.toll(top + row, left, -down, -right, lanes.numbered())
            prices = lanes.where_bit(costs.window_steps, tail, step, prices, np.inf)
            lanes.store(costs.values, first + row * costs.row_size + direction * WIDTH, prices)
        for row in range(HEIGHT if costs.grade_weight else 0):
            cell = first_cell + row * _WINDOW_WIDTH
            rises = lanes.load(window.elevation, cell + offset) - lanes.load(window.elevation, cell)
            slopes = rises * (costs.grade_weight / grid.lengths[min(top + row, last_band), direction])
            slopes = lanes.where_less(lanes.magnitude(slopes), np.inf, slopes, 0.0)  # not a barrier's NaN
            lanes.store(costs.values, costs.slope_start(first + row * costs.row_size, direction), slopes)
