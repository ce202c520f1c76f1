"""A search of spans from one end, strip by strip, and the walks that its labels hold."""

from functools import partial
from itertools import pairwise

import numpy as np

from aqspp.engines.spans.labels import SECTOR, LabelStore
from aqspp.engines.spans.pruning import NO_LIMIT, Pruning, no_pruning
from aqspp.engines.spans.retrace import ROUNDING, descend
from aqspp.engines.spans.strip_kernel import empty_scratch, join_row, seed, visit_strips
from aqspp.engines.spans.strips import orient_spans, sites_of, strip_count, worklist_for
from aqspp.engines.spans.turning import BearingRanges, ranges_of
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.heap import with_room
from aqspp.kernels.lanes import WIDTH
from aqspp.kernels.worklist import ready_for
from aqspp.problem.meter import Meter
from aqspp.problem.stops import Ends
from aqspp.problem.terrain.span_core import SpanCore

#: Rows of spans priced in one call.
_LEAST_WORK, _MOST_WORK = 1 << 12, 1 << 17


class SpanSearch:
    """From arcs with costs before them or, backward, to arcs with costs after them."""

    def __init__(
        self,
        core: SpanCore,
        seeds: Ends,
        meter: Meter,
        pruning: Pruning | None = None,
        is_backward: bool = False,
    ) -> None:
        self._core, self._meter, self._is_backward, self._work = core, meter, is_backward, 0
        self._oriented = orient_spans(core, is_backward)
        self._ranges = core.derived.get(BearingRanges) or core.derived.keep(ranges_of(core))
        self.pruning = pruning or no_pruning(core)
        self._is_capped, ceilings = self.pruning.turn_cap < np.inf, np.empty(0)
        if self.pruning.spread < np.inf:  # a beam's limit moves, so only a capped search's is a ceiling
            ceilings = (self.pruning.limit if self._is_capped else NO_LIMIT) - self.pruning.bound
        self._store = LabelStore(strip_count(core), core.step_count, meter, ceilings)
        self._reached = self._store.reached
        self._scratches = [empty_scratch(self._oriented, self._ranges) for _ in range(meter.threads)]
        worklist = worklist_for(core, self._oriented, meter.threads)
        self._worklist = worklist._replace(queue=with_room(worklist.queue, len(seeds.arcs)))
        self._seeds, self._before = (
            dict(zip(seeds.arcs.tolist(), seeds.costs.tolist())),
            dict[int, int | None](),
        )
        # One of the seeds' cells. Over free ground a walk is traced towards it.
        self._home = int(core.ends(seeds.arcs[:1])[is_backward].sum())
        sites, steps = self._sites_and_steps(seeds.arcs)
        labels = self._store.view(len(set((sites // WIDTH * core.step_count + steps // SECTOR).tolist())))
        seed(self._oriented, labels, self._worklist, sites, steps, np.array(seeds.costs))

    def _sites_and_steps(self, arcs: Ints) -> tuple[Ints, Ints]:
        """The sites and steps of arcs' labels."""
        core = self._core
        steps = (arcs + self._is_backward * core.step_count // 2) % core.step_count
        return sites_of(core, core.ends(arcs)[self._is_backward]), steps

    @property
    def proven(self) -> float:
        """The least key that waits. No label below it can fall."""
        return float(self._worklist.queue.top())

    def follow_best(self, stride: float, width: float) -> None:
        """Move the front on by a stride. Then set the limit at a width over the best cost and bound in it."""
        goal = self.proven + stride
        while self.proven < goal:
            self.advance(goal)
        best = self.pruning.limit + min(scratch.closest.min() for scratch in self._scratches)
        if best < self.pruning.limit:
            self.pruning = self.pruning._replace(limit=best + width)
        for scratch in self._scratches:
            scratch.closest[:] = 0

    def advance(self, most_key: float = np.inf) -> None:
        meter, core = self._meter, self._core
        meter.check()
        self._worklist = ready_for(self._worklist, min(_LEAST_WORK + self._work // 8, _MOST_WORK))
        if self._is_capped and self._store.is_full():  # only its cheapest arrivals are wanted
            self._store.free_closed_strips(self._oriented.around, self.proven)
        state = self._oriented, core.turns, self._ranges, self._store.view(), self.pruning, self._worklist
        taken = meter.together(lambda thread: visit_strips(*state, self._scratches[thread], most_key))
        self._work += taken
        meter.count(taken * WIDTH, taken * WIDTH * core.step_count)

    def share_done(self) -> float:
        """Of the limit; with none, of the free cells, judged by the first of each strip."""
        if self.pruning.limit < NO_LIMIT:
            return self.proven / (self.pruning.limit or 1)
        return np.count_nonzero(self._reached[::WIDTH] < np.inf) / (
            np.count_nonzero(self.pruning.bound[::WIDTH] < np.inf) or 1
        )

    def finish(self, stage: str) -> None:
        while self.proven < np.inf:
            self._meter.stage = stage, self.share_done()
            self.advance()

    def labels(self, arcs: Ints) -> Floats:
        """The cost before each arc or, backward, after it."""
        return self._store.read(*self._sites_and_steps(arcs))

    def reached(self) -> Floats:
        """By cell, the cost of the cheapest arrival."""
        return self._core.unpadded(self._reached).copy()

    def as_bound(self) -> Floats:
        """By site, for a search from the other end: the least cost from there to the seeds' one cell."""
        self._reached[sites_of(self._core, self._home)] = min(self._seeds.values())
        return self._reached

    def joined(self, backward: "SpanSearch") -> Floats:
        """By cell, the cost of arriving there and going on to where the other search began."""
        out, labels, onward = np.empty(self._reached.size), self._store.view(), backward._store.view()
        rows, threads = self._core.shape[0], self._meter.threads

        def join(first: int, thread: int) -> int:
            for row in range(first + thread, min(first + 4 * threads, rows), threads):
                join_row(self._oriented, labels, onward, row, out)
            return 0

        for first in range(0, rows, 4 * threads):
            self._meter.stage = "joining the two", first / rows
            self._meter.check()
            self._meter.together(partial(join, first))
        return self._core.unpadded(out).copy()

    def _leading_to(self, arc: int) -> list[int]:
        """The arcs that account for an arc's label. The last is the best, and nearest to the seeds."""
        core, pair = self._core, np.array([arc])
        node = core.ends(pair)[self._is_backward].item()
        arcs = core.arcs_out(node) if self._is_backward else core.arcs_in(node)
        turns = core.turn_costs(arc, arcs) if self._is_backward else core.turn_costs(arcs, arc)
        totals = self.labels(arcs) + core.arc_costs(arcs) + turns
        # A turn weight is added to labels and taken off again, so its rounding errors count too.
        fits = totals <= self.labels(pair) * (1 + ROUNDING) + core.model.turn_weight * ROUNDING
        arcs, is_best = arcs[fits], totals[fits] <= totals.min(initial=np.inf) * (1 + ROUNDING)
        away = np.subtract(
            np.divmod(core.ends(arcs)[self._is_backward], core.shape[1]),
            np.divmod([self._home], core.shape[1]),
        )
        return list(arcs[np.lexsort((-np.hypot(*away), is_best))].tolist())

    def walk_to(self, last: int) -> Ints:
        """From a seed to an arc with a final label, in the search's own order."""
        core, parts = self._core, [np.array([last])]
        slack, run = core.model.turn_weight * ROUNDING, np.full(256, last)
        while (count := descend(self._oriented, core.turns, self._store.view(), run, self._home, slack)) > 1:
            self._meter.check()
            parts.append(run[1:count].copy())
            run[0] = run[count - 1]
        return np.append(self._search_back(run.item(0)), np.concatenate(parts)[-2::-1])

    def _search_back(self, last: int) -> Ints:
        """Depth first, as over free ground the arcs that account for each other form cycles."""
        before, seen, trail = self._before, {last}, [(last, self._leading_to(last))]
        while (arc := trail[-1][0]) not in before:
            self._meter.check()
            if self._seeds.get(arc, np.inf) <= self.labels(np.array([arc])).item() * (1 + ROUNDING):
                before[arc] = None
            elif not trail[-1][1]:
                trail.pop()
            elif (earlier := trail[-1][1].pop()) not in seen:
                seen.add(earlier)
                trail.append((earlier, [] if earlier in before else self._leading_to(earlier)))
        before.update((later, earlier) for (later, _), (earlier, _) in pairwise(trail))
        arcs = [last]
        while (previous := before[arcs[-1]]) is not None:
            arcs.append(previous)
        return np.array(arcs[::-1])
