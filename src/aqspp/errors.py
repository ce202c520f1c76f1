"""Every error that the package raises on purpose."""

from collections.abc import Sequence
from typing import Any


class InputError(ValueError):
    """A problem, query or file is wrong. The message names the cause and the place."""


class TooLargeError(InputError, MemoryError):
    """The work needs more memory than is free."""


class NegativeCycleError(InputError):
    """No walk is cheapest, because a route can go round a cycle of negative cost.

    `nodes` starts and ends at the same node; `cost` includes the turn that closes the cycle.
    """

    def __init__(
        self, message: str, nodes: Sequence[Any] = (), arcs: Sequence[Any] = (), cost: float = 0.0
    ) -> None:
        super().__init__(message)
        self.nodes, self.arcs, self.cost = list(nodes), list(arcs), cost


class NoRouteError(Exception):
    """It is proven that no route joins the source to the target."""


class LimitError(Exception):
    """A limit ended the search for a simple path before any was found. None costs under `lower_bound`."""

    def __init__(self, message: str, lower_bound: float = float("-inf")) -> None:
        super().__init__(message)
        self.lower_bound = lower_bound
