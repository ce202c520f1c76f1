"""Where alternatives may lie, and what makes two of them differ: on terrain, and on a network."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.angles import deflection
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.stops import MidArc
from aqspp.problem.terrain.core import TerrainCore
from aqspp.queries.route import CoreRoute

#: The least share of a route's extent that is plateau.
PLATEAU = 0.1
#: On terrain, apart means further than this share of the best route's span.
_NEAR = 0.03
#: And ground between the two must be dearer to pass through by this share of the cost.
_RIDGE = 0.01
_ROUNDS = 16
SAME = 1e-9


def _shares(sizes: Floats) -> Floats:
    return sizes / sizes.sum() if sizes.any() else np.full(len(sizes), 1 / len(sizes))


def _in_order(sites: Ints, values: Floats) -> Ints:
    return sites[np.argsort(values[sites], kind="stable")]


def _artefact(core: TerrainCore) -> float:
    """Equal routes over a grid are parted by two of the least bends. That is no reason to offer both."""
    bearings = np.unique(core.bearings[0, : core.step_count])
    bends = core.model.bends(deflection(bearings[:, None], bearings), np.inf)
    least = np.where(bends > 0, bends, np.inf).min(axis=1)
    return 2 * float(least[least < np.inf].max(initial=0))


def corridor_needed(core: TerrainCore, most: float) -> float:
    """Up to what cost, to tell the ridges round the sites that cost up to `most`."""
    return (most * (1 + _RIDGE) + _artefact(core)) * (1 + SAME)


class TerrainCandidates:
    """On terrain a plateau is the floor of a valley in the corridor, and a ridge parts it from the next."""

    def __init__(self, core: TerrainCore, values: Floats, best: CoreRoute) -> None:
        self._core = core
        self._values = values.reshape(core.shape)
        self.values = values
        self._sizes = np.array([sizes.mean() for sizes in core.cell_sizes])
        span = math.hypot(*np.ptp(self._cells(best.nodes), axis=0) * self._sizes)
        self._near = max(_NEAR * span, 1.5 * self._sizes.max())
        self._artefact = _artefact(core)

    def judged_up_to(self, most: float) -> float:
        """The dearest site whose ridges can be told, in a corridor that ends at some cost."""
        return (most - self._artefact) / (1 + _RIDGE)

    def sites(self, core_route: CoreRoute) -> Ints:
        return core_route.nodes

    def waypoint(self, node: int) -> Any:
        return self._core.node_ids(np.array([node]))[0]

    def share(self, core_route: CoreRoute, is_marked: NDArray[np.bool_]) -> float:
        """Of the route's length. An arc counts half for each of its ends that is marked."""
        extents = _shares(self._core.lengths[0, core_route.arcs % self._core.max_degree])
        return float(extents @ (0.5 * is_marked[:-1] + 0.5 * is_marked[1:]))

    def _cells(self, nodes: Ints) -> Ints:
        return np.column_stack(np.divmod(nodes, self._core.shape[1]))

    def _line(self, core_route: CoreRoute) -> Any:
        """A tree of points along a route, in metres. Its steps may be long."""
        from scipy.spatial import KDTree

        line = self._cells(core_route.nodes) * self._sizes
        between = [line[:-1] + share * np.diff(line, axis=0) for share in (0.25, 0.5, 0.75)]
        return KDTree(np.concatenate([line, *between]), leafsize=64, balanced_tree=False)

    def candidates(self, most: float) -> Ints:
        """The lowest cells of their surroundings, up to a value, the lowest first."""
        from scipy import ndimage

        if not (is_within := self._values <= most).any():
            return np.empty(0, np.int64)
        rows, columns = (np.flatnonzero(is_within.any(axis=axis)) for axis in (1, 0))
        box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        window = 2 * np.maximum(0.5 * self._near / self._sizes, 1).astype(int) + 1
        is_within[box] &= self._values[box] <= ndimage.minimum_filter(
            self._values[box], window, mode="nearest"
        ) * (1 + SAME)
        return _in_order(np.flatnonzero(is_within), self.values)

    def are_parted(self, nodes: Ints, core_route: CoreRoute) -> NDArray[np.bool_]:
        """Whether a ridge lies between each and its nearest point of the route."""
        line, cells = self._line(core_route), self._cells(nodes)
        distances, nearest = line.query(cells * self._sizes)
        ways = line.data[nearest] / self._sizes - cells
        is_parted = np.zeros(len(nodes), np.bool_)
        ridges = self.values[nodes] * (1 + _RIDGE) + self._artefact
        shares = np.linspace(0, 1, 2 * int(np.abs(ways).max(initial=0)) + 2)
        for first in range(_ROUNDS):  # most are told by the first few points
            left = np.flatnonzero((distances > self._near) & ~is_parted)
            rows, columns = (
                np.rint(cells[left].T + shares[first::_ROUNDS, None, None] * ways[left].T)
                .astype(int)
                .swapaxes(0, 1)
            )
            is_parted[left] = (self._values[rows, columns] > ridges[left]).any(axis=0)
        return is_parted

    def share_apart(self, core_route: CoreRoute, other: CoreRoute) -> float:
        points = self._cells(core_route.nodes) * self._sizes
        return self.share(
            core_route,
            self._line(other).query(points, distance_upper_bound=1.01 * self._near)[0] > self._near,
        )


class NetworkCandidates:
    """On a network a plateau is among the arcs of one value, so those must be enough to make one."""

    def __init__(self, core: NetworkCore, values: Floats, best: CoreRoute) -> None:
        self._core = core
        self.values = values
        self._least = PLATEAU * core.arc_costs(best.arcs).sum()

    def sites(self, core_route: CoreRoute) -> Ints:
        return core_route.arcs

    def waypoint(self, arc: int) -> Any:
        return MidArc(np.array([arc]), np.array([0.5]))

    def share(self, core_route: CoreRoute, is_marked: NDArray[np.bool_]) -> float:
        """Of the route's arc cost."""
        return float(_shares(np.abs(self._core.arc_costs(core_route.arcs))) @ is_marked)

    def candidates(self, most: float) -> Ints:
        arcs = _in_order(np.flatnonzero(self.values <= most), self.values)
        values = self.values[arcs]
        groups = np.cumsum(np.diff(values, prepend=-np.inf) > SAME * np.abs(values))
        return arcs[np.bincount(groups, np.abs(self._core.arc_costs(arcs)))[groups] >= 0.5 * self._least]

    def are_parted(self, arcs: Ints, core_route: CoreRoute) -> NDArray[np.bool_]:
        return ~np.isin(self._core.caller_arcs[arcs], self._core.caller_arcs[core_route.arcs])

    def share_apart(self, core_route: CoreRoute, other: CoreRoute) -> float:
        return self.share(core_route, self.are_parted(core_route.arcs, other))
