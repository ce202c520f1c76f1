"""For each kind of solver: what is done before the clock starts, the timed call, and reading its answer."""

import json
import math
import reprlib
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aqspp.engines.methods import choose_method, search
from aqspp.engines.names import DRAFT, SIMPLE, store_turns
from aqspp.experiments.plugins import load_function, parameters_of
from aqspp.experiments.query import Query
from aqspp.experiments.tasks import COUNTERS, PREPARED, PRICER, Batch, Params, Row
from aqspp.experiments.timing.answers import (
    NO_ROUTE,
    Reporter,
    Send,
    measure_fields,
    route_fields,
    walk_fields,
)
from aqspp.experiments.timing.command_lines import command_line, names_in
from aqspp.experiments.timing.plain_instance import GivenInstance, GraphInstance, PlainInstance
from aqspp.experiments.timing.prepared_call import ask_short_queries, prepared
from aqspp.experiments.timing.pricer_call import pricer_call
from aqspp.experiments.timing.programs import Program
from aqspp.problem.leg import Outcome
from aqspp.problem.meter import Meter
from aqspp.queries.adapter import NO_HEADINGS
from aqspp.queries.itinerary import Request, place_stops
from aqspp.queries.problem import adapter_of, core_of
from aqspp.queries.report import make_route
from aqspp.queries.route import Route, core_route_of
from aqspp.support.errors import InputError, LimitError, NoRouteError
from aqspp.support.memory import MB

#: These of ours stop by themselves at the time limit, and say how far they came.
_REPORTING = SIMPLE, "BQP", DRAFT


class TimedCall(NamedTuple):
    call: Callable[[], Any]
    read: Callable[[Any], Row]
    program: Program | None = None
    reporter: Reporter | None = None
    stops_itself: bool = False


@dataclass(frozen=True)
class Instance:
    """What a function gets as `instance`."""

    seed: int
    params: Params
    seconds: float  # the time limit
    data: Any  # the fourth value that its family returned


class Session:
    """One solver on one instance. `prepare` runs once, and then `call_for` gives the call for each query."""

    def __init__(self, batch: Batch, first: Query, scratch: Path, send: Send) -> None:
        self._batch, self._first, self._scratch, self._send = batch, first, scratch, send
        self._solver = batch.solver
        self.measured: Row = {}  # of `prepare`, where this process cannot tell

    def prepare(self) -> None:
        """Do the work that the solver asks to have done before the clock starts."""

    def call_for(self, query: Query) -> TimedCall:
        raise NotImplementedError

    def forget(self) -> None:
        """Drop what a query left on the problem, so that the next gains nothing from it."""
        if not self._solver.prepares:
            core_of(self._first.problem).derived.clear()


class _Ours(Session):
    def __init__(self, batch: Batch, first: Query, scratch: Path, send: Send) -> None:
        super().__init__(batch, first, scratch, send)
        self._problem = first.problem
        self._is_warm = self._solver.name != PREPARED
        store_turns(core_of(first.problem), self._solver.name)

    def prepare(self) -> None:
        self._problem = prepared(self._problem)

    def forget(self) -> None:
        super().forget()
        store_turns(core_of(self._problem), self._solver.name)

    def call_for(self, query: Query) -> TimedCall:
        """Span what a researcher's function does: from two nodes' numbers to a cost and a list of arcs."""
        query = query._replace(problem=self._problem)
        if not self._is_warm:
            self._is_warm = True
            ask_short_queries(query, lambda short: self.call_for(short).call())
        own = self._solver.name
        name = "auto" if own in (SIMPLE, PREPARED) else own
        seconds = self._batch.seconds if own in _REPORTING else math.inf
        adapter = adapter_of(query.problem)
        request = Request([query.source, query.target], NO_HEADINGS)
        core = adapter.core
        itinerary = place_stops(adapter, request)

        def call() -> tuple[Outcome, Meter]:
            meter = Meter(seconds)
            return search(core, itinerary, choose_method(core, name, own == SIMPLE), meter), meter

        def read(answer: tuple[Outcome, Meter]) -> Row:
            outcome, meter = answer
            fields = dict(NO_ROUTE)
            if outcome.walk.cost < math.inf:
                route = make_route(adapter, request, itinerary, outcome, meter.stats(name, True))
                fields = walk_fields(adapter, core_route_of(route).arcs, route.cost)
                fields |= {key: vars(route.stats)[key] for key in (*COUNTERS, "upper_bound")}
                fields |= {"is_simple": route.is_simple, "alpha_cycles": len(route.alpha_cycles)}
                fields |= {f"{phase}_seconds": spent for phase, spent in route.stats.phases.items()}
            if own not in _REPORTING:
                return fields
            reported = {"lower_bound": float(outcome.lower_bound), "progress": meter.improvements}
            if not outcome.limit:
                return fields | reported
            status = "timeout" if outcome.limit == "time limit" else "out_of_memory"
            return reported | {"status": status, "best_cost": fields["cost"]}

        return TimedCall(call, read, stops_itself=own in _REPORTING)


class _Pricer(Session):
    def call_for(self, query: Query) -> TimedCall:
        def read(answer: Route | LimitError | None) -> Row:
            if answer is None:
                return NO_ROUTE | {"lower_bound": math.inf}
            if isinstance(answer, LimitError) or not answer.is_optimal:
                return {
                    "status": "timeout",
                    "best_cost": getattr(answer, "cost", math.inf),
                    "lower_bound": answer.lower_bound,
                }
            fields = walk_fields(adapter_of(query.problem), core_route_of(answer).arcs, answer.cost)
            fields |= {key: vars(answer.stats)[key] for key in COUNTERS}
            return fields | {"is_simple": True, "lower_bound": answer.lower_bound}

        return TimedCall(pricer_call(query, self._batch.seconds), read, stops_itself=True)


