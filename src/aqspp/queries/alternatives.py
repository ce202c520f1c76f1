"""Routes to choose from: the best, and others that really differ from it and make no idle detour.

Each is the cheapest route through some site: a cell on terrain, and an arc on a network, where two roads may
join the same nodes. So a corridor prices them all at once. A route's plateau is its sites whose corridor
value is its own cost: through each of those, no route is better. A detour made for its own sake has a
plateau only at its tip.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels.arrays import Ints
from aqspp.problem.core import Core
from aqspp.problem.leg import Outcome
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.walks import repeated_nodes
from aqspp.queries.candidates import PLATEAU, SAME, NetworkCandidates, TerrainCandidates, corridor_needed
from aqspp.queries.corridor import corridor_between, corridor_by_arc, leg_that_fits
from aqspp.queries.itinerary import Request, place_stops
from aqspp.queries.problem import Problem, adapter_of
from aqspp.queries.report import make_route
from aqspp.queries.route import Route, core_route_of, stops_of
from aqspp.queries.solve import solve
from aqspp.queries.threads import checked_threads
from aqspp.support.errors import InputError, NoRouteError
from aqspp.support.scalars import as_number, is_whole

#: The least share of a route's extent that is apart from each better route.
_APART = 0.25
_TRIES_A_ROUTE, _CANDIDATES_AT_ONCE = 40, 2000
STRETCH = 1.25
_FIRST_STRETCHES = 1.03, 1.06, 1.12


class _Candidates(NamedTuple):
    space: TerrainCandidates | NetworkCandidates
    sites: Ints  # the cheapest first
    route_through: Callable[[int], Route]


def _candidates(
    problem: Problem[Core], query: dict[str, Any], best: Route, stretch: float
) -> Iterator[_Candidates]:
    """On terrain they come from ever wider corridors, as the first is often enough and is far smaller."""
    adapter = adapter_of(problem)
    meter = Meter(threads=checked_threads(query["threads"]))
    request = Request([query["source"], query["target"]], (query["start_heading"], query["end_heading"]))
    most = best.cost + (stretch - 1 + SAME) * abs(best.cost)
    done = -np.inf

    def searched(site: int) -> Route:
        return solve(problem, **query, via=[space.waypoint(site)])

    def retraced(site: int) -> Route:
        walk = found.walk_through(core, site)
        return make_route(adapter, request, itinerary, Outcome(walk, walk.cost), meter.stats("auto", False))

    space: TerrainCandidates | NetworkCandidates
    if isinstance(core := adapter.core, NetworkCore):
        space = NetworkCandidates(core, corridor_by_arc(adapter, request), core_route_of(best))
        yield _Candidates(space, space.candidates(most), searched)
        return
    assert isinstance(core, TerrainCore)
    itinerary = place_stops(adapter, request)
    wanted = corridor_needed(core, most) / (best.cost or np.nan)
    for width in (*(width for width in _FIRST_STRETCHES if width < wanted), wanted if best.cost else np.inf):
        found = corridor_between(core, itinerary, meter, width)
        space = TerrainCandidates(core, found.costs, core_route_of(best))
        sites = space.candidates(judged := min(most, space.judged_up_to(found.most)))
        yield _Candidates(space, sites[space.values[sites] > done], retraced if found.sides else searched)
        if (done := judged) >= most:
            return
        found = found._replace(sides=None)  # before the next takes its memory


def _in_batches(rounds: Iterator[_Candidates]) -> Iterator[_Candidates]:
    for found in rounds:
        for first in range(0, len(found.sites), _CANDIDATES_AT_ONCE):
            yield found._replace(sites=found.sites[first : first + _CANDIDATES_AT_ONCE])


def _has_no_other_loop(route: Route, best: Route) -> bool:
    loops, forced = (Counter(repeated_nodes(core_route_of(one).nodes).tolist()) for one in (route, best))
    return route.is_simple or (not best.is_simple and loops <= forced)


def _others(
    problem: Problem[Core], query: dict[str, Any], best: Route, stretch: float, tries: int
) -> Iterator[Route]:
    kept = [core_route_of(best)]
    is_tried: set[int] = set()
    for space, sites, route_through in _in_batches(_candidates(problem, query, best, stretch)):
        values = space.values
        for core_route in kept:
            sites = sites[space.are_parted(sites, core_route)]
        while len(sites := sites[~np.isin(sites, list(is_tried))]):
            if (tries := tries - 1) < 0:
                return
            is_tried.add(sites.item(0))
            try:
                route = route_through(sites.item(0))
            except NoRouteError:  # half way along the arc is behind the source, or beyond the target
                continue
            core_route = core_route_of(route)
            slack = SAME * abs(route.cost)
            is_plateau = values[space.sites(core_route)] >= route.cost - slack
            is_tried.update(space.sites(core_route)[is_plateau].tolist())
            if (
                _has_no_other_loop(route, best)
                and route.cost <= values[sites[0]] + slack
                and space.share(core_route, is_plateau) >= PLATEAU
                and all(space.share_apart(core_route, other) >= _APART for other in kept)
            ):
                kept.append(core_route)
                sites = sites[space.are_parted(sites, core_route)]
                yield route


def alternatives(
    problem: Problem[Core],
    source: Any,
    target: Any,
    count: int = 3,
    stretch: float = STRETCH,
    *,
    start_heading: Any = None,
    end_heading: Any = None,
    threads: int | None = 1,
) -> list[Route]:
    """Find the best route, and others that really differ from it.

    Each other route has no loop that the best lacks, is apart from each better one for a quarter of its
    extent, and for a tenth of it is the best route through there. docs/python.md states the rule in full.

    Parameters
    ----------
    problem : Network or Terrain
        What to route on.
    source, target : node, cell or Place
        A node by its id, or on terrain (row, column).
    count : int, default 3
        The most routes to return.
    stretch : float, default 1.25
        What a route may cost, over the best.
    start_heading, end_heading : optional
        On terrain and maps, a bearing in degrees from north. On other networks, the arc by which the route
        arrives at the source, or will leave the target.
    threads : int or None, default 1
        How many search terrain at once; None is one a core.

    Returns
    -------
    list of Route
        In order of cost. There may be fewer than `count`.

    Raises
    ------
    NoRouteError, InputError
        As `solve` does.

    Examples
    --------
    >>> network = aqspp.Network.from_arrays([0, 1, 0, 2], [1, 3, 2, 3], [5, 5, 6, 6])
    >>> [route.nodes for route in aqspp.alternatives(network, 0, 3)]
    [[0, 1, 3], [0, 2, 3]]
    """
    if not is_whole(count) or count < 1:
        raise InputError(f"count must be a whole number from 1 up, not {count!r}")
    stretch = as_number(stretch, "stretch", 1, 1e6)
    query = {"source": source, "target": target, "start_heading": start_heading, "end_heading": end_heading}
    query["threads"] = threads
    if count > 1 and isinstance((adapter := adapter_of(problem)).core, TerrainCore):  # before the long wait
        itinerary = place_stops(adapter, Request([source, target], (start_heading, end_heading)))
        leg_that_fits(adapter.core, itinerary, Meter(), min(stretch, _FIRST_STRETCHES[0]))
    routes = [solve(problem, **query)]
    query["source"], query["target"] = stops_of(routes[0], [source, target])
    if count > 1 and routes[0].arcs:
        for route in _others(problem, query, routes[0], stretch, _TRIES_A_ROUTE * count):
            routes.append(route)
            if len(routes) == count:
                break
    return routes
