"""The order in which chains are contracted: nested dissection, so that small separators come last."""

import io
import subprocess
import sys
import time

import numpy as np
from scipy import sparse

from aqspp.errors import InputError
from aqspp.kernels.arrays import Ints
from aqspp.problem.network.core import NetworkCore
from aqspp.solvers.meter import Meter
from aqspp.solvers.network.chains import Chains, Edges, edge_tails

#: METIS cannot be interrupted, so beyond this many links it runs in a process of its own.
_MOST_LINKS_AT_HOME = 100_000
_SECONDS, _SECONDS_A_CHAIN = 20, 1e-4
_PROGRAM = """
import io, sys, numpy, pymetis
given = numpy.load(io.BytesIO(sys.stdin.buffer.read()))
order = pymetis.nested_dissection(pymetis.CSRAdjacency(given["first"], given["links"]))[0]
sys.stdout.buffer.write(numpy.asarray(order, numpy.int32).tobytes())
"""


def refuse(reason: str) -> InputError:
    return InputError(
        f"this network cannot be prepared: {reason}. Preparing suits networks that small cuts divide, as "
        "roads "
        "are; solve this one as it is"
    )


def _refuse_expanders(links: sparse.csr_array, meter: Meter) -> None:
    """Noise that is averaged over neighbours again and again dies out fast only where no cut is small."""
    degrees = np.diff(links.indptr)
    values = np.random.default_rng(0).standard_normal(len(degrees)).astype(np.float32)
    shares, spreads = (0.5 / np.maximum(degrees, 1)).astype(np.float32), []
    for _ in range(24):
        meter.check()
        values = 0.5 * values + shares * (links @ values)
        spreads.append(values[degrees > 0].std())
    if spreads[-1] < 0.955 * spreads[-2] or spreads[-1] < 1e-6:
        raise refuse("every part of it is closely linked to every other, as in a random graph")


def _dissected(links: sparse.csr_array, seconds: float, meter: Meter) -> Ints:
    first, others = links.indptr.astype(np.int64), links.indices.astype(np.int64)
    if not len(others):
        return np.arange(len(first) - 1)
    if len(others) <= _MOST_LINKS_AT_HOME:
        import pymetis

        return np.asarray(pymetis.nested_dissection(pymetis.CSRAdjacency(first, others))[0])
    _refuse_expanders(links, meter)
    given, deadline = io.BytesIO(), time.monotonic() + seconds
    np.savez(given, first=first, links=others)
    command = [sys.executable, "-P", "-c", _PROGRAM]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        try:
            assert process.stdin
            process.stdin.write(given.getbuffer())
            while time.monotonic() < deadline:
                meter.check()
                try:
                    answer, errors = process.communicate(timeout=0.1)
                except subprocess.TimeoutExpired:
                    continue
                if process.returncode:
                    raise refuse(f"METIS failed on it ({errors.decode(errors='replace').strip()[-200:]})")
                return np.frombuffer(answer, np.int32)
        finally:
            process.kill()
    raise refuse(f"no order was found within {seconds:,.0f} s")


def contraction_order(core: NetworkCore, chains: Chains, edges: Edges, meter: Meter) -> Ints:
    """A cut through a road takes both of its directions, so chains between two nodes are ordered as one."""
    tails, heads = (
        core.graph.tails[chains.arcs[chains.first[:-1]]],
        core.graph.heads[chains.arcs[chains.first[1:] - 1]],
    )
    distinct, roads = np.unique(
        np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads), return_inverse=True
    )
    one, other = roads[edge_tails(edges)].astype(np.int32), roads[edges.heads].astype(np.int32)
    one, other = one[one != other], other[one != other]
    links = sparse.csr_array((np.ones(len(one), np.float32), (one, other)), (len(distinct),) * 2)
    meter.check()
    links = links + links.T
    links.data[:] = 1
    ranks = np.empty(len(distinct), np.int64)
    ranks[_dissected(links, _SECONDS + _SECONDS_A_CHAIN * len(roads), meter)] = np.arange(len(distinct))
    return np.argsort(ranks[roads], kind="stable")
