"""Choosing a reader for a network's file, and refusing the options that it has no use for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from aqspp.formats.kinds import GMNS_TABLES, NO_CENTROIDS, kind_of
from aqspp.formats.text import Decoding
from aqspp.geo.network_map import MappedNetwork, NetworkMap
from aqspp.options.every import applies
from aqspp.options.inputs import OSM, RASTER, SAVED
from aqspp.options.network import NetworkOptions
from aqspp.support.errors import InputError, refuse
from aqspp.support.files import files_among
from aqspp.support.notes import AsIs, settled, taken_as_is, warn_of

_ADJUSTMENTS = "zones", "left_turn_cost", "right_turn_cost", "with_costs"


def given_among(options: dict[str, Any]) -> dict[str, Any]:
    return {option: value for option, value in options.items() if value is not None and value is not False}


def refuse_others(
    options: dict[str, Any], kind: str, path: Path | None, spelling: Callable[[str], str]
) -> None:
    for option in given_among(options):
        if not applies(option, kind):
            such = f" such as {path}" if path else ""
            refuse(option, f"{spelling(option)} does not apply to {kind}{such}")


def _read_map(path: Path, kind: str, options: dict[str, Any], as_is: frozenset[str]) -> NetworkMap:
    """A reader is imported when it is needed, as pandas takes longer to load than a saved network does."""
    if kind == SAVED:
        from aqspp.formats.network_file import read_saved

        return read_saved(path)
    decoding = Decoding(options.pop("encoding", None))
    if kind == OSM:
        from aqspp.formats.osm.network import read_osm

        found: NetworkMap = read_osm(path, decoding, **options)
    else:
        from aqspp.formats.table.files import read_arc_file

        found = read_arc_file(path, kind, decoding, as_is=as_is, **options)
    tables = [file for file in path.iterdir() if file.stem.lower() in GMNS_TABLES] if path.is_dir() else []
    return replace(found, inputs=files_among(path, tables, options.get("turns"), options.get("nodes")))


def read_any_network(
    path: Path, kind: str, options: dict[str, Any], spelling: Callable[[str], str] = str
) -> MappedNetwork:
    """Read a file of a known kind. `spelling` writes an option's name as the user gave it."""
    refuse_others(options, kind, path, spelling)
    NetworkOptions.among(options)
    options = given_among(options)
    adjustments = {name: options.pop(name) for name in _ADJUSTMENTS if name in options}
    as_is = taken_as_is(options.pop("as_is", None))
    found = _read_map(path, kind, dict(options), as_is)
    if adjustments:
        from aqspp.formats.arc_costs import adjusted

        found = adjusted(found, **adjustments, encoding=options.get("encoding"))
    notes = [note for note in settled(found.notes, as_is) if not (note == NO_CENTROIDS and len(found.zones))]
    warn_of(notes)
    return MappedNetwork(replace(found, notes=notes))


def read_network(
    path: str | PathLike[str],
    turns: Any = None,
    *,
    weight: str | None = None,
    u_turn_cost: float | None = None,
    undirected: bool = False,
    nodes: str | PathLike[str] | None = None,
    crs: Any = None,
    turn_weight: float | None = None,
    ignore_restrictions: bool = False,
    encoding: str | None = None,
    zones: Any = None,
    left_turn_cost: float | None = None,
    right_turn_cost: float | None = None,
    length_unit: str | None = None,
    reverse_weight: str | None = None,
    direction_column: str | None = None,
    keep: str | Sequence[str] | None = None,
    levels: str | None = None,
    join_within: float | None = None,
    as_is: AsIs = None,
) -> MappedNetwork:
    """A network from a table, lines, GMNS, TNTP, DIMACS, GraphML, OpenStreetMap or `write_network`.

    See docs/networks.md. `turns` is a file, or anything that `to_network` takes. `nodes` is a file of
    coordinates, in `crs`.
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    if (kind := kind_of(Path(path))) == RASTER:
        raise InputError(f"{path} is a raster; read it with read_terrain")
    return read_any_network(Path(path), kind, options)
