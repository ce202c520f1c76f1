"""A wire's true clearance: between the cells, under the outer wires, and over what it crosses.

The ground is bilinear between the cells' centres. So along a straight line it is a parabola in each square of
four centres, as the wire is, and the least gap is found exactly. A position is a row and a column.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from aqspp.kernels.arrays import Floats
from aqspp.kernels.compiling import kernel
from aqspp.kernels.inlining import inlined
from aqspp.kernels.records import kernel_record
from aqspp.problem.terrain.cells import Cells
from aqspp.problem.terrain.crossings import Segments
from aqspp.problem.terrain.model import TerrainModel
from aqspp.problem.terrain.span_physics import Wire

#: In metres. Beside a void the ground is no parabola, and is looked at this often.
_SPACING = 0.25


class Track(NamedTuple):
    """The line under one wire, and that wire: the ground at its tail, its rise and its dip."""

    row: float
    column: float
    down: float
    right: float
    length: float
    level: float
    rise: float
    dip: float


@inlined
def _wire_at(track: Track, share: float) -> float:
    return track.level + share * (track.rise - track.dip * (1 - share))


@inlined
def _next_line(start: float, move: float, share: float) -> tuple[float, float]:
    """Return the share at which a track next passes a whole row or column, and that from one to the next."""
    if abs(move) < 1e-12:
        return math.inf, 0.0
    position, each = start + move * share, 1 / move
    line = math.floor(position + 1e-9) + 1 if move > 0 else math.ceil(position - 1e-9) - 1
    return (line - start) * each, abs(each)


@kernel_record
class Underneath(NamedTuple):
    """What lies under the wires."""

    ground: Floats  # by [row, column], with closed ground; NaN in a void
    cell_heights: Floats  # one, or one for each row
    cell_widths: Floats
    half_width: float
    tracks_aside: int  # on each side of the middle one
    crossed: Segments
    raised: Floats  # by segment, how far over the ground the clearance counts from

    @classmethod
    def of(cls, cells: Cells, model: TerrainModel) -> Self:
        half, lines = (model.wire_width or 0.0) / 2, model.crossed_lines
        raised = lines.raised(model.clearance or 0.0) if lines else np.empty(0)
        heights, widths = (np.array(side, np.float64) for side in cells.sizes)
        ground = cells.ground() if model.wire else np.empty((0, 0))
        return cls(ground, heights, widths, half, math.ceil(half / cells.finest), model.crossed(), raised)

    def ground_at(self, row: float, column: float) -> float:
        """Between the nearest centres that have a height. NaN off the raster, or where none of them has."""
        rows, columns = self.ground.shape
        top, left = math.floor(row), math.floor(column)
        total = weights = 0.0
        for near_row in range(max(top, 0), min(top + 2, rows)):
            for near_column in range(max(left, 0), min(left + 2, columns)):
                height = self.ground[near_row, near_column]
                if not math.isnan(height):
                    weight = (1 - abs(row - near_row)) * (1 - abs(column - near_column))
                    total += weight * height
                    weights += weight
        is_on = -0.5 <= row <= rows - 0.5 and -0.5 <= column <= columns - 0.5
        return total / weights if is_on and weights > 1e-9 else math.nan

    def gap_by_samples(self, track: Track, start: float, stop: float) -> float:
        least = math.inf
        count = int((stop - start) * track.length / _SPACING) + 8
        for sample in range(count + 1):
            share = start + (stop - start) * sample / count
            ground = self.ground_at(track.row + share * track.down, track.column + share * track.right)
            if _wire_at(track, share) - ground < least:
                least = _wire_at(track, share) - ground
        return least

    def gap_in_square(self, track: Track, start: float, stop: float) -> float:
        """Between two shares along the track."""
        top = math.floor(track.row + (start + stop) / 2 * track.down)
        left = math.floor(track.column + (start + stop) / 2 * track.right)
        rows, columns = self.ground.shape
        if not (0 <= top < rows - 1 and 0 <= left < columns - 1):
            return self.gap_by_samples(track, start, stop)
        corner = self.ground[top, left]
        by_row = self.ground[top + 1, left] - corner
        by_column = self.ground[top, left + 1] - corner
        twist = self.ground[top + 1, left + 1] - corner - by_row - by_column
        if math.isnan(twist):
            return self.gap_by_samples(track, start, stop)
        row, column = track.row - top, track.column - left
        constant = track.level - corner - by_row * row - (by_column + twist * row) * column
        linear = track.rise - track.dip - (by_row + twist * column) * track.down
        linear -= (by_column + twist * row) * track.right
        square = track.dip - twist * track.down * track.right
        if square > 0:
            start = stop = min(max(-linear / (2 * square), start), stop)
        return constant + min(start * (linear + square * start), stop * (linear + square * stop))

    def gap_over_ground(self, track: Track, start: float, stop: float) -> float:
        least = math.inf
        at_row, a_row = _next_line(track.row, track.down, start)
        at_column, a_column = _next_line(track.column, track.right, start)
        while start < stop:
            end = min(min(at_row, at_column), stop)
            least = min(least, self.gap_in_square(track, start, end))
            at_row += a_row if at_row <= end + 1e-12 else 0.0
            at_column += a_column if at_column <= end + 1e-12 else 0.0
            start = end if end < stop - 1e-12 else stop
        return least

    def gap_over_crossings(self, track: Track) -> float:
        crossed, values, least = self.crossed, self.crossed.values, math.inf
        left = max(math.floor(track.column + min(track.right, 0.0)) - 1, 0)
        stop = min(math.ceil(track.column + max(track.right, 0.0)) + 2, crossed.columns)
        top = max(math.floor(track.row + min(track.down, 0.0)) - 1, 0)
        for row in range(top, min(math.ceil(track.row + max(track.down, 0.0)) + 2, crossed.rows)):
            start = row * crossed.columns
            for part in range(crossed.first[start + left], crossed.first[start + stop]):
                r0, c0 = values[part, 0] - track.row, values[part, 1] - track.column
                r1, c1 = values[part, 2] - track.row, values[part, 3] - track.column
                one, other = r0 * track.right - c0 * track.down, r1 * track.right - c1 * track.down
                side = r0 * c1 - c0 * r1
                if (one < 0) != (other < 0) and side * (side - one + other) < 0:
                    share = side / (one - other)
                    ground = self.ground_at(
                        track.row + share * track.down, track.column + share * track.right
                    )
                    least = min(least, _wire_at(track, share) - ground - self.raised[part])
        return least


@kernel
def least_gap(under: Underneath, middle: Track, start: float, stop: float) -> float:
    """Return how far a span's wires stay over its crossings, and over the ground between two shares."""
    row, column, down, right, length, level, rise, dip = middle
    least = min(under.gap_over_crossings(middle), under.gap_over_ground(middle, start, stop))
    if under.tracks_aside:
        band = min(max(int(row + down / 2 + 0.5), 0), under.cell_heights.size - 1)
        height, width = under.cell_heights[band], under.cell_widths[band]
        apart = under.half_width / under.tracks_aside / math.sqrt((down * height) ** 2 + (right * width) ** 2)
        rows, columns = apart * right * width / height, -apart * down * height / width
        for number in range(-under.tracks_aside, under.tracks_aside + 1):
            if number:
                track = Track(
                    row + number * rows, column + number * columns, down, right, length, level, rise, dip
                )
                least = min(least, under.gap_over_ground(track, start, stop))
    return least


