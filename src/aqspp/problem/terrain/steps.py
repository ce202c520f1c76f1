"""The steps between cells, the ground that each passes over, and what it costs."""

from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats
from aqspp.kernels.inlining import inlined
from aqspp.kernels.primitives import unsigned
from aqspp.kernels.records import kernel_record

_QUARTER = (0, 1), (1, 1), (1, 2), (2, 1), (1, 3), (3, 1), (2, 3), (3, 2), (1, 4), (4, 1), (3, 4), (4, 3)
#: (rows down, columns right). A neighbourhood of n is the first n; the opposite of `step` is `step ^ 2`.
STEPS = np.array([turned for r, c in _QUARTER for turned in ((r, c), (c, -r), (-r, -c), (-c, r))])
EAST, WEST, FIRST_DIAGONAL, FIRST_KNIGHT = 0, 2, 4, 8
#: A step is this many equal pieces.
PIECES = np.abs(STEPS).max(axis=1)
_POINTS = STEPS[:, None] * np.minimum(np.arange(5), PIECES[:, None])[..., None] / PIECES[:, None, None]
#: By [step, end of a piece]: the two cells that the point lies between, and how far towards the second.
NEAR, FAR = np.floor(_POINTS).astype(np.int64), np.ceil(_POINTS).astype(np.int64)
SHARES = (_POINTS - NEAR).sum(axis=2)

#: Tobler's hiking function: seconds a metre at the easiest grade, that grade, and how fast the pace grows.
TOBLER_PACE, _TOBLER_GRADE, _TOBLER_GROWTH = 0.6, -0.05, 3.5


@inlined
def at_point(raster: Floats, columns: int, tail: int, step: int, point: int, like: Any) -> Any:
    """A flat raster's value at the end of so many pieces of a step."""
    position = unsigned(step), unsigned(point)
    near = lanes.fetch(raster, tail + NEAR[position][0] * columns + NEAR[position][1], like)
    far = lanes.fetch(raster, tail + FAR[position][0] * columns + FAR[position][1], like)
    return near + SHARES[position] * (far - near)


@kernel_record
class Ground(NamedTuple):
    """Its methods price one step, or with lanes for `like` the same step from a row of cells."""

    elevation: Floats  # flat; NaN at barriers
    friction: Floats  # flat, or empty for 1 everywhere
    columns: int
    climb_weight: float
    slopes: Floats  # rows of a grade, its factor and the factor's growth up to the next; or empty
    is_tobler: bool
    prices_corners: bool

    def piece_cost(self, length: float, rise: Any, friction: Any) -> Any:
        if self.is_tobler:
            growth = _TOBLER_GROWTH * lanes.magnitude(rise * (1 / length) - _TOBLER_GRADE)
            # The cap keeps a cliff's time finite, so that zero friction still makes it free.
            distance = TOBLER_PACE * length * lanes.exponential(lanes.lesser(growth, 50.0))
        else:
            distance = lanes.root(length * length + rise * rise)
        if self.slopes.size:
            grade, factor = rise * (1 / length), lanes.filled(self.slopes[0, 1], rise)
            for row in range(self.slopes.shape[0]):
                beyond = grade - self.slopes[row, 0]
                factor = lanes.where_less(
                    beyond, 0.0, factor, self.slopes[row, 1] + self.slopes[row, 2] * beyond
                )
            distance = distance * lanes.greater(factor, 0.0)
        return distance * friction + self.climb_weight * lanes.magnitude(rise)

    def rise(self, tail: int, head: int, like: Any) -> Any:
        return lanes.fetch(self.elevation, head, like) - lanes.fetch(self.elevation, tail, like)

    def mean_friction(self, tail: int, head: int, like: Any) -> Any:
        if not self.friction.size:
            return lanes.filled(1.0, like)
        return 0.5 * (lanes.fetch(self.friction, tail, like) + lanes.fetch(self.friction, head, like))

    def one_piece(self, tail: int, head: int, length: float, like: Any) -> Any:
        """`price`, for a step of one piece with no priced corner."""
        return self.piece_cost(length, self.rise(tail, head, like), self.mean_friction(tail, head, like))

    def plain_price(self, tail: int, head: int, length: float, like: Any) -> Any:
        """The same with no slope costs, which compiles much sooner."""
        rise = self.rise(tail, head, like)
        distance = lanes.root(length * length + rise * rise)
        return distance * self.mean_friction(tail, head, like) + self.climb_weight * lanes.magnitude(rise)

    def price(self, tail: int, step: int, length: float, like: Any) -> Any:
        """It means nothing if the step is closed."""
        elevation, friction, columns, pieces = (
            self.elevation,
            self.friction,
            self.columns,
            PIECES[unsigned(step)],
        )
        height, total = lanes.fetch(elevation, tail, like), lanes.filled(0.0, like)
        factor = lanes.fetch(friction, tail, like) if friction.size else lanes.filled(1.0, like)
        for point in range(1, pieces + 1):
            next_height = at_point(elevation, columns, tail, step, point, like)
            next_factor = at_point(friction, columns, tail, step, point, like) if friction.size else factor
            mean = 0.5 * (factor + next_factor)
            if self.prices_corners and FIRST_DIAGONAL <= step < FIRST_KNIGHT:
                one = lanes.fetch(friction, tail + STEPS[step, 0] * columns, like)
                mean = lanes.greater(
                    mean, lanes.lesser(one, lanes.fetch(friction, tail + STEPS[step, 1], like))
                )
            total = total + self.piece_cost(length / pieces, next_height - height, mean)
            height, factor = next_height, next_factor
        return total
