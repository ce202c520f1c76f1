"""Networks from other libraries' objects: networkx, igraph, SciPy and pandas."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from aqspp.formats.arc_costs import adjusted
from aqspp.formats.table import osmnx
from aqspp.formats.table.columns import Columns, frame_columns, object_array
from aqspp.formats.table.directions import NO, YES
from aqspp.formats.table.edges import Arcs, arc_layouts, arcs_of
from aqspp.formats.table.link_options import LinkOptions
from aqspp.formats.table.network import assemble
from aqspp.formats.table.nodes import node_columns, with_nodes
from aqspp.formats.text import Decoding
from aqspp.geo.network_map import MappedNetwork
from aqspp.kernels.arrays import Floats
from aqspp.support.errors import InputError
from aqspp.support.files import files_among
from aqspp.support.notes import AsIs, Doubt, settled, warn_of, without_doubts


def _costs(values: list[Any], edges: Any, weight: str | None) -> Any:
    if weight is None:
        return np.ones(len(values))
    costs = np.array(values) if set(map(type, values)) <= {int, float} else object_array(values)
    return Columns({weight: costs}, lambda row: f"the edge {edges[row]!r}", []).numbers(weight)


def _numbers(attributes: dict[Any, list[Any]]) -> dict[str, Floats]:
    """Those that are numbers on every edge that has them."""
    found = {}
    for name, values in attributes.items():
        with suppress(ValueError, TypeError, OverflowError):
            found[str(name)] = np.array(values, float).reshape(len(values))
    return found


def _weight_name(attributes: Any, weight: str | None, notes: list[str]) -> str | None:
    """With no name given, the usual ones are tried; a graph that has none of them counts its edges."""
    name = weight or next((name for name in ("weight", "cost", "length") if name in attributes), None)
    if name is None:
        others = (
            f"; weight= takes one of {', '.join(sorted(map(str, attributes))[:12])}" if attributes else ""
        )
        notes.append(f"no edge has a weight, cost or length, so each costs 1 and routes count hops{others}")
    return name


def _doubt_directions(graph: Any, edges: list[Any], notes: list[str]) -> None:
    """A graph says by itself which ways its edges run. An attribute oneway may say otherwise."""
    told = [(*edge[:2], str(edge[-1]["oneway"]).lower()) for edge in edges if "oneway" in edge[-1]]
    if graph.is_directed():
        differing = [
            (tail, head) for tail, head, word in told if word in NO and not graph.has_edge(head, tail)
        ]
    else:
        differing = [(tail, head) for tail, head, word in told if word in (*YES, "-1")]
    if differing:
        cause = (
            f"the graph is {'directed' if graph.is_directed() else 'undirected'}, and oneway says otherwise"
        )
        remedy = "give a directed graph with an edge for each open direction"
        notes.append(Doubt("directions", f"the edge {differing[0]!r}: {cause}; {remedy}"))


def from_networkx(graph: Any, weight: str | None, notes: list[str]) -> Arcs:
    number = {node: position for position, node in enumerate(graph)}
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    names = object_array(edge[:-1] for edge in edges)
    attributes = dict.fromkeys(key for edge in edges for key in edge[-1])
    weight = _weight_name(attributes, weight, notes)
    tails, heads = (np.array([number[edge[end]] for edge in edges], np.int32) for end in (0, 1))
    arcs = Arcs(
        tails,
        heads,
        _costs([edge[-1].get(weight) for edge in edges], names, weight),
        object_array(graph),
        names,
    )
    keys = [key for key in attributes if key != "geometry"]
    arcs = arcs._replace(columns=_numbers({key: [edge[-1].get(key) for edge in edges] for key in keys}))
    arcs = osmnx.placed(arcs, graph, [edge[-1].get("geometry") for edge in edges])
    _doubt_directions(graph, edges, notes)
    if graph.is_directed():
        return arcs
    # A loop's second direction adds nothing, so it is closed and has no name of its own.
    backward = object_array((head, tail, *key) if head != tail else object() for tail, head, *key in names)
    return arcs.both_ways(np.where(tails == heads, np.inf, arcs.costs))._replace(
        names=np.concatenate((names, backward))
    )


def _from_igraph(graph: Any, weight: str | None, notes: list[str]) -> Arcs:
    tails, heads = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2).T
    edges = np.arange(graph.ecount())
    weight = _weight_name(graph.es.attributes(), weight, notes)
    costs = _costs(
        graph.es[weight] if weight in graph.es.attributes() else [None] * len(edges),
        range(len(edges)),
        weight,
    )
    names = object_array(graph.vs["name"]) if "name" in graph.vs.attributes() else np.arange(graph.vcount())
    if len(set(names.tolist())) < len(names):
        raise InputError("two vertices of the graph have the same name")
    points = (
        osmnx.points_of(graph.vs["x"], graph.vs["y"]) if {"x", "y"} <= set(graph.vs.attributes()) else None
    )
    arcs = Arcs(
        tails,
        heads,
        costs,
        names,
        edges,
        points=points,
        columns=_numbers({key: graph.es[key] for key in graph.es.attributes()}),
    )
    return arcs if graph.is_directed() else arcs.both_ways(costs)


def _from_sparse(matrix: Any) -> Arcs:
    """Each stored entry is an arc: zeros are kept, and a COO matrix's repeats are parallel arcs."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"a matrix of arc costs must be square; its shape is {matrix.shape}")
    entries = matrix.tocoo()
    data = entries.data.astype(float) if entries.data.dtype == bool else entries.data
    costs = Columns(
        {"cost": data}, lambda row: f"the entry ({entries.row[row]}, {entries.col[row]})", []
    ).numbers("cost")
    return Arcs(entries.row, entries.col, costs, np.arange(matrix.shape[0]), np.arange(len(costs)))


