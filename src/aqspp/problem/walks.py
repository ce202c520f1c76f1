"""Walks and turns, priced from a problem's own data."""

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.problem.graphs import turn_pairs


def nodes_along(core: Core, source: int, arcs: Ints) -> Ints:
    return np.concatenate(([source], core.ends(arcs)[1]))


def repeated_nodes(nodes: Ints) -> Ints:
    ranked = np.sort(nodes)
    return ranked[1:][ranked[1:] == ranked[:-1]]


def added_up(core: Core, arcs: Ints) -> float:
    """A walk's cost from the problem's data alone."""
    return float(core.arc_costs(arcs).sum() + core.turn_costs(arcs[:-1], arcs[1:]).sum())


def list_turns(core: Core) -> tuple[Ints, tuple[Ints, Ints, Floats]]:
    """The open arcs, and every turn as two positions among them and a cost."""
    arcs = np.flatnonzero(core.all_arc_costs() < np.inf)
    before, after = turn_pairs(*core.ends(arcs), core.node_count)
    return arcs, (before, after, core.turn_costs(arcs[before], arcs[after]))


def cycle_cost(core: Core, arcs: Ints) -> float:
    return float(core.arc_costs(arcs).sum() + core.turn_costs(arcs, np.roll(arcs, -1)).sum())
