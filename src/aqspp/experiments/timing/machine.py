"""Where a timing was made: the CPU, the code and the libraries."""

import os
import platform
import subprocess
from pathlib import Path

from aqspp import __version__
from aqspp.experiments.tasks import Machine
from aqspp.experiments.timing.libraries import version_of
from aqspp.support.memory import kernel_figure
from aqspp.support.sources import PACKAGE

_LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", "igraph", "highspy", "snakemake")
_NOT_TIMED = "results", "figures", "docs", "tests", "instances", "logs", ".snakemake", "benchmarks", "*.md"


def cpu_model() -> str:
    """Virtual machines hide the model's name, so its numbers are given too."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    fields = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    if "model name" not in fields:
        return f"{platform.machine()} {fields.get('CPU part', platform.processor())}".strip()
    return f"{fields['model name']} (family {fields.get('cpu family')}, model {fields.get('model')})"


def _git(*words: str) -> str | None:
    """Ask our checkout or, if the package is installed, the repository that holds the user's experiments."""
    is_checkout = (PACKAGE.parents[1] / "Snakefile").exists()
    try:
        found = subprocess.run(
            ["git", "--no-optional-locks", *words],
            cwd=PACKAGE if is_checkout else None,
            capture_output=True,
            text=True,
        )
    except OSError:
        return None
    return found.stdout.strip() if found.returncode == 0 else None


def _commit() -> str | None:
    """The last that changed code or configs. It ends with -dirty if any of those is not as committed."""
    paths = "--", ":/", *(f":/!{path}" for path in _NOT_TIMED)
    commit = _git("log", "-1", "--format=%H", *paths) or _git("rev-parse", "HEAD")
    return commit and commit[:12] + ("-dirty" if _git("status", "--porcelain", *paths) else "")


def describe_machine() -> Machine:
    return {
        "cpu": cpu_model(),
        "cores": os.cpu_count(),
        "memory_gib": round((kernel_figure("/proc/meminfo", "MemTotal") or 0) / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "aqspp": __version__,
        "commit": _commit(),
        "libraries": {library: version_of(library) for library in _LIBRARIES},
    }
