"""The timed call of the solver `pricer`."""

from collections.abc import Callable
from typing import Any

from aqspp.experiments.query import Query
from aqspp.queries.route import Route
from aqspp.support.errors import LimitError


def pricer_call(query: Query, seconds: float) -> Callable[[], Route | LimitError | None]:
    """Return a call that makes a pricer and asks it once. The instance's costs hold the prizes already."""
    from aqspp.queries.pricer import Pricer

    network: Any = query.problem
    limits: Any = query.load or ()

    def call() -> Route | LimitError | None:
        try:
            routes = Pricer(network, query.source, query.target, *limits).routes({}, time_limit=seconds)
        except LimitError as error:
            return error
        return routes[0] if routes else None

    return call
