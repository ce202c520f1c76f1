"""Route: what a solve returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from aqspp.faces.place import Place
from aqspp.kernels.arrays import Floats, Ints
from aqspp.solvers.meter import Stats


@dataclass(frozen=True)
class AlphaCycle:
    """A loop, from `route.nodes[start]` to `route.nodes[stop]`, cheaper than the turn that it avoids."""

    start: int
    stop: int
    nodes: list[Any]
    saving: float  # infinite if the turn is banned


class Course(NamedTuple):
    """A route in the core's own numbers."""

    nodes: Ints
    arcs: Ints
    costs_so_far: Floats  # on reaching each node
    shares: tuple[float, float]  # how far along its first arc it starts, and its last it ends


@dataclass(frozen=True)
class Route:
    """A walk from the source to the target, in the caller's own ids."""

    cost: float
    arc_cost: float
    turn_cost: float
    nodes: list[Any]
    arcs: list[Any]
    is_simple: bool
    alpha_cycles: list[AlphaCycle]
    is_optimal: bool  # false only if a limit ended the search for a simple path
    lower_bound: float
    stats: Stats
    notes: tuple[str, ...]
    places: tuple[Place, ...]  # for each stop that was given as a place, where the route really goes
    _course: Course = field(repr=False, compare=False)

    def __repr__(self) -> str:
        proof = "" if self.is_optimal else f", not proven optimal (lower bound {self.lower_bound:g})"
        return f"<Route of {len(self.arcs)} arcs, cost {self.cost:g}{proof}>"


def course_of(route: Route) -> Course:
    return route._course


def stops_of(route: Route, given: list[Any]) -> list[Any]:
    """The stops that a route was asked for, with each place where it had to move to."""
    places = iter(route.places)
    return [next(places) if isinstance(stop, Place) else stop for stop in given]
