"""`auto` on terrain: sweep from both ends until they meet, or from one until the target is final, and
retrace the route.
"""

import math

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.terrain.neighbour_core import NeighbourCore
from aqspp.solvers.leg import NO_WALK, Leg, Walk
from aqspp.solvers.meter import Meter
from aqspp.solvers.terrain.bends import sweeps_are_exact
from aqspp.solvers.terrain.bound import NO_BOUND, Bound, bound_to
from aqspp.solvers.terrain.retrace import Guide, retrace, retrace_exact
from aqspp.solvers.terrain.sweeps import Sweeps

#: Where sweeps give only a bound the optimum is higher, and the bound is good only as far as they went.
_OVERSHOOT = 1.25
#: In cells. A shorter route crosses too few tiles to pay for a second search.
_SHORT = 80


def _sweep_forward(terrain: NeighbourCore, leg: Leg, bound: Bound, meter: Meter) -> Sweeps:
    is_exact, last_steps = sweeps_are_exact(terrain), terrain.arc_costs(leg.end_arcs)
    with meter.phase("setup"):
        if is_exact:
            sweeps = Sweeps(terrain, leg.start_arcs, leg.start_costs, meter, bound)
        else:  # no start is dearer than another by more than a turn, as the sweeps assume
            arcs = terrain.arcs_out(leg.source)
            sweeps = Sweeps(terrain, arcs, np.full(len(arcs), leg.start_costs.min()), meter, bound)
    with meter.phase("search"):
        while sweeps.proven < (
            limit := leg.dearest_exit(sweeps.costs_before(leg.end_arcs) + last_steps)
            * (1 if is_exact else _OVERSHOOT)
        ):
            sweeps.advance(limit, leg.target)
    return sweeps


def _by_step(terrain: NeighbourCore, arcs: Ints, costs: Floats) -> Floats:
    listed = np.full(terrain.max_degree, np.inf)
    listed[arcs % terrain.max_degree] = costs
    return listed


def sweeps_at_both_ends(terrain: NeighbourCore, leg: Leg, meter: Meter) -> tuple[Sweeps, Sweeps]:
    ahead, behind = bound_to(terrain, leg.target, leg.source), bound_to(terrain, leg.source, leg.target)
    forward = Sweeps(terrain, leg.start_arcs, leg.start_costs, meter, ahead)
    return forward, Sweeps(terrain, leg.end_arcs, leg.end_costs[:, 0].copy(), meter, behind, is_backward=True)


def _traced(
    terrain: NeighbourCore,
    sweeps: Sweeps,
    seeds: tuple[int, Floats],
    arc: int,
    is_backward: bool,
    meter: Meter,
) -> Walk | None:
    """The walk from a sweep's seeds up to an arc, in the sweep's own terms. None if its labels were shed."""
    (node, costs), label = seeds, sweeps.costs_before(np.array([arc])).item()
    if sweeps.has_shed and not (terrain.graph.tail(arc) == node and costs[terrain.graph.step(arc)] <= label):
        return None
    cost, arcs, _ = retrace_exact(
        terrain, Guide(sweeps.tiles(), NO_BOUND, np.inf, node, costs, is_backward), arc, meter
    )
    return Walk(cost, arcs[:-1])


def _halves(terrain: NeighbourCore, leg: Leg, meter: Meter) -> tuple[int, Walk | None, Walk | None] | None:
    """An arc of the cheapest walk, and what comes before and after it. None if there is no walk."""
    with meter.phase("setup"):
        forward, backward = sweeps_at_both_ends(terrain, leg, meter)
    with meter.phase("search"):
        cost, arc = forward.meet(backward)
        if cost == np.inf:
            return None
        starts = leg.source, _by_step(terrain, leg.start_arcs, leg.start_costs)
        ends, opposite = (
            (leg.target, _by_step(terrain, leg.end_arcs ^ 2, leg.end_costs[:, 0])),
            terrain.graph.opposite,
        )
        first = _traced(terrain, forward, starts, arc, False, meter)
        last = _traced(terrain, backward, ends, opposite(arc), True, meter)
    forward.release()
    backward.release()
    return arc, first, last and Walk(last.cost, opposite(last.arcs[::-1]))


def search_both_ends(terrain: NeighbourCore, leg: Leg, meter: Meter) -> Walk:
    """A half whose labels were shed is searched again, as a shorter leg."""
    if not (halves := _halves(terrain, leg, meter)):
        return NO_WALK
    (arc, first, last), grid = halves, terrain.graph
    if not first:
        arcs = terrain.arcs_in(grid.tail(arc))
        before = leg._replace(
            target=grid.tail(arc), end_arcs=arcs, end_costs=terrain.turn_costs(arcs, arc)[:, None]
        )
        first = search_terrain(terrain, before, meter)[0]
    if not last:
        arcs = terrain.arcs_out(grid.head(arc))
        after = leg._replace(
            source=int(grid.head(arc)), start_arcs=arcs, start_costs=terrain.turn_costs(arc, arcs)
        )
        last = search_terrain(terrain, after, meter)[0]
    cost = first.cost + terrain.arc_costs(np.array([arc])).item() + last.cost
    return Walk(cost, np.concatenate((first.arcs, [arc], last.arcs)))


def search_terrain(terrain: NeighbourCore, leg: Leg, meter: Meter) -> list[Walk]:
    is_long = math.dist(*(divmod(node, terrain.shape[1]) for node in (leg.source, leg.target))) > _SHORT
    if is_long and sweeps_are_exact(terrain) and leg.end_costs.shape[1] == 1 and terrain.neighbours > 2:
        return [search_both_ends(terrain, leg, meter)]
    bound, start_costs = bound_to(terrain, leg.target), _by_step(terrain, leg.start_arcs, leg.start_costs)
    sweeps, last_steps = _sweep_forward(terrain, leg, bound, meter), terrain.arc_costs(leg.end_arcs)
    with meter.phase("search"):
        proven = np.inf if sweeps_are_exact(terrain) else sweeps.proven
        guide = Guide(sweeps.tiles(), bound, proven, leg.source, start_costs, False)
        return [retrace(terrain, guide, leg.end_arcs, last_steps + costs, meter) for costs in leg.each_exit()]
