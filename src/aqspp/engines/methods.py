"""Which method serves a query, and taking that method through the query's stops."""

import math
from collections.abc import Callable
from typing import NamedTuple

from aqspp.engines.drafts import TerrainWalks
from aqspp.engines.mid_arc import simple_between, walk_in_hops, walk_in_one_leg
from aqspp.engines.names import DRAFT, SIMPLE, load_solver
from aqspp.engines.waypoints import plan_legs, walk_legs
from aqspp.problem.core import Core
from aqspp.problem.leg import NO_ARCS, NO_OUTCOME, Leg, Outcome, Search, Walk
from aqspp.problem.meter import Meter
from aqspp.problem.stops import Itinerary, MidArc, nodes_among
from aqspp.support.errors import InputError


class Walks(NamedTuple):
    """The cheapest walk, by one search for each leg."""

    search: Search
    takes_part_arcs: bool = False

    def follow(self, core: Core, itinerary: Itinerary, meter: Meter) -> Outcome:
        stops, walk = itinerary.stops, None
        if MidArc not in map(type, stops) and itinerary.turning_round == math.inf:
            walk = walk_legs(core, plan_legs(core, itinerary, meter), self.search, meter)
        elif self.takes_part_arcs and len(stops) == 2:
            walk = walk_in_one_leg(core, itinerary, self.search, meter)
        walk = walk or walk_in_hops(core, itinerary, self.search, meter)
        return Outcome(walk, walk.cost)


class SimplePaths(NamedTuple):
    """The cheapest walk that repeats no node. It has no waypoints."""

    search: Callable[[Core, Leg, Meter], Outcome]

    def follow(self, core: Core, itinerary: Itinerary, meter: Meter) -> Outcome:
        def solve_leg(leg: Leg) -> Outcome:
            return self.search(core, leg, meter) if leg.can_start() else NO_OUTCOME

        if len(nodes_among(itinerary.stops)) < 2:
            return simple_between(core, itinerary, solve_leg)
        legs = plan_legs(core, itinerary, meter)
        return solve_leg(legs[0]) if legs else NO_OUTCOME


Method = Walks | TerrainWalks | SimplePaths


def choose_method(core: Core, solver: str, simple: bool = False) -> Method:
    """`auto` has more rules of its own, in auto.py."""
    if solver == "BQP":
        return SimplePaths(load_solver(solver))
    engine = load_solver(solver)(core) if solver in ("auto", DRAFT) else None
    if core.negative_cost and not engine:
        raise InputError(
            f"{solver} cannot take negative costs, and {core.negative_cost}; use the solver auto"
        )
    search = engine.route if engine else load_solver(solver)
    if simple:
        return SimplePaths(lambda core, leg, meter: load_solver(SIMPLE)(core, leg, search, meter))
    if core.is_terrain:
        return TerrainWalks(search, engine, solver == DRAFT)
    return Walks(search, bool(engine and engine.takes_part_arcs))


def search(core: Core, itinerary: Itinerary, method: Method, meter: Meter) -> Outcome:
    if len(itinerary.stops) > 1:
        return method.follow(core, itinerary, meter)
    arcs = itinerary.departure.arcs[:1] if isinstance(itinerary.stops[0], MidArc) else NO_ARCS
    return Outcome(Walk(0.0, arcs), 0.0)
