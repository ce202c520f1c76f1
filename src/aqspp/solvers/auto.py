"""`auto`: the fastest exact search that the problem allows."""

import math

from aqspp.problem.core import Core
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.terrain.core import TerrainCore
from aqspp.solvers.hierarchy.index import prepared_index
from aqspp.solvers.hierarchy.routes import search_hierarchy
from aqspp.solvers.leg import Leg, Walk
from aqspp.solvers.meter import Meter
from aqspp.solvers.network.bellman_ford import search_negative
from aqspp.solvers.network.bidirectional import MOST_EXITS, load_growth, search_both_ways, search_one_exit
from aqspp.solvers.network.chain_search import Merged, search_chains
from aqspp.solvers.terrain.search import search_both_ends, search_terrain
from aqspp.solvers.waypoints import plan_legs

#: Up to this many turns an arc, the merged line graph takes little more memory than the network.
_SPARSE = 6
#: A search that settles this share of the arcs is long, and starts again on that graph.
_LONG = 1 / 256
#: Building it takes as long as settling this share. So it waits until searches have spent that much.
_WORTH_MERGING = 1 / 2


class _Spent:
    """The key for the labels that searches have settled so far."""


def _search_network(core: NetworkCore, leg: Leg, meter: Meter) -> list[Walk]:
    if prepared := prepared_index(core):
        return search_hierarchy(core, prepared, leg, meter)
    if (
        core.turn_slots > _SPARSE * core.arc_slots
        or leg.end_costs.shape[1] > MOST_EXITS
        or meter.memory_bytes < math.inf
    ):
        return search_both_ways(core, core.turns, leg, meter)
    walks = []
    for column in range(leg.end_costs.shape[1]):
        end_costs = leg.end_costs[:, column].copy()
        spent, before = core.derived.get(_Spent, 0), meter.labels_settled
        most = max(
            1000,
            _LONG * core.arc_slots,
            0 if Merged in core.derived else _WORTH_MERGING * core.arc_slots - spent,
        )
        walk = search_one_exit(core, core.turns, leg, end_costs, meter, int(most))
        if (settled := meter.labels_settled - before) > _LONG * core.arc_slots:
            core.derived[_Spent] = spent + settled
        walks.append(walk or search_chains(core, leg, end_costs, meter))
    return walks


def auto(core: Core, leg: Leg, meter: Meter) -> list[Walk]:
    if core.negative_cost:
        return search_negative(core, leg, meter)
    if isinstance(core, TerrainCore):
        return search_terrain(core, leg, meter)
    assert isinstance(core, NetworkCore)
    return _search_network(core, leg, meter)


def load_every_search(core: Core, source: int, target: int) -> None:
    """Given a tiny problem, load the kernels that only a long route reaches, so that no timing holds that."""
    leg = plan_legs(core, [source, target], None, None, meter := Meter())[0]
    if isinstance(core, TerrainCore) and core.neighbours > 2:
        search_both_ends(core, leg, meter)
    elif isinstance(core, NetworkCore) and not core.negative_cost:
        search_chains(core, leg, leg.end_costs[:, 0].copy(), meter)
        load_growth(meter)
