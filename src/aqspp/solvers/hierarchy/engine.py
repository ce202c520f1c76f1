"""The engine for prepared networks."""

from aqspp.kernels.arrays import Floats
from aqspp.problem.network.core import NetworkCore
from aqspp.solvers.engine import MatrixTask
from aqspp.solvers.hierarchy import tables
from aqspp.solvers.hierarchy.index import Prepared, prepared_index
from aqspp.solvers.hierarchy.routes import search_hierarchy
from aqspp.solvers.leg import Leg, Walk
from aqspp.solvers.meter import Meter
from aqspp.solvers.network.engines import Bidirectional
from aqspp.solvers.stops import Ends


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
