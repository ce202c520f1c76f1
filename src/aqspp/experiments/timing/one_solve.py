"""One solve, in its capped process: warming up, loading the instance, the timed call, and how it ended."""

import errno
import os
import resource
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from numba.core import event

from aqspp.engines.names import stores_turns
from aqspp.experiments.families.family import family_named
from aqspp.experiments.plugins import failure_of
from aqspp.experiments.query import Kind, Query
from aqspp.experiments.tasks import IN_OUR_ARRAYS, Batch, Row, Solver
from aqspp.experiments.timing import process_tree
from aqspp.experiments.timing.capped import Cap
from aqspp.experiments.timing.libraries import loaded_libraries
from aqspp.experiments.timing.miniatures import miniature_of
from aqspp.experiments.timing.printed_answer import OUT_OF_MEMORY
from aqspp.experiments.timing.programs import printed_files
from aqspp.experiments.timing.reads import Reads
from aqspp.experiments.timing.timed_calls import Session, prepare_call, session_for
from aqspp.kernels.cache import kernels_loaded
from aqspp.queries.problem import core_of
from aqspp.support.errors import EXPECTED_ERRORS
from aqspp.support.memory import MB, kernel_figure

#: A plug-in may take so many seconds to warm up, and so many time limits more.
_WARM_UP_SECONDS, _WARM_UP_LIMITS = 20, 10


class Job(NamedTuple):
    batch: Batch
    scratch: Path
    kind: Kind
    reads: Reads | None

    @property
    def warm_up_seconds(self) -> float:
        return _WARM_UP_SECONDS + _WARM_UP_LIMITS * min(self.batch.seconds, 180)

    def used(self) -> Row:
        """Return what a researcher's code has read and imported so far."""
        return {"reads": self.reads.digests(), "imports": loaded_libraries()} if self.reads else {}


def warm_up(job: Job) -> None:
    """The answer is not judged: a solver need not cope with a problem that is not its experiment's."""
    query = miniature_of(job.kind)
    with suppress(Exception, SystemExit):
        timed = prepare_call(job.batch, query, job.scratch)
        timed.read(timed.call())
    _ = query.problem.turn_count  # counting them is compiled too


