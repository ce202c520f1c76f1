"""Routes as layers: their lines, bends, towers and crossings."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from aqspp.formats.geopackage import OutputLayer
from aqspp.formats.layer_files import point_layer
from aqspp.formats.route_records import Line, line_properties, site_columns
from aqspp.geo.route_measures import (
    Trace,
    corner_vertices,
)
from aqspp.geo.schedule import kind_of_site
from aqspp.geo.terrain_map import TerrainMap
from aqspp.problem.core import Core
from aqspp.queries.adapter import Adapter
from aqspp.support.extras import import_extra


def _as_columns(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """A study's lines differ in what they have."""
    columns = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        is_text = any(isinstance(row.get(key), str) for row in rows)
        columns[key] = np.array(
            [row.get(key, None if is_text else np.nan) for row in rows], object if is_text else None
        )
    return columns


def _point_layer(name: str, points: list[Any], tables: list[dict[str, Any]]) -> OutputLayer:
    """Each list has an entry for each route."""
    ranks = np.repeat(np.arange(1, len(points) + 1), list(map(len, points)))
    columns = {"rank": ranks} | {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}
    return point_layer(name, np.concatenate(points), columns)


def _schedule_layers(adapter: TerrainMap, traces: list[Trace]) -> Iterator[OutputLayer]:
    if (model := adapter.core.model).spans and traces[0].schedule and traces[0].schedule.sites:
        yield _point_layer(
            f"{kind_of_site(model)}s", [trace.points for trace in traces], list(map(site_columns, traces))
        )
    if model.crossed_lines:
        tables = [dict(trace.schedule.crossings) for trace in traces if trace.schedule]
        yield _point_layer(
            "crossings", [adapter.points_at(*table.pop("cells").T) for table in tables], tables
        )


def route_layers(adapter: Adapter[Core], lines: list[Line]) -> list[OutputLayer]:
    """On terrain a line's Z is the height of the ground."""
    shapely = import_extra("shapely", "writing a layer")
    routes, points, bends = [], [], []
    for _, trace, kept, _ in lines:
        assert trace.points is not None and trace.angles is not None and trace.distances is not None
        vertices = trace.points if trace.heights is None else np.column_stack((trace.points, trace.heights))
        routes.append(shapely.LineString(vertices[np.resize(kept, max(2, len(kept)))]))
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
    kind = "LineString" + (" Z" if routes[0].has_z else "")
    layers = [
        OutputLayer("route", kind, routes, _as_columns(line_properties(lines))),
        _point_layer("bends", points, bends),
    ]
    # The lines of a study may have other models than this one, and so other sites.
    headings = {tuple(line.trace.schedule.sites) if line.trace.schedule else None for line in lines}
    if isinstance(adapter, TerrainMap) and len(headings) == 1:
        layers += _schedule_layers(adapter, [line.trace for line in lines])
    return layers
