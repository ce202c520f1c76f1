"""Lengths and bearings of a grid's steps, for square, oblong and longitude/latitude cells."""

import math
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.angles import deflection
from aqspp.problem.arrays import as_numbers, concatenated_ranges
from aqspp.support.errors import InputError


class CellSizes(NamedTuple):
    """One height and width for all cells, or one for each row."""

    heights: Floats
    widths: Floats


def as_cell_sizes(cell_size: Any, rows: int) -> CellSizes:
    is_pair = isinstance(cell_size, tuple | list) or np.ndim(cell_size) > 0
    if is_pair and len(cell_size) != 2:
        raise InputError(f"cell_size must be a number or (height, width), not {cell_size!r}")
    sides = []
    for side in cell_size if is_pair else (cell_size, cell_size):
        sizes = as_numbers(np.atleast_1d(side), "cell_size").astype(np.float64)
        if len(sizes) not in (1, rows):
            raise InputError(f"cell_size gives {len(sizes)} sizes for {rows} rows")
        if not ((sizes >= 1e-15) & (sizes <= 1e15)).all():
            raise InputError(f"cell_size must be positive and finite (1e-15 to 1e15), not {side!r}")
        sides.append(sizes)
    return CellSizes(*map(np.array, np.broadcast_arrays(*sides)))


def step_lengths(sizes: CellSizes, steps: Ints) -> Floats:
    """By [band, step]. A step takes the mean size of its two rows, so it is as long there as back."""
    down, right = steps.T
    row = np.arange(len(sizes.heights))[:, None]
    end_row = np.clip(row + down, 0, len(sizes.heights) - 1)
    south = down * 0.5 * (sizes.heights[row] + sizes.heights[end_row])
    east = right * 0.5 * (sizes.widths[row] + sizes.widths[end_row])
    return np.sqrt(south * south + east * east)


def step_bearings(sizes: CellSizes, steps: Ints) -> Floats:
    """By [band, step], in radians clockwise from the top of the raster."""
    # NumPy's arctan2 differs in its last bit from one CPU to the next, and with it the counters would.
    moves = steps.tolist()
    return np.array(
        [
            [math.atan2(right * width, -down * height) for down, right in moves]
            for height, width in zip(*sizes)
        ]
    )


class StepPoints(NamedTuple):
    """The ends of the equal pieces of some steps, step by step. A step's head is among them, and not its
    tail.
    """

    owners: Ints  # the step
    along: Floats  # the share of it that lies behind
    near: Ints  # the two cells that the point lies between, as rows and columns from the tail
    far: Ints
    shares: Floats  # how far it is towards the second


def points_along(moves: Ints) -> StepPoints:
    counts = np.abs(moves).max(axis=1, initial=0)
    owners = np.repeat(np.arange(len(moves)), counts)
    pieces = concatenated_ranges(0 * counts + 1, counts)
    near, rest = np.divmod(moves[owners] * pieces[:, None], counts[owners, None])
    return StepPoints(
        owners, pieces / counts[owners], near, near + (rest > 0), rest.sum(axis=1) / counts[owners]
    )


def repeats_to_turn(lengths: Floats, bearings: Floats, radius: float) -> Ints:
    """By step, how many in a row give room to bend at that radius to the next direction on either side."""
    angles = deflection(bearings[:, :, None], bearings[:, None, :])
    clockwise = (bearings[:, None, :] - bearings[:, :, None]) % math.tau
    gaps = [
        np.where((angles > 0) & side, angles, np.inf).min(axis=2)
        for side in (clockwise < math.pi, clockwise > math.pi)
    ]
    widest = np.nan_to_num(gaps, posinf=0.0).max(axis=0)
    needed = (2 * radius * np.tan(widest / 2) / lengths).max(axis=0)
    return np.ceil(np.clip(needed * (1 - 1e-13), 1, 2**20)).astype(np.int64)
