"""`auto` on terrain: sweep from both ends until they meet, or from one until the target is final, and
retrace the route.
"""

import math

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.terrain_core import TerrainCore
from aqspp.solvers.effort import Effort
from aqspp.solvers.leg import NO_WALK, Leg, Walk
from aqspp.solvers.terrain.bound import NO_BOUND, Bound, bound_to
from aqspp.solvers.terrain.retrace import Guide, retrace, retrace_exact
from aqspp.solvers.terrain.sweeps import Sweeps, sweeps_are_exact

#: Where sweeps give only a bound the optimum is higher, and the bound is good only as far as they went.
_OVERSHOOT = 1.25
#: In cells. A shorter route crosses too few tiles to pay for a second search.
_SHORT = 80


def _sweep_forward(terrain: TerrainCore, leg: Leg, bound: Bound, effort: Effort) -> Sweeps:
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


def _by_step(terrain: TerrainCore, arcs: Ints, costs: Floats) -> Floats:
    listed = np.full(terrain.max_degree, np.inf)
    listed[arcs % terrain.max_degree] = costs
    return listed


def sweeps_at_both_ends(terrain: TerrainCore, leg: Leg, effort: Effort) -> tuple[Sweeps, Sweeps]:
    ahead, behind = bound_to(terrain, leg.target, leg.source), bound_to(terrain, leg.source, leg.target)
    forward = Sweeps(terrain, leg.start_arcs, leg.start_costs, effort, ahead)
    return forward, Sweeps(
        terrain, leg.end_arcs, leg.end_costs[:, 0].copy(), effort, behind, is_backward=True
    )


def _join(terrain: TerrainCore, leg: Leg, forward: Sweeps, backward: Sweeps, effort: Effort) -> Walk:
    with effort.phase("search"):
        cost, arc = forward.meet(backward)
        if cost == np.inf:
            return NO_WALK
        opposite = terrain.graph.opposite
        starts, ends = (
            _by_step(terrain, leg.start_arcs, leg.start_costs),
            _by_step(terrain, leg.end_arcs ^ 2, leg.end_costs[:, 0]),
        )
        ahead = Guide(forward.tiles(), NO_BOUND, np.inf, leg.source, starts, False)
        first = retrace_exact(terrain, ahead, arc, terrain.arc_costs(np.array([arc])).item(), effort)
        behind = Guide(backward.tiles(), NO_BOUND, np.inf, leg.target, ends, True)
        last = retrace_exact(terrain, behind, opposite(arc), 0.0, effort)
        return Walk(first.cost + last.cost, np.append(first.arcs, opposite(last.arcs[-2::-1])))


def load_both_ways(terrain: TerrainCore, leg: Leg, effort: Effort) -> None:
    if terrain.neighbours > 2:
        _join(terrain, leg, *sweeps_at_both_ends(terrain, leg, effort), effort)


def search_terrain(terrain: TerrainCore, leg: Leg, effort: Effort) -> list[Walk]:
    is_long = math.dist(*(divmod(node, terrain.shape[1]) for node in (leg.source, leg.target))) > _SHORT
    if is_long and sweeps_are_exact(terrain) and leg.end_costs.shape[1] == 1 and terrain.neighbours > 2:
        with effort.phase("setup"):
            forward, backward = sweeps_at_both_ends(terrain, leg, effort)
        walk = _join(terrain, leg, forward, backward, effort)
        forward.release()
        backward.release()
        return [walk]
    bound, start_costs = bound_to(terrain, leg.target), _by_step(terrain, leg.start_arcs, leg.start_costs)
    sweeps, last_steps = _sweep_forward(terrain, leg, bound, effort), terrain.arc_costs(leg.end_arcs)
    with effort.phase("search"):
        proven = np.inf if sweeps_are_exact(terrain) else sweeps.proven
        guide = Guide(sweeps.tiles(), bound, proven, leg.source, start_costs, False)
        return [
            retrace(terrain, guide, leg.end_arcs, last_steps + costs, effort) for costs in leg.end_costs.T
        ]
