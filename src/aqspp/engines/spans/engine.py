"""The engine for terrain with spans."""

import numpy as np

from aqspp.engines.corridors import Corridor
from aqspp.engines.engine import LIMIT_CORRIDOR, Engine, WalksToEnds
from aqspp.engines.spans.beams import draft_spans
from aqspp.engines.spans.labels import LabelStore
from aqspp.engines.spans.near_best import corridor_near_best, require_room
from aqspp.engines.spans.routing import search_spans
from aqspp.engines.spans.search import SpanSearch
from aqspp.engines.targets import Targets
from aqspp.kernels.arrays import Floats
from aqspp.problem.leg import Leg, Walk
from aqspp.problem.meter import Meter
from aqspp.problem.stops import Ends
from aqspp.problem.terrain.span_core import SpanCore
from aqspp.problem.terrain.span_steps import REMEDY
from aqspp.support.memory import require_memory


class Strips(Engine[SpanCore]):
    name = "strips"

    def route(self, core: SpanCore, leg: Leg, meter: Meter) -> list[Walk]:
        return search_spans(core, leg, meter)

    def any_route(self, core: SpanCore, leg: Leg, meter: Meter) -> list[Walk]:
        return search_spans(core, leg, meter, takes_any=True)

    def draft(self, core: SpanCore, leg: Leg, meter: Meter) -> list[Walk] | None:
        return draft_spans(core, leg, meter)

    def search_back(self, core: SpanCore, ends: Ends, sources: Targets, meter: Meter) -> WalksToEnds:
        search = SpanSearch(core, ends, meter, is_backward=True)
        return WalksToEnds(sources.labelled_by(search, core), search.walk_to)

    def load_kernels(self, core: SpanCore, leg: Leg, meter: Meter) -> None:
        LabelStore(0, 1, meter, np.empty(0)).free_closed_strips(np.zeros(1, np.int64), 0.0)

    def label_targets(self, core: SpanCore, starts: Ends, targets: Targets, meter: Meter) -> Floats:
        return targets.labelled_by(SpanSearch(core, starts, meter), core)

    def costs_from(self, core: SpanCore, starts: Ends, sources: list[int], meter: Meter) -> Floats:
        require_memory(8 * core.arc_slots, f"a raster of costs over {core.arc_slots:,} spans", REMEDY)
        (search := SpanSearch(core, starts, meter)).finish("searching")
        return search.reached().ravel()

    def require_corridor(self, core: SpanCore) -> None:
        advice = f"{LIMIT_CORRIDOR}, or {REMEDY}"
        require_memory(16 * core.arc_slots, f"a corridor over {core.arc_slots:,} spans", advice)

    def require_near_best(self, core: SpanCore, leg: Leg, stretch: float, meter: Meter) -> None:
        require_room(core, leg, stretch, meter)

    def corridor_near_best(self, core: SpanCore, leg: Leg, stretch: float, meter: Meter) -> Corridor:
        return corridor_near_best(core, leg, stretch, meter)

    def corridor(self, core: SpanCore, starts: Ends, ends: Ends, meter: Meter) -> Corridor:
        (forward := SpanSearch(core, starts, meter)).finish("from the source")
        (backward := SpanSearch(core, ends, meter, is_backward=True)).finish("from the target")
        return Corridor(forward.joined(backward).ravel(), (forward, backward))
