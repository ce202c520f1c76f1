"""The section that towers are placed along, from terrain and a line."""

import math
from typing import NamedTuple

import numpy as np

from aqspp.geo.landscape import Landscape, Line, Obstacles
from aqspp.kernels.arrays import Floats
from aqspp.planning.towers.catalogue import ANY_TOWER, Sites
from aqspp.problem.terrain.span_steps import tower_costs
from aqspp.support.errors import InputError
from aqspp.support.memory import require_memory

#: In degrees. A drawn line's rounding bends it by less, and that is no reason for a tower.
_LEAST_BEND = 0.05
#: In metres. Closer rows are one.
_SAME_ROW = 1e-3


class SampledSection(NamedTuple):
    sites: Sites
    positions: Floats
    crosses: list[str]  # by row


def _with_rows(rows: Floats, others: Floats) -> Floats:
    """But for those of the others that the rows already have."""
    after = np.searchsorted(rows, others).clip(1, len(rows) - 1)
    return np.union1d(rows, others[np.minimum(others - rows[after - 1], rows[after] - others) > _SAME_ROW])


def _tops(
    land: Landscape, line: Line, rows: Floats, obstacles: Obstacles | None, notes: list[str]
) -> tuple[Floats, Floats]:
    """The ground and the tops. A straight line between two rows' tops passes over all that lies between."""
    spacing = min(land.cells.finest, obstacles.cell_size / 2 if obstacles else math.inf, 2.0)
    parts = math.ceil(np.diff(rows).max() / spacing)
    require_memory(80.0 * parts * len(rows), f"a section of {parts * len(rows):,} points")
    fine = (rows[:-1, None] + np.diff(rows)[:, None] * np.arange(parts + 1) / parts).ravel()
    if (is_unknown := land.is_closed(line.at(fine))).any():
        raise InputError(
            f"at chainage {fine[is_unknown.argmax()]:,.0f} m the line is off the part of the raster "
            "that was read, or on a barrier (nodata, infinite friction or an avoided shape)"
        )
    ground = land.ground_at(line.at(rows))
    highest, unknown = land.highest(line, fine, obstacles)
    if unknown:
        notes.append(
            f"along {unknown / len(fine) * rows[-1]:,.0f} m an outer wire is over a void or off the "
            "raster; its clearance there is not checked"
        )
    excess = (highest - np.interp(fine, rows, ground)).reshape(-1, parts + 1).max(axis=1).round(9)
    return ground, ground + np.maximum(np.append(excess, 0), np.append(0, excess))


def sample_section(
    land: Landscape, line: Line, step: float, obstacles: Obstacles | None, notes: list[str]
) -> SampledSection:
    """A row at each multiple of the step, each bend and each crossing."""
    bends = land.bends(line)
    length = float(line.chainages[-1])
    is_bend = np.abs(bends) >= _LEAST_BEND
    crossings, crossed = land.crossings(line)
    require_memory(200 * length / step, f"a section of {length / step:,.0f} rows", "take a longer step")
    rows = np.concatenate(([0.0], line.chainages[is_bend], [length]))
    rows = _with_rows(_with_rows(rows, crossed), np.arange(0, length, step))
    ground, tops = _tops(land, line, rows, obstacles, notes)
    positions = line.at(rows)
    angles = np.zeros(len(rows))
    crosses = [""] * len(rows)
    angles[np.searchsorted(rows, line.chainages[is_bend])] = bends[is_bend].round(6)
    cells = np.clip(np.floor(positions + 0.5), 0, np.subtract(land.cells.elevation.shape, 1)).astype(np.int64)
    costs = tower_costs(land.cells, land.model)[tuple(cells.T)]
    lines = land.model.crossed_lines
    raised = lines.raised(land.model.clearance or 0.0) if lines else np.empty(0)
    for crossing, row in zip(crossings, np.searchsorted(rows, crossed - _SAME_ROW).tolist()):
        tops[row] = max(tops[row], ground[row] + raised[crossing.segment])
        crosses[row] = "; ".join(filter(None, (crosses[row], crossing.name)))
        if not angles[row] and 0 < row < len(rows) - 1:
            costs[row] = np.inf  # no tower stands on what it crosses
    return SampledSection(
        Sites(rows, ground, tops, angles, costs, np.full(len(rows), ANY_TOWER)), positions, crosses
    )
