"""Finding the arc that is nearest to a point, with a k-d tree of samples along the arcs."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.geo.coordinates import offsets
from aqspp.geo.lines import Segments
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import concatenated_ranges

_EARTH_RADIUS = 6_371_000.0
#: Distances on that sphere are within this factor of those on the ellipsoid.
_SLACK = 1.01


def project(segments: Segments, point: Floats, is_lonlat: bool) -> tuple[Floats, Floats]:
    """Each segment's distance from the point, and the share of it that lies before its nearest point."""
    starts, ends = (
        east + 1j * north for east, north in (offsets(point, side, is_lonlat) for side in segments[1:])
    )
    along = ends - starts
    shares = np.clip(-(starts * along.conj()).real / np.maximum(np.abs(along) ** 2, 1e-300), 0, 1)
    return np.abs(starts + shares * along), shares


class SegmentIndex:
    def __init__(self, segments: Segments, is_lonlat: bool) -> None:
        from scipy.spatial import KDTree

        self._segments, self._is_lonlat = segments, is_lonlat
        lengths = np.abs(segments.vectors(is_lonlat))
        self._spacing = 2 * float(lengths.mean()) or 1.0  # so there are at most 1.5 samples a segment
        counts = np.maximum(np.ceil(lengths / self._spacing), 1).astype(np.int64)
        self._sampled = np.repeat(np.arange(len(counts)), counts)
        shares = (concatenated_ranges(np.zeros(len(counts), np.int64), counts) + 0.5) / counts[self._sampled]
        samples = self._some(self._sampled).points_at(shares, is_lonlat)
        self._tree = KDTree(self._in_space(samples), balanced_tree=False, compact_nodes=False)

    def _some(self, chosen: Ints) -> Segments:
        return Segments._make(column[chosen] for column in self._segments)

    def _in_space(self, points: Floats) -> Any:
        if not self._is_lonlat:
            return points
        lon, lat = np.radians(points).T
        return _EARTH_RADIUS * np.stack(
            (np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)), axis=-1
        )

    def nearest(
        self,
        point: Floats,
        is_wanted: Callable[[Ints], NDArray[np.bool_]] | None = None,
        within: float = math.inf,
    ) -> tuple[int, float] | None:
        """The owner of the nearest wanted segment, and its distance."""
        centre = self._in_space(point)
        reach = min(self._tree.query(centre)[0] * _SLACK + 1e-9 * self._spacing, within)
        while True:
            found = self._tree.query_ball_point(centre, (reach + self._spacing / 2) * _SLACK)
            chosen = np.sort(self._sampled[found])
            if is_wanted:
                chosen = chosen[is_wanted(self._segments.owners[chosen])]
            distances = project(self._some(chosen), point, self._is_lonlat)[0]
            is_last = reach >= within or len(found) == len(self._sampled)
            if len(chosen) and distances.min() <= (within if is_last else reach):
                return int(self._segments.owners[chosen[distances.argmin()]]), float(distances.min())
            if is_last:
                return None
            reach = min(distances.min(initial=2 * reach + self._spacing), within)
