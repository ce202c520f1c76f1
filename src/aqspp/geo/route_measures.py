"""A route on the ground: its points, length, climb and bends."""

import math
from typing import Any, NamedTuple

import numpy as np

from aqspp.geo.coordinates import WGS84, convert, offsets
from aqspp.geo.placed_network import PlacedNetworkCore
from aqspp.geo.placed_terrain import PlacedTerrainCore
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.problem.geometry import deflection
from aqspp.problem.route import Route, course_of
from aqspp.problem.terrain_core import TerrainCore

#: On a network a lesser bend is the road's shape, and no turn.
_LEAST_ROAD_TURN = math.radians(30)


class Trace(NamedTuple):
    """Each array has an entry a node of the route, and is None if the problem cannot tell."""

    points: Floats | None  # in the problem's own coordinates
    lonlat: Floats | None
    heights: Floats | None
    distances: Floats | None  # horizontal, from the source
    figures: dict[str, Any]


def _located(core: Core, nodes: Ints) -> tuple[Floats | None, Any]:
    """The nodes' points, and their coordinate system."""
    if isinstance(core, PlacedNetworkCore | PlacedTerrainCore):
        return core.points(nodes), core.crs
    return None, None


def is_on_earth(core: Core) -> bool:
    points, crs = _located(core, np.empty(0, np.int64))
    return points is not None and convert(0.0, 0.0, crs, WGS84) is not None


def trace_of(core: Core, route: Route) -> Trace:
    nodes, arcs = course_of(route).nodes, course_of(route).arcs
    points, crs = _located(core, nodes)
    degrees = None if points is None else convert(points[:, 0], points[:, 1], crs, WGS84)
    lonlat, heights = None if degrees is None else np.column_stack(degrees), None
    if isinstance(core, TerrainCore):
        bands = core.bands(nodes[:-1])
        steps, heights = arcs % core.max_degree, core.elevation.ravel()[nodes]
        lengths, least = core.graph.lengths[bands, steps], 1e-9
        angles = deflection(core.bearings[bands[1:], steps[:-1]], core.bearings[bands[1:], steps[1:]])
    elif points is not None:
        line = points if lonlat is None else lonlat
        east, north = offsets(line[:-1], line[1:], lonlat is not None)
        lengths, least = np.hypot(east, north), _LEAST_ROAD_TURN
        bearings = np.arctan2(east, north)[lengths > 0]
        angles = deflection(bearings[:-1], bearings[1:])
    else:
        return Trace(None, None, None, None, {})
    figures = {"length": float(lengths.sum())}
    if heights is not None:
        rises = np.diff(heights)
        figures |= {"climb": float(rises[rises > 0].sum()), "descent": abs(float(rises[rises < 0].sum()))}
    figures |= {
        "turns": int((angles >= least).sum()),
        "sharpest_turn": round(math.degrees(angles.max(initial=0)), 6),
    }
    return Trace(points, lonlat, heights, np.append(0.0, np.cumsum(lengths)), figures)
