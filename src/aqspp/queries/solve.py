"""`solve`: check a query, run the solver that it names, and build the route."""

import math
from collections.abc import Iterable
from itertools import pairwise, repeat
from typing import Any

import numpy as np

from aqspp.errors import InputError, LimitError, NoRouteError
from aqspp.faces.face import Problem, core_of
from aqspp.faces.place import MidArc, Place, Stop
from aqspp.faces.route import Route, make_route
from aqspp.memory import MB
from aqspp.problem.arrays import as_number
from aqspp.problem.core import Core
from aqspp.problem.terrain.core import TerrainCore
from aqspp.solvers.leg import NO_ARCS, NO_WALK, Leg, Outcome, Trip, Walk
from aqspp.solvers.meter import Meter
from aqspp.solvers.mid_arc import arrival, departure, simple_between, walk_apart, walk_places
from aqspp.solvers.names import (
    DEAD_ENDS,
    PAPER_SOLVERS,
    SIMPLE,
    TABLE_READERS,
    VARIANTS,
    load_solver,
    solver_name,
)
from aqspp.solvers.waypoints import plan_legs, walk_legs

_NO_STOPS = ()


def solve(
    problem: Problem[Core],
    source: Any,
    target: Any,
    solver: str = "auto",
    *,
    simple: bool = False,
    via: Iterable[Any] = _NO_STOPS,
    start_heading: Any = None,
    end_heading: Any = None,
    time_limit: float | None = None,
    memory_limit_mb: float | None = None,
) -> Route:
    """The cheapest walk from `source` to `target`, through the nodes of `via` in order.

    With `simple`, or the solver BQP, it is the cheapest route that repeats no node. That problem is
    NP-hard, so it takes a `time_limit` in seconds and a `memory_limit_mb`; a route that they cut short has
    `is_optimal` false and a `lower_bound`. A heading is a bearing in degrees on terrain and maps. On a
    network it is the arc by which the route arrives at the source, or will leave the target.

    Raises `NoRouteError` if there is no route, and `InputError` for bad input.
    """
    name, waypoints = solver_name(solver), [] if via is _NO_STOPS else as_list(via, "via")
    core = core_of(problem)
    _refuse_combinations(core, name, simple, waypoints, time_limit, memory_limit_mb)
    named = [("source", source), *zip(repeat("waypoint"), waypoints), ("target", target)]
    stops = _stops(core, named)
    seconds = math.inf if time_limit is None else as_number(time_limit, "time_limit", most=math.inf)
    megabytes = (
        math.inf if memory_limit_mb is None else as_number(memory_limit_mb, "memory_limit_mb", most=math.inf)
    )
    if name in TABLE_READERS and len(stops) > 1:
        core.stored_turns()  # part of the problem, so not of the query's time

    meter = Meter(seconds, megabytes * MB)
    headings, wants_simple = (start_heading, end_heading), simple or name == "BQP"
    trip = _travel(core, stops, headings, name, simple, meter)
    if trip.outcome.walk.cost == math.inf and not trip.outcome.limit:
        moved = [
            (role, (isinstance(node, Place) and core.joined_place(node, role)) or node)
            for role, node in named
        ]
        if any(one[1] is not other[1] for one, other in zip(named, moved)):
            named, stops = moved, _stops(core, moved)
            trip = _travel(core, stops, headings, name, simple, meter)
    walk, lower_bound, limit = trip.outcome
    if walk.cost == math.inf:
        ends = "from {} to {}".format(*(_shown(core, *named[end]) for end in (0, -1)))
        if limit:
            raise LimitError(
                f"the {limit} was reached before any simple path {ends} was found",
                core.true_costs(lower_bound),
            )
        kind = "simple path" if wants_simple else "route"
        message = f"there is no {kind} {ends}{' through the waypoints' if waypoints else ''}"
        if isinstance(core, TerrainCore) and not wants_simple:
            raise NoRouteError(message, lambda: load_solver(DEAD_ENDS)(core, stops, headings))
        raise NoRouteError(message, lambda: core.why_no_route(stops))
    if waypoints:
        meter.upper_bound = None
    places: list[Place] = []
    notes: list[str] = []
    for role, node in named:
        if isinstance(node, Place):
            places.append(node)
            notes += filter(None, [core.move_note(node, role)])
    if core.penalty and walk.cost > core.penalty / 2 and not waypoints:
        notes += filter(None, [core.penalty_note(walk.arcs)])
    first = int(core.ends(walk.arcs[:1])[0][0]) if isinstance(stops[0], MidArc) else stops[0]
    ends_of_trip = trip.heading_costs, trip.shares, tuple(places)
    return make_route(core, first, walk.arcs, walk.cost, lower_bound, meter.stats(name), *ends_of_trip, notes)


