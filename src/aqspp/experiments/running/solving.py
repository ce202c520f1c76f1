"""A solve job: one solver on a batch of instances, each in a capped process of its own."""

import gc
import json
import resource
import tempfile
import time
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from aqspp.errors import InputError
from aqspp.experiments.running import process_tree
from aqspp.experiments.running.capped import Cap, require_scheduler, run_capped, run_in_turn
from aqspp.experiments.running.instances import Kind, kind_of, load, miniature_of, read_file, usual_kind
from aqspp.experiments.running.locks import locked
from aqspp.experiments.running.machine import describe_machine
from aqspp.experiments.running.reads import Reads
from aqspp.experiments.running.timed_calls import Row, prepare_call
from aqspp.experiments.spec.stamps import code_digest, stamp_of
from aqspp.experiments.spec.tasks import PREPARED, RANDOM_FAMILIES, RESULT_FORMAT, SIMPLE, Batch, is_plugin
from aqspp.faces.face import core_of
from aqspp.faces.network import Network
from aqspp.files import write_text
from aqspp.kernels.cache import kernels_loaded
from aqspp.memory import MB, kernel_figure
from aqspp.problem.walks import list_turns

_BEYOND_CACHES_MB = 100
#: A plug-in may take so many seconds to warm up, and so many time limits more.
_WARM_UP_SECONDS, _WARM_UP_LIMITS = 20, 10


class _Job(NamedTuple):
    batch: Batch
    scratch: Path
    kind: Kind
    reads: Reads | None

    @property
    def is_foreign(self) -> bool:
        """Whether the solver is not ours, and so may hang or start processes."""
        return bool(self.batch.command) or is_plugin(self.batch.solver)


def _warm_up(job: _Job) -> None:
    query = miniature_of(job.kind)
    call, read = prepare_call(job.batch, query, job.scratch)
    read(call())
    _ = query.problem.turn_count  # counting them is compiled too


def _load_kernels(job: _Job) -> None:
    """Also those that only a long search reaches."""
    query = miniature_of(job.kind)
    if job.is_foreign:
        list_turns(core_of(query.problem))
        return
    _warm_up(job)
    if job.batch.solver in ("auto", SIMPLE):
        from aqspp.solvers.auto import load_every_search

        load_every_search(core_of(query.problem), *query.ends())
    if job.batch.solver == SIMPLE:
        from aqspp.solvers.simple.relaxations import load_every_stage

        load_every_stage(core_of(query.problem), *query.ends())


def _solve_one(job: _Job, path: Path, cap: Cap) -> Row:
    batch = job.batch
    if job.is_foreign:
        cap.watch_children()
        cap.allow(
            _WARM_UP_SECONDS + _WARM_UP_LIMITS * min(batch.seconds, 180),
            f"the warm-up of {batch.solver} on a tiny problem",
        )
    _warm_up(job)  # again, so that copying pages after the fork is not timed
    cap.allow(None)
    cap.limit_memory()
    started, saved = time.perf_counter(), job.scratch / "network.aqspp"
    query = load(batch.family, batch.params, path, saved if saved.exists() else None)
    problem = query.problem
    cap.send(
        seed=query.seed,
        node_count=problem.node_count,
        arc_count=problem.arc_count,
        turn_count=problem.turn_count,
    )
    call, read = prepare_call(batch, query, job.scratch)
    cap.send(prepare_seconds=time.perf_counter() - started, reads=job.reads.digests() if job.reads else {})
    if batch.command:
        cap.limit_memory()  # afresh: the program has the instance in a file, and our copy is not its own
    for _ in range(2):  # a kernel that no warm-up reached spoils the first timing
        kernels, below = kernels_loaded(), process_tree.cpu_seconds_below() if job.is_foreign else 0.0
        cap.start_clock()
        started, cpu_started = time.perf_counter(), time.process_time()
        answer = call()
        times = {"seconds": time.perf_counter() - started, "cpu_seconds": time.process_time() - cpu_started}
        cap.stop_clock()
        if kernels_loaded() == kernels:
            break
        if batch.solver != PREPARED:
            core_of(problem).derived.clear()
    cap.send(reads=job.reads.digests() if job.reads else {})
    if job.is_foreign:
        times["cpu_seconds"] += process_tree.cpu_seconds_below() - below
        # A child's peak starts from the size of its parent, so only a higher one is its own.
        peak = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        if peak > 1.05 * max(
            kernel_figure("/proc/self/status", "VmHWM") or 0,
            1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
        ):
            cap.send(child_peak=peak)
            if batch.command and peak > batch.memory_mb * MB:
                return {"status": "out_of_memory"}
    return {"status": "timeout"} if times["seconds"] > batch.seconds else times | read(answer)


