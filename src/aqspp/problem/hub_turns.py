"""The turns at a waypoint of high degree. They are too many to list, and few of them matter."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import SLICE, Core


class HubTurns:
    """It is indexed like a matrix of costs by [arc in, arc out], and looks them up only then."""

    def __init__(self, core: Core, arcs: Ints, exits: Ints) -> None:
        self._core, self._arcs, self._exits = core, arcs, exits
        self.shape = len(arcs), len(exits)

    def __getitem__(self, positions: tuple[Any, Any]) -> Floats:
        return self._core.turn_costs(self._arcs[positions[0]], self._exits[positions[1]])

    def _blocks(self, rows: Ints) -> Iterator[Ints]:
        """The first few rows mostly settle every exit, so the blocks start small."""
        first = 0
        size = 1
        while first < len(rows):
            yield rows[first : first + size]
            first = first + size
            size = min(2 * size, 1 + SLICE // self.shape[1])

    def open_exits(self) -> Ints:
        closed = np.arange(self.shape[1])
        for rows in self._blocks(np.arange(self.shape[0])):
            closed = closed[(self[rows[:, None], closed] == np.inf).all(axis=0)]
        return np.delete(self._exits, closed)

    def cheapest(self, labels: Floats) -> tuple[Floats, Ints]:
        """By exit, the least of an arc's label plus its turn, and that arc's position."""
        costs, best = np.full(self.shape[1], np.inf), np.zeros(self.shape[1], np.int64)
        for rows in self._blocks(np.argsort(labels)[: np.count_nonzero(labels < np.inf)]):
            # With no negative turn, an arc cannot help an exit that costs no more than its label.
            columns = np.flatnonzero(costs > (-np.inf if self._core.negative_cost else labels[rows[0]]))
            if not len(columns):
                break
            totals = labels[rows, None] + self[rows[:, None], columns]
            is_lower = totals.min(axis=0) < costs[columns]
            costs[columns[is_lower]] = totals.min(axis=0)[is_lower]
            best[columns[is_lower]] = rows[totals.argmin(axis=0)[is_lower]]
        return costs, best
