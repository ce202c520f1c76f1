"""What the solver `prepared` does before the clock starts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aqspp.experiments.query import Query
from aqspp.kernels.compiling import CALLS_BEFORE_PINNING
from aqspp.queries.problem import core_of


def prepared(problem: Any) -> Any:
    from aqspp.queries.prepare import prepare

    return prepare(problem)


def ask_short_queries(query: Query, ask: Callable[[Query], Any]) -> None:
    """Warm an index up. It is for many queries, so the timed one is not its first."""
    core = core_of(query.problem)
    source = query.ends()[0]
    near = core.node_ids(np.append(core.ends(core.arcs_out(source))[1], source))[0]
    for _ in range(CALLS_BEFORE_PINNING + 1):
        ask(query._replace(target=near))
