"""Choosing a reader by a file's name."""

from os import PathLike
from pathlib import Path
from typing import Any

from aqspp.errors import InputError
from aqspp.formats.text import Decoding
from aqspp.geo.coordinates import WGS84, parse_crs
from aqspp.geo.placed_network import PlacedNetwork
from aqspp.geo.placed_terrain import PlacedTerrain
from aqspp.problem.arrays import as_number
from aqspp.problem.face import face_on

_ENDINGS = {
    "a raster": (".tif", ".tiff", ".asc", ".hgt", ".zip", ".npy", ".vrt", ".img"),
    "OpenStreetMap": (".pbf", ".osm", ".osm.bz2", ".osm.xml"),
    "DIMACS": (".gr",),
}
_TABLE = "a table of arcs"
_TERRAIN_MODEL = ("neighbours", "climb_weight", "turn_weight", "grade_weight", "max_turn", "max_grade")
_OPTIONS = {
    "a raster": ("friction", "crs", "height_unit", "cell_size", *_TERRAIN_MODEL),
    "OpenStreetMap": ("u_turn_cost", "turn_weight", "ignore_restrictions"),
    "DIMACS": ("turns", "u_turn_cost", "undirected", "nodes", "crs", "encoding"),
    _TABLE: ("turns", "u_turn_cost", "undirected", "nodes", "crs", "encoding"),
}


def _checked_kind(path: Path | None, options: dict[str, Any], spelling: Any = str) -> str:
    name = ".tif" if path is None else path.name.lower().removesuffix(".gz")
    kind = next((kind for kind, endings in _ENDINGS.items() if name.endswith(endings)), _TABLE)
    for option, value in options.items():
        if value is not None and value is not False and option not in _OPTIONS[kind]:
            raise InputError(
                f"{spelling(option)} does not apply to {kind}" + (f" such as {path}" if path else "")
            )
    return kind


def read_network(
    path: str | PathLike[str],
    turns: Any = None,
    *,
    u_turn_cost: float | None = None,
    undirected: bool = False,
    nodes: str | PathLike[str] | None = None,
    crs: Any = None,
    turn_weight: float | None = None,
    ignore_restrictions: bool = False,
    encoding: str | None = None,
) -> PlacedNetwork:
    """A network from a CSV, TSV, DIMACS or OpenStreetMap file. docs/networks.md describes each.

    `turns` is a file, or anything that `to_network` takes. `nodes` is a file of coordinates, in `crs`.
    """
    from aqspp.formats.osm import network as osm
    from aqspp.formats.table import delimited, dimacs, edges
    from aqspp.formats.table import network as assembling

    path, decoding = Path(path), Decoding(encoding)
    given = {"turns": turns, "undirected": undirected, "nodes": nodes, "crs": crs, "encoding": encoding}
    kind = _checked_kind(
        path, given | {"turn_weight": turn_weight, "ignore_restrictions": ignore_restrictions}
    )
    if kind == "a raster":
        raise InputError(f"{path} is a raster; read it with read_terrain")
    if kind == "OpenStreetMap":
        weight = osm.SECONDS_A_RADIAN if turn_weight is None else as_number(turn_weight, "turn_weight")
        cost = None if u_turn_cost is None else assembling.checked_u_turn_cost(u_turn_cost)
        return face_on(osm.read_osm(path, weight, cost, not ignore_restrictions), PlacedNetwork)
    if kind == "DIMACS":
        arcs, nodes = dimacs.read_arcs(path), nodes or dimacs.coordinates_beside(path)
        arcs = arcs.both_ways(arcs.costs) if undirected else arcs
    else:
        columns = delimited.read_columns(path, [edges.ARC_LAYOUT], decoding)
        if not len(columns.values["cost"]):
            raise InputError(f"{path} has a header and no arcs")
        arcs = edges.arcs_of(columns, undirected)
    network = assembling.assemble(arcs, turns, u_turn_cost, decoding)
    if nodes and str(nodes).lower().endswith((".co", ".co.gz")):
        network.coordinates, is_lonlat = dimacs.read_coordinates(Path(nodes), network.node_count)
        network.crs = WGS84 if is_lonlat else None
    elif nodes:
        assembling.place_nodes(network, arcs.node_names, Path(nodes), decoding)
    if crs is not None:
        network.crs = WGS84 if str(crs).upper() == WGS84 else parse_crs(crs)
    network.notes = tuple(decoding.notes)
    return face_on(network, PlacedNetwork)


def read_problem(path: Path | None, spelling: Any = str, **options: Any) -> PlacedNetwork | PlacedTerrain:
    """`spelling` writes an option's name as the user gave it. With no path, the friction stands alone."""
    kind = _checked_kind(path, options, spelling)
    given = {option: value for option, value in options.items() if value is not None and value is not False}
    if path is not None and kind != "a raster":
        return read_network(path, **given)
    from aqspp.formats.raster.terrain import read_terrain

    return read_terrain(path, **given)
