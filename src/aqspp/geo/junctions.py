"""What it costs to turn left or right at a junction."""

import math

import numpy as np

from aqspp.geo.lines import end_bearings
from aqspp.geo.network_map import NetworkMap
from aqspp.kernels.arrays import Ints
from aqspp.problem.graphs import neighbour_counts
from aqspp.problem.network.sequences import TurnList
from aqspp.support.errors import InputError

_LEAST_TURN = math.radians(30)
#: Back to the last node, a sharper turn is a U-turn: a road's two directions may be drawn a little apart.
_LEAST_U_TURN = math.radians(150)
_ROUNDING = 1e-9


def _junctions(network: NetworkMap) -> Ints:
    """Where three roads or more meet. Arcs with lines of their own are roads apart, even if parallel."""
    core, count = network.core, network.core.node_count
    is_real = ~np.isin(core.caller_arcs, network.absent_arcs)
    tails, heads = core.ends(np.flatnonzero(is_real & core.can_start_with(np.arange(core.arc_slots))))
    arms = [np.bincount(ends, minlength=count) for ends in (() if network.shapes is None else (tails, heads))]
    return np.flatnonzero(np.max([neighbour_counts(tails, heads, count), *arms], axis=0) > 2)


def side_costs(network: NetworkMap, left: float, right: float) -> TurnList:
    if network.coordinates is None:
        raise InputError(
            "left and right turns are told by coordinates, and this network has none; give --nodes"
        )
    core = network.core
    before, after = core.turns_at(_junctions(network))
    leaving, arriving = end_bearings(
        network.segments(np.arange(core.arc_slots)), core.arc_slots, network.is_lonlat
    )
    clockwise = np.nan_to_num((leaving[after] - arriving[before] + math.pi) % math.tau - math.pi)
    is_back = core.graph.tails[before] == core.graph.heads[after]
    sharpest = np.where(is_back, _LEAST_U_TURN, math.pi - _ROUNDING)
    is_turn = (np.abs(clockwise) > _LEAST_TURN + _ROUNDING) & (np.abs(clockwise) < sharpest)
    costs = np.where(is_turn, np.where(clockwise > 0, right, left), 0.0)
    return TurnList(before[costs != 0], after[costs != 0], costs[costs != 0])
