"""`auto`: which engine serves which problem. It answers every query on that problem."""

from collections.abc import Callable
from typing import Any, NamedTuple

from aqspp.engines.engine import Engine
from aqspp.engines.hierarchy.engine import ContractionHierarchy
from aqspp.engines.hierarchy.index import prepared_index
from aqspp.engines.network.engines import BellmanFord, Bidirectional, MergedChains
from aqspp.engines.spans.engine import Strips
from aqspp.engines.terrain.bends import sweeps_are_exact
from aqspp.engines.terrain.engines import ArcByArc, ForwardSweeps, GuidedBySweeps, TileSweeps
from aqspp.problem.core import Core
from aqspp.problem.leg import plain_leg
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.terrain.neighbour_core import NeighbourCore
from aqspp.problem.terrain.span_core import SpanCore

#: Up to this many turns an arc, the merged line graph takes little more memory than the network.
_SPARSE = 6

#: A kind of core, a condition on it, and its engine. The first row that fits counts.
RULES: tuple[tuple[type[Core], Callable[[Any], object], Engine[Any]], ...] = (
    (Core, lambda core: core.negative_cost, BellmanFord()),
    (SpanCore, lambda core: core.gamma is None, Strips()),
    (NeighbourCore, lambda core: sweeps_are_exact(core) and core.neighbours > 2, TileSweeps()),
    (NeighbourCore, sweeps_are_exact, ForwardSweeps()),
    (NeighbourCore, lambda core: core.gamma is None and core.neighbours > 2, GuidedBySweeps()),
    (TerrainCore, lambda core: True, ArcByArc()),
    (NetworkCore, prepared_index, ContractionHierarchy()),
    (NetworkCore, lambda core: core.turn_slots <= _SPARSE * core.arc_slots, MergedChains()),
    (NetworkCore, lambda core: True, Bidirectional()),
)


class _Chosen(NamedTuple):
    engine: Engine[Any]


def engine_of(core: Core) -> Engine[Any]:
    if not (chosen := core.derived.get(_Chosen)):
        fitting = (engine for kind, holds, engine in RULES if isinstance(core, kind) and holds(core))
        chosen = core.derived.keep(_Chosen(next(fitting)))
    return chosen.engine


def load_every_search(core: Core, source: int, target: int) -> None:
    """Given a tiny problem, load the kernels that only a long route reaches, so that no timing holds that."""
    engine_of(core).load_kernels(core, plain_leg(core, source, target), Meter())
