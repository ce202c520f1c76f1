"""The lock by which a timed job has the machine to itself."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from aqspp.support.files import locked


@contextmanager
def machine(is_alone: bool) -> Iterator[None]:
    """All jobs of all campaigns share the machine, but for one that is timed alone."""
    folder = Path(os.environ.get("AQSPP_LOCK_DIR", "/tmp"))
    with ExitStack() as stack:
        with locked(folder / "aqspp-queue.lock"):  # so that no job overtakes one that waits to be alone
            stack.enter_context(locked(folder / "aqspp-machine.lock", is_shared=not is_alone))
        yield
