"""Walks whose stops lie part way along arcs.

At each stop a route is on one of a few arcs, so far along it. From there to the next it stays on that arc,
turns straight onto the next stop's, or takes a walk between the two, which is an ordinary leg.
"""

from collections.abc import Callable
from itertools import pairwise, product

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.problem.leg import NO_ARCS, NO_NODE, NO_WALK, Leg, Outcome, Search, TurnRound, Walk
from aqspp.problem.meter import Meter
from aqspp.problem.stops import Itinerary, MidArc, Passage, Stop


def _waypoint(core: Core, stop: Stop, may_turn: bool) -> Passage:
    """At a node a route is at the start of an arc out; or, if it may turn round, at the end of an arc in."""
    if isinstance(stop, MidArc):
        return Passage(*stop, np.zeros(len(stop.arcs)))
    arcs = core.arcs_in(stop) if may_turn else core.arcs_out(stop)
    return Passage(arcs, np.full(len(arcs), float(may_turn)), np.zeros(len(arcs)))


def _turned_round(core: Core, here: Passage, cost: float) -> tuple[Passage, Ints]:
    """The ways back from a stop that is reached at `here.costs`, and which arrival each is made from."""
    tails, heads = core.ends(here.arcs)
    back = np.concatenate([NO_ARCS, *map(core.arcs_out, np.unique(heads).tolist())])
    back = back[core.can_start_with(back)]
    can_turn = (tails[:, None] == core.ends(back)[1]) & (heads[:, None] == core.ends(back)[0])
    is_mirrored = (back[:, None] == here.arcs) & (np.abs(here.shares[:, None, None] + here.shares - 1) < 1e-3)
    # Part way along, the way back follows the same line. At a node, an open U-turn keeps its own cost.
    can_turn &= np.where(
        here.shares[:, None] < 1, is_mirrored.any(axis=2), _turns(core, here.arcs, back) == np.inf
    )
    rows, columns = np.nonzero(can_turn & (here.arcs[:, None] != back))
    return Passage(back[columns], 1 - here.shares[rows], here.costs[rows] + cost), rows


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
        self._core, self._there = core, there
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

    def best(self, columns: list[int], walk: Walk) -> tuple[float, int, Ints]:
        """The cheapest way to those arcs, `walk` being the leg's: its cost, which of this stop's arcs it
        leaves by, and the arcs that it adds.
        """
        options = []
        for costs, count in ((self._stays, 0), (self._turns, 1)):
            row, column = np.unravel_index(costs[:, columns].argmin(), (len(costs), len(columns)))
            end = columns[column]
            options.append((float(costs[row, end]), int(row), self._there.arcs[end : end + count]))
        if walk.cost < np.inf:
            start = int(self._before[:, self._first_arcs == walk.arcs[0]].argmin())
            end = columns[self._after[self._last_arcs == walk.arcs[-1]][:, columns].argmin()]
            options.append((walk.cost, start, np.append(walk.arcs, self._there.arcs[end])))
        return min(options, key=lambda option: option[0])


def _from(first: Passage, start: int, cost: float, added: list[Ints]) -> Walk:
    return Walk(cost, np.concatenate([first.arcs[start : start + 1], *added]))


def walk_in_one_leg(core: Core, itinerary: Itinerary, search: Search, meter: Meter) -> Walk | None:
    """For a search that takes negative costs at its ends. None if the two stops share an arc."""
    _, first, last, _ = itinerary
    starts, ends = first.arcs.tolist(), last.arcs.tolist()
    if not (starts and ends and set(starts).isdisjoint(ends)):
        return None
    before, after = first.costs_before_arcs(core), last.costs_after_arcs(core)
    walk = search(core, Leg(NO_NODE, first.arcs, before, NO_NODE, last.arcs, after[:, None]), meter)[0]
    return Walk(max(walk.cost, 0.0), walk.arcs)


def walk_in_hops(core: Core, itinerary: Itinerary, search: Search, meter: Meter) -> Walk:
    stops, first, last, turning_round = itinerary
    passages = [first, *(_waypoint(core, stop, turning_round < np.inf) for stop in stops[1:-1]), last]
    if not all(len(passage.arcs) for passage in passages):
        return NO_WALK
    costs, hops, ways_on = first.costs, list[list[tuple[float, int, Ints]]](), []
    for here, there in pairwise(passages):
        here, arrivals = here._replace(costs=costs), np.arange(len(costs))
        if hops and turning_round < np.inf:
            back, turned = _turned_round(core, here, turning_round)
            here, arrivals = Passage._make(map(np.concatenate, zip(here, back))), np.append(arrivals, turned)
        ways_on.append((here, arrivals.tolist()))
        hop, columns = _Hop(core, here, there), list(range(len(there.arcs)))
        exits = [columns] if there is last else [[column] for column in columns]
        walks = [NO_WALK] * len(exits)
        if leg := hop.leg(exits):
            is_open = np.array([(costs < np.inf).any() for costs in leg.each_exit()])
            found = search(core, leg._replace(source=NO_NODE, end_costs=leg.end_costs[:, is_open]), meter)
            for index, walk in zip(np.flatnonzero(is_open).tolist(), found):
                walks[index] = walk
        hops.append(list(map(hop.best, exits, walks)))
        costs = np.array([option[0] for option in hops[-1]])
    if costs[0] == np.inf:
        return NO_WALK
    index, added, turns = 0, list[Ints](), list[tuple[int, float]]()
    for options, (here, sources) in zip(reversed(hops), reversed(ways_on)):
        _, row, arcs = options[index]
        added.insert(0, arcs)
        if (index := sources[row]) != row:
            added.insert(0, here.arcs[row : row + 1])
            turns.insert(0, (sum(map(len, added)), here.shares.item(index)))
    walk = _from(first, index, float(costs[0]), added)
    turns_round = (TurnRound(len(walk.arcs) - left, share, turning_round) for left, share in turns)
    return walk._replace(turns_round=tuple(turns_round))


def simple_between(core: Core, itinerary: Itinerary, solve_leg: Callable[[Leg], Outcome]) -> Outcome:
    """The cheapest simple path for each way of leaving and each of arriving."""
    stops, first, last, _ = itinerary
    best, lower_bound, limit = NO_WALK, np.inf, None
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
        cost, row, added = hop.best(columns, NO_WALK)
        walks = [_from(here, row, cost, [added])] if cost < np.inf else []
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
                added_arcs = [walk.arcs[start is None :], there.arcs[: end is not None]]
                walks.append(_from(here, row, walk.cost, added_arcs))
        for walk in walks:
            passed = np.append(core.ends(walk.arcs[:1])[0], core.ends(walk.arcs)[1])
            passed = passed[start is not None : len(passed) - (end is not None)]
            if walk.cost < best.cost and len(set(passed.tolist())) == len(passed):
                best = walk
    return Outcome(best, min(lower_bound, best.cost), limit)
