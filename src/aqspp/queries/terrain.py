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

    Costs are in metres of easy ground. The rasters are copied, so later changes to them have no effect.

    Parameters
    ----------
    elevation : 2-D array
        Heights in metres. NaN marks a barrier.
    cell_size : float or (height, width), default 90
        In metres. Each of the two may be an array by row.
    neighbours : {2, 4, 8, 16, 32, 48}, default 8
        The directions out of a cell.
    friction : 2-D array, optional
        What a metre costs in each cell; 1 by default.
    climb_weight : float, default 0
        The cost of a metre up or down.
    turn_weight : float, default 30
        The cost of a radian of turning.
    grade_weight : float, default 0
        The cost of a change of 1 in grade.
    max_turn : float, optional
        The sharpest turn allowed, in degrees.
    max_grade : float, optional
        The steepest grade allowed; 0.1 is 10%.
    turns : function, optional
        `turns(before, at, after)` takes three cells, and its result is added to the turn's cost.
    corners : {"priced", "blocked", "open"}, default "priced"
        What a diagonal step owes the two cells beside it.
    bend_costs : list of (degrees, cost), optional
        A bend's price by its angle.
    slope_costs : list of (grade, factor) or "tobler", optional
        A factor on the length, by signed grade.
    min_radius : float, optional
        The tightest curve allowed, in metres.
    spans : (shortest, longest), optional
        Straight spans in place of neighbours, in metres. All that follows needs it.
    tower_cost : float or 2-D array, optional
        The cost of a tower; `inf` bans a site.
    max_tower_slope : float, optional
        The steepest ground that a tower may stand on.
    tower_height, clearance : float, optional
        Metres from the ground to the wire: at a tower, and at the least.
    sag, cold_sag : float, optional
        Metres that the wire of the longest span hangs down; and that in the cold, by default the same.
    wire_width : float, optional
        Metres between the outer wires; 0 by default.
    max_earthwork : float, optional
        The deepest cut or fill, in metres.
    earthwork_weight : float, optional
        The cost of a square metre of cut or fill in the long section.
    road_width : float, optional
        In metres, to measure cut and fill as volumes.
    cut_slope, fill_slope : float, optional
        Metres across for each metre of height; 1 and 1.5 by default.

    Raises
    ------
    InputError
        If a setting is out of range, or two contradict each other.

    Examples
    --------
    >>> terrain = aqspp.Terrain(np.zeros((3, 4)), cell_size=10)
    >>> aqspp.solve(terrain, (0, 0), (0, 3)).cost
    30.0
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
