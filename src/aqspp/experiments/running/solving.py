"""A solve job: one solver on a batch of instances, each in a capped process of its own."""

import gc
import json
import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.errors import InputError, NoRouteError
from aqspp.experiments.running.capped import Cap, run_in_turn
from aqspp.experiments.running.instances import Query, load, miniature, random_network
from aqspp.experiments.running.machine import describe_machine
from aqspp.experiments.running.random_graphs import Topology
from aqspp.experiments.spec.plugins import load_function, plugin_digest
from aqspp.experiments.spec.tasks import RANDOM_FAMILIES, RESULT_FORMAT, SIMPLE, Batch, is_plugin
from aqspp.files import write_text
from aqspp.problem import arrays
from aqspp.problem.core import Core
from aqspp.problem.face import Problem, core_of
from aqspp.problem.route import Route, added_up, list_turns
from aqspp.problem.terrain import Terrain
from aqspp.solvers.names import TABLE_READERS, solver_digest
from aqspp.solvers.query import solve
from aqspp.solvers.simple.relaxations import load_every_stage

Row = dict[str, Any]
_BEYOND_CACHES_MB = 100


def _route_fields(route: Route) -> Row:
    stats = route.stats
    return {
        "cost": route.cost,
        "cost_added_up": route.arc_cost + route.turn_cost,
        "labels_settled": stats.labels_settled,
        "nodes_settled": stats.nodes_settled,
        "turns_scanned": stats.turns_scanned,
        "route_arcs": len(route.arcs),
        "is_simple": route.is_simple,
        "alpha_cycles": len(route.alpha_cycles),
        "upper_bound": stats.upper_bound,
    } | {f"{phase}_seconds": seconds for phase, seconds in stats.phases.items()}


def _plugin_fields(name: str, core: Core, open_arcs: Any, ends: list[int], answer: Any) -> Row:
    if not (isinstance(answer, tuple) and len(answer) == 2):
        raise InputError(f"{name} must return (cost, arcs), or None if there is no route")
    arcs = open_arcs[arrays.as_indices(answer[1], f"the arcs from {name}", len(open_arcs), "arc")]
    tails, heads = core.ends(arcs)
    nodes = np.append(ends[0], heads)
    if not np.array_equal(nodes, np.append(tails, ends[1])):
        raise InputError(f"the arcs from {name} are no walk from the source to the target")
    is_simple = len(np.unique(nodes)) == len(nodes)
    return {
        "cost": float(answer[0]),
        "cost_added_up": added_up(core, arcs),
        "route_arcs": len(arcs),
        "is_simple": is_simple,
    }


def _prepare(solver: str, query: Query) -> tuple[Callable[[], Any], Callable[[Any], Row]]:
    """Do what is not timed. Return the call that is, and what reads its answer."""
    problem, core = query.problem, core_of(query.problem)
    if is_plugin(solver):
        open_arcs, turns = list_turns(core)
        ends = [core.node_number(query.source, "source"), core.node_number(query.target, "target")]
        data = *core.ends(open_arcs), core.arc_costs(open_arcs), turns
        return partial(load_function(solver), *data, *ends), partial(
            _plugin_fields, solver, core, open_arcs, ends
        )
    if solver in TABLE_READERS:
        core.stored_turns()
    options: Row = {"simple": True} if solver == SIMPLE else {"solver": solver}
    return partial(solve, problem, query.source, query.target, **options), _route_fields


def _warm_up(solver: str, like: Problem[Core]) -> None:
    query = miniature(like)
    call, read = _prepare(solver, query)
    if (answer := call()) is not None:
        read(answer)
    if solver == SIMPLE:
        load_every_stage(core_of(query.problem), query.source, query.target)
    _ = query.problem.turn_count  # counting them is compiled too


def _solve_one(batch: Batch, path: Path, like: Problem[Core], cap: Cap) -> Row:
    _warm_up(batch.solver, like)  # again, so that copying pages after the fork is not timed
    cap.limit_memory()
    started = time.perf_counter()
    query = load(batch.family, batch.params, path)
    problem = query.problem
    cap.send(
        seed=query.seed,
        node_count=problem.node_count,
        arc_count=problem.arc_count,
        turn_count=problem.turn_count,
    )
    call, read = _prepare(batch.solver, query)
    cap.send(prepare_seconds=time.perf_counter() - started)
    cap.start_clock()
    started, cpu_started = time.perf_counter(), time.process_time()
    try:
        answer = call()
    except NoRouteError:
        answer = None
    times = {"seconds": time.perf_counter() - started, "cpu_seconds": time.process_time() - cpu_started}
    cap.stop_clock()
    if times["seconds"] > batch.seconds:
        return {"status": "timeout"}
    return times | (
        {"status": "no_route", "cost": math.inf} if answer is None else {"status": "ok"} | read(answer)
    )


def _stand_in(batch: Batch, path: Path) -> Problem[Core]:
    """A tiny problem of the batch's kind, made without loading a large one where that can be known."""
    if batch.family in RANDOM_FAMILIES:
        return random_network(Topology(np.array([1, 0]), np.array([1]), 0, 1), 0, 1.0)
    if batch.family == "terrain":
        return Terrain(np.zeros((2, 2)), neighbours=batch.params["neighbours"])
    return miniature(load(batch.family, batch.params, path).problem).problem


def _read_journal(journal: Path) -> dict[int, Row]:
    return {row["replicate"]: row for row in json.loads(journal.read_text())} if journal.exists() else {}


def loaded_at_once(family: str, rows: list[Row], cores: int) -> int:
    """How many instances to load side by side, going by the rows so far.

    Loading a large random graph takes longer than solving it. A small one would leave the CPU's caches while
    it waited for its turn, and so is loaded alone. Together they stay well within one cap, which is all the
    memory that the job asked for.
    """
    peak = max((row["peak_mb"] or 0 for row in rows), default=0)
    if (
        family not in RANDOM_FAMILIES
        or peak < _BEYOND_CACHES_MB
        or any(row["status"] != "ok" for row in rows)
    ):
        return 1
    return max(1, min(cores, int(rows[-1]["memory_cap_mb"] / (2 * peak))))


def run_batch(batch: Batch, instances: list[Path], output: Path, cores: int) -> None:
    """Finished solves wait in a journal beside the output, so a killed job loses only the one under way."""
    journal = output.with_suffix(".journal")
    rows, machine = _read_journal(journal), describe_machine()
    digest = plugin_digest(batch.solver) if is_plugin(batch.solver) else solver_digest(batch.solver)
    like = _stand_in(batch, instances[0])
    _warm_up(batch.solver, like)
    gc.freeze()  # or a child's collector would walk, and so copy, all of the parent's objects
    paths = dict(zip(batch.replicates, instances))
    while left := [replicate for replicate in paths if replicate not in rows]:
        group = left[: loaded_at_once(batch.family, list(rows.values()), cores)]
        works = [partial(_solve_one, batch, paths[replicate], like) for replicate in group]
        for replicate, row in zip(group, run_in_turn(works, batch.memory_mb, batch.seconds), strict=True):
            rows[replicate] = {
                "replicate": replicate,
                "solver": batch.solver,
                **row,
                "solver_digest": digest,
                "cpu": machine["cpu"],
            }
            write_text(journal, json.dumps(list(rows.values())))
            print(f"replicate {replicate}: {row['status']}", flush=True)
    write_text(output, json.dumps({"format": RESULT_FORMAT, "machine": machine, "rows": list(rows.values())}))
    journal.unlink(missing_ok=True)
