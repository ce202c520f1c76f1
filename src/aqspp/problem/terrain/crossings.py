"""Lines, such as streams and roads, that a step pays to cross.

Coordinates are a row and a column, with cells' centres at whole numbers. No centre may lie on a line, so that
every cell is on one side of it: whoever draws the lines moves them aside by a hair.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.primitives import unsigned
from aqspp.kernels.records import kernel_record
from aqspp.problem.arrays import concatenated_ranges

#: In cells. A segment this short has its middle in the box of cells round any step that it crosses.
_LONGEST = 0.9


@kernel_record
class Segments(NamedTuple):
    """The lines in short parts, in order of the cell that holds each one's middle."""

    values: Floats  # rows of two points and a cost
    first: Ints  # by cell; empty if there are no segments
    rows: int
    columns: int

    def toll(self, row: int, column: int, down: int, right: int, like: Any) -> Any:
        """For one step, or with lanes of 0, 1, 2 ... for `like` the same step from a row of cells."""
        total, values = lanes.filled(0.0, like), self.values
        low, high = max(column + min(right, 0), 0), column + max(right, 0) + lanes.count(like)
        for near in range(max(row + min(down, 0), 0), min(row + max(down, 0) + 1, self.rows)):
            start = near * self.columns
            stop = self.first[start + max(min(high, self.columns), 0)]
            for part in range(unsigned(self.first[start + min(low, self.columns)]), unsigned(stop)):
                r0, c0 = values[part, 0] - row, values[part, 1] - (like + float(column))
                r1, c1 = values[part, 2] - row, values[part, 3] - (like + float(column))
                one, other = r0 * right - c0 * float(down), r1 * right - c1 * float(down)
                tail = r0 * c1 - c0 * r1
                ends = lanes.where_less(one, 0.0, 1.0, 0.0) - lanes.where_less(other, 0.0, 1.0, 0.0)
                sides = lanes.where_less(tail * (tail - one + other), 0.0, values[part, 4], 0.0)
                total = total + lanes.where_less(0.0, ends * ends, sides, 0.0)
        return total


NO_SEGMENTS = Segments(np.empty((0, 5)), np.empty(0, np.int32), 0, 0)


class Crossing(NamedTuple):
    step: int  # its position in the route
    share: float  # of the step that lies before
    name: str
    cost: float
    segment: int


class Crossings:
    def __init__(
        self,
        ends: Floats,
        owners: Ints,
        costs: Floats,
        names: list[str],
        shape: tuple[int, int],
        overhead: Floats | None = None,
    ) -> None:
        """`ends` is by [segment, end, axis], and `owners` has each one's position in `costs` and `names`.

        `overhead` has rows of a height over the ground and a clearance, NaN for the usual one, likewise.
        """
        self._overhead = np.full((len(costs), 2), (0, np.nan)) if overhead is None else overhead
        counts = np.ceil(np.hypot(*(ends[:, 1] - ends[:, 0]).T) / _LONGEST).astype(np.int64)
        whole, parts = np.repeat(np.arange(len(ends)), counts), concatenated_ranges(0 * counts, counts)
        shares = ((parts[:, None] + (0, 1)) / counts[whole, None])[..., None]
        # In this form two parts that meet share their point to the last bit, so that no step slips between.
        points = ends[whole, :1] * (1 - shares) + ends[whole, 1:] * shares
        cells = np.floor(points.mean(axis=1) + 0.5).astype(np.int64)
        kept = np.flatnonzero(((cells >= 0) & (cells < shape)).all(axis=1))
        kept = kept[np.argsort(cells[kept] @ (shape[1], 1), kind="stable")]
        first = np.cumsum(np.bincount(cells[kept] @ (shape[1], 1) + 1, minlength=shape[0] * shape[1] + 1))
        self._owners, self._names = owners[whole[kept]], names
        values = np.column_stack((points[kept].reshape(-1, 4), costs[self._owners]))
        self.segments = Segments(values, first.astype(np.int32), *shape)

    def raised(self, clearance: float) -> Floats:
        """Return by segment how far over the ground a wire's usual clearance counts from."""
        heights, own_clearances = self._overhead[self._owners].T
        return heights + np.nan_to_num(own_clearances - clearance)

    def along(self, cells: Ints | Floats) -> Iterator[Crossing]:
        """Those that a line through some points makes, in order. They are what `Segments.toll` charges."""
        values, first, rows, columns = self.segments
        for step, (tail, head) in enumerate(pairwise(cells)):
            box = np.floor(np.minimum(tail, head)) - 1, np.ceil(np.maximum(tail, head)) + 1
            (top, left), (bottom, last) = np.clip(box, 0, (rows - 1, columns - 1)).astype(np.int64)
            down, right = head - tail
            starts = np.arange(top, bottom + 1) * columns
            parts = concatenated_ranges(first[starts + left], first[starts + last + 1] - first[starts + left])
            r0, c0, r1, c1 = (values[parts, :4] - np.tile(tail, 2)).T
            one, other, side = r0 * right - c0 * down, r1 * right - c1 * down, r0 * c1 - c0 * r1
            hits = ((one < 0) != (other < 0)) & (side * (side - one + other) < 0)
            for share, part in sorted(zip((side[hits] / (one - other)[hits]).tolist(), parts[hits].tolist())):
                owner = self._owners[part]
                yield Crossing(step, share, self._names[owner], values.item(part, 4), part)
