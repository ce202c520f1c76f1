"""A lower bound on the rest of a simple path, from each arc.

It is the cheapest walk that makes no turn that a simple path could not. If cycles are negative no walk is
cheapest, so passing a node is charged a toll that makes them all non-negative. A simple path pays each
toll at most once, so the tolls it has not yet paid come off the bound (a Lagrangian relaxation).
"""

from typing import NamedTuple

import numpy as np

from aqspp.compiling import inlined_methods
from aqspp.problem.arrays import Floats, Ints
from aqspp.problem.base import Problem
from aqspp.problem.graphs import Backward, Graph
from aqspp.problem.route import added_up, cycle_cost
from aqspp.problem.turns import BackwardTurns, Turns
from aqspp.solvers.aqd import ArcSearch
from aqspp.solvers.correcting import correct_labels, reachable
from aqspp.solvers.effort import Effort
from aqspp.solvers.leg import Leg, chain_to

_NO_TOLLS = np.empty(0)
#: Cycles are charged this share more than they need, which is well above the linear program's error.
_MARGIN = 1e-6


@inlined_methods
class SimpleTurns(NamedTuple):
    """Bans what no simple path does: turn straight back, take a loop, or pass through either end."""

    graph: Graph
    turns: Turns
    source: int
    target: int
    tolls: Floats  # by node, or empty

    def between(self, arc: int, onward: int) -> float:
        before, at, after = self.graph.tail(arc), self.graph.tail(onward), self.graph.head(onward)
        if after == before or after == at or at == self.source or at == self.target:  # noqa: SIM109
            return np.inf
        return self.turns.between(arc, onward) + (self.tolls[at] if self.tolls.size else 0.0)


def simple_turns(problem: Problem, leg: Leg, tolls: Floats = _NO_TOLLS) -> SimpleTurns:
    return SimpleTurns(problem._graph, problem._turns, leg.source, leg.target, tolls)


class Outlook(NamedTuple):
    to_go: Floats  # by arc: its own cost and all that follows, tolls included
    tolls: Floats  # by node


def look_back(problem: Problem, leg: Leg, effort: Effort) -> Outlook:
    tolls = np.zeros(problem.node_count)
    turns = simple_turns(problem, leg, tolls)
    ends = leg.end_costs[:, 0] + problem._arc_costs(leg.end_arcs)
    if not problem._negative_cost:
        search = ArcSearch(problem, BackwardTurns(turns), leg.end_arcs, ends, effort, backward=True)
        # Past half as far again as the source, "at least this far" is all that the bound needs to say.
        while search.queue.top() < 1.5 * (leg.start_costs + search.labels[leg.start_arcs]).min():
            search.advance()
        return Outlook(np.minimum(search.labels, search.queue.top(), out=search.labels), tolls)

    usable = reachable(problem, problem._graph, turns, leg.start_arcs[leg.start_costs < np.inf], effort)
    program = _TollProgram(problem)
    while True:
        found = correct_labels(Backward(problem._graph), BackwardTurns(turns), usable, leg.end_arcs, ends, effort)
        if found.cycle is not None:
            program.add_cycle(found.cycle, tolls)
            continue
        totals = leg.start_costs + found.labels[leg.start_arcs]
        if not tolls.any() or totals.min() == np.inf:
            return Outlook(found.labels, tolls)
        walk = chain_to(found.parents, int(leg.start_arcs[totals.argmin()]))[::-1]
        if not program.add_walk(walk, leg.cost_before(walk[0]) + leg.cost_after(walk[-1]), tolls):
            return Outlook(found.labels, tolls)


class _TollProgram:
    """Finds the tolls that give the highest bound, by cutting planes.

    Maximise z - sum(tolls), where no known cycle is negative and no known walk costs less than z.
    Any tolls that leave no negative cycle give a valid bound, so its accuracy affects only speed.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._cuts: dict[tuple[bool, tuple[int, ...]], float] = {}  # (is a walk, nodes passed): cost

    def add_cycle(self, arcs: Ints, tolls: Floats) -> None:
        nodes, cost = self._problem._ends(arcs)[1], cycle_cost(self._problem, arcs)
        key = False, tuple(sorted(nodes.tolist()))
        if self._cuts.get(key, np.inf) <= cost:  # known, and yet negative: the program's rounding
            tolls[nodes] += max(-2 * (cost + tolls[nodes].sum()), _MARGIN * tolls[nodes].sum(), 1e-300)
            return
        self._cuts[key] = cost * (1 + _MARGIN)
        self._solve(tolls)

    def add_walk(self, arcs: Ints, heading_costs: float, tolls: Floats) -> bool:
        """Return whether the walk is news."""
        key = True, tuple(sorted(self._problem._ends(arcs[:-1])[1].tolist()))
        cost = added_up(self._problem, arcs) + heading_costs
        if self._cuts.get(key, np.inf) <= cost:
            return False
        self._cuts[key] = cost
        self._solve(tolls)
        return True

    def _solve(self, tolls: Floats) -> None:
        from scipy import optimize, sparse

        passed = [nodes for _, nodes in self._cuts]
        nodes, columns = np.unique(np.concatenate(passed).astype(np.int64), return_inverse=True)
        rows = np.repeat(np.arange(len(passed)), [len(nodes) for nodes in passed])
        visits = sparse.coo_array((np.ones(len(rows)), (rows, columns)), (len(passed), len(nodes)))
        is_walk = np.array([[float(is_walk)] for is_walk, _ in self._cuts])
        costs = np.array(list(self._cuts.values()))
        scale = np.abs(costs).max() or 1.0
        result = optimize.linprog(
            np.append(np.ones(len(nodes)), -is_walk.max()),
            sparse.hstack([-visits, is_walk]),
            costs / scale,
            bounds=[(0, None)] * len(nodes) + [(None, None)],
        )
        if result.success:
            tolls[nodes] = np.maximum(result.x[:-1], 0.0) * scale
