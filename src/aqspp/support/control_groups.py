"""The limits that Linux's control groups set on this process, as containers, Slurm and systemd do."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def _folders(controller: str, root: Path) -> Iterator[Path]:
    """Its own group and each one above it, in both versions of the interface."""
    groups = {"": "", controller: ""}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= {name: group.lstrip("/") for name in controllers.split(",") if name in groups}
    for mount, group in groups.items():
        yield from (root / "sys/fs/cgroup" / mount / folder for folder in (Path(group), *Path(group).parents))


def _numbers(folder: Path, *files: str) -> list[int]:
    """Empty if a file is missing, or says that there is no limit."""
    with suppress(OSError, ValueError):
        numbers = [int(word) for file in files for word in (folder / file).read_text().split()]
        return numbers if min(numbers) >= 0 else []
    return []


def memory_limit(root: Path = Path("/")) -> float:
    """In bytes."""
    folders = list(_folders("memory", root))
    files = ("memory.max", "memory.limit_in_bytes")
    return min(
        (limit for folder in folders for file in files for limit in _numbers(folder, file)), default=math.inf
    )


def cpu_limit(root: Path = Path("/")) -> float:
    """In cores."""
    shares = (
        _numbers(folder, "cpu.max") or _numbers(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        for folder in _folders("cpu", root)
    )
    return min((quota / period for quota, period in filter(None, shares)), default=math.inf)
