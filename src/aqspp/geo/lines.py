"""The lines that a network's arcs follow on the ground."""

from typing import Any, NamedTuple

import numpy as np

from aqspp.geo.coordinates import WGS84, convert, is_in_degrees, metres_a_unit, offsets
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import concatenated_ranges


class Shapes(NamedTuple):
    """The points between the two ends of each of the caller's arcs."""

    first: Ints
    points: Floats

    def and_back(self) -> "Shapes":
        """These arcs, and then each of them turned round."""
        counts = np.diff(self.first)
        back = np.repeat(self.first[:-1] + self.first[1:] - 1, counts) - np.arange(len(self.points))
        return Shapes(
            np.append(self.first, self.first[-1] + self.first[1:]),
            np.concatenate((self.points, self.points[back])),
        )


class Segments(NamedTuple):
    """The straight pieces of some arcs, in order."""

    owners: Ints  # the arc's position among those asked for
    starts: Floats
    ends: Floats

    def vectors(self, is_lonlat: bool) -> Any:
        """East + i north."""
        east, north = offsets(self.starts, self.ends, is_lonlat)
        return east + 1j * north

    def points_at(self, shares: Any, is_lonlat: bool) -> Floats:
        steps = self.ends - self.starts
        if is_lonlat:
            steps[:, 0] -= 360 * np.round(steps[:, 0] / 360)
        return self.starts + np.reshape(shares, (-1, 1)) * steps


def segments_of(tails: Floats, heads: Floats, shapes: Shapes | None, arcs: Ints) -> Segments:
    """`tails` and `heads` are the ends of those of the caller's arcs."""
    if shapes is None:
        return Segments(np.arange(len(arcs)), tails, heads)
    counts = shapes.first[arcs + 1] - shapes.first[arcs]
    inner = shapes.points[concatenated_ranges(shapes.first[arcs], counts)]
    stops = np.cumsum(counts)
    starts = np.insert(inner, stops - counts, tails, axis=0)
    ends = np.insert(inner, stops, heads, axis=0)
    return Segments(np.repeat(np.arange(len(arcs)), counts + 1), starts, ends)


def end_bearings(segments: Segments, count: int, is_lonlat: bool) -> tuple[Floats, Floats]:
    """On leaving each arc's tail and on reaching its head, in radians from north; NaN if it has no length."""
    vectors = segments.vectors(is_lonlat)
    owners = segments.owners[vectors != 0]
    bearings = np.arctan2(vectors.real, vectors.imag)[vectors != 0]
    first, last = np.full((2, count), np.nan)
    is_first = np.diff(owners, prepend=-1) > 0
    is_last = np.diff(owners, append=count) > 0
    first[owners[is_first]], last[owners[is_last]] = bearings[is_first], bearings[is_last]
    return first, last


def metres_along(segments: Segments, crs: Any) -> Floats:
    """By arc. A projection is taken at its word within 0.5%, and with none the units are taken as metres."""
    is_lonlat = is_in_degrees(crs)
    lengths = np.abs(segments.vectors(is_lonlat))
    if crs is not None and not is_lonlat:
        lengths *= metres_a_unit(crs) or 1.0
        starts, ends = (
            convert(points[:, 0], points[:, 1], crs, WGS84) for points in (segments.starts, segments.ends)
        )
        if starts and ends:
            true = np.hypot(*offsets(np.column_stack(starts), np.column_stack(ends), True))
            lengths = true if (np.abs(true - lengths) > 0.005 * lengths + 1e-3).any() else lengths
    return np.bincount(segments.owners, lengths).astype(float)