class _Function(Session):
    def __init__(self, batch: Batch, first: Query, scratch: Path, send: Send) -> None:
        super().__init__(batch, first, scratch, send)
        self._given: GivenInstance = (GraphInstance if self._solver.takes == "graph" else PlainInstance)(
            first
        )
        self._arguments: Callable[[], tuple[Any, ...]] | None = self._given.for_function()
        self._offered: Params = {
            "instance": Instance(first.seed, deepcopy(batch.params), batch.seconds, first.data)
        }

    def _keywords(self, function: Callable[..., Any], **more: Any) -> Params:
        """Return its options, and each thing on offer that it has a parameter for."""
        names = parameters_of(function)
        offered = {name: value for name, value in (self._offered | more).items() if name in names}
        return offered | dict(self._solver.options)

    def prepare(self) -> None:
        assert self._solver.prepare and self._arguments
        function = load_function(self._solver.prepare)
        keywords = self._keywords(function)
        names = parameters_of(function)
        taken = {name: value for name, value in keywords.items() if name in names or "**" in names}
        self._offered["prepared"] = function(*self._arguments(), **taken)

    def forget(self) -> None:
        super().forget()
        if not self._solver.prepares:
            self._arguments = None  # it may have changed them

    def call_for(self, query: Query) -> TimedCall:
        solver, given = self._solver, self._given
        assert solver.call
        given.ends = ends = query.ends()
        self._arguments = arguments = self._arguments or given.for_function()
        function = load_function(solver.call)
        reporter = Reporter(solver, given, self._send)
        keywords = self._keywords(function, report=reporter)
        if solver.prepare and "**" not in parameters_of(function):  # some options may be for `prepare` alone
            keywords = {name: value for name, value in keywords.items() if name in parameters_of(function)}

        def call() -> Any:
            with suppress(NoRouteError):
                return function(*arguments(), *ends, **keywords)

        def read(answer: Any) -> Row:
            answer = (None, None) if answer is None else answer
            is_shaped = isinstance(answer, tuple) and len(answer) in (2, 3)
            if not (is_shaped and (isinstance(answer[0], int | float | np.number) or answer[1] is None)):
                raise InputError(
                    f"{solver.name} must return (cost, arcs) or (cost, arcs, measures), or None if there is "
                    f"no route; it returned {reprlib.repr(answer)}"
                )
            measures = measure_fields(solver.name, answer[2] if len(answer) == 3 else {})
            return measures | route_fields(solver, given, answer[0], answer[1])

        return TimedCall(call, read, reporter=reporter)


class _Program(Session):
    def __init__(self, batch: Batch, first: Query, scratch: Path, send: Send) -> None:
        super().__init__(batch, first, scratch, send)
        self._plain = PlainInstance(first)
        self._files = {name: scratch / file for name, file in _FILES.items()}
        self._plain.write(self._files["instance"])
        self._files["prepared"].unlink(missing_ok=True)
        if "data" in names_in(self._solver):
            self._files["data"].write_text(json.dumps(first.data, default=_as_list))

    def _program(self, command: str | None) -> Program:
        source, target = self._plain.ends
        offered = {name: str(file) for name, file in self._files.items()}
        values = offered | {
            "seed": self._first.seed,
            "seconds": self._batch.seconds,
            "source": source,
            "target": target,
        }
        line = command_line(self._solver._replace(run=command), self._batch.params, **values)
        return Program(self._solver.name, line, self._scratch)

    def prepare(self) -> None:
        program = self._program(self._solver.prepare)
        program.require_success(program.run())
        self._send(child_peak=program.peak_bytes)
        self.measured = {"prepare_mb": round(program.peak_bytes / MB, 1)}

    def call_for(self, query: Query) -> TimedCall:
        solver, plain = self._solver, self._plain
        if plain.ends != query.ends():
            plain.ends = query.ends()
            plain.write(self._files["instance"])
        program = self._program(solver.run)
        reporter = Reporter(solver, plain, self._send)
        if solver.reports:
            program.follow(reporter)

        def read(code: int) -> Row:
            cost, arcs, measures, seconds = program.answer(code)
            fields = measure_fields(solver.name, measures) | route_fields(solver, plain, cost, arcs)
            return fields if seconds is None else fields | {"search_seconds": seconds}

        return TimedCall(program.run, read, program, reporter)


_FILES = {"instance": "instance.txt", "prepared": "prepared", "data": "data.json"}


def _as_list(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise InputError(
            f"a program gets its family's data as JSON, which cannot hold a {type(value).__name__}"
        )
    return value.tolist()


def session_for(batch: Batch, first: Query, scratch: Path, send: Send = lambda **fields: None) -> Session:
    if batch.solver.is_foreign:
        return (_Program if batch.solver.run else _Function)(batch, first, scratch, send)
    return (_Pricer if batch.solver.name == PRICER else _Ours)(batch, first, scratch, send)


def prepare_call(batch: Batch, query: Query, scratch: Path) -> TimedCall:
    """Return the call for a single query, with nothing measured."""
    session = session_for(batch, query, scratch)
    if batch.solver.prepares:
        session.prepare()
    return session.call_for(query)
