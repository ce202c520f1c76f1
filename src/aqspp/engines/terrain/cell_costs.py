"""From a sweep's labels to a cost for each cell."""

import numpy as np

from aqspp.engines.terrain.arrivals import NearbyTiles, OrientedGrid
from aqspp.engines.terrain.tiles import HEIGHT, Tiles
from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.lanes import WIDTH
from aqspp.kernels.primitives import unsigned


@kernel
def read_cells(
    oriented: OrientedGrid,
    tiles: Tiles,
    onward: Tiles,
    nearby: NearbyTiles,
    every: Ints,
    row_of_lanes: Floats,
    slots: Ints,
    out: Floats,
) -> int:
    """Write the least cost of reaching each cell at those slots, and return how many slots they are.

    If `onward` has planes, it holds a sweep from the other end, and its cost of going on is added.
    """
    grid = oriented.grid
    for slot in slots:
        nearby.look(tiles, slot, every)
        top, left = tiles.corner(slot)
        closed = oriented.closed_near((top, left))
        for row in range(min(HEIGHT, grid.rows - top)):
            best = lanes.filled(np.inf, lanes.numbered())
            for direction in range(tiles.planes):
                totals = nearby.labels_before(tiles, row, direction)
                if onward.planes:
                    totals = totals + lanes.load(
                        onward.labels, onward.start(onward.tile_at(slot), row, direction ^ 2)
                    )
                if lanes.bits_less(totals, best):
                    best = lanes.lesser(totals + oriented.prices((top + row, left), direction, closed), best)
            lanes.store(row_of_lanes, 0, best)
            for lane in range(min(WIDTH, grid.columns - left)):
                out[unsigned(top + row), unsigned(left + lane)] = row_of_lanes[lane]
    return slots.size
