"""Writing routes in the format that a name ends with, and the text of GeoJSON, GPX and CSV."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import numpy as np

from aqspp.formats.csv_text import csv_text
from aqspp.formats.geopackage import OutputLayer
from aqspp.formats.layer_files import IN_OWN_SYSTEM, LAYER_ENDINGS, require_statable, write_layer_file
from aqspp.formats.provenance import MADE_WITH, Record, made_with, recorded_in
from aqspp.formats.route_layers import route_layers
from aqspp.formats.route_records import Line, json_text, line_properties, site_columns
from aqspp.geo.coordinates import wrapped
from aqspp.geo.route_measures import (
    Trace,
    corner_vertices,
    crs_of,
    design_notes,
    has_points,
    is_on_earth,
    trace_of,
)
from aqspp.geo.terrain_map import TerrainMap
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.queries.adapter import Adapter
from aqspp.queries.problem import Problem, adapter_of
from aqspp.queries.route import Route, core_route_of, why_not_proven
from aqspp.queries.terrain_adapter import TerrainAdapter
from aqspp.support.errors import InputError
from aqspp.support.files import check_files, write_text
from aqspp.support.notes import warn_of

if TYPE_CHECKING:
    import pandas

_ENDINGS = ".geojson", ".json", *LAYER_ENDINGS, ".gpx", ".csv"


def _node_columns(adapter: Adapter[Core], route: Route, trace: Trace) -> dict[str, Any]:
    core_route = core_route_of(route)
    nodes = list(route.nodes)
    for end, is_passed in ((0, core_route.shares[0] == 0), (-1, core_route.shares[1] == 1)):
        nodes[end] = nodes[end] if is_passed else None  # that row is the place
    for turn in core_route.turns_round:
        nodes[turn.position] = nodes[turn.position] if turn.share == 1 else None
    columns: dict[str, Any] = {"node": nodes, "arc_in": [None, *route.arcs]}
    if isinstance(adapter, TerrainAdapter):
        columns = dict(zip(("row", "column"), zip(*route.nodes)))
    is_lonlat = (
        trace.lonlat is not None and trace.points is not None and np.allclose(trace.lonlat, trace.points)
    )
    for names, values in ((("x", "y"), None if is_lonlat else trace.points), (("lon", "lat"), trace.lonlat)):
        columns |= {} if values is None else dict(zip(names, values[trace.node_vertices].T.tolist()))
    if trace.schedule and isinstance(adapter, TerrainAdapter) and adapter.core.model.spans:
        sites = {
            name: [None if value != value else value for value in values.tolist()]
            for name, values in site_columns(trace).items()
        }
        return {"number": sites["number"]} | columns | sites
    if trace.schedule:
        columns |= {name: trace.schedule.sites[name].tolist() for name in ("crosses", "crossing_cost")}
    for name, values in (("elevation", trace.heights), ("distance", trace.distances)):
        columns |= {} if values is None else {name: values[trace.node_vertices].tolist()}
    return columns | {"cost": core_route.costs_so_far.tolist()}


def _csv(adapter: Adapter[Core], lines: list[Line], is_ranked: bool) -> str:
    rows: list[Any] = []
    for rank, (route, trace, kept, names) in enumerate(lines, 1):
        before = ({"rank": rank} if is_ranked else {}) | names
        after = {} if all(line.route.is_optimal for line in lines) else {"not_proven": why_not_proven(route)}
        first, last = (
            {key: [value] * len(route.nodes) for key, value in own.items()} for own in (before, after)
        )
        columns = first | _node_columns(adapter, route, trace) | last
        rows += [
            row for row, is_kept in zip(zip(*columns.values()), np.isin(trace.node_vertices, kept)) if is_kept
        ]
    return csv_text([columns, *rows])


def _positions(trace: Trace, kept: Ints) -> Floats:
    assert trace.lonlat is not None
    lon, lat = trace.lonlat[kept].T
    return np.column_stack((wrapped(lon), lat)).round(8)


def _cut_at_180(positions: Floats) -> list[list[list[float]]]:
    """The parts of a line on either side of 180°. Each position starts with its longitude."""
    parts = [[positions[0].tolist()]]
    for last, position in pairwise(positions):
        if abs(position[0] - last[0]) > 180:
            edge = math.copysign(180, last[0])
            share = (edge - last[0]) / (position[0] + 2 * edge - last[0] or 1)
            middle = (last + share * (position - last))[1:].round(8).tolist()
            parts[-1].append([edge, *middle])
            parts.append([[-edge, *middle]])
        parts[-1].append(position.tolist())
    return parts


def _geometry(positions: Floats) -> dict[str, Any]:
    """RFC 7946 wants a line cut at 180°, and two positions or more."""
    parts = _cut_at_180(np.resize(positions, (max(2, len(positions)), 2)))
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def write_features(
    path: Path, geometries: Iterable[dict[str, Any]], properties: Iterable[dict[str, Any]], made: Record
) -> None:
    features = [
        {"type": "Feature", "properties": own, "geometry": shape}
        for shape, own in zip(geometries, properties)
    ]
    collection = {
        "type": "FeatureCollection",
        "features": features,
        MADE_WITH: recorded_in(path.parent, made),
    }
    write_text(path, json_text(collection) + "\n")


def _gpx(lines: list[Line]) -> str:
    root = ElementTree.Element(
        "gpx", version="1.1", creator="aqspp", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for rank, (route, trace, kept, names) in enumerate(lines):
        track = ElementTree.SubElement(root, "trk")
        name = names.get("name", f"{route.nodes[0]} to {route.nodes[-1]}")
        name += "" if route.is_optimal else f" (not proven optimal: {why_not_proven(route)})"
        name += f", alternative {rank}" if rank and not names else ""
        ElementTree.SubElement(track, "name").text = "".join(filter(str.isprintable, name))
        heights = () if trace.heights is None else (trace.heights[kept],)
        for part in _cut_at_180(np.column_stack((_positions(trace, kept), *heights))):
            segment = ElementTree.SubElement(track, "trkseg")
            for lon, lat, *height in part:
                attributes = {"lat": f"{lat:.8f}", "lon": f"{min(lon, 179.99999999):.8f}"}  # GPX has no +180
                point = ElementTree.SubElement(segment, "trkpt", attributes)
                if height:
                    ElementTree.SubElement(point, "ele").text = f"{height[0]:.2f}"
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def require_route_file(adapter: Adapter[Core], path: Path) -> None:
    """Refuse, before the search, a format that cannot hold the route."""
    if (ending := path.suffix.lower()) not in _ENDINGS:
        raise InputError(f"{path}: a route is written as {', '.join(_ENDINGS)}")
    is_in_own_system = ending in IN_OWN_SYSTEM
    if is_in_own_system and not has_points(adapter):
        raise InputError(f"{path} needs coordinates, and the input has none; write .csv, or give --nodes")
    if is_in_own_system:
        require_statable(
            path, crs_of(adapter), list(adapter.layers) if isinstance(adapter, TerrainMap) else []
        )
    if ending != ".csv" and not is_in_own_system and not is_on_earth(adapter):
        remedy = (
            "--crs" if isinstance(adapter, TerrainAdapter) else "--nodes, and --crs unless they are lon,lat"
        )
        raise InputError(
            f"{path} needs longitudes and latitudes, and the input has no coordinate system on Earth; "
            f"write .csv, or give {remedy}"
        )


def schedule(terrain: Problem[Core], route: Route) -> "pandas.DataFrame":
    """List the towers or stations of a route over spans.

    Parameters
    ----------
    terrain : Terrain
        One with `spans`.
    route : Route
        A route over it.

    Returns
    -------
    pandas.DataFrame
        A row for each, with the columns of the route's CSV. See docs/terrain.md.

    Raises
    ------
    InputError
        If the terrain has no spans.

    Examples
    --------
    >>> terrain = aqspp.Terrain(np.zeros((1, 7)), cell_size=10, spans=(10, 30), tower_cost=50)
    >>> aqspp.schedule(terrain, aqspp.solve(terrain, (0, 0), (0, 6)))["chainage"].tolist()
    [0.0, 30.0, 60.0]
    """
    import pandas

    adapter = adapter_of(terrain)
    if not (isinstance(adapter, TerrainAdapter) and adapter.core.model.spans and isinstance(route, Route)):
        raise InputError("schedule takes a terrain with spans, and a route on it")
    table = pandas.DataFrame(_node_columns(adapter, route, trace := trace_of(adapter, route)))
    table.attrs["notes"] = design_notes(adapter, route, trace)
    warn_of(table.attrs["notes"])
    return table


def write_route(
    problem: Problem[Core],
    route: Route | Sequence[Route],
    path: str | PathLike[str],
    *,
    bends_only: bool = False,
) -> None:
    """Write routes in the format that the name ends with.

    Parameters
    ----------
    problem : Network or Terrain
        What to route on.
    route : Route, or a list of them
        Found on that problem.
    path : path
        GeoJSON, KML and GPX are in WGS 84. A GeoPackage, Shapefile, DXF or CSV is in the problem's own
        coordinates, and a GeoPackage keeps its other layers.
    bends_only : bool, default False
        Leave out each vertex where the line runs straight on.

    Raises
    ------
    InputError
        If the format needs coordinates that the problem lacks, or the file is one of its inputs.

    Examples
    --------
    >>> network = aqspp.Network.from_arrays([0, 1], [1, 2], [5, 7])
    >>> aqspp.write_route(network, aqspp.solve(network, 0, 2), "route.csv")
    >>> pd.read_csv("route.csv")["node"].tolist()
    [0, 1, 2]
    """
    adapter = adapter_of(problem)
    path = Path(path)
    routes = route if isinstance(route, Sequence) else [route]
    if not routes or not all(isinstance(one, Route) for one in routes):
        raise InputError("write_route takes a route, or a list of one or more")
    check_files(adapter.inputs, [path])
    require_route_file(adapter, path)
    lines = [line_to_write(one, trace_of(adapter, one), bends_only) for one in routes]
    ends = {"from_cell": routes[0].nodes[0], "to_cell": routes[0].nodes[-1]}
    settings = adapter.settings | ends if isinstance(adapter, TerrainMap) else {}
    write_lines(
        adapter, lines, path, made_with("write_route", settings, adapter.inputs), isinstance(route, Sequence)
    )


def line_to_write(route: Route, trace: Trace, bends_only: bool, **names: Any) -> Line:
    is_thinned = bends_only and trace.angles is not None
    return Line(
        route, trace, corner_vertices(trace) if is_thinned else np.arange(trace.node_vertices[-1] + 1), names
    )


def write_lines(
    adapter: Adapter[Core],
    lines: list[Line],
    path: Path,
    made: Record,
    is_ranked: bool = False,
    towers: OutputLayer | None = None,
) -> None:
    """`towers` goes into a file of layers."""
    match path.suffix.lower():
        case ending if ending in LAYER_ENDINGS:
            layers = route_layers(adapter, lines) + ([towers] if towers else [])
            write_layer_file(path, layers, crs_of(adapter), made)
        case ".csv":
            write_text(path, _csv(adapter, lines, is_ranked))
        case ".gpx":
            write_text(path, _gpx(lines))
        case _:
            shapes = (_geometry(_positions(line.trace, line.kept)) for line in lines)
            write_features(path, shapes, line_properties(lines), made)
