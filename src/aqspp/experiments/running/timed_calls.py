"""For each kind of solver: what is done before the clock starts, the timed call, and reading its answer."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aqspp.errors import InputError, NoRouteError
from aqspp.experiments.running import commands
from aqspp.experiments.running.instances import Query
from aqspp.experiments.spec.plugins import call_plugin
from aqspp.experiments.spec.tasks import PREPARED, SIMPLE, Batch, is_plugin
from aqspp.faces.face import core_of, geography_of
from aqspp.faces.geography import Geography
from aqspp.faces.route import Route, course_of
from aqspp.kernels.arrays import Ints
from aqspp.kernels.compiling import CALLS_BEFORE_PINNING
from aqspp.problem import arrays
from aqspp.problem.core import Core
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.walks import list_turns
from aqspp.queries.solve import solve
from aqspp.solvers.names import TABLE_READERS

Row = dict[str, Any]
_NO_ROUTE = {"status": "no_route", "cost": math.inf}


class TimedCall(NamedTuple):
    call: Callable[[], Any]
    read: Callable[[Any], Row]


def _walk_fields(geography: Geography[Core], arcs: Ints, cost: float) -> Row:
    """From the problem's data alone."""
    core = geography.core
    turns = float(geography.true_costs(core.turn_costs(arcs[:-1], arcs[1:])).sum())
    total = float(core.arc_costs(arcs).sum()) + turns
    fields = {"status": "ok", "cost": cost, "cost_added_up": total, "route_arcs": len(arcs)}
    if isinstance(core, TerrainCore):
        fields["bends"] = int(np.count_nonzero(np.diff(core.graph.directions[arcs % core.max_degree])))
    return fields | {"turn_share": round(turns / total, 6) if total else None}


def _route_fields(geography: Geography[Core], route: Route | None) -> Row:
    if route is None:
        return _NO_ROUTE
    stats = route.stats
    counts = {
        name: vars(stats)[name]
        for name in ("labels_settled", "nodes_settled", "turns_scanned", "upper_bound")
    }
    fields = _walk_fields(geography, course_of(route).arcs, route.cost) | counts
    fields |= {"is_simple": route.is_simple, "alpha_cycles": len(route.alpha_cycles)}
    return fields | {f"{phase}_seconds": seconds for phase, seconds in stats.phases.items()}


def _answer_fields(
    name: str, geography: Geography[Core], open_arcs: Ints, ends: list[int], answer: Any
) -> Row:
    if answer is None:
        return _NO_ROUTE
    if not (
        isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[0], int | float | np.number)
    ):
        raise InputError(f"{name} must return (cost, arcs), or None if there is no route")
    arcs = open_arcs[arrays.as_indices(answer[1], f"the arcs from {name}", len(open_arcs), "arc")]
    tails, heads = geography.core.ends(arcs)
    nodes = np.append(ends[0], heads)
    if not np.array_equal(nodes, np.append(tails, ends[1])):
        raise InputError(f"the arcs from {name} are no walk from the source to the target")
    fields = _walk_fields(geography, arcs, cost := float(answer[0]))
    if (true := geography.true_costs(cost)) != cost and abs(fields["cost_added_up"] - true) <= 1e-12 * cost:
        fields["cost"] = fields["cost_added_up"]  # its own sum has lost its last digits
    return fields | {"is_simple": len(np.unique(nodes)) == len(nodes)}


def _solve(query: Query, **options: Any) -> Route | None:
    try:
        return solve(query.problem, query.source, query.target, **options)
    except NoRouteError:
        return None


def prepare_call(batch: Batch, query: Query, scratch: Path) -> TimedCall:
    solver, geography, ends = batch.solver, geography_of(query.problem), query.ends()
    core = geography.core
    if batch.command:
        arcs = commands.write_plain(core, ends, scratch / "instance.txt")

        def read(text: str) -> Row:
            answer, reported = commands.parse_answer(solver, text)
            return _answer_fields(solver, geography, arcs, ends, answer) | reported

        return TimedCall(partial(commands.run_command, solver, batch.command, scratch / "instance.txt"), read)
    if is_plugin(solver):
        arcs, turns = list_turns(core)
        data = *core.ends(arcs), core.arc_costs(arcs), turns
        return TimedCall(
            partial(call_plugin, solver, *data, *ends), partial(_answer_fields, solver, geography, arcs, ends)
        )
    if solver in TABLE_READERS:
        core.stored_turns()
    if solver == PREPARED:
        from aqspp.queries.preparing import prepare

        network: Any = query.problem
        query = query._replace(problem=prepare(network))
        near = core.node_ids(np.append(core.ends(core.arcs_out(ends[0]))[1], ends[0]))[0]
        for _ in range(CALLS_BEFORE_PINNING + 1):  # an index is for many queries, and this is not its first
            _solve(query._replace(target=near))
    core_of(query.problem).arc_ids(np.empty(0, np.int64))  # the table of ids is part of the problem
    options: Row = {"simple": True} if solver == SIMPLE else {} if solver == PREPARED else {"solver": solver}
    return TimedCall(partial(_solve, query, **options), partial(_route_fields, geography))
