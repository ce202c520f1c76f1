"""`auto`: the fastest exact search that the problem allows."""

from aqspp.problem.core import Core
from aqspp.problem.terrain_core import TerrainCore
from aqspp.solvers.effort import Effort
from aqspp.solvers.leg import Leg, Walk
from aqspp.solvers.network.bellman_ford import search_negative
from aqspp.solvers.network.bidirectional import search_both_ways
from aqspp.solvers.terrain.search import search_terrain


def auto(core: Core, leg: Leg, effort: Effort) -> list[Walk]:
    if core.negative_cost:
        return search_negative(core, leg, effort)
    if isinstance(core, TerrainCore):
        return search_terrain(core, leg, effort)
    return search_both_ways(core, core.turns, leg, effort)
