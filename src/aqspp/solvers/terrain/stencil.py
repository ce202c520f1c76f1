"""What the search on cells knows of geometry: a cell's surroundings, and a bound to the target."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats
from aqspp.kernels.compiling import inlined_methods
from aqspp.problem.grid import FIRST_KNIGHT, STEPS, TOUCHED
from aqspp.problem.terrain_core import TerrainCore
from aqspp.solvers.terrain.tiles import SIDE

_FACETS = 4


class Stencil(NamedTuple):
    """Tuples have one entry a lane: 16 for 16 neighbours, otherwise 8."""

    nodes: tuple[int, ...]  # each neighbour's node number, less the cell's own
    near: tuple[int, ...]  # likewise the two other cells whose friction counts
    far: tuple[int, ...]
    labels: tuple[int, ...]  # within a tile, where each step's label is, less the cell's first label
    per_length: Floats  # 1 / horizontal length, by [band, step]
    node_reach: int  # the largest of `nodes`
    is_metric: bool  # whether Γ obeys the triangle inequality


def stencil_of(terrain: TerrainCore) -> Stencil:
    width = max(8, terrain.neighbours)
    steps, nodes = np.arange(width), terrain.graph.offsets[:width]
    is_knight = steps >= FIRST_KNIGHT
    return Stencil(
        nodes=tuple(nodes.tolist()),
        near=tuple(np.where(is_knight, nodes[TOUCHED[:width, 0]], 0).tolist()),
        far=tuple(np.where(is_knight, nodes[TOUCHED[:width, 1]], nodes).tolist()),
        labels=tuple((STEPS[:width] @ (SIDE, 1) * width + steps).tolist()),
        per_length=1.0 / terrain.graph.lengths,
        node_reach=int(np.abs(nodes).max()),
        is_metric=terrain.gamma is None and (terrain.model.max_turn is None or terrain.model.max_turn >= 180),
    )


@inlined_methods
class Bound(NamedTuple):
    """The cost to the target over flat ground of the least friction, plus the climb that cannot be avoided.

    No step lowers it by more than the step costs, so it is consistent.
    """

    row: int
    column: int
    elevation: float
    climb_weight: float
    facets: tuple[tuple[float, float], ...]  # the flat cost is the largest a * rows + b * columns

    def from_cell(self, row: int, column: int, elevation: float) -> float:
        rows, columns = float(abs(row - self.row)), float(abs(column - self.column))
        flat = 0.0
        for per_row, per_column in self.facets:
            flat = max(flat, per_row * rows + per_column * columns)
        return flat + self.climb_weight * abs(elevation - self.elevation)


NO_BOUND = Bound(0, 0, 0.0, 0.0, ((0.0, 0.0),) * _FACETS)


def bound_to(terrain: TerrainCore, target: int) -> Bound:
    lengths = terrain.graph.lengths.min(axis=0).tolist()
    # The steps of one quadrant, from east to south. Two in a row span a unit square and make a facet.
    fan = {8: (0, 4, 1), 16: (0, 8, 4, 12, 1)}.get(terrain.neighbours, (0, 1))
    shortest: dict[tuple[int, int], float] = {}
    for (down, right), length in zip(np.abs(STEPS[: terrain.neighbours]).tolist(), lengths):
        shortest[down, right] = min(length, shortest.get((down, right), np.inf))
    facets = []
    for (down, right), (next_down, next_right) in pairwise(STEPS[list(fan)].tolist()):
        length, next_length = shortest[down, right], shortest[next_down, next_right]
        per_row = max(0.0, next_length * right - length * next_right)
        per_column = max(0.0, length * next_down - next_length * down)
        # Where cells differ by row, a facet might overrate some other step.
        excess = max(1.0, *((per_row * r + per_column * c) / least for (r, c), least in shortest.items()))
        facets.append(
            (per_row / excess * terrain.least_friction, per_column / excess * terrain.least_friction)
        )
    row, column = divmod(target, terrain.shape[1])
    elevation = float(terrain.elevation[row, column])
    return Bound(row, column, elevation, terrain.graph.climb_weight, tuple((facets * _FACETS)[:_FACETS]))
