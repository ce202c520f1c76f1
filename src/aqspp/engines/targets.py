"""The stops that one search must reach, and how far it has to go for them."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.problem.stops import StopArcs

#: A search stops once every target is final; with this many arcs, asking would cost more than it saves.
_MOST_WATCHED = 100_000


def into_every_node(core: Core) -> StopArcs:
    arcs = np.flatnonzero(core.all_arc_costs() < np.inf)
    heads = core.ends(arcs)[1]
    first = np.append(0, np.cumsum(np.bincount(heads, minlength=core.node_count)))
    return StopArcs(first, arcs[np.argsort(heads, kind="stable")], np.zeros(len(arcs)))


class LabelSearch(Protocol):
    """A search whose labels are the costs before arcs."""

    @property
    def proven(self) -> float: ...

    def advance(self, limit: float, /) -> None: ...

    def labels(self, arcs: Ints) -> Floats: ...


class Targets:
    """No search waits for a target that is one of its sources, so that one's cost means nothing.

    A backward search's targets are where walks start.
    """

    def __init__(self, core: Core, stops: StopArcs, sources: list[int], is_backward: bool = False) -> None:
        self.arcs, self._stops = stops.arcs, stops
        self.is_awaited = ~np.isin(core.ends(stops.arcs)[not is_backward], sources) | (
            stops.costs != 0
        )  # by arc
        self._has_arcs = np.diff(stops.first) > 0
        self._first = stops.first[:-1][self._has_arcs]

    def _least(self, labels: Floats) -> Floats:
        return np.minimum.reduceat(labels + self._stops.costs, self._first) if len(self._first) else labels

    def limit(self, labels: Callable[[], Floats]) -> float:
        """How far to search. A stop part way along an arc is labelled at its head, which is further."""
        if len(self.arcs) > _MOST_WATCHED:
            return np.inf
        dearest = self._least(labels())[self.is_awaited[self._first]].max(initial=0)
        return dearest - self._stops.costs.min(initial=0)

    def labelled_by(self, search: LabelSearch, core: Core) -> Floats:
        """Advance a search until the targets are final. Return the cost up to the head of each of `arcs`."""
        last_costs = core.arc_costs(self.arcs)

        def labels() -> Floats:
            return search.labels(self.arcs) + last_costs

        while search.proven < (limit := self.limit(labels)):
            search.advance(limit)
        return labels()

    def costs(self, labels: Floats) -> Floats:
        """By target, from the labels of `arcs`."""
        costs = np.full(len(self._has_arcs), np.inf)
        costs[self._has_arcs] = self._least(labels)
        return costs
