"""Routes as JSON, GeoJSON, GeoPackage, GPX or CSV."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import numpy as np

from aqspp.api.adapter import Adapter
from aqspp.api.place import Place
from aqspp.api.problem import Problem, adapter_of
from aqspp.api.route import Route, core_route_of
from aqspp.api.terrain_adapter import TerrainAdapter
from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.files import refuse_to_overwrite, write_text
from aqspp.formats.geopackage import OutputLayer, write_layers
from aqspp.geo.coordinates import parse_crs, wrapped
from aqspp.geo.route_measures import (
    Trace,
    corner_vertices,
    crs_of,
    design_notes,
    has_points,
    is_on_earth,
    trace_of,
)
from aqspp.geo.schedule import kind_of_site
from aqspp.geo.terrain_map import TerrainMap
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core

if TYPE_CHECKING:
    import pandas

_ENDINGS = (".geojson", ".json", ".gpkg", ".gpx", ".csv")
Line = tuple[Route, Trace, Ints]  # and the vertices to write


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(record: Any) -> str:
    return json.dumps(_finite(record), default=str)


def place_record(place: Place) -> dict[str, Any]:
    return {"point": place.point, "snapped": (place.x, place.y), "moved": place.moved}


def _site_columns(trace: Trace) -> dict[str, Any]:
    """A schedule, without the positions."""
    assert trace.schedule and trace.angles is not None
    numbers, angles = np.arange(1, len(trace.angles) + 1), np.degrees(trace.angles).round(6)
    return {
        "number": numbers,
        "chainage": trace.distances,
        "ground_height": trace.heights,
        "angle": angles,
    } | trace.schedule.sites


def _records(columns: dict[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row)) for row in zip(*(values.tolist() for values in columns.values()))]


def route_record(route: Route, trace: Trace) -> dict[str, Any]:
    fields = ("cost", "arc_cost", "turn_cost", "nodes", "arcs", "is_simple", "is_optimal", "lower_bound")
    record = {"status": "ok" if route.is_optimal else "not_proven"} | {
        name: vars(route)[name] for name in fields
    }
    listed = {
        "alpha_cycles": list(map(asdict, route.alpha_cycles)),
        "places": list(map(place_record, route.places)),
    }
    if trace.schedule:
        crossings = {name: values for name, values in trace.schedule.crossings.items() if name != "cells"}
        listed |= {"schedule": _records(_site_columns(trace))} if trace.schedule.sites else {}
        listed |= {"crossings": _records(crossings)}
    return record | trace.figures | listed


def _properties(lines: list[Line]) -> list[dict[str, Any]]:
    return [
        {"rank": rank}
        | {
            key: value
            for key, value in route_record(route, trace).items()
            if not isinstance(value, list | dict)
        }
        for rank, (route, trace, _) in enumerate(lines, 1)
    ]


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""

    def plain(cell: Any) -> Any:
        is_formula = (
            isinstance(cell, str) and re.match(r"[=+\-@\t\r]", cell) and not re.fullmatch(r"[+-][\d.]+", cell)
        )
        return f"'{cell}" if is_formula else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(plain, row) for row in rows)
    return text.getvalue()


def _node_columns(adapter: Adapter[Core], route: Route, trace: Trace) -> dict[str, Any]:
    core_route, nodes = core_route_of(route), list(route.nodes)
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
            for name, values in _site_columns(trace).items()
        }
        return {"number": sites["number"]} | columns | sites
    if trace.schedule:
        columns |= {name: trace.schedule.sites[name].tolist() for name in ("crosses", "crossing_cost")}
    for name, values in (("elevation", trace.heights), ("distance", trace.distances)):
        columns |= {} if values is None else {name: values[trace.node_vertices].tolist()}
    return columns | {"cost": core_route.costs_so_far.tolist()}


def _csv(adapter: Adapter[Core], lines: list[Line], is_ranked: bool) -> str:
    rows: list[Any] = []
    for rank, (route, trace, kept) in enumerate(lines, 1):
        columns = ({"rank": [rank] * len(route.nodes)} if is_ranked else {}) | _node_columns(
            adapter, route, trace
        )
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


def feature_collection(geometries: Iterable[dict[str, Any]], properties: Iterable[dict[str, Any]]) -> str:
    features = [
        {"type": "Feature", "properties": own, "geometry": shape}
        for shape, own in zip(geometries, properties)
    ]
    return json_text({"type": "FeatureCollection", "features": features}) + "\n"


def _gpx(lines: list[Line]) -> str:
    root = ElementTree.Element(
        "gpx", version="1.1", creator="aqspp", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for rank, (route, trace, kept) in enumerate(lines):
        track = ElementTree.SubElement(root, "trk")
        name = f"{route.nodes[0]} to {route.nodes[-1]}" + (
            "" if route.is_optimal else " (not proven optimal)"
        )
        name += f", alternative {rank}" if rank else ""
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


def _point_layer(name: str, points: list[Any], tables: list[dict[str, Any]]) -> OutputLayer:
    """Each list has an entry for each route."""
    ranks = np.repeat(np.arange(1, len(points) + 1), list(map(len, points)))
    columns = {"rank": ranks} | {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}
    return OutputLayer(
        name,
        "Point",
        list(import_extra("shapely", "writing a GeoPackage").points(np.concatenate(points))),
        columns,
    )


def _schedule_layers(adapter: TerrainMap, traces: list[Trace]) -> Iterator[OutputLayer]:
    if (model := adapter.core.model).spans and traces[0].schedule and traces[0].schedule.sites:
        yield _point_layer(
            f"{kind_of_site(model)}s", [trace.points for trace in traces], list(map(_site_columns, traces))
        )
    if model.crossed_lines:
        tables = [dict(trace.schedule.crossings) for trace in traces if trace.schedule]
        yield _point_layer(
            "crossings", [adapter.points_at(*table.pop("cells").T) for table in tables], tables
        )


def _write_geopackage(
    adapter: Adapter[Core], lines: list[Line], path: Path, towers: OutputLayer | None
) -> None:
    shapely = import_extra("shapely", "writing a GeoPackage")
    routes, points, bends = [], [], []
    for _, trace, kept in lines:
        assert trace.points is not None and trace.angles is not None and trace.distances is not None
        routes.append(shapely.LineString(trace.points[np.resize(kept, max(2, len(kept)))]))
        corners = corner_vertices(trace)[1:-1]
        heights = np.full(len(corners), np.nan) if trace.heights is None else trace.heights[corners]
        points.append(trace.points[corners])
        bends.append(
            {
                "angle": np.degrees(trace.angles[corners]).round(6),
                "distance": trace.distances[corners],
                "elevation": heights,
            }
        )
    properties = _properties(lines)
    layers = [
        OutputLayer(
            "route",
            "LineString",
            routes,
            {key: np.array([row[key] for row in properties]) for key in properties[0]},
        ),
        _point_layer("bends", points, bends),
    ]
    if isinstance(adapter, TerrainMap):
        layers += _schedule_layers(adapter, [trace for _, trace, _ in lines])
    layers += [towers] if towers else []
    write_layers(path, layers, crs_of(adapter) and parse_crs(crs_of(adapter)).to_wkt())


def require_writable(adapter: Adapter[Core], path: Path) -> None:
    refuse_to_overwrite(path, adapter.inputs)
    if (ending := path.suffix.lower()) not in _ENDINGS:
        raise InputError(f"{path}: a route is written as {', '.join(_ENDINGS)}")
    if ending == ".gpkg" and not has_points(adapter):
        raise InputError(f"{path} needs coordinates, and the input has none; write .csv, or give --nodes")
    if ending not in (".csv", ".gpkg") and not is_on_earth(adapter):
        remedy = (
            "--crs" if isinstance(adapter, TerrainAdapter) else "--nodes, and --crs unless they are lon,lat"
        )
        raise InputError(
            f"{path} needs longitudes and latitudes, and the input has no coordinate system on Earth; "
            f"write .csv, or give {remedy}"
        )


def schedule(terrain: Problem[Core], route: Route) -> "pandas.DataFrame":
    """The towers or stations of a route over spans, with the columns of its CSV. See docs/terrain.md."""
    import pandas

    adapter = adapter_of(terrain)
    if not (isinstance(adapter, TerrainAdapter) and adapter.core.model.spans and isinstance(route, Route)):
        raise InputError("schedule takes a terrain with spans, and a route on it")
    table = pandas.DataFrame(_node_columns(adapter, route, trace := trace_of(adapter, route)))
    table.attrs["notes"] = design_notes(adapter, route, trace)
    return table


def write_route(
    problem: Problem[Core],
    route: Route | Sequence[Route],
    path: str | PathLike[str],
    *,
    bends_only: bool = False,
) -> None:
    """Write a route, or a list of them, in the format that the name ends with.

    GeoJSON and GPX are in WGS 84. A GeoPackage is in the problem's own coordinates, and keeps its other
    layers. With `bends_only` a line has no vertex where it runs straight on.
    """
    adapter, path, routes = (
        adapter_of(problem),
        Path(path),
        route if isinstance(route, Sequence) else [route],
    )
    if not routes or not all(isinstance(one, Route) for one in routes):
        raise InputError("write_route takes a route, or a list of one or more")
    require_writable(adapter, path)
    traces = [trace_of(adapter, one) for one in routes]
    write_traced(adapter, list(zip(routes, traces)), path, bends_only, isinstance(route, Sequence))


def write_traced(
    adapter: Adapter[Core],
    traced: list[tuple[Route, Trace]],
    path: Path,
    bends_only: bool,
    is_ranked: bool = False,
    towers: OutputLayer | None = None,
) -> None:
    """`towers` goes into a GeoPackage."""
    lines: list[Line] = []
    for one, trace in traced:
        is_thinned = bends_only and trace.angles is not None
        lines.append(
            (one, trace, corner_vertices(trace) if is_thinned else np.arange(trace.node_vertices[-1] + 1))
        )
    match path.suffix.lower():
        case ".gpkg":
            _write_geopackage(adapter, lines, path, towers)
        case ".csv":
            write_text(path, _csv(adapter, lines, is_ranked))
        case ".gpx":
            write_text(path, _gpx(lines))
        case _:
            shapes = (_geometry(_positions(trace, kept)) for _, trace, kept in lines)
            write_text(path, feature_collection(shapes, _properties(lines)))
