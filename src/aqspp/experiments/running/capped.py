"""Running a function in a forked process, under a memory cap and a time limit. Linux only.

The cap is on the growth of the address space (RLIMIT_AS), which needs no privileges. The parent keeps the
time, because no signal handler can interrupt compiled code.
"""

import ctypes
import multiprocessing
import resource
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from aqspp.errors import InputError
from aqspp.memory import MB, free_bytes, kernel_figure

_SET_PARENT_DEATH_SIGNAL = 1
_PREPARING_SECONDS = 1800  # loading and compiling are not timed, but may not hang for ever


class Crash(Exception):
    """The process ended in a way that is no result."""


class Cap:
    """The child's side: it says when the cap and the clock start, and sends what it learns."""

    def __init__(self, pipe: Connection, memory_mb: int, waits_its_turn: bool) -> None:
        self._pipe, self._memory_mb, self._waits_its_turn = pipe, memory_mb, waits_its_turn

    def send(self, **fields: Any) -> None:
        self._pipe.send(fields)

    def limit_memory(self) -> None:
        # Freed memory that the allocator still holds could be used again without being counted.
        getattr(ctypes.CDLL(None), "malloc_trim", lambda _: None)(0)
        # On a smaller machine the cap is what is free, and the row says so.
        cap = int(min(self._memory_mb * MB, free_bytes()))
        size = kernel_figure("/proc/self/status", "VmSize") or 0
        self.send(memory_cap_mb=cap // MB, resident=kernel_figure("/proc/self/status", "VmRSS"))
        Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
        resource.setrlimit(resource.RLIMIT_AS, (size + cap, resource.getrlimit(resource.RLIMIT_AS)[1]))

    def start_clock(self) -> None:
        if self._waits_its_turn:
            self.send(is_waiting=True)
            self._pipe.recv()
        self.send(clock=True)

    def stop_clock(self) -> None:
        self.send(clock=False)


Work = Callable[[Cap], dict[str, Any]]


def _peak(process: int | str) -> int | None:
    return kernel_figure(f"/proc/{process}/status", "VmHWM")


def _child(work: Work, cap: Cap) -> None:
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    try:
        fields = work(cap)
    except MemoryError:
        fields = {"status": "out_of_memory"}
    except InputError as error:
        fields = {"status": "refused", "error": str(error)}
    cap.send(**fields, peak=_peak("self"))


class _Run:
    """The parent's side of one process."""

    def __init__(self, work: Work, memory_mb: int, seconds: float, waits_its_turn: bool) -> None:
        context = multiprocessing.get_context("fork")
        self._pipe, childs_end = context.Pipe()
        self._process = context.Process(
            target=_child, args=(work, Cap(childs_end, memory_mb, waits_its_turn))
        )
        self._process.start()
        childs_end.close()
        self._seconds = min(seconds, 2e6)
        self._row: dict[str, Any] = {}

    def listen(self) -> None:
        """Return once the process uses no CPU: it waits for its turn, or is gone."""
        row = self._row
        try:
            while "status" not in row:
                if self._pipe.poll(self._seconds if row.get("clock") else _PREPARING_SECONDS):
                    row |= self._pipe.recv()
                else:
                    row |= {"status": "timeout", "peak": _peak(self._process.pid or 0)}
                if row.pop("is_waiting", False):
                    return
        except EOFError:
            raise self._crash() from None
        self.close()

    def finish(self) -> dict[str, Any]:
        row = self._row
        if "status" not in row:
            try:
                self._pipe.send("go")
            except OSError:
                raise self._crash() from None
            self.listen()
        if row["status"] == "refused":
            raise InputError(row["error"])
        row.pop("clock", None)
        peak, resident = row.pop("peak"), row.pop("resident", None)
        return row | {"peak_mb": round(max(peak - resident, 0) / MB, 1) if peak and resident else None}

    def _crash(self) -> Crash:
        self._process.join()
        return Crash(f"the solver's process crashed with exit code {self._process.exitcode}")

    def close(self) -> None:
        self._process.kill()
        self._process.join()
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