def span_clearance(under: Underneath, wire: Wire, tail: Floats, head: Floats, length: float) -> float:
    """Return the least height of a span's wires over all that is under them."""
    level = under.ground_at(*tail)
    rise = under.ground_at(*head) - level
    row, column, down, right = np.append(tail, head - tail).astype(float).tolist()
    dip = wire.dip(length, math.hypot(length, rise))
    return wire.height + least_gap(under, Track(row, column, down, right, length, level, rise, dip), 0.0, 1.0)


def _most_within(values: Floats, reach: int) -> Floats:
    """Infinite near a void or the raster's edge."""
    from scipy.ndimage import maximum_filter

    return maximum_filter(np.nan_to_num(values, False, np.inf), 2 * reach + 1, mode="constant", cval=np.inf)


def unseen_heights(under: Underneath) -> Floats:
    """By cell, a bound on how far anything under the wires rises over the straight between two of a span's
    inner points, if one of them is in the square that begins at that cell.

    A span that clears its inner points by this much more needs no closer look.
    """
    # A parabola or a kink between two points strays by at most a quarter of its second difference.
    by_row = np.diff(under.ground, axis=0, append=np.nan)
    by_column = np.diff(under.ground, axis=1, append=np.nan)
    unseen = _most_within(np.abs(np.diff(by_row, axis=1, append=np.nan)), 1)
    crests = np.minimum(np.diff(by_row, axis=0, prepend=np.nan), np.diff(by_column, axis=1, prepend=np.nan))
    unseen += _most_within(-crests, 1).clip(0)
    unseen /= 4
    if under.half_width:
        height, width = under.cell_heights.min(), under.cell_widths.min()
        reach = 1 + math.ceil(under.half_width / min(height, width))
        steepest = (_most_within(np.abs(rises), reach) for rises in (by_row / height, by_column / width))
        unseen += under.half_width * np.hypot(*steepest)
    if under.raised.max(initial=0) > 0:
        raised = np.zeros(unseen.size)
        np.maximum.at(raised, np.repeat(np.arange(raised.size), np.diff(under.crossed.first)), under.raised)
        unseen += _most_within(raised.reshape(unseen.shape), 2)
    return unseen
