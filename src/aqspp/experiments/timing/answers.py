"""Checking what a researcher's solver answers, and what it reports on the way."""

import math
import re
import reprlib
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from aqspp.experiments.tasks import COUNTERS, Row, Solver
from aqspp.experiments.timing.plain_instance import GivenInstance
from aqspp.kernels.arrays import Ints
from aqspp.problem.core import Core
from aqspp.problem.walks import nodes_along
from aqspp.queries.adapter import Adapter
from aqspp.support.errors import InputError

NO_ROUTE = {"status": "no_route", "cost": math.inf}
#: It takes fields of a solve's row to the process that outlives a limit.
Send = Callable[..., None]


def walk_fields(adapter: Adapter[Core], arcs: Ints, cost: float) -> Row:
    """Measure a walk from the problem's data alone."""
    core = adapter.core
    turns = float(adapter.true_costs(core.turn_costs(arcs[:-1], arcs[1:])).sum())
    total = float(core.arc_costs(arcs).sum()) + turns
    return {
        "status": "ok",
        "cost": cost,
        "cost_added_up": total,
        "route_arcs": len(arcs),
        "bends": core.bend_count(arcs),
        "turn_share": round(turns / total, 6) if total else None,
    }


def _number(value: Any, what: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{what} is {reprlib.repr(value)}, which is no number") from None


def measure_fields(name: str, given: Any) -> Row:
    """Return a solver's own measures. Those that have the name of one of our columns fill it."""
    if not isinstance(given, Mapping):
        raise InputError(f"the measures from {name} must be a dict of numbers by name")
    for key in given:
        if not (isinstance(key, str) and re.fullmatch(r"[^\W\d][\w./%-]*", key)):
            raise InputError(f"{name} has a measure named {key!r}; use letters, digits and _")
    own = {key: _number(value, f"the measure {key} from {name}") for key, value in given.items()}
    counters = [key for key in COUNTERS if key in own and own[key].is_integer() and abs(own[key]) < 2**63]
    fields: Row = {key: int(own.pop(key)) for key in counters}
    if "search_seconds" in own:
        fields["search_seconds"] = own.pop("search_seconds")
        if not 0 <= fields["search_seconds"] < math.inf:
            raise InputError(f"the search_seconds from {name} must be from 0 up, and finite")
    return fields | {"measures": own}


def route_fields(solver: Solver, given: GivenInstance, cost: Any, arcs: Any) -> Row:
    """Check a route, or the word that there is none."""
    if arcs is None:
        if cost is not None and cost != math.inf:
            raise InputError(
                f"{solver.name} gave the cost {reprlib.repr(cost)} and no route; give both or neither"
            )
        return dict(NO_ROUTE)
    cost = _number(cost, f"the cost from {solver.name}")
    own = given.checked(solver.name, cost, arcs)
    nodes = nodes_along(given.adapter.core, given.ends[0], own)
    is_simple = len(np.unique(nodes)) == len(nodes)
    if solver.simple and not is_simple:
        raise InputError(f"{solver.name} has `simple: true`, and its route visits a node twice")
    if given.load and (carried := given.load.demands[nodes[1:]].sum()) > given.load.capacity * (1 + 1e-9):
        raise InputError(
            f"the route from {solver.name} carries {carried:g}, and the capacity is {given.load.capacity:g}"
        )
    return walk_fields(given.adapter, own, cost) | {"is_simple": is_simple}


class Reporter:
    """The `report` that a function is given. A route is checked at once, and that is kept off the clock."""

    def __init__(self, solver: Solver, given: GivenInstance, send: Send) -> None:
        self._solver, self._given, self._send = solver, given, send
        self.start()

    def start(self) -> None:
        self.started = time.perf_counter()
        self.own_seconds = 0.0

    def __call__(self, cost: Any = None, arcs: Any = None, *, lower_bound: Any = None) -> None:
        now = time.perf_counter()
        fields: Row = {}
        try:
            if (route := route_fields(self._solver, self._given, cost, arcs))["status"] == "ok":
                fields = {"best_cost": route["cost"], "reported_at": now - self.started - self.own_seconds}
            if lower_bound is not None:
                fields["lower_bound"] = _number(lower_bound, f"the lower bound from {self._solver.name}")
        except InputError as error:  # not raised, as the solver might catch it and go on
            fields = {"status": "error", "error_message": f"in a report, {error}", "peak": None}
        self._send(**fields)
        self.own_seconds += time.perf_counter() - now
