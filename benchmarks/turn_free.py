"""Raster routers that ignore turns. They solve an easier problem, and serve as yardsticks."""

from typing import Any

import numpy as np

from benchmarks.measuring import Pair, timed


def cell_costs(terrain: Any) -> Any:
    slope = np.hypot(*np.gradient(terrain._elevation))  # metres a cell
    return (np.hypot(90, slope) + terrain._graph.climb_weight * slope).astype(np.float32)


def dijkstra3d_seconds(terrain: Any, pairs: list[Pair]) -> float:
    import dijkstra3d

    costs = np.asfortranarray(cell_costs(terrain))  # its own order, so that it copies nothing
    return float(np.mean([timed(dijkstra3d.dijkstra, costs, *pair, connectivity=8)[0] for pair in pairs]))


def scikit_image_seconds(terrain: Any, pairs: list[Pair]) -> float:
    from skimage.graph import route_through_array

    costs = cell_costs(terrain)
    return float(np.mean([timed(route_through_array, costs, *pair)[0] for pair in pairs]))
