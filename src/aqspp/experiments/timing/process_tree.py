"""The processes that a solver starts: measuring them, and ending them. Linux only."""

import ctypes
import resource
import signal
import time
from contextlib import suppress

import psutil

from aqspp.support.memory import kernel_figure

_SET_PARENT_DEATH_SIGNAL, _SET_CHILD_SUBREAPER = 1, 36


def die_with_parent() -> None:
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)


def adopt_orphans() -> None:
    """Then no process below this one can leave its tree, even by starting a session of its own."""
    ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1)


def is_alive(pid: int) -> bool:
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def descendants(pid: int | None = None) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def bytes_below(pid: int) -> tuple[int, int]:
    """What a process's descendants hold now, and the highest peak of any that runs a program of its own.

    A mere fork shares its parent's pages, so only those that it has written count.
    """
    total = peak = 0
    for process in descendants(pid):
        with suppress(psutil.Error):
            if process.cmdline() == psutil.Process(pid).cmdline():
                total += kernel_figure(f"/proc/{process.pid}/smaps_rollup", "Private_Dirty") or 0
            else:
                total += process.memory_info().rss
                peak = max(peak, kernel_figure(f"/proc/{process.pid}/status", "VmHWM") or 0)
    return total, peak


def cpu_seconds_below() -> float:
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    total = ended.ru_utime + ended.ru_stime
    for process in descendants():
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def end_descendants(pid: int | None = None) -> None:
    """It goes on until none is left, as one may start another meanwhile."""
    for _ in range(1000):
        living = 0
        for process in descendants(pid):
            with suppress(psutil.Error):
                if process.status() != psutil.STATUS_ZOMBIE:
                    process.kill()
                    living += 1
        if not living:
            return
        time.sleep(0.002)
