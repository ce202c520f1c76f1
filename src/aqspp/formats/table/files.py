"""A network from a file of arcs: a table, DIMACS, a plain instance or GraphML."""

from pathlib import Path
from typing import Any

from aqspp.errors import InputError
from aqspp.formats.kinds import DIMACS, GRAPHML, PLAIN
from aqspp.formats.table import dimacs
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.table.edges import arc_layout, arcs_of
from aqspp.formats.table.graph_libraries import from_networkx
from aqspp.formats.table.network import assemble, with_nodes
from aqspp.formats.table.osmnx import read_graphml
from aqspp.formats.table.plain import read_plain
from aqspp.formats.text import Decoding
from aqspp.geo.coordinates import WGS84
from aqspp.geo.network_map import NetworkMap


def read_arc_file(
    path: Path,
    kind: str,
    decoding: Decoding,
    weight: str | None = None,
    undirected: bool = False,
    nodes: Any = None,
    **others: Any,
) -> NetworkMap:
    """`others` are the options of `assemble`."""
    if kind == DIMACS:
        arcs, nodes = dimacs.read_arcs(path), nodes or dimacs.coordinates_beside(path)
    elif kind == PLAIN:
        arcs, others["listed"] = read_plain(path)
    elif kind == GRAPHML:
        arcs = from_networkx(read_graphml(path), weight, decoding.notes)
    else:
        arcs = arcs_of(read_columns(path, [arc_layout(weight)], decoding), undirected)
        if not len(arcs.tails):
            raise InputError(f"{path} has a header and no arcs")
    arcs = arcs.both_ways(arcs.costs) if undirected and not arcs.is_two_way else arcs
    if nodes and str(nodes).lower().endswith((".co", ".co.gz")):
        points, is_lonlat = dimacs.read_coordinates(Path(nodes), len(arcs.node_names))
        arcs = arcs._replace(points=points, crs=WGS84 if is_lonlat else None)
    elif nodes:
        arcs = with_nodes(arcs, nodes, decoding)
    return assemble(arcs, str(nodes or path), decoding, **others)
