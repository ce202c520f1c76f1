"""Networks from other libraries' objects: networkx, igraph, SciPy and pandas."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from aqspp.errors import InputError
from aqspp.formats.table.columns import Columns, frame_columns, object_array
from aqspp.formats.table.edges import ARC_LAYOUT, Arcs, arcs_of
from aqspp.formats.table.network import assemble
from aqspp.formats.text import Decoding
from aqspp.geo.coordinates import WGS84, parse_crs
from aqspp.geo.placed_network import PlacedNetwork, PlacedNetworkCore
from aqspp.problem.face import face_on


def _costs(values: list[Any], edges: Any, weight: str | None) -> Any:
    if weight is None:
        return np.ones(len(values))
    costs = np.array(values) if set(map(type, values)) <= {int, float} else object_array(values)
    return Columns({weight: costs}, lambda row: f"the edge {edges[row]!r}").numbers(weight)


def _weight_name(attributes: Any, weight: str | None) -> str | None:
    """With no name given, the usual ones are tried; a graph that has none of them counts its edges."""
    return weight or next((name for name in ("weight", "cost", "length") if name in attributes), None)


def _from_networkx(graph: Any, weight: str | None) -> Arcs:
    number = {node: position for position, node in enumerate(graph)}
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    names = object_array(edge[:-1] for edge in edges)
    weight = _weight_name({key for edge in edges for key in edge[-1]}, weight)
    tails, heads = (np.array([number[edge[end]] for edge in edges], np.int32) for end in (0, 1))
    arcs = Arcs(
        tails,
        heads,
        _costs([edge[-1].get(weight) for edge in edges], names, weight),
        object_array(graph),
        names,
    )
    if graph.is_directed():
        return arcs
    # A loop's second direction adds nothing, so it is closed and has no name of its own.
    backward = object_array((head, tail, *key) if head != tail else object() for tail, head, *key in names)
    return arcs.both_ways(np.where(tails == heads, np.inf, arcs.costs))._replace(
        names=np.concatenate((names, backward))
    )


def _from_igraph(graph: Any, weight: str | None) -> Arcs:
    tails, heads = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2).T
    edges, weight = np.arange(graph.ecount()), _weight_name(graph.es.attributes(), weight)
    costs = _costs(
        graph.es[weight] if weight in graph.es.attributes() else [None] * len(edges),
        range(len(edges)),
        weight,
    )
    names = object_array(graph.vs["name"]) if "name" in graph.vs.attributes() else np.arange(graph.vcount())
    if len(set(names.tolist())) < len(names):
        raise InputError("two vertices of the graph have the same name")
    arcs = Arcs(tails, heads, costs, names, edges)
    return arcs if graph.is_directed() else arcs.both_ways(costs)


def _from_sparse(matrix: Any) -> Arcs:
    """Each stored entry is an arc: zeros are kept, and a COO matrix's repeats are parallel arcs."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"a matrix of arc costs must be square; its shape is {matrix.shape}")
    entries = matrix.tocoo()
    data = entries.data.astype(float) if entries.data.dtype == bool else entries.data
    costs = Columns(
        {"cost": data}, lambda row: f"the entry ({entries.row[row]}, {entries.col[row]})"
    ).numbers("cost")
    return Arcs(entries.row, entries.col, costs, np.arange(matrix.shape[0]), np.arange(len(costs)))


def _place_nodes(network: PlacedNetworkCore, graph: Any) -> None:
    """OSMnx keeps coordinates in the attributes x and y."""
    points = [(data.get("x"), data.get("y")) for _, data in graph.nodes(data=True)]
    if points and all(
        isinstance(value, int | float) and math.isfinite(value) for point in points for value in point
    ):
        crs = graph.graph.get("crs")
        network.coordinates = np.array(points, float)
        network.crs = WGS84 if str(crs).upper() == WGS84 else crs and parse_crs(crs, "the graph's crs")


def to_network(
    graph: Any,
    turns: Any = None,
    *,
    weight: str | None = None,
    u_turn_cost: float | None = None,
    undirected: bool = False,
) -> PlacedNetwork:
    """A network from a networkx or igraph graph, a SciPy sparse matrix or a pandas frame of arcs.

    Routes come back in the graph's own ids. `turns` is a frame, a file, or a dict of costs by
    `(from_arc, to_arc)` or by nodes `(from, via, to)`. `weight` names the attribute or column of costs.
    """
    libraries = {kind.__module__.partition(".")[0] for kind in type(graph).__mro__}
    if isinstance(graph, pd.DataFrame):
        if weight is not None and weight not in graph:
            raise InputError(f"the frame of arcs has no column {weight!r}; it has {list(graph.columns)}")
        columns = frame_columns(
            graph if weight is None else graph.assign(cost=graph[weight]), [ARC_LAYOUT], "the frame of arcs"
        )
        arcs = arcs_of(columns, undirected)
    elif "networkx" in libraries:
        arcs = _from_networkx(graph, weight)
    elif "igraph" in libraries:
        arcs = _from_igraph(graph, weight)
    elif sparse.issparse(graph):
        arcs = _from_sparse(graph)
    else:
        raise InputError(
            f"to_network takes a networkx or igraph graph, a SciPy sparse matrix or a pandas frame, "
            f"not a {type(graph).__name__}"
        )
    network = assemble(
        arcs.both_ways(arcs.costs) if undirected and not arcs.is_two_way else arcs,
        turns,
        u_turn_cost,
        Decoding(),
    )
    if "networkx" in libraries:
        _place_nodes(network, graph)
    return face_on(network, PlacedNetwork)
