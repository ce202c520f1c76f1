"""The paper's pseudocode, line for line, gives the labels of the compiled aqD and aqA*."""

import math
from itertools import permutations

import numpy as np
from hypothesis import given
from oracles import close_to, cost_or_inf
from strategies import seeded

import aqspp
from aqspp.paper.aqastar import turn_free_bound
from aqspp.paper.aqd import NO_BOUND, ArcSearch
from aqspp.paper.as_written import aq_astar, aq_dijkstra
from aqspp.problem.leg import plain_leg
from aqspp.problem.meter import Meter
from aqspp.queries.problem import core_of


@given(seeded)
def test_the_same_labels_and_the_same_work(rng):
    """Costs are real numbers, so that no tie leaves the order open. A ring joins every node to the target."""
    count, scale = rng.randint(3, 12), rng.choice([0.1, 1, 50])
    arcs = [(i, j) for i, j in permutations(range(count), 2) if j == (i + 1) % count or rng.random() < 0.3]
    c = {i: {j: rng.random() for tail, j in arcs if tail == i} for i in range(count)}
    turns = {(i, j, k): scale * rng.random() for i, j in arcs for k in c[j]}
    listed = zip(*((arcs.index(turn[:2]), arcs.index(turn[1:]), cost) for turn, cost in turns.items()))
    network = aqspp.Network.from_arrays(*zip(*arcs), [c[i][j] for i, j in arcs], tuple(listed))
    core, target, asked = core_of(network), rng.randrange(1, count), set()

    def q(i, j, k):
        asked.add((i, j))
        return turns.get((i, j, k), 0)

    for solver, algorithm, ends in (("aqD-end", aq_dijkstra, [0]), ("aqA*", aq_astar, [0, target])):
        asked.clear()
        labels, leg = algorithm(c, q, *ends), plain_leg(core, 0, target)
        bound = turn_free_bound(core, leg, Meter()) if solver == "aqA*" else NO_BOUND
        search = ArcSearch(core, core.stored_turns(), leg.start_arcs, leg.start_labels(core), Meter(), bound)
        search.finish(leg) if solver == "aqA*" else search.advance()
        best = min(labels[arc] for arc in arcs if arc[1] == target)
        assert cost_or_inf(network, 0, target, solver) == close_to(best)
        # The compiled search may stop once the target's label is final, before it goes on from there.
        onward = np.array([tail == target and solver == "aqA*" for tail, _ in arcs])
        assert search.labels[~onward] == close_to(np.array([labels[arc] for arc in arcs])[~onward])
        settled = aqspp.solve(network, 0, target, solver).stats.labels_settled
        assert math.isclose(settled, len(asked) - 1, abs_tol=solver == "aqA*")
