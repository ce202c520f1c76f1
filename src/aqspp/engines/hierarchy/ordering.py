"""The order in which chains are contracted: nested dissection, so that small separators come last."""

import numpy as np
from scipy import sparse

from aqspp.engines.hierarchy.flow_cuts import order_by_flow_cuts
from aqspp.engines.hierarchy.metis import has_metis, order_by_metis
from aqspp.engines.network.chains import NO_CHAIN, Chains, Edges, edge_tails
from aqspp.kernels.arrays import Ints
from aqspp.problem.meter import LimitReached, Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.support.errors import InputError

#: A smaller network is ordered in a moment, whatever its shape.
_MANY_LINKS = 100_000
#: The time allowed to METIS; the simpler dissection gets so many times more.
_SECONDS, _SECONDS_A_CHAIN, _WITHOUT_METIS = 20, 1e-4, 10


def refuse(reason: str) -> InputError:
    return InputError(
        f"this network cannot be prepared: {reason}. Preparing suits networks that small cuts divide, as "
        "roads are; solve this one as it is"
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
    if not links.nnz:
        return np.arange(links.shape[0])
    if links.nnz > _MANY_LINKS:
        _refuse_expanders(links, meter)
    dissect, seconds = (
        (order_by_metis, seconds) if has_metis() else (order_by_flow_cuts, _WITHOUT_METIS * seconds)
    )
    try:
        return dissect(links, Meter(seconds))
    except LimitReached:
        raise refuse(f"no order was found within {seconds:,.0f} s") from None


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


def order_like(earlier: Chains, chains: Chains) -> Ints:
    """`earlier` are in order of contraction. Where bans or closed arcs differ, so do the chains: then each
    takes the highest place of its arcs, which keeps a separator one, and arcs that have opened come last.
    """
    positions = np.where(earlier.owners == NO_CHAIN, len(earlier.first), earlier.owners)[chains.arcs]
    return np.argsort(np.maximum.reduceat(positions, chains.first[:-1])) if len(positions) else positions
