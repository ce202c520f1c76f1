"""Other raster routers. Their models differ from ours, so they are yardsticks and costs are not compared."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.problem.angles import deflection
from aqspp.problem.terrain.core import TerrainCore
from benchmarks.measuring import Pair, side_by_side, timed


def cell_costs(terrain: TerrainCore) -> Any:
    slope = np.hypot(*np.gradient(np.nan_to_num(terrain.elevation)))  # metres a cell
    friction = 1.0 if terrain.friction is None else terrain.friction
    costs = friction * np.hypot(terrain.lengths[0, 0], slope) + terrain.model.climb_weight * slope
    return np.where(np.isnan(terrain.elevation), np.inf, costs).astype(np.float32)


def dijkstra3d_fastest(terrain: TerrainCore, pairs: list[Pair]) -> tuple[str, Callable[..., Any]]:
    """The fastest of its three modes on these pairs."""
    import dijkstra3d

    costs = np.asfortranarray(cell_costs(terrain))  # its own order, so that it copies nothing
    options = {"plain": {}, "compass": {"compass": True}, "bidirectional": {"bidirectional": True}}
    modes = [partial(dijkstra3d.dijkstra, costs, connectivity=8, **chosen) for chosen in options.values()]
    fastest = int(np.argmin(side_by_side([*modes], pairs, passes=1)))
    return list(options)[fastest], modes[fastest]


def dijkstra3d_seconds(terrain: TerrainCore, pairs: list[Pair]) -> float:
    return side_by_side([dijkstra3d_fastest(terrain, pairs)[1]], pairs)[0]


def pyastar2d_seconds(terrain: TerrainCore, pairs: list[Pair]) -> float:
    """Its bound counts 1 a step, so the cheapest cell is made to cost that."""
    import pyastar2d

    costs = cell_costs(terrain)
    return side_by_side([partial(pyastar2d.astar_path, costs / costs.min(), allow_diagonal=True)], pairs, 1)[
        0
    ]


def scikit_image_seconds(terrain: TerrainCore, pairs: list[Pair]) -> float:
    from skimage.graph import route_through_array

    costs = cell_costs(terrain)
    return float(np.mean([timed(route_through_array, costs, *pair)[0] for pair in pairs]))


def lion_seconds(terrain: TerrainCore, pairs: list[Pair]) -> float:
    """lion-sp prices angles, and takes only steps that lead towards the target."""
    from lion.algorithms import optimal_route

    costs = cell_costs(terrain).astype(np.float64)

    def route(values: Any, source: Any, target: Any) -> None:
        ends = {"start_inds": np.array(source), "dest_inds": np.array(target)}
        assert len(optimal_route(values.copy(), ends | {"angle_weight": 0.25}))

    route(costs[:20, :20], (2, 2), (15, 17))  # compiles
    return float(np.mean([timed(route, costs, *pair)[0] for pair in pairs]))


def lion_span_modes(friction: Any, ring: Any) -> dict[str, Callable[..., Any]]:
    """Its search at full resolution, with spans of so many cells. By default it prices only towers."""
    from lion.algorithms import optimal_point_spotting

    def route(values: Any, options: dict[str, Any], source: Any, target: Any) -> None:
        ends = {"start_inds": np.array(source), "dest_inds": np.array(target), "pipeline": [1]}
        assert len(
            optimal_point_spotting(
                values.copy(), ends | options | {"point_dist_min": ring[0], "point_dist_max": ring[1]}
            )
        )

    modes: dict[str, dict[str, Any]] = {
        "no angles": {},
        "linear angles": {"angle_weight": 0.25, "edge_weight": 0.5},
        "a limit of 60°": {"angle_weight": 0.25, "edge_weight": 0.5, "max_angle": np.pi / 3},
    }
    for options in modes.values():
        route(friction[:40, :40], options, (2, 2), (35, 37))  # compiles
    return {name: partial(route, friction, options) for name, options in modes.items()}


def pyorps_tower_modes(
    friction: Any, cell_size: float, spans: Any, tower_cost: float, bend_costs: Any
) -> dict[str, Callable[..., Any]]:
    """Its spans run along a few directions, by default 16. It gets no heights, which is its faster mode."""
    from pyorps.graph.tower_field import AngleTables, TowerFieldModel, tower_field_from_raster
    from pyorps.utils.directional import primitive_directions

    def route(reach: int, has_bends: bool, source: Any, target: Any) -> None:
        directions, (degrees, prices) = primitive_directions(reach), np.transpose(bend_costs)
        bearings = np.arctan2(*directions.T)
        angles = np.degrees(deflection(bearings[:, None], bearings))
        premium = np.append(prices, 0.0)[np.searchsorted(degrees + 1e-9, angles)] * (angles > 1e-9)
        field = tower_field_from_raster(
            friction,
            cell_size_m=cell_size,
            source_cell=source,
            model=TowerFieldModel(min_span_m=spans[0], max_span_m=spans[1], angle_tier=1 + has_bends),
            directions=directions,
            angles=AngleTables(premium, angles <= degrees[-1] + 1e-9) if has_bends else None,
            tower_cost=np.full(friction.shape, float(tower_cost)),
        )
        assert len(field.tower_sequence(*target)) > 1

    return {
        "16 directions, bends free": partial(route, 2, False),
        "16 directions, bends priced": partial(route, 2, True),
        "80 directions, bends priced": partial(route, 5, True),
    }


def pyorps_seconds(terrain: TerrainCore, pairs: list[Pair]) -> float:
    """pyorps turns only at towers, so it is given spans of one or two cells. Only its search is timed."""
    import rasterio
    from pyorps.graph.constrained_path_finder import ConstrainedPathFinder

    profile = {"name": "bench", "description": "", "soft_angle_limit_deg": 0, "hard_angle_limit_deg": 180}
    profile |= {"angle_cost_function": "linear", "min_span_m": 90, "max_span_m": 260, "span_bin_size_m": 90}
    costs, transform = cell_costs(terrain).round().astype(np.uint16), rasterio.Affine(90, 0, 5e5, 0, -90, 5e6)
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "costs.tif"))
        with rasterio.open(
            path, "w", "GTiff", *costs.shape[::-1], 1, "EPSG:32632", transform, "uint16"
        ) as file:
            file.write(costs, 1)
        for pair in pairs:
            ends = [transform * (column + 0.5, row + 0.5) for row, column in pair]
            finder = ConstrainedPathFinder(
                path, *ends, profile, neighborhood_str="r1", search_space_buffer_m=1e6
            )
            found = finder.find_route()
            assert len(found.path_indices) > 1
            seconds.append(found.runtimes["pathfinding"])
    return float(np.mean(seconds))
