"""The cheapest elementary route, by rounds that alternate in direction.

Each round solves a relaxation in which labels remember only some nodes, so its best walk is a lower bound. It
is the answer if it is elementary. Otherwise the neighbourhoods grow along the cycles of the best walks. Each
round prunes by the costs that the last one found from the other end, and drops the arcs that that one never
passed. Between them, narrow searches for elementary routes lower the threshold.
"""

import math
from typing import NamedTuple

import numpy as np

from aqspp.engines.pricing.labelling import Bounds, Grid, Round
from aqspp.engines.pricing.model import SLACK, Model, Way
from aqspp.engines.pricing.walks import Neighbourhoods, arcs_to, are_elementary, whole_memory
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.primitives import unsigned
from aqspp.problem.meter import LimitReached, Meter

#: A round learns from so many walks, and looks at so many for them and for elementary ones.
_WALKS_TO_LEARN_FROM, _WALKS_TO_LOOK_AT = 50, 50_000
_FIRST_NEIGHBOURS = 3
_DRAFT_WIDTH = 3
#: A narrow search is wider by one for each time that the call has settled so many labels a node.
_LABELS_A_WIDTH = 200
_FEWEST_STEPS, _MOST_STEPS, _MOST_BOUNDS = 32, 512, 1 << 22
#: A route must beat the best by this share to count. Else rounding would keep every equal one in the search.
_TIE = 1e-12


@kernel
def _bounds_from(way: Way, found: Bounds, arcs: Ints, least: Floats) -> None:
    """Give some arcs, for each step, their least cost with no more than that used once they are passed."""
    for step in range(1, found.grid.steps):
        for arc in range(found.costs.shape[1]):
            found.costs[step, arc] = min(found.costs[step, arc], found.costs[step - 1, arc])
    for step in range(found.grid.steps):
        most = found.grid.most_in(step)
        for position in range(arcs.size):
            arc = unsigned(arcs[position])
            before = most - way.uses[arc, 0]
            is_too_soon = before < found.grid.origin or most < way.floors[unsigned(way.heads[arc]), 0]
            least[step, position] = (
                np.inf if is_too_soon else found.costs[unsigned(found.grid.step_of(before)), arc]
            )


class Priced(NamedTuple):
    routes: list[tuple[int, ...]]  # the core's arcs; the cheapest first
    lower_bound: float
    is_proven: bool
    limit: str | None


