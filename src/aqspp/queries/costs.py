"""`costs_from`: the cost to every node."""

from typing import Any

import numpy as np

from aqspp.engines.auto import engine_of
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.problem.meter import Meter
from aqspp.problem.stops import Ends, nodes_among
from aqspp.queries.adapter import Adapter
from aqspp.queries.itinerary import departures
from aqspp.queries.matrix import matrix_and_moves
from aqspp.queries.problem import Problem, adapter_of
from aqspp.queries.threads import checked_threads

#: Of the median cost: far over its rounding errors, and far under the usual gap between two sources.
_HANDICAP = 1e-9
#: Of a node's own cost. Sources that are closer than this are equal.
_ROUNDING = 1e-11


def _from_stops(
    adapter: Adapter[Core], given: list[Any], heading: Any, threads: int, handicap: float = 0.0
) -> Floats:
    """Each source starts with a cost of its position times the handicap."""
    sources = [adapter.stop(node, "source") for node in given]
    first, passage = departures(adapter, sources, heading)
    handicaps = handicap * np.arange(len(sources))
    arcs = passage.arcs
    before = passage.costs_before_arcs(adapter.core) + handicaps.repeat(np.diff(first))
    order = np.argsort(before, kind="stable")  # of two sources on one arc, the cheaper counts
    kept = order[np.unique(arcs[order], return_index=True)[1]]
    core = adapter.core
    nodes = nodes_among(sources)
    costs = engine_of(core).costs_from(core, Ends(arcs[kept], before[kept]), nodes, Meter(threads=threads))
    for source, cost in reversed(list(zip(sources, handicaps))):
        costs[nodes_among([source])] = cost
    return costs


def cheapest_sources(adapter: Adapter[Core], given: list[Any], heading: Any, threads: int) -> Ints:
    """By node, the position of the source that reaches it for least, or -1. Of equal ones the first counts.

    No search records where its labels came from. But with a small handicap for each position, a node's cost
    grows by that of its source, and by twice as much with twice the handicap. Where it does not, two sources
    are closer in cost than their handicaps. Those nodes are settled by searches of their own, and so are any
    whose costs are so high that a handicap is lost in them.
    """
    plain = _from_stops(adapter, given, heading, threads)
    sizes = np.abs(plain[nodes := np.flatnonzero(plain < np.inf)])
    positive = sizes[sizes > 0] if sizes.any() else np.ones(1)
    handicap = float(min(_HANDICAP * np.median(positive), positive.min()))
    once, twice = (
        _from_stops(adapter, given, heading, threads, times * handicap)[nodes] - plain[nodes]
        for times in (1, 2)
    )
    found = np.full(len(plain), -1)
    slack = _ROUNDING * (sizes + handicap * len(given))
    found[nodes] = np.rint(once / handicap).clip(0, len(given) - 1)
    misfit = np.abs(once - handicap * found[nodes]) + np.abs(twice - 2 * handicap * found[nodes])
    unsure = nodes[(misfit > slack) | (slack > handicap / 4)]
    if 0 < len(unsure) < len(given) and heading is None:
        each = matrix_and_moves(adapter, given, adapter.core.node_ids(unsure), threads, None).values
        found[unsure] = each.argmin(axis=0)
    elif len(unsure):
        found[unsure] = np.argmin(
            [_from_stops(adapter, [one], heading, threads)[unsure] for one in given], axis=0
        )
    return found


def costs_from(
    problem: Problem[Core], source: Any, *, start_heading: Any = None, threads: int | None = 1
) -> Floats:
    """Find the cost of the cheapest walk to every node.

    Parameters
    ----------
    problem : Network or Terrain
        What to route on.
    source : node, cell or Place, or a list of them
        With a list, each node gets its cost from the cheapest.
    start_heading : optional
        As for `solve`.
    threads : int or None, default 1
        How many search terrain at once; None is one a core.

    Returns
    -------
    numpy.ndarray
        A raster on terrain, and else in the order of `network.nodes`; `inf` where there is no route.

    Raises
    ------
    InputError
        For bad input, or if it would not fit in memory.

    Examples
    --------
    >>> aqspp.costs_from(aqspp.Network.from_arrays([0, 1], [1, 2], [5, 7]), 1).tolist()
    [inf, 0.0, 7.0]
    """
    adapter = adapter_of(problem)
    costs = None
    threads = checked_threads(threads)
    given = source if adapter.is_list_of_stops(source) else [source]
    moves = [(node, adapter.joined(node, "source")) for node in given]
    if staying := [node for node, moved in moves if moved is node]:
        costs = _from_stops(adapter, staying, start_heading, threads)
    # As in `solve`, a place that is cut off moves only for the nodes that it cannot reach.
    for move in moves:
        if move[0] is not move[1]:
            own, further = (_from_stops(adapter, [stop], start_heading, threads) for stop in move)
            own = np.where(own < np.inf, own, further)
            costs = own if costs is None else np.minimum(costs, own)
    assert costs is not None
    return adapter.by_node(costs)
