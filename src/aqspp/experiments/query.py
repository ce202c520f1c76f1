"""An instance as a solver is given it."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from aqspp.problem.core import Core
    from aqspp.queries.problem import Problem


class Load(NamedTuple):
    demands: Any  # by node
    capacity: float


class Query(NamedTuple):
    problem: "Problem[Core]"
    source: Any
    target: Any
    seed: int = 0
    data: Any = None  # whatever else a researcher's family made
    load: Load | None = None  # what every route must keep to

    def under(self, load: Load) -> "Query":
        """Return it with a capacity, of which a researcher's solver gets a copy as its data."""
        return self._replace(load=load, data={"demands": load.demands.copy(), "capacity": load.capacity})

    def between(self, source: int, target: int) -> "Query":
        """Return it for two other nodes, by their numbers."""
        from aqspp.queries.problem import core_of

        ids = core_of(self.problem).node_ids(np.array([source, target]))
        return self._replace(source=ids[0], target=ids[1])

    def ends(self) -> list[int]:
        from aqspp.queries.problem import adapter_of

        adapter = adapter_of(self.problem)
        return [adapter.node_number(self.source, "source"), adapter.node_number(self.target, "target")]


class Kind(NamedTuple):
    """What decides which compiled code a problem runs, and so what a job warms up on."""

    neighbours: int = 0  # on terrain
    turns: str = "listed"
    is_negative: bool = False
    has_spans: bool = False
    has_capacity: bool = False
