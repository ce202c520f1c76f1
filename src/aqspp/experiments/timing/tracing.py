"""Which files some work reads, in whatever language and through whatever processes. Linux only.

It runs under ptrace, which slows each system call. So only a warm-up is traced, and never a timing.
"""

import ctypes
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_TRACE_ME, _TO_NEXT_CALL, _SET_OPTIONS, _GET_CALL = 0, 24, 0x4200, 0x420E
#: Mark the stops at system calls; follow fork, vfork, clone and exec; kill all that is traced when we die.
_OPTIONS = 0x1 | 0x2 | 0x4 | 0x8 | 0x10 | 0x100000
_AT_A_CALL, _EXEC_EVENT, _CALL_ENDS = signal.SIGTRAP | 0x80, 4, 2
_THREADS_TOO = 0x40000000
_MOST_STOPS = 200_000  # a few seconds; starting Python with SciPy takes an eighth of them


class _Call(ctypes.Structure):
    """The start of the kernel's `ptrace_syscall_info`, which is the same on every CPU."""

    _fields_ = (
        ("stage", ctypes.c_uint8),
        ("architecture", ctypes.c_uint32),
        ("pointers", ctypes.c_uint64 * 2),
        ("result", ctypes.c_int64),
    )


class Opened(NamedTuple):
    """Absolute paths."""

    read: set[str]
    written: set[str]
    programs: set[str]

    def add(self, path: str, flags: int) -> None:
        if not flags & os.O_WRONLY:
            self.read.add(path)
        if flags & (os.O_WRONLY | os.O_RDWR):
            self.written.add(path)


_libc = ctypes.CDLL(None)
_libc.ptrace.argtypes = ctypes.c_long, ctypes.c_long, ctypes.c_void_p, ctypes.c_void_p


def _note_descriptor(pid: int, descriptor: int, opened: Opened) -> None:
    """Any call's result is tried as a descriptor. If it was none, it can only name a file that is open."""
    with suppress(OSError):
        path = os.readlink(f"/proc/{pid}/fd/{descriptor}")
        if path.startswith("/"):
            about = Path(f"/proc/{pid}/fdinfo/{descriptor}").read_text().split()
            opened.add(path, int(about[about.index("flags:") + 1], 8))


def _start(work: Callable[[], None]) -> int:
    sys.stdout.flush()
    if pid := os.fork():
        return pid
    try:
        if _libc.ptrace(_TRACE_ME, 0, None, None) == 0:
            os.kill(os.getpid(), signal.SIGSTOP)
            work()
    finally:
        os._exit(0)


def opened_by(work: Callable[[], None]) -> Opened | None:
    """Run the work in a forked process. Return None if it may not be traced, or that takes too long."""
    inherited = set(map(os.path.realpath, Path("/proc/self/fd").iterdir()))
    first = _start(work)
    if not os.WIFSTOPPED(os.waitpid(first, 0)[1]):
        return None
    _libc.ptrace(_SET_OPTIONS, first, None, _OPTIONS)
    _libc.ptrace(_TO_NEXT_CALL, first, None, None)
    opened = Opened(set(), set(), set())
    call = _Call()
    for _ in range(_MOST_STOPS):
        pid, status = os.waitpid(-1, _THREADS_TOO)
        if not os.WIFSTOPPED(status):
            if pid == first:
                return opened._replace(read=opened.read - inherited)
            continue
        cause = os.WSTOPSIG(status)
        event = status >> 16
        if cause == _AT_A_CALL:
            if _libc.ptrace(_GET_CALL, pid, ctypes.sizeof(call), ctypes.byref(call)) < 0 and pid == first:
                return None  # Linux before 5.3
            if call.stage == _CALL_ENDS and 2 < call.result < 2**16:
                _note_descriptor(pid, call.result, opened)
        elif event == _EXEC_EVENT:
            with suppress(OSError):
                opened.programs.add(os.readlink(f"/proc/{pid}/exe"))
        # A new process starts with SIGSTOP. Any other signal is the program's own.
        is_ours = event or cause in (_AT_A_CALL, signal.SIGSTOP)
        _libc.ptrace(_TO_NEXT_CALL, pid, None, 0 if is_ours else cause)
    return None
