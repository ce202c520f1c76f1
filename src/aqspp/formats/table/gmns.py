"""GMNS, the General Modeling Network Specification: a folder or zip of links, nodes and movements."""

import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.kinds import GMNS_TABLES, NO_CENTROIDS
from aqspp.formats.table.columns import Columns, Layout, object_array, plain_heading
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.table.directions import FORWARD, read_directions
from aqspp.formats.table.edges import Arcs, links_of
from aqspp.formats.table.lengths import (
    METRES,
    checked_unit,
    in_one_unit,
    metres_of,
    unit_named,
    unit_or_none,
)
from aqspp.formats.table.link_options import LinkOptions, kept_rows
from aqspp.formats.table.movements import is_off_road, read_movements
from aqspp.formats.table.nodes import node_columns, with_nodes
from aqspp.formats.table.osmnx import inner_points
from aqspp.formats.table.unused_columns import doubt_codes
from aqspp.formats.table.uses import open_rows, read_groups
from aqspp.formats.text import Decoding, first_bytes
from aqspp.geo.coordinates import WGS84, as_crs
from aqspp.geo.lines import Shapes
from aqspp.kernels.arrays import Floats
from aqspp.problem.network.sequences import TurnList
from aqspp.support.errors import InputError, MissingExtraError
from aqspp.support.memory import require_memory
from aqspp.support.notes import Doubt

_LINKS: Layout = {
    "id?": ("linkid",),
    "source": ("fromnodeid",),
    "target": ("tonodeid",),
    "directed?": ("directed",),
    "oneway?": ("oneway",),
    "geometry?": ("geometry",),
    "geometry_id?": ("geometryid",),
    "allowed_uses?": ("alloweduses",),
}
_CONFIG: list[Layout] = [
    {"long_length?": ("longlength",), "speed?": ("speed",), "crs?": ("crs",)} | {"any": (heading,)}
    for heading in ("longlength", "speed", "crs", "datasetname")
]
_METRES_A_SECOND = {
    **dict.fromkeys(("mph", "mih", "mihr", "milehour", "mileshour", "milesperhour"), 1609.344 / 3600),
    **dict.fromkeys(
        ("kph", "kmh", "kmph", "kmhr", "kmhour", "kilometersperhour", "kilometresperhour"), 1 / 3.6
    ),
    **dict.fromkeys(("ms", "mps", "meterspersecond", "metrespersecond"), 1.0),
    **dict.fromkeys(("fps", "fts", "feetpersecond"), 0.3048),
}


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """A folder; or one that holds a zip's tables for now, with errors that name the zip."""
    if path.is_dir():
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                names = [PurePosixPath(name) for name in archive.namelist()]
                homes = {name.parent for name in names if name.name.lower() == "link.csv"}
                if len(homes) != 1:
                    raise InputError(f"{path} holds {len(homes)} networks; unpack it, and name one folder")
                for name in names:
                    if name.parent in homes and re.fullmatch(r"\w+\.csv", name.name, re.IGNORECASE):
                        is_read = name.stem.lower() in GMNS_TABLES
                        require_memory(
                            8 * is_read * archive.getinfo(str(name)).file_size, f"reading {path}/{name}"
                        )
                        Path(folder, name.name).write_bytes(archive.read(str(name)) if is_read else b"")
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError) as error:
            raise InputError(f"{path} is truncated, damaged or locked: {error}") from None
        try:
            yield Path(folder)
        except InputError as error:
            raise type(error)(str(error).replace(folder, str(path))) from None


def tables_in(folder: Path) -> dict[str, Path]:
    return {file.stem.lower(): file for file in sorted(folder.iterdir()) if file.suffix.lower() == ".csv"}


def _settings(path: Path | None, decoding: Decoding) -> dict[str, str]:
    if path is None:
        return {}
    columns = read_columns(path, _CONFIG, decoding)
    first = {role: columns.words(role)[1][:1] for role in columns.values if role != "any"}
    return {role: words[0] for role, words in first.items() if any(words)}


def _system(written: str | None, points: Floats, notes: list[str]) -> Any:
    if written is None:
        is_small = (np.abs(points) <= (180, 90)).all() and np.ptp(points, axis=0).max() < 20
        notes += [
            "config.csv names no crs, so the coordinates are taken as degrees; --crs names another"
        ] * int(is_small)
        return WGS84 if is_small else None
    try:
        return as_crs(f"EPSG:{written}" if written.isdecimal() else written, "the crs of config.csv")
    except MissingExtraError as error:
        notes.append(f"the crs of config.csv is not used, and the lengths are not checked: {error}")
        return None


