"""The settings of the terrain model, checked. docs/terrain.md defines them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from aqspp.errors import InputError
from aqspp.problem.arrays import as_number, is_whole

Cell = tuple[int, int]
#: With this, no product or sum in the model overflows.
LARGEST_WEIGHT = 1e250


@dataclass
class TerrainModel:
    neighbours: int = 8
    climb_weight: float = 0.0
    turn_weight: float = 30.0
    grade_weight: float = 0.0
    max_turn: float | None = None
    max_grade: float | None = None
    turns: Callable[[Cell, Cell, Cell], float] | None = None

    def __post_init__(self) -> None:
        if not is_whole(self.neighbours) or self.neighbours not in (2, 4, 8, 16):
            raise InputError(f"neighbours must be 2, 4, 8 or 16, not {self.neighbours!r}")
        self.neighbours = int(self.neighbours)
        self.climb_weight = as_number(self.climb_weight, "climb_weight", most=LARGEST_WEIGHT)
        self.turn_weight = as_number(self.turn_weight, "turn_weight", most=LARGEST_WEIGHT)
        self.grade_weight = as_number(self.grade_weight, "grade_weight", most=LARGEST_WEIGHT)
        self.max_turn = _limit(self.max_turn, "max_turn")
        self.max_grade = _limit(self.max_grade, "max_grade")


def _limit(value: float | None, name: str) -> float | None:
    return None if value is None else as_number(value, name, most=math.inf)