def stops_of(route: Route, given: list[Any]) -> list[Any]:
    """The stops that a route was asked for, with each place where it had to move to."""
    places = iter(route.places)
    return [next(places) if isinstance(stop, Place) else stop for stop in given]


def is_same_stop(one: Stop, other: Stop) -> bool:
    if isinstance(one, MidArc) and isinstance(other, MidArc):
        return np.array_equal(one.arcs, other.arcs) and np.array_equal(one.shares, other.shares)
    return isinstance(one, int) and one == other


def _stops(core: Core, named: list[tuple[str, Any]]) -> list[Stop]:
    stops = [core.stop(node, role) for role, node in named]
    return stops[:1] + [stop for last, stop in pairwise(stops) if not is_same_stop(last, stop)]


def _shown(core: Core, role: str, node: Any) -> str:
    return (
        str(node)
        if isinstance(node, Place)
        else repr(core.node_ids(np.array([core.node_number(node, role)]))[0])
    )


def _travel(
    core: Core, stops: list[Stop], headings: tuple[Any, Any], name: str, simple: bool, meter: Meter
) -> Trip:
    if len(stops) == 1:
        leaving, _ = (
            departure(core, stops[0], headings[0]),
            arrival(core, stops[0], headings[1]),
        )  # check the headings
        if isinstance(stops[0], MidArc):
            return Trip(Outcome(Walk(0.0, leaving.arcs[:1]), 0.0), shares=(leaving.shares.item(0),) * 2)
        return Trip(Outcome(Walk(0.0, NO_ARCS), 0.0))
    nodes = [stop for stop in stops if isinstance(stop, int)]
    if len(nodes) < len(stops):
        if simple or name == "BQP":
            return simple_between(core, stops, headings, lambda leg: _run(core, [leg], name, simple, meter))
        is_one_leg = name == "auto" and core.takes_part_arcs and len(stops) == 2
        trip = walk_apart(core, stops, headings, load_solver(name), meter) if is_one_leg else None
        return trip or walk_places(core, stops, headings, load_solver(name), meter)
    legs = plan_legs(core, nodes, *headings, meter)
    outcome = _run(core, legs, name, simple, meter)
    if (headings[0] is None and headings[1] is None) or outcome.walk.cost == math.inf:
        return Trip(outcome)
    return Trip(
        outcome, (legs[0].cost_before(outcome.walk.arcs[0]), legs[-1].cost_after(outcome.walk.arcs[-1]))
    )


def _run(core: Core, legs: list[Leg], name: str, simple: bool, meter: Meter) -> Outcome:
    if not legs or ((simple or name == "BQP") and not legs[0].can_start()):
        return Outcome(NO_WALK, math.inf)
    if name == "BQP":
        return load_solver(name)(core, legs[0], meter)
    if simple:
        return load_solver(SIMPLE)(core, legs[0], load_solver(name), meter)
    walk: Walk = walk_legs(core, legs, load_solver(name), meter)
    return Outcome(walk, walk.cost)


def as_list(nodes: Any, name: str) -> list[Any]:
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
        raise InputError(f"{name} must be a list of nodes, not {nodes!r}")
    return list(nodes)


def _refuse_combinations(
    core: Core, name: str, simple: bool, via: list[Any], time_limit: Any, memory_limit_mb: Any
) -> None:
    if core.negative_cost and name in (*PAPER_SOLVERS, *VARIANTS):
        raise InputError(f"{name} cannot take negative costs, and {core.negative_cost}; use the solver auto")
    if via and (simple or name == "BQP"):
        raise InputError(f"via cannot be combined with {'simple' if simple else 'the solver BQP'}")
    for option, value in (("time_limit", time_limit), ("memory_limit_mb", memory_limit_mb)):
        if value is not None and not (simple or name == "BQP"):
            raise InputError(
                f"{option} limits the search for a simple path, so it needs simple or the solver BQP"
            )
