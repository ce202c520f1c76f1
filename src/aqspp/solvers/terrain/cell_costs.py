"""From a sweep's labels to a cost for each cell."""

import numpy as np
from numpy import uint64 as unsigned

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.lanes import WIDTH
from aqspp.solvers.terrain.arrivals import Around, Travel
from aqspp.solvers.terrain.tiles import HEIGHT, Tiles


@kernel
def read_cells(
    travel: Travel,
    tiles: Tiles,
    onward: Tiles,
    around: Around,
    every: Ints,
    row_of_lanes: Floats,
    places: Ints,
    out: Floats,
) -> int:
    """Write the least cost of reaching each cell at those places, and return how many places they are.

    If `onward` has planes, it holds a sweep from the other end, and its cost of going on is added.
    """
    grid = travel.grid
    for place in places:
        around.look(tiles, place, every)
        top, left = tiles.corner(place)
        closed = travel.closed_near((top, left))
        for row in range(min(HEIGHT, grid.rows - top)):
            best = lanes.filled(np.inf, lanes.numbered())
            for direction in range(tiles.planes):
                totals = around.labels_before(tiles, row, direction)
                if onward.planes:
                    totals = totals + lanes.load(
                        onward.labels, onward.start(onward.tile_at(place), row, direction ^ 2)
                    )
                if lanes.bits_less(totals, best):
                    best = lanes.lesser(totals + travel.prices((top + row, left), direction, closed), best)
            lanes.store(row_of_lanes, 0, best)
            for lane in range(min(WIDTH, grid.columns - left)):
                out[unsigned(top + row), unsigned(left + lane)] = row_of_lanes[lane]
    return places.size