def _look_at(batch: Batch, path: Path, scratch: Path, cap: Cap) -> Row:
    """Tell an instance's kind. A network from a file is saved, so that no solve need parse or prepare it."""
    cap.limit_memory()
    started = time.perf_counter()
    problem = (
        read_file(batch.params) if batch.family == "file" else load(batch.family, batch.params, path).problem
    )
    if batch.family == "file" and isinstance(problem, Network):
        from aqspp import prepare, write_network

        write_network(prepare(problem) if batch.solver == PREPARED else problem, scratch / "network.aqspp")
    return {
        "status": "ok",
        "kind": kind_of(core_of(problem)),
        "shared_seconds": time.perf_counter() - started if batch.family == "file" else 0.0,
    }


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


def _fill_journal(
    batch: Batch, paths: dict[int, Path], journal: Path, scratch: Path, cores: int
) -> list[Row]:
    rows = {row["replicate"]: row for row in json.loads(journal.read_text())} if journal.exists() else {}
    if set(paths) <= set(rows):
        return list(rows.values())
    machine, reads = (
        describe_machine(),
        Reads() if is_plugin(batch.solver) or is_plugin(batch.family) else None,
    )
    if stamp_of(batch) != batch.stamp:
        raise InputError(
            "the code or the data changed while the campaign ran; start it again to time what changed"
        )
    if reads:
        reads.digests()  # now, while the modules' files are as they were imported
    found = {}
    if batch.family not in (*RANDOM_FAMILIES, "terrain"):
        found = run_capped(
            partial(_look_at, batch, next(iter(paths.values())), scratch), batch.memory_mb, batch.seconds
        )
    job = _Job(batch, scratch, found.get("kind") or usual_kind(batch.family, batch.params), reads)
    _load_kernels(job)
    gc.freeze()  # or a child's collector would walk, and so copy, all of the parent's objects
    about = {
        "solver": batch.solver,
        "repeat": batch.repeat,
        "solver_digest": code_digest(batch),
        "cpu": machine["cpu"],
        "machine": machine,
    }
    while left := [replicate for replicate in paths if replicate not in rows]:
        group = left[: 1 if job.is_foreign else loaded_at_once(batch.family, list(rows.values()), cores)]
        works = [partial(_solve_one, job, paths[replicate]) for replicate in group]
        for replicate, row in zip(group, run_in_turn(works, batch.memory_mb, batch.seconds), strict=True):
            require_scheduler()
            if "prepare_seconds" in row:
                row["prepare_seconds"] += found.get("shared_seconds", 0.0)
            rows[replicate] = {
                "replicate": replicate,
                **row,
                **about,
                "timed_at": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
            }
            write_text(journal, json.dumps(list(rows.values())))
            print(f"replicate {replicate}: {row['status']}", flush=True)
    return list(rows.values())


def run_batch(batch: Batch, instances: list[Path], output: Path, cores: int) -> None:
    """Finished solves stay in a journal until they are gathered, as Snakemake drops the output of a job that
    ends after an interrupt.
    """
    process_tree.adopt_orphans()
    with locked(output.with_suffix(".lock")), tempfile.TemporaryDirectory() as scratch:
        try:
            rows = _fill_journal(
                batch,
                dict(zip(batch.replicates, instances)),
                output.with_suffix(".journal"),
                Path(scratch),
                cores,
            )
        finally:
            process_tree.end_descendants()
        write_text(output, json.dumps({"format": RESULT_FORMAT, "rows": rows}))
