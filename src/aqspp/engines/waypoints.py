"""A walk through a list of stops, one leg at a time."""

from itertools import pairwise
from typing import cast

import numpy as np

from aqspp.engines.reach import leading_to
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.problem.hub_turns import HubTurns
from aqspp.problem.leg import NO_WALK, Leg, Search, Walk
from aqspp.problem.meter import Meter
from aqspp.problem.stops import Itinerary

#: With more arcs than this both in and out, a waypoint's turns are not listed.
_HUB = 128


def _open_turns(core: Core, arcs: Ints, exits: Ints) -> tuple[Ints, Ints, Floats | HubTurns]:
    """At a waypoint: the arcs in and the arcs out that are worth a search, and the turns between them."""
    if min(len(arcs), len(exits)) > _HUB:
        exits = HubTurns(core, arcs, exits).open_exits()
        return arcs, exits, HubTurns(core, arcs, exits)
    costs = core.turn_costs(arcs[:, None], exits)
    leads_on, is_open = (costs < np.inf).any(axis=1), (costs < np.inf).any(axis=0)
    return arcs[leads_on], exits[is_open], costs[np.ix_(leads_on, is_open)]


def plan_legs(core: Core, itinerary: Itinerary, meter: Meter) -> list[Leg]:
    """The legs between stops that are all nodes, less the arcs that plainly lead nowhere; none if no route
    can exist.

    They are planned from the last, because a leg's exits are the next one's start arcs. Only the first
    leg's start costs are known yet.
    """
    stops = cast("list[int]", itinerary.stops)
    (first_arcs, _, first_costs), (last_arcs, _, last_costs) = itinerary.departure, itinerary.arrival
    if len(stops) == 2 and max(last_costs.tolist(), default=np.inf) < np.inf:
        # The usual query, where the calls below would be much of a short one.
        return [Leg(stops[0], first_arcs, first_costs, stops[1], last_arcs, last_costs[:, None])]
    legs: list[Leg] = []
    for source, target in reversed(list(pairwise(stops))):
        if legs:
            exits = legs[0].start_arcs
            if core.negative_cost:  # a negative cycle counts only if the rest of the route exists
                exits = exits[leading_to(core, legs[0].end_arcs, meter)[exits]]
            end_arcs, exits, end_costs = _open_turns(core, core.arcs_in(target), exits)
            legs[0] = legs[0]._replace(start_arcs=exits)
        else:
            end_arcs, end_costs = last_arcs[last_costs < np.inf], last_costs[last_costs < np.inf, None]
        if not all(end_costs.shape):
            return []
        start_arcs = first_arcs if len(legs) == len(stops) - 2 else core.arcs_out(source)
        legs.insert(0, Leg(source, start_arcs, first_costs, target, end_arcs, end_costs))
    return legs


def walk_legs(core: Core, legs: list[Leg], search: Search, meter: Meter) -> Walk:
    if len(legs) < 2:
        return search(core, legs[0], meter)[0] if legs and legs[0].can_start() else NO_WALK
    found: list[list[Walk]] = []
    for leg in legs:
        if found:
            leg = leg._replace(start_costs=np.array([walk.cost for walk in found[-1]]))
        if not leg.can_start():
            return NO_WALK
        found.append(search(core, leg, meter))
    cost, arcs, _ = found.pop()[0]
    if cost == np.inf:
        return NO_WALK
    for walks, next_leg in zip(reversed(found), reversed(legs)):
        arcs = np.concatenate((walks[np.searchsorted(next_leg.start_arcs, arcs[0])].arcs, arcs))
    return Walk(cost, arcs)
