"""Which steps a range of spans holds, and where their towers may stand."""

import math
from typing import Any

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.lanes import WIDTH
from aqspp.problem.arrays import refuse_where
from aqspp.problem.terrain.cells import Cells, as_raster
from aqspp.problem.terrain.geometry import step_lengths
from aqspp.problem.terrain.model import LIMIT_SLACK, TerrainModel
from aqspp.support.errors import InputError
from aqspp.support.memory import require_memory
from aqspp.support.scalars import LARGEST_WEIGHT, as_number

REMEDY = "use coarser cells, a narrower range of spans, or a window (--margin or --bounds)"


def _require_room(cells: Cells, steps: float, pieces: int, name: str) -> None:
    """A search keeps a flag for each step of each strip. Its labels are checked as they grow."""
    flags = steps * cells.elevation.size / WIDTH
    tables = steps * (steps / 2 + 120 * pieces + 64 * len(cells.sizes.heights))
    purpose = (
        f"{name} are about {steps:,.0f} steps from each of {cells.elevation.size:,} cells, and a search "
        "of them"
    )
    require_memory(flags + tables, purpose, REMEDY)


def moves_in_range(cells: Cells, shortest: float, longest: float) -> Ints:
    """Each (rows down, columns right) that is in range on some row, in order of bearing and length."""
    name = f"spans of {shortest:g} to {longest:g} m"
    rows, columns = cells.elevation.shape
    low = shortest * (1 - LIMIT_SLACK)
    high = longest * (1 + LIMIT_SLACK)
    (height, width), (most_height, most_width) = np.min(cells.sizes, axis=1), np.max(cells.sizes, axis=1)
    # Half of them are found, a row at a time, and the rest are their opposites.
    downs = np.arange(min(rows - 1, int(high / height)) + 1)
    stops = np.minimum(
        np.sqrt(np.maximum(high**2 - (downs * height) ** 2, 0)) / width + 1.001, columns
    ).astype(int)
    starts = np.minimum(
        np.sqrt(np.maximum(low**2 - (downs * most_height) ** 2, 0)) / most_width, stops
    ).astype(int)
    _require_room(cells, 4.0 * (stops - starts - 0.5).clip(0).sum(), int(max(downs[-1], stops.max())), name)
    quarter = [
        (down, right)
        for down in downs.tolist()
        for right in range(starts[down], stops[down])
        if down or right
    ]
    half = np.array(
        [*quarter, *((down, -right) for down, right in quarter if down and right)], np.int64
    ).reshape(-1, 2)
    lengths = np.concatenate((step_lengths(cells.sizes, half), step_lengths(cells.sizes, -half)))
    half = half[((low <= lengths) & (lengths <= high)).any(axis=0)]
    if not len(half):
        across = math.hypot((rows - 1) * most_height, (columns - 1) * most_width)
        cause = (
            f"the raster is only {across:g} m across; shorten the spans, or read more of it"
            if across < shortest
            else (
                f"no two centres of its cells of {height:.4g} by {width:.4g} m are that far apart; "
                "widen the range"
            )
        )
        raise InputError(f"{name} hold no step: {cause}")
    units = directions_of(half)
    half = half[np.lexsort((np.abs(half).sum(axis=1), np.arctan2(units[:, 0], units[:, 1])))]
    return np.concatenate((half, -half))


def directions_of(moves: Ints) -> Ints:
    """The shortest move with the same bearing."""
    return moves // np.gcd(*moves.T)[:, None]


def ground_slopes(cells: Cells) -> Floats:
    """The steepest grade at each cell, from its neighbours on both sides, or on one where the other is
    missing.
    """
    heights = np.pad(cells.elevation, 1, constant_values=np.nan)
    squares = np.zeros(1)
    for before, after, sizes in (
        (heights[:-2, 1:-1], heights[2:, 1:-1], cells.sizes.heights),
        (heights[1:-1, :-2], heights[1:-1, 2:], cells.sizes.widths),
    ):
        one_sided = np.fmax(after - cells.elevation, cells.elevation - before)
        rises = np.where(np.isnan(after - before), np.nan_to_num(one_sided), (after - before) / 2)
        squares = squares + (rises / sizes[:, None]) ** 2
    return np.sqrt(squares)


def tower_costs(cells: Cells, model: TerrainModel) -> Floats:
    """By cell; infinite where none may stand."""
    given: Any = 0.0 if model.tower_cost is None else model.tower_cost
    if np.isscalar(given):
        costs = np.full(
            cells.elevation.shape,
            given if given == np.inf else as_number(given, "tower_cost", most=LARGEST_WEIGHT),
        )
    elif (costs := as_raster(given, "tower_cost")).shape != cells.elevation.shape:
        raise InputError(f"tower_cost has shape {costs.shape} and elevation has {cells.elevation.shape}")
    wrong = (costs < 0) | ((costs > LARGEST_WEIGHT) & (costs < np.inf))
    refuse_where(wrong, costs, "tower_cost", f"it runs from 0 to {LARGEST_WEIGHT:g}, or is inf or NaN")
    costs[np.isnan(costs + cells.elevation)] = np.inf
    if model.max_tower_slope is not None:
        costs[ground_slopes(cells) > model.max_tower_slope * (1 + LIMIT_SLACK)] = np.inf
    return costs
