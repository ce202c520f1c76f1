"""The inner loop of `auto` on terrain: sweep a tile's rows down and up until none of its labels falls.

Why that is exact. Every label is the cost of a real walk, and whenever one falls, the cell that it leads to
is marked pending: in the same tile at once, in another when the visit ends. That tile then waits with a key
of at most the label plus its cell's bound. Take a walk that the labels do not yet reflect. Its last right
label has a pending step, and the bound is consistent, so the walk reaches the target for no less than the
least key. The order of the visits therefore affects speed, and never the result.

Two sweeps from opposite ends stop when their least keys add up to the best walk that joins them. On a cheaper
walk, take the first cell whose forward key would not be below the least. The step into it has been taken
forward, and the step out of it backward. The later of those two visits to its tile joined them.

Equal walks add up differently in their last bits, and each such difference would set off another sweep. So
only a fall of `_FALL`, 32 rounding errors, marks anything. The result is exact to about that much a step, as
any sum in float64 is to one.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel, prefetch
from aqspp.kernels.heap import Heap
from aqspp.kernels.inlining import inlined
from aqspp.kernels.lanes import MOST_SHIFT, WIDTH
from aqspp.kernels.records import kernel_record
from aqspp.problem.terrain.grid import Grid
from aqspp.problem.terrain.steps import EAST, STEPS, WEST
from aqspp.solvers.terrain.bound import Bound
from aqspp.solvers.terrain.tile_costs import TileCosts, expect_ground, work_out
from aqspp.solvers.terrain.tiles import HEIGHT, HEIGHT_BITS, NO_TILE, WIDTH_BITS, Tiles

_FALL = 1 - 2.0**-48
_DOWN, _RIGHT = STEPS.T.copy()
_DOWNWARD, _UPWARD, _LEVEL = (
    int((1 << np.flatnonzero(test)).sum()) for test in (_DOWN > 0, _DOWN < 0, _DOWN == 0)
)
#: By [row, direction]: a bit for each lane whose step leaves the tile.
_LEAVING = np.array(
    [
        [
            sum(
                1 << lane
                for lane in range(WIDTH)
                if not (0 <= lane + right < WIDTH and 0 <= row + down < HEIGHT)
            )
            for down, right in STEPS.tolist()
        ]
        for row in range(HEIGHT)
    ]
)


#: A fallen label whose step leaves the tile: what it offers, to which label, and where that is.
_CROSSING = np.dtype(
    [("arrival", "f8"), ("key", "f8"), ("slot", "i8"), ("side", "i2"), ("row", "i2"), ("direction", "i4")]
)


#: The cost of the best walk that joins two sweeps; and where: by which sweep, into which cell, from where.
MEETING = np.dtype([("cost", "f8"), ("is_backward", "i8"), ("node", "i8"), ("direction", "i8")])


@kernel_record
class OtherEnd(NamedTuple):
    """The sweep from the other end. With none it has no planes, and the meeting's cost is only a limit."""

    tiles: Tiles
    least_key: float
    meeting: NDArray[Any]


@kernel_record
class Bends(NamedTuple):
    costs: Floats  # by [band, direction out, direction in]; they are the same either way round
    allowed: Ints  # by direction: a bit for each that it may bend to in some band
    is_metric: bool  # whether no two bends in a row are cheaper than one
    is_reversible: bool  # whether each step costs what its opposite does


@kernel_record
class Scratch(NamedTuple):
    arrivals: Floats  # by direction, a row of lanes
    pending: Ints  # the visited tile's, with MOST_SHIFT rows to spare above and below
    fallen: Ints  # by [row, direction]: a bit for each lane that fell during the visit
    handed: Ints  # by row: the directions that were pending when the visit began, from other tiles
    crossings: NDArray[Any]
    near: Ints  # the tiles at the 3 x 3 places round the visited one


def empty_scratch(planes: int) -> Scratch:
    return Scratch(
        np.empty(planes * WIDTH),
        np.zeros(HEIGHT + 2 * MOST_SHIFT, np.int64),
        np.zeros((HEIGHT, planes), np.int64),
        np.zeros(HEIGHT, np.int64),
        np.empty(HEIGHT * WIDTH * planes, _CROSSING),
        np.zeros(9, np.int64),
    )


