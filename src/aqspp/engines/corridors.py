"""A search from each of two stops. Together they hold the cheapest walk through every node."""

from typing import NamedTuple, Protocol

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.core import Core
from aqspp.problem.leg import Walk


class Side(Protocol):
    def labels(self, arcs: Ints) -> Floats:
        """The cost before each arc or, backward, after it."""

    def walk_to(self, last: int) -> Ints:
        """From its stop to an arc, in the search's own order."""


def ceiling_over(cost: float) -> float:
    """A limit that leaves in each walk of this cost, though sums differ in their last bits."""
    return cost * (1 + 1e-9) + 1e-300


class Corridor(NamedTuple):
    costs: Floats  # by node, of the cheapest walk that enters it
    sides: tuple[Side, Side] | None = None  # from an engine that can retrace them
    most: float = np.inf  # costs over this were left out, and are infinite

    def up_to(self, most: float) -> "Corridor":
        self.costs[self.costs > most + 1e-12 * abs(most)] = np.inf
        return self._replace(most=most)

    def walk_through(self, core: Core, node: int) -> Walk:
        assert self.sides
        (forward, backward), arcs = self.sides, core.arcs_in(node)
        totals = forward.labels(arcs) + core.arc_costs(arcs) + backward.labels(arcs)
        arc = arcs.item(totals.argmin())
        return Walk(float(totals.min()), np.append(forward.walk_to(arc), backward.walk_to(arc)[-2::-1]))
