"""A number on each arc, such as its length, added up along the cheapest walks of a matrix."""

from typing import NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.primitives import widened
from aqspp.problem.leg import NO_PARENT
from aqspp.problem.stops import StopArcs


class Measure(NamedTuple):
    values: Floats  # by arc
    #: Their `costs` give back the values of what lies behind a source, or beyond a target.
    sources: StopArcs
    targets: StopArcs
    sums: Floats  # by [source, target]; it starts infinite

    def fill_row(self, row: int, targets: StopArcs, labels: Floats, parents: Ints) -> None:
        """From the tree of a search. `targets` has the search's own costs."""
        span, totals = slice(*self.sources.first[row : row + 2]), np.full(len(labels), np.nan)
        before = np.zeros(len(labels))
        before[self.sources.arcs[span]] = self.sources.costs[span]
        _add_up(self, targets, labels, parents, before, totals, np.empty_like(parents), self.sums[row])


@kernel
def _add_up(
    measure: Measure,
    targets: StopArcs,
    labels: Floats,
    parents: Ints,
    before: Floats,
    totals: Floats,
    stack: Ints,
    sums: Floats,
) -> None:
    """`totals` keeps each arc's sum once it is known, so no branch of the tree is climbed twice."""
    for column in range(sums.size):
        least, best = np.inf, -1
        for position in range(targets.first[column], targets.first[column + 1]):
            if labels[targets.arcs[position]] + targets.costs[position] < least:
                least, best = labels[targets.arcs[position]] + targets.costs[position], position
        if best < 0:
            continue
        arc, depth = widened(targets.arcs[best]), 0
        while arc != NO_PARENT and np.isnan(totals[arc]):
            stack[depth], depth, arc = arc, depth + 1, widened(parents[arc])
        total = before[stack[depth - 1]] if arc == NO_PARENT else totals[arc]
        for position in range(depth - 1, -1, -1):
            total += measure.values[stack[position]]
            totals[stack[position]] = total
        sums[column] = total + measure.targets.costs[best]
