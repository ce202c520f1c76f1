"""`solve`: check a query, choose a method, place the stops, search, and report."""

import math
from collections.abc import Iterable
from typing import Any

from aqspp.api.problem import Problem, adapter_of
from aqspp.api.route import Route
from aqspp.errors import InputError
from aqspp.memory import MB
from aqspp.problem.core import Core
from aqspp.queries.placing import Request, as_list, moved_to_join, place_stops
from aqspp.queries.reporting import failure, make_route
from aqspp.queries.threads import checked_threads
from aqspp.scalars import as_number
from aqspp.solvers.meter import Meter
from aqspp.solvers.methods import Method, SimplePaths, choose_method, search
from aqspp.solvers.names import solver_name, store_turns

_NO_STOPS = ()


def solve(
    problem: Problem[Core],
    source: Any,
    target: Any,
    solver: str = "auto",
    *,
    simple: bool = False,
    via: Iterable[Any] = _NO_STOPS,
    turn_at_via: bool = False,
    start_heading: Any = None,
    end_heading: Any = None,
    time_limit: float | None = None,
    memory_limit_mb: float | None = None,
    threads: int | None = 1,
) -> Route:
    """The cheapest walk from `source` to `target`, through the nodes of `via` in order.

    With `simple`, or the solver BQP, it is the cheapest route that repeats no node. That problem is
    NP-hard, so it takes a `time_limit` in seconds and a `memory_limit_mb`; a route that they cut short has
    `is_optimal` false and a `lower_bound`. A heading is a bearing in degrees on terrain and maps. On a
    network it is the arc by which the route arrives at the source, or will leave the target. With
    `turn_at_via` a route may turn round at a waypoint on a two-way road, for the U-turn cost. On terrain,
    `auto` can search on several `threads`; None is one a core.

    Raises `NoRouteError` if there is no route, and `InputError` for bad input.
    """
    adapter, name = adapter_of(problem), solver_name(solver)
    waypoints = [] if via is _NO_STOPS else as_list(via, "via")
    request = Request(
        [source, *waypoints, target], (start_heading, end_heading), bool(turn_at_via and waypoints)
    )
    core, method = adapter.core, choose_method(adapter.core, name, simple)
    limits = _checked_limits(method, simple, waypoints, time_limit, memory_limit_mb)

    itinerary = place_stops(adapter, request)
    if len(itinerary.stops) > 1:
        store_turns(core, name)
    outcome = search(core, itinerary, method, meter := Meter(*limits, checked_threads(threads)))
    if outcome.is_proven_none() and (moved := moved_to_join(adapter, request)):
        request, itinerary = moved, place_stops(adapter, moved)
        outcome = search(core, itinerary, method, meter)

    if outcome.walk.cost == math.inf:
        raise failure(adapter, request, itinerary, outcome, isinstance(method, SimplePaths))
    return make_route(adapter, request, itinerary, outcome, meter.stats(name, not waypoints))


def _checked_limits(
    method: Method, simple: bool, waypoints: list[Any], time_limit: Any, memory_limit_mb: Any
) -> tuple[float, float]:
    """In seconds and bytes."""
    is_simple, limits = isinstance(method, SimplePaths), []
    if waypoints and is_simple:
        raise InputError(f"via cannot be combined with {'simple' if simple else 'the solver BQP'}")
    if time_limit is None and memory_limit_mb is None:
        return math.inf, math.inf
    for option, value in (("time_limit", time_limit), ("memory_limit_mb", memory_limit_mb)):
        if value is not None and not is_simple:
            raise InputError(
                f"{option} limits the search for a simple path, so it needs simple or the solver BQP"
            )
        limits.append(math.inf if value is None else as_number(value, option, most=math.inf))
    return limits[0], limits[1] * MB
