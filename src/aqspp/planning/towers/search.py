"""The cheapest towers along a line. It is aqD on a graph with no cycle, so sites are simply taken in order.

A node is a site with a height, an arc is a span, and a turn is the tower between two spans. A span's label
is the least cost of the towers before its head. For each span that leaves a node, the spans that arrive there
are tried cheapest first, until one fits a kind of tower.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.heap import Heap, empty_heap
from aqspp.kernels.primitives import unsigned
from aqspp.kernels.records import kernel_record
from aqspp.planning.towers.catalogue import (
    ANY_TOWER,
    SLACK,
    Catalogue,
    Sites,
    Stringing,
    Towers,
    required_sites,
)
from aqspp.problem.meter import Meter
from aqspp.problem.terrain.span_physics import Wire
from aqspp.support.errors import TooLargeError
from aqspp.support.memory import require_memory

#: Spans that a call of the kernel labels.
_SLICE = 1 << 19
_REMEDY = "sample the section less finely, narrow the spans, or list fewer heights"
#: The last site that a span reaches, and the last such that a tower may stand on.
_REACHED, _STOOD = range(2)
_SHORTEST, _LIGHTEST, _HEAVIEST = range(3)


@kernel_record
class Spans(NamedTuple):
    """Those into a node are consecutive, by their tail's site and then its height."""

    heights: Floats  # distinct, and rising
    first_tails: Ints  # by head site; it rises, as the next three do
    stop_tails: Ints
    first_heads: Ints  # by tail site
    stop_heads: Ints
    first_spans: Ints  # by head site

    def into(self, site: int, height: int) -> int:
        """The number of the first."""
        return (
            self.first_spans[site]
            + height * (self.stop_tails[site] - self.first_tails[site]) * self.heights.size
        )


@kernel_record
class Arrivals(NamedTuple):
    """The spans into one node that have a label, cheapest first."""

    labels: Floats
    lengths: Floats
    weights: Floats  # the metres of its cold wire that the node bears
    positions: Ints  # among the spans into the node
    extremes: Floats

    def cheapest(self, count: int, room: float, lightest: float, heaviest: float, below: float) -> int:
        """The first that is no longer than `room`, has a weight in that range and a label below; or -1."""
        extremes = self.extremes
        if (
            extremes[_SHORTEST] <= room
            and extremes[_HEAVIEST] >= lightest
            and extremes[_LIGHTEST] <= heaviest
        ):
            for index in range(count):
                at = unsigned(index)
                if self.labels[at] >= below:
                    break
                if (
                    (self.lengths[at] <= room)
                    & (self.weights[at] >= lightest)
                    & (self.weights[at] <= heaviest)
                ):
                    return index
        return -1


