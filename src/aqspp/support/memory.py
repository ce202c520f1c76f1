"""How much memory is free, refusing work that cannot fit, and blocks that grow."""

import gc
import math
import mmap
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from aqspp.support.control_groups import memory_limit
from aqspp.support.errors import TooLargeError

MB = 2**20
#: Or forked processes would write over each other's labels. Windows has neither the flag nor forks.
_PRIVATE: dict[str, Any] = {"flags": mmap.MAP_PRIVATE} if hasattr(mmap, "MAP_PRIVATE") else {}


def kernel_figure(file: str, field: str) -> int | None:
    """Read, in bytes, a field in kB from one of Linux's /proc files."""
    try:
        lines = Path(file).read_text().splitlines()
    except OSError:
        return None
    return next((int(line.split()[1]) * 1024 for line in lines if line.startswith(field + ":")), None)


def free_bytes() -> float:
    """What this process can still allocate."""
    if sys.platform != "linux":
        import psutil

        return psutil.virtual_memory().available
    import resource

    free = min(
        kernel_figure("/proc/meminfo", "MemAvailable") or math.inf,
        memory_limit() - (kernel_figure("/proc/self/status", "VmRSS") or 0),
    )
    address_limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_limit != resource.RLIM_INFINITY:
        free = min(free, address_limit - (kernel_figure("/proc/self/status", "VmSize") or 0))
    return max(free, 0)


def describe_bytes(count: float) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / MB:.0f} MiB"


def require_memory(needed: float, purpose: str, advice: str = "") -> None:
    # Asking the system takes longer than a small search does.
    if needed > 64 * MB and needed > (free := free_bytes()):
        raise TooLargeError(
            f"{purpose} needs {describe_bytes(needed)} of memory and {describe_bytes(free)} is free"
            + (f"; {advice}" if advice else "")
        )


def grown(block: mmap.mmap | None, size: int) -> mmap.mmap:
    """Zeroed memory that keeps what it held. Linux grows it with no copy, and backs it with huge pages."""
    try:
        if sys.platform != "linux":
            larger = mmap.mmap(-1, size, **_PRIVATE)
            larger.write(block or b"")
            return larger
        if block is None:
            block = mmap.mmap(-1, size, **_PRIVATE)
        else:
            try:
                block.resize(size)
            except BufferError:  # compiling a kernel leaves views of it in garbage
                gc.collect()
                block.resize(size)
    except OSError as error:
        raise MemoryError(f"no memory is left for {size:,} bytes of labels") from error
    with suppress(OSError):
        block.madvise(mmap.MADV_HUGEPAGE)
    return block
