"""What the solver `prepared` does before the clock starts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aqspp.experiments.query import Query
from aqspp.kernels.compiling import CALLS_BEFORE_PINNING
from aqspp.queries.problem import core_of


def with_index(query: Query, ask: Callable[[Query], Any]) -> Query:
    """Return the query on its prepared network, which has been asked short ones.

    An index is for many queries, so the timed one is not its first.
    """
    from aqspp.queries.prepare import prepare

    network: Any = query.problem
    core = core_of(network)
    source = query.ends()[0]
    query = query._replace(problem=prepare(network))
    near = core.node_ids(np.append(core.ends(core.arcs_out(source))[1], source))[0]
    for _ in range(CALLS_BEFORE_PINNING + 1):
        ask(query._replace(target=near))
    return query
