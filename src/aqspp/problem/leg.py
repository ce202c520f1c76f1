"""The task that every search takes: one leg of a route, from a stop to the next."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.problem.core import Core
from aqspp.problem.hub_turns import HubTurns
from aqspp.problem.meter import Meter
from aqspp.problem.stops import Ends
from aqspp.problem.walks import added_up

NO_PARENT = NO_NODE = -1
NO_ARCS = np.empty(0, np.int64)


class TurnRound(NamedTuple):
    """At a waypoint, a walk leaves one arc for the one that runs back."""

    position: int  # in the walk, of the arc back
    share: float  # of the arc before, which is driven
    cost: float


class Walk(NamedTuple):
    cost: float
    arcs: Ints
    turns_round: tuple[TurnRound, ...] = ()


NO_WALK = Walk(np.inf, NO_ARCS)


class Outcome(NamedTuple):
    walk: Walk
    lower_bound: float
    limit: str | None = None  # the one that ended the search

    def is_proven_none(self) -> bool:
        return self.walk.cost == np.inf and not self.limit


NO_OUTCOME = Outcome(NO_WALK, np.inf)


class Leg(NamedTuple):
    """A search finds the cheapest walk to each exit.

    The last leg has one exit. At a waypoint each arc out is an exit, and its cost is what the next leg
    pays to start on that arc: so the turn at the waypoint is paid, and the whole route is optimal.
    """

    source: int  # NO_NODE if the start arcs have several tails
    start_arcs: Ints
    start_costs: Floats  # paid before the arc
    target: int  # the head of the end arcs or, with no source, of some of them
    end_arcs: Ints
    end_costs: Floats | HubTurns  # paid after the arc, by [end arc, exit]

    def starts(self) -> Ends:
        return Ends(self.start_arcs, self.start_costs)

    def ends(self) -> Ends:
        """To the first exit."""
        return Ends(self.end_arcs, self.end_costs[:, 0].copy())

    def can_start(self) -> bool:
        return min(self.start_costs.tolist(), default=np.inf) < np.inf

    def start_labels(self, core: Core) -> Floats:
        return self.start_costs + core.arc_costs(self.start_arcs)

    def cost_before(self, arc: int) -> float:
        return float(self.start_costs[self.start_arcs == arc].min(initial=np.inf))

    def cost_after(self, arc: int) -> float:
        """To the first exit."""
        return float(self.end_costs[self.end_arcs == arc, 0].min(initial=np.inf))

    def priced(self, core: Core, arcs: Ints) -> Walk:
        return Walk(self.cost_before(arcs[0]) + added_up(core, arcs) + self.cost_after(arcs[-1]), arcs)

    def _exits(self, end_labels: Floats) -> tuple[Floats, Ints]:
        """Each exit's cost, and the place of its end arc."""
        if isinstance(self.end_costs, HubTurns):
            return self.end_costs.cheapest(end_labels)
        totals = end_labels[:, None] + self.end_costs
        return totals.min(axis=0), totals.argmin(axis=0)

    def each_exit(self) -> Iterator[Floats]:
        """What is paid after each end arc."""
        return (self.end_costs[:, column].copy() for column in range(self.end_costs.shape[1]))

    def dearest_exit(self, end_labels: Floats) -> float:
        """Once no key in the queue is below this, no exit can get cheaper."""
        return float(self._exits(end_labels)[0].max())

    def walks(self, end_labels: Floats, trace: Callable[[int], Ints]) -> list[Walk]:
        exits = list(zip(*(values.tolist() for values in self._exits(end_labels))))
        traced = {
            end: trace(self.end_arcs.item(end)) for end in {end for cost, end in exits if cost < np.inf}
        }
        return [Walk(cost, traced[end]) if cost < np.inf else NO_WALK for cost, end in exits]


def plain_leg(core: Core, source: int, target: int) -> Leg:
    """From a node to another, with nothing to pay at either end."""
    starts, ends = core.arcs_out(source), core.arcs_in(target)
    return Leg(source, starts, np.zeros(len(starts)), target, ends, np.zeros((len(ends), 1)))


Search = Callable[[Core, Leg, Meter], list[Walk]]


@kernel
def _climb(parents: Ints, last: int, chain: Ints) -> int:
    length = 0
    while last != NO_PARENT:
        length += 1
        if chain.size:
            chain[chain.size - length] = last
        last = parents[last]
    return length


def chain_to(parents: Ints, last: int) -> Ints:
    """The ancestors of `last`, oldest first, and then itself."""
    chain = np.empty(_climb(parents, last, NO_ARCS), np.int64)
    _climb(parents, last, chain)
    return chain
