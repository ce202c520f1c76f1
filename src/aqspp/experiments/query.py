"""An instance as a solver is given it."""

from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from aqspp.problem.core import Core
    from aqspp.queries.problem import Problem


class Query(NamedTuple):
    problem: "Problem[Core]"
    source: Any
    target: Any
    seed: int = 0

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
