"""The conventions of OSMnx: coordinates in x and y, lines in geometry, and GraphML with all values as
text.
"""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.formats.table.edges import Arcs
from aqspp.formats.text import read_bytes
from aqspp.geo.coordinates import as_crs
from aqspp.geo.lines import Shapes
from aqspp.kernels.arrays import Floats
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra

_LINE = r"\s*(?:SRID=\d+;)?(?:MULTI)?LINESTRING[ ZM]*\((.*)\)\s*"


def points_of(xs: Any, ys: Any) -> Floats | None:
    try:
        points = np.array([xs, ys], float).T.copy()
    except (TypeError, ValueError):
        return None
    return points if len(points) and (np.abs(points) <= 1e15).all() else None


def inner_points(line: Any, tail: Floats, head: Floats, edge: Any) -> Floats:
    if line is None or line != line or line == "":
        return np.empty((0, 2))
    try:
        if isinstance(line, str):
            listed = re.fullmatch(_LINE, line, re.IGNORECASE | re.DOTALL)
            pairs = re.sub("[()]", " ", listed[1] if listed else "").split(",")
            points = np.array([pair.split()[:2] for pair in pairs], float)
        else:
            points = np.array(getattr(line, "coords", line), float)[:, :2]
        if points.shape[1] != 2 or not (np.abs(points) <= 1e15).all():
            raise ValueError
    except (TypeError, ValueError, IndexError, NotImplementedError):
        raise InputError(f"the edge {edge!r}: its geometry is no line") from None
    # An undirected graph keeps a line as it was drawn.
    is_turned = np.abs(points[[-1, 0]] - (tail, head)).sum() < np.abs(points[[0, -1]] - (tail, head)).sum()
    return points[-2:0:-1] if is_turned else points[1:-1]


def placed(arcs: Arcs, graph: Any, lines: list[Any]) -> Arcs:
    points = points_of(*([value for _, value in graph.nodes(data=axis)] for axis in "xy"))
    if points is None:
        return arcs
    crs = graph.graph.get("crs")
    shapes = None
    if any(line is not None for line in lines) or "osmnx" in str(graph.graph.get("created_with")).lower():
        inner = list(map(inner_points, lines, points[arcs.tails], points[arcs.heads], arcs.edge_names))
        shapes = Shapes(np.cumsum([0, *map(len, inner)]), np.concatenate([np.empty((0, 2)), *inner]))
    return arcs._replace(points=points, crs=as_crs(crs, "the graph's crs") if crs else None, shapes=shapes)


def read_graphml(path: Path) -> Any:
    networkx = import_extra("networkx", "reading GraphML")
    data = read_bytes(path, has_lines=False)
    names = re.findall(rb"""<node\s[^>]*?\bid=["']([^"']*)""", data)
    are_whole = names and all(re.fullmatch(rb"0|-?[1-9]\d{0,18}", name) for name in names)
    try:
        return networkx.read_graphml(
            io.BytesIO(data), int if are_whole else str, force_multigraph=b"OSMnx" in data
        )
    except (SyntaxError, ValueError, KeyError, TypeError, networkx.NetworkXError) as error:
        raise InputError(f"{path} is truncated, or is not GraphML: {error}") from None
