"""The roads, gates and restrictions of an OpenStreetMap file, as arrays.

libosmium filters the file and writes what is left as OPL, its format of one object a line. Splitting that
text is several times faster than asking pyosmium for each tag and each node.
"""

import bz2
import gzip
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

import numpy as np

from aqspp.formats.osm import car_profile
from aqspp.formats.osm.car_profile import Road
from aqspp.formats.osm.restrictions import Relation
from aqspp.formats.text import require_file
from aqspp.kernels.arrays import Floats, Ints
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra
from aqspp.support.memory import require_memory

_OPL = "opl,add_metadata=version,locations_on_ways=true"
_AS_SPACES = bytes.maketrans(b"nxy,", b"    ")
_BYTES_A_REFERENCE = 700  # by the time that it is arcs and turns


class Extract(NamedTuple):
    way_ids: Ints  # of those open to cars
    roads: list[Road]
    sizes: Ints  # by way
    references: Ints  # each way's nodes, end to end
    points: Floats  # by reference; NaN if the file lacks the node
    gates: dict[int, int]  # the access at each node that is not simply open
    relations: list[Relation]
    box: tuple[float, float, float, float] | None  # what the file says that it covers
    notes: list[str]


def _unescaped(text: bytes) -> str:
    return (
        re.sub("%([0-9a-f]+)%", lambda code: chr(int(code[1], 16)), text.decode())
        if b"%" in text
        else text.decode()
    )


def _tags(pairs: Any) -> dict[str, str]:
    return {_unescaped(key): _unescaped(value) for key, _, value in (pair.partition(b"=") for pair in pairs)}


def _finder(keys: tuple[str, ...]) -> Callable[[bytes], list[bytes]]:
    wanted = {key.encode() for key in keys}
    return lambda tags: [pair for pair in tags.split(b",") if pair[: pair.find(b"=")] in wanted]


def _opener(path: Path) -> tuple[Any, str]:
    with path.open("rb") as file:
        start = file.read(32)
    if b"OSMHeader" in start or path.suffix.lower() == ".pbf":
        return open, "pbf"
    return (
        (gzip.open, "osm.gz")
        if start.startswith(b"\x1f\x8b")
        else (bz2.open, "osm.bz2")
        if start.startswith(b"BZh")
        else (open, "osm")
    )


def _deleted_in_editor(path: Path, opener: Any) -> set[bytes]:
    """libosmium knows neither JOSM's `action`, nor that an archive is truncated. So the file is read
    through.
    """
    with opener(path, "rb") as file:
        last = b""
        may_have = False
        while piece := file.read(1 << 22):
            may_have = may_have or b"action" in (last + piece).replace(b"\0", b"")
            last = piece[-16:]
    deleted = set()

    def note(name: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete":
            deleted.add(f"{name[0]}{attributes.get('id')}".encode())

    if may_have:
        parser = expat.ParserCreate()
        parser.StartElementHandler = note
        with opener(path, "rb") as file:
            parser.ParseFile(file)
    return deleted


class _Locations:
    """Puts its nodes' locations on each way, for a file where each object comes once and ids are positive."""

    def __init__(self, osmium: Any) -> None:
        self._osmium = osmium
        self._index = osmium.index.create_map("flex_mem")
        self._locate = osmium.NodeLocationsForWays(self._index)
        self._locate.ignore_errors()

    def handlers(self) -> list[Any]:
        osm, only = self._osmium.osm, self._osmium.filter.KeyFilter
        kinds = {osm.NODE: car_profile.NODE_KEYS, osm.WAY: ("highway", "route"), osm.RELATION: ("type",)}
        return [self._locate, *(only(*keys).enable_for(kind) for kind, keys in kinds.items())]

    def fill_in(self, extract: Extract) -> None:
        """The nodes that came after their ways."""
        with self._osmium.io.Reader(self._osmium.io.FileBuffer(b"w1 Nn1\n", "opl")) as reader:
            self._osmium.apply(reader, self._locate)  # it sorts its index when it next sees a way
        for row in np.flatnonzero(np.isnan(extract.points[:, 0])).tolist():
            with suppress(KeyError):
                if (location := self._index.get(extract.references.item(row))).valid():
                    extract.points[row] = location.lon, location.lat


def _lines(osmium: Any, source: Any, handlers: Sequence[Any] = ()) -> Iterator[list[bytes]]:
    """Each object's fields."""
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "objects")
        with (
            osmium.SimpleWriter(osmium.io.File(str(text), _OPL)) as writer,
            osmium.io.Reader(source) as reader,
        ):
            osmium.apply(reader, *handlers, writer)
        with text.open("rb") as file:
            yield from map(bytes.split, file)


