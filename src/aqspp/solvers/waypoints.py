"""A walk through a list of stops, one leg at a time."""

from itertools import pairwise
from typing import Any

import numpy as np

from aqspp.problem.core import Core
from aqspp.solvers.leg import NO_WALK, Leg, Search, Walk
from aqspp.solvers.meter import Meter
from aqspp.solvers.reach import leading_to


def plan_legs(core: Core, stops: list[int], start_heading: Any, end_heading: Any, meter: Meter) -> list[Leg]:
    """The legs, less the arcs that plainly lead nowhere; none if no route can exist.

    They are planned from the last, because a leg's exits are the next one's start arcs. Only the first
    leg's start costs are known yet.
    """
    first_arcs = core.arcs_out(stops[0])
    first_costs = core.start_costs(first_arcs, stops[0], start_heading)
    if (
        len(stops) == 2 and end_heading is None
    ):  # the usual query, where these few calls are much of a short one
        end_arcs = core.arcs_in(stops[1])
        return [Leg(stops[0], first_arcs, first_costs, stops[1], end_arcs, np.zeros((len(end_arcs), 1)))] * (
            len(end_arcs) > 0
        )
    legs: list[Leg] = []
    for source, target in reversed(list(pairwise(stops))):
        end_arcs = core.arcs_in(target)
        if legs:
            exits = legs[0].start_arcs
            if core.negative_cost:  # a negative cycle counts only if the rest of the route exists
                exits = exits[leading_to(core, legs[0].end_arcs, meter)[exits]]
            end_costs = core.turn_costs(end_arcs[:, None], exits)
            is_open = (end_costs < np.inf).any(axis=0)
            legs[0], end_costs = legs[0]._replace(start_arcs=exits[is_open]), end_costs[:, is_open]
        else:
            end_costs = core.end_costs(end_arcs, target, end_heading)[:, None]
        can_end = (end_costs < np.inf).any(axis=1)
        if not can_end.any():
            return []
        start_arcs = first_arcs if len(legs) == len(stops) - 2 else core.arcs_out(source)
        legs.insert(0, Leg(source, start_arcs, first_costs, target, end_arcs[can_end], end_costs[can_end]))
    return legs


def walk_legs(core: Core, legs: list[Leg], search: Search, meter: Meter) -> Walk:
    if len(legs) == 1:
        return search(core, legs[0], meter)[0] if legs[0].can_start() else NO_WALK
    found: list[list[Walk]] = []
    for leg in legs:
        if found:
            leg = leg._replace(start_costs=np.array([walk.cost for walk in found[-1]]))
        if not leg.can_start():
            return NO_WALK
        found.append(search(core, leg, meter))
    cost, arcs = found.pop()[0]
    if cost == np.inf:
        return NO_WALK
    for walks, next_leg in zip(reversed(found), reversed(legs)):
        arcs = np.concatenate((walks[np.searchsorted(next_leg.start_arcs, arcs[0])].arcs, arcs))
    return Walk(cost, arcs)
