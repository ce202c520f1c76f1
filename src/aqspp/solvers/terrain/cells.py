"""`auto` on terrain: A* in bands.

A band expands every label whose cost plus bound is under a ceiling, in order of cost alone. That order
sweeps the ground once, where A*'s own would return to a cell for each of its labels. When a band ends,
every fresh label has a cost plus bound of at least `proven`. The bound is consistent, so no walk that is
still unknown reaches the target for less, and the search stops if it knows one that cheap.
"""

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.buckets import Buckets, empty_buckets, is_empty, with_bucket_room
from aqspp.kernels.compiling import kernel
from aqspp.kernels.heap import empty_heap, with_room
from aqspp.problem.core import SLICE
from aqspp.problem.grid import STEPS, Grid
from aqspp.problem.terrain_core import TerrainCore
from aqspp.solvers.effort import Effort
from aqspp.solvers.leg import NO_ARCS, NO_PARENT, Leg, Walk
from aqspp.solvers.terrain.cell_kernel import expand_cells, lower_label
from aqspp.solvers.terrain.stencil import NO_BOUND, bound_to, stencil_of
from aqspp.solvers.terrain.tiles import Tiles, TileStore

#: Each band should add this share to the work so far. The last band wastes half of its own on average.
_GROWTH = 0.2
_LEAST_BAND_WORK = 4000


@kernel
def _seed(grid: Grid, tiles: Tiles, queue: Buckets, arcs: Ints, labels: Floats) -> None:
    for index in range(arcs.size):
        if labels[index] < np.inf:
            row, column = divmod(grid.head(arcs[index]), grid.columns)
            lower_label(
                tiles, queue, tiles.slot_of(row, column), grid.step(arcs[index]), labels[index], NO_PARENT
            )


@kernel
def _read_labels(grid: Grid, tiles: Tiles, arcs: Ints, labels: Floats) -> None:
    for index in range(arcs.size):
        row, column = divmod(grid.head(arcs[index]), grid.columns)
        slot = tiles.known_slot(row, column)
        labels[index] = tiles.labels[slot * tiles.width + grid.step(arcs[index])] if slot >= 0 else np.inf


@kernel
def _read_cells(grid: Grid, tiles: Tiles, nodes: Ints, costs: Floats) -> None:
    for index in range(nodes.size):
        row, column = divmod(nodes[index], grid.columns)
        slot = tiles.known_slot(row, column)
        costs[index] = np.inf
        for step in range(tiles.width if slot >= 0 else 0):
            costs[index] = min(costs[index], tiles.labels[slot * tiles.width + step])


@kernel
def _trace(grid: Grid, tiles: Tiles, last_arc: int, arcs: Ints) -> int:
    row, column = divmod(grid.head(last_arc), grid.columns)
    step, length = grid.step(last_arc), 0
    while step != NO_PARENT:
        parent = tiles.parents[tiles.known_slot(row, column) * tiles.width + step]
        row, column, length = row - STEPS[step, 0], column - STEPS[step, 1], length + 1
        if arcs.size:
            arcs[arcs.size - length] = ((row * grid.columns + column) << grid.step_bits) + step
        step = parent
    return length


class CellSearch:
    def __init__(
        self, terrain: TerrainCore, arcs: Ints, labels: Floats, effort: Effort, target: int = -1
    ) -> None:
        self._terrain, self._effort, self._target = terrain, effort, target
        self._stencil = stencil_of(terrain)
        self._bound = bound_to(terrain, target) if target >= 0 else NO_BOUND
        self._width = len(self._stencil.nodes)
        self._store = TileStore(terrain.shape, self._width, effort)
        # Few steps cost less than a bucket is wide, so few labels fall again within their bucket.
        cheap_step = max(terrain.low_friction * float(terrain.graph.lengths.min()), 1e-300)
        self._queue, self._deferred = empty_buckets(cheap_step), empty_heap()
        self._scratch = np.empty(2 * self._width)
        self._rise, self._work = 2 * cheap_step, 0
        self.proven = -np.inf
        _seed(terrain.graph, self._store.view(), self._queue, arcs, labels)

    def run_band(self, limit: float = np.inf) -> None:
        """Raise `proven`. No label is wanted whose cost plus bound is over `limit`."""
        before = self._work
        ceiling = min(self.proven + self._rise, limit)
        self._queue = with_bucket_room(self._queue, int(self._deferred.size[0]))
        while not is_empty(self._queue) or self._deferred.top() <= min(ceiling, 1e308):
            self._effort.check()
            self._store.make_room()
            self._queue = with_bucket_room(self._queue, int(self._deferred.size[0]) + self._width)
            self._deferred = with_room(self._deferred, 1)
            budget = min(SLICE // 8, _LEAST_BAND_WORK + self._work)
            model = self._terrain.turns, self._stencil, self._bound
            queues = self._queue, self._deferred
            expanded = expand_cells(
                *model, self._store.view(), *queues, ceiling, self._target, budget, self._scratch
            )
            self._work += expanded
            self._effort.count(expanded, expanded * self._terrain.neighbours)
        wanted = max(_LEAST_BAND_WORK, _GROWTH * self._work)
        self._rise = min(self._rise * min(max(wanted / (self._work - before + 1), 0.25), 2.0), 1e300)
        self.proven = float(self._deferred.top())

    def finish(self, leg: Leg) -> None:
        while self.proven < (limit := leg.dearest_exit(self.arc_labels(leg.end_arcs))):
            self.run_band(limit)

    def arc_labels(self, arcs: Ints) -> Floats:
        labels = np.empty(len(arcs))
        _read_labels(self._terrain.graph, self._store.view(), arcs, labels)
        return labels

    def node_costs(self, nodes: Ints) -> Floats:
        costs = np.empty(len(nodes))
        _read_cells(self._terrain.graph, self._store.view(), nodes, costs)
        return costs

    def walk_to(self, arc: int) -> Ints:
        grid, tiles = self._terrain.graph, self._store.view()
        arcs = np.empty(_trace(grid, tiles, arc, NO_ARCS), np.int64)
        _trace(grid, tiles, arc, arcs)
        return arcs


def search_cells(terrain: TerrainCore, leg: Leg, effort: Effort) -> list[Walk]:
    with effort.phase("setup"):
        search = CellSearch(terrain, leg.start_arcs, leg.start_labels(terrain), effort, leg.target)
    with effort.phase("search"):
        search.finish(leg)
        return leg.walks(search.arc_labels(leg.end_arcs), search.walk_to)
