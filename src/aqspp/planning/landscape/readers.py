"""Reading whatever a command is given: a raster with all that is laid on it, or a network."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from aqspp.formats.kinds import kind_of
from aqspp.formats.networks import given_among, read_any_network, refuse_others
from aqspp.geo.landscape import Landscape
from aqspp.geo.network_map import MappedNetwork
from aqspp.geo.terrain_map import MappedTerrain
from aqspp.options.inputs import RASTER
from aqspp.options.raster import RasterOptions
from aqspp.problem.terrain.model import TerrainModel
from aqspp.support.errors import InputError
from aqspp.support.notes import settled


def read_problem(
    paths: Sequence[Path], spelling: Callable[[str], str] = str, **options: Any
) -> MappedNetwork | MappedTerrain:
    """Read terrain or a network. With no path, the friction stands alone.

    `spelling` writes an option's name as the user gave it.
    """
    if paths and (kind := kind_of(paths[0])) != RASTER:
        if len(paths) > 1:
            raise InputError(f"only the tiles of a raster can be given together, and {paths[0]} is {kind}")
        return read_any_network(paths[0], kind, options, spelling)
    from aqspp.planning.landscape.terrain import read_terrain

    refuse_others(options, RASTER, paths[0] if paths else None, spelling)
    return read_terrain(list(paths), **given_among(options))


def read_ground(
    paths: Sequence[Path], spelling: Callable[[str], str], notes: list[str], **options: Any
) -> Landscape:
    """Read a raster on which nothing is searched."""
    from aqspp.planning.landscape.terrain import read_landscape

    if not paths or kind_of(paths[0]) != RASTER:
        given = f", and {paths[0]} is none" if paths else ""
        raise InputError(f"a line needs a raster of heights under it{given}")
    refuse_others(options, RASTER, paths[0], spelling)
    options = given_among(options)
    said: list[str] = []
    land = read_landscape(list(paths), RasterOptions.among(options), TerrainModel.among(options), said)[0]
    notes += settled(said, options.get("as_is"))
    return land
