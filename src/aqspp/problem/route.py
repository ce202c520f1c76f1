"""Route: what a solve returns."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.problem.graphs import turn_pairs


@dataclass(frozen=True)
class Stats:
    """What a search did. `phases` holds seconds by name, and includes any compiling."""

    solver: str
    labels_settled: int
    turns_scanned: int
    nodes_settled: int  # by the backward search of aqA* and aqA*+
    seconds: float
    phases: dict[str, float]
    upper_bound: float | None = None  # aqA* and aqA*+: the turn-free path's cost with its turns paid


@dataclass(frozen=True)
class AlphaCycle:
    """A loop, from `route.nodes[start]` to `route.nodes[stop]`, cheaper than the turn that it avoids."""

    start: int
    stop: int
    nodes: list[Any]
    saving: float  # infinite if the turn is banned


class Course(NamedTuple):
    """A route in the core's own numbers."""

    nodes: Ints
    arcs: Ints
    costs_so_far: Floats  # on reaching each node


@dataclass(frozen=True)
class Route:
    """A walk from the source to the target, in the caller's own ids."""

    cost: float
    arc_cost: float
    turn_cost: float
    nodes: list[Any]
    arcs: list[Any]
    is_simple: bool
    alpha_cycles: list[AlphaCycle]
    is_optimal: bool  # false only if a limit ended the search for a simple path
    lower_bound: float
    stats: Stats
    _course: Course = field(repr=False, compare=False)

    def __repr__(self) -> str:
        proof = "" if self.is_optimal else f", not proven optimal (lower bound {self.lower_bound:g})"
        return f"<Route of {len(self.arcs)} arcs, cost {self.cost:g}{proof}>"


def course_of(route: Route) -> Course:
    return route._course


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


def make_route(
    core: Core,
    source: int,
    arcs: Ints,
    cost: float,
    heading_costs: tuple[float, float],
    lower_bound: float,
    stats: Stats,
) -> Route:
    """`cost` is the search's own figure. Its two parts are added up afresh, so they can check it."""
    nodes = nodes_along(core, source, arcs)
    arc_costs = core.arc_costs(arcs)
    turn_costs = np.concatenate(([heading_costs[0]], core.turn_costs(arcs[:-1], arcs[1:])))
    so_far = np.concatenate(([0.0], np.cumsum(arc_costs + turn_costs[: len(arcs)])))
    so_far[-1] += heading_costs[1]
    node_ids = core.node_ids(nodes)
    repeated = repeated_nodes(nodes)
    return Route(
        cost=float(cost),
        arc_cost=float(arc_costs.sum()),
        turn_cost=float(turn_costs.sum() + heading_costs[1]),
        nodes=node_ids,
        arcs=core.arc_ids(arcs),
        is_simple=not len(repeated),
        alpha_cycles=_improving_cycles(core, nodes, node_ids, arcs, repeated) if len(repeated) else [],
        is_optimal=bool(lower_bound >= cost),
        lower_bound=float(min(lower_bound, cost)),
        stats=stats,
        _course=Course(nodes, arcs, so_far),
    )


def _improving_cycles(
    core: Core, nodes: Ints, node_ids: list[Any], arcs: Ints, repeated: Ints
) -> list[AlphaCycle]:
    """The paper's check after the fact: compare each loop with the turn that would cut it out."""
    visits = defaultdict(list)
    for position in (1 + np.flatnonzero(np.isin(nodes[1:-1], repeated))).tolist():
        visits[nodes[position]].append(position)
    arc_costs, turn_costs = core.arc_costs(arcs), core.turn_costs(arcs[:-1], arcs[1:])
    cycles = []
    for node, positions in visits.items():
        leaving = core.arcs_out(node)
        for start, stop in combinations(positions, 2):
            around = math.fsum(arc_costs[start:stop]) + math.fsum(turn_costs[start - 1 : stop])
            onward = core.copies_among(leaving, arcs[stop])
            direct = float(core.turn_costs(arcs[start - 1], onward).min())
            if around < direct:
                cycles.append(AlphaCycle(start, stop, node_ids[start : stop + 1], direct - around))
    return sorted(cycles, key=lambda cycle: (cycle.start, cycle.stop))