def _shapes(arcs: Arcs, links: Columns, file: Path | None, decoding: Decoding) -> Shapes | None:
    lines = np.full(len(arcs.tails), "", object)
    if file and "geometry_id" in links.values:
        table = read_columns(file, [{"id": ("geometryid",), "geometry": ("geometry",)}], decoding)
        (rows, known), (codes, wanted) = table.words("id"), links.words("geometry_id")
        by_id = dict(zip(object_array(known)[rows], table.values["geometry"]))
        lines = object_array(by_id.get(word, "") for word in wanted)[codes]
    if "geometry" in links.values:
        codes, words = links.words("geometry")
        lines = np.where((own := object_array(words)[codes]) != "", own, lines)
    if not any(lines):
        return None
    assert arcs.points is not None
    try:
        ends = arcs.points[arcs.tails], arcs.points[arcs.heads]
        inner = list(map(inner_points, lines, *ends, arcs.edge_names.tolist()))
    except InputError as error:
        decoding.notes.append(f"links are taken as straight lines, as only WKT is read, and at {error}")
        return None
    return Shapes(np.cumsum([0, *map(len, inner)]), np.concatenate(inner))


def _column(links: Columns, name: str, size_of: Callable[[str], float | None] = lambda unit: None) -> Floats:
    """NaN where it is empty, or missing."""
    if plain_heading(name) not in map(plain_heading, links.others):
        return np.full(links.row_count, np.nan)
    numbers = in_one_unit(links.named(name, "weight"), name, size_of)
    if (numbers < 0).any():
        links.refuse((numbers < 0).argmax(), f"the {name} is negative")
    return numbers


def _seconds(links: Columns, metres: Floats, speed_unit: str | None, length_unit: str) -> Floats:
    if speed_unit is None:
        speed_unit = "mph" if length_unit in ("mi", "ft") else "km/h"
        links.notes.append(f"config.csv names no unit of speed, so free_speed is read as {speed_unit}")
    if plain_heading(speed_unit) not in _METRES_A_SECOND:
        raise InputError(f"the speed of config.csv is {speed_unit!r}; give mph, km/h or m/s")
    usual = _METRES_A_SECOND[plain_heading(speed_unit)]
    speeds = usual * _column(
        links, "free_speed", lambda own: _METRES_A_SECOND.get(plain_heading(own), 0) / usual
    )
    return metres / np.where(speeds > 0, speeds, np.nan)


def _length_unit(arcs: Arcs, links: Columns, settings: dict[str, str], given: str | None) -> str:
    if given:
        return unit_named(given)
    stated = settings.get("long_length") and unit_named(
        settings["long_length"], "the long_length of config.csv"
    )
    bare = _column(links, "length", lambda own: np.nan if unit_or_none(own) else None)
    if unit := checked_unit(arcs, bare, stated, "link.csv", links.notes):
        return unit
    if (bare > 0).any():
        cause = "no config.csv gives the long_length, and no coordinates show it; give --length-unit"
        links.doubt("lengths", (bare > 0).argmax(), cause)
    return "mi"


def _priced(
    arcs: Arcs,
    links: Columns,
    is_kept: NDArray[np.bool_],
    settings: dict[str, str],
    options: LinkOptions,
    unit: str,
) -> Arcs:
    """Its lengths keep their gaps, so that only the given ones are checked against the coordinates."""
    given = _column(links, "length", lambda own: METRES.get(unit_or_none(own) or "", 0) / METRES[unit])
    lengths, weight = given, options.weight
    if np.isnan(given).any() and arcs.crs is not None:
        lengths = np.where(np.isnan(given), metres_of(arcs) / METRES[unit], given)
    if weight is None:
        costs = _seconds(links, METRES[unit] * lengths, settings.get("speed"), unit)
        needed = "length or no free_speed"
    else:
        costs = lengths if plain_heading(weight) == "length" else _column(links, weight)
        needed = weight
    costs = np.where(is_kept, costs, np.inf)
    if (is_closed := np.isnan(costs))[is_kept].all():
        links.refuse(
            0, f"each link has no {needed}; --weight names the cost, one of {', '.join(arcs.columns)}"
        )
    if is_closed.any():
        cause = f"{is_closed.sum():,} of the links have no {needed}; fill them in, or close them with --keep"
        links.doubt("empty-costs", is_closed.argmax(), cause)
    columns = {name: values for name, values in arcs.columns.items() if plain_heading(name) != "length"}
    _doubt_what_is_not_used(links.only(np.flatnonzero(is_kept)), options)
    return arcs._replace(costs=np.where(is_closed, np.inf, costs), columns=columns | {"length": given})


