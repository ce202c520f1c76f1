"""A right of way: what a strip of some width meets, in place of what its centre line does."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats
from aqspp.planning.landscape.shapes import bands_of


class Disc(NamedTuple):
    """Round a cell's centre."""

    radius: float
    cell_height: float
    cell_width: float

    def _rows(self, rows: int, gap: float) -> Iterator[tuple[int, int]]:
        """By row, up or down, how many columns it reaches to each side. `gap` is in cells: with 0 it holds a
        cell's centre, and with a half it enters the cell. A cell that it only touches is not entered.
        """
        radius = self.radius * (1 - 1e-9 if gap else 1 + 1e-9)
        reach = min(int(radius / self.cell_height + gap), rows - 1)
        for down in range(-reach, reach + 1):
            south = max(abs(down) - gap, 0) * self.cell_height
            yield down, int(math.sqrt(max(radius**2 - south**2, 0)) / self.cell_width + gap)

    def _sums(self, values: NDArray[Any], gap: float = 0.0) -> NDArray[Any]:
        """A row of the disc is the difference of two running sums, so the work grows only with its radius."""
        rows, columns = values.shape
        margin = min(int(self.radius / self.cell_width + 1), columns)
        running = np.pad(values, ((0, 0), (margin + 1, margin))).cumsum(axis=1)
        sums = np.zeros(values.shape, running.dtype)
        for down, across in self._rows(rows, gap):
            part = running[max(down, 0) : rows + min(down, 0)]
            across = min(across, margin)
            right, left = (
                part[:, first : first + columns] for first in (margin + across + 1, margin - across)
            )
            sums[max(-down, 0) : rows - max(down, 0)] += right - left
        return sums

    def widened(self, is_barrier: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return self._sums(is_barrier, 0.5) > 0

    def means(self, values: NDArray[Any]) -> Floats:
        """Over the cells that are on the raster. They mean nothing where the disc enters a barrier."""
        values, total = np.nan_to_num(values.astype(np.float64), nan=0, posinf=0), np.zeros(values.shape)
        while (highest := values.max()) > 0:  # in a running sum, very dear cells would drown the others
            is_high = values > 1e-4 * highest
            total += self._sums(values * is_high)
            values[is_high] = 0
        return total / self._sums(np.ones(values.shape, np.bool_))


def over_discs(radius: float, sizes: Floats, method: Callable[[Disc, Any], Any], values: NDArray[Any]) -> Any:
    """Apply a method of `Disc` a band of rows at a time, as cells narrow to a pole. `sizes` is by row."""
    parts = []
    for rows, (height, width) in bands_of(sizes):
        reach = int(radius / height) + 2
        first = max(rows.start - reach, 0)
        found = method(Disc(radius, height, width), values[first : rows.stop + reach])
        parts.append(found[rows.start - first : rows.stop - first])
    return np.concatenate(parts)
