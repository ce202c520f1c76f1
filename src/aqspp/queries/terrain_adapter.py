"""Terrain with no coordinates: stops are cells, and a heading is a bearing from the top of the raster."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aqspp.engines.names import BROKEN_LIMITS, DEAD_ENDS, load_solver
from aqspp.kernels.arrays import Floats, Ints
from aqspp.options.terrain import Cell
from aqspp.problem.angles import deflection
from aqspp.problem.leg import Walk
from aqspp.problem.stops import Itinerary, Stop
from aqspp.problem.terrain.core import TerrainCore
from aqspp.queries.adapter import NO_HEADINGS, Adapter, Headings
from aqspp.support.errors import InputError
from aqspp.support.scalars import as_number, is_whole


def _nearest_free_cell(terrain: TerrainCore, cell: Cell) -> Cell | None:
    """`cell` counts from the terrain's own corner, and the result from its file's."""
    height, width = (float(sizes.mean()) for sizes in terrain.cell_sizes)
    reach = 4
    while True:
        top, left = max(0, cell[0] - reach), max(0, cell[1] - reach)
        window = terrain.elevation[top : cell[0] + reach + 1, left : cell[1] + reach + 1]
        rows, columns = np.nonzero(~np.isnan(window))
        distances = np.hypot((rows + top - cell[0]) * height, (columns + left - cell[1]) * width)
        is_whole_raster = window.shape == terrain.shape
        if len(rows) and (is_whole_raster or distances.min() <= reach * min(height, width)):
            nearest = distances.argmin()
            file_top, file_left = terrain.origin
            return int(rows[nearest] + top + file_top), int(columns[nearest] + left + file_left)
        if is_whole_raster:
            return None
        reach *= 2


@dataclass(frozen=True, eq=False)
class TerrainAdapter(Adapter[TerrainCore]):
    takes_bearings = True

    def describe_cell(self, cell: Cell) -> str:
        return str(cell)

    def barrier_causes(self) -> str:
        return "nodata, NaN, infinite friction or an avoided shape"

    def node_number(self, node: Any, role: str) -> int:
        is_sequence = isinstance(node, tuple | list) or np.ndim(node) == 1
        if not (is_sequence and len(node) == 2 and all(map(is_whole, node))):
            raise InputError(f"the {role} must be a cell (row, column) of whole numbers, not {node!r}")
        cell = (int(node[0]), int(node[1]))
        top, left = self.core.origin
        rows, columns = self.core.shape
        row, column = cell[0] - top, cell[1] - left
        if not (0 <= row < rows and 0 <= column < columns):
            raise InputError(
                f"the {role} {cell} is outside the raster: "
                f"rows run from {top} to {top + rows - 1} and columns from {left} to {left + columns - 1}"
            )
        if math.isnan(self.core.elevation[row, column]):
            nearest = _nearest_free_cell(self.core, (row, column))
            hint = (
                f"the nearest free cell is {self.describe_cell(nearest)}" if nearest else "so is every cell"
            )
            raise InputError(
                f"the {role} {self.describe_cell(cell)} is on a barrier ({self.barrier_causes()}); {hint}"
            )
        return row * columns + column

    def is_list_of_stops(self, given: Any) -> bool:
        return super().is_list_of_stops(given) and not np.isscalar(given[0])  # a cell may be a list too

    def bearing_on_raster(self, radians: float) -> float:
        """Clockwise from the top of the raster, of a bearing from north."""
        return radians

    def start_costs(self, arcs: Ints, stop: Stop, heading: Any) -> Floats:
        if heading is None:
            return np.zeros(len(arcs))
        degrees = as_number(heading, "a heading on terrain, in degrees,", -360, 360)
        core = self.core
        bearing = self.bearing_on_raster(math.radians(degrees))
        steps = core.bands(stop), arcs % core.max_degree
        return core.model.bends(deflection(bearing, core.bearings[steps]), core.lengths[steps])

    end_costs = start_costs  # a deflection is the same either way round

    def by_node(self, costs: Floats) -> Floats:
        return costs.reshape(self.core.shape)

    def too_near_notes(self, source: int, targets: Ints) -> list[str]:
        """No single span can join cells that are closer than the shortest."""
        core = self.core
        if not core.model.spans:
            return []
        moves = np.subtract(np.divmod(targets, core.shape[1]), np.divmod([source], core.shape[1]))
        sizes = np.array(core.cell_sizes)[:, core.bands(source), None]
        if not 0 < (nearest := np.hypot(*moves * sizes).min()) < core.model.spans[0] * (1 - 1e-9):
            return []
        return [
            f"the source is only {nearest:,.0f} m from a target, and the shortest span is "
            f"{core.model.spans[0]:g} m, so the route takes a longer way"
        ]

    def why_closed(self, nodes: list[int]) -> str:
        return load_solver(BROKEN_LIMITS)(self.core, nodes)

    def route_notes(self, nodes: Ints, walk: Walk, has_waypoints: bool) -> list[str]:
        return [] if has_waypoints else self.too_near_notes(nodes.item(0), nodes[-1:])

    def why_no_route(self, stops: list[Stop], headings: Headings, is_simple: bool) -> str:
        def position(core: TerrainCore, keeps_headings: bool) -> Itinerary:
            return replace(self, core=core).itinerary(stops, headings if keeps_headings else NO_HEADINGS)

        return (
            "" if is_simple else load_solver(DEAD_ENDS)(self.core, stops, position, headings != NO_HEADINGS)
        )
