"""What the families of pricing problems share. Their routes are simple, and keep to a capacity."""

from typing import Any

import numpy as np

from aqspp.experiments.families.family import Family
from aqspp.experiments.query import Kind, Load, Query
from aqspp.experiments.tasks import Params


def from_the_depot(
    costs: Any, demands: Any, capacity: float, bearings: Any = None, turn_weight: float = 0.0
) -> Query:
    """Return the problem of a matrix of reduced costs whose node 0 is the depot. A last node is its copy."""
    from aqspp.queries.network import Network

    count = len(costs)
    tails, heads = np.nonzero(1 - np.eye(count))
    turns = None
    if turn_weight:
        inner = np.flatnonzero(heads)
        before = np.repeat(inner, count - 1)
        after = ((count - 1) * heads[inner, None] + np.arange(count - 1)).ravel()
        angles = bearings[tails, heads]
        turns = (
            before,
            after,
            turn_weight * np.abs((angles[after] - angles[before] + np.pi) % (2 * np.pi) - np.pi),
        )
    network = Network.from_arrays(tails, np.where(heads, heads, count), costs[tails, heads], turns)
    return Query(network, 0, count).under(Load(np.append(demands, demands[0]).astype(float), float(capacity)))


class WithADepot(Family):
    has_capacity = True

    def kind(self, params: Params) -> Kind:
        return Kind(is_negative=True, has_capacity=True)
