"""The terrain model: its settings, as the searches take them. docs/terrain.md defines it."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from aqspp.kernels.arrays import Floats
from aqspp.options.terrain import TOBLER, TerrainSettings
from aqspp.problem.terrain.crossings import NO_SEGMENTS, Crossings, Segments
from aqspp.problem.terrain.span_physics import Earthwork, Wire
from aqspp.problem.terrain.steps import TOBLER_PACE

#: Relative slack that keeps rounding from banning what equals a limit.
LIMIT_SLACK = 1e-12
#: A lesser angle, in radians, is straight on.
LEAST_BEND = 1e-9


@dataclass
class TerrainModel(TerrainSettings):
    crossed_lines: Crossings | None = None

    @property
    def wire(self) -> Wire | None:
        """Spans between towers have one."""
        if not self.spans or self.tower_height is None:
            return None
        return Wire.hung(self.tower_height, self.clearance or 0.0, self.sag or 0.0, self.spans[1])

    @property
    def earthwork(self) -> Earthwork | None:
        """A road's spans have it, and any others where it is priced or limited."""
        if not self.spans or (self.wire and self.max_earthwork is None and not self.earthwork_weight):
            return None
        return Earthwork.limited(self.max_earthwork, self.earthwork_weight or 0.0)

    def without(self, *limits: str) -> Self:
        """With no towers' height there is no wire, and so none of its settings."""
        wire = ("clearance", "sag", "cold_sag", "wire_width") if "tower_height" in limits else ()
        changes: Any = dict.fromkeys((*limits, *wire))
        return replace(self, **changes)

    def crossed(self) -> Segments:
        return self.crossed_lines.segments if self.crossed_lines else NO_SEGMENTS

    def bends(self, angles: Floats, shorter: Any) -> Floats:
        """What bends of so many radians cost, `shorter` being the length of the shorter step at each."""
        costs = self.turn_weight * angles
        if self.max_turn is not None:
            costs = np.where(angles <= math.radians(self.max_turn) + LIMIT_SLACK, costs, np.inf)
        if self.bend_costs is not None:
            degrees, prices = np.transpose(self.bend_costs)
            rows = np.searchsorted(np.radians(degrees) + LIMIT_SLACK, angles)
            costs = costs + np.where(angles < LEAST_BEND, 0.0, np.append(prices, np.inf)[rows])
        if self.min_radius:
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
        low = -high
        grades = self.slope_table()[:, 0].tolist()
        if grades:
            low = max(low, grades[0])
            high = min(high, grades[-1])
        return low - abs(low) * LIMIT_SLACK, high + abs(high) * LIMIT_SLACK

    def least_slope_factor(self) -> float:
        table = self.slope_table()
        return TOBLER_PACE if self.slope_costs == TOBLER else float(table[:, 1].min()) if len(table) else 1.0
