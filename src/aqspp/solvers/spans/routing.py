"""A route over spans, in three passes. The first two only make the third small, and cannot change its result.

1. Costs to the target with turns free give a bound on the cost still to go.
2. A *beam* keeps only the walks whose cost plus bound is near the best one's. It soon finds a good route.
3. The whole search keeps every walk that, by the bound, may cost no more than that route.
"""

import math

import numpy as np

from aqspp.kernels.arrays import Floats
from aqspp.problem.terrain.span_core import SpanCore
from aqspp.solvers.leg import NO_WALK, Leg, Walk
from aqspp.solvers.meter import Meter
from aqspp.solvers.spans.pruning import pruning_to
from aqspp.solvers.spans.search import SpanSearch
from aqspp.solvers.spans.turn_free import TurnFreeCosts
from aqspp.solvers.stops import Ends

#: In costs of a longest span. A beam that dies out is followed by the next; work grows with the width cubed.
_BEAMS = 1.3, 2.0, 3.0, 4.5
#: Shorter spans count as this long. A beam of a few cells would die out at the first bend.
_LEAST_CELLS = 12


class _Passes:
    def __init__(self, core: SpanCore, leg: Leg, meter: Meter) -> None:
        self._core, self._leg, self._meter, self._last_spans = core, leg, meter, core.arc_costs(leg.end_arcs)

    def _search(self, bound: Floats, limit: float) -> SpanSearch:
        pruning = pruning_to(self._core, self._leg.target, bound, limit)
        return SpanSearch(self._core, Ends(self._leg.start_arcs, self._leg.start_costs), self._meter, pruning)

    def _end_labels(self, search: SpanSearch) -> Floats:
        return search.labels(self._leg.end_arcs) + self._last_spans

    def dearest_exit(self, search: SpanSearch) -> float:
        return self._leg.dearest_exit(self._end_labels(search))

    def walks(self, search: SpanSearch) -> list[Walk]:
        return self._leg.walks(self._end_labels(search), search.walk_to)

    def _beam(self, bound: Floats, least: float, span_cost: float, width: float) -> SpanSearch:
        search = self._search(bound, least + width * span_cost)
        while search.proven < min(self.dearest_exit(search), 4 * (least + width * span_cost)):
            self._meter.stage = "finding a first route", min(search.proven / least, 1.0)
            search.follow_best(span_cost / 2, width * span_cost)
        return search

    def first_beam(self, bound: Floats, turn_free: float) -> SpanSearch | None:
        """The narrowest that reaches every exit."""
        core, leg, before = self._core, self._leg, self._leg.start_costs.min()
        cells = math.dist(*(divmod(node, core.shape[1]) for node in (leg.source, leg.target)))
        span_cost = turn_free * max(np.hypot(*core.moves.T).max(), _LEAST_CELLS) / cells
        for width in _BEAMS if span_cost > 1e-9 * before else ():  # a beam of no width would never move
            if self.dearest_exit(search := self._beam(bound, before + turn_free, span_cost, width)) < np.inf:
                return search
        return None

    def whole(self, bound: Floats, limit: float) -> SpanSearch:
        search = self._search(bound, limit)
        while search.proven < (dearest := self.dearest_exit(search)):
            share = search.proven / limit if limit < np.inf else search.share_reached()
            self._meter.stage = "finding the best route", share
            search.advance(dearest)
        return search


def search_spans(core: SpanCore, leg: Leg, meter: Meter, takes_any: bool = False) -> list[Walk]:
    passes = _Passes(core, leg, meter)
    with meter.phase("bound"):
        turn_free = TurnFreeCosts(core, leg.source, leg.target, meter)
        if (least := turn_free.from_source()) == np.inf:
            return [NO_WALK] * leg.end_costs.shape[1]
    with meter.phase("search"):
        beam = passes.first_beam(turn_free.bound(), least)
        if beam and takes_any:
            return passes.walks(beam)
        limit = passes.dearest_exit(beam) * (1 + 1e-9) if beam else np.inf  # sums differ in their last bits
        del beam
    with meter.phase("bound"):
        bound = turn_free.bound(limit - leg.start_costs.min() if limit < np.inf else 0.0)
    with meter.phase("search"):
        return passes.walks(passes.whole(bound, limit))
