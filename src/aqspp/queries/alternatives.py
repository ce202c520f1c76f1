"""Routes to choose from: the best, and others that really differ from it and make no idle detour.

Each is the cheapest route through some site: a cell on terrain, and an arc on a network, where two roads may
join the same nodes. So a corridor prices them all at once. A route's plateau is its sites whose corridor
value is its own cost: through each of those, no route is better. A detour made for its own sake has a
plateau only at its tip.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.errors import InputError, NoRouteError
from aqspp.faces.face import Problem, geography_of
from aqspp.faces.route import Course, Route, course_of, stops_of
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.angles import deflection
from aqspp.problem.arrays import as_number, is_whole
from aqspp.problem.core import Core
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.walks import repeated_nodes
from aqspp.queries.corridor import corridor, corridor_by_arc
from aqspp.queries.placing import Request
from aqspp.queries.solve import solve
from aqspp.solvers.stops import MidArc

#: Shares of a route's extent: the least that is plateau, and the least that is apart from each better route.
_PLATEAU, _APART = 0.1, 0.25
#: On terrain, apart means further than this share of the best route's span.
_NEAR = 0.03
#: And ground between the two must be dearer to pass through by this share of the cost.
_RIDGE = 0.01
_TRIES_A_ROUTE, _CANDIDATES_AT_ONCE = 40, 2000
_SAME = 1e-9
STRETCH = 1.25


def _shares(sizes: Floats) -> Floats:
    return sizes / sizes.sum() if sizes.any() else np.full(len(sizes), 1 / len(sizes))


class _Valleys:
    """On terrain a plateau is the floor of a valley in the corridor, and a ridge parts it from the next."""

    def __init__(self, core: TerrainCore, values: Floats, best: Course) -> None:
        self._core, self._values, self.values = core, values.reshape(core.shape), values
        self._sizes = np.array([sizes.mean() for sizes in core.cell_sizes])
        span = math.hypot(*np.ptp(self._cells(best.nodes), axis=0) * self._sizes)
        self._near = max(_NEAR * span, 1.5 * self._sizes.max())
        # Equal routes over a grid are parted by two of the least bends. That is no reason to offer both.
        bearings = np.unique(core.bearings[0, : core.step_count])
        bends = core.model.bends(deflection(bearings[:, None], bearings), np.inf)
        least = np.where(bends > 0, bends, np.inf).min(axis=1)
        self._artefact = 2 * float(least[least < np.inf].max(initial=0))

    def sites(self, course: Course) -> Ints:
        return course.nodes

    def waypoint(self, node: int) -> Any:
        return self._core.node_ids(np.array([node]))[0]

    def share(self, course: Course, is_marked: NDArray[np.bool_]) -> float:
        """Of the route's length. An arc counts half for each of its ends that is marked."""
        extents = _shares(self._core.lengths[0, course.arcs % self._core.max_degree])
        return float(extents @ (0.5 * is_marked[:-1] + 0.5 * is_marked[1:]))

    def _cells(self, nodes: Ints) -> Ints:
        return np.column_stack(np.divmod(nodes, self._core.shape[1]))

    def _nearest(self, nodes: Ints, course: Course) -> tuple[Floats, Floats]:
        """How far each node is from a route, and that point of it as a row and a column."""
        from scipy.spatial import KDTree

        line = self._cells(course.nodes)
        between = [
            line[:-1] + share * np.diff(line, axis=0) for share in (0.25, 0.5, 0.75)
        ]  # steps may be long
        points = np.concatenate([line, *between])
        distances, found = KDTree(points * self._sizes).query(self._cells(nodes) * self._sizes)
        return distances, points[found]

    def candidates(self, nodes: Ints) -> Ints:
        from scipy import ndimage

        window = 2 * np.maximum(0.5 * self._near / self._sizes, 1).astype(int) + 1
        floor = ndimage.minimum_filter(self._values, window, mode="nearest").ravel()
        return nodes[self._values.ravel()[nodes] <= floor[nodes] * (1 + _SAME)]

    def are_parted(self, nodes: Ints, course: Course) -> NDArray[np.bool_]:
        cells, (distances, ends) = self._cells(nodes), self._nearest(nodes, course)
        ridges = np.zeros(len(nodes))
        for share in np.linspace(0, 1, 2 * int(np.abs(ends - cells).max(initial=0)) + 2):
            rows, columns = np.rint(cells + share * (ends - cells)).astype(np.int64).T
            np.maximum(ridges, self._values[rows, columns], out=ridges)
        return (distances > self._near) & (
            ridges > self._values.ravel()[nodes] * (1 + _RIDGE) + self._artefact
        )

    def share_apart(self, course: Course, other: Course) -> float:
        return self.share(course, self._nearest(course.nodes, other)[0] > self._near)


