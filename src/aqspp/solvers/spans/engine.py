"""The engine for terrain with spans."""

from aqspp.kernels.arrays import Floats
from aqspp.memory import require_memory
from aqspp.problem.terrain.span_core import SpanCore
from aqspp.problem.terrain.span_steps import REMEDY
from aqspp.solvers.corridors import Corridor
from aqspp.solvers.engine import Engine
from aqspp.solvers.leg import Leg, Walk
from aqspp.solvers.meter import Meter
from aqspp.solvers.spans.routing import search_spans
from aqspp.solvers.spans.search import SpanSearch
from aqspp.solvers.stops import Ends
from aqspp.solvers.targets import Targets


def _require_all_labels(core: SpanCore, searches: int, query: str) -> None:
    require_memory(8 * searches * core.arc_slots, f"{query} over {core.arc_slots:,} spans", REMEDY)


class Strips(Engine[SpanCore]):
    name = "strips"

    def route(self, core: SpanCore, leg: Leg, meter: Meter) -> list[Walk]:
        return search_spans(core, leg, meter)

    def any_route(self, core: SpanCore, leg: Leg, meter: Meter) -> list[Walk]:
        return search_spans(core, leg, meter, takes_any=True)

    def label_targets(self, core: SpanCore, starts: Ends, targets: Targets, meter: Meter) -> Floats:
        return targets.labelled_by(SpanSearch(core, starts, meter), core)

    def costs_from(self, core: SpanCore, starts: Ends, sources: list[int], meter: Meter) -> Floats:
        _require_all_labels(core, 1, "a raster of costs")
        (search := SpanSearch(core, starts, meter)).finish("searching")
        return search.reached().ravel()

    def corridor(self, core: SpanCore, starts: Ends, ends: Ends, meter: Meter) -> Corridor:
        _require_all_labels(core, 2, "a corridor")
        (forward := SpanSearch(core, starts, meter)).finish("from the source")
        (backward := SpanSearch(core, ends, meter, is_backward=True)).finish("from the target")
        return Corridor(forward.joined(backward).ravel(), (forward, backward))
