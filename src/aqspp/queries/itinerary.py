"""The step before a search: from a user's stops and headings to arcs with costs."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.problem.leg import NO_ARCS
from aqspp.problem.stops import Itinerary, Passage, Stop, StopArcs, is_same_stop
from aqspp.queries.adapter import Adapter, Headings
from aqspp.queries.place import Place
from aqspp.support.errors import InputError


class Request(NamedTuple):
    """In the user's own terms."""

    stops: list[Any]
    headings: Headings
    turn_at_via: bool = False

    def is_plain(self) -> bool:
        """Whether it has no heading and no place, as most queries."""
        return self.headings[0] is None and self.headings[1] is None and Place not in map(type, self.stops)

    def by_role(self) -> Iterable[tuple[Any, str]]:
        return zip(self.stops, ("source", *("waypoint",) * (len(self.stops) - 2), "target"))


def as_list(nodes: Any, name: str) -> list[Any]:
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
        raise InputError(f"{name} must be a list of nodes, not {nodes!r}")
    return list(nodes)


def place_stops(adapter: Adapter[Core], request: Request) -> Itinerary:
    stops: list[Stop] = []
    for node, role in request.by_role():
        stop = adapter.stop(node, role)
        if not (stops and is_same_stop(stops[-1], stop)):
            stops.append(stop)
    return adapter.itinerary(stops, request.headings, request.turn_at_via)


def moved_to_join(adapter: Adapter[Core], request: Request) -> Request | None:
    """With each place that is cut off moved to a road that is not. None if none moves."""
    stops = [adapter.joined(node, role) for node, role in request.by_role()]
    has_moved = any(one is not other for one, other in zip(stops, request.stops))
    return request._replace(stops=stops) if has_moved else None


class Passages(NamedTuple):
    """Those of several stops, end to end."""

    first: Ints
    joined: Passage

    @classmethod
    def of(cls, passages: list[Passage]) -> "Passages":
        first = np.append(0, np.cumsum([len(passage.arcs) for passage in passages], dtype=np.int64))
        return cls(
            first, Passage._make(map(np.concatenate, zip((NO_ARCS, np.empty(0), np.empty(0)), *passages)))
        )

    def priced(self, costs: Floats) -> StopArcs:
        return StopArcs(self.first, self.joined.arcs, costs)


def departures(adapter: Adapter[Core], stops: list[Stop], heading: Any = None) -> Passages:
    return Passages.of([adapter.departure(stop, heading) for stop in stops])


def arrivals(adapter: Adapter[Core], stops: list[Stop]) -> Passages:
    return Passages.of([adapter.arrival(stop) for stop in stops])
