"""How many threads a query runs on."""

import os
from functools import cache
from typing import Any

from aqspp.support.control_groups import cpu_limit
from aqspp.support.errors import InputError
from aqspp.support.scalars import is_whole

_quota = cache(cpu_limit)


def core_count() -> int:
    """Under a quota, further threads would use it up waiting for each other."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, int(min(cores, _quota())))


def checked_threads(threads: Any) -> int:
    """None is one a core. More than that would only wait for each other."""
    if threads is not None and not (is_whole(threads) and threads >= 1):
        raise InputError(f"threads must be a whole number from 1 up, not {threads!r}")
    return 1 if threads == 1 else min(int(threads or core_count()), core_count())
