"""A route as JSON, GeoJSON, GPX or CSV."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from aqspp.errors import InputError
from aqspp.files import write_text
from aqspp.geo.route_measures import Trace, is_on_earth, trace_of
from aqspp.problem.core import Core
from aqspp.problem.face import Problem, core_of
from aqspp.problem.route import Route, course_of
from aqspp.problem.terrain_core import TerrainCore

_ENDINGS = (".geojson", ".json", ".gpx", ".csv")


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(record: Any) -> str:
    return json.dumps(_finite(record), default=str)


def route_record(route: Route, trace: Trace) -> dict[str, Any]:
    fields = ("cost", "arc_cost", "turn_cost", "nodes", "arcs", "is_simple", "is_optimal", "lower_bound")
    record = {"status": "ok" if route.is_optimal else "not_proven"} | {
        name: getattr(route, name) for name in fields
    }
    return record | trace.figures | {"alpha_cycles": list(map(asdict, route.alpha_cycles))}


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


def _csv(core: Core, route: Route, trace: Trace) -> str:
    columns: dict[str, Any] = {"node": route.nodes, "arc_in": [None, *route.arcs]}
    if isinstance(core, TerrainCore):
        columns = dict(zip(("row", "column"), zip(*route.nodes)))
    is_lonlat = (
        trace.lonlat is not None and trace.points is not None and np.allclose(trace.lonlat, trace.points)
    )
    for names, values in ((("x", "y"), None if is_lonlat else trace.points), (("lon", "lat"), trace.lonlat)):
        columns |= {} if values is None else dict(zip(names, values.T.tolist()))
    for name, values in (
        ("elevation", trace.heights),
        ("distance", trace.distances),
        ("cost", course_of(route).costs_so_far),
    ):
        columns |= {} if values is None else {name: values.tolist()}
    return csv_text([columns, *zip(*columns.values())])


def _positions(trace: Trace) -> list[list[float]]:
    assert trace.lonlat is not None
    lon, lat = trace.lonlat.T
    return np.column_stack((np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon), lat)).round(8).tolist()


def _geojson(route: Route, trace: Trace) -> str:
    line = _positions(trace)
    geometry = {"type": "LineString", "coordinates": line * 2 if len(line) == 1 else line}
    properties = {
        key: value for key, value in route_record(route, trace).items() if not isinstance(value, list)
    }
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return json_text({"type": "FeatureCollection", "features": [feature]}) + "\n"


def _gpx(route: Route, trace: Trace) -> str:
    root = ElementTree.Element(
        "gpx", version="1.1", creator="aqspp", xmlns="http://www.topografix.com/GPX/1/1"
    )
    track = ElementTree.SubElement(root, "trk")
    name = f"{route.nodes[0]} to {route.nodes[-1]}" + ("" if route.is_optimal else " (not proven optimal)")
    ElementTree.SubElement(track, "name").text = "".join(filter(str.isprintable, name))
    segment = ElementTree.SubElement(track, "trkseg")
    for index, (lon, lat) in enumerate(_positions(trace)):
        point = ElementTree.SubElement(segment, "trkpt", lat=f"{lat:.8f}", lon=f"{lon:.8f}")
        if trace.heights is not None:
            ElementTree.SubElement(point, "ele").text = f"{trace.heights[index]:.2f}"
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def require_writable(core: Core, path: Path) -> None:
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(f"{path}: a route is written as {', '.join(_ENDINGS)}")
    if path.suffix.lower() != ".csv" and not is_on_earth(core):
        remedy = "--crs" if isinstance(core, TerrainCore) else "--nodes, and --crs unless they are lon,lat"
        raise InputError(
            f"{path} needs longitudes and latitudes, and the input has no coordinate system; "
            f"write .csv, or give {remedy}"
        )


def write_route(problem: Problem[Core], route: Route, path: str | PathLike[str]) -> None:
    """Write GeoJSON or GPX in WGS 84, or CSV, as the name ends. The file is replaced whole or not at all."""
    core, path = core_of(problem), Path(path)
    require_writable(core, path)
    trace, ending = trace_of(core, route), path.suffix.lower()
    write_text(
        path,
        _csv(core, route, trace)
        if ending == ".csv"
        else (_gpx if ending == ".gpx" else _geojson)(route, trace),
    )
