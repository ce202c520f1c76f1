"""The cost of the cheapest route through each node: a search from each end, joined arc by arc."""

from typing import Any

from aqspp.faces.face import Problem, geography_of
from aqspp.kernels.arrays import Floats
from aqspp.problem.core import Core
from aqspp.queries.placing import Request, place_stops
from aqspp.solvers.auto import engine_of
from aqspp.solvers.meter import Meter
from aqspp.solvers.stops import Ends, nodes_among


def corridor(
    problem: Problem[Core], source: Any, target: Any, *, start_heading: Any = None, end_heading: Any = None
) -> Floats:
    """For each node the cost of the cheapest walk from `source` to `target` through it, its turn paid.

    The least value is the optimum, and `inf` marks a node on no route. The shape is that of `costs_from`.
    """
    geography = geography_of(problem)
    stops, departure, arrival = place_stops(
        geography, Request([source, target], (start_heading, end_heading))
    )
    core = geography.core
    starts = Ends(departure.arcs, departure.costs_before_arcs(core))
    ends = Ends(arrival.arcs, arrival.costs_after_arcs(core))
    costs = engine_of(core).corridor(core, starts, ends, Meter())
    costs[nodes_among(stops)] = costs.min() if len(stops) > 1 else 0.0
    return geography.corridor_by_node(costs)
