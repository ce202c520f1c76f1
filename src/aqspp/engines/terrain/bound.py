"""A lower bound on the cost from a cell to the target, from geometry alone."""

from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats
from aqspp.kernels.records import kernel_record
from aqspp.problem.terrain.neighbour_core import NeighbourCore
from aqspp.problem.terrain.steps import STEPS


@kernel_record
class Bound(NamedTuple):
    """The cost over flat ground of the least friction, plus the climb that cannot be avoided.

    No step changes it by more than the step costs, so it is consistent. Searches from both ends take half
    of that to their goal less half of that to their start, so that their two bounds add up to 0.
    """

    anchors: Floats  # rows of a cell's row, column and height, and the weight of the cost to it
    climb_weight: float
    facets: Floats  # rows (a, b): the flat cost is the largest a * rows + b * columns

    def from_cell(self, row: int, column: Any, height: Any) -> Any:
        anchors, total = self.anchors, lanes.filled(0.0, height)
        for end in range(anchors.shape[0]):
            rows, columns = abs(row - anchors[end, 0]), lanes.magnitude(column - anchors[end, 1])
            flat = lanes.filled(0.0, height)
            for facet in range(self.facets.shape[0]):
                flat = lanes.greater(self.facets[facet, 0] * rows + self.facets[facet, 1] * columns, flat)
            total = total + anchors[end, 3] * (
                flat + self.climb_weight * lanes.magnitude(height - anchors[end, 2])
            )
        return total


NO_BOUND = Bound(np.empty((0, 4)), 0.0, np.empty((0, 2)))


@lru_cache(maxsize=16)
def _facets(lengths: tuple[float, ...]) -> Floats:
    """From each step's least length. Two steps that are next in a quadrant span a facet."""
    shortest: dict[tuple[int, int], float] = {}
    for (down, right), length in zip(np.abs(STEPS).tolist(), lengths):
        shortest[down, right] = min(length, shortest.get((down, right), np.inf))
    facets = []
    for (down, right), (next_down, next_right) in pairwise(
        sorted(shortest, key=lambda step: step[0] / sum(step))
    ):
        length, next_length = shortest[down, right], shortest[next_down, next_right]
        per_row = max(0.0, next_length * right - length * next_right)
        per_column = max(0.0, length * next_down - next_length * down)
        # Where cells differ by row, a facet might overrate some other step.
        excess = max(1.0, *((per_row * r + per_column * c) / least for (r, c), least in shortest.items()))
        facets.append((per_row / excess, per_column / excess))
    return np.array(facets)


def bound_to(terrain: NeighbourCore, target: int, source: int | None = None) -> Bound:
    """With a source, it is for one of two searches that meet."""
    facets = _facets(tuple(terrain.graph.lengths[:, : terrain.neighbours].min(axis=0).tolist()))
    weights = [(target, 1.0)] if source is None else [(target, 0.5), (source, -0.5)]
    anchors = [
        (*divmod(node, terrain.shape[1]), terrain.elevation.item(node), weight) for node, weight in weights
    ]
    return Bound(np.array(anchors), terrain.model.climb_weight, terrain.least_rate() * facets)
