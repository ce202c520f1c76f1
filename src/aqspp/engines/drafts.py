"""Routes with no proof: a draft, and the best route so far when a limit ends the search."""

import math
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

from aqspp.engines.waypoints import plan_legs, walk_legs
from aqspp.problem.core import Core
from aqspp.problem.leg import NO_WALK, Leg, Outcome, Search, Walk
from aqspp.problem.meter import LimitReached, Meter
from aqspp.problem.stops import Itinerary, nodes_among


class Drafter(Protocol):
    """What a draft needs of an engine. The paper's solvers come this way too, and depend on no engine."""

    def draft(self, core: Any, leg: Leg, meter: Meter) -> list[Walk] | None: ...

    def route(self, core: Any, leg: Leg, meter: Meter) -> list[Walk]: ...


def _least_cost(core: Core, itinerary: Itinerary) -> float:
    return sum(core.least_cost(*ends) for ends in pairwise(nodes_among(itinerary.stops)))


def _draft(core: Core, itinerary: Itinerary, engine: Drafter, meter: Meter) -> tuple[Walk, bool]:
    """Also whether it is proven: a leg that the engine cannot draft is searched exactly, and all may be."""
    is_exact = True

    def search(core: Core, leg: Leg, meter: Meter) -> list[Walk]:
        nonlocal is_exact
        bound = meter.lower_bound
        try:
            walks = engine.draft(core, leg, meter)
        finally:
            meter.lower_bound = bound  # a bound for part of the ground does not hold for the whole
        if walks and any(walk.cost < math.inf for walk in walks):
            is_exact = False
            return walks
        return engine.route(core, leg, meter)

    try:
        return walk_legs(core, plan_legs(core, itinerary, meter), search, meter), is_exact
    finally:
        if not is_exact:  # a later leg's bound counts the draft before it
            meter.lower_bound = -math.inf


class TerrainWalks(NamedTuple):
    """The cheapest walk between cells, unless a draft is enough or a limit comes first."""

    search: Search
    #: Under a time limit it goes first, so that there is a route to return.
    drafter: Drafter | None = None
    is_draft_enough: bool = False

    def follow(self, core: Core, itinerary: Itinerary, meter: Meter) -> Outcome:
        best = NO_WALK
        try:
            if self.drafter and (self.is_draft_enough or meter.seconds_left() < math.inf):
                best, is_exact = _draft(core, itinerary, self.drafter, meter)
                if is_exact or (self.is_draft_enough and best.cost < math.inf):
                    return Outcome(
                        best, best.cost if is_exact else min(_least_cost(core, itinerary), best.cost)
                    )
            best = walk_legs(core, plan_legs(core, itinerary, meter), self.search, meter)
            return Outcome(best, best.cost)
        except LimitReached as limit:
            if len(itinerary.stops) == 2 and meter.first_walk and meter.first_walk.cost < best.cost:
                best = meter.first_walk
            least = max(_least_cost(core, itinerary), meter.lower_bound)
            return Outcome(best, min(least, best.cost), str(limit))