def _peak_of_children() -> int:
    """A child's peak starts from the size of its parent, so only a higher one is its own."""
    own, below = (
        1024 * resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return below if below > 1.05 * max(kernel_figure("/proc/self/status", "VmHWM") or 0, own) else 0


def _expected_bytes(solver: Solver, query: Query) -> int:
    """A generous guess at what a solve will allocate: labels and a queue, and perhaps a copy of the turns."""
    core = core_of(query.problem)
    may_copy_turns = solver.name.startswith("Lin") or (solver.is_foreign and solver.takes == "arrays")
    return 40 * core.arc_slots + 16 * core.turn_slots * may_copy_turns


def _timed(job: Job, query: Query, session: Session, cap: Cap) -> Row:
    batch, is_foreign = job.batch, job.batch.solver.is_foreign
    for is_second in (False, True):  # code that no warm-up reached spoils the first timing, as Numba loads it
        timed = session.call_for(query)
        kernels = kernels_loaded()
        below = process_tree.cpu_seconds_below() if is_foreign else 0.0
        with event.install_recorder("numba:compile") as compiling:
            cap.start_clock(
                _expected_bytes(batch.solver, query), 2 + batch.seconds / 10 if timed.stops_itself else 0
            )
            if timed.reporter:
                timed.reporter.start()
            started, cpu_started = time.perf_counter(), time.process_time()
            answer = timed.call()
            ended, cpu_ended = time.perf_counter(), time.process_time()
        cap.stop_clock()
        if is_second or timed.program or (kernels_loaded() == kernels and not compiling.buffer):
            break
        session.forget()
    checking = timed.reporter.own_seconds if timed.reporter and not timed.program else 0.0
    times = {"seconds": ended - started - checking, "cpu_seconds": max(cpu_ended - cpu_started - checking, 0)}
    if is_foreign:
        times["cpu_seconds"] += process_tree.cpu_seconds_below() - below
        cap.send(child_peak=(peak := timed.program.peak_bytes if timed.program else _peak_of_children()))
        if peak > batch.memory_mb * MB:
            return {"status": "out_of_memory"}
    if times["seconds"] > batch.seconds and not timed.stops_itself:
        return {"status": "timeout"}
    row = timed.read(answer)
    if times["seconds"] > batch.seconds and row["status"] in ("ok", "no_route"):
        return {"status": "timeout", "best_cost": row["cost"], "lower_bound": row["lower_bound"]}
    return row if "best_cost" in row else times | row


def _failure(name: str, error: BaseException) -> Row:
    is_full = isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
    if is_full or (not isinstance(error, EXPECTED_ERRORS) and OUT_OF_MEMORY.search(repr(error))):
        return {"status": "out_of_memory"}
    message = str(error) if isinstance(error, EXPECTED_ERRORS) else failure_of(name, error)
    return {"status": "error", "error_message": " ".join(message.split())[:600]}


def _preparing_step(solver: Solver) -> str:
    if solver.call and solver.takes == "arrays":
        return IN_OUR_ARRAYS
    return "while the turns were stored" if stores_turns(solver.name) else "before the solver was called"


def _prepared(job: Job, query: Query, cap: Cap, started: float) -> Session:
    """Do all that comes before the first query. `started` is when loading the instance began."""
    solver = job.batch.solver
    cap.begin(_preparing_step(solver))
    session = session_for(job.batch, query, job.scratch, cap.send)
    cap.send(prepare_seconds=time.perf_counter() - started)
    if solver.run:
        cap.limit_children()
    if solver.prepares:
        cap.begin("while it prepared")
        cap.send(
            is_preparing=True,
            allowance=max(job.warm_up_seconds, _WARM_UP_LIMITS * job.batch.seconds),
            **job.used(),
        )
        measured = cap.measured(session.prepare)
        cap.send(is_preparing=False, allowance=None, **measured | session.measured)
    cap.begin("in the solver")
    cap.send(is_ready=True, **job.used())
    return session


def solve_one(job: Job, path: Path, pairs: list[tuple[int, int]], cap: Cap) -> Row:
    """Solve an instance between some pairs of nodes, or else its own, and return the last row.

    An instance that cannot be loaded fails the job. Whatever the solver does is a row. The process ends with
    the first query that does not finish.
    """
    batch, solver = job.batch, job.batch.solver
    if solver.call:  # its compiled code may say there why it died
        os.dup2(os.open(printed_files(job.scratch)[1], os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
    if solver.is_foreign:
        cap.watch_children()
        cap.blame(f"the warm-up of {solver.name} on a tiny problem", job.warm_up_seconds)
    warm_up(job)  # again, so that copying pages after the fork is not timed
    cap.blame(None)
    if not solver.run:  # a program has the instance in a file, and our copy is not its own
        cap.limit_memory()
    cap.begin("while the instance was loaded")
    started = time.perf_counter()
    query = family_named(batch.family).load(batch.params, path, job.scratch)
    problem = query.problem
    cap.send(
        seed=query.seed,
        node_count=problem.node_count,
        arc_count=problem.arc_count,
        turn_count=problem.turn_count,
    )
    *queries, last = [query.between(*pair) for pair in pairs] or [query]
    cap.blame(solver.name)
    try:
        session = _prepared(job, (*queries, last)[0], cap, started)
        for query in queries:
            if (row := _timed(job, query, session, cap))["status"] not in ("ok", "no_route"):
                break
            cap.end_query(row)
            session.forget()
        else:
            row = _timed(job, last, session, cap)
    except (Exception, SystemExit) as error:
        row = _failure(solver.name, error)
    return row | job.used()
