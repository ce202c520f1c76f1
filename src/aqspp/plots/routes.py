"""A picture of one route: on shaded relief with its height profile, or on its network."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.transforms import Affine2D

from aqspp.geo.coordinates import is_wgs84
from aqspp.geo.placed_network import PlacedNetworkCore
from aqspp.geo.placed_terrain import PlacedTerrainCore
from aqspp.geo.route_measures import trace_of
from aqspp.kernels.arrays import Floats, Ints
from aqspp.plots.relief import shaded
from aqspp.plots.style import RED, drawing, plain
from aqspp.problem.core import Core
from aqspp.problem.network_core import NetworkCore
from aqspp.problem.route import Route, course_of
from aqspp.problem.terrain_core import TerrainCore

_MOST_PIXELS = 1400
_MOST_SKETCHED = 60  # nodes beside the route, where the network has no coordinates


def _draw_line(axes: Any, points: Floats) -> None:
    axes.plot(*points.T, color="white", linewidth=3.2)
    axes.plot(*points.T, color=RED, linewidth=1.7)
    for point, marker, label in ((points[0], "o", "source"), (points[-1], "s", "target")):
        axes.plot(*point, marker, color="black", markerfacecolor="white", markersize=7, label=label)
    axes.figure.legend(loc="outside lower center", ncols=2)


def _label_axes(axes: Any, crs: Any, latitude: float) -> None:
    is_lonlat = is_wgs84(crs) or bool(crs and crs.is_geographic)
    unit = f" ({crs.axis_info[0].unit_name})" if crs and not is_lonlat and crs.axis_info else ""
    axes.set(
        xlabel="longitude (°)" if is_lonlat else f"x{unit}",
        ylabel="latitude (°)" if is_lonlat else f"y{unit}",
    )
    axes.set_aspect(1 / max(np.cos(np.radians(latitude)), 0.05) if is_lonlat else 1)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)


def _draw_terrain(figure: Any, terrain: TerrainCore, route: Route) -> None:
    axes, profile = figure.subplots(2, 1, height_ratios=(4, 1))
    cells = np.array(route.nodes)
    margin = max(20, int(np.ptp(cells, axis=0).max()) // 4)
    (top, left), (bottom, right) = np.maximum(cells.min(axis=0) - margin, 0), cells.max(axis=0) + margin + 1
    stride = -(-max(bottom - top, right - left) // _MOST_PIXELS)
    window = slice(top, bottom, stride), slice(left, right, stride)
    height, width = (float(sizes.mean()) for sizes in terrain.cell_sizes)
    image = shaded(terrain.elevation[window], height * stride, width * stride)
    if terrain.friction is not None:  # dearer ground is darker
        friction = np.log1p(np.nan_to_num(terrain.friction[window]))
        image *= 1 - 0.55 * ((friction - friction.min()) / (np.ptp(friction) or 1))[..., None]
    placed = terrain if isinstance(terrain, PlacedTerrainCore) and terrain.is_placed else None
    transform = (
        Affine2D(np.vstack((placed.transform, (0, 0, 1)))) if placed else Affine2D().translate(-0.5, -0.5)
    )
    right, bottom = left + stride * image.shape[1], top + stride * image.shape[0]
    axes.imshow(image, extent=(left, right, bottom, top), transform=transform + axes.transData)
    corners = transform.transform([(left, top), (right, top), (left, bottom), (right, bottom)])
    (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
    _draw_line(axes, transform.transform(cells[:, ::-1] + 0.5))
    axes.set(xlim=(west, east), ylim=(south, north) if placed else (north, south))
    if placed:
        _label_axes(axes, placed.crs, (south + north) / 2)
    else:
        axes.set(xlabel="column", ylabel="row", aspect=height / width)
    trace = trace_of(terrain, route)
    assert trace.distances is not None
    profile.plot(trace.distances / 1000, trace.heights, color=RED)
    profile.set(xlabel="distance (km)", ylabel="height (m)")
    profile.grid()


def _sketch(network: NetworkCore, on_route: Ints) -> tuple[Ints, Floats]:
    """Lay the route and the nodes near it out by their distances in arcs (classical scaling)."""
    from scipy.sparse import coo_array, csgraph

    tails, heads, nodes = network.graph.tails, network.graph.heads, np.unique(on_route)
    for _ in range(3):
        beside = np.setdiff1d(np.append(heads[np.isin(tails, nodes)], tails[np.isin(heads, nodes)]), nodes)
        nodes = np.union1d(nodes, beside[: len(np.unique(on_route)) + _MOST_SKETCHED - len(nodes)])
    if not 2 < len(nodes) <= 1500:
        rank = np.argsort(np.argsort(np.unique(on_route, return_index=True)[1]))
        return np.unique(on_route), np.column_stack(
            (rank % 50 * (-1) ** (rank // 50) + 49 * (rank // 50 % 2), -(rank // 50))
        ).astype(float)
    inside = np.isin(tails, nodes) & np.isin(heads, nodes)
    ends = np.searchsorted(nodes, tails[inside]), np.searchsorted(nodes, heads[inside])
    squares = (
        csgraph.shortest_path(
            coo_array((np.ones(inside.sum()), ends), (len(nodes),) * 2).tocsr(),
            directed=False,
            unweighted=True,
        )
        ** 2
    )
    values, vectors = np.linalg.eigh(
        squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()
    )
    points = vectors[:, [-1, -2]] * np.sqrt(np.maximum(values[[-1, -2]], 0) / 2)
    return nodes, points + np.random.default_rng(0).uniform(-0.2, 0.2, points.shape)  # twins would coincide


def _draw_network(figure: Any, network: PlacedNetworkCore, route: Route) -> None:
    axes, points = figure.subplots(), network.coordinates
    if points is None:
        nodes, sketched = _sketch(network, course_of(route).nodes)
        points = np.full((network.node_count, 2), np.nan)
        points[nodes] = sketched
        is_shown = np.isfinite(points[:, 0])
        axes.set_title("The route and the nodes near it; the layout is schematic")
        axes.axis("off")
    else:
        line = points[course_of(route).nodes]
        margin = 0.4 * np.ptp(line, axis=0).max() or 0.05 * np.ptp(points, axis=0).max() or 1.0
        low, high = line.min(axis=0) - margin, line.max(axis=0) + margin
        is_shown = ((points >= low) & (points <= high)).all(axis=1)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        _label_axes(axes, network.crs, line[0, 1])
    tails, heads = network.ends(np.flatnonzero(network.graph.costs < np.inf))
    near = is_shown[tails] | is_shown[heads]
    segments: Any = np.stack((points[tails[near]], points[heads[near]]), axis=1)
    axes.add_collection(
        LineCollection(segments, colors="#b0b0b0", linewidths=0.7, rasterized=len(segments) > 20_000)
    )
    _draw_line(axes, points[course_of(route).nodes])
    named = np.flatnonzero(is_shown) if is_shown.sum() <= 40 else course_of(route).nodes[[0, -1]]
    for node, name in zip(named, network.node_ids(named)):
        axes.annotate(plain(name), points[node], (5, 5), textcoords="offset points", fontsize=8)


def draw_route(core: Core, route: Route, path: Path) -> None:
    with drawing((7, 7), path) as figure:
        if isinstance(core, TerrainCore):
            _draw_terrain(figure, core, route)
        elif isinstance(core, PlacedNetworkCore):
            _draw_network(figure, core, route)
        figure.suptitle(
            f"Route of cost {route.cost:,.6g} {core.cost_unit}"
            + ("" if route.is_optimal else " (not proven optimal)")
        )
