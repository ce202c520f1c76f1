"""A draft on neighbours: the best route within a *band*, the ground near the best routes on larger cells."""

import math

import numpy as np
from numpy.typing import NDArray

from aqspp.engines.terrain.bends import sweeps_are_exact
from aqspp.engines.terrain.meeting import meet
from aqspp.engines.terrain.search import search_terrain, sweep_corridor, sweeps_at_both_ends
from aqspp.problem.leg import Leg, Walk, plain_leg
from aqspp.problem.meter import Meter
from aqspp.problem.terrain.coarse import BLOCK, coarse_terrain
from aqspp.problem.terrain.margins import copied_into_margins
from aqspp.problem.terrain.neighbour_core import NeighbourCore

#: What the band's routes may cost over the best. Large cells hide slopes, so a limit on them needs more.
_STRETCH, _STRETCH_WITH_GRADES = 1.04, 1.15
#: In cells. On a shorter route the band is most of what the exact search would visit.
_SHORT = 200


def _band(terrain: NeighbourCore, leg: Leg, meter: Meter) -> NDArray[np.bool_] | None:
    """By block."""
    if terrain.cells_apart(leg.source, leg.target) < _SHORT:
        return None
    ends = np.array([divmod(node, terrain.shape[1]) for node in (leg.source, leg.target)])
    coarse = coarse_terrain(terrain)
    guide = plain_leg(coarse, *(ends // BLOCK @ (coarse.shape[1], 1)).tolist())
    if not (len(guide.start_arcs) and len(guide.end_arcs)):
        return None
    stretch = _STRETCH_WITH_GRADES if terrain.model.grade_range()[1] < math.inf else _STRETCH
    band = sweep_corridor(coarse, guide, stretch, meter).costs.reshape(coarse.shape) < math.inf
    if not band.any():
        return None
    band[tuple((ends // BLOCK).T)] = True
    for _ in range(2):  # a step on the larger cells passes over some that it does not touch
        for wider in (band, band.T):
            wider[1:] |= wider[:-1]
            wider[:-1] |= wider[1:]
    return band


def _sweep_band(terrain: NeighbourCore, leg: Leg, band: NDArray[np.bool_], meter: Meter) -> list[Walk] | None:
    forward, backward = sweeps_at_both_ends(terrain, leg, meter)
    slots = np.zeros(forward.tiles().directory.size, np.bool_)  # a view that was kept would stop them growing
    slots[forward.tiles().slot_of(*(BLOCK * blocks for blocks in np.nonzero(band)))] = True
    forward.keep_within(slots)
    backward.keep_within(slots)
    cost, arc = meet(forward, backward, may_free=False)
    if cost == np.inf:
        return None
    return [Walk(cost, np.concatenate((forward.walk_to(arc), backward.walk_to(arc)[-2::-1])))]


def _search_band(
    terrain: NeighbourCore, leg: Leg, band: NDArray[np.bool_], meter: Meter
) -> list[Walk] | None:
    """On a copy of the terrain with all else closed. To make it takes longer than to sweep the band."""
    is_open = band.repeat(BLOCK, 0).repeat(BLOCK, 1)[: terrain.shape[0], : terrain.shape[1]]
    elevation = copied_into_margins(terrain.elevation)
    elevation[~is_open] = np.nan
    copy = NeighbourCore(terrain.cells._replace(elevation=elevation), terrain.model)
    starts, ends = (copy.arc_costs(arcs) < np.inf for arcs in (leg.start_arcs, leg.end_arcs))
    within = Leg(
        leg.source,
        leg.start_arcs[starts],
        leg.start_costs[starts],
        leg.target,
        leg.end_arcs[ends],
        np.column_stack([costs[ends] for costs in leg.each_exit()]),
    )
    return search_terrain(copy, within, meter) if within.can_start() and ends.any() else None


def draft_terrain(terrain: NeighbourCore, leg: Leg, meter: Meter) -> list[Walk] | None:
    with meter.phase("bound"):
        band = _band(terrain, leg, meter)
    if band is None:
        return None
    if sweeps_are_exact(terrain) and leg.end_costs.shape[1] == 1:
        with meter.phase("search"):
            return _sweep_band(terrain, leg, band, meter)
    return _search_band(terrain, leg, band, meter)
