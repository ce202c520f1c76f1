"""A raster of what stands on the ground, such as trees and buildings. It is read only along a line."""

import numpy as np

from aqspp.formats.raster.alignment import is_same_grid, positions_on
from aqspp.formats.raster.layers import RasterLayer, as_paths
from aqspp.geo.landscape import Landscape, Obstacles
from aqspp.kernels.arrays import Floats
from aqspp.options.raster import Paths
from aqspp.support.errors import InputError
from aqspp.support.notes import Doubt

#: In metres. Nothing that a line passes over is taller.
_TALLEST = 200.0
_SLACK = 1.0  # by which two models of bare ground may differ
_MOST_CELLS = 1 << 22


class ObstacleRaster:
    def __init__(self, files: Paths, land: Landscape) -> None:
        self._said: list[str] = []
        self._layer = RasterLayer(as_paths(files, "obstacles"), None, self._said)
        self._land = land
        self._is_same_grid = is_same_grid(self._layer.georeference, land.file, self._layer.name)
        self._asked = self._missed = self._at_the_ground = self._under_the_ground = 0

    def _on_its_grid(self, positions: Floats) -> Floats:
        in_file = positions + self._land.cells.origin + 0.5
        found = (
            in_file
            if self._is_same_grid
            else positions_on(self._layer.georeference, self._land.file, *in_file.T)
        )
        if found is None:
            raise InputError(f"{self._layer.name} and the terrain share no coordinate system to align by")
        return found

    def _read(self, cells: Floats) -> Floats:
        """In halves, if the box round them is large."""
        grid = self._layer.georeference
        heights = np.full(len(cells), np.nan)
        is_inside = ((cells >= 0) & (cells < grid.shape)).all(axis=1)
        if window := is_inside.any() and grid.window_round(cells[is_inside], 1):
            if np.prod(window.shape) > _MOST_CELLS:
                return np.concatenate([self._read(half) for half in np.array_split(cells, 2)])
            rows, columns = (cells[is_inside].astype(np.int64) - window[:2]).T
            heights[is_inside] = self._layer.read(window, "obstacles", self._land.height_unit)[rows, columns]
        return heights

    def _heights_at(self, positions: Floats) -> Floats:
        heights = self._read(self._on_its_grid(positions.reshape(-1, 2)))
        if (tallest := np.nanmax(heights, initial=0)) > _TALLEST:
            raise InputError(
                f"{self._layer.name} holds {tallest:,.0f} m along the line; it must give heights over "
                "the ground, not over the sea"
            )
        self._asked = self._asked + len(heights)
        self._missed = self._missed + int(np.isnan(heights).sum())
        ground = self._land.ground_at(positions).ravel()
        self._at_the_ground += int(((np.abs(heights - ground) < _SLACK) & (ground > 2 * _SLACK)).sum())
        self._under_the_ground += int((heights < ground - 2 * _SLACK).sum())
        return np.nan_to_num(heights).clip(0).reshape(positions.shape[:-1])

    def near(self, position: Floats) -> Obstacles:
        here, *beside = self._on_its_grid(position + np.array([(0, 0), (1, 0), (0, 1)]))
        sizes = self._land.sizes_at(position) / np.linalg.norm(beside - here, axis=1)
        return Obstacles(self._heights_at, max(float(np.nan_to_num(sizes.min(), nan=np.inf)), 0.5))

    def notes(self) -> list[str]:
        """Once it has been read."""
        if self._missed == self._asked:
            raise InputError(f"{self._layer.name} has no value anywhere along the line")
        name = self._layer.name
        notes = list(self._said)
        if self._missed:
            share = max(self._missed / self._asked, 0.01)
            cause = (
                f"the obstacles of {name} do not cover {share:.0%} of the line, which would be taken as bare"
            )
            notes.append(Doubt("obstacles", f"{cause}; write 0 where nothing stands"))
        if self._at_the_ground > 0.2 * self._asked and self._under_the_ground < 0.02 * self._asked:
            cause = f"{name} follows the ground's own heights, as a surface model does"
            notes.append(
                Doubt("obstacles", f"{cause}; it must give heights over the ground, so subtract that")
            )
        return notes
