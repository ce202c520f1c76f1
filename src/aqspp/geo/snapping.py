"""Finding the arc that is nearest to a point, with a k-d tree of samples along the arcs."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.geo.coordinates import ECCENTRICITY_SQUARED, RADIUS, metres_a_degree
from aqspp.geo.lines import Segments
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.inlining import inlined
from aqspp.problem.arrays import concatenated_ranges

_EARTH_RADIUS = 6_371_000.0
#: Distances on that sphere are within this factor of those on the ellipsoid.
_SLACK = 1.01


@inlined
def _offset(point: Floats, other: Floats, is_lonlat: bool) -> tuple[float, float]:
    """`offsets`, for one pair."""
    east, north = other[0] - point[0], other[1] - point[1]
    if not is_lonlat:
        return east, north
    east_scale, north_scale = metres_a_degree(point[1] + north / 2, RADIUS, ECCENTRICITY_SQUARED)
    return ((east + 180) % 360 - 180) * east_scale, north * north_scale


@kernel
def _project(starts: Floats, ends: Floats, chosen: Ints, point: Floats, is_lonlat: bool, out: Floats) -> None:
    for index, segment in enumerate(chosen):
        (x, y), (east, north) = (
            _offset(point, starts[segment], is_lonlat),
            _offset(point, ends[segment], is_lonlat),
        )
        east, north = east - x, north - y
        share = min(max(-(x * east + y * north) / max(east**2 + north**2, 1e-300), 0.0), 1.0)
        out[0, index], out[1, index] = math.hypot(x + share * east, y + share * north), share


def project(segments: Segments, chosen: Ints, point: Floats, is_lonlat: bool) -> Floats:
    """Each chosen segment's distance from the point; and the share of it that lies before its nearest
    point.
    """
    out = np.empty((2, len(chosen)))
    _project(segments.starts, segments.ends, chosen, point, is_lonlat, out)
    return out


class Foot(NamedTuple):
    """The nearest point of a segment."""

    owner: int
    distance: float
    share: float


class SegmentIndex:
    def __init__(self, segments: Segments, is_lonlat: bool) -> None:
        from scipy.spatial import KDTree

        self._segments, self._is_lonlat = segments, is_lonlat
        self.lengths = lengths = np.abs(segments.vectors(is_lonlat))
        self._spacing = 2 * float(lengths.mean()) or 1.0  # so there are at most 1.5 samples a segment
        counts = np.maximum(np.ceil(lengths / self._spacing), 1).astype(np.int64)
        self._sampled = np.repeat(np.arange(len(counts)), counts)
        shares = (concatenated_ranges(np.zeros(len(counts), np.int64), counts) + 0.5) / counts[self._sampled]
        samples = Segments._make(column[self._sampled] for column in segments).points_at(shares, is_lonlat)
        self._tree = KDTree(
            np.column_stack(self._in_space(*samples.T)), balanced_tree=False, compact_nodes=False
        )

    def _in_space(self, x: Any, y: Any) -> Any:
        if not self._is_lonlat:
            return x, y
        lon, lat = x * (math.pi / 180), y * (math.pi / 180)
        across = _EARTH_RADIUS * np.cos(lat)
        return across * np.cos(lon), across * np.sin(lon), _EARTH_RADIUS * np.sin(lat)

    def nearest(
        self,
        point: Floats,
        is_wanted: Callable[[Ints], NDArray[np.bool_]] | None = None,
        within: float = math.inf,
    ) -> Foot | None:
        centre, reach = self._in_space(*point.tolist()), min(self._spacing / 2, within)
        while True:
            found = self._tree.query_ball_point(
                centre, (reach + self._spacing / 2) * _SLACK, return_sorted=True
            )
            chosen = self._sampled.take(found)
            if is_wanted:
                chosen = chosen[is_wanted(self._segments.owners[chosen])]
            distances, shares = project(self._segments, chosen, point, self._is_lonlat)
            is_last, best = (
                reach >= within or len(found) == len(self._sampled),
                distances.argmin() if len(chosen) else None,
            )
            if best is not None and distances[best] <= (within if is_last else reach):
                return Foot(self._segments.owners.item(chosen[best]), distances.item(best), shares.item(best))
            if is_last:
                return None
            wider = 2 * reach + self._spacing if found else self._tree.query(centre)[0] * _SLACK
            reach = min(distances.min(initial=wider), within)
