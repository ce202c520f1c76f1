"""Which arcs a walk can reach, whatever it costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels.arrays import Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.primitives import widened
from aqspp.kernels.records import kernel_record
from aqspp.problem.core import SLICE, Core
from aqspp.problem.graphs import Backward, Graph
from aqspp.problem.meter import Meter
from aqspp.problem.turns import BackwardTurns, Turns
from aqspp.support.memory import require_memory

Mask = NDArray[np.bool_]


@kernel_record
class Fifo(NamedTuple):
    ring: Ints  # an arc is in it at most once
    is_marked: Mask
    ends: Ints  # how many arcs were taken, and how many were added

    def append_new(self, arc: int) -> None:
        if not self.is_marked[arc]:
            self.is_marked[arc] = True
            self.ring[self.ends[1] % self.ring.size] = arc
            self.ends[1] += 1

    def take_first(self) -> int:
        self.ends[0] += 1
        return self.ring[(self.ends[0] - 1) % self.ring.size]

    def is_waiting(self) -> bool:
        return self.ends[0] < self.ends[1]


def fifo_of(arcs: Ints, count: int) -> Fifo:
    queue = Fifo(np.empty(count, np.int64), np.zeros(count, np.bool_), np.array([0, len(arcs)]))
    queue.ring[: len(arcs)], queue.is_marked[arcs] = arcs, True
    return queue


@kernel
def _spread(graph: Graph, turns: Turns, queue: Fifo) -> None:
    scanned = 0
    while queue.is_waiting() and scanned < SLICE:
        arc = queue.take_first()
        first, stop = graph.leaving(graph.head(arc))
        for position in range(first, stop):
            onward, _, cost = graph.arc_out(position)
            if cost < np.inf and not queue.is_marked[onward] and turns.between(arc, widened(onward)) < np.inf:
                queue.append_new(widened(onward))
        scanned += stop - first


def reachable(core: Core, graph: Graph, turns: Turns, arcs: Ints, meter: Meter) -> Mask:
    """The arcs on walks that start with one of `arcs`."""
    meter.claim(42 * core.arc_slots)
    require_memory(42 * core.arc_slots, f"a search over all {core.arc_slots:,} arcs")
    queue = fifo_of(arcs, core.arc_slots)
    while queue.is_waiting():
        meter.check()
        _spread(graph, turns, queue)
    return queue.is_marked


def leading_to(core: Core, arcs: Ints, meter: Meter) -> Mask:
    return reachable(core, Backward(core.graph), BackwardTurns(core.turns), arcs, meter)