@kernel_record
class Spotting(NamedTuple):
    sites: Sites
    kinds: Catalogue  # by height, and then by cost
    first_kinds: Ints  # by height
    hot: Wire
    cold: Wire
    spans: Spans
    labels: Floats  # by span, modulo its size: only those near the current site are needed
    parents: Ints  # by span: the position of the span before it, times the kinds, plus the kind at its tail
    arrivals: Arrivals
    queue: Heap
    top_grades: Floats  # from each row to the next
    clears: NDArray[np.bool_]  # by [head site less the first, tail's height, head's height]
    progress: Ints

    def gather(self, site: int, height: int) -> int:
        """Fill in the arrivals, and count them. The line's start has one, of no length."""
        spans, arrivals, sites, count = self.spans, self.arrivals, self.sites, 0
        levels, first, extremes = spans.heights.size, spans.into(site, height), self.arrivals.extremes
        if site == 0:
            arrivals.labels[0] = arrivals.lengths[0] = arrivals.weights[0] = 0.0
            arrivals.positions[0], extremes[_SHORTEST], extremes[_LIGHTEST], extremes[_HEAVIEST] = (
                0,
                0.0,
                0.0,
                0.0,
            )
            return 1
        for position in range((spans.stop_tails[site] - spans.first_tails[site]) * levels):
            label = self.labels[unsigned((first + position) & (self.labels.size - 1))]
            if label < math.inf:
                self.queue.push(label, position)
        extremes[_SHORTEST], extremes[_LIGHTEST], extremes[_HEAVIEST] = math.inf, math.inf, -math.inf
        while self.queue.top() < math.inf:
            arrivals.labels[count] = self.queue.top()
            position = self.queue.pop()
            tail = spans.first_tails[site] + position // levels
            length = sites.chainages[site] - sites.chainages[tail]
            rise = (
                sites.ground[site]
                + spans.heights[height]
                - sites.ground[tail]
                - spans.heights[position % levels]
            )
            weight = self.cold.borne_by_head(length, rise)
            arrivals.lengths[count], arrivals.weights[count], arrivals.positions[count] = (
                length,
                weight,
                position,
            )
            extremes[_SHORTEST] = min(extremes[_SHORTEST], length)
            extremes[_LIGHTEST], extremes[_HEAVIEST] = (
                min(extremes[_LIGHTEST], weight),
                max(extremes[_HEAVIEST], weight),
            )
            count += 1
        return count

    def may_stand(self, site: int, kind: int) -> bool:
        sites, kinds = self.sites, self.kinds
        return (
            abs(sites.angles[site]) <= kinds.max_angles[kind] + SLACK
            and (sites.fixed[site] == ANY_TOWER or sites.fixed[site] == kind)
            and (0 < site < sites.fixed.size - 1 or kinds.are_terminal[kind])
        )

    def cheapest(self, site: int, height: int, count: int, length: float, weight: float) -> tuple[float, int]:
        """The label and the parent of a span that leaves a node, which bears `weight` of it."""
        kinds, best, parent = self.kinds, math.inf, 0
        for kind in range(self.first_kinds[height], self.first_kinds[height + 1]):
            if self.may_stand(site, kind):
                index = self.arrivals.cheapest(
                    count,
                    2 * (kinds.max_wind_spans[kind] + SLACK) - length,
                    kinds.min_weight_spans[kind] - SLACK - weight,
                    kinds.max_weight_spans[kind] + SLACK - weight,
                    best - kinds.costs[kind],
                )
                if index >= 0:
                    best = self.arrivals.labels[index] + kinds.costs[kind]
                    parent = self.arrivals.positions[index] * kinds.costs.size + kind
        return best + self.sites.costs[site], parent

    def too_low_after(self, tail: int, head: int, level: float, rise: float, first: int) -> int:
        """Return a row after which the wire comes too near the top, or -1. It tries `first` first."""
        chainages = self.sites.chainages
        length = chainages[head] - chainages[tail]
        dip = self.hot.dip(length, math.sqrt(length * length + rise * rise))
        grade, bend = (rise - dip) / length, dip / (length * length)
        lever = 0.5 / max(bend, 1e-300)
        row = first
        for _ in range(head - tail):
            at = unsigned(row)
            start, top_grade = chainages[at] - chainages[tail], self.top_grades[at]
            # It comes nearest where it runs parallel to the top.
            nearest = min(
                max((top_grade - grade) * lever, start), chainages[unsigned(row + 1)] - chainages[tail]
            )
            top = self.sites.tops[at] + top_grade * (nearest - start)
            if level + nearest * (grade + bend * nearest) - top < self.hot.least_gap:
                return row
            row = row + 1 if row + 1 < head else tail
        return -1

    def find_clear_spans(self, tail: int) -> None:
        sites, spans, heights, clears = self.sites, self.spans, self.spans.heights, self.clears
        worst = tail
        for head in range(spans.first_heads[tail], spans.stop_heads[tail]):
            column = head - spans.first_heads[tail]
            # A taller tower raises all of the wire, unless that sags by over a quarter of its span.
            is_raised = self.hot.droop * (sites.chainages[head] - sites.chainages[tail]) <= 1
            known = heights.size  # from this height of the head on, the wire is clear
            for height in range(heights.size):
                level = sites.ground[tail] + heights[height]
                is_open = True
                for other in range(heights.size - 1, -1, -1):
                    if is_open and other < known:
                        rise = sites.ground[head] + heights[other] - level
                        row = self.too_low_after(tail, head, level, rise, worst)
                        clears[column, height, other] = row < 0
                        worst = worst if row < 0 else row
                        if is_raised:
                            is_open = row < 0
                            known = other if is_open else known
                    else:
                        clears[column, height, other] = is_open

    def label_from(self, tail: int, height: int, count: int) -> None:
        sites, spans, levels = self.sites, self.spans, self.spans.heights.size
        for head in range(spans.first_heads[tail], spans.stop_heads[tail]):
            length = sites.chainages[head] - sites.chainages[tail]
            rise = sites.ground[head] - sites.ground[tail] - spans.heights[height]
            for other in range(levels):
                span = spans.into(head, other) + (tail - spans.first_tails[head]) * levels + height
                label, parent = math.inf, 0
                if count and self.clears[head - spans.first_heads[tail], height, other]:
                    weight = self.cold.borne_by_head(length, -rise - spans.heights[other])
                    label, parent = self.cheapest(tail, height, count, length, weight)
                    if label < math.inf:
                        self.progress[_REACHED] = max(self.progress[_REACHED], head)
                self.labels[unsigned(span & (self.labels.size - 1))], self.parents[unsigned(span)] = (
                    label,
                    parent,
                )


