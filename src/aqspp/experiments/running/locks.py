"""Locks between jobs. The system releases them when a process ends, however it ends."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(path: Path, is_shared: bool = False) -> Iterator[None]:
    """Where the file system has no locks, or the file is closed to this user, it locks nothing."""
    with ExitStack() as stack:
        with suppress(OSError):
            # In /tmp another user's file may be opened, but not with the flag that would create it.
            descriptor = os.open(
                path,
                os.O_RDONLY if path.exists() and not os.access(path, os.W_OK) else os.O_RDWR | os.O_CREAT,
                0o644,
            )
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_SH if is_shared else fcntl.LOCK_EX)
        yield


@contextmanager
def machine(is_alone: bool) -> Iterator[None]:
    """All jobs of all campaigns share the machine, but for one that is timed alone."""
    folder = Path(os.environ.get("AQSPP_LOCK_DIR", "/tmp"))
    with ExitStack() as stack:
        with locked(folder / "aqspp-queue.lock"):  # so that no job overtakes one that waits to be alone
            stack.enter_context(locked(folder / "aqspp-machine.lock", is_shared=not is_alone))
        yield