@inlined
def _look_round(tiles: Tiles, scratch: Scratch, place: int) -> None:
    for index in range(9):
        scratch.near[index] = tiles.tile_at(place + (index // 3 - 1) * tiles.across + index % 3 - 1)


@inlined
def _sources(tiles: Tiles, scratch: Scratch, row: int, direction: int) -> tuple[int, int]:
    """Where the labels are that lead to a row by a direction: in its own column of tiles, and beside it.

    The tile beside is far off in memory, so it is read only if it has handed something on.
    """
    source, right = row - _DOWN[unsigned(direction)], _RIGHT[unsigned(direction)]
    middle = 4 + 3 * (source >> HEIGHT_BITS)
    beside = scratch.near[unsigned(middle - (right > 0) + (right < 0))]
    beside = NO_TILE + (beside - NO_TILE) * (scratch.handed[unsigned(row)] >> direction & 1)
    source &= HEIGHT - 1
    return tiles.start(scratch.near[unsigned(middle)], source, direction), tiles.start(
        beside, source, direction
    )


@inlined
def _take_pending(tiles: Tiles, scratch: Scratch) -> int:
    """Return the directions that are pending in any row."""
    tile, waiting = scratch.near[4], 0
    for row in range(HEIGHT):
        handed = scratch.handed[row] = scratch.pending[row + MOST_SHIFT] = tiles.pending[tile, row]
        tiles.pending[tile, row] = 0
        waiting |= handed
        while handed:
            direction = lanes.lowest_bit(handed)
            handed &= handed - 1
            beside = _sources(tiles, scratch, row, direction)[1]
            prefetch(tiles.labels, beside + (WIDTH - 1) * (_RIGHT[unsigned(direction)] > 0))
    return waiting


@inlined
def _arriving(tiles: Tiles, costs: TileCosts, scratch: Scratch, row: int, at: int, direction: int) -> Any:
    """The cost of reaching each cell of a row by one direction. `at` is where the row's costs start."""
    own, beside = _sources(tiles, scratch, row, direction)
    labels = lanes.load_shifted(tiles.labels, own, beside, _RIGHT[unsigned(direction)])
    return labels + lanes.load(costs.values, at + direction * WIDTH)


@inlined
def _slope_change(costs: TileCosts, at: int, arriving: int, slopes_out: Any) -> Any:
    """To arrive by a direction is to come down the slope that leaves by its opposite."""
    return lanes.magnitude(slopes_out + lanes.load(costs.values, costs.slope_start(at, arriving ^ 2)))


@inlined
def _straight_on(costs: TileCosts, at: int, direction: int) -> Any:
    return _slope_change(costs, at, direction, lanes.load(costs.values, costs.slope_start(at, direction)))


@inlined
def _can_help(bends: Bends, costs: TileCosts, at: int, direction: int, arrivals: Any, labels: Any) -> bool:
    """With metric turns, an arrival lowers no label unless it beats the one in its own direction."""
    if not bends.is_metric:
        return lanes.bits_less(arrivals, lanes.filled(np.inf, labels)) != 0
    if costs.grade_weight:
        labels = labels + _straight_on(costs, at, direction)
    return lanes.bits_less(arrivals, labels * _FALL) != 0


@inlined
def _lower(tiles: Tiles, scratch: Scratch, here: int, row: int, direction: int, offers: Any) -> None:
    labels = lanes.load(tiles.labels, here + direction * WIDTH)
    fallen = lanes.bits_less(offers, labels * _FALL)
    scratch.fallen[unsigned(row), unsigned(direction)] |= fallen
    scratch.pending[unsigned(row + MOST_SHIFT + _DOWN[unsigned(direction)])] |= (fallen != 0) << direction
    # Stored right after its load, this would become a masked store, which is slow on AMD.
    lanes.store(tiles.labels, here + direction * WIDTH, lanes.lesser(offers, labels))


@inlined
def _turn(
    tiles: Tiles,
    costs: TileCosts,
    bends: Bends,
    scratch: Scratch,
    place: tuple[int, int, int, int],
    arrived: int,
    leaving: int,
) -> None:
    """Offer the directions in the bit set `leaving` the best turn from those in `arrived`."""
    row, here, at, band = place
    while leaving:
        direction = lanes.lowest_bit(leaving)
        leaving &= leaving - 1
        prices, sources = (
            bends.costs[unsigned(band), unsigned(direction)],
            arrived & bends.allowed[unsigned(direction)],
        )
        best = lanes.filled(np.inf, lanes.numbered())
        if costs.grade_weight:
            slopes = lanes.load(costs.values, costs.slope_start(at, direction))
            while sources:
                source = lanes.lowest_bit(sources)
                sources &= sources - 1
                turns = prices[unsigned(source)] + _slope_change(costs, at, source, slopes)
                best = lanes.lesser(lanes.load(scratch.arrivals, source * WIDTH) + turns, best)
        while sources:
            source = lanes.lowest_bit(sources)
            sources &= sources - 1
            best = lanes.lesser(lanes.load(scratch.arrivals, source * WIDTH) + prices[unsigned(source)], best)
        _lower(tiles, scratch, here, row, direction, best)


@inlined
def _run_east(labels: Any, steps: Any) -> Any:
    """Carry labels along the row, doubling their reach each time. `steps` lead into each lane."""
    labels, steps = (
        lanes.lesser(lanes.moved(labels, 1, np.inf) + steps, labels),
        steps + lanes.moved(steps, 1, 0.0),
    )
    labels, steps = (
        lanes.lesser(lanes.moved(labels, 2, np.inf) + steps, labels),
        steps + lanes.moved(steps, 2, 0.0),
    )
    labels, steps = (
        lanes.lesser(lanes.moved(labels, 4, np.inf) + steps, labels),
        steps + lanes.moved(steps, 4, 0.0),
    )
    return lanes.lesser(lanes.moved(labels, 8, np.inf) + steps, labels)


@inlined
def _run_west(labels: Any, steps: Any) -> Any:
    labels, steps = (
        lanes.lesser(lanes.moved(labels, -1, np.inf) + steps, labels),
        steps + lanes.moved(steps, -1, 0.0),
    )
    labels, steps = (
        lanes.lesser(lanes.moved(labels, -2, np.inf) + steps, labels),
        steps + lanes.moved(steps, -2, 0.0),
    )
    labels, steps = (
        lanes.lesser(lanes.moved(labels, -4, np.inf) + steps, labels),
        steps + lanes.moved(steps, -4, 0.0),
    )
    return lanes.lesser(lanes.moved(labels, -8, np.inf) + steps, labels)


@inlined
def _run_along(
    tiles: Tiles,
    costs: TileCosts,
    bends: Bends,
    scratch: Scratch,
    place: tuple[int, int, int, int],
    direction: int,
) -> bool:
    """Find the arrivals from the east or the west, however far they come along the row. Say if they help."""
    row, here, at, _ = place
    labels, steps = (
        lanes.load(tiles.labels, here + direction * WIDTH),
        lanes.load(costs.values, at + direction * WIDTH),
    )
    is_east = direction == EAST
    outside = tiles.labels[unsigned(_sources(tiles, scratch, row, direction)[1] + (WIDTH - 1) * is_east)]
    arrivals = (lanes.moved(labels, 1, outside) if is_east else lanes.moved(labels, -1, outside)) + steps
    if not _can_help(bends, costs, at, direction, arrivals, labels):
        return False
    offers, onward = arrivals, steps
    if costs.grade_weight:
        offers, onward = (
            offers + _straight_on(costs, at, direction),
            onward + _straight_on(costs, at, direction),
        )
    labels = lanes.lesser(offers, labels)
    labels = _run_east(labels, onward) if is_east else _run_west(labels, onward)
    _lower(tiles, scratch, here, row, direction, labels)
    arrivals = (lanes.moved(labels, 1, outside) if is_east else lanes.moved(labels, -1, outside)) + steps
    lanes.store(scratch.arrivals, direction * WIDTH, arrivals)
    return True


@inlined
def _sweep_row(
    tiles: Tiles, costs: TileCosts, bends: Bends, scratch: Scratch, row: int, band: int, half: int
) -> int:
    """Take in the row's pending arrivals by the directions in `half`, and along it. Return how many."""
    here, at = tiles.start(scratch.near[4], row, 0), costs.row_start(scratch.near[4], row)
    place, mark = (row, here, at, band), unsigned(row + MOST_SHIFT)
    waiting, arrived, leaving, count = scratch.pending[mark] & half, 0, 0, 0
    scratch.pending[mark] &= ~half
    while waiting:
        direction = lanes.lowest_bit(waiting)
        waiting &= waiting - 1
        arrivals = _arriving(tiles, costs, scratch, row, at, direction)
        lanes.store(scratch.arrivals, direction * WIDTH, arrivals)
        helps = _can_help(
            bends, costs, at, direction, arrivals, lanes.load(tiles.labels, here + direction * WIDTH)
        )
        arrived |= helps << direction
        leaving |= bends.allowed[unsigned(direction)] & -helps
        count += 1
    _turn(tiles, costs, bends, scratch, place, arrived, leaving & _LEVEL)
    leaving &= ~_LEVEL
    for direction in (EAST, WEST):
        if scratch.pending[mark] >> direction & 1 and _run_along(
            tiles, costs, bends, scratch, place, direction
        ):
            arrived |= 1 << direction
            leaving |= bends.allowed[direction] & ~(1 << direction)
            count += 1
        scratch.pending[mark] &= ~(1 << direction)
    _turn(tiles, costs, bends, scratch, place, arrived, leaving)
    return count


@inlined
def _list_crossings(tiles: Tiles, costs: TileCosts, bends: Bends, scratch: Scratch) -> int:
    """Return how many. The label that each must beat is prefetched, and read once all are listed."""
    tile, count = scratch.near[4], 0
    for direction in range(tiles.planes):
        for row in range(HEIGHT):
            fallen = (
                scratch.fallen[unsigned(row), unsigned(direction)]
                & _LEAVING[unsigned(row), unsigned(direction)]
            )
            scratch.fallen[unsigned(row), unsigned(direction)] = 0
            at, to_row = costs.row_start(tile, row), row + _DOWN[unsigned(direction)]
            while fallen:
                lane = lanes.lowest_bit(fallen)
                fallen &= fallen - 1
                to_lane, crossing = lane + _RIGHT[unsigned(direction)], scratch.crossings[unsigned(count)]
                side = 4 + 3 * (to_row >> HEIGHT_BITS) + (to_lane >> WIDTH_BITS)
                label = tiles.labels[unsigned(tiles.start(tile, row, direction) + lane)]
                step = (
                    costs.values[unsigned(at + (direction ^ 2) * WIDTH + lane)]
                    if bends.is_reversible
                    else 0.0
                )
                crossing.arrival, crossing.key = (
                    label + step,
                    label + costs.values[unsigned(costs.bound_start(at) + lane)],
                )
                crossing.side, crossing.row, crossing.direction = side, to_row & HEIGHT - 1, direction
                slot = tiles.start(scratch.near[unsigned(side)], to_row & HEIGHT - 1, direction) + (
                    to_lane & WIDTH - 1
                )
                crossing.slot = slot * (bends.is_metric and not costs.grade_weight)  # else an infinite one
                prefetch(tiles.labels, crossing.slot)
                count += 1
    return count


@inlined
def _hand_on(
    tiles: Tiles, costs: TileCosts, bends: Bends, scratch: Scratch, keys: Floats, place: int, queue: Heap
) -> None:
    """Mark what the fallen labels lead to in the tiles around, and queue those."""
    least, count = scratch.arrivals, 0
    lanes.store(least, 0, np.inf)
    for index in range(_list_crossings(tiles, costs, bends, scratch)):
        crossing = scratch.crossings[unsigned(index)]
        helps = crossing.arrival < tiles.labels[unsigned(crossing.slot)] * _FALL
        scratch.crossings[unsigned(count)] = crossing
        count += helps
    for index in range(count):
        crossing = scratch.crossings[unsigned(index)]
        side = unsigned(crossing.side)
        if scratch.near[side] == NO_TILE:
            other = place + (crossing.side // 3 - 1) * tiles.across + crossing.side % 3 - 1
            if keys[other] == -np.inf:
                continue
            scratch.near[side] = tiles.touch(other)
        tiles.pending[unsigned(scratch.near[side]), unsigned(crossing.row)] |= 1 << crossing.direction
        least[side] = min(least[side], crossing.key)
    for index in range(9):
        other = place + (index // 3 - 1) * tiles.across + index % 3 - 1
        if least[index] < keys[other]:
            keys[other] = least[index]
            queue.push(least[index], other)


@inlined
def _meet(
    grid: Grid, tiles: Tiles, costs: TileCosts, scratch: Scratch, other_end: OtherEnd, place: int
) -> None:
    meeting, (top, left), tile = other_end.meeting[0], tiles.corner(place), other_end.tiles.tile_at(place)
    for row in range(HEIGHT):
        scratch.handed[row] = -1
        for direction in range(tiles.planes):
            totals = _arriving(tiles, costs, scratch, row, costs.row_start(scratch.near[4], row), direction)
            totals = totals + lanes.load(
                other_end.tiles.labels, other_end.tiles.start(tile, row, direction ^ 2)
            )
            while lanes.bits_less(totals, lanes.filled(meeting.cost, totals)):
                lanes.store(scratch.arrivals, 0, totals)
                lane = lanes.lowest_bit(lanes.bits_less(totals, lanes.filled(meeting.cost, totals)))
                meeting.cost, meeting.is_backward = scratch.arrivals[lane], costs.is_backward
                meeting.node, meeting.direction = (top + row) * grid.columns + left + lane, direction


@kernel
def sweep_tiles(
    grid: Grid,
    bends: Bends,
    bound: Bound,
    tiles: Tiles,
    costs: TileCosts,
    scratch: Scratch,
    keys: Floats,
    queue: Heap,
    other_end: OtherEnd,
    pause: int,
    budget: int,
) -> int:
    """Visit tiles that may beat the meeting, until the one at the place `pause`. Return the labels
    offered.
    """
    work, last_band = 0, bends.costs.shape[0] - 1
    while (
        queue.top() + other_end.least_key < other_end.meeting[0].cost
        and work < budget
        and tiles.has_room(9)
        and queue.has_room(9)
    ):
        key = queue.top()
        place = queue.pop()
        if key != keys[place]:
            continue
        keys[place] = np.inf
        _look_round(tiles, scratch, place)
        tile = scratch.near[4]
        top, left = tiles.corner(place)
        expect_ground(grid, costs, tiles.tile_at(queue.items[0]), tiles.corner(queue.items[0]))
        waiting = _take_pending(tiles, scratch)
        work_out(grid, bound, costs, tile, top, left)
        is_down = waiting & _DOWNWARD != 0
        while waiting:
            half, waiting = _DOWNWARD if is_down else _UPWARD, 0
            for index in range(HEIGHT):
                row = index if is_down else HEIGHT - 1 - index
                if scratch.pending[unsigned(row + MOST_SHIFT)] & (half | _LEVEL):
                    work += _sweep_row(tiles, costs, bends, scratch, row, min(top + row, last_band), half)
            for row in range(HEIGHT):
                waiting |= scratch.pending[row + MOST_SHIFT]
            is_down = not is_down
        _hand_on(tiles, costs, bends, scratch, keys, place, queue)
        if other_end.tiles.planes and other_end.tiles.tile_at(place) != NO_TILE:
            _meet(grid, tiles, costs, scratch, other_end, place)
        if place == pause:
            break
    return work * WIDTH


@kernel
def read_cells(
    grid: Grid,
    bound: Bound,
    tiles: Tiles,
    costs: TileCosts,
    scratch: Scratch,
    onward: Tiles,
    places: Ints,
    out: Floats,
) -> None:
    """Write the least cost of reaching each cell at those places.

    If `onward` has planes, it holds a sweep from the other end, and its cost of going on is added.
    """
    for row in range(HEIGHT):
        scratch.handed[row] = -1
    for place in places:
        _look_round(tiles, scratch, place)
        tile = scratch.near[4]
        top, left = tiles.corner(place)
        work_out(grid, bound, costs, tile, top, left)
        for row in range(min(HEIGHT, grid.rows - top)):
            best = lanes.filled(np.inf, lanes.numbered())
            for direction in range(tiles.planes):
                arrivals = _arriving(tiles, costs, scratch, row, costs.row_start(tile, row), direction)
                if onward.planes:
                    arrivals = arrivals + lanes.load(
                        onward.labels, onward.start(onward.tile_at(place), row, direction ^ 2)
                    )
                best = lanes.lesser(arrivals, best)
            lanes.store(scratch.arrivals, 0, best)
            for lane in range(min(WIDTH, grid.columns - left)):
                out[unsigned(top + row), unsigned(left + lane)] = scratch.arrivals[lane]
