"""`costs_from`: the cost to every node."""

from typing import Any

import numpy as np

from aqspp.faces.face import Problem, geography_of
from aqspp.kernels.arrays import Floats
from aqspp.problem.core import Core
from aqspp.queries.placing import departures
from aqspp.solvers.auto import engine_of
from aqspp.solvers.meter import Meter
from aqspp.solvers.stops import Ends, nodes_among


def costs_from(problem: Problem[Core], source: Any, *, start_heading: Any = None) -> Floats:
    """The cost of the cheapest walk to every node, `inf` where there is none.

    On terrain this is a raster. On a network it is in the order of `network.nodes`. With a list of sources,
    each node gets its cost from the cheapest.
    """
    geography = geography_of(problem)
    given = source if geography.is_list_of_stops(source) else [source]
    sources = [geography.stop(geography.joined(node, "source"), "source") for node in given]
    _, arcs, before = departures(geography, sources, start_heading)
    order = np.argsort(before, kind="stable")  # of two sources on one arc, the cheaper counts
    kept = order[np.unique(arcs[order], return_index=True)[1]]
    core, nodes = geography.core, nodes_among(sources)
    costs = engine_of(core).costs_from(core, Ends(arcs[kept], before[kept]), nodes, Meter())
    costs[nodes] = 0.0
    return geography.by_node(costs)
