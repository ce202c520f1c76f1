"""Routes to choose from: the best, and others that really differ from it and make no idle detour.

Each is the cheapest route through some node, so the corridor prices them all at once. A route's plateau is
its nodes whose corridor value is its own cost: through each of those, no route is better. A detour made
for its own sake has a plateau only at its tip.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.errors import InputError
from aqspp.faces.face import Problem, core_of
from aqspp.faces.route import Course, Route, course_of, stops_of
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import as_number, is_whole
from aqspp.problem.core import Core
from aqspp.problem.terrain.core import TerrainCore
from aqspp.queries.corridor import corridor
from aqspp.queries.solve import solve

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


def _marked_share(extents: Floats, is_marked: NDArray[np.bool_]) -> float:
    """An arc counts half for each of its ends that is marked."""
    return float(extents @ (0.5 * is_marked[:-1] + 0.5 * is_marked[1:]))


class _Valleys:
    """On terrain a plateau is the floor of a valley in the corridor, and a ridge parts it from the next."""

    def __init__(self, core: TerrainCore, values: Floats, best: Course) -> None:
        self._core, self._values = core, values.reshape(core.shape)
        self._sizes = np.array([sizes.mean() for sizes in core.cell_sizes])
        span = math.hypot(*np.ptp(self._cells(best.nodes), axis=0) * self._sizes)
        self._near = max(_NEAR * span, 1.5 * self._sizes.max())
        # Equal routes over a grid are parted by two of the least bends. That is no reason to offer both.
        bends = core.turns.bends[0, : core.step_count, : core.step_count]
        least = np.where(bends > 0, bends, np.inf).min(axis=1)
        self._artefact = 2 * float(least[least < np.inf].max(initial=0))

    def extents(self, course: Course) -> Floats:
        """Each arc's share of the route's length."""
        return _shares(self._core.graph.lengths[0, course.arcs % self._core.max_degree])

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
        return _marked_share(self.extents(course), self._nearest(course.nodes, other)[0] > self._near)


class _Branches:
    """On a network a plateau is among the nodes of one value, so those must be enough to make one."""

    def __init__(self, core: Core, values: Floats, best: Course) -> None:
        self._values = values
        self._core, self._least = core, _PLATEAU * core.arc_costs(best.arcs).sum()

    def extents(self, course: Course) -> Floats:
        """Each arc's share of the route's arc cost."""
        return _shares(np.abs(self._core.arc_costs(course.arcs)))

    def candidates(self, nodes: Ints) -> Ints:
        values = self._values
        arcs = np.flatnonzero(self._core.all_arc_costs() < np.inf)
        reach = np.zeros(self._core.node_count)
        for ends in self._core.ends(arcs):
            np.maximum.at(reach, ends, np.abs(self._core.arc_costs(arcs)))
        groups = np.cumsum(np.diff(values[nodes], prepend=-np.inf) > _SAME * np.abs(values[nodes]))
        return nodes[np.bincount(groups, reach[nodes])[groups] >= 0.5 * self._least]

    def are_parted(self, nodes: Ints, course: Course) -> NDArray[np.bool_]:
        return ~np.isin(nodes, course.nodes)

    def share_apart(self, course: Course, other: Course) -> float:
        keys = [ends[:-1].astype(np.int64) << 32 | ends[1:] for ends in (course.nodes, other.nodes)]
        return float(self.extents(course) @ ~np.isin(keys[0], keys[1]))


def _others(
    problem: Problem[Core], query: dict[str, Any], best: Route, stretch: float, tries: int
) -> Iterator[Route]:
    core, kept = core_of(problem), [course_of(best)]
    values = corridor(problem, **query).ravel()
    within = np.flatnonzero(values <= best.cost + (stretch - 1 + _SAME) * abs(best.cost))
    space = (
        _Valleys(core, values, kept[0]) if isinstance(core, TerrainCore) else _Branches(core, values, kept[0])
    )
    candidates = space.candidates(within[np.argsort(values[within], kind="stable")])
    is_tried = np.zeros(core.node_count, np.bool_)
    for first in range(0, len(candidates), _CANDIDATES_AT_ONCE):
        nodes = candidates[first : first + _CANDIDATES_AT_ONCE]
        for course in kept:
            nodes = nodes[space.are_parted(nodes, course)]
        while tries and len(nodes := nodes[~is_tried[nodes]]):
            tries -= 1
            route = solve(problem, **query, via=core.node_ids(nodes[:1]))
            course, slack = course_of(route), _SAME * abs(route.cost)
            is_plateau = values[course.nodes] >= route.cost - slack
            is_tried[course.nodes[is_plateau]] = is_tried[nodes[0]] = True
            if (
                route.is_simple
                and route.cost <= values[nodes[0]] + slack
                and _marked_share(space.extents(course), is_plateau) >= _PLATEAU
                and all(space.share_apart(course, other) >= _APART for other in kept)
            ):
                kept.append(course)
                nodes = nodes[space.are_parted(nodes, course)]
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

    Each other route repeats no node, is apart from each better one for a quarter of its extent, and for a
    tenth of it is the best route through its nodes. docs/python.md states the rule in full.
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
