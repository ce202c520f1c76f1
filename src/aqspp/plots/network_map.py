"""Routes on their network, which is sketched if it has no coordinates."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from aqspp.geo.network_map import NetworkMap
from aqspp.kernels.arrays import Floats, Ints
from aqspp.plots.overlays import BANDS, Drawn, band_handles, bands_of, draw_lines, label_axes
from aqspp.plots.style import plain
from aqspp.problem.network.core import NetworkCore
from aqspp.queries.route import core_route_of

_MOST_SKETCHED = 60  # nodes beside the route


def _sketch(network: NetworkCore, on_route: Ints) -> tuple[Ints, Floats]:
    """Lay the route and the nodes near it out by their distances in arcs (classical scaling)."""
    from scipy.sparse import coo_array, csgraph

    tails = network.graph.tails
    heads = network.graph.heads
    nodes = np.unique(on_route)
    for _ in range(3):
        beside = np.setdiff1d(np.append(heads[np.isin(tails, nodes)], tails[np.isin(heads, nodes)]), nodes)
        nodes = np.union1d(nodes, beside[: len(np.unique(on_route)) + _MOST_SKETCHED - len(nodes)])
    if not 2 < len(nodes) <= 1500:
        rank = np.argsort(np.argsort(np.unique(on_route, return_index=True)[1]))
        return np.unique(on_route), np.column_stack(
            (rank % 50 * (-1) ** (rank // 50) + 49 * (rank // 50 % 2), -(rank // 50))
        ).astype(float)
    inside = np.isin(tails, nodes) & np.isin(heads, nodes)
    ends = tuple(np.searchsorted(nodes, side[inside]).astype(np.int32) for side in (tails, heads))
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


def draw_network(figure: Any, network: NetworkMap, drawn: list[Drawn], corridor: Floats | None) -> list[Any]:
    routes = [one.route for one in drawn]
    axes = figure.subplots()
    points = network.coordinates
    courses = [core_route_of(route).nodes for route in routes]
    bands = (
        np.full(network.core.node_count, len(BANDS))
        if corridor is None
        else bands_of(corridor, routes[0].cost)
    )
    lines: list[Any] = [one.trace.points for one in drawn]
    if points is None:
        nodes, sketched = _sketch(network.core, np.concatenate(courses))
        points = np.full((network.core.node_count, 2), np.nan)
        points[nodes] = sketched
        is_shown = np.isfinite(points[:, 0])
        lines = [points[core_route] for core_route in courses]
        axes.set_title("The route and the nodes near it; the layout is schematic")
        axes.axis("off")
    else:
        wanted = np.concatenate([*lines, points[bands < len(BANDS)]])
        margin = 0.25 * np.ptp(wanted, axis=0).max() or 0.05 * np.ptp(points, axis=0).max() or 1.0
        low = wanted.min(axis=0) - margin
        high = wanted.max(axis=0) + margin
        is_shown = ((points >= low) & (points <= high)).all(axis=1)
        is_shown[np.concatenate(courses)] = True
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        label_axes(axes, network.crs, wanted[0, 1])
    tails, heads = network.core.graph.tails, network.core.graph.heads
    is_near = (network.core.graph.costs < np.inf) & (is_shown[tails] | is_shown[heads])
    levels = np.maximum(bands[tails], bands[heads])
    for band, colour in reversed(list(enumerate([*BANDS.values(), "#b0b0b0"]))):
        arcs = np.flatnonzero(is_near & (levels == band))
        ends = (
            (points[tails[arcs]], points[heads[arcs]])
            if network.coordinates is None
            else network.segments(arcs)[1:]
        )
        segments: Any = np.stack(ends, axis=1)
        width = 1.8 if band < len(BANDS) else 0.7 if len(arcs) < 20_000 else 0.3
        axes.add_collection(
            LineCollection(segments, colors=colour, linewidths=width, rasterized=len(segments) > 20_000)
        )
    named = (
        np.flatnonzero(is_shown) if is_shown.sum() <= 40 else courses[0][[] if routes[0].places else [0, -1]]
    )
    for node, name in zip(named, network.core.node_ids(named)):
        axes.annotate(plain(name), points[node], (5, 5), textcoords="offset points", fontsize=8)
    return draw_lines(axes, lines, drawn) + ([] if corridor is None else band_handles())