def _gather(lines: Iterator[list[bytes]], deleted: set[bytes]) -> tuple[Extract, int]:
    """Also count the older versions that were left out."""
    way_tags = _finder(car_profile.WAY_KEYS)
    ferry_tags = _finder((*car_profile.WAY_KEYS, *car_profile.FERRY_KEYS))
    road_of = cache(lambda *pairs: car_profile.road_of(_tags(pairs)))
    node_tags = _finder(car_profile.NODE_KEYS)
    node_access = cache(lambda *pairs: car_profile.node_access(_tags(pairs)))
    newest: dict[bytes, tuple[int, list[bytes]]] = {}
    older = 0
    for fields in lines:
        version = int(fields[1][1:])
        if known := newest.get(fields[0]):
            older += known[0] != version
            if known[0] > version:
                continue
        newest[fields[0]] = version, fields
    way_ids = []
    roads = []
    references = []
    relations = []
    nodes = []
    gates = {}
    for name, (_, (_, _, visible, tags, *rest)) in newest.items():
        if visible == b"dD" or name in deleted:
            continue
        kind, tags = name[:1], tags[1:]
        if kind == b"w":
            road = road_of(*(ferry_tags if b"route=" in tags else way_tags)(tags))
            if road and b"," in rest[0]:
                way_ids.append(int(name[1:]))
                roads.append(road)
                references.append(rest[0][1:])
        elif kind == b"n":
            nodes.append(name + rest[0] + rest[1])
            if tags and (access := node_access(*node_tags(tags))) != car_profile.OPEN:
                gates[int(name[1:])] = access
        elif kind == b"r" and re.search(rb"(^|,)type=restriction(:|,|$)", tags):
            members = re.findall(rb"([nwr])(-?\d+)@([^,]*)", rest[0])
            relations.append(
                Relation(
                    _tags(tags.split(b",")),
                    [(_unescaped(role), sort.decode(), int(member)) for sort, member, role in members],
                )
            )
    sizes = np.array([text.count(b",") + 1 for text in references], np.int64)
    require_memory(
        _BYTES_A_REFERENCE * sizes.sum(),
        f"a map of {sizes.sum():,} stretches of road",
        "cut out the area first",
    )
    (ids, points), (node_ids, node_points) = _located(references), _located(nodes)
    lacking = np.flatnonzero(np.isnan(points[:, 0]))
    order = np.argsort(node_ids)
    if len(order):
        found = order[np.minimum(np.searchsorted(node_ids[order], ids[lacking]), len(order) - 1)]
        points[lacking] = np.where((node_ids[found] == ids[lacking])[:, None], node_points[found], np.nan)
    return Extract(np.array(way_ids, np.int64), roads, sizes, ids, points, gates, relations, None, []), older


def _located(texts: list[bytes]) -> tuple[Ints, Floats]:
    """From lists such as n7x9.5y47,n8xy. Ids are exact in float64, being far below 2⁵³."""
    text = b",".join(texts).replace(b"xy", b"x999y999").translate(_AS_SPACES)
    table = np.fromstring(text, sep=" ").reshape(-1, 3)
    points = table[:, 1:].copy()
    points[(np.abs(points) > (180, 90)).any(axis=1)] = np.nan
    return table[:, 0].astype(np.int64), points


def read_extract(path: Path) -> Extract:
    require_file(path)
    osmium = import_extra("osmium", "reading OpenStreetMap")
    opener, kind = _opener(path)
    try:
        source = osmium.io.File(str(path.resolve()), kind)
        deleted = set() if kind == "pbf" else _deleted_in_editor(path, opener)
        with osmium.io.Reader(source, osmium.osm.NOTHING) as reader:
            box = reader.header().box()
            has_history = reader.header().has_multiple_object_versions
        locations = _Locations(osmium) if kind == "pbf" and not has_history else None
        extract, older = _gather(_lines(osmium, source, locations.handlers() if locations else ()), deleted)
        if locations and (older or (extract.references < 0).any()):
            extract, older = _gather(_lines(osmium, source), deleted)
        elif locations:
            locations.fill_in(extract)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pyosmium's failures share no base class
        raise InputError(f"{path} is truncated, or is not OpenStreetMap data: {error}") from None
    notes = [f"{older:,} older versions of objects are left out"] if older else []
    if deleted:
        notes.append(f"{len(deleted):,} objects that an editor deleted are left out")
    corners = (
        (box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat)
        if box.valid()
        else None
    )
    return extract._replace(box=corners, notes=notes)
