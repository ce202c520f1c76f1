"""The loops of a route that cost less than the turn that they avoid."""

from collections import defaultdict
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from aqspp.problem.core import Core
from aqspp.problem.walks import repeated_nodes
from aqspp.queries.adapter import Adapter
from aqspp.queries.route import AlphaCycle, CoreRoute

#: Of a node with more visits, only the loops from each visit to the next are listed.
_MOST_VISITS = 4


def improving_cycles(adapter: Adapter[Core], core_route: CoreRoute, node_ids: list[Any]) -> list[AlphaCycle]:
    """The paper's check after the fact: compare each loop with the turn that would cut it out."""
    core = adapter.core
    nodes = core_route.nodes
    arcs = core_route.arcs
    visits = defaultdict(list)
    for position in (1 + np.flatnonzero(np.isin(nodes[1:-1], repeated_nodes(nodes[1:-1])))).tolist():
        visits[nodes.item(position)].append(position)
    loops = sorted(
        loop
        for positions in visits.values()
        for loop in (combinations(positions, 2) if len(positions) <= _MOST_VISITS else pairwise(positions))
        if not any(loop[0] <= turn.position <= loop[1] for turn in core_route.turns_round)
    )
    if not loops:
        return []
    starts, stops = np.transpose(loops)
    # Turn and arc by turns, so that a loop is one run.
    costs = np.column_stack(
        (core.arc_costs(arcs), np.append(adapter.true_costs(core.turn_costs(arcs[:-1], arcs[1:])), 0.0))
    ).ravel()
    around = np.add.reduceat(costs, np.column_stack((2 * starts - 1, 2 * stops)).ravel())[::2]
    owners, onward = core.with_copies(arcs[stops])
    direct = np.full(len(loops), np.inf)
    np.minimum.at(direct, owners, adapter.true_costs(core.turn_costs(arcs[starts - 1][owners], onward)))
    return [
        AlphaCycle(start, stop, node_ids[start : stop + 1], saving)
        for (start, stop), saving in zip(loops, (direct - around).tolist())
        if saving > 0
    ]
