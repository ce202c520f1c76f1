"""Terrain that knows where on the ground it lies."""

import math
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.geo.coordinates import WGS84, convert, describe_bounds
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import as_number
from aqspp.problem.terrain import Terrain
from aqspp.problem.terrain_core import TerrainCore
from aqspp.problem.terrain_model import Cell


class PlacedTerrainCore(TerrainCore):
    #: From (column, row, 1), counted from the raster's corner, to (x, y).
    transform: Floats = np.eye(2, 3)
    crs: Any = None
    is_placed = False

    def points(self, nodes: Ints) -> Floats:
        rows, columns = np.divmod(nodes, self.shape[1])
        return np.column_stack((columns + 0.5, rows + 0.5, np.ones(len(nodes)))) @ self.transform.T

    def _cell_under(self, x: float, y: float) -> Cell | None:
        place = np.linalg.solve(self.transform[:, :2], np.array([x, y]) - self.transform[:, 2])[::-1]
        if not ((place >= -1e-9) & (place <= np.add(self.shape, 1e-9))).all():
            return None
        row, column = np.clip(place.astype(int), 0, np.subtract(self.shape, 1)).tolist()
        return row, column

    def cell_at(self, x: float, y: float, *, lonlat: bool = False, role: str = "point") -> Cell:
        x, y = (as_number(value, "a coordinate", -1e15, 1e15) for value in (x, y))
        if not lonlat and (cell := self._cell_under(x, y)):
            return cell
        converted = convert(x, y, WGS84, self.crs) if abs(x) <= 360 and abs(y) <= 90 else None
        if converted and (cell := self._cell_under(*converted)):
            return cell
        rows, columns = self.shape
        corners = np.array([(0, 0, 1), (columns, 0, 1), (0, rows, 1), (columns, rows, 1)]) @ self.transform.T
        bounds, degrees = describe_bounds(corners), convert(corners[:, 0], corners[:, 1], self.crs, WGS84)
        if degrees is None and lonlat:
            raise InputError(
                "the raster has no coordinate system, so it takes no longitude and latitude; give --crs"
            )
        if degrees is not None and not self.crs.is_geographic:
            bounds += f"; in longitude and latitude, {describe_bounds(np.column_stack(degrees))}"
        raise InputError(f"the {role} {x:.9g},{y:.9g} is outside the raster: {bounds}")

    def describe_cell(self, cell: Cell) -> str:
        x, y = self.points(np.array([cell[0] * self.shape[1] + cell[1]]))[0]
        return f"{cell}, at {x:.9g},{y:.9g}" if self.is_placed else str(cell)

    def start_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        """A bearing is from the coordinate system's north, which need not be the top of the raster."""
        if heading is not None and self.is_placed:
            angle = math.radians(as_number(heading, "a heading on terrain, in degrees,", -360, 360))
            axes = self.transform[:, :2] / np.hypot(*self.transform[:, :2])
            right, down = np.array([math.sin(angle), math.cos(angle)]) @ axes
            heading = math.degrees(math.atan2(right, -down))
        return super().start_costs(arcs, node, heading)

    end_costs = start_costs


class PlacedTerrain(Terrain):
    """What `read_terrain` returns."""

    _core: PlacedTerrainCore

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader assumed."""
        return self._core.notes

    def cell_at(self, x: float, y: float, *, lonlat: bool = False, role: str = "point") -> Cell:
        """The cell under a point in the file's coordinates or, failing that, in longitude and latitude."""
        return self._core.cell_at(x, y, lonlat=lonlat, role=role)
