"""The cost of the cheapest route through each node: a search from each end, joined arc by arc."""

from typing import Any

import numpy as np

from aqspp.faces.face import Problem, core_of
from aqspp.kernels.arrays import Floats, Ints
from aqspp.memory import require_memory
from aqspp.problem.core import Core
from aqspp.problem.graphs import Backward
from aqspp.problem.terrain.core import TerrainCore
from aqspp.problem.turns import BackwardTurns
from aqspp.queries.costs import arrivals, departures
from aqspp.queries.solve import is_same_stop
from aqspp.solvers.meter import Meter
from aqspp.solvers.network.bellman_ford import correct_labels, walks_from
from aqspp.solvers.paper.aqd import ArcSearch
from aqspp.solvers.reach import leading_to
from aqspp.solvers.terrain.sweeps import Sweeps, sweeps_are_exact

Ends = tuple[Ints, Floats]  # arcs, and what is paid before or after each


def _arc_labels(core: Core, starts: Ends, ends: Ends, meter: Meter) -> list[Floats]:
    """By arc, the cost from the source and the cost to the target. Both include the arc."""
    first, last = ((arcs, costs + core.arc_costs(arcs)) for arcs, costs in (starts, ends))
    if core.negative_cost:
        forward = walks_from(core, *first, leading_to(core, ends[0][ends[1] < np.inf], meter), meter).labels
        model = Backward(core.graph), BackwardTurns(core.turns)
        return [forward, correct_labels(*model, forward < np.inf, *last, meter).labels]
    labels = []
    for turns, seeds, backward in ((core.turns, first, False), (BackwardTurns(core.turns), last, True)):
        search = ArcSearch(core, turns, *seeds, meter, backward=backward)
        while search.queue.top() < np.inf:
            search.advance()
        labels.append(search.labels)
    return labels


def _through_nodes(core: Core, starts: Ends, ends: Ends, meter: Meter) -> Floats:
    if isinstance(core, TerrainCore) and sweeps_are_exact(core):
        require_memory(
            core.node_count * (8 + 16 * max(4, core.neighbours)), f"a corridor of {core.node_count:,} cells"
        )
        forward, backward = Sweeps(core, *starts, meter), Sweeps(core, *ends, meter, is_backward=True)
        forward.finish()
        backward.finish()
        return forward.raster(backward).ravel()
    from_source, to_target = _arc_labels(core, starts, ends, meter)
    costs = np.full(core.node_count, np.inf)
    for first, stop in core.arc_ranges():
        arcs = first + np.flatnonzero(from_source[first:stop] + to_target[first:stop] < np.inf)
        np.minimum.at(costs, core.ends(arcs)[1], from_source[arcs] + (to_target[arcs] - core.arc_costs(arcs)))
    return costs


def corridor(
    problem: Problem[Core], source: Any, target: Any, *, start_heading: Any = None, end_heading: Any = None
) -> Floats:
    """For each node the cost of the cheapest walk from `source` to `target` through it, its turn paid.

    The least value is the optimum, and `inf` marks a node on no route. The shape is that of `costs_from`.
    """
    core = core_of(problem)
    start, end = core.stop(source, "source"), core.stop(target, "target")
    starts, ends = departures(core, [start], start_heading)[1:], arrivals(core, [end], end_heading)[1:]
    costs = _through_nodes(core, starts, ends, Meter())
    costs[[stop for stop in (start, end) if isinstance(stop, int)]] = (
        0.0 if is_same_stop(start, end) else costs.min()
    )
    if core.penalty:  # a route that enters more closed roads than the best one does is no legal route
        costs[costs > costs.min() + core.penalty / 2] = np.inf
    return costs.reshape(core.shape) if isinstance(core, TerrainCore) else core.true_costs(costs)
