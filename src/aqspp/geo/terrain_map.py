"""Terrain that knows where on the ground it lies."""

import math
from typing import Any, NamedTuple

import numpy as np

from aqspp.faces.terrain import Terrain
from aqspp.geo.placement import Placement, Window
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import as_number
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.terrain.model import Cell


class LandCover(NamedTuple):
    names: list[str]
    classes: Ints  # by cell: a position among the names, or -1


class PlacedTerrainCore(TerrainCore):
    file: Placement  # of the whole raster, of which this may be a window
    land_cover: LandCover | None = None

    @property
    def crs(self) -> Any:
        return self.file.crs

    @property
    def window(self) -> Window:
        return Window(*self.origin, self.origin[0] + self.shape[0], self.origin[1] + self.shape[1])

    @property
    def placement(self) -> Placement:
        return self.file.cut(self.window)

    def points(self, nodes: Ints) -> Floats:
        rows, columns = np.divmod(nodes, self.shape[1])
        return self.file.points(rows + self.origin[0] + 0.5, columns + self.origin[1] + 0.5)

    def cell_at(self, x: float, y: float, lonlat: bool, role: str) -> Cell:
        cell, note = self.file.cell_at(x, y, lonlat, role)
        if note and note not in self.notes:
            self.notes += (note,)
        return cell

    def describe_cell(self, cell: Cell) -> str:
        x, y = self.file.points(cell[0] + 0.5, cell[1] + 0.5)
        return str(cell) if self.file.transform is None else f"{cell}, at {x:.9g},{y:.9g}"

    def start_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        """A bearing is from the coordinate system's north, which need not be the top of the raster."""
        if heading is not None and self.file.transform is not None:
            angle = math.radians(as_number(heading, "a heading on terrain, in degrees,", -360, 360))
            axes = self.file.transform[:, :2] / np.hypot(*self.file.transform[:, :2])
            right, down = np.array([math.sin(angle), math.cos(angle)]) @ axes
            heading = math.degrees(math.atan2(right, -down))
        return super().start_costs(arcs, node, heading)

    end_costs = start_costs

    def route_notes(self, nodes: Ints, arcs: Ints) -> list[str]:
        rows, columns = np.divmod(nodes, self.shape[1])
        reached = rows.min(), columns.min(), rows.max() + 1, columns.max() + 1
        edges = zip(reached, (0, 0, *self.shape), self.window, self.file.whole)
        notes = super().route_notes(nodes, arcs)
        if any(route == own and window != whole for route, own, window, whole in edges):
            notes.append(
                "the route touches the edge of the part that was read; a wider --margin may give a "
                "cheaper one"
            )
        return notes


class PlacedTerrain(Terrain):
    """What `read_terrain` returns."""

    _core: PlacedTerrainCore

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader assumed."""
        return self._core.notes

    @property
    def origin(self) -> Cell:
        """The file's row and column of the first cell that was read."""
        return self._core.origin

    def cell_at(self, x: float, y: float, *, lonlat: bool = False, role: str = "point") -> Cell:
        """The cell under a point in the file's coordinates or, failing that, in longitude and latitude."""
        return self._core.cell_at(x, y, lonlat, role)
