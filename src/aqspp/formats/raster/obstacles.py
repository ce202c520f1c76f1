"""A raster of what stands on the ground, such as trees and buildings. It is read only along a line."""

import numpy as np

from aqspp.errors import InputError
from aqspp.formats.raster.aligning import is_same_grid, positions_on
from aqspp.formats.raster.layers import RasterLayer, as_paths
from aqspp.geo.landscape import Landscape, Obstacles
from aqspp.kernels.arrays import Floats
from aqspp.options.raster import Paths

#: In metres. Nothing that a line passes over is taller.
_TALLEST = 200.0
_MOST_CELLS = 1 << 22


class ObstacleRaster:
    def __init__(self, files: Paths, land: Landscape, notes: list[str]) -> None:
        self._layer, self._land = RasterLayer(as_paths(files, "obstacles"), None, notes), land
        self._is_same_grid = is_same_grid(self._layer.georeference, land.file, self._layer.name)
        self._asked = self._missed = 0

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
        grid, heights = self._layer.georeference, np.full(len(cells), np.nan)
        is_inside = ((cells >= 0) & (cells < grid.shape)).all(axis=1)
        if window := is_inside.any() and grid.window_round(cells[is_inside], 1):
            if np.prod(window.shape) > _MOST_CELLS:
                return np.concatenate([self._read(half) for half in np.array_split(cells, 2)])
            rows, columns = (cells[is_inside].astype(np.int64) - window[:2]).T
            heights[is_inside] = self._layer.read(window, "heights")[rows, columns]
        return heights

    def _heights_at(self, positions: Floats) -> Floats:
        heights = self._read(self._on_its_grid(positions.reshape(-1, 2)))
        if (tallest := np.nanmax(heights, initial=0)) > _TALLEST:
            raise InputError(
                f"{self._layer.name} holds {tallest:,.0f} m along the line; it must give heights over "
                "the ground, not over the sea"
            )
        self._asked, self._missed = self._asked + len(heights), self._missed + int(np.isnan(heights).sum())
        return np.nan_to_num(heights).clip(0).reshape(positions.shape[:-1])

    def near(self, position: Floats) -> Obstacles:
        here, *beside = self._on_its_grid(position + np.array([(0, 0), (1, 0), (0, 1)]))
        sizes = self._land.sizes_at(position) / np.linalg.norm(beside - here, axis=1)
        return Obstacles(self._heights_at, max(float(np.nan_to_num(sizes.min(), nan=np.inf)), 0.5))

    def notes(self) -> list[str]:
        """Once it has been read."""
        if self._missed == self._asked:
            raise InputError(f"{self._layer.name} has no value anywhere along the line")
        share = max(self._missed / self._asked, 0.01)
        return [
            f"{self._layer.name} has no value along {share:.0%} of the line; nothing is taken to stand there"
        ] * bool(self._missed)
