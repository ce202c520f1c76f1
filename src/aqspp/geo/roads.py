"""A road map: costs in seconds, headings as bearings, and points that snap to roads."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from aqspp.geo.coordinates import WGS84, offsets
from aqspp.geo.placed_network import PlacedNetworkCore
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import as_number
from aqspp.problem.geometry import deflection

_ISLAND_DETOUR = 100.0  # metres


class RoadCore(PlacedNetworkCore):
    """Headings are bearings in degrees."""

    crs = WGS84
    cost_unit = "s"
    turn_weight: float
    u_turn_cost: float

    def nearest(self, east: Floats, north: Floats) -> int:
        """A road of the main network wins over an island close by, unless the point is on the island."""
        ends = np.array([self.graph.tails, self.graph.heads])
        tails, heads = (east + 1j * north)[ends]
        along = heads - tails
        shares = np.clip(-(tails * along.conj()).real / np.maximum(np.abs(along) ** 2, 1e-12), 0, 1)
        distances = np.abs(tails + shares * along)
        if distances.min() > 1:
            distances += _ISLAND_DETOUR * self._is_on_island[ends].any(axis=0)
        arc = distances.argmin()
        return int(ends[int(shares[arc] > 0.5), arc])

    @cached_property
    def _is_on_island(self) -> Any:
        from scipy.sparse import coo_array, csgraph

        links = coo_array(
            (np.ones(self.arc_slots), (self.graph.tails, self.graph.heads)), (self.node_count,) * 2
        )
        parts = csgraph.connected_components(links, connection="strong")[1]
        return parts != np.bincount(parts).argmax()

    def _heading_costs(self, arcs: Ints, heading: Any) -> Floats:
        """More than a right angle off the heading is a U-turn, unless no road is nearer to it."""
        assert self.coordinates is not None
        bearing = math.radians(as_number(heading, "a heading on a map, in degrees,", -360, 360))
        tails, heads = self.ends(arcs)
        angles = deflection(
            bearing, np.arctan2(*offsets(self.coordinates[tails], self.coordinates[heads], True))
        )
        is_u_turn = angles > max(math.pi / 2, angles.min(initial=math.pi)) + 1e-9
        return self.turn_weight * angles + np.where(is_u_turn, self.u_turn_cost, 0.0)

    def start_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        costs = super().start_costs(arcs, node, None)
        return costs if heading is None else costs + self._heading_costs(arcs, heading)

    def end_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        return np.zeros(len(arcs)) if heading is None else self._heading_costs(arcs, heading)
