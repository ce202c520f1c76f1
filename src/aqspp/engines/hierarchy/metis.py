"""Nested dissection by METIS. It cannot be interrupted, so a large graph gets a process of its own."""

import importlib
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy import sparse

from aqspp.kernels.arrays import Ints
from aqspp.problem.meter import Meter
from aqspp.support.errors import WorkerError

_MOST_LINKS_AT_HOME = 100_000
_PROGRAM = """
import pathlib, sys, numpy, pymetis
folder = pathlib.Path(sys.argv[1])
(folder / "begun").touch()
given = numpy.load(folder / "graph.npz")
order = pymetis.nested_dissection(pymetis.CSRAdjacency(given["first"], given["links"]))[0]
numpy.save(folder / "order.npy", numpy.asarray(order))
"""


def has_metis() -> bool:
    with suppress(ImportError):
        return bool(importlib.import_module("pymetis"))
    return False


def _in_own_process(first: Ints, others: Ints, meter: Meter) -> Ints | None:
    """None if no Python can be started that finds the libraries, as inside a program that embeds Python."""
    if not Path(sys.executable or "").name.lower().startswith("python") or not os.path.isfile(sys.executable):
        return None
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(str(folder) for folder in sys.path if folder)}
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+", errors="replace") as log:
        np.savez(Path(folder, "graph.npz"), first=first, links=others)
        command = [sys.executable, "-P", "-c", _PROGRAM, folder]
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=variables
        ) as process:
            try:
                while process.returncode is None:
                    meter.check()
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(0.01)
            finally:
                process.kill()
        if not Path(folder, "begun").exists():
            return None
        if process.returncode:
            log.seek(0)
            said = " ".join(log.read().split())[-200:]
            raise WorkerError(
                f"METIS ended with exit code {process.returncode}" + (f": {said}" if said else "")
            )
        return np.load(Path(folder, "order.npy"))


def order_by_metis(links: sparse.csr_array, meter: Meter) -> Ints:
    import pymetis

    first, others = links.indptr.astype(np.int64), links.indices.astype(np.int64)
    if len(others) > _MOST_LINKS_AT_HOME and (order := _in_own_process(first, others, meter)) is not None:
        return order
    return np.asarray(pymetis.nested_dissection(pymetis.CSRAdjacency(first, others))[0])
