"""For each kind of solver: what is done before the clock starts, the timed call, and reading its answer."""

import math
import re
import reprlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aqspp.api.adapter import Adapter
from aqspp.api.problem import adapter_of, core_of
from aqspp.api.route import Route, core_route_of
from aqspp.errors import InputError, NoRouteError
from aqspp.experiments.running.commands import Program
from aqspp.experiments.running.instances import Query
from aqspp.experiments.running.plain_instance import PlainInstance
from aqspp.experiments.spec.command_lines import command_line
from aqspp.experiments.spec.plugins import load_function
from aqspp.experiments.spec.tasks import PREPARED, SIMPLE, Batch, Solver
from aqspp.kernels.arrays import Ints
from aqspp.kernels.compiling import CALLS_BEFORE_PINNING
from aqspp.problem.core import Core
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.walks import nodes_along
from aqspp.queries.solve import solve
from aqspp.solvers.names import store_turns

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
    fields = {"status": "ok", "cost": cost, "cost_added_up": total, "route_arcs": len(arcs)}
    if isinstance(core, TerrainCore):
        fields["bends"] = int(np.count_nonzero(np.diff(core.bearings[0, arcs % core.max_degree])))
    return fields | {"turn_share": round(turns / total, 6) if total else None}


def _route_fields(adapter: Adapter[Core], route: Route | None) -> Row:
    if route is None:
        return _NO_ROUTE
    stats = route.stats
    counts = {
        name: vars(stats)[name]
        for name in ("labels_settled", "nodes_settled", "turns_scanned", "upper_bound")
    }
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


def _answer_fields(name: str, query: Query, plain: PlainInstance, cost: Any, arcs: Any, measures: Any) -> Row:
    fields = {"measures": _measures(name, measures)}
    if arcs is None:
        return _NO_ROUTE | fields
    adapter, arcs = adapter_of(query.problem), plain.checked(name, float(cost), arcs)
    nodes = nodes_along(adapter.core, plain.ends[0], arcs)
    return (
        _walk_fields(adapter, arcs, float(cost)) | fields | {"is_simple": len(np.unique(nodes)) == len(nodes)}
    )


def _function_call(solver: Solver, query: Query) -> TimedCall:
    assert solver.call
    plain = PlainInstance(query)
    function = partial(load_function(solver.call), *plain.arguments(), **solver.options)

    def call() -> Any:
        with suppress(NoRouteError):
            return function()

    def read(answer: Any) -> Row:
        answer = (None, None) if answer is None else answer
        is_shaped = isinstance(answer, tuple) and len(answer) in (2, 3)
        if not (is_shaped and (isinstance(answer[0], int | float | np.number) or answer[1] is None)):
            raise InputError(
                f"{solver.name} must return (cost, arcs) or (cost, arcs, measures), or None if there is no "
                f"route; it returned {reprlib.repr(answer)}"
            )
        return _answer_fields(solver.name, query, plain, *(*answer, {})[:3])

    return TimedCall(call, read)


def _program_call(batch: Batch, query: Query, scratch: Path) -> TimedCall:
    solver, plain = batch.solver, PlainInstance(query)
    plain.write(file := scratch / "instance.txt")
    program = Program(
        solver.name, command_line(solver, batch.params, instance=str(file), seed=query.seed), scratch
    )

    def read(code: int) -> Row:
        cost, arcs, measures, reported = program.answer(code)
        return _answer_fields(solver.name, query, plain, cost, arcs, measures) | reported

    return TimedCall(program.run, read, program)


def _solve(query: Query, **options: Any) -> Route | None:
    try:
        return solve(query.problem, query.source, query.target, **options)
    except NoRouteError:
        return None


def prepare_call(batch: Batch, query: Query, scratch: Path) -> TimedCall:
    if batch.solver.run:
        return _program_call(batch, query, scratch)
    if batch.solver.call:
        return _function_call(batch.solver, query)
    solver, adapter, ends = batch.solver.name, adapter_of(query.problem), query.ends()
    core = adapter.core
    store_turns(core, solver)
    if solver == PREPARED:
        from aqspp.queries.preparing import prepare

        network: Any = query.problem
        query = query._replace(problem=prepare(network))
        near = core.node_ids(np.append(core.ends(core.arcs_out(ends[0]))[1], ends[0]))[0]
        for _ in range(CALLS_BEFORE_PINNING + 1):  # an index is for many queries, and this is not its first
            _solve(query._replace(target=near))
    core_of(query.problem).arc_ids(np.empty(0, np.int64))  # the table of ids is part of the problem
    options: Row = {"simple": True} if solver == SIMPLE else {} if solver == PREPARED else {"solver": solver}
    return TimedCall(partial(_solve, query, **options), partial(_route_fields, adapter))
