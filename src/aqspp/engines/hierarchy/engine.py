"""The engine for prepared networks."""

from aqspp.engines.engine import MatrixTask
from aqspp.engines.hierarchy import tables
from aqspp.engines.hierarchy.index import Prepared, prepared_index
from aqspp.engines.hierarchy.routes import search_hierarchy
from aqspp.engines.network.engines import Bidirectional
from aqspp.kernels.arrays import Floats
from aqspp.problem.leg import Leg, Walk
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.stops import Ends


def _index(core: NetworkCore) -> Prepared:
    prepared = prepared_index(core)
    assert prepared
    return prepared


class ContractionHierarchy(Bidirectional):
    name = "contraction hierarchy"
    takes_part_arcs = True

    def route(self, core: NetworkCore, leg: Leg, meter: Meter) -> list[Walk]:
        return search_hierarchy(core, _index(core), leg, meter)

    def costs_from(self, core: NetworkCore, starts: Ends, sources: list[int], meter: Meter) -> Floats:
        return tables.costs_to_nodes(core, _index(core), starts.arcs, starts.labels(core))

    def fill_matrix(self, core: NetworkCore, task: MatrixTask, matrix: Floats, meter: Meter) -> None:
        tables.fill_matrix(core, _index(core), task, matrix)
