"""The engines for networks that are not prepared, and for negative costs."""

import math
from dataclasses import dataclass

import numpy as np

from aqspp.engines.engine import Engine, MatrixTask
from aqspp.engines.network.bellman_ford import correct_labels, search_negative, walks_from
from aqspp.engines.network.bidirectional import MOST_EXITS, load_growth, search_both_ways, search_one_exit
from aqspp.engines.network.chain_search import Merged, search_chains
from aqspp.engines.reach import leading_to
from aqspp.engines.targets import Targets
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.problem.graphs import Backward
from aqspp.problem.leg import Leg, Walk
from aqspp.problem.meter import Meter
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.stops import Ends
from aqspp.problem.turns import BackwardTurns, Turns

#: A search that settles this share of the arcs is long, and starts again on the merged line graph.
_LONG = 1 / 256
#: Building that takes as long as settling this share. So it waits until searches have spent that much.
_WORTH_MERGING = 1 / 2
#: Preparing a road network takes less time than searching all of it from this many sources.
_WORTH_PREPARING = 200


class Bidirectional(Engine[NetworkCore]):
    name = "bidirectional Dijkstra"

    def route(self, core: NetworkCore, leg: Leg, meter: Meter) -> list[Walk]:
        return search_both_ways(core, core.turns, leg, meter)

    def route_with_turns(self, core: NetworkCore, turns: Turns, leg: Leg, meter: Meter) -> Walk:
        return search_both_ways(core, turns, leg, meter)[0]

    def load_kernels(self, core: NetworkCore, leg: Leg, meter: Meter) -> None:
        load_growth()


@dataclass
class _LongSearches:
    labels_settled: int = 0


class MergedChains(Bidirectional):
    name = "merged chains"

    def route(self, core: NetworkCore, leg: Leg, meter: Meter) -> list[Walk]:
        if leg.end_costs.shape[1] > MOST_EXITS or meter.memory_bytes < math.inf:
            return super().route(core, leg, meter)
        walks, spent = [], core.derived.get(_LongSearches) or core.derived.keep(_LongSearches())
        for end_costs in leg.each_exit():
            before = meter.labels_settled
            unspent = (
                0 if core.derived.get(Merged) else _WORTH_MERGING * core.arc_slots - spent.labels_settled
            )
            most = int(max(1000, _LONG * core.arc_slots, unspent))
            walk = search_one_exit(core, core.turns, leg, end_costs, meter, most)
            if (settled := meter.labels_settled - before) > _LONG * core.arc_slots:
                spent.labels_settled += settled
            walks.append(walk or search_chains(core, leg, end_costs, meter))
        return walks

    def fill_matrix(self, core: NetworkCore, task: MatrixTask, matrix: Floats, meter: Meter) -> None:
        if len(task.ends if task.is_backward() else task.starts) >= _WORTH_PREPARING:
            from aqspp.engines.hierarchy import for_matrices, tables

            if prepared := for_matrices.index_for_matrices(core, meter):
                return tables.fill_matrix(core, prepared, task, matrix)
        return super().fill_matrix(core, task, matrix, meter)

    def load_kernels(self, core: NetworkCore, leg: Leg, meter: Meter) -> None:
        search_chains(core, leg, leg.end_costs[:, 0].copy(), meter)
        super().load_kernels(core, leg, meter)


class BellmanFord(Engine[Core]):
    name = "Bellman-Ford"

    def route(self, core: Core, leg: Leg, meter: Meter) -> list[Walk]:
        return search_negative(core, leg, meter)

    def grow_tree(self, core: Core, starts: Ends, targets: Targets, meter: Meter) -> tuple[Floats, Ints]:
        usable = leading_to(core, np.unique(targets.arcs[targets.is_awaited]), meter)
        found = walks_from(core, starts.arcs, starts.labels(core), usable, meter)
        return found.labels, found.parents

    def label_both_ways(self, core: Core, starts: Ends, ends: Ends, meter: Meter) -> list[Floats]:
        usable = leading_to(core, ends.arcs[ends.costs < np.inf], meter)
        forward = walks_from(core, starts.arcs, starts.labels(core), usable, meter).labels
        model = Backward(core.graph), BackwardTurns(core.turns)
        return [forward, correct_labels(*model, forward < np.inf, ends.arcs, ends.labels(core), meter).labels]
