"""`auto` on terrain: sweep until the target's labels are final, and retrace the route."""

import numpy as np

from aqspp.problem.terrain_core import TerrainCore
from aqspp.solvers.effort import Effort
from aqspp.solvers.leg import Leg, Walk
from aqspp.solvers.terrain.bound import Bound, bound_to
from aqspp.solvers.terrain.retrace import Guide, retrace
from aqspp.solvers.terrain.sweeps import Sweeps, sweeps_are_exact

#: Where sweeps give only a bound the optimum is higher, and the bound is good only as far as they went.
_OVERSHOOT = 1.25


def sweep_leg(terrain: TerrainCore, leg: Leg, bound: Bound, effort: Effort) -> Sweeps:
    is_exact, last_steps = sweeps_are_exact(terrain), terrain.arc_costs(leg.end_arcs)
    with effort.phase("setup"):
        if is_exact:
            sweeps = Sweeps(terrain, leg.start_arcs, leg.start_costs, effort, bound)
        else:  # no start is dearer than another by more than a turn, as the sweeps assume
            arcs = terrain.arcs_out(leg.source)
            sweeps = Sweeps(terrain, arcs, np.full(len(arcs), leg.start_costs.min()), effort, bound)
    with effort.phase("search"):
        while sweeps.proven < (
            limit := leg.dearest_exit(sweeps.costs_before(leg.end_arcs) + last_steps)
            * (1 if is_exact else _OVERSHOOT)
        ):
            sweeps.advance(limit, leg.target)
    return sweeps


def search_terrain(terrain: TerrainCore, leg: Leg, effort: Effort) -> list[Walk]:
    bound, start_costs = bound_to(terrain, leg.target), np.full(terrain.max_degree, np.inf)
    start_costs[leg.start_arcs % terrain.max_degree] = leg.start_costs
    sweeps = sweep_leg(terrain, leg, bound, effort)
    with effort.phase("search"):
        proven = np.inf if sweeps_are_exact(terrain) else sweeps.proven
        guide = Guide(sweeps.tiles(), bound, proven, leg.source, start_costs)
        return [retrace(terrain, guide, leg, end_costs, effort) for end_costs in leg.end_costs.T]
