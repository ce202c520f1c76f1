"""What spans a line's ground between two sites: a wire that hangs, or a road in cut and fill.

The search prices spans by these methods in compiled code, and the schedule measures them by the same in
Python. A point of a span is a share u along it. Heights count from the ground at the span's tail.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from aqspp.kernels.records import kernel_record

#: In metres. It keeps rounding from banning a gap that equals its limit.
_SLACK = 1e-9


@kernel_record
class Wire(NamedTuple):
    """A parabola between towers of one height."""

    height: float
    droop: float  # times L² u (1 - u), how far a level span hangs below its chord
    least_gap: float  # under it, if its ends were on the ground

    @classmethod
    def hung(cls, height: float, clearance: float, sag: float, longest: float) -> Self:
        """`sag` is that of the longest span."""
        return cls(height, 4 * sag / longest**2, clearance - height - _SLACK)

    def dip(self, length: Any, chord: Any) -> Any:
        """Times u (1 - u), how far it hangs below its chord. A steep span has more wire to a level metre."""
        return self.droop * length * chord

    def over_tail(self, length: Any, rise: Any, share: Any) -> Any:
        """Less the towers' height."""
        return rise * share - self.dip(length, np.sqrt(length * length + rise * rise)) * (share * (1 - share))

    def borne_by_head(self, length: Any, rise: Any) -> Any:
        """The metres of wire from its lowest point to the head, which may be negative.

        `rise` is between the two points of attachment. With minus that, this is what the tail bears.
        """
        return np.sqrt(length * length + rise * rise) / 2 + rise / length / (2 * self.droop)


@kernel_record
class Earthwork(NamedTuple):
    """A straight grade line from the ground to the ground."""

    most_gap: float  # up or down; if it is infinite, no gap is measured
    weight: float  # for a square metre of the long section

    @classmethod
    def limited(cls, most_gap: float | None, weight: float) -> Self:
        return cls((1e300 if weight else math.inf) if most_gap is None else most_gap + _SLACK, weight)

    def over_tail(self, rise: Any, share: Any) -> Any:
        return rise * share

    def cost(self, depths: Any, length: Any, pieces: Any) -> Any:
        """`depths` is the sum of the cuts and fills where a span's equal pieces meet."""
        return depths * (self.weight * length / pieces)


NO_WIRE, NO_EARTHWORK = Wire(0.0, 0.0, -math.inf), Earthwork(math.inf, 0.0)
