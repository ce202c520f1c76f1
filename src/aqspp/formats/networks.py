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
    """Read a table, lines, GMNS, TNTP, DIMACS, GraphML, OpenStreetMap or a saved network.

    Parameters
    ----------
    path : path
        Its kind is told by its content. docs/networks.md says which options apply to each.
    turns : path, data frame or dict, optional
        Costs and bans of turns.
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
    ignore_restrictions : bool, default False
        Leave out a map's turn restrictions.
    encoding : str, optional
        The code page of text that is not Unicode; by default Windows-1252.
    levels : str, optional
        The column that tells which lines pass over others.
    join_within : float, optional
        Join a line's end to lines within so many metres.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If a file is wrong, or has two readings.

    Examples
    --------
    >>> pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "cost": 2}).to_csv("arcs.csv", index=False)
    >>> aqspp.solve(aqspp.read_network("arcs.csv"), "a", "c").cost
    4.0
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    if (kind := kind_of(Path(path))) == RASTER:
        raise InputError(f"{path} is a raster; read it with read_terrain")
    return read_any_network(Path(path), kind, options)
