"""Running a function in a forked process, under a memory cap and a time limit. Linux only.

The cap is on the growth of the address space (RLIMIT_AS), which needs no privileges. The parent keeps the
time, because no signal handler can interrupt compiled code. Where the function may start processes, the
parent also adds up their resident memory, 20 times a second and more often at first.
"""

import ctypes
import mmap
import multiprocessing
import os
import resource
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from aqspp.experiments.tasks import Row
from aqspp.experiments.timing import process_tree
from aqspp.support.errors import EXPECTED_ERRORS, WorkerError
from aqspp.support.memory import MB, free_bytes, grown, kernel_figure

_PREPARING_SECONDS = 1800  # loading and compiling are not timed, but may not hang for ever
_SECONDS_TO_CATCH_UP = 0.2  # with the messages that were sent before a limit
_ONLY_FOR_THE_PARENT = (
    *("clock", "has_children", "allowance", "culprit"),
    *("child_peak", "earlier_peak", "is_touching", "step", "grace", "is_preparing"),
)
#: These start afresh with each query.
_OF_ONE_QUERY = "best_cost", "lower_bound", "progress"
_MOST_STEPS = 64  # of a solve's progress
#: The workflow puts its own process id in this variable.
SCHEDULER = "AQSPP_SCHEDULER"


def require_scheduler() -> None:
    """A job that outlived its Snakemake would run on beside the one that resumes it."""
    if (pid := os.environ.get(SCHEDULER)) and not process_tree.is_alive(int(pid)):
        raise WorkerError("Snakemake is gone, so this job stops")


def _forget_peak() -> None:
    Path("/proc/self/clear_refs").write_text("5")


