"""Route: what a solve returns."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from aqspp.faces.place import Place
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.problem.core import Core
from aqspp.problem.graphs import Graph, turn_pairs
from aqspp.problem.turns import Turns

#: Of a node with more visits, only the loops from each visit to the next are listed.
_MOST_VISITS = 4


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
    shares: tuple[float, float]  # how far along its first arc it starts, and its last it ends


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
    notes: tuple[str, ...]
    places: tuple[Place, ...]  # for each stop that was given as a place, where the route really goes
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


@kernel
def _price_walk(
    graph: Graph,
    turns: Turns,
    arcs: Ints,
    ends: tuple[float, float, float, float],
    penalty: float,
    nodes: Ints,
    so_far: Floats,
) -> tuple[float, float, bool]:
    """Fill in the nodes after the first and the costs so far. Return the arcs' and turns' costs, and if any
    node that is passed repeats. `nodes` goes on into a zeroed hash table. `ends` holds the costs of the two
    headings and the two shares.
    """
    arc_total = turn_total = 0.0
    for index in range(arcs.size):  # with nothing else in the loop, the waits for memory overlap
        _, nodes[index + 1], so_far[index + 1] = graph.arc_out(arcs[index])
        turns.expect_turns(arcs[index], arcs[index])
    for index in range(arcs.size + 1):
        is_inner = 0 < index < arcs.size
        turn = turns.between(arcs[index - 1], arcs[index]) if is_inner else ends[min(index, 1)]
        turn_total += turn - penalty * np.rint(turn / penalty) if penalty and turn else turn
        if index < arcs.size:
            arc_total += so_far[index + 1] * (
                (ends[3] if index == arcs.size - 1 else 1.0) - (0.0 if index else ends[2])
            )
        so_far[min(index + 1, arcs.size)] = arc_total + turn_total
    table = nodes[arcs.size + 1 :]
    for node in nodes[ends[2] > 0 : arcs.size + (ends[3] == 1)]:
        place = (node * 0x1E3779B97F4A7C15 >> 29) & table.size - 1
        while table[place]:
            if table[place] == node + 1:
                return arc_total, turn_total, True
            place = (place + 1) & table.size - 1
        table[place] = node + 1
    return arc_total, turn_total, False


def make_route(
    core: Core,
    source: int,
    arcs: Ints,
    cost: float,
    lower_bound: float,
    stats: Stats,
    heading_costs: tuple[float, float] = (0.0, 0.0),
    shares: tuple[float, float] = (0.0, 1.0),
    places: tuple[Place, ...] = (),
    notes: Sequence[str] = (),
) -> Route:
    """`cost` is the search's own figure. Its two parts are added up afresh, so they can check it."""
    count, arcs = len(arcs) + 1, np.ascontiguousarray(arcs, np.int64)
    nodes, so_far = np.zeros(count + (2 << count.bit_length()), np.int64), np.zeros(count)
    nodes[0] = source
    arc_cost, turn_cost, repeats = core.pinned(
        _price_walk, core.graph, core.turns, arcs, (*heading_costs, *shares), core.penalty, nodes, so_far
    )
    nodes, is_optimal = nodes[:count].copy(), bool(lower_bound >= cost)
    if core.penalty and cost > core.penalty / 2:  # that sum has lost its last digits
        cost, lower_bound = arc_cost + turn_cost, lower_bound - (cost - arc_cost - turn_cost)
    node_ids = core.node_ids(nodes)
    return Route(
        cost=float(cost),
        arc_cost=arc_cost,
        turn_cost=turn_cost,
        nodes=node_ids,
        arcs=core.arc_ids(arcs),
        is_simple=not repeats,
        alpha_cycles=_improving_cycles(core, nodes, node_ids, arcs) if repeats else [],
        is_optimal=is_optimal,
        lower_bound=float(cost if is_optimal else max(lower_bound, 0.0) if core.penalty else lower_bound),
        stats=stats,
        notes=(*notes, *core.route_notes(nodes, arcs)),
        places=places,
        _course=Course(nodes, arcs, so_far, shares),
    )


def _improving_cycles(core: Core, nodes: Ints, node_ids: list[Any], arcs: Ints) -> list[AlphaCycle]:
    """The paper's check after the fact: compare each loop with the turn that would cut it out."""
    visits = defaultdict(list)
    for position in (1 + np.flatnonzero(np.isin(nodes[1:-1], repeated_nodes(nodes[1:-1])))).tolist():
        visits[nodes.item(position)].append(position)
    loops = sorted(
        loop
        for positions in visits.values()
        for loop in (combinations(positions, 2) if len(positions) <= _MOST_VISITS else pairwise(positions))
    )
    if not loops:
        return []
    starts, stops = np.transpose(loops)
    # Turn and arc by turns, so that a loop is one run.
    costs = np.column_stack(
        (core.arc_costs(arcs), np.append(core.true_costs(core.turn_costs(arcs[:-1], arcs[1:])), 0.0))
    ).ravel()
    around = np.add.reduceat(costs, np.column_stack((2 * starts - 1, 2 * stops)).ravel())[::2]
    owners, onward = core.with_copies(arcs[stops])
    direct = np.full(len(loops), np.inf)
    np.minimum.at(direct, owners, core.true_costs(core.turn_costs(arcs[starts - 1][owners], onward)))
    return [
        AlphaCycle(start, stop, node_ids[start : stop + 1], saving)
        for (start, stop), saving in zip(loops, (direct - around).tolist())
        if saving > 0
    ]
