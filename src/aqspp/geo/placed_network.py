"""Networks that may know where on the ground they lie."""

import math
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.geo.coordinates import describe_bounds, is_wgs84, offsets
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import as_number
from aqspp.problem.network import Network
from aqspp.problem.network_core import NetworkCore

_FARTHEST_SNAP = 1000.0  # metres outside the network's bounds


class PlacedNetworkCore(NetworkCore):
    coordinates: Floats | None = None  # (x, y) by node
    crs: Any = None

    def node_near(self, x: float, y: float, *, role: str = "point") -> Any:
        if self.coordinates is None or not self.node_count:
            raise InputError("the network has no coordinates")
        point, is_lonlat = (
            np.array([as_number(value, "a coordinate", -1e15, 1e15) for value in (x, y)]),
            is_wgs84(self.crs),
        )
        low, high = self.coordinates.min(axis=0), self.coordinates.max(axis=0)
        outside = math.hypot(*offsets(np.clip(point, low, high), point, is_lonlat))
        if outside > (_FARTHEST_SNAP if is_lonlat else 0.5 * math.dist(low, high)):
            order = " (longitude comes first)" if is_lonlat else ""
            raise InputError(
                f"the {role} {x:.9g},{y:.9g} is outside the network: "
                f"{describe_bounds(self.coordinates)}{order}"
            )
        return self.node_ids(np.array([self.nearest(*offsets(point, self.coordinates, is_lonlat))]))[0]

    def nearest(self, east: Floats, north: Floats) -> int:
        """The arguments say where each node lies from the point."""
        return int(np.hypot(east, north).argmin())

    def points(self, nodes: Ints) -> Floats | None:
        return None if self.coordinates is None else self.coordinates[nodes]


class PlacedNetwork(Network):
    """What `read_network` and `to_network` return."""

    _core: PlacedNetworkCore

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader assumed."""
        return self._core.notes

    def node_near(self, x: float, y: float, *, role: str = "point") -> Any:
        """The id of the nearest node; on a map, of the nearer end of the nearest stretch of road."""
        return self._core.node_near(x, y, role=role)
