"""A route on the ground: its points, length, climb and bends."""

import math
from typing import Any, NamedTuple

import numpy as np

from aqspp.geo.coordinates import WGS84, convert, offsets
from aqspp.problem.arrays import Floats
from aqspp.problem.base import Problem
from aqspp.problem.geometry import deflection
from aqspp.problem.route import Route
from aqspp.problem.terrain import Terrain

#: On a network a lesser bend is the road's shape, and no turn.
_LEAST_ROAD_TURN = math.radians(30)


class Trace(NamedTuple):
    """Each array has an entry a node of the route, and is None if the problem cannot tell."""

    points: Floats | None  # in the problem's own coordinates
    lonlat: Floats | None
    heights: Floats | None
    distances: Floats | None  # horizontal, from the source
    figures: dict[str, Any]


def is_on_earth(problem: Problem) -> bool:
    is_placed = isinstance(problem, Terrain) or getattr(problem, "_coordinates", None) is not None
    return is_placed and convert(0.0, 0.0, getattr(problem, "_crs", None), WGS84) is not None


def trace_of(problem: Problem, route: Route) -> Trace:
    nodes, arcs = route._node_numbers, route._arc_numbers
    points = problem._points(nodes) if hasattr(problem, "_points") else None
    degrees = (
        None if points is None else convert(points[:, 0], points[:, 1], getattr(problem, "_crs", None), WGS84)
    )
    lonlat, heights = None if degrees is None else np.column_stack(degrees), None
    if isinstance(problem, Terrain):
        bands = nodes[:-1] // problem.shape[1] * (len(problem._bearings) > 1)
        steps, heights = arcs % problem.neighbours, problem._graph.elevation[nodes]
        lengths, least = problem._graph.lengths[bands, steps], 1e-9
        angles = deflection(problem._bearings[bands[1:], steps[:-1]], problem._bearings[bands[1:], steps[1:]])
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
