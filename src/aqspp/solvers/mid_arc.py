"""Routes whose stops lie part way along arcs.

At each stop a route is on one of a few arcs, so far along it. From there to the next it stays on that arc,
turns straight onto the next stop's, or takes a walk between the two, which is an ordinary leg.
"""

from collections.abc import Callable
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from aqspp.faces.place import MidArc, Stop
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.solvers.leg import NO_ARCS, NO_NODE, NO_WALK, Leg, Outcome, Search, Trip, Walk
from aqspp.solvers.meter import Meter


class Passage(NamedTuple):
    arcs: Ints
    shares: Floats
    costs: Floats  # before the point at the source, and after it at the target


def departure(core: Core, stop: Stop, heading: Any) -> Passage:
    if isinstance(stop, MidArc):
        return Passage(*stop, core.spot_costs(stop, heading, is_start=True))
    arcs = core.arcs_out(stop)
    return Passage(arcs, np.zeros(len(arcs)), core.start_costs(arcs, stop, heading))


def arrival(core: Core, stop: Stop, heading: Any) -> Passage:
    if isinstance(stop, MidArc):
        return Passage(*stop, core.spot_costs(stop, heading, is_start=False))
    arcs = core.arcs_in(stop)
    return Passage(arcs, np.ones(len(arcs)), core.end_costs(arcs, stop, heading))


def _waypoint(core: Core, stop: Stop) -> Passage:
    arcs, shares = stop if isinstance(stop, MidArc) else (core.arcs_out(stop), 0.0)
    return Passage(arcs, np.broadcast_to(shares, len(arcs)), np.zeros(len(arcs)))


def _turns(core: Core, arcs: Ints, onward: Ints) -> Floats:
    """By [arc, onward]; infinite where they do not meet."""
    meets, costs = (
        core.ends(arcs)[1][:, None] == core.ends(onward)[0],
        np.full((len(arcs), len(onward)), np.inf),
    )
    rows, columns = np.nonzero(meets)
    costs[rows, columns] = core.turn_costs(arcs[rows], onward[columns])
    return costs


class _Hop:
    """From one stop's arcs, reached at `here.costs`, to the next's."""

    def __init__(self, core: Core, here: Passage, there: Passage) -> None:
        self._core, self._here, self._there = core, here, there
        own_costs = core.arc_costs(here.arcs)
        leaving = here.costs + (1 - here.shares) * own_costs
        arriving = there.shares * core.arc_costs(there.arcs) + there.costs
        ahead = there.shares - here.shares[:, None]
        stays = (here.arcs[:, None] == there.arcs) & (ahead >= 0)
        self._stays = np.where(stays, here.costs[:, None] + ahead * own_costs[:, None] + there.costs, np.inf)
        self._turns = leaving[:, None] + _turns(core, here.arcs, there.arcs) + arriving
        self._first_arcs = np.concatenate(
            [NO_ARCS, *map(core.arcs_out, np.unique(core.ends(here.arcs)[1]).tolist())]
        )
        self._last_arcs = np.concatenate(
            [NO_ARCS, *map(core.arcs_in, np.unique(core.ends(there.arcs)[0]).tolist())]
        )
        self._before = leaving[:, None] + _turns(core, here.arcs, self._first_arcs)
        self._after = _turns(core, self._last_arcs, there.arcs) + arriving

    def leg(self, exits: list[list[int]]) -> Leg | None:
        """An exit is some of the next stop's arcs. Those that no walk can reach are left out of the leg."""
        starts = self._before.min(axis=0)
        ends = np.column_stack([self._after[:, columns].min(axis=1) for columns in exits])
        can_start, can_end = starts < np.inf, (ends < np.inf).any(axis=1)
        if not (can_start.any() and can_end.any()):
            return None
        first_arcs, last_arcs = self._first_arcs[can_start], self._last_arcs[can_end]
        source, target = int(self._core.ends(first_arcs)[0][0]), int(self._core.ends(last_arcs)[1][0])
        return Leg(source, first_arcs, starts[can_start], target, last_arcs, ends[can_end])

    def best(self, columns: list[int], walk: Walk) -> tuple[float, int, int, Ints]:
        """The cheapest way to those arcs, `walk` being the leg's: its cost, both arcs' places, and what it
        adds.
        """
        options = []
        for costs, count in ((self._stays, 0), (self._turns, 1)):
            row, column = np.unravel_index(costs[:, columns].argmin(), (len(costs), len(columns)))
            end = columns[column]
            options.append((float(costs[row, end]), int(row), end, self._there.arcs[end : end + count]))
        if walk.cost < np.inf:
            start = int(self._before[:, self._first_arcs == walk.arcs[0]].argmin())
            end = columns[self._after[self._last_arcs == walk.arcs[-1]][:, columns].argmin()]
            options.append((walk.cost, start, end, np.append(walk.arcs, self._there.arcs[end])))
        return min(options, key=lambda option: option[0])


def _trip(first: Passage, last: Passage, start: int, end: int, cost: float, added: list[Ints]) -> Trip:
    arcs = np.concatenate([first.arcs[start : start + 1], *added])
    shares, headings = (first.shares[start], last.shares[end]), (first.costs[start], last.costs[end])
    return Trip(
        Outcome(Walk(cost, arcs), cost),
        (float(headings[0]), float(headings[1])),
        (float(shares[0]), float(shares[1])),
    )


