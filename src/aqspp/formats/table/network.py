"""Putting arcs, turns and coordinates together as a network."""

from typing import Any

import numpy as np

from aqspp.formats.table.edges import Arcs
from aqspp.formats.table.lengths import with_metres
from aqspp.formats.table.turn_tables import turn_columns, turns_of
from aqspp.formats.text import Decoding
from aqspp.geo.coordinates import as_crs, check_points, is_in_degrees
from aqspp.geo.lines import end_bearings, segments_of
from aqspp.geo.network_map import NetworkMap
from aqspp.problem.angles import deflection
from aqspp.problem.arrays import as_u_turn_cost
from aqspp.problem.graphs import turn_pairs
from aqspp.problem.network.core import build_network
from aqspp.problem.network.sequences import TurnList
from aqspp.support.errors import InputError
from aqspp.support.memory import require_memory
from aqspp.support.scalars import as_number


def _bends(arcs: Arcs, turn_weight: float) -> TurnList:
    if arcs.points is None:
        raise InputError("a turn weight prices angles, and this network has no coordinates; give --nodes")
    count = len(arcs.node_names)
    order = np.argsort(arcs.tails, kind="stable")
    turn_count = int(np.bincount(arcs.tails, minlength=count) @ np.bincount(arcs.heads, minlength=count))
    require_memory(100 * turn_count, f"pricing {turn_count:,} turns")
    segments = segments_of(
        arcs.points[arcs.tails], arcs.points[arcs.heads], arcs.shapes, np.arange(len(order))
    )
    leaving, arriving = end_bearings(segments, len(order), is_in_degrees(arcs.crs))
    before, after = (order[side] for side in turn_pairs(arcs.tails[order], arcs.heads[order], count))
    costs = turn_weight * np.nan_to_num(deflection(arriving[before], leaving[after]))
    return TurnList(before[costs > 0], after[costs > 0], costs[costs > 0])


def assemble(
    arcs: Arcs,
    name: str,
    decoding: Decoding,
    turns: Any = None,
    u_turn_cost: float | None = None,
    turn_weight: float | None = None,
    crs: Any = None,
    listed: TurnList | None = None,
    length_unit: str | None = None,
) -> NetworkMap:
    """`name` is that of the coordinates' source, and `listed` are turns that came with the arcs."""
    if crs is not None and arcs.points is None:
        decoding.notes.append(f"the nodes have no coordinates, so {as_crs(crs)} places nothing; give --nodes")
    if arcs.points is not None:
        arcs = arcs if crs is None else arcs._replace(crs=as_crs(crs))
        check_points(arcs.points, arcs.crs, name, decoding.notes)
    arcs = with_metres(arcs, length_unit, name, decoding.notes)
    own, sequences = (TurnList.of([]), {}) if turns is None else turns_of(turn_columns(turns, decoding), arcs)
    listed = TurnList.joined(listed, own) if listed else own
    u_turn_cost = arcs.u_turn_cost if u_turn_cost is None else u_turn_cost
    if u_turn_cost is not None and (cost := as_u_turn_cost(u_turn_cost)):
        listed = TurnList.joined(listed, arcs.u_turns(cost))
    if turn_weight is not None:
        listed = TurnList.joined(listed, _bends(arcs, as_number(turn_weight, "turn_weight", most=1e250)))
    names = arcs.node_names, arcs.arc_names()
    core = build_network(arcs.tails, arcs.heads, arcs.costs, len(arcs.node_names), listed, sequences, *names)
    found = NetworkMap(
        core,
        arcs.points,
        arcs.crs,
        arcs.shapes,
        notes=list(dict.fromkeys(decoding.notes)),
        columns=dict(arcs.columns),
        zone_names=dict(arcs.zone_names),
        absent_arcs=np.flatnonzero(arcs.costs == np.inf if arcs.is_two_way else []),
        u_turn_cost=np.inf if u_turn_cost is None else as_u_turn_cost(u_turn_cost),
    )
    return found.with_zones(arcs.zones) if len(arcs.zones) else found