class PricingSearch:
    """One call of a pricer. `costs` are by arc, less the prizes."""

    def __init__(self, model: Model, costs: Floats, count: int, below: float, meter: Meter) -> None:
        self._model, self._count, self._below, self._meter = model, count, below, meter
        self._costs = costs + model.least_turns
        self._is_live = model.is_usable & (self._costs < np.inf)
        self._routes: dict[tuple[int, ...], float] = {}
        self._best = below
        self._last: Round | None = None
        self._is_forward = False
        self.neighbourhoods = Neighbourhoods(model.end + 1)
        for pair in model.must_remember:
            self.neighbourhoods.add(*pair)
        into = np.zeros(model.end + 1)
        np.minimum.at(into, model.heads[self._is_live], self._costs[self._is_live])
        self._lower_bound = float(into.sum())

    @property
    def _threshold(self) -> float:
        return self._best - _TIE * abs(self._best) if self._routes else self._best

    def _grid(self, way: Way, count: int) -> Grid:
        span = self._model.span or 1.0
        origin = float(way.floors[:, 0].min())
        if self._model.is_whole and span < count:  # then a step is one unit, and no bound is rounded
            return Grid(origin - 0.25, 1.0, int(span) + 2, 0.5)
        return Grid(origin, count / span, count, 1 + 1e-6)

    def _next_way(self, has_turns: bool = True) -> tuple[Way, Bounds]:
        """Turn round, with the arcs that the last round passed and the bounds that it found."""
        self._is_forward = not self._is_forward
        if (last := self._last) is None:
            way = self._model.way(self._is_live, self._costs, self._is_forward, has_turns)
            return way, Bounds(Grid(0.0, 1.0, 1, 1.0), np.full((1, len(way.arcs)), -np.inf))
        grid, costs = last.found
        self._is_live[last.way.arcs[costs.min(axis=0) == np.inf]] = False
        way = self._model.way(self._is_live, self._costs, self._is_forward, has_turns)
        positions = np.empty(len(self._is_live), np.int64)
        positions[last.way.arcs] = np.arange(len(last.way.arcs))
        least = np.empty((grid.steps, len(way.arcs)))
        _bounds_from(last.way, last.found, positions[way.arcs], least)
        return way, Bounds(grid._replace(origin=grid.origin - SLACK * self._model.span), least)

    def _keep_routes(self, done: Round) -> Ints:
        """Keep its cheapest elementary routes. Return the labels of the walks that still beat them all."""
        labels, costs = done.ended(max(_WALKS_TO_LOOK_AT, 4 * self._count))
        is_elementary = are_elementary(done, labels)
        has_true_costs = not self._model.has_turns or done.way.dearest_turns.any()
        for index in np.flatnonzero(is_elementary)[: self._count if has_true_costs else 0].tolist():
            if (cost := costs.item(index)) < self._below:
                arcs = arcs_to(done, labels.item(index))
                self._routes[tuple(arcs[::-1] if self._is_forward else arcs)] = cost
                self._best = min(self._best, cost)
                self._meter.note_route(cost)
        return labels[~is_elementary & (costs < self._threshold)]

    def _guess(self, way: Way, bounds: Bounds, width: int) -> None:
        """Search narrowly among elementary routes. Until there are enough, any under `below` is wanted."""
        grid = self._grid(way, _FEWEST_STEPS)
        guess = Round(way, whole_memory(way), bounds, grid, grid, width)
        try:
            guess.run(self._below if len(self._routes) < self._count else self._threshold, self._meter)
        finally:
            self._keep_routes(guess)

    def _relax(self, way: Way, bounds: Bounds) -> bool:
        """Run one round, and return whether that proved the best route."""
        wanted = 64 * self._last.settled // max(len(way.arcs), 1) if self._last else 0
        count = max(1, min(max(wanted, _FEWEST_STEPS), _MOST_STEPS, _MOST_BOUNDS // max(len(way.arcs), 1)))
        self._last = done = Round(
            way,
            self.neighbourhoods.memory(way),
            bounds,
            self._grid(way, count),
            self._grid(way, max(1, min(2 * _MOST_STEPS, _MOST_BOUNDS // self._model.end))),
        )
        try:
            done.run(self._threshold, self._meter)
        finally:
            walks = self._keep_routes(done)
        least = float(done.ended(1)[1].min(initial=math.inf))
        self._lower_bound = max(self._lower_bound, min(least, self._best))
        worth = (least + (self._best if self._routes else 0.0)) / 2
        self.neighbourhoods.forbid_cycles(
            done, walks, _WALKS_TO_LEARN_FROM, min(worth, 0) / (self._model.span or 1)
        )
        return least >= self._threshold

    def _forbid_best_returns(self) -> None:
        """Start each node's neighbourhood with the few that it pays best to go to and straight back from."""
        model, arcs = self._model, np.flatnonzero(self._is_live & (self._model.reverses >= 0))
        arcs = arcs[self._is_live[model.reverses[arcs]]]
        rates = (self._costs[arcs] + self._costs[model.reverses[arcs]]) / model.use_of_return[arcs]
        arcs, rates = arcs[rates < 0], rates[rates < 0]
        arcs = arcs[np.lexsort((rates, model.tails[arcs]))]
        ranks = np.arange(len(arcs)) - np.searchsorted(model.tails[arcs], model.tails[arcs])
        for arc in arcs[ranks < _FIRST_NEIGHBOURS].tolist():
            self.neighbourhoods.add(model.tails.item(arc), model.heads.item(arc))

    def _prove(self) -> None:
        if self._meter.seconds_left() < math.inf:  # so that a limit leaves a route
            self.draft()
            self._is_forward = False
        self._forbid_best_returns()
        if self._relax(*self._next_way(has_turns=False)) and (self._count == 1 or not self._routes):
            return
        guessed_at = 0
        while True:
            way, bounds = self._next_way()
            if self._meter.labels_settled >= 2 * guessed_at:
                self._guess(
                    way, bounds, 2 + self._meter.labels_settled // (_LABELS_A_WIDTH * self._model.end)
                )
                guessed_at = self._meter.labels_settled
            if self._relax(way, bounds):
                return

    def draft(self) -> None:
        self._guess(*self._next_way(), _DRAFT_WIDTH)

    def run(self, is_draft: bool) -> Priced:
        limit = None
        try:
            if is_draft:
                self.draft()
            else:
                self._prove()
        except LimitReached as reached:
            limit = str(reached)
        is_proven = not (is_draft or limit)
        routes = sorted(self._routes, key=self._routes.__getitem__)[: self._count]
        return Priced(
            routes, self._best if is_proven else min(self._lower_bound, self._best), is_proven, limit
        )
