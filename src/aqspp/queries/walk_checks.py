"""The checks that a search's walk must pass before it becomes a route."""

from typing import NoReturn

import numpy as np

from aqspp.kernels.arrays import Ints
from aqspp.problem.core import Core
from aqspp.problem.stops import MidArc, Stop
from aqspp.queries.route import CoreRoute
from aqspp.support.errors import InternalError

#: Of the sizes of all terms. Sums in another order differ by far less.
_ROUNDING = 1e-9


def reject(fault: str) -> NoReturn:
    raise InternalError(f"the search gave a route that {fault}; please report this with the input")


def _places_of(stop: Stop, core_route: CoreRoute) -> Ints:
    """Where a walk passes a stop, counting its nodes and its arcs by turns."""
    if isinstance(stop, MidArc):
        return 2 * np.flatnonzero(np.isin(core_route.arcs, stop.arcs)) + 1
    return 2 * np.flatnonzero(core_route.nodes == stop)


def verify_stops(stops: list[Stop], core_route: CoreRoute) -> None:
    """`course.nodes` starts at the source, so its first arc has been checked against that."""
    target = stops[-1]
    position = 0
    if not (
        core_route.arcs[-1] in target.arcs if isinstance(target, MidArc) else core_route.nodes[-1] == target
    ):
        reject("does not end at the target")
    for stop in stops[1:-1]:
        if not len(later := (positions := _places_of(stop, core_route))[positions >= position]):
            reject("misses a waypoint")
        position = later[0]


def verify_cost(core: Core, core_route: CoreRoute, claimed: float, added_up: float, searched: float) -> None:
    """`searched` is the search's own sum. It may hold large costs that only steer, and round the others."""
    if abs(claimed - added_up) <= _ROUNDING * abs(claimed):
        return
    # Terms may cancel: negative costs, and the parts of arcs that are given back.
    size = abs(searched) + np.abs(core.arc_costs(core_route.arcs)).sum()
    size += sum(np.abs(core.turn_costs(part.arcs[:-1], part.arcs[1:])).sum() for part in core_route.parts())
    if not abs(claimed - added_up) <= _ROUNDING * size < np.inf:
        reject(f"adds up to {added_up!r}, and not to its cost of {claimed!r}")