def _doubt_what_is_not_used(links: Columns, options: LinkOptions) -> None:
    named = [*options.named_columns(), "dir_flag"]
    if any(links.words("allowed_uses")[1] if "allowed_uses" in links.values else ()):
        named += ["facility_type", "link_type", "link_type_name"]  # the uses already say who may drive there
    doubt_codes(links, np.ones(links.row_count, np.bool_), named)
    is_told = any(any(links.words(role)[1]) for role in ("directed", "oneway") if role in links.values)
    flags = links.other_numbers().get("dir_flag")
    if (
        flags is not None
        and (flags == 0).any()
        and not (is_told or options.direction_column or options.undirected)
    ):
        links.doubt(
            "directions",
            (flags == 0).argmax(),
            "directed is not given, and a dir_flag of 0 may mean both ways; if so, give --direction-column "
            "dir_flag:0=both,1=forward,-1=forward",
        )


def _filled_tables(folder: Path, notes: list[str]) -> dict[str, Path]:
    """An optional table that is empty counts as missing."""
    tables = tables_in(folder)
    if timed := [file.name for name, file in tables.items() if name.endswith("_tod")]:
        notes.append(f"costs do not depend on the time of day, so these are not read: {', '.join(timed)}")
    return {
        name: file
        for name, file in tables.items()
        if name in ("link", "node")
        or (name in GMNS_TABLES and first_bytes(file).strip(b' ,"\r\n\xef\xbb\xbf'))
    }


def read_gmns(
    folder: Path, decoding: Decoding, options: LinkOptions, crs: Any, length_unit: str | None
) -> tuple[Arcs, TurnList | None, str]:
    """The arcs, the turns that the movements price or ban, and the unit of the lengths."""
    tables = _filled_tables(folder, decoding.notes)
    weight = options.weight
    if "node" not in tables:
        raise InputError(f"{folder} has a link.csv and no node.csv, and GMNS needs both")
    links = read_columns(tables["link"], [_LINKS], decoding)
    settings = _settings(tables.get("config"), decoding)
    if not links.row_count:
        raise InputError(f"{tables['link']} has a header and no links")
    nodes, name = node_columns(tables["node"], decoding)
    arcs = with_nodes(links_of(links), nodes, name)
    if "zone_id" in nodes.other_numbers() and not len(arcs.zones):
        decoding.notes.append(NO_CENTROIDS)
    if arcs.points is not None:
        crs = as_crs(crs) if crs else arcs.crs or _system(settings.get("crs"), arcs.points, decoding.notes)
        arcs = arcs._replace(crs=crs, shapes=_shapes(arcs, links, tables.get("geometry"), decoding))
    groups = read_groups(tables.get("use_group"), decoding)
    is_kept = kept_rows(links, options)
    is_open = partial(open_rows, groups=groups, options=options)
    if (is_usable := is_kept & is_open(links)).any():
        is_kept = is_usable
    else:  # a network for walkers alone is not meant for cars
        is_open = partial(open_rows, groups=groups, options=LinkOptions(as_is=frozenset(["uses"])))
    unit = _length_unit(arcs, links, settings, length_unit)
    arcs = _priced(arcs, links, is_kept, settings, options, unit)
    if options.undirected:
        arcs = arcs.both_ways(arcs.costs)
    elif (told := read_directions(links, FORWARD, options.direction_column)) and (told[1] != FORWARD).any():
        arcs = arcs.one_way_or_both(told[1])
    if "movement" in tables and "id" not in links.values:
        raise InputError(
            f"{tables['link']} has no column link_id, and {tables['movement'].name} names links by it"
        )
    turns = (
        read_movements(tables["movement"], arcs, is_off_road(links), is_open, decoding)
        if "movement" in tables
        else None
    )
    if weight and turns and ((turns.costs != 0) & (turns.costs < np.inf)).any():
        cause = (
            f"the penalties of movement.csv are seconds, and would be added to {weight}, which may be no time"
        )
        decoding.notes.append(Doubt("movements", cause))
    return arcs, turns, unit
