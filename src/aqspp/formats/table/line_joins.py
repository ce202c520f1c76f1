"""Where lines meet: cutting them at the vertices that they share, and finding those that only nearly meet."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from aqspp.formats.line_gaps import NEAR
from aqspp.formats.table.edges import Arcs
from aqspp.geo.coordinates import is_in_degrees, metres_a_degree, metres_a_unit
from aqspp.geo.lines import Shapes, segments_of
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import concatenated_ranges
from aqspp.support.extras import import_extra


class Pieces(NamedTuple):
    lines: Ints  # the one that each is part of
    tails: Ints
    heads: Ints
    points: Floats  # by node
    shapes: Shapes


def inner_shapes(vertices: Floats, starts: Ints, ends: Ints) -> Shapes:
    """Of the lines from each start to its end among the vertices, either way."""
    counts = np.abs(ends - starts) - 1
    steps = np.repeat(np.sign(ends - starts), counts) * concatenated_ranges(np.ones_like(counts), counts)
    return Shapes(np.append(0, np.cumsum(counts)), vertices[np.repeat(starts, counts) + steps])


def cut_at_shared_vertices(vertices: Floats, lines: Ints, decks: Ints) -> Pieces:
    """`lines` rises, and gives each vertex's. Vertices at one spot join if they are on the same deck.

    Nodes are numbered as they first appear.
    """
    is_new = np.append(True, (lines[1:] != lines[:-1]) | (vertices[1:] != vertices[:-1]).any(axis=1))
    vertices, lines, spots = vertices[is_new], lines[is_new], (vertices[:, 0] + 1j * vertices[:, 1])[is_new]
    if decks.any():
        spots = np.unique(spots, return_inverse=True)[1] + 1j * decks[is_new]
    _, first, points, uses = np.unique(spots, return_index=True, return_inverse=True, return_counts=True)
    is_node = (uses[points] > 1) | (np.diff(lines, prepend=-1) > 0) | (np.diff(lines, append=-1) != 0)
    cuts = np.flatnonzero(is_node)
    is_piece = lines[cuts[1:]] == lines[cuts[:-1]]
    starts = cuts[:-1][is_piece]
    ends = cuts[1:][is_piece]
    kept, nodes = np.unique(first[points[np.append(starts, ends)]], return_inverse=True)
    tails, heads = np.split(nodes, 2)
    return Pieces(lines[starts], tails, heads, vertices[kept], inner_shapes(vertices, starts, ends))


def metres_a_step(points: Floats, crs: Any) -> Any:
    """Along each axis, round the middle of some points."""
    if is_in_degrees(crs):
        return np.array(metres_a_degree(float(np.median(points[:, 1]))))
    return metres_a_unit(crs) or 1


def near_misses(arcs: Arcs, metres: Floats, ends: Ints) -> Ints:
    """Those of the nodes `ends` that lie within a metre of a line that they do not join just there."""
    assert arcs.points is not None
    shapely = import_extra("shapely", "reading lines")
    count = len(arcs.points)
    scale = metres_a_step(arcs.points, arcs.crs)
    segments = segments_of(
        arcs.points[arcs.tails], arcs.points[arcs.heads], arcs.shapes, np.arange(len(metres))
    )
    tree = shapely.STRtree(shapely.linestrings(np.stack((segments.starts, segments.ends), axis=1) * scale))
    positions, found = tree.query(shapely.points(arcs.points[ends] * scale), "dwithin", NEAR)
    is_short = metres <= 2 * NEAR
    pieces = segments.owners[found]
    links = sparse.coo_array(
        (np.ones(is_short.sum()), (arcs.tails[is_short], arcs.heads[is_short])), (count, count)
    )
    junctions = csgraph.connected_components(links, directed=False)[1]
    own = junctions[ends[positions]]
    return np.unique(
        ends[positions[(junctions[arcs.tails[pieces]] != own) & (junctions[arcs.heads[pieces]] != own)]]
    )