def walk_apart(
    core: Core, stops: list[Stop], headings: tuple[Any, Any], search: Search, meter: Meter
) -> Trip | None:
    """One leg from the first arcs to the last, for a search that takes part arcs. None if they share an
    arc.
    """
    first, last = departure(core, stops[0], headings[0]), arrival(core, stops[1], headings[1])
    starts, ends = first.arcs.tolist(), last.arcs.tolist()
    if not (starts and ends and set(starts).isdisjoint(ends)):
        return None
    before, after = (
        first.costs - first.shares * core.arc_costs(first.arcs),
        last.costs - (1 - last.shares) * core.arc_costs(last.arcs),
    )
    cost, arcs = search(core, Leg(NO_NODE, first.arcs, before, NO_NODE, last.arcs, after[:, None]), meter)[0]
    if cost == np.inf:
        return Trip(Outcome(NO_WALK, np.inf))
    return _trip(
        first, last, starts.index(arcs.item(0)), ends.index(arcs.item(-1)), max(cost, 0.0), [arcs[1:]]
    )


def walk_places(
    core: Core, stops: list[Stop], headings: tuple[Any, Any], search: Search, meter: Meter
) -> Trip:
    first, last = departure(core, stops[0], headings[0]), arrival(core, stops[-1], headings[1])
    passages = [first, *(_waypoint(core, stop) for stop in stops[1:-1]), last]
    if not all(len(passage.arcs) for passage in passages):
        return Trip(Outcome(NO_WALK, np.inf))
    costs, hops = first.costs, []
    for here, there in pairwise(passages):
        hop, columns = _Hop(core, here._replace(costs=costs), there), list(range(len(there.arcs)))
        exits = [columns] if there is last else [[column] for column in columns]
        walks = [NO_WALK] * len(exits)
        if leg := hop.leg(exits):
            is_open = (leg.end_costs < np.inf).any(axis=0)
            found = search(core, leg._replace(source=NO_NODE, end_costs=leg.end_costs[:, is_open]), meter)
            for index, walk in zip(np.flatnonzero(is_open).tolist(), found):
                walks[index] = walk
        hops.append(list(map(hop.best, exits, walks)))
        costs = np.array([option[0] for option in hops[-1]])
    if costs[0] == np.inf:
        return Trip(Outcome(NO_WALK, np.inf))
    index, added = 0, list[Ints]()
    for options in reversed(hops):
        _, index, _, arcs = options[index]
        added.insert(0, arcs)
    return _trip(first, last, index, hops[-1][0][2], float(costs[0]), added)


def simple_between(
    core: Core, stops: list[Stop], headings: tuple[Any, Any], solve_leg: Callable[[Leg], Outcome]
) -> Trip:
    """The cheapest simple path for each way of leaving and each of arriving."""
    first, last = departure(core, stops[0], headings[0]), arrival(core, stops[1], headings[1])
    best, lower_bound, limit = Trip(Outcome(NO_WALK, np.inf)), np.inf, None
    # A node that is an end of the route must not be passed again, so there the leg itself starts or ends.
    starts = range(len(first.arcs)) if isinstance(stops[0], MidArc) else [None]
    ends = range(len(last.arcs)) if isinstance(stops[1], MidArc) else [None]
    for start, end in product(starts, ends):
        here, there = (
            passage if index is None else Passage._make(column[index : index + 1] for column in passage)
            for passage, index in ((first, start), (last, end))
        )
        if not (len(here.arcs) and len(there.arcs)):
            continue
        source, target = core.ends(here.arcs)[start is not None][0], core.ends(there.arcs)[end is None][0]
        hop, columns = _Hop(core, here, there), list(range(len(there.arcs)))
        cost, row, column, added = hop.best(columns, NO_WALK)
        trips = [_trip(here, there, row, column, cost, [added])] if cost < np.inf else []
        leaving, entering = core.arcs_out(source), core.arcs_in(target)
        before, after = here.costs, there.costs
        if start is not None:
            before = (
                here.costs
                + (1 - here.shares) * core.arc_costs(here.arcs)
                + _turns(core, here.arcs, leaving)[0]
            )
        if end is not None:
            after = (
                _turns(core, entering, there.arcs)[:, 0]
                + there.shares * core.arc_costs(there.arcs)
                + there.costs
            )
        if source != target and (before < np.inf).any() and (can_end := after < np.inf).any():
            walk, bound, reached = solve_leg(
                Leg(int(source), leaving, before, int(target), entering[can_end], after[can_end, None])
            )
            lower_bound, limit = min(lower_bound, bound), limit or reached
            if walk.cost < np.inf:
                row = 0 if start is not None else int(np.argmax(leaving == walk.arcs[0]))
                column = 0 if end is not None else int(np.argmax(entering == walk.arcs[-1]))
                added_arcs = [walk.arcs[start is None :], there.arcs[: end is not None]]
                trips.append(_trip(here, there, row, column, walk.cost, added_arcs))
        for trip in trips:
            passed = np.append(core.ends(trip.outcome.walk.arcs[:1])[0], core.ends(trip.outcome.walk.arcs)[1])
            passed = passed[start is not None : len(passed) - (end is not None)]
            if trip.outcome.walk.cost < best.outcome.walk.cost and len(set(passed.tolist())) == len(passed):
                best = trip
    return best._replace(outcome=Outcome(best.outcome.walk, min(lower_bound, best.outcome.walk.cost), limit))