class _Branches:
    """On a network a plateau is among the arcs of one value, so those must be enough to make one."""

    def __init__(self, core: NetworkCore, values: Floats, best: Course) -> None:
        self._core, self.values, self._least = core, values, _PLATEAU * core.arc_costs(best.arcs).sum()

    def sites(self, course: Course) -> Ints:
        return course.arcs

    def waypoint(self, arc: int) -> Any:
        return MidArc(np.array([arc]), np.array([0.5]))

    def share(self, course: Course, is_marked: NDArray[np.bool_]) -> float:
        """Of the route's arc cost."""
        return float(_shares(np.abs(self._core.arc_costs(course.arcs))) @ is_marked)

    def candidates(self, arcs: Ints) -> Ints:
        values = self.values[arcs]
        groups = np.cumsum(np.diff(values, prepend=-np.inf) > _SAME * np.abs(values))
        return arcs[np.bincount(groups, np.abs(self._core.arc_costs(arcs)))[groups] >= 0.5 * self._least]

    def are_parted(self, arcs: Ints, course: Course) -> NDArray[np.bool_]:
        return ~np.isin(self._core.caller_arcs[arcs], self._core.caller_arcs[course.arcs])

    def share_apart(self, course: Course, other: Course) -> float:
        return self.share(course, self.are_parted(course.arcs, other))


def _space(problem: Problem[Core], query: dict[str, Any], best: Course) -> _Valleys | _Branches:
    geography = geography_of(problem)
    if isinstance(core := geography.core, TerrainCore):
        return _Valleys(core, corridor(problem, **query).ravel(), best)
    assert isinstance(core, NetworkCore)
    request = Request([query["source"], query["target"]], (query["start_heading"], query["end_heading"]))
    return _Branches(core, corridor_by_arc(geography, request), best)


def _has_no_other_loop(route: Route, best: Route) -> bool:
    loops, forced = (Counter(repeated_nodes(course_of(one).nodes).tolist()) for one in (route, best))
    return route.is_simple or (not best.is_simple and loops <= forced)


def _others(
    problem: Problem[Core], query: dict[str, Any], best: Route, stretch: float, tries: int
) -> Iterator[Route]:
    kept = [course_of(best)]
    values = (space := _space(problem, query, kept[0])).values
    within = np.flatnonzero(values <= best.cost + (stretch - 1 + _SAME) * abs(best.cost))
    candidates = space.candidates(within[np.argsort(values[within], kind="stable")])
    is_tried = np.zeros(len(values), np.bool_)
    for first in range(0, len(candidates), _CANDIDATES_AT_ONCE):
        sites = candidates[first : first + _CANDIDATES_AT_ONCE]
        for course in kept:
            sites = sites[space.are_parted(sites, course)]
        while tries and len(sites := sites[~is_tried[sites]]):
            tries -= 1
            try:
                route = solve(problem, **query, via=[space.waypoint(sites.item(0))])
            except NoRouteError:  # half way along the arc is behind the source, or beyond the target
                is_tried[sites[0]] = True
                continue
            course, slack = course_of(route), _SAME * abs(route.cost)
            is_plateau = values[space.sites(course)] >= route.cost - slack
            is_tried[space.sites(course)[is_plateau]] = is_tried[sites[0]] = True
            if (
                _has_no_other_loop(route, best)
                and route.cost <= values[sites[0]] + slack
                and space.share(course, is_plateau) >= _PLATEAU
                and all(space.share_apart(course, other) >= _APART for other in kept)
            ):
                kept.append(course)
                sites = sites[space.are_parted(sites, course)]
                yield route
        if not tries:
            return


def alternatives(
    problem: Problem[Core],
    source: Any,
    target: Any,
    count: int = 3,
    stretch: float = STRETCH,
    *,
    start_heading: Any = None,
    end_heading: Any = None,
) -> list[Route]:
    """Up to `count` routes in order of cost: the best, and others that cost at most `stretch` times as much.

    Each other route has no loop that the best lacks, is apart from each better one for a quarter of its
    extent, and for a tenth of it is the best route through there. docs/python.md states the rule in full.
    """
    if not is_whole(count) or count < 1:
        raise InputError(f"count must be a whole number from 1 up, not {count!r}")
    stretch = as_number(stretch, "stretch", 1, 1e6)
    query = {"source": source, "target": target, "start_heading": start_heading, "end_heading": end_heading}
    routes = [solve(problem, **query)]
    query["source"], query["target"] = stops_of(routes[0], [source, target])
    if count > 1 and routes[0].arcs:
        for route in _others(problem, query, routes[0], stretch, _TRIES_A_ROUTE * count):
            routes.append(route)
            if len(routes) == count:
                break
    return routes
