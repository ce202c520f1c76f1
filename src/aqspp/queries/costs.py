"""`costs_from`: the cost to every node."""

from typing import Any

import numpy as np

from aqspp.api.adapter import Adapter
from aqspp.api.problem import Problem, adapter_of
from aqspp.kernels.arrays import Floats
from aqspp.problem.core import Core
from aqspp.queries.placing import departures
from aqspp.queries.threads import checked_threads
from aqspp.solvers.auto import engine_of
from aqspp.solvers.meter import Meter
from aqspp.solvers.stops import Ends, nodes_among


def _from_stops(adapter: Adapter[Core], given: list[Any], heading: Any, threads: int) -> Floats:
    sources = [adapter.stop(node, "source") for node in given]
    passage = departures(adapter, sources, heading).joined
    arcs, before = passage.arcs, passage.costs_before_arcs(adapter.core)
    order = np.argsort(before, kind="stable")  # of two sources on one arc, the cheaper counts
    kept = order[np.unique(arcs[order], return_index=True)[1]]
    core, nodes = adapter.core, nodes_among(sources)
    costs = engine_of(core).costs_from(core, Ends(arcs[kept], before[kept]), nodes, Meter(threads=threads))
    costs[nodes] = 0.0
    return costs


def costs_from(
    problem: Problem[Core], source: Any, *, start_heading: Any = None, threads: int | None = 1
) -> Floats:
    """The cost of the cheapest walk to every node, `inf` where there is none.

    On terrain this is a raster. On a network it is in the order of `network.nodes`. With a list of sources,
    each node gets its cost from the cheapest.
    """
    adapter, costs, threads = adapter_of(problem), None, checked_threads(threads)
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
