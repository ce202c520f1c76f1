"""OpenStreetMap extracts as road networks: an arc for each segment of a way, its cost in seconds."""

import math
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.formats.osm import car_profile
from aqspp.formats.osm.restrictions import Relation, Roads, banned_sequences
from aqspp.formats.text import read_utf8, require_file
from aqspp.geo.coordinates import offsets
from aqspp.geo.roads import RoadCore
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.geometry import deflection
from aqspp.problem.graphs import turn_pairs
from aqspp.problem.sequences import TurnList

SECONDS_A_RADIAN = 4.0
_DEAD_END_SECONDS = 30.0


class _Extract(NamedTuple):
    ways: dict[int, list[int]]  # those open to cars
    speeds: list[tuple[float, float]]
    named_ways: dict[int, list[int]]  # those that a restriction names and the file holds
    relations: list[Relation]
    points: dict[int, tuple[float, float]]
    barriers: list[int]


def _source(osmium: Any, path: Path) -> Any:
    """The format is told from the content. XML in UTF-16 or with a mark is left to the XML parser."""
    with path.open("rb") as file:
        start = file.read(32)
    kind = "pbf" if b"OSMHeader" in start or path.suffix.lower() == ".pbf" else "osm"
    if start.startswith(b"\x1f\x8b"):
        read_utf8(path)  # libosmium would take a truncated archive for a whole one
    packing = ".gz" if start.startswith(b"\x1f\x8b") else ".bz2" if start.startswith(b"BZh") else ""
    return osmium.io.File(str(path.resolve()), kind + packing)


def _scan(path: Path) -> _Extract:
    osmium = import_extra("osmium", "reading OpenStreetMap")
    extract = _Extract({}, [], {}, [], {}, [])
    source = _source(osmium, path)
    for relation in osmium.FileProcessor(source, osmium.osm.RELATION):
        if relation.tags.get("type", "").partition(":")[0] == "restriction":
            members = [(member.role, member.type, member.ref) for member in relation.members]
            extract.relations.append(Relation(dict(relation.tags), members))
    named = {member for relation in extract.relations for _, kind, member in relation.members if kind == "w"}
    for way in osmium.FileProcessor(source, osmium.osm.WAY):
        if way.id in named:
            extract.named_ways[way.id] = [node.ref for node in way.nodes]
        if (
            "highway" in way.tags
            and way.id not in extract.ways
            and len(way.nodes) > 1
            and any(speeds := car_profile.speeds(dict(way.tags)))
        ):
            extract.ways[way.id] = [node.ref for node in way.nodes]
            extract.speeds.append(speeds)
    wanted = set(chain.from_iterable(extract.ways.values()))
    for node in osmium.FileProcessor(source, osmium.osm.NODE):
        if node.id in wanted and node.location.valid():
            extract.points[node.id] = node.lon, node.lat
            if "barrier" in node.tags and car_profile.blocks_cars(dict(node.tags)):
                extract.barriers.append(node.id)
    return extract


def _turn_costs(
    tails: Ints, heads: Ints, bearings: Floats, is_barrier: Any, turn_weight: float, u_turn_cost: float | None
) -> TurnList:
    """Arcs are in order of tail. Bends cost time at junctions only: elsewhere they are the road's shape."""
    before, after = turn_pairs(tails, heads, len(is_barrier))
    links = np.unique(np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads))
    neighbours = np.bincount(np.concatenate((links >> 32, links & 0xFFFFFFFF)), minlength=len(is_barrier))
    at = heads[before]
    is_junction, is_dead_end = neighbours[at] > 2, (np.bincount(before)[before] == 1) | is_barrier[at]
    costs = np.where(
        is_barrier[at], np.inf, turn_weight * is_junction * deflection(bearings[before], bearings[after])
    )
    at_dead_end, at_junction = (_DEAD_END_SECONDS, math.inf) if u_turn_cost is None else (u_turn_cost,) * 2
    turning_back = np.where(is_dead_end, at_dead_end, np.where(is_junction, at_junction, np.inf))
    costs = np.where(tails[before] == heads[after], turning_back, costs)
    return TurnList(
        before[costs != 0].astype(np.int32), after[costs != 0].astype(np.int32), costs[costs != 0]
    )


def read_osm(path: Path, turn_weight: float, u_turn_cost: float | None, restrictions: bool) -> RoadCore:
    require_file(path)
    try:
        extract = _scan(path)
    except InputError:
        raise
    except Exception as error:  # pyosmium's failures share no base class
        raise InputError(f"{path} is truncated, or is not OpenStreetMap data: {error}") from None
    # Every pair of consecutive nodes of every way, there and back.
    sizes = [len(nodes) for nodes in extract.ways.values()]
    refs = np.fromiter(chain.from_iterable(extract.ways.values()), np.int64)
    ways = np.repeat(np.array(list(extract.ways), np.int64), sizes)
    speeds = np.repeat(np.reshape(extract.speeds, (-1, 2)), sizes, axis=0)
    is_known = np.isin(refs, list(extract.points))
    starts = np.flatnonzero((ways[1:] == ways[:-1]) & is_known[1:] & is_known[:-1] & (refs[1:] != refs[:-1]))
    there, back = starts[speeds[starts, 0] > 0], starts[speeds[starts, 1] > 0]
    if not len(there) + len(back):
        raise InputError(f"{path} holds no roads that are open to cars")
    node_ids, ends = np.unique(refs[np.concatenate((there, back + 1, there + 1, back))], return_inverse=True)
    order = np.argsort(ends[: len(ends) // 2], kind="stable")
    tails, heads = ends.reshape(2, -1)[:, order]
    way_ids = ways[np.concatenate((there, back))][order]
    metres_a_second = np.concatenate((speeds[there, 0], speeds[back, 1]))[order] / 3.6

    points = np.array([extract.points[node] for node in node_ids.tolist()])
    east, north = offsets(points[tails], points[heads], is_lonlat=True)
    turns = _turn_costs(
        tails, heads, np.arctan2(east, north), np.isin(node_ids, extract.barriers), turn_weight, u_turn_cost
    )
    near = [node for way in extract.named_ways for node in extract.ways.get(way, ())]
    arcs = np.flatnonzero(np.isin(node_ids[tails], near))
    rows = zip(
        *(column.tolist() for column in (arcs, way_ids[arcs], node_ids[tails[arcs]], node_ids[heads[arcs]]))
    )
    banned, note = banned_sequences(extract.relations, Roads(extract.ways, extract.named_ways, rows))
    if not restrictions:
        banned, note = set(), "turn restrictions: ignored"
    turns = TurnList.joined(
        turns, TurnList.of([(path[0], path[1], math.inf) for path in banned if len(path) == 2])
    )
    sequences = dict.fromkeys(sorted(path for path in banned if len(path) > 2), math.inf)

    costs = np.hypot(east, north) / metres_a_second
    network = RoadCore(tails, heads, costs, len(node_ids), turns, sequences, node_ids, way_ids)
    network.coordinates, network.turn_weight = points, turn_weight
    network.u_turn_cost = math.inf if u_turn_cost is None else u_turn_cost
    cut = len(np.unique(ways[~is_known]))
    network.notes = (
        note,
        *([f"{cut} roads name nodes that the file lacks, and are cut there"] if cut else []),
    )
    return network
