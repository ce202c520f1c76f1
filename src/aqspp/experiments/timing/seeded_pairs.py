"""The pairs of nodes that `queries` asks of an instance. Its seed gives them, whatever the solver."""

import random

import numpy as np

from aqspp.engines.methods import choose_method, search
from aqspp.engines.reach import reachable
from aqspp.experiments.families.family import seed_of
from aqspp.experiments.query import Query
from aqspp.problem.core import Core
from aqspp.problem.meter import Meter
from aqspp.queries.adapter import Adapter
from aqspp.queries.problem import adapter_of
from aqspp.support.errors import InputError

_MOST_DRAWS = 10_000


def _keeps_to_through_roads(adapter: Adapter[Core], source: int, target: int) -> bool:
    """Return whether a map's best route needs no local road. Its queries can then share their bans."""
    core = adapter.core
    if adapter.true_turns is core.turns:
        return True
    itinerary = adapter.itinerary([source, target])
    arcs = search(core, itinerary, choose_method(core, "aqD+"), Meter()).walk.arcs
    costs = np.append(core.turn_costs(arcs[:-1], arcs[1:]), itinerary.departure.costs)
    return bool((adapter.true_costs(costs) == costs).all())


def _drawn(adapter: Adapter[Core], rng: random.Random) -> tuple[int, int]:
    core = adapter.core
    for _ in range(_MOST_DRAWS):
        source = int(rng.random() * core.node_count)
        arcs, _, before = adapter.departure(source)
        starts = arcs[before + core.arc_costs(arcs) < np.inf]
        heads = core.ends(np.flatnonzero(reachable(core, core.graph, core.turns, starts, Meter())))[1]
        is_reached = np.zeros(core.node_count, np.bool_)
        is_reached[heads] = True
        is_reached[source] = False
        if len(targets := np.flatnonzero(is_reached)):
            target = int(targets[int(rng.random() * len(targets))])
            if _keeps_to_through_roads(adapter, source, target):
                return source, target
    raise InputError("`queries` found no two nodes with a route between them")


def seeded_pairs(instance: Query, count: int) -> list[tuple[int, int]]:
    """Return the numbers of sources and targets that a route joins. More pairs keep the first."""
    rng = random.Random(seed_of("queries", instance.seed))
    return [_drawn(adapter_of(instance.problem), rng) for _ in range(count)]
