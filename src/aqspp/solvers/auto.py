"""`auto`: the fastest exact search that the problem allows."""

from aqspp.problem.base import Problem
from aqspp.problem.terrain import Terrain
from aqspp.solvers.effort import Effort
from aqspp.solvers.leg import Leg, Walk
from aqspp.solvers.network.bellman_ford import search_negative
from aqspp.solvers.network.bidirectional import search_both_ways
from aqspp.solvers.terrain.cells import search_cells


def auto(problem: Problem, leg: Leg, effort: Effort) -> list[Walk]:
    if problem._negative_cost:
        return search_negative(problem, leg, effort)
    if isinstance(problem, Terrain):
        return search_cells(problem, leg, effort)
    return search_both_ways(problem, problem._turns, leg, effort)
