"""The cost of the cheapest route through each node: a search from each end, joined arc by arc."""

from typing import Any

import numpy as np

from aqspp.engines.auto import engine_of
from aqspp.engines.corridors import Corridor
from aqspp.engines.waypoints import plan_legs
from aqspp.kernels.arrays import Floats
from aqspp.problem.core import Core
from aqspp.problem.leg import Leg
from aqspp.problem.meter import Meter
from aqspp.problem.stops import Ends, Itinerary, nodes_among
from aqspp.queries.adapter import Adapter
from aqspp.queries.itinerary import Request, place_stops
from aqspp.queries.problem import Problem, adapter_of
from aqspp.queries.threads import checked_threads
from aqspp.support.scalars import as_number


def corridor(
    problem: Problem[Core],
    source: Any,
    target: Any,
    *,
    start_heading: Any = None,
    end_heading: Any = None,
    stretch: float | None = None,
    threads: int | None = 1,
) -> Floats:
    """Find, for each node, the cost of the cheapest walk from `source` to `target` through it.

    Parameters
    ----------
    problem : Network or Terrain
        What to route on.
    source, target : node, cell or Place
        A node by its id, or on terrain (row, column).
    start_heading, end_heading : optional
        On terrain and maps, a bearing in degrees from north. On other networks, the arc by which the route
        arrives at the source, or will leave the target.
    stretch : float, optional
        Each cost over so many times the best becomes `inf`. On terrain that saves much.
    threads : int or None, default 1
        How many search terrain at once; None is one a core.

    Returns
    -------
    numpy.ndarray
        In the shape of `costs_from`. Its least value is the optimum, and `inf` marks a node on no route.

    Raises
    ------
    InputError
        For bad input, or if it would not fit in memory.

    Examples
    --------
    >>> network = aqspp.Network.from_arrays([0, 1, 0, 2], [1, 3, 2, 3], [5, 5, 6, 6])
    >>> aqspp.corridor(network, 0, 3).tolist()
    [10.0, 10.0, 12.0, 10.0]
    """
    adapter = adapter_of(problem)
    itinerary = place_stops(adapter, Request([source, target], (start_heading, end_heading)))
    stretch = checked_stretch(stretch)
    found = corridor_between(adapter.core, itinerary, Meter(threads=checked_threads(threads)), stretch)
    costs = adapter.corridor_by_node(found.costs)
    if stretch < np.inf and (best := costs.min()) < np.inf:
        costs = Corridor(costs).up_to(best + (stretch - 1) * abs(best)).costs
    return costs


def checked_stretch(stretch: Any) -> float:
    return np.inf if stretch is None else as_number(stretch, "stretch", 1, 1e6)


def leg_that_fits(core: Core, itinerary: Itinerary, meter: Meter, stretch: float) -> Leg | None:
    """For a limited corridor between two nodes. One that cannot fit is refused."""
    is_limited = stretch < np.inf and len(nodes_among(itinerary.stops)) == 2
    if not (is_limited and (legs := plan_legs(core, itinerary, meter)) and legs[0].can_start()):
        return None
    engine_of(core).require_near_best(core, legs[0], stretch, meter)
    return legs[0]


def corridor_between(core: Core, itinerary: Itinerary, meter: Meter, stretch: float = np.inf) -> Corridor:
    """It may hold more than the stretch asks for."""
    engine = engine_of(core)
    leg = leg_that_fits(core, itinerary, meter, stretch)
    found = leg and engine.corridor_near_best(core, leg, stretch, meter)
    if not found:
        engine.require_corridor(core)
        found = engine.corridor(core, *_ends_of(core, itinerary), meter)
    found.costs[nodes_among(itinerary.stops)] = found.costs.min() if len(itinerary.stops) > 1 else 0.0
    return found


def corridor_by_arc(adapter: Adapter[Core], request: Request) -> Floats:
    """On a network, for each arc the cost of the cheapest walk along it."""
    core = adapter.core
    ends = _ends_of(adapter.core, place_stops(adapter, request))
    costs = np.add(*engine_of(core).label_both_ways(core, *ends, Meter()))
    np.subtract(costs, core.all_arc_costs(), out=costs, where=costs < np.inf)
    return adapter.corridor_by_node(costs)


def _ends_of(core: Core, itinerary: Itinerary) -> tuple[Ends, Ends]:
    _, first, last, _ = itinerary
    return Ends(first.arcs, first.costs_before_arcs(core)), Ends(last.arcs, last.costs_after_arcs(core))
