"""Running one function in a forked process, under a memory cap and a time limit. Linux only.

The cap is on the growth of the address space (RLIMIT_AS), which needs no privileges. The parent keeps the
time, because no signal handler can interrupt compiled code.
"""

import ctypes
import multiprocessing
import resource
import signal
from collections.abc import Callable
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

    def __init__(self, pipe: Connection, memory_mb: int) -> None:
        self._pipe, self._memory_mb = pipe, memory_mb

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
        self.send(clock=True)

    def stop_clock(self) -> None:
        self.send(clock=False)


def _peak(process: int | str) -> int | None:
    return kernel_figure(f"/proc/{process}/status", "VmHWM")


def _child(work: Callable[[Cap], dict[str, Any]], cap: Cap) -> None:
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    try:
        fields = work(cap)
    except MemoryError:
        fields = {"status": "out_of_memory"}
    except InputError as error:
        fields = {"status": "refused", "error": str(error)}
    cap.send(**fields, peak=_peak("self"))


def run_capped(work: Callable[[Cap], dict[str, Any]], memory_mb: int, seconds: float) -> dict[str, Any]:
    """All that `work` sent and returned, which must include a `status`, and `peak_mb`."""
    context = multiprocessing.get_context("fork")
    receiving, sending = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(work, Cap(sending, memory_mb)))
    process.start()
    sending.close()
    row: dict[str, Any] = {}
    try:
        while "status" not in row:
            if receiving.poll(min(seconds, 2e6) if row.get("clock") else _PREPARING_SECONDS):
                row |= receiving.recv()
            else:
                row |= {"status": "timeout", "peak": _peak(process.pid or 0)}
    except EOFError:
        process.join()
        raise Crash(f"the solver's process crashed with exit code {process.exitcode}") from None
    finally:
        process.kill()
        process.join()
        receiving.close()
    if row["status"] == "refused":
        raise InputError(row["error"])
    row.pop("clock", None)
    peak, resident = row.pop("peak"), row.pop("resident", None)
    return row | {"peak_mb": round(max(peak - resident, 0) / MB, 1) if peak and resident else None}
