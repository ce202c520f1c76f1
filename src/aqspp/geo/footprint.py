"""The ground that a layer of shapes covers, as it was drawn and not as cells."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats
from aqspp.support.extras import import_extra

#: So many steps of a line take their cells to be of one size.
_STEPS_AT_ONCE = 32


class Footprint(NamedTuple):
    shapes: Any  # in columns and rows from the corner of the first cell
    buffer: float  # in metres

    def shares_inside(self, positions: Floats, sizes: Floats) -> Floats:
        """Return the share of each step of a line that is in the buffered shapes.

        `positions` are rows and columns from the first cell's centre, and `sizes` has a cell's height and
        width at each.
        """
        shapely = import_extra("shapely", "shapes")
        tree = shapely.STRtree(self.shapes)
        shares = np.zeros(len(positions) - 1)
        for first in range(0, len(shares), _STEPS_AT_ONCE):
            some = slice(first, first + _STEPS_AT_ONCE + 1)
            points, size = positions[some, ::-1] + 0.5, sizes[some, ::-1].mean(axis=0)
            reach = self.buffer / size + 1
            box = shapely.box(*points.min(axis=0) - reach, *points.max(axis=0) + reach)
            near = shapely.intersection(self.shapes[tree.query(box)], box)
            near = shapely.transform(near, partial(np.multiply, size))
            covered = shapely.union_all(shapely.buffer(near, self.buffer, quad_segs=64))
            steps = shapely.linestrings(np.stack((points[:-1], points[1:]), axis=1) * size)
            inside = shapely.length(shapely.intersection(steps, covered))
            shares[first : first + _STEPS_AT_ONCE] = inside / shapely.length(steps)
        return shares
