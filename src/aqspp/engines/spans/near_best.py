"""A corridor of spans that is limited to the walks near the best in cost, and holds only their labels."""

import numpy as np

from aqspp.engines.corridors import Corridor, ceiling_over
from aqspp.engines.spans.beams import FIRST_WIDTHS, follow_beams, guide_steps, span_cost
from aqspp.engines.spans.pruning import pruning_by, pruning_to
from aqspp.engines.spans.routing import TURN_CAP, capped_costs, search_spans
from aqspp.engines.spans.search import SpanSearch
from aqspp.engines.spans.turn_free import TurnFreeCosts
from aqspp.problem.leg import Leg
from aqspp.problem.meter import Meter
from aqspp.problem.terrain.span_core import SpanCore
from aqspp.problem.terrain.span_steps import REMEDY
from aqspp.support.memory import free_bytes, require_memory

#: In costs of a longest span. A cell with this much to spare gets nearly all of its labels.
_AMPLE = 4.0


def require_room(core: SpanCore, leg: Leg, stretch: float, meter: Meter) -> None:
    """By a draft's guide from each end, which takes a small part of the corridor's time."""
    if 16 * core.arc_slots < free_bytes():
        return
    totals, least = np.zeros(1), np.inf
    for ends in ((leg.source, leg.target), (leg.target, leg.source)):
        guide = TurnFreeCosts(core, *ends, meter, guide_steps(core))
        if (least := guide.from_source()) == np.inf:
            return
        totals = totals + guide.costs(stretch * least)
    cells = np.count_nonzero(
        totals < stretch * least - _AMPLE * span_cost(core, leg.source, leg.target, least)
    )
    purpose = f"a corridor with a stretch of {stretch:g} covers some {cells:,} cells, and so"
    require_memory(16 * core.step_count * int(cells), purpose, f"lower the stretch, or {REMEDY}")


def corridor_near_best(core: SpanCore, leg: Leg, stretch: float, meter: Meter) -> Corridor:
    """The limit comes from a good route, so it is a little more than is asked for."""
    turn_free = TurnFreeCosts(core, leg.source, leg.target, meter)
    least = turn_free.from_source()
    first = least < np.inf and follow_beams(core, leg, meter, turn_free.bound(), least, FIRST_WIDTHS, all)
    if (most := stretch * (first or search_spans(core, leg, meter))[0].cost) == np.inf:
        return Corridor(np.full(core.node_count, np.inf))
    limit, starts, ends = ceiling_over(most), leg.starts(), leg.ends()
    pruning = pruning_to(core, leg.target, turn_free.bound(limit), limit)
    del turn_free
    bound = capped_costs(
        core, starts, pruning, TURN_CAP * span_cost(core, leg.source, leg.target, least), meter
    )
    (backward := SpanSearch(core, ends, meter, pruning_by(core, bound, limit), True)).finish(
        "from the target"
    )
    forward = SpanSearch(core, starts, meter, pruning_by(core, backward.as_bound(), limit))
    forward.finish("from the source")
    return Corridor(forward.joined(backward).ravel(), (forward, backward)).up_to(most)
