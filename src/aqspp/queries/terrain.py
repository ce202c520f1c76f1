"""Terrain: an elevation raster under the terrain model."""

from collections.abc import Callable
from typing import Any

from aqspp.options.terrain import Cell, Rows
from aqspp.problem.terrain.building import build_terrain
from aqspp.problem.terrain.cells import checked_cells
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.terrain.model import TerrainModel
from aqspp.queries.problem import Problem
from aqspp.queries.terrain_adapter import TerrainAdapter


class Terrain(Problem[TerrainCore]):
    """A raster whose cells are nodes, named (row, column). docs/terrain.md defines the model.

    `turns(before, at, after)` is a function of three cells whose result is added to the turn cost.
    The rasters are copied, so later changes to them have no effect.
    """

    def __init__(
        self,
        elevation: Any,
        cell_size: Any = 90.0,
        neighbours: int = 8,
        friction: Any = None,
        climb_weight: float = 0.0,
        turn_weight: float = 30.0,
        grade_weight: float = 0.0,
        max_turn: float | None = None,
        max_grade: float | None = None,
        *,
        turns: Callable[[Cell, Cell, Cell], float] | None = None,
        corners: str = "priced",
        bend_costs: Rows | None = None,
        slope_costs: Rows | str | None = None,
        min_radius: float | None = None,
        spans: tuple[float, float] | None = None,
        tower_cost: Any = None,
        max_tower_slope: float | None = None,
        tower_height: float | None = None,
        clearance: float | None = None,
        sag: float | None = None,
        max_earthwork: float | None = None,
        earthwork_weight: float | None = None,
        cold_sag: float | None = None,
        wire_width: float | None = None,
        road_width: float | None = None,
        cut_slope: float | None = None,
        fill_slope: float | None = None,
    ) -> None:
        model = TerrainModel.among(locals())
        self._adapter = TerrainAdapter(build_terrain(checked_cells(elevation, cell_size, friction), model))

    def __repr__(self) -> str:
        steps = "spans from each" if self._adapter.core.model.spans else "neighbours"
        return f"<Terrain of {self.shape[0]} x {self.shape[1]} cells, {self.neighbours} {steps}>"

    @property
    def shape(self) -> tuple[int, int]:
        return self._adapter.core.shape

    @property
    def neighbours(self) -> int:
        return self._adapter.core.neighbours
