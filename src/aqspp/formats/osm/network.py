"""OpenStreetMap extracts as road networks: an arc for each segment of a way, its cost in seconds."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.osm.car_profile import CLOSED, LOCAL, OPEN
from aqspp.formats.osm.extract import Extract, read_extract
from aqspp.formats.osm.restrictions import Roads, apply_restrictions
from aqspp.formats.text import Decoding
from aqspp.geo.coordinates import WGS84, offsets
from aqspp.geo.road_map import U_TURN_SECONDS, RoadMap, penalty_for
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.angles import deflection
from aqspp.problem.arrays import as_u_turn_cost
from aqspp.problem.graphs import neighbour_counts, turn_pairs
from aqspp.problem.network.core import build_network
from aqspp.problem.network.sequences import Sequences, TurnList
from aqspp.support.errors import InputError
from aqspp.support.scalars import as_number

SECONDS_A_RADIAN = 4.0
#: So that congested costs need no larger penalty, which would change every turn of a prepared map.
_ROOM_FOR_NEW_COSTS = 4


class _Map(NamedTuple):
    """Arcs are in order of tail."""

    node_ids: Ints
    points: Floats
    is_cut: NDArray[np.bool_]  # by node: the road goes on, and the file does not
    tails: Ints
    heads: Ints
    ways: Ints  # the way's position in the extract
    access: Ints
    seconds: Floats
    bearings: Floats


def _map_of(extract: Extract, path: Path) -> _Map:
    """Every pair of consecutive nodes of every way, there and back."""
    ids = extract.references
    is_known = ~np.isnan(extract.points[:, 0])
    ways = np.repeat(np.arange(len(extract.sizes)), extract.sizes)
    is_pair = ways[1:] == ways[:-1]
    starts = np.flatnonzero(is_pair & is_known[1:] & is_known[:-1] & (ids[1:] != ids[:-1]))
    if not len(starts):
        lacks_nodes = len(ids) and not is_known.any()
        raise InputError(
            f"{path} holds "
            + ("roads without their nodes" if lacks_nodes else "no roads that are open to cars")
        )
    speeds, access, _, durations = map(np.array, zip(*extract.roads))
    east, north = offsets(extract.points[starts], extract.points[starts + 1], is_lonlat=True)
    lengths = np.hypot(east, north)
    owners = ways[starts]
    # A ferry's duration is for its whole way, so it says nothing of one that is cut.
    whole = np.bincount(ways, ~is_known) == 0
    totals = np.bincount(owners, lengths, len(durations))
    timed = (durations > 0) & whole & (totals > 0)
    speeds = speeds.astype(float) / 3.6
    speeds[timed] = (totals[timed] / durations[timed])[:, None]
    is_used = np.zeros(len(ids), np.bool_)
    is_used[starts] = is_used[starts + 1] = True
    nodes = np.full(len(ids), -1, np.int32)
    node_ids, nodes[is_used] = np.unique(ids[is_used], return_inverse=True)
    points = np.empty((len(node_ids), 2))
    is_cut = np.zeros(len(node_ids) + 1, np.bool_)
    points[nodes[is_used]] = extract.points[is_used]
    is_cut[nodes[:-1][is_pair & ~is_known[1:]]] = is_cut[nodes[1:][is_pair & ~is_known[:-1]]] = True
    if extract.box:
        is_cut[:-1] |= ((points < extract.box[:2]) | (points > extract.box[2:])).any(axis=1)
    sides, segments = np.nonzero(access[owners].T)
    order = np.argsort(nodes[starts[segments] + sides], kind="stable")
    sides, segments = sides[order], segments[order]
    ends = (nodes[starts[segments] + sides], nodes[starts[segments] + 1 - sides])
    own = owners[segments]
    signs = 1 - 2 * sides
    bearings = np.arctan2(signs * east[segments], signs * north[segments])
    return _Map(
        node_ids,
        points,
        is_cut[:-1],
        *ends,
        own,
        access[own, sides],
        lengths[segments] / speeds[own, sides],
        bearings,
    )


def _turns(
    roads: _Map, gates: Ints, allowed: set[tuple[int, int]], turn_weight: float, u_turn_cost: float | None
) -> tuple[TurnList, NDArray[np.bool_]]:
    """Every turn, and whether it enters ground that is closed to through traffic.

    Bends cost time at junctions only: elsewhere they are the road's shape.
    """
    tails = roads.tails
    heads = roads.heads
    count = len(roads.node_ids)
    before, after = turn_pairs(tails, heads, count)
    is_junction = neighbour_counts(tails, heads, count) > 2
    at = heads[before]
    costs = np.zeros(len(before))
    bends = np.flatnonzero(is_junction[at])
    costs[bends] = turn_weight * deflection(roads.bearings[before[bends]], roads.bearings[after[bends]])
    costs[(gates == CLOSED)[at]] = np.inf
    is_back = tails[before] == heads[after]
    is_local = roads.access == LOCAL
    is_entry = (is_local[after] | ((gates == LOCAL)[at] & ~is_back)) & ~is_local[before]
    # A public road also ends where all that goes on from it is private.
    ways_on = np.bincount(before[~is_back & ~is_entry & (costs < np.inf)], minlength=len(tails))
    back = np.flatnonzero(is_back)
    may_turn = (ways_on[before[back]] == 0) & ~roads.is_cut[at[back]]
    if u_turn_cost is not None:
        may_turn |= is_junction[at[back]]
    may_turn |= np.isin(before[back] << 32 | after[back], [arc << 32 | onward for arc, onward in allowed])
    costs[back] = np.where(may_turn, U_TURN_SECONDS if u_turn_cost is None else u_turn_cost, np.inf)
    return TurnList(before, after, costs), is_entry


def read_osm(
    path: Path,
    decoding: Decoding,
    turns: Any = None,
    turn_weight: float = SECONDS_A_RADIAN,
    u_turn_cost: float | None = None,
    ignore_restrictions: bool = False,
) -> RoadMap:
    turn_weight = as_number(turn_weight, "turn_weight", most=1e250)
    u_turn_cost = None if u_turn_cost is None else as_u_turn_cost(u_turn_cost)
    extract = read_extract(path)
    roads = _map_of(extract, path)
    way_ids = extract.way_ids[roads.ways]
    node_ids = roads.node_ids
    named = Roads(
        extract.way_ids, extract.sizes, extract.references, node_ids, roads.tails, roads.heads, way_ids
    )
    banned, u_turns, note = apply_restrictions([] if ignore_restrictions else extract.relations, named)
    paths: Sequences = {}
    if turns is not None:
        from aqspp.formats.osm.user_turns import user_turns

        paths = user_turns(turns, named, decoding)
    paths |= dict.fromkeys(sorted(banned), math.inf)
    gates = np.full(len(node_ids), OPEN)
    gate_ids = np.array(list(extract.gates), np.int64)
    is_on_road = np.isin(gate_ids, node_ids)
    gates[np.searchsorted(node_ids, gate_ids[is_on_road])] = np.array(list(extract.gates.values()), int)[
        is_on_road
    ]
    every, is_entry = _turns(roads, gates, u_turns, turn_weight, u_turn_cost)
    is_local = roads.access == LOCAL
    penalty = (
        _ROOM_FOR_NEW_COSTS * penalty_for(roads.seconds, every.costs, list(paths.values()))
        if is_entry.any() or is_local.any()
        else 0.0
    )
    every.costs[is_entry] += penalty
    pairs = TurnList.of([(path[0], path[1], cost) for path, cost in paths.items() if len(path) == 2])
    listed = TurnList.joined(TurnList._make(column[every.costs != 0] for column in every), pairs)
    sequences = {path: cost for path, cost in paths.items() if len(path) > 2}
    core = build_network(
        roads.tails, roads.heads, roads.seconds, len(node_ids), listed, sequences, node_ids, way_ids
    )
    cut = np.count_nonzero(
        np.add.reduceat(np.isnan(extract.points[:, 0]), np.cumsum(extract.sizes) - extract.sizes)
    )
    notes = ["turn restrictions: ignored" if ignore_restrictions else note] if extract.relations else []
    if cut:
        notes.append(f"{cut} roads name nodes that the file lacks, and are cut there")
    return RoadMap(
        core,
        coordinates=roads.points,
        crs=WGS84,
        is_no_stop=np.array([road.is_no_stop for road in extract.roads])[roads.ways],
        turn_weight=turn_weight,
        u_turn_cost=math.inf if u_turn_cost is None else u_turn_cost,
        is_local=is_local,
        penalty=penalty,
        notes=[*notes, *extract.notes, *decoding.notes],
    )