@kernel
def _label_spans(spotting: Spotting, first: int, stop: int) -> tuple[float, int, int]:
    """From some sites. If the last is among them, return the line's cost, its last height and that parent."""
    best, last = (math.inf, 0, 0), spotting.sites.chainages.size - 1
    for site in range(first, stop):
        is_measured, may_stand = False, spotting.sites.costs[site] < math.inf
        for height in range(spotting.spans.heights.size):
            count = spotting.gather(site, height) if may_stand else 0
            if count and not is_measured:
                spotting.find_clear_spans(site)
                is_measured, spotting.progress[_STOOD] = True, site
            spotting.label_from(site, height, count)
            if site == last and count:
                cost, parent = spotting.cheapest(site, height, count, 0.0, 0.0)
                if cost < best[0]:
                    best = (cost, height, parent)
    return best


def _spans(sites: Sites, stringing: Stringing, heights: Floats) -> Spans:
    chainages, required, rows = sites.chainages, required_sites(sites), np.arange(len(sites.chainages))
    first = np.searchsorted(chainages, chainages - stringing.longest - SLACK)
    first = np.maximum(first, required[(np.searchsorted(required, rows) - 1).clip(0)])
    stop = np.searchsorted(chainages, chainages - stringing.shortest + SLACK, "right").clip(first, rows)
    heads = np.searchsorted(stop, rows, "right"), np.searchsorted(first, rows, "right")
    count = float((stop - first).sum()) * len(heights) ** 2
    size = f"{len(rows):,} sites and {len(heights):,} heights, which give {count:,.0f} spans,"
    require_memory(4 * count, f"a line of {size}", _REMEDY)
    return Spans(heights, first, stop, *heads, np.append(0, np.cumsum((stop - first) * len(heights) ** 2)))


def _set_up(sites: Sites, kinds: Catalogue, stringing: Stringing) -> Spotting:
    heights, first_kinds = np.unique(kinds.heights, return_index=True)
    spans = _spans(sites, stringing, heights)
    most = max(1, int((spans.stop_tails - spans.first_tails).max()) * len(heights))
    near = int(
        (
            spans.first_spans[np.maximum(spans.stop_heads, np.arange(1, len(spans.first_spans)))]
            - spans.first_spans[:-1]
        ).max()
    )
    if most * len(kinds.costs) >= 2**31:
        raise TooLargeError(
            f"{len(kinds.costs):,} towers and {most:,} spans into each are too many; {_REMEDY}"
        )
    require_memory(16.0 * near + 4.0 * spans.first_spans[-1], f"labelling {near:,} spans at once", _REMEDY)
    return Spotting(
        sites,
        kinds,
        np.append(first_kinds, len(kinds.costs)),
        stringing.wire(stringing.sag),
        stringing.wire(stringing.cold_sag or math.inf),  # then no tower limits the weight
        spans,
        np.empty(1 << near.bit_length()),
        np.empty(spans.first_spans[-1], np.int32),
        Arrivals(np.empty(most), np.empty(most), np.empty(most), np.empty(most, np.int64), np.empty(3)),
        empty_heap(most),
        np.diff(sites.tops) / np.diff(sites.chainages),
        np.empty((max(1, int((spans.stop_heads - spans.first_heads).max())), *2 * heights.shape), np.bool_),
        np.zeros(2, np.int64),
    )


def _retraced(spotting: Spotting, height: int, parent: int) -> Towers:
    spans, site, chosen = spotting.spans, len(spotting.sites.chainages) - 1, []
    while True:
        position, kind = divmod(parent, len(spotting.kinds.costs))
        chosen.append((site, kind))
        if not site:
            return Towers(*np.array(chosen[::-1]).T)
        parent = spotting.parents.item(spans.into(site, height) + position)
        site, height = (
            spans.first_tails.item(site) + position // len(spans.heights),
            position % len(spans.heights),
        )


def cheapest_towers(
    sites: Sites, catalogue: Catalogue, stringing: Stringing, up_to: float = math.inf
) -> Towers | int:
    """If none fit, the last site that a line of towers reaches. It may stop once that is beyond `up_to`."""
    order = np.lexsort((catalogue.costs, catalogue.heights))
    sites = sites._replace(
        fixed=np.where(sites.fixed == ANY_TOWER, ANY_TOWER, np.argsort(order)[sites.fixed])
    )
    spotting, meter = (
        _set_up(sites, Catalogue._make(column[order] for column in catalogue), stringing),
        Meter(),
    )
    first_spans, count, done, (cost, height, parent) = (
        spotting.spans.first_spans,
        len(sites.chainages),
        0,
        (math.inf, 0, 0),
    )
    while (
        done < count
        and done <= spotting.progress[_REACHED]
        and sites.chainages[spotting.progress[_STOOD]] <= up_to
    ):
        meter.stage = "placing towers", done / count
        meter.check()
        stop = min(max(int(np.searchsorted(first_spans, first_spans[done] + _SLICE)), done + 1), count)
        (cost, height, parent), done = _label_spans(spotting, done, stop), stop
    if cost == math.inf:
        return spotting.progress.item(_STOOD)
    found = _retraced(spotting, height, parent)
    return found._replace(kinds=order[found.kinds])
