"""The cost from every cell to a target if turns were free: the bound that guides the search of spans.

It is A* on strips. A strip may be visited again, since its cells are not all final at once.
"""

import numpy as np

from aqspp.engines.spans.strips import OrientedSpans, orient_spans, sites_of, worklist_for
from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.heap import with_room
from aqspp.kernels.lanes import WIDTH
from aqspp.kernels.primitives import unsigned
from aqspp.kernels.worklist import FALL, NO_ITEM, Worklist, ready_for
from aqspp.problem.meter import Meter
from aqspp.problem.terrain.span_core import SpanCore

#: Steps tried from strips in one call.
_WORK = 1 << 18


@kernel
def _spread(
    oriented: OrientedSpans,
    steps: Ints,
    landings: Ints,
    labels: Floats,
    passed_on: Floats,
    bound: Floats,
    worklist: Worklist,
    offers: Floats,
    lowered: Ints,
    limit: float,
) -> int:
    """`landings` lists the strips around that the steps lead to.

    `offers` is by lane of the strips around, and is infinite between visits. It is this thread's own,
    and so is `lowered`, which lists those strips so that the lock is held briefly.
    """
    visits = 0
    while True:
        strip = worklist.take(limit)
        if strip == NO_ITEM:
            return visits
        site, (row, column) = strip * WIDTH, oriented.corner(strip)
        own = lanes.load(labels, site)
        fallen = lanes.where_less(own, lanes.load(passed_on, site), own, np.inf)
        lanes.store(passed_on, site, own)
        for step in steps:
            room = lanes.load(labels, site + oriented.jumps[unsigned(step)]) - fallen
            if lanes.bits_less(lanes.filled(oriented.least_prices[unsigned(step)], room), room):
                arrivals, position = (
                    fallen + oriented.price(row, column, step, room),
                    oriented.landing_lanes[unsigned(step)],
                )
                lanes.store(offers, position, lanes.lesser(arrivals, lanes.load(offers, position)))
        count = 0
        for index in landings:
            there = lanes.load(labels, (strip + oriented.around[index]) * WIDTH)
            lowered[unsigned(count)] = index
            count += lanes.bits_less(lanes.load(offers, index * WIDTH), there * FALL) != 0
        worklist.lock()
        for index in lowered[:count]:
            other, offered = strip + oriented.around[index], lanes.load(offers, index * WIDTH)
            there = lanes.load(labels, other * WIDTH)
            offered = lanes.where_less(offered, there * FALL, offered, np.inf)
            worklist.offer(other, lanes.least(offered + lanes.load(bound, other * WIDTH)))
            lanes.store(labels, other * WIDTH, lanes.lesser(offered, there))
        worklist.finish(strip, steps.size)
        for index in landings:
            lanes.store(offers, index * WIDTH, np.inf)
        visits += 1


def _straight_to(core: SpanCore, oriented: OrientedSpans, node: int) -> Floats:
    """By site, the straight distance to a cell at the least price a metre. It is consistent."""
    (row, column), (height, width) = divmod(node, core.shape[1]), np.min(core.cell_sizes, axis=1)
    rate = (oriented.least_prices / np.hypot(*(core.moves * (height, width)).T)).min()
    downs, rights = (np.arange(core.shape[0]) - row) * height, (np.arange(core.shape[1]) - column) * width
    return core.padded(min(rate, 1e270) * np.sqrt(downs[:, None] ** 2 + rights**2), 0.0).ravel()


class TurnFreeCosts:
    """Over only some `steps`, the costs are no bound. They are found sooner, and can still guide a beam."""

    def __init__(
        self, core: SpanCore, source: int, target: int, meter: Meter, steps: Ints | None = None
    ) -> None:
        self._steps = np.arange(core.step_count) if steps is None else steps
        self._core, self._meter = core, meter
        # A bound may take spans that a close look at their clearance would close.
        oriented = orient_spans(core, is_backward=True)._replace(
            spans=core.graph._replace(unseen=np.empty(0))
        )
        self._oriented = oriented
        lanes_hit = oriented.landing_lanes[self._steps, None] + (0, WIDTH - 1)
        self._landings = np.flatnonzero(np.bincount(lanes_hit.ravel() // WIDTH))
        self._bound, self._source = _straight_to(core, oriented, source), source
        # Nothing is offered to a barrier, as its label is below every offer.
        self._labels = np.where(np.isnan(core.graph.ground.elevation), -np.inf, np.inf)
        self._passed_on = self._labels.copy()
        self._offers = np.full((meter.threads, len(oriented.around) * WIDTH), np.inf)
        self._lowered = np.empty((meter.threads, len(oriented.around)), np.int64)
        self._worklist, self._visits = worklist_for(core, oriented, meter.threads), 0
        self.offer(np.array([target]), np.zeros(1))

    def offer(self, cells: Ints, costs: Floats) -> None:
        """Before the search, the costs of walks to the target from some cells."""
        self._worklist = self._worklist._replace(queue=with_room(self._worklist.queue, len(cells)))
        for site, cost in zip(sites_of(self._core, cells).tolist(), costs.tolist()):
            self._labels[site] = cost
            self._worklist.offer(site // WIDTH, cost + self._bound[site])

    def _advance(self, limit: float) -> None:
        self._meter.check()
        self._worklist = ready_for(self._worklist, _WORK)
        state = (
            self._oriented,
            self._steps,
            self._landings,
            self._labels,
            self._passed_on,
            self._bound,
            self._worklist,
        )
        visits = self._meter.together(
            lambda thread: _spread(*state, self._offers[thread], self._lowered[thread], limit)
        )
        self._meter.nodes_settled += WIDTH * visits
        self._visits += visits
        # At most every strip is visited, and some twice.
        self._meter.stage = "finding a bound", min(self._visits * WIDTH / (1.5 * self._core.node_count), 1.0)

    def from_source(self) -> float:
        return self.from_source_by(np.array([self._source]), np.zeros(1))

    def from_source_by(self, cells: Ints, costs: Floats) -> float:
        """By way of any of some cells, which the source reaches at these costs."""
        sites = sites_of(self._core, cells)
        while self._worklist.queue.top() < (cost := float((costs + self._labels[sites]).min())):
            self._advance(cost)
        return cost

    def _finish_under(self, limit: float) -> None:
        while self._worklist.queue.top() < limit:
            self._advance(limit)

    def costs(self, limit: float) -> Floats:
        """By site. They are exact where a walk from the source can pass for under `limit`, else higher."""
        self._finish_under(limit)
        return np.abs(self._labels)

    def bound(self, limit: float = 0.0) -> Floats:
        """Likewise, but else lower."""
        self._finish_under(limit)
        known = np.subtract(self._worklist.queue.top(), self._bound)
        np.clip(known, 0.0, self._labels, out=known)
        known[self._labels < 0] = np.inf
        return known
