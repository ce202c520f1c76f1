"""The settings of the terrain model, checked. docs/terrain.md defines them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.kernels.arrays import Floats
from aqspp.problem.arrays import as_number, as_numbers, is_whole
from aqspp.problem.terrain.crossings import NO_SEGMENTS, Crossings, Segments
from aqspp.problem.terrain.steps import TOBLER_PACE
from aqspp.span_rules import OF_SPANS, check_spans

Cell = tuple[int, int]
Rows = Sequence[tuple[float, float]]
NEIGHBOURS = 2, 4, 8, 16, 32, 48
CORNERS = "blocked", "open", "priced"
TOBLER = "tobler"
#: With this, no product or sum in the model overflows.
LARGEST_WEIGHT = 1e250
#: Relative slack that keeps rounding from banning what equals a limit.
LIMIT_SLACK = 1e-12
#: A lesser angle, in radians, is straight on.
LEAST_BEND = 1e-9


@dataclass
class TerrainModel:
    neighbours: int = 8
    climb_weight: float = 0.0
    turn_weight: float = 30.0
    grade_weight: float = 0.0
    max_turn: float | None = None
    max_grade: float | None = None
    turns: Callable[[Cell, Cell, Cell], float] | None = None
    corners: str = "blocked"
    bend_costs: Rows | None = None
    slope_costs: Rows | str | None = None
    min_radius: float | None = None
    crossings: Crossings | None = None
    spans: tuple[float, float] | None = None
    tower_cost: Any = None  # a number, or by cell
    max_tower_slope: float | None = None
    tower_height: float | None = None
    clearance: float | None = None
    sag: float | None = None
    max_earthwork: float | None = None
    earthwork_weight: float | None = None

    def __post_init__(self) -> None:
        if not is_whole(self.neighbours) or self.neighbours not in NEIGHBOURS:
            raise InputError(f"neighbours must be 2, 4, 8 or 16, or else 32 or 48, not {self.neighbours!r}")
        if not isinstance(self.corners, str) or self.corners not in CORNERS:
            raise InputError(f"corners must be one of {', '.join(CORNERS)}, not {self.corners!r}")
        self.neighbours = int(self.neighbours)
        self.climb_weight = as_number(self.climb_weight, "climb_weight", most=LARGEST_WEIGHT)
        self.turn_weight = as_number(self.turn_weight, "turn_weight", most=LARGEST_WEIGHT)
        self.grade_weight = as_number(self.grade_weight, "grade_weight", most=LARGEST_WEIGHT)
        self.max_turn = _limit(self.max_turn, "max_turn")
        self.max_grade = _limit(self.max_grade, "max_grade")
        self.min_radius = _limit(self.min_radius, "min_radius", 1e15) or None
        if self.bend_costs is not None:
            self.bend_costs = _rows(self.bend_costs, "bend_costs", ("degrees", 0, 360), ("cost", 0, math.inf))
            if any(LARGEST_WEIGHT < cost < math.inf for _, cost in self.bend_costs):
                raise InputError(f"a cost in bend_costs is over {LARGEST_WEIGHT:g}; write inf for a ban")
        if isinstance(self.slope_costs, str):
            if self.slope_costs.lower() != TOBLER:
                raise InputError(
                    f"slope_costs is `{TOBLER}` or rows of (grade, factor), not {self.slope_costs!r}"
                )
            self.slope_costs = TOBLER
        elif self.slope_costs is not None:
            self.slope_costs = _rows(
                self.slope_costs, "slope_costs", ("grade", -1e15, 1e15), ("factor", 0, 1e15)
            )
        self._check_spans()

    def _check_spans(self) -> None:
        for name in OF_SPANS[1:]:
            setattr(self, name, _limit(vars(self)[name], name, LARGEST_WEIGHT if "weight" in name else 1e15))
        if self.spans is not None:
            if not (isinstance(self.spans, tuple | list | np.ndarray) and np.shape(self.spans) == (2,)):
                raise InputError(f"spans must be (shortest, longest) in metres, not {self.spans!r}")
            shortest, longest = (as_number(length, "a length in spans", most=1e15) for length in self.spans)
            self.spans = shortest, longest
        check_spans(vars(self))

    def crossed(self) -> Segments:
        return self.crossings.segments if self.crossings else NO_SEGMENTS

    def bends(self, angles: Floats, shorter: Any) -> Floats:
        """What bends of so many radians cost, `shorter` being the length of the shorter step at each."""
        costs = self.turn_weight * angles
        if self.max_turn is not None:
            costs = np.where(angles <= math.radians(self.max_turn) + LIMIT_SLACK, costs, np.inf)
        if self.bend_costs is not None:
            degrees, prices = np.transpose(self.bend_costs)
            rows = np.searchsorted(np.radians(degrees) + LIMIT_SLACK, angles)
            costs = costs + np.where(angles < LEAST_BEND, 0.0, np.append(prices, np.inf)[rows])
        if self.min_radius is not None:
            fits = 2 * self.min_radius * np.tan(angles / 2) <= shorter * (1 + LIMIT_SLACK)
            costs = np.where(fits | (angles < LEAST_BEND), costs, np.inf)
        return costs

    def slope_table(self) -> Floats:
        """As `Ground` takes it."""
        if self.slope_costs is None or isinstance(self.slope_costs, str):
            return np.empty((0, 3))
        grades, factors = np.transpose(self.slope_costs)
        return np.column_stack((grades, factors, np.append(np.diff(factors) / np.diff(grades), 0.0)))

    def grade_range(self) -> tuple[float, float]:
        """The signed grades that a piece may have."""
        high = math.inf if self.max_grade is None else self.max_grade
        low, grades = -high, self.slope_table()[:, 0].tolist()
        if grades:
            low, high = max(low, grades[0]), min(high, grades[-1])
        return low - abs(low) * LIMIT_SLACK, high + abs(high) * LIMIT_SLACK

    def least_slope_factor(self) -> float:
        table = self.slope_table()
        return TOBLER_PACE if self.slope_costs == TOBLER else float(table[:, 1].min()) if len(table) else 1.0


def _limit(value: float | None, name: str, most: float = math.inf) -> float | None:
    return None if value is None else as_number(value, name, most=most)


def _rows(given: Any, name: str, *columns: tuple[str, float, float]) -> Rows:
    form = f"{name} must be one or more rows of ({columns[0][0]}, {columns[1][0]})"
    try:
        table = as_numbers(given, name, dimensions=2).tolist()
    except InputError:
        raise InputError(f"{form}, not {given!r}") from None
    if not table or len(table[0]) != 2:
        raise InputError(f"{form}, not {given!r}")
    for index, row in enumerate(table):
        for value, (column, least, most) in zip(row, columns):
            as_number(value, f"the {column} in row {index + 1} of {name}", least, most)
        if index and row[0] <= table[index - 1][0]:
            raise InputError(f"{name} must be in rising order of {columns[0][0]}, and row {index + 1} is not")
    return [(float(first), float(second)) for first, second in table]