def _touch_and_free(size: int) -> None:
    """So that the pages which the system hands out next have real memory behind them.

    A virtual machine's host takes back pages that have lain free, and supplies one again only when it is
    first written. That can take fifty times as long as the machine's own page fault.
    """
    if size:
        with grown(None, size) as block:
            block[:: mmap.PAGESIZE] = bytes(-(-size // mmap.PAGESIZE))


class Cap:
    """The child's side: it says when the cap and the clock start, and sends what it learns."""

    def __init__(self, pipe: Connection, memory_mb: int, waits_its_turn: bool) -> None:
        self._pipe, self._memory_mb, self._waits_its_turn = pipe, memory_mb, waits_its_turn
        self._sending = threading.Lock()

    def send(self, **fields: Any) -> None:
        with self._sending:
            self._pipe.send(fields)

    def limit_memory(self) -> None:
        # Freed memory that the allocator still holds could be used again without being counted.
        getattr(ctypes.CDLL(None), "malloc_trim", lambda _: None)(0)
        # On a smaller machine the cap is what is free, and the row says so.
        cap = int(min(self._memory_mb * MB, free_bytes()))
        size = kernel_figure("/proc/self/status", "VmSize") or 0
        self.send(memory_cap_mb=cap // MB, resident=kernel_figure("/proc/self/status", "VmRSS"))
        _forget_peak()
        resource.setrlimit(resource.RLIMIT_AS, (size + cap, resource.getrlimit(resource.RLIMIT_AS)[1]))

    def limit_children(self) -> None:
        """In place of `limit_memory`: a program has the whole cap, whatever this process holds."""
        self.send(memory_cap_mb=int(min(self._memory_mb * MB, free_bytes())) // MB)

    def watch_children(self) -> None:
        process_tree.adopt_orphans()
        self.send(has_children=True)

    def blame(self, culprit: str | None, seconds: float | None = None) -> None:
        """From now on a crash is the culprit's error and a row, as is untimed work of over `seconds`."""
        self.send(culprit=culprit, allowance=seconds)

    def begin(self, step: str) -> None:
        """If memory runs out from now on, the row says that it was in this step."""
        self.send(step=step)

    def measured(self, work: Callable[[], Any]) -> dict[str, float]:
        """Return the seconds of some untimed work, and the MiB by which it raised the memory in use."""
        self.send(earlier_peak=_peak("self"))
        _forget_peak()
        before = _peak("self") or 0
        started = time.perf_counter()
        work()
        seconds = time.perf_counter() - started
        return {"prepare_seconds": seconds, "prepare_mb": round(((_peak("self") or 0) - before) / MB, 1)}

    def end_query(self, fields: Row) -> None:
        """Send the row of a query that is not the process's last."""
        self.send(done=fields | {"peak": _peak("self")})

    def start_clock(self, expected_bytes: int = 0, grace: float = 0.0) -> None:
        """Start it. A solver that stops by itself gets `grace` seconds beyond the limit, to say how far it
        came.
        """
        if self._waits_its_turn:
            self._waits_its_turn = False
            self.send(is_waiting=True)
            self._pipe.recv()
        self.send(earlier_peak=_peak("self"), is_touching=True)
        _touch_and_free(int(min(expected_bytes, 0.9 * free_bytes())))
        _forget_peak()
        self.send(clock=True, is_touching=False, grace=grace)

    def stop_clock(self) -> None:
        self.send(clock=False)


Work = Callable[[Cap], dict[str, Any]]


def _peak(process: int | str) -> int | None:
    return kernel_figure(f"/proc/{process}/status", "VmHWM")


def _child(work: Work, cap: Cap) -> None:
    process_tree.die_with_parent()
    try:
        fields = work(cap)
    except MemoryError:
        fields = {"status": "out_of_memory"}
    except EXPECTED_ERRORS as error:
        fields = {"status": "refused", "error": error}
    sys.stdout.flush()
    sys.stderr.flush()
    cap.send(**fields, peak=_peak("self"))
    time.sleep(_PREPARING_SECONDS)  # the parent ends it, and first the processes below it


def _error(message: str) -> dict[str, Any]:
    return {"status": "error", "error_message": message, "peak": None}


class _Run:
    """The parent's side of one process."""

    def __init__(self, work: Work, memory_mb: int, seconds: float, waits_its_turn: bool) -> None:
        context = multiprocessing.get_context("fork")
        self._pipe, childs_end = context.Pipe()
        self._process = context.Process(
            target=_child, args=(work, Cap(childs_end, memory_mb, waits_its_turn))
        )
        self._process.start()
        self.pid = self._process.pid or 0
        self._tree_peak = 0
        childs_end.close()
        self._seconds = min(seconds, 2e6)
        self._row: Row = {}
        self._earlier: list[Row] = []
        self._since = self._looked = time.monotonic()

    def _is_over_its_cap(self) -> bool:
        row = self._row
        if not (row.get("has_children") and "memory_cap_mb" in row) or row.get("is_touching"):
            return False
        total, peak = process_tree.bytes_below(self.pid)
        if "resident" in row:
            own = max((kernel_figure(f"/proc/{self.pid}/status", "VmRSS") or 0) - row["resident"], 0)
            total += 0 if self._pipe.poll() else own  # it may just have begun to touch memory
        self._tree_peak = max(self._tree_peak, total, peak)
        return self._tree_peak > row["memory_cap_mb"] * MB

    def _next_message(self) -> Row:
        row = self._row
        limit = (
            self._seconds + row["grace"] if row.get("clock") else row.get("allowance") or _PREPARING_SECONDS
        )
        while True:
            waited = time.monotonic() - self._since
            pause = min(0.002 + waited / 4, 0.05) if row.get("has_children") else 0.5
            has_message = self._pipe.poll(max(min(pause, limit - waited), 0))
            if (
                has_message and time.monotonic() < self._looked + pause
            ):  # a stream of reports puts off no check
                return self._pipe.recv()
            self._looked = time.monotonic()
            require_scheduler()
            if not (has_message or self._process.is_alive()):  # its own children may keep the pipe open
                raise EOFError
            if self._is_over_its_cap():
                return {"status": "out_of_memory", "peak": _peak(self.pid)}
            if has_message and waited < limit + _SECONDS_TO_CATCH_UP:
                return self._pipe.recv()
            if waited >= limit and row.get("is_preparing"):
                return {
                    "status": "timeout",
                    "peak": _peak(self.pid),
                    "error_message": f"preparing took over {limit:g} s",
                }
            if waited >= limit and row.get("allowance") and not row.get("clock"):
                return _error(f"{row['culprit']} did not end within {limit:g} s")
            if waited >= limit:
                return {"status": "timeout", "peak": _peak(self.pid)}

    def _take(self, message: Row) -> None:
        row = self._row
        if not message.keys() <= {"best_cost", "reported_at", "lower_bound"}:
            self._since = time.monotonic()
        if message.get("clock"):
            for key in _OF_ONE_QUERY:
                row.pop(key, None)
        for key in message.keys() & {"earlier_peak", "child_peak"}:
            message[key] = max(message[key] or 0, row.get(key) or 0)
        if (seconds := message.pop("reported_at", None)) is not None:
            steps = row.setdefault("progress", [])
            if not steps or message["best_cost"] < steps[-1][1]:
                steps.append((seconds, message["best_cost"]))
        if done := message.pop("done", None):
            self._earlier.append(self._as_row(row | done))
            for key in _OF_ONE_QUERY:
                row.pop(key, None)
        row |= message

    def listen(self) -> None:
        """Return once the process uses no CPU: it waits for its turn, or is gone."""
        try:
            while "status" not in self._row:
                self._take(self._next_message())
                if self._row.pop("is_waiting", False):
                    return
        except (EOFError, ConnectionResetError):
            self._row |= self._crash()
        self.close()

    def finish(self) -> Row:
        """Return the row of its last query. Any before that are under `earlier`."""
        row = self._row
        if "status" not in row:
            with suppress(OSError):  # it has died, as `listen` will find
                self._pipe.send("go")
            self._since = time.monotonic()
            self.listen()
        if row["status"] == "refused":
            raise row["error"]
        return self._as_row(row) | ({"earlier": self._earlier} if self._earlier else {})

    def _as_row(self, row: Row) -> Row:
        if len(steps := row.get("progress") or []) > _MOST_STEPS:
            row["progress"] = [*steps[:: -(-len(steps) // _MOST_STEPS)], steps[-1]]
        peak = row.pop("peak")
        resident = row.pop("resident", None)
        peak = peak and max(peak, row.get("earlier_peak") or 0)
        below = max(self._tree_peak, row.get("child_peak", 0))
        growth = max(peak - resident, below) if peak and resident else below or None
        if row["status"] == "out_of_memory" and "step" in row:
            row["error_message"] = f"memory ran out {row['step']}"
        for key in _ONLY_FOR_THE_PARENT:
            row.pop(key, None)
        return row | {"peak_mb": None if growth is None else round(growth / MB, 1)}

    def _crash(self) -> dict[str, Any]:
        while self._process.is_alive():  # join would wait for whatever it left running
            time.sleep(0.01)
        code = self._process.exitcode or 0
        culprit = self._row.get("culprit")
        ending = f"crashed with exit code {code}" + (f" ({signal.strsignal(-code)})" if code < 0 else "")
        if not culprit:
            raise WorkerError(f"the solver's process {ending}")
        return _error(f"{culprit} {ending}")

    def close(self) -> None:
        if self._row.get("has_children") and self._process.is_alive():
            process_tree.end_descendants(self.pid)
        self._process.kill()
        while self._process.is_alive():
            self._process.join(0.01)
        self._pipe.close()


def run_in_turn(works: Sequence[Work], memory_mb: int, seconds: float) -> Iterator[dict[str, Any]]:
    """The works prepare side by side. From `start_clock` on, each runs while the others sleep."""
    with ExitStack() as stack:
        runs = []
        for work in works:
            runs.append(_Run(work, memory_mb, seconds, waits_its_turn=len(works) > 1))
            stack.callback(runs[-1].close)
        for run in runs:
            run.listen()
        for run in runs:
            yield run.finish()


def run_capped(work: Work, memory_mb: int, seconds: float) -> dict[str, Any]:
    """All that `work` sent and returned, which must include a `status`, and `peak_mb`."""
    (row,) = run_in_turn([work], memory_mb, seconds)
    return row
