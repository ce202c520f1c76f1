"""`solve`: check a query, run the solver that it names, and build the route."""

import math
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np

from aqspp.errors import InputError, LimitError, NoRouteError
from aqspp.memory import MB
from aqspp.problem.arrays import as_number
from aqspp.problem.core import Core
from aqspp.problem.face import Problem, core_of
from aqspp.problem.route import Route, make_route
from aqspp.solvers.effort import Effort
from aqspp.solvers.leg import NO_ARCS, NO_WALK, Leg, Outcome, Walk
from aqspp.solvers.names import PAPER_SOLVERS, SIMPLE, TABLE_READERS, load_solver, solver_name
from aqspp.solvers.stops import plan_legs, walk_legs


def solve(
    problem: Problem[Core],
    source: Any,
    target: Any,
    solver: str = "auto",
    *,
    simple: bool = False,
    via: Iterable[Any] = (),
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
    name, waypoints = solver_name(solver), as_list(via, "via")
    core = core_of(problem)
    _refuse_combinations(core, name, simple, waypoints, time_limit, memory_limit_mb)
    named = [("source", source), *(("waypoint", node) for node in waypoints), ("target", target)]
    stops = [node for node, _ in groupby(core.node_number(node, role) for role, node in named)]
    seconds = math.inf if time_limit is None else as_number(time_limit, "time_limit", most=math.inf)
    megabytes = (
        math.inf if memory_limit_mb is None else as_number(memory_limit_mb, "memory_limit_mb", most=math.inf)
    )
    if name in TABLE_READERS and len(stops) > 1:
        core.stored_turns()  # part of the problem, so not of the query's time

    effort = Effort(seconds, megabytes * MB)
    legs = plan_legs(core, stops, start_heading, end_heading, effort)
    if len(stops) == 1:
        core.end_costs(core.arcs_in(stops[0]), stops[0], end_heading)  # checks the heading
        return make_route(core, stops[0], NO_ARCS, 0.0, (0.0, 0.0), 0.0, effort.stats(name))
    walk, lower_bound, limit = _run(core, legs, name, simple, effort)
    if walk.cost == math.inf:
        ends = "from {!r} to {!r}".format(*core.node_ids(np.array([stops[0], stops[-1]])))
        if limit:
            raise LimitError(f"the {limit} was reached before any simple path {ends} was found", lower_bound)
        kind = "simple path" if simple or name == "BQP" else "route"
        raise NoRouteError(f"there is no {kind} {ends}{' through the waypoints' if waypoints else ''}")
    if waypoints:
        effort.upper_bound = None
    headings = legs[0].cost_before(walk.arcs[0]), legs[-1].cost_after(walk.arcs[-1])
    return make_route(core, stops[0], walk.arcs, walk.cost, headings, lower_bound, effort.stats(name))


def _run(core: Core, legs: list[Leg], name: str, simple: bool, effort: Effort) -> Outcome:
    if not legs or not (legs[0].start_costs < np.inf).any():
        return Outcome(NO_WALK, math.inf)
    if name == "BQP":
        return load_solver(name)(core, legs[0], effort)
    if simple:
        return load_solver(SIMPLE)(core, legs[0], load_solver(name), effort)
    walk: Walk = walk_legs(core, legs, load_solver(name), effort)
    return Outcome(walk, walk.cost)


def as_list(nodes: Any, name: str) -> list[Any]:
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
        raise InputError(f"{name} must be a list of nodes, not {nodes!r}")
    return list(nodes)


def _refuse_combinations(
    core: Core, name: str, simple: bool, via: list[Any], time_limit: Any, memory_limit_mb: Any
) -> None:
    if core.negative_cost and name in PAPER_SOLVERS:
        raise InputError(f"{name} cannot take negative costs, and {core.negative_cost}; use the solver auto")
    if via and (simple or name == "BQP"):
        raise InputError(f"via cannot be combined with {'simple' if simple else 'the solver BQP'}")
    for option, value in (("time_limit", time_limit), ("memory_limit_mb", memory_limit_mb)):
        if value is not None and not (simple or name == "BQP"):
            raise InputError(
                f"{option} limits the search for a simple path, so it needs simple or the solver BQP"
            )
