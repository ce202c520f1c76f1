"""A search of terrain by sweeps over tiles, taken in order of their least new label plus its bound."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.heap import Heap, empty_heap, with_room
from aqspp.kernels.lanes import WIDTH
from aqspp.memory import MB
from aqspp.problem.core import SLICE
from aqspp.problem.terrain.grid import Grid
from aqspp.problem.terrain.neighbour_core import NeighbourCore
from aqspp.problem.terrain.steps import STEPS
from aqspp.solvers.meter import Meter
from aqspp.solvers.terrain.bound import NO_BOUND, Bound
from aqspp.solvers.terrain.shedding import give_up, mark_final
from aqspp.solvers.terrain.sweep_kernel import (
    MEETING,
    Bends,
    OtherEnd,
    empty_scratch,
    read_cells,
    sweep_tiles,
)
from aqspp.solvers.terrain.tile_costs import empty_tile_costs
from aqspp.solvers.terrain.tiles import HEIGHT, Tiles, TileStore

_NOWHERE = -1
#: Beyond this a sweep that may do so sheds the tiles behind its front.
_MOST_BYTES = 768 * MB
_TILES_AT_ONCE = 4096
#: Labels offered in one call.
_LEAST_WORK, _MOST_WORK = SLICE // 32, 4 * SLICE


def sweeps_are_exact(terrain: NeighbourCore) -> bool:
    """Otherwise they leave out the turn function or the long steps, and their labels are lower bounds."""
    return terrain.gamma is None and terrain.step_count == terrain.neighbours


def _bends(terrain: NeighbourCore, planes: int) -> Bends:
    model, costs = terrain.model, terrain.turns.bends
    if terrain.step_count > terrain.neighbours:  # a direction may bend as its longest step may
        longest = np.arange(planes)
        longest[terrain.graph.directions[: terrain.step_count]] = np.arange(terrain.step_count)
        costs = costs[:, longest[:, None], longest]
    costs = np.ascontiguousarray(costs[:, :planes, :planes])
    is_allowed = (costs < np.inf).any(axis=0)
    return Bends(
        costs=costs,
        allowed=is_allowed @ (1 << np.arange(planes)),
        is_metric=model.bend_costs is None and bool((costs < np.inf).all()),
        is_reversible=model.slope_costs is None and terrain.neighbours > 2,
    )


@kernel
def _seed(
    grid: Grid, tiles: Tiles, keys: Floats, queue: Heap, nodes: Ints, directions: Ints, labels: Floats
) -> None:
    for index in range(nodes.size):
        row, column = divmod(nodes[index], grid.columns)
        direction, label = directions[index], labels[index]
        tiles.touch(tiles.place_of(row, column))
        slot = tiles.index_of(row, column, direction)
        tiles.labels[slot] = min(tiles.labels[slot], label)
        row, column = row + STEPS[direction, 0], column + STEPS[direction, 1]
        place = tiles.place_of(row, column)
        tiles.pending[tiles.touch(place), row & HEIGHT - 1] |= 1 << direction
        if label < keys[place]:
            keys[place] = label
            queue.push(label, place)


@kernel
def _read_labels(grid: Grid, tiles: Tiles, arcs: Ints, labels: Floats) -> None:
    for index in range(arcs.size):
        row, column = divmod(grid.tail(arcs[index]), grid.columns)
        labels[index] = tiles.labels[tiles.index_of(row, column, grid.directions[grid.step(arcs[index])])]


class Sweeps:
    """From arcs with costs before them or, backward, to arcs with costs after them."""

    def __init__(
        self,
        terrain: NeighbourCore,
        arcs: Ints,
        costs: Floats,
        meter: Meter,
        bound: Bound = NO_BOUND,
        is_backward: bool = False,
    ) -> None:
        self._terrain, self._meter, self._bound, self._work = terrain, meter, bound, 0
        planes, grid = max(4, terrain.neighbours), terrain.graph
        grade_weight = terrain.model.grade_weight if terrain.step_count == terrain.neighbours else 0.0
        self._bends, self._scratch = _bends(terrain, planes), empty_scratch(planes)
        self._costs = empty_tile_costs(terrain, planes, grade_weight, is_backward)
        self._store = TileStore(terrain.shape, planes, meter)
        # By place, the key with which its tile waits. The border's -inf keeps the search off it.
        keys = np.full(self.tiles().directory.size, -np.inf).reshape(-1, self.tiles().across)
        keys[1:-1, 1:-1], self._keys = np.inf, keys.ravel()
        self._queue, self._most_bytes, self.has_shed = empty_heap(len(arcs)), float(_MOST_BYTES), False
        self._is_final = np.zeros(self._keys.size, np.bool_)
        self._store.make_room(min(2 * len(arcs), self._keys.size))
        nodes, directions = terrain.ends(arcs)[is_backward], grid.directions[arcs % terrain.max_degree]
        _seed(grid, self.tiles(), self._keys, self._queue, nodes, directions ^ 2 * is_backward, costs)

    def tiles(self) -> Tiles:
        return self._store.view()

    def release(self) -> None:
        self._store.release()

    @property
    def proven(self) -> float:
        """A label is final if it and its cell's bound add up to no more than this."""
        return float(self._queue.top())

    def advance(self, limit: float = np.inf, pause_at: int = _NOWHERE) -> None:
        self._sweep(None, np.array([(limit, 0, 0, 0)], MEETING), pause_at, _MOST_WORK)

    def _shed(self, out: Floats | None = None) -> None:
        """A final tile's costs go to `out` at once, while the tiles around it are still there."""
        if self._store.bytes_used <= self._most_bytes:
            return
        tiles, is_final = self.tiles(), self._is_final
        places = np.flatnonzero((tiles.directory != 0) & ~is_final & (self._keys == np.inf))
        marks = np.zeros(len(places), np.int64)
        for first in range(0, len(places), _TILES_AT_ONCE):
            self._meter.check()
            some = slice(first, first + _TILES_AT_ONCE)
            mark_final(
                self._terrain.graph, self._bound, tiles, self._costs, places[some], self.proven, marks[some]
            )
        is_final[places[marks > 0]] = True
        if out is not None:
            self._read(places[marks > 0], out, None)
        is_busy, places = (
            (tiles.directory != 0) & ~is_final,
            np.flatnonzero((tiles.directory != 0) & is_final),
        )
        around = (tiles.across * np.arange(-1, 2)[:, None] + np.arange(-1, 2)).ravel()
        places = places[~is_busy[places[:, None] + around].any(axis=1)]
        give_up(tiles, self._costs, self._keys, places)
        self.has_shed |= bool(len(places))
        # New tiles take the freed ones first. If those are few, asking again soon would be no use.
        is_little = 4 * len(places) < np.count_nonzero(tiles.directory)
        self._most_bytes = self._store.bytes_used * (1.25 if is_little else 1)

    def meet(self, backward: "Sweeps") -> tuple[float, int]:
        """The cost of the cheapest walk between the sweeps' seeds, and an arc of it. Both may shed."""
        meeting = np.array([(np.inf, 0, 0, 0)], MEETING)
        while self.proven + backward.proven < meeting.item(0)[0]:
            behind, ahead = (self, backward) if self._work <= backward._work else (backward, self)
            behind._sweep(ahead, meeting, _NOWHERE, min(_LEAST_WORK + behind._work // 8, _MOST_WORK))
            behind._shed()
        (cost, is_backward, node, direction), grid = meeting.item(0), self._terrain.graph
        tail, step = (
            (node, direction ^ 2) if is_backward else (node - grid.offsets.item(direction), direction)
        )
        return cost, (tail << grid.step_bits) + step

    def _sweep(self, other: "Sweeps | None", meeting: NDArray[Any], pause_at: int, work: int) -> None:
        self._meter.check()
        self._store.make_room(9)
        self._queue = with_room(self._queue, 9)
        grid, tiles = self._terrain.graph, self.tiles()
        other_end = (
            OtherEnd(other.tiles(), other.proven, meeting)
            if other
            else OtherEnd(tiles._replace(planes=0), 0.0, meeting)
        )
        pause = _NOWHERE if pause_at == _NOWHERE else tiles.place_of(*divmod(pause_at, grid.columns))
        state = tiles, self._costs, self._scratch, self._keys, self._queue
        offered = sweep_tiles(grid, self._bends, self._bound, *state, other_end, pause, work // WIDTH)
        self._work += offered
        self._meter.count(offered, offered * self._terrain.neighbours)

    def finish(self) -> None:
        while self.proven < np.inf:
            self.advance()

    def costs_before(self, arcs: Ints) -> Floats:
        labels = np.empty(len(arcs))
        _read_labels(self._terrain.graph, self.tiles(), arcs, labels)
        return labels

    def _read(self, places: Ints, out: Floats, onward: "Sweeps | None") -> None:
        tiles = self.tiles()
        rest = onward.tiles() if onward else tiles._replace(planes=0)
        for first in range(0, len(places), _TILES_AT_ONCE):
            self._meter.check()
            state = tiles, self._costs, self._scratch, rest
            read_cells(self._terrain.graph, self._bound, *state, places[first : first + _TILES_AT_ONCE], out)

    def raster(self, onward: "Sweeps | None" = None) -> Floats:
        """The cost of reaching each cell, and then of going on to where a backward sweep began."""
        out = np.full(self._terrain.shape, np.inf)
        self._read(np.flatnonzero(self.tiles().directory), out, onward)
        return out

    def finished_raster(self) -> Floats:
        """Sweep to the end, shedding tiles on the way."""
        out = np.full(self._terrain.shape, np.inf)
        while self.proven < np.inf:
            self.advance()
            self._shed(out)
        self._read(np.flatnonzero((self.tiles().directory != 0) & ~self._is_final), out, None)
        return out
