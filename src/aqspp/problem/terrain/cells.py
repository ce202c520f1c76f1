"""The ground of a terrain, checked: each cell's height, friction and size. Several models may share it."""

from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats
from aqspp.options.terrain import Cell
from aqspp.problem.arrays import as_numbers, refuse_where
from aqspp.problem.terrain.geometry import CellSizes, as_cell_sizes
from aqspp.problem.terrain.margins import copied_into_margins
from aqspp.support.errors import InputError
from aqspp.support.memory import require_memory
from aqspp.support.scalars import LARGEST_WEIGHT

# With this, no product or sum in the model overflows.
_LARGEST_ELEVATION = 1e15


class Cells(NamedTuple):
    """A barrier of any kind is NaN in both rasters, which lie in margins. A window's cells and arcs are named
    as in its file.
    """

    elevation: Floats
    friction: Floats | None
    least_friction: float
    sizes: CellSizes
    origin: Cell  # the file's row and column of the first cell
    file_columns: int
    closed_heights: Floats | None = None  # of the barriers, in order; None if all of them are voids

    @property
    def finest(self) -> float:
        """In metres. Points this far apart miss no cell."""
        return min(float(sizes.min()) for sizes in self.sizes) / 2

    def lying_on(self, heights: Floats) -> "Cells":
        """Keep the heights of closed ground, which a wire must still clear."""
        closed = heights[np.isnan(self.elevation)]
        return self._replace(closed_heights=None if np.isnan(closed).all() else closed)

    def ground(self) -> Floats:
        """Return the heights of open and closed ground alike. Only a void is NaN."""
        if self.closed_heights is None:
            return self.elevation
        heights = self.elevation.copy()
        heights[np.isnan(heights)] = self.closed_heights
        return heights


def as_raster(values: Any, name: str) -> Floats:
    array = as_numbers(values, name, dimensions=2)
    if array.size == 0:
        raise InputError(f"{name} has no cells: its shape is {array.shape}")
    require_memory(12 * array.size, f"{name} of {array.shape[0]:,} x {array.shape[1]:,} cells")
    raster = copied_into_margins(array)
    if np.ma.is_masked(values):
        raster[np.ma.getmaskarray(values)] = np.nan
    return raster


def checked_cells(
    elevation: Any, cell_size: Any, friction: Any, origin: Cell = (0, 0), file_columns: int = 0
) -> Cells:
    """The rasters are copied."""
    heights = as_raster(elevation, "elevation")
    factors = closed = None
    least = 1.0
    wrong = (heights > _LARGEST_ELEVATION) | (heights < -_LARGEST_ELEVATION)
    refuse_where(wrong, heights, "elevation", "that is no height; mark missing cells with NaN or nodata")
    if friction is not None:
        factors = as_raster(friction, "friction")
        if factors.shape != heights.shape:
            raise InputError(f"friction has shape {factors.shape} and elevation has {heights.shape}")
        wrong = (factors < 0) | ((factors > LARGEST_WEIGHT) & (factors < np.inf))
        rule = f"friction runs from 0 to {LARGEST_WEIGHT:g}, or is inf or NaN"
        refuse_where(wrong, factors, "friction", rule)
        barrier = np.isnan(heights) | ~np.isfinite(factors)
        closed = None if np.isnan(heights[barrier]).all() else heights[barrier]
        heights[barrier] = factors[barrier] = np.nan
        least = float(np.nan_to_num(np.fmin.reduce(factors, axis=None)))
    sizes = as_cell_sizes(cell_size, len(heights))
    return Cells(heights, factors, least, sizes, origin, file_columns or heights.shape[1], closed)
