"""A network from a file of arcs: a table, DIMACS, a plain instance, GraphML, GMNS, TNTP or lines."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.formats.kinds import MODEL_DATABASE
from aqspp.formats.table import dimacs, gmns, tntp
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.table.edges import Arcs, arc_layouts, arcs_of
from aqspp.formats.table.graph_libraries import from_networkx
from aqspp.formats.table.line_layers import read_lines
from aqspp.formats.table.link_options import LinkOptions
from aqspp.formats.table.network import assemble
from aqspp.formats.table.nodes import node_columns, with_nodes
from aqspp.formats.table.osmnx import read_graphml
from aqspp.formats.table.plain import read_plain
from aqspp.formats.text import Decoding
from aqspp.geo.coordinates import WGS84
from aqspp.geo.network_map import NetworkMap
from aqspp.options.inputs import DIMACS, GMNS, GRAPHML, LINES, PLAIN, TNTP
from aqspp.support.errors import InputError
from aqspp.support.notes import without_doubts


def _read_table(path: Path, options: LinkOptions, decoding: Decoding) -> Arcs:
    is_of_gmns = path.name.lower() == "link.csv" and path.is_file() and "node" in gmns.tables_in(path.parent)
    advice = "name its folder to read it as GMNS, with its speeds, zones and movements"
    try:
        arcs = arcs_of(read_columns(path, arc_layouts(options), decoding), options)
    except InputError as error:
        raise (InputError(f"{error}; {advice}") if is_of_gmns else error) from None
    if not len(arcs.tails):
        raise InputError(f"{path} has a header and no arcs")
    if is_of_gmns:
        decoding.notes.append(f"{path.name} is read alone; {advice}")
    return arcs


def read_arc_file(path: Path, kind: str, decoding: Decoding, nodes: Any = None, **others: Any) -> NetworkMap:
    """`others` are the options of `LinkOptions` and of `assemble`."""
    options = LinkOptions(**{name: others.pop(name) for name in LinkOptions._fields if name in others})
    zones = None
    weight = options.weight
    if kind == DIMACS:
        arcs = dimacs.read_arcs(path)
        nodes = nodes or dimacs.coordinates_beside(path)
    elif kind == PLAIN:
        arcs, others["listed"] = read_plain(path)
    elif kind == GRAPHML:
        arcs = from_networkx(read_graphml(path), weight, decoding.notes)
    elif kind == GMNS:
        with gmns.unpacked(path) as folder:
            given = options, others.get("crs"), others.get("length_unit")
            arcs, others["listed"], others["length_unit"] = gmns.read_gmns(folder, decoding, *given)
    elif kind == TNTP:
        arcs, zones = tntp.read_links(path, weight, decoding.notes)
    elif kind == LINES:
        path = path / MODEL_DATABASE if (path / MODEL_DATABASE).is_file() else path
        arcs = read_lines(path, options, others.get("crs"), decoding.notes)
    else:
        arcs = _read_table(path, options, decoding)
    arcs = arcs.both_ways(arcs.costs) if options.undirected and not arcs.is_two_way else arcs
    if options.undirected:
        decoding.notes[:] = without_doubts(decoding.notes, "directions")
    if nodes and str(nodes).lower().endswith((".co", ".co.gz")):
        points, is_lonlat = dimacs.read_coordinates(Path(nodes), len(arcs.node_names))
        arcs = arcs._replace(points=points, crs=WGS84 if is_lonlat else None)
    elif nodes:
        arcs = with_nodes(arcs, *node_columns(nodes, decoding))
    if "zones" in options.as_is:
        arcs = arcs._replace(zone_names={})
    found = assemble(arcs, str(nodes or path), decoding, **others)
    return found if zones is None else replace(found, zones=np.union1d(zones, found.zones))
