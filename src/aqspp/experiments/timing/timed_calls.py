"""For each kind of solver: what is done before the clock starts, the timed call, and reading its answer."""

import math
import re
import reprlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aqspp.engines.methods import choose_method, search
from aqspp.engines.names import SIMPLE, store_turns
from aqspp.experiments.plugins import load_function
from aqspp.experiments.query import Query
from aqspp.experiments.tasks import COUNTERS, PREPARED, Batch, Solver
from aqspp.experiments.timing.command_lines import command_line
from aqspp.experiments.timing.plain_instance import GivenInstance, GraphInstance, PlainInstance
from aqspp.experiments.timing.prepared_call import with_index
from aqspp.experiments.timing.programs import Program
from aqspp.kernels.arrays import Ints
from aqspp.problem.core import Core
from aqspp.problem.leg import Outcome
from aqspp.problem.meter import Meter
from aqspp.problem.walks import nodes_along
from aqspp.queries.adapter import NO_HEADINGS, Adapter
from aqspp.queries.itinerary import Request, place_stops
from aqspp.queries.problem import adapter_of, core_of
from aqspp.queries.report import make_route
from aqspp.queries.route import Route, core_route_of
from aqspp.support.errors import InputError, NoRouteError

Row = dict[str, Any]
_NO_ROUTE = {"status": "no_route", "cost": math.inf}


class TimedCall(NamedTuple):
    call: Callable[[], Any]
    read: Callable[[Any], Row]
    program: Program | None = None


def _walk_fields(adapter: Adapter[Core], arcs: Ints, cost: float) -> Row:
    """From the problem's data alone."""
    core = adapter.core
    turns = float(adapter.true_costs(core.turn_costs(arcs[:-1], arcs[1:])).sum())
    total = float(core.arc_costs(arcs).sum()) + turns
    fields: Row = {"status": "ok", "cost": cost, "cost_added_up": total, "route_arcs": len(arcs)}
    fields["bends"] = core.bend_count(arcs)
    return fields | {"turn_share": round(turns / total, 6) if total else None}


def _route_fields(adapter: Adapter[Core], route: Route) -> Row:
    stats = route.stats
    counts = {name: vars(stats)[name] for name in (*COUNTERS, "upper_bound")}
    fields = _walk_fields(adapter, core_route_of(route).arcs, route.cost) | counts
    fields |= {"is_simple": route.is_simple, "alpha_cycles": len(route.alpha_cycles)}
    return fields | {f"{phase}_seconds": seconds for phase, seconds in stats.phases.items()}


def _measures(name: str, given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f"the measures from {name} must be a dict of numbers by name")
    for key, value in given.items():
        if not (isinstance(key, str) and re.fullmatch(r"[^\W\d][\w./%-]*", key)):
            raise InputError(f"{name} has a measure named {key!r}; use letters, digits and _")
        try:
            float(value)
        except (TypeError, ValueError):
            raise InputError(f"the measure {key} from {name} is {value!r}, which is no number") from None
    return {key: float(value) for key, value in given.items()}


def _answer_fields(name: str, query: Query, given: GivenInstance, cost: Any, arcs: Any, measures: Any) -> Row:
    own = _measures(name, measures)
    counters = [key for key in COUNTERS if key in own and own[key].is_integer() and abs(own[key]) < 2**63]
    fields: Row = {key: int(own.pop(key)) for key in counters} | {"measures": own}
    if arcs is None:
        if cost is not None and cost != math.inf:
            raise InputError(f"{name} gave the cost {reprlib.repr(cost)} and no route; give both or neither")
        return _NO_ROUTE | fields
    adapter = adapter_of(query.problem)
    arcs = given.checked(name, float(cost), arcs)
    nodes = nodes_along(adapter.core, given.ends[0], arcs)
    return (
        _walk_fields(adapter, arcs, float(cost)) | fields | {"is_simple": len(np.unique(nodes)) == len(nodes)}
    )


def _function_call(solver: Solver, query: Query) -> TimedCall:
    assert solver.call
    given = GraphInstance(query) if solver.takes == "graph" else PlainInstance(query)
    function = load_function(solver.call)
    arguments = given.for_function()

    def call() -> Any:
        with suppress(NoRouteError):
            return function(*arguments(), **solver.options)

    def read(answer: Any) -> Row:
        answer = (None, None) if answer is None else answer
        is_shaped = isinstance(answer, tuple) and len(answer) in (2, 3)
        if not (is_shaped and (isinstance(answer[0], int | float | np.number) or answer[1] is None)):
            raise InputError(
                f"{solver.name} must return (cost, arcs) or (cost, arcs, measures), or None if there is no "
                f"route; it returned {reprlib.repr(answer)}"
            )
        return _answer_fields(solver.name, query, given, *(*answer, {})[:3])

    return TimedCall(call, read)


def _program_call(batch: Batch, query: Query, scratch: Path) -> TimedCall:
    solver = batch.solver
    plain = PlainInstance(query)
    plain.write(file := scratch / "instance.txt")
    program = Program(
        solver.name, command_line(solver, batch.params, instance=str(file), seed=query.seed), scratch
    )

    def read(code: int) -> Row:
        cost, arcs, measures, seconds = program.answer(code)
        return _answer_fields(solver.name, query, plain, cost, arcs, measures) | {"search_seconds": seconds}

    return TimedCall(program.run, read, program)


def _our_call(query: Query, name: str, is_simple: bool = False) -> TimedCall:
    """It spans what a researcher's function does: from two nodes' numbers to a cost and a list of arcs."""
    adapter = adapter_of(query.problem)
    request = Request([query.source, query.target], NO_HEADINGS)
    core = adapter.core
    itinerary = place_stops(adapter, request)

    def call() -> tuple[Outcome, Meter]:
        meter = Meter()
        return search(core, itinerary, choose_method(core, name, is_simple), meter), meter

    def read(answer: tuple[Outcome, Meter]) -> Row:
        outcome, meter = answer
        if outcome.walk.cost == math.inf:
            return _NO_ROUTE
        return _route_fields(
            adapter, make_route(adapter, request, itinerary, outcome, meter.stats(name, True))
        )

    return TimedCall(call, read)


def prepare_call(batch: Batch, query: Query, scratch: Path) -> TimedCall:
    solver = batch.solver
    if solver.run:
        return _program_call(batch, query, scratch)
    if solver.call:
        return _function_call(solver, query)
    if solver.name == PREPARED:
        return _our_call(with_index(query, lambda short: _our_call(short, "auto").call()), "auto")
    store_turns(core_of(query.problem), solver.name)
    return _our_call(query, "auto", True) if solver.name == SIMPLE else _our_call(query, solver.name)
