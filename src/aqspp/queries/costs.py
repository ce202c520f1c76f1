"""Costs with no routes: from some arcs to many stops, and `costs_from`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aqspp.faces.face import Problem, core_of
from aqspp.faces.place import MidArc, Place, Stop
from aqspp.kernels.arrays import Floats, Ints
from aqspp.memory import require_memory
from aqspp.problem.core import Core
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.terrain.core import TerrainCore
from aqspp.solvers.hierarchy.index import prepared_index
from aqspp.solvers.hierarchy.tables import costs_to_nodes
from aqspp.solvers.leg import NO_ARCS, StopArcs
from aqspp.solvers.meter import Meter
from aqspp.solvers.mid_arc import Passage, arrival, departure
from aqspp.solvers.network.bellman_ford import walks_from
from aqspp.solvers.paper.aqd import ArcSearch
from aqspp.solvers.reach import leading_to
from aqspp.solvers.terrain.sweeps import Sweeps, sweeps_are_exact

#: A search stops once every target is final; with this many arcs, asking would cost more than it saves.
_MOST_WATCHED = 100_000


def _joined(passages: list[Passage]) -> tuple[Ints, Passage]:
    first = np.append(0, np.cumsum([len(passage.arcs) for passage in passages], dtype=np.int64))
    return first, Passage._make(map(np.concatenate, zip((NO_ARCS, np.empty(0), np.empty(0)), *passages)))


def departures(core: Core, stops: list[Stop], heading: Any = None) -> StopArcs:
    """The costs are paid before each arc, less the part of it that lies behind the stop."""
    first, (arcs, shares, costs) = _joined([departure(core, stop, heading) for stop in stops])
    return StopArcs(first, arcs, costs - shares * core.arc_costs(arcs))


def arrivals(core: Core, stops: list[Stop], heading: Any = None) -> StopArcs:
    """The costs are paid after each arc, less the part of it that lies beyond the stop."""
    first, (arcs, shares, costs) = _joined([arrival(core, stop, heading) for stop in stops])
    return StopArcs(first, arcs, costs - (1 - shares) * core.arc_costs(arcs))


def _into_every_node(core: Core) -> StopArcs:
    arcs = np.flatnonzero(core.all_arc_costs() < np.inf)
    heads = core.ends(arcs)[1]
    first = np.append(0, np.cumsum(np.bincount(heads, minlength=core.node_count)))
    return StopArcs(first, arcs[np.argsort(heads, kind="stable")], np.zeros(len(arcs)))


def least_costs(
    core: Core, arcs: Ints, before: Floats, targets: StopArcs, sources: list[Stop], meter: Meter
) -> Floats:
    """The cost to each target. It means nothing for one that is among the sources, which no search waits
    for.
    """
    labels, sizes = before + core.arc_costs(arcs), np.diff(targets.first)
    filled = np.flatnonzero(sizes)
    is_elsewhere = ~np.isin(
        core.ends(targets.arcs)[1], [stop for stop in sources if not isinstance(stop, MidArc)]
    )
    is_elsewhere |= targets.costs != 0
    is_awaited = is_elsewhere[targets.first[filled]]

    def least(values: Floats) -> Floats:
        return np.minimum.reduceat(values + targets.costs, targets.first[filled]) if len(filled) else values

    def dearest(target_labels: Callable[[], Floats]) -> float:
        """A place's arc is labelled at its head, so the search must go that much further."""
        if len(targets.arcs) > _MOST_WATCHED:
            return np.inf
        return least(target_labels())[is_awaited].max(initial=0) - targets.costs.min(initial=0)

    if core.negative_cost:
        usable = leading_to(core, np.unique(targets.arcs[is_elsewhere]), meter)
        found = walks_from(core, arcs, labels, usable, meter).labels[targets.arcs]
    elif isinstance(core, TerrainCore) and sweeps_are_exact(core):
        sweeps, last_steps = Sweeps(core, arcs, before, meter), core.arc_costs(targets.arcs)
        while sweeps.proven < (limit := dearest(lambda: sweeps.costs_before(targets.arcs) + last_steps)):
            sweeps.advance(limit)
        found = sweeps.costs_before(targets.arcs) + last_steps
    else:
        search = ArcSearch(core, core.turns, arcs, labels, meter)
        while search.queue.top() < dearest(lambda: search.labels[targets.arcs]):
            search.advance()
        found = search.labels[targets.arcs]
    costs = np.full(len(sizes), np.inf)
    costs[filled] = least(found)
    return costs


def joined_sources(core: Core, nodes: list[Any]) -> list[Any]:
    """A place on a road that leads nowhere moves to one that does."""
    return [(isinstance(node, Place) and core.joined_place(node, "source")) or node for node in nodes]


def _sources(core: Core, source: Any) -> list[Stop]:
    """One stop, or a list of them."""
    is_cell = (
        isinstance(core, TerrainCore) and isinstance(source, list) and np.isscalar(next(iter(source), 0))
    )
    nodes = source if isinstance(source, list) and source and not is_cell else [source]
    return [core.stop(node, "source") for node in joined_sources(core, nodes)]


def costs_from(problem: Problem[Core], source: Any, *, start_heading: Any = None) -> Floats:
    """The cost of the cheapest walk to every node, `inf` where there is none.

    On terrain this is a raster. On a network it is in the order of `network.nodes`. With a list of sources,
    each node gets its cost from the cheapest.
    """
    core, meter = core_of(problem), Meter()
    sources = _sources(core, source)
    _, arcs, before = departures(core, sources, start_heading)
    order = np.argsort(before, kind="stable")  # of two sources on one arc, the cheaper counts
    kept = order[np.unique(arcs[order], return_index=True)[1]]
    arcs, before = arcs[kept], before[kept]
    if isinstance(core, TerrainCore) and sweeps_are_exact(core):
        require_memory(8 * core.node_count, f"a cost for each of {core.node_count:,} cells")
        costs = Sweeps(core, arcs, before, meter).finished_raster().ravel()
    elif isinstance(core, NetworkCore) and (prepared := prepared_index(core)):
        costs = costs_to_nodes(core, prepared, arcs, before + core.arc_costs(arcs))
    else:
        costs = least_costs(core, arcs, before, _into_every_node(core), sources, meter)
    costs[[stop for stop in sources if not isinstance(stop, MidArc)]] = 0.0
    return costs.reshape(core.shape) if isinstance(core, TerrainCore) else core.true_costs(costs)
