"""Choosing a reader for a file, and refusing the options that it has no use for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from aqspp.formats.kinds import GMNS_TABLES, NO_CENTROIDS, kind_of
from aqspp.formats.text import Decoding
from aqspp.geo.landscape import Landscape
from aqspp.geo.network_map import MappedNetwork, NetworkMap
from aqspp.geo.terrain_map import MappedTerrain
from aqspp.options.every import applies
from aqspp.options.inputs import OSM, RASTER, SAVED
from aqspp.options.network import NetworkOptions
from aqspp.options.raster import RasterOptions
from aqspp.problem.terrain.model import TerrainModel
from aqspp.support.errors import InputError
from aqspp.support.files import files_among
from aqspp.support.notes import AsIs, settled, taken_as_is, warn_of

_ADJUSTMENTS = "zones", "left_turn_cost", "right_turn_cost", "with_costs"


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {option: value for option, value in options.items() if value is not None and value is not False}


def _refuse_others(
    options: dict[str, Any], kind: str, path: Path | None, spelling: Callable[[str], str]
) -> None:
    for option in _given(options):
        if not applies(option, kind):
            raise InputError(
                f"{spelling(option)} does not apply to {kind}" + (f" such as {path}" if path else "")
            )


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


def _network(path: Path, kind: str, options: dict[str, Any], spelling: Callable[[str], str]) -> MappedNetwork:
    _refuse_others(options, kind, path, spelling)
    NetworkOptions.among(options)
    options = _given(options)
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
    return _network(Path(path), kind, options, str)


def read_problem(
    paths: Sequence[Path], spelling: Callable[[str], str] = str, **options: Any
) -> MappedNetwork | MappedTerrain:
    """`spelling` writes an option's name as the user gave it. With no path, the friction stands alone."""
    if paths and (kind := kind_of(paths[0])) != RASTER:
        if len(paths) > 1:
            raise InputError(f"only the tiles of a raster can be given together, and {paths[0]} is {kind}")
        return _network(paths[0], kind, options, spelling)
    from aqspp.planning.landscape.terrain import read_terrain

    _refuse_others(options, RASTER, paths[0] if paths else None, spelling)
    return read_terrain(list(paths), **_given(options))


def read_ground(
    paths: Sequence[Path], spelling: Callable[[str], str], notes: list[str], **options: Any
) -> Landscape:
    """`read_problem`, for a raster on which nothing is searched."""
    from aqspp.planning.landscape.terrain import read_landscape

    if not paths or kind_of(paths[0]) != RASTER:
        raise InputError(
            f"a line needs a raster of heights under it{f', and {paths[0]} is none' if paths else ''}"
        )
    _refuse_others(options, RASTER, paths[0], spelling)
    options = _given(options)
    said: list[str] = []
    land = read_landscape(list(paths), RasterOptions.among(options), TerrainModel.among(options), said)[0]
    notes += settled(said, options.get("as_is"))
    return land
