"""Good routes over spans, found soon and with no proof.

A *beam* keeps only the walks whose cost so far, plus a guide to the cost still to go, is near the best one's.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from aqspp.engines.spans.pruning import pruning_to
from aqspp.engines.spans.search import SpanSearch
from aqspp.engines.spans.turn_free import TurnFreeCosts
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.angles import deflection
from aqspp.problem.leg import Leg, Walk
from aqspp.problem.meter import Meter
from aqspp.problem.terrain.span_core import SpanCore
from aqspp.problem.walks import added_up

#: In costs of a longest span. A beam that dies out is followed by the next; work grows with the width cubed.
FIRST_WIDTHS, _DRAFT_WIDTHS = (2.0, 3.0, 4.5), (2.3, 4.5)
#: Shorter spans count as this long. A beam of a few cells would die out at the first bend.
_LEAST_CELLS = 12
#: A draft's guide takes a span on each of so many bearings, by turns of these shares of the longest.
_GUIDE_BEARINGS, _GUIDE_LENGTHS = 48, (1.0, 0.75)
#: It searches so many rows within a span's reach.
_GUIDE_ROWS = 3


def span_cost(core: SpanCore, source: int, target: int, cost: float) -> float:
    """About what a longest span costs, on a route between two cells that costs so much."""
    return cost * max(np.hypot(*core.moves.T).max(), _LEAST_CELLS) / max(core.cells_apart(source, target), 1)


def guide_steps(core: SpanCore, stride: int = 1) -> Ints:
    """Among those that go up or down by a multiple of so many rows."""
    steps, band = np.flatnonzero(core.moves[:, 0] % stride == 0), len(core.lengths) // 2
    lengths, bearings = core.lengths[band, steps], core.bearings[band, steps]
    wanted = np.resize(_GUIDE_LENGTHS, _GUIDE_BEARINGS)[:, None] * core.lengths[band].max()
    aside = deflection(np.linspace(0, math.tau, _GUIDE_BEARINGS, endpoint=False)[:, None], bearings) * wanted
    return steps[np.unique((2 * aside + np.abs(lengths - wanted)).argmin(axis=1))] if len(steps) else steps


def end_labels(core: SpanCore, leg: Leg, search: SpanSearch) -> Floats:
    return search.labels(leg.end_arcs) + core.arc_costs(leg.end_arcs)


def _repriced(core: SpanCore, leg: Leg, search: SpanSearch, walk: Walk) -> Walk:
    """A beam need not pass on a label that fell late, so a traced walk may cost less than its label."""
    if walk.cost == np.inf:
        return walk
    saving = search.labels(walk.arcs[-1:]).item() + core.arc_costs(walk.arcs[-1:]).item()
    saving -= leg.cost_before(walk.arcs[0]) + added_up(core, walk.arcs)
    return walk._replace(cost=walk.cost - saving)


def follow_beams(
    core: SpanCore,
    leg: Leg,
    meter: Meter,
    guide: Floats,
    expected: float,
    widths: tuple[float, ...],
    of_exits: Callable[[Iterable[bool]], bool],
) -> list[Walk] | None:
    """The walks of the narrowest that reaches `any` or `all` of the exits.

    `expected` is the guide's cost from the source.
    """
    before, unit = leg.start_costs.min(), span_cost(core, leg.source, leg.target, expected)
    least, last_spans = before + expected, core.arc_costs(leg.end_arcs)
    for width in widths if unit > 1e-9 * before else ():  # a beam of no width would never move
        pruning = pruning_to(core, leg.target, guide, least + width * unit)._replace(
            spread=0.4 * width * unit
        )
        search = SpanSearch(core, leg.starts(), meter, pruning)
        while search.proven < min(
            leg.dearest_exit(search.labels(leg.end_arcs) + last_spans), 4 * pruning.limit
        ):
            meter.stage = "finding a first route", min(search.proven / least, 1.0)
            search.follow_best(unit / 2, width * unit)
        walks = leg.walks(end_labels(core, leg, search), search.walk_to)
        if of_exits(walk.cost < np.inf for walk in walks):
            return [_repriced(core, leg, search, walk) for walk in walks]
    return None


def _guide(core: SpanCore, leg: Leg, stride: int, meter: Meter) -> tuple[Floats, float] | None:
    """Costs to the target by site, and from the source. They are found on one row in `stride`, and
    interpolated between those. The first and last spans may be any, as few may be open at an end.
    """
    first = leg.target // core.shape[1] % stride

    def far_ends(arcs: Ints, cells: Ints) -> tuple[Ints, Floats]:
        prices = core.arc_costs(arcs)
        is_usable = (prices < np.inf) & (cells // core.shape[1] % stride == first)
        return cells[is_usable], prices[is_usable]

    heads, first_prices = far_ends(leg.start_arcs, core.ends(leg.start_arcs)[1])
    if not len(heads):
        return None
    costs = TurnFreeCosts(core, leg.source, leg.target, meter, guide_steps(core, stride))
    costs.offer(*far_ends(leg.end_arcs, core.ends(leg.end_arcs)[0]))
    if not 0 < (expected := costs.from_source_by(heads, first_prices)) < np.inf:
        return None
    raster = core.unpadded(guide := costs.bound())
    known = raster[first::stride]
    raster[:first] = known[0]
    for offset in range(1, stride):
        between = raster[first + offset :: stride]
        above, below = known[: len(between)], np.concatenate((known[1:], known[-1:]))[: len(between)]
        np.add(above * (1 - offset / stride), below * (offset / stride), out=between)
        np.copyto(between, np.minimum(above, below), where=between == np.inf)
    return guide, expected


def draft_spans(core: SpanCore, leg: Leg, meter: Meter) -> list[Walk] | None:
    for stride in dict.fromkeys((max(core.reach[0] // _GUIDE_ROWS, 1), 1)):
        with meter.phase("bound"):
            guide = _guide(core, leg, stride, meter)
        with meter.phase("search"):
            if walks := guide and follow_beams(core, leg, meter, *guide, _DRAFT_WIDTHS, any):
                return walks
    return None
