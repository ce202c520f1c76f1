"""Problems that know where on the ground they lie. The readers return these."""

import math
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.geo.coordinates import WGS84, convert, is_wgs84, offsets
from aqspp.problem.arrays import Floats, Ints, as_number
from aqspp.problem.network import Network
from aqspp.problem.terrain import Cell, Terrain

_FARTHEST_SNAP = 1000.0  # metres outside the network's bounds


def _bounds(points: Floats) -> str:
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    return f"X runs from {west:.9g} to {east:.9g} and Y from {south:.9g} to {north:.9g}"


class MappedNetwork(Network):
    #: What the reader has to say about the file.
    notes: tuple[str, ...] = ()
    _coordinates: Floats | None = None  # (x, y) by node
    _crs: Any = None
    _cost_unit = ""

    def node_near(self, x: float, y: float, *, role: str = "point") -> Any:
        """The id of the nearest node; on a map, of the nearer end of the nearest stretch of road."""
        if self._coordinates is None or not self.node_count:
            raise InputError("the network has no coordinates")
        point, is_lonlat = (
            np.array([as_number(value, "a coordinate", -1e15, 1e15) for value in (x, y)]),
            is_wgs84(self._crs),
        )
        low, high = self._coordinates.min(axis=0), self._coordinates.max(axis=0)
        outside = math.hypot(*offsets(np.clip(point, low, high), point, is_lonlat))
        if outside > (_FARTHEST_SNAP if is_lonlat else 0.5 * math.dist(low, high)):
            order = " (longitude comes first)" if is_lonlat else ""
            raise InputError(
                f"the {role} {x:.9g},{y:.9g} is outside the network: {_bounds(self._coordinates)}{order}"
            )
        return self._node_ids(np.array([self._nearest(*offsets(point, self._coordinates, is_lonlat))]))[0]

    def _nearest(self, east: Floats, north: Floats) -> int:
        """The arguments say where each node lies from the point."""
        return int(np.hypot(east, north).argmin())

    def _points(self, nodes: Ints) -> Floats | None:
        return None if self._coordinates is None else self._coordinates[nodes]


class MappedTerrain(Terrain):
    #: What the reader has to say about the file.
    notes: tuple[str, ...] = ()
    #: From (column, row, 1), counted from the raster's corner, to (x, y).
    _transform: Floats = np.eye(2, 3)
    _crs: Any = None
    _is_placed = False

    def _points(self, nodes: Ints) -> Floats:
        rows, columns = np.divmod(nodes, self.shape[1])
        return np.column_stack((columns + 0.5, rows + 0.5, np.ones(len(nodes)))) @ self._transform.T

    def _cell_under(self, x: float, y: float) -> Cell | None:
        place = np.linalg.solve(self._transform[:, :2], np.array([x, y]) - self._transform[:, 2])[::-1]
        if not ((place >= -1e-9) & (place <= np.add(self.shape, 1e-9))).all():
            return None
        row, column = np.clip(place.astype(int), 0, np.subtract(self.shape, 1)).tolist()
        return row, column

    def cell_at(self, x: float, y: float, *, lonlat: bool = False, role: str = "point") -> Cell:
        """The cell under a point in the file's coordinates or, failing that, in longitude and latitude."""
        x, y = (as_number(value, "a coordinate", -1e15, 1e15) for value in (x, y))
        if not lonlat and (cell := self._cell_under(x, y)):
            return cell
        converted = convert(x, y, WGS84, self._crs) if abs(x) <= 360 and abs(y) <= 90 else None
        if converted and (cell := self._cell_under(*converted)):
            return cell
        rows, columns = self.shape
        corners = np.array([(0, 0, 1), (columns, 0, 1), (0, rows, 1), (columns, rows, 1)]) @ self._transform.T
        bounds, degrees = _bounds(corners), convert(corners[:, 0], corners[:, 1], self._crs, WGS84)
        if degrees is None and lonlat:
            raise InputError(
                "the raster has no coordinate system, so it takes no longitude and latitude; give --crs"
            )
        if degrees is not None and not self._crs.is_geographic:
            bounds += f"; in longitude and latitude, {_bounds(np.column_stack(degrees))}"
        raise InputError(f"the {role} {x:.9g},{y:.9g} is outside the raster: {bounds}")

    def _describe_cell(self, cell: Cell) -> str:
        x, y = self._points(np.array([cell[0] * self.shape[1] + cell[1]]))[0]
        return f"{cell}, at {x:.9g},{y:.9g}" if self._is_placed else str(cell)

    def _start_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        """A bearing is from the coordinate system's north, which need not be the top of the raster."""
        if heading is not None and self._is_placed:
            angle = math.radians(as_number(heading, "a heading on terrain, in degrees,", -360, 360))
            axes = self._transform[:, :2] / np.hypot(*self._transform[:, :2])
            right, down = np.array([math.sin(angle), math.cos(angle)]) @ axes
            heading = math.degrees(math.atan2(right, -down))
        return super()._start_costs(arcs, node, heading)

    _end_costs = _start_costs