def to_network(
    graph: Any,
    turns: Any = None,
    *,
    weight: str | None = None,
    u_turn_cost: float | None = None,
    undirected: bool = False,
    turn_weight: float | None = None,
    nodes: Any = None,
    crs: Any = None,
    zones: Any = None,
    left_turn_cost: float | None = None,
    right_turn_cost: float | None = None,
    length_unit: str | None = None,
    reverse_weight: str | None = None,
    direction_column: str | None = None,
    keep: str | Sequence[str] = (),
    as_is: AsIs = None,
) -> MappedNetwork:
    """Convert another library's graph. Routes come back in its own ids.

    Parameters
    ----------
    graph : networkx or igraph graph, SciPy sparse matrix, or data frame of arcs
        docs/python.md says how each names its arcs.
    turns : data frame, path or dict, optional
        A dict has costs by `(from_arc, to_arc)`, or by the nodes `(from, via, to)`.
    weight, reverse_weight : str, optional
        The column or attribute of costs, and that of the way back. By default they go by their usual names.
    u_turn_cost : float, optional
        The cost of turning back; `inf` bans it. docs/networks.md gives each format's default.
    undirected : bool, default False
        Drive each edge both ways.
    turn_weight : float, optional
        The cost of a radian of turning: 4 s on maps, and elsewhere none. It needs coordinates.
    left_turn_cost, right_turn_cost : float, optional
        The cost of such a turn at a junction.
    nodes, crs : optional
        A table of the nodes' coordinates, and their coordinate system.
    zones : optional
        The nodes where trips start and end, and that no route passes through.
    length_unit : str, optional
        The unit of a column of lengths, such as "km" or "ft".
    direction_column : str, optional
        The column that says which ways an edge is driven.
    keep : str or list of str, optional
        Further columns to keep, for the `measure` of a matrix.
    as_is : str or list of str, optional
        The kinds of doubt to take as they are. A refusal gives the word; see docs/doubts.md.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If the graph is wrong, or has two readings.

    Examples
    --------
    >>> arcs = pd.DataFrame({"source": ["home", "square"], "target": ["square", "work"], "cost": [2, 1]})
    >>> aqspp.solve(aqspp.to_network(arcs, {("home", "square", "work"): 4}), "home", "work").cost
    7.0
    """
    decoding = Decoding()
    libraries = {kind.__module__.partition(".")[0] for kind in type(graph).__mro__}
    if isinstance(graph, pd.DataFrame):
        if weight is not None and weight not in graph:
            raise InputError(f"the frame of arcs has no column {weight!r}; it has {list(graph.columns)}")
        options = LinkOptions(weight, reverse_weight, undirected, direction_column, keep)
        arcs = arcs_of(
            frame_columns(graph, arc_layouts(options), "the frame of arcs", decoding.notes), options
        )
    elif reverse_weight or direction_column or keep:
        raise InputError("reverse_weight, direction_column and keep apply only to a frame of arcs")
    elif "networkx" in libraries:
        arcs = from_networkx(graph, weight, decoding.notes)
    elif "igraph" in libraries:
        arcs = _from_igraph(graph, weight, decoding.notes)
    elif sparse.issparse(graph):
        arcs = _from_sparse(graph)
    else:
        raise InputError(
            f"to_network takes a networkx or igraph graph, a SciPy sparse matrix or a pandas frame, "
            f"not a {type(graph).__name__}"
        )
    arcs = arcs.both_ways(arcs.costs) if undirected and not arcs.is_two_way else arcs
    if undirected:
        decoding.notes[:] = without_doubts(decoding.notes, "directions")
    arcs = arcs if nodes is None else with_nodes(arcs, *node_columns(nodes, decoding))
    found = assemble(
        arcs, "the graph", decoding, turns, u_turn_cost, turn_weight, crs, length_unit=length_unit
    )
    found = adjusted(found, zones, left_turn_cost, right_turn_cost)
    warn_of(notes := settled(found.notes, as_is))
    return MappedNetwork(replace(found, notes=notes, inputs=files_among(turns, nodes)))
