"""The terrain model as an implicit graph: no arc is stored.

Node `row * columns + column` is a cell. Arc `node * neighbours + step` leaves it by `STEPS[step]`.
"""

import math
from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import inlined_methods, kernel, prefetch
from aqspp.problem.gamma import call_gamma

#: (rows down, columns right). A neighbourhood of n is the first n; the opposite of `step` is `step ^ 2`.
STEPS = np.array([
    (0, 1), (1, 0), (0, -1), (-1, 0),
    (1, 1), (1, -1), (-1, -1), (-1, 1),
    (1, 2), (2, -1), (-1, -2), (-2, 1),
    (2, 1), (1, -2), (-2, -1), (-1, 2),
])  # fmt: skip
#: The two steps whose cells a step touches on its way. A straight step touches only its own end.
TOUCHED = np.array([
    (0, 0), (1, 1), (2, 2), (3, 3),
    (0, 1), (1, 2), (2, 3), (3, 0),
    (0, 4), (1, 5), (2, 6), (3, 7),
    (1, 4), (2, 5), (3, 6), (0, 7),
])  # fmt: skip
FIRST_KNIGHT = 8


@inlined_methods
class Grid(NamedTuple):
    elevation: Floats  # flat; NaN at barriers
    friction: Floats  # flat, or empty for 1 everywhere
    open_steps: Ints  # a bit for each step that may leave the cell
    offsets: Ints  # by step, the head's number minus the tail's
    lengths: Floats  # horizontal, by [band, step]
    rows: int
    columns: int
    step_bits: int  # neighbours = 2 ** step_bits
    climb_weight: float

    def band(self, node: int) -> int:
        """Which row of the geometry tables holds: cells differ by row only on a longitude/latitude grid."""
        return node // self.columns if self.lengths.shape[0] > 1 else 0

    def step(self, arc: int) -> int:
        return arc & ((1 << self.step_bits) - 1)

    def tail(self, arc: int) -> int:
        return arc >> self.step_bits

    def head(self, arc: int) -> int:
        return self.tail(arc) + self.offsets[self.step(arc)]

    def has_ends(self, arc: int) -> bool:
        return (self.open_steps[np.uint64(self.tail(arc))] >> self.step(arc)) & 1 == 1

    def grade(self, arc: int) -> float:
        tail = self.tail(arc)
        return (self.elevation[self.head(arc)] - self.elevation[tail]) / self.lengths[
            self.band(tail), self.step(arc)
        ]

    def step_cost(self, tail: int, step: int) -> float:
        if not (self.open_steps[np.uint64(tail)] >> step) & 1:
            return math.inf
        head = tail + self.offsets[step]
        rise = self.elevation[np.uint64(head)] - self.elevation[np.uint64(tail)]
        length = self.lengths[self.band(tail), step]
        distance = math.sqrt(length * length + rise * rise)
        if self.friction.size:
            mean = 0.5 * (self.friction[tail] + self.friction[head])
            if step >= FIRST_KNIGHT:
                near, far = tail + self.offsets[TOUCHED[step, 0]], tail + self.offsets[TOUCHED[step, 1]]
                mean = 0.5 * mean + 0.25 * (self.friction[near] + self.friction[far])
            distance *= mean
        return distance + self.climb_weight * abs(rise)

    def leaving(self, node: int) -> tuple[int, int]:
        return node << self.step_bits, (node + 1) << self.step_bits

    def arc_out(self, position: int) -> tuple[int, int, float]:
        return position, self.head(position), self.step_cost(self.tail(position), self.step(position))

    def expect_leaving(self, node: int) -> None:
        for row in (-1, 0, 1):
            prefetch(self.elevation, node + row * self.columns)
        prefetch(self.open_steps, node)

    def expect_entering(self, node: int) -> None:
        self.expect_leaving(node)

    def entering(self, node: int) -> tuple[int, int]:
        return self.leaving(node)

    def arc_in(self, position: int) -> tuple[int, int, float]:
        step = self.step(position)
        tail = self.tail(position) - self.offsets[step]
        # A number that wraps round the raster's side names a cell whose step is closed.
        cost = self.step_cost(tail, step) if 0 <= tail < self.open_steps.size else math.inf
        return (tail << self.step_bits) + step, tail, cost


@inlined_methods
class GridTurns(NamedTuple):
    """The terrain model's Γ."""

    grid: Grid
    bends: Floats  # turn_weight * θ by [band, step in, step out]; inf beyond max_turn
    grade_weight: float
    user_gamma: int  # the address of a function of three cells that is added, or 0

    def between(self, arc: int, onward: int) -> float:
        grid = self.grid
        at = grid.tail(onward)
        cost = self.bends[grid.band(at), grid.step(arc), grid.step(onward)]
        if self.grade_weight:
            cost += self.grade_weight * abs(grid.grade(onward) - grid.grade(arc))
        if self.user_gamma:
            cost += call_gamma(self.user_gamma, (grid.tail(arc), at, grid.head(onward)))
        return cost

    def expect_turns(self, arc: int, onward: int) -> None:
        pass


@inlined_methods
class GridTurnTable(NamedTuple):
    """Every turn's cost, by arc and next step."""

    values: Floats
    step_bits: int

    def place(self, arc: int, onward: int) -> int:
        return (arc << self.step_bits) + (onward & ((1 << self.step_bits) - 1))

    def between(self, arc: int, onward: int) -> float:
        return self.values[self.place(arc, onward)]

    def expect_turns(self, arc: int, onward: int) -> None:
        prefetch(self.values, self.place(arc, onward))
        prefetch(self.values, self.place(arc, onward) + 7)


@kernel
def mark_open_steps(grid: Grid, max_grade: float, first_row: int, stop_row: int) -> None:
    """Open each step that stays inside, touches no barrier and is not too steep."""
    for row in range(first_row, stop_row):
        for step in range(1 << grid.step_bits):
            if not 0 <= row + STEPS[step, 0] < grid.rows:
                continue
            start = row * grid.columns
            max_rise = max_grade * grid.lengths[grid.band(start), step]
            first = start + max(0, -STEPS[step, 1])
            count = grid.columns - abs(STEPS[step, 1])
            heads = first + grid.offsets[step]
            nears, fars = first + grid.offsets[TOUCHED[step, 0]], first + grid.offsets[TOUCHED[step, 1]]
            for index in range(count):
                tail = np.uint64(first + index)
                rise = grid.elevation[np.uint64(heads + index)] - grid.elevation[tail]
                touched = grid.elevation[np.uint64(nears + index)] + grid.elevation[np.uint64(fars + index)]
                # A barrier's NaN fails both comparisons.
                grid.open_steps[tail] |= ((abs(rise) <= max_rise) & (touched == touched)) << step
