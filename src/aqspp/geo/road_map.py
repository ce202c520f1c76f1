"""A road map: costs in seconds, and headings as bearings."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.faces.place import MidArc
from aqspp.geo.coordinates import WGS84
from aqspp.geo.lines import end_bearings
from aqspp.geo.network_map import PlacedNetworkCore
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import as_number
from aqspp.problem.terrain.geometry import deflection


class RoadCore(PlacedNetworkCore):
    """Entering a road that is closed to through traffic pays the core's penalty.

    So a route enters as few of them as it can: none, unless an end or a waypoint lies on or behind one.
    """

    crs = WGS84
    cost_unit = "s"
    snaps_to_arcs = True
    turn_weight: float
    u_turn_cost: float
    is_local: NDArray[np.bool_]  # by arc of the caller's: closed to through traffic

    def _heading_costs(self, arcs: Ints, heading: Any) -> Floats:
        """More than a right angle off the heading is a U-turn, unless no road is nearer to it."""
        if heading is None:
            return np.zeros(len(arcs))
        bearing = math.radians(as_number(heading, "a heading on a map, in degrees,", -360, 360))
        angles = np.nan_to_num(deflection(bearing, end_bearings(self.segments(arcs), len(arcs), True)[0]))
        is_u_turn = angles > max(math.pi / 2, angles.min(initial=math.pi)) + 1e-9
        return self.turn_weight * angles + np.where(is_u_turn, self.u_turn_cost, 0.0)

    def start_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        costs = super().start_costs(arcs, node, None)
        if (
            self.penalty
            and len(set((is_local := self.is_local.take(self.caller_arcs.take(arcs))).tolist())) > 1
        ):
            costs = costs + self.penalty * is_local  # the source is on a public road too
        return costs if heading is None else costs + self._heading_costs(arcs, heading)

    def end_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        return self._heading_costs(arcs, heading)

    def spot_costs(self, spot: MidArc, heading: Any, is_start: bool) -> Floats:
        costs = super().spot_costs(spot, None, is_start)
        return costs if heading is None else costs + self._heading_costs(spot.arcs, heading)

    def penalty_note(self, arcs: Ints) -> str:
        is_entry = self.turn_costs(arcs[:-1], arcs[1:]) > self.penalty / 2
        if is_entry.any() and not self.is_local[self.caller_arcs[arcs[is_entry.argmax() + 1 :]]].all():
            return (
                "the route passes a road or gate that is closed to through traffic, as no public way leads on"
            )
        return ""
