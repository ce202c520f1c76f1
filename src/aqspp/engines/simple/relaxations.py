"""The cheapest simple path, by relaxations that tighten until their best walk repeats no node.

Each relaxation allows every simple path, so its optimum is a lower bound, and is the answer if simple:
1. any walk;
2. on a network, any walk that never turns straight back;
3. any such walk that repeats no watched node, watching more each round (decremental state-space
   relaxation).

Many negative cycles make the bound of stage 3 weak. If labels have then not finished soon, and HiGHS is
installed, the quadratic program takes over: its cuts close that gap.
"""

import numpy as np

from aqspp.engines.auto import engine_of
from aqspp.engines.simple.bqp import can_solve_program, solve_program
from aqspp.engines.simple.no_repeat_search import WatchedSearch
from aqspp.engines.simple.tolls import Outlook, look_back, simple_turns
from aqspp.kernels.arrays import Ints
from aqspp.problem.core import Core
from aqspp.problem.leg import NO_ARCS, NO_WALK, Leg, Outcome, Search, Walk, plain_leg
from aqspp.problem.meter import LimitReached, Meter
from aqspp.problem.walks import nodes_along, repeated_nodes
from aqspp.support.errors import NegativeCycleError

_PATIENCE = 30_000  # labels


class _Progress:
    """The best simple path so far, and what none can beat."""

    def __init__(self, core: Core, leg: Leg, meter: Meter) -> None:
        self._core, self._leg, self._meter = core, leg, meter
        self.best, self.lower_bound = NO_WALK, -np.inf if core.negative_cost else 0.0

    def is_proven(self) -> bool:
        return self.lower_bound >= self.best.cost

    def raise_bound(self, bound: float) -> None:
        self.lower_bound = max(self.lower_bound, bound)

    def note(self, walk: Walk) -> Ints:
        """Keep the walk if it is the best simple one. Return the nodes that it repeats."""
        repeated = repeated_nodes(nodes_along(self._core, self._leg.source, walk.arcs))
        if not len(repeated) and walk.cost < self.best.cost:
            self.best = walk
            self._meter.note_route(walk.cost)
        return repeated

    def note_optimum(self, walk: Walk) -> None:
        """Take in the best walk of a relaxation."""
        self.raise_bound(walk.cost)
        if len(self.note(walk)):
            self.note(self._without_loops(walk.arcs))

    def _without_loops(self, arcs: Ints) -> Walk:
        nodes = nodes_along(self._core, self._leg.source, arcs).tolist()
        last_visit = {node: position for position, node in enumerate(nodes)}
        kept, position = [], last_visit[nodes[0]]
        while nodes[position] != self._leg.target:
            kept.append(position)
            position = last_visit[nodes[position + 1]]
        return self._leg.priced(self._core, arcs[kept])


def _without_u_turns(core: Core, leg: Leg, meter: Meter) -> Walk | None:
    return engine_of(core).route_with_turns(core, simple_turns(core, leg), leg, meter)


def cheapest_simple_path(core: Core, leg: Leg, search: Search, meter: Meter) -> Outcome:
    progress = _Progress(core, leg, meter)
    try:
        try:
            progress.note_optimum(search(core, leg, meter)[0])
        except NegativeCycleError:
            # The bound may take long to find, and a limit should still leave a path to give.
            blind = Outlook(core.all_arc_costs(), np.zeros(core.node_count))
            _guess(core, leg, blind, progress, meter)
        if not progress.is_proven() and (walk := _without_u_turns(core, leg, meter)):
            progress.note_optimum(walk)
        if not progress.is_proven():
            with meter.phase("bound"):
                outlook = look_back(core, leg, meter, progress.raise_bound)
            may_hand_over = outlook.tolls.any() and can_solve_program(core, meter)
            with meter.phase("search"):
                _watch_repeats(core, leg, outlook, progress, meter, _PATIENCE if may_hand_over else np.inf)
        if not progress.is_proven():
            walk, bound, reason = solve_program(core, leg, meter)
            progress.note(walk)
            progress.raise_bound(bound)
            if reason:
                raise LimitReached(reason)
    except LimitReached as limit:
        return Outcome(progress.best, progress.lower_bound, str(limit))
    return Outcome(progress.best, progress.best.cost)


def _guess(core: Core, leg: Leg, outlook: Outlook, progress: _Progress, meter: Meter) -> None:
    greedy = WatchedSearch(core, leg, outlook, NO_ARCS, meter, is_greedy=True)
    while greedy.least_key() < progress.best.cost:
        progress.note(greedy.next_walk(progress.best.cost))


def _watch_repeats(
    core: Core,
    leg: Leg,
    outlook: Outlook,
    progress: _Progress,
    meter: Meter,
    most_labels: float = np.inf,
) -> None:
    give_up_at = meter.labels_settled + most_labels
    _guess(core, leg, outlook, progress, meter)
    watched = np.flatnonzero(outlook.tolls)  # a toll is refunded once, so it must be paid at most once
    while not progress.is_proven():
        search, cheapest = WatchedSearch(core, leg, outlook, watched, meter), progress.best
        while search.least_key() < cheapest.cost:
            progress.raise_bound(search.least_key())
            if meter.labels_settled > give_up_at:
                return
            walk = search.next_walk(cheapest.cost)
            if walk.cost < cheapest.cost:
                cheapest = walk
                progress.note(walk)
        del search
        progress.note_optimum(cheapest)
        watched = np.union1d(watched, progress.note(cheapest))


def load_every_stage(core: Core, source: int, target: int) -> None:
    """Compile or load the later stages on a tiny problem, so that a timed query never waits for that."""
    meter, leg = Meter(), plain_leg(core, source, target)
    progress = _Progress(core, leg, meter)
    _without_u_turns(core, leg, meter)
    _watch_repeats(core, leg, look_back(core, leg, meter, progress.raise_bound), progress, meter)
