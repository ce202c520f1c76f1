"""Stops as searches take them: the arcs by which a walk may leave or reach each, and what that costs."""

from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core


class MidArc(NamedTuple):
    """A stop part way along an arc, and along any others that follow the same line, either way."""

    arcs: Ints
    shares: Floats  # of each arc that lies before the stop


#: A node's number, or a point between nodes.
Stop = int | MidArc


class Passage(NamedTuple):
    """The ways past a stop: on which arcs, and how far along each."""

    arcs: Ints
    shares: Floats
    costs: Floats  # before the stop at the source, and after it at the target

    def costs_before_arcs(self, core: Core) -> Floats:
        """For a search that pays whole arcs: the part behind the source is given back."""
        return self.costs - self.shares * core.arc_costs(self.arcs)

    def costs_after_arcs(self, core: Core) -> Floats:
        """Likewise, the part beyond the target is given back."""
        return self.costs - (1 - self.shares) * core.arc_costs(self.arcs)


class Itinerary(NamedTuple):
    """All that a search is told of a query."""

    stops: list[Stop]  # no two in a row are the same
    departure: Passage
    arrival: Passage
    turning_round: float = np.inf  # its cost at a waypoint, where the network itself would not allow it


class Ends(NamedTuple):
    """Arcs to start or to end with, and what is paid before or after each."""

    arcs: Ints
    costs: Floats

    def labels(self, core: Core) -> Floats:
        return self.costs + core.arc_costs(self.arcs)


class StopArcs(NamedTuple):
    """The `Ends` of several stops, one after another."""

    first: Ints
    arcs: Ints
    costs: Floats

    def of(self, stop: int) -> Ends:
        own = slice(*self.first[stop : stop + 2])
        return Ends(self.arcs[own], self.costs[own])


def is_same_stop(one: Stop, other: Stop) -> bool:
    if isinstance(one, MidArc) and isinstance(other, MidArc):
        return np.array_equal(one.arcs, other.arcs) and np.array_equal(one.shares, other.shares)
    return isinstance(one, int) and one == other


def nodes_among(stops: list[Stop]) -> list[int]:
    return [stop for stop in stops if not isinstance(stop, MidArc)]
