"""A terrain on larger cells, whose routes show where the terrain's own are likely to run."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats
from aqspp.problem.terrain.cells import checked_cells
from aqspp.problem.terrain.crossings import Crossings
from aqspp.problem.terrain.neighbour_core import NeighbourCore

#: A *block* is this many cells each way, and becomes one cell.
BLOCK = 4
_ROWS_AT_ONCE, _BLOCKS_AT_ONCE = 64 * BLOCK, 1 << 14


class _Coarse(NamedTuple):
    core: NeighbourCore


def _block_sums(raster: NDArray[Any]) -> Floats:
    padded = np.pad(raster, [(0, -length % BLOCK) for length in raster.shape])
    rows = sum((padded[first::BLOCK] for first in range(BLOCK)), np.zeros(1))
    return sum((rows[:, first::BLOCK] for first in range(BLOCK)), np.zeros(1))


def _block_means(raster: Floats, roots: int = 0) -> Floats:
    """Of the free cells, after so many square roots. A route seeks out a block's cheap cells."""
    means = []
    for first in range(0, len(raster), _ROWS_AT_ONCE):
        values = raster[first : first + _ROWS_AT_ONCE]
        is_free = values == values
        values = np.where(values == values, values, 0.0)
        for _ in range(roots):
            np.sqrt(values, out=values)
        with np.errstate(invalid="ignore"):
            means.append((_block_sums(values) / _block_sums(is_free)) ** 2**roots)
    return np.concatenate(means)


def _close_walls(elevation: Floats, coarse: Floats) -> None:
    """Close each block whose barriers part the nine blocks round it. So a wall stays, and a pass too."""
    is_barrier = np.isnan(elevation)
    rows, columns = np.nonzero(_block_sums(is_barrier) * ~np.isnan(coarse))
    if not len(rows):
        return
    from scipy import ndimage

    windows = sliding_window_view(np.pad(~is_barrier, (BLOCK, 2 * BLOCK)), (3 * BLOCK, 3 * BLOCK))
    sides = np.zeros((3, 3, 3), np.bool_)
    sides[1, 1], sides[1, :, 1] = True, True
    is_rim = np.pad(np.zeros((3 * BLOCK - 2,) * 2, np.bool_), 1, constant_values=True)
    for first in range(0, len(rows), _BLOCKS_AT_ONCE):
        some = rows[first : first + _BLOCKS_AT_ONCE], columns[first : first + _BLOCKS_AT_ONCE]
        parts = ndimage.label(windows[BLOCK * some[0], BLOCK * some[1]], sides)[0][:, is_rim]
        is_parted = ((parts > 0) & (parts < parts.max(axis=1, keepdims=True))).any(axis=1)
        coarse[some[0][is_parted], some[1][is_parted]] = np.nan


def _coarse_lines(core: NeighbourCore, shape: Any) -> Crossings | None:
    if not core.model.crossed_lines:
        return None
    values = core.model.crossed().values
    ends = (values[:, :4].reshape(-1, 2, 2) - (BLOCK - 1) / 2) / BLOCK + (1e-7, 2.3e-7)  # off the centres
    return Crossings(ends, np.arange(len(ends)), values[:, 4], [""] * len(ends), shape)


def coarse_terrain(core: NeighbourCore) -> NeighbourCore:
    """It leaves out a turn function and a least radius, and is built once."""
    if kept := core.derived.get(_Coarse):
        return kept.core
    _close_walls(core.elevation, elevation := _block_means(core.elevation))
    friction = None if core.friction is None else _block_means(core.friction, roots=2)
    model = replace(
        core.model,
        neighbours=min(core.neighbours, 16),
        turns=None,
        min_radius=None,
        crossed_lines=_coarse_lines(core, elevation.shape),
    )
    cells = checked_cells(elevation, [BLOCK * sizes[::BLOCK] for sizes in core.cell_sizes], friction)
    return core.derived.keep(_Coarse(NeighbourCore(cells, model))).core
