"""Which core a model of terrain gets."""

from aqspp.problem.terrain.cells import Cells
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.terrain.model import TerrainModel
from aqspp.problem.terrain.neighbour_core import NeighbourCore
from aqspp.problem.terrain.span_core import SpanCore


def build_terrain(cells: Cells, model: TerrainModel) -> TerrainCore:
    return SpanCore(cells, model) if model.spans else NeighbourCore(cells, model)
