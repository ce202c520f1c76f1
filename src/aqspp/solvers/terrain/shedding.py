"""Giving up the tiles that a large sweep has left behind, so that its memory follows its front.

A tile is final once each label of its free cells is proven. Nothing can lower it, and all that it
offers has been taken, so the sweep may treat it as it does the border. It is kept until the tiles around are
final too, so where two sweeps meet neither has shed anything.
"""

import numpy as np

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.inlining import inlined
from aqspp.kernels.lanes import WIDTH
from aqspp.problem.terrain.grid import Grid
from aqspp.solvers.terrain.bound import Bound
from aqspp.solvers.terrain.tile_costs import TileCosts, work_out
from aqspp.solvers.terrain.tiles import HEIGHT, NO_TILE, Tiles


@inlined
def _is_final(grid: Grid, bound: Bound, tiles: Tiles, costs: TileCosts, place: int, proven: float) -> bool:
    tile, (top, left) = tiles.tile_at(place), tiles.corner(place)
    work_out(grid, bound, costs, tile, top, left)
    for row in range(min(HEIGHT, grid.rows - top)):
        bounds, unproven = lanes.load(costs.values, costs.bound_start(costs.row_start(tile, row))), 0
        for direction in range(tiles.planes):
            keys = lanes.load(tiles.labels, tiles.start(tile, row, direction)) + bounds
            unproven |= ~lanes.bits_less(keys, lanes.filled(proven, keys))
        for lane in range(min(WIDTH, grid.columns - left) if unproven & (1 << WIDTH) - 1 else 0):
            if unproven >> lane & 1 and not np.isnan(
                grid.ground.elevation[(top + row) * grid.columns + left + lane]
            ):
                return False
    return True


@kernel
def mark_final(
    grid: Grid, bound: Bound, tiles: Tiles, costs: TileCosts, places: Ints, proven: float, marks: Ints
) -> None:
    for index, place in enumerate(places):
        marks[index] = _is_final(grid, bound, tiles, costs, place, proven)


@kernel
def give_up(tiles: Tiles, costs: TileCosts, keys: Floats, places: Ints) -> None:
    for place in places:
        # Another place will get this tile's number, and must not find these costs.
        costs.owners[tiles.tile_at(place) & costs.owners.size - 1] = NO_TILE
        tiles.give_up(place)
        keys[place] = -np.inf
