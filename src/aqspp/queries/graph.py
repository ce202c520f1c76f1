"""`graph_of`: any problem as a graph that a researcher's own search can walk, with no turn stored."""

import operator
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels.compiling import Pinned, kernel
from aqspp.kernels.primitives import widened
from aqspp.kernels.records import kernel_record
from aqspp.problem.arrays import as_indices
from aqspp.problem.core import Core
from aqspp.problem.graphs import Graph
from aqspp.problem.turns import Turns
from aqspp.queries.adapter import Adapter
from aqspp.queries.problem import Problem, adapter_of
from aqspp.support.errors import InputError
from aqspp.support.sources import source_digest

_DEGREE_OUT, _ARC_OUT, _DEGREE_IN, _ARC_IN, _COST, _TAIL, _HEAD, _TURN_COST = range(8)


@kernel_record
class CompiledGraph(NamedTuple):
    """As code under Numba sees it. Like an array there, it checks no number that it is given."""

    node_count: int
    arc_count: int
    arcs: Graph
    turns: Turns

    @staticmethod
    def _edition() -> str:
        return source_digest(__name__, "aqspp.queries.network", "aqspp.queries.terrain")

    def degree_out(self, node: int) -> int:
        first, stop = self.arcs.leaving(widened(node))
        return widened(stop - first)

    def arc_out(self, node: int, k: int) -> int:
        return self.arcs.leaving(widened(node))[0] + widened(k)

    def degree_in(self, node: int) -> int:
        first, stop = self.arcs.entering(widened(node))
        return widened(stop - first)

    def arc_in(self, node: int, k: int) -> int:
        arc = widened(self.arcs.arc_in(self.arcs.entering(widened(node))[0] + widened(k))[0])
        # One from beyond the raster becomes one that leads off it, which is closed too.
        return arc if 0 <= arc < self.arc_count else arc % self.arc_count

    def cost(self, arc: int) -> float:
        return self.arcs.arc_out(widened(arc))[2]

    def tail(self, arc: int) -> int:
        return widened(self.arcs.tail(widened(arc)))

    def head(self, arc: int) -> int:
        return widened(self.arcs.head(widened(arc)))

    def turn_cost(self, arc: int, onward: int) -> float:
        return self.turns.between(widened(arc), widened(onward))


@kernel
def _answer(graph: CompiledGraph, question: int, one: int, other: int) -> float:
    """One kernel for all questions, so that there is one to compile."""
    if question <= _ARC_OUT:
        return graph.degree_out(one) if question == _DEGREE_OUT else graph.arc_out(one, other)
    if question <= _ARC_IN:
        return graph.degree_in(one) if question == _DEGREE_IN else graph.arc_in(one, other)
    if question == _COST:
        return graph.cost(one)
    if question == _TURN_COST:
        return graph.turn_cost(one, other)
    return graph.tail(one) if question == _TAIL else graph.head(one)


def _below(number: Any, count: int, what: str) -> int:
    if not 0 <= (number := operator.index(number)) < count:
        raise InputError(f"there is no {what} {number}; they run from 0 and stay below {count}")
    return number


class ArcGraph(CompiledGraph):
    """As Python sees it: each number is checked. docs/own-solver.md lists its members."""

    _adapter: Adapter[Core]  # it also keeps a compiled turn function alive
    _record: CompiledGraph
    _pinned: Pinned

    def __repr__(self) -> str:
        return f"<graph of {self.node_count:,} nodes and {self.arc_count:,} arcs>"

    def _ask(self, question: int, one: int, other: int = 0) -> float:
        return self._pinned(_answer, self._record, question, one, other)

    def _open(self, arc: int) -> int:
        if self.cost(arc) == np.inf:
            raise InputError(f"arc {arc} is closed, so only its cost may be asked")
        return int(arc)

    def degree_out(self, node: int) -> int:
        return int(self._ask(_DEGREE_OUT, _below(node, self.node_count, "node")))

    def arc_out(self, node: int, k: int) -> int:
        return int(self._ask(_ARC_OUT, int(node), _below(k, self.degree_out(node), "k")))

    def degree_in(self, node: int) -> int:
        return int(self._ask(_DEGREE_IN, _below(node, self.node_count, "node")))

    def arc_in(self, node: int, k: int) -> int:
        return int(self._ask(_ARC_IN, int(node), _below(k, self.degree_in(node), "k")))

    def cost(self, arc: int) -> float:
        return float(self._ask(_COST, _below(arc, self.arc_count, "arc")))

    def tail(self, arc: int) -> int:
        return int(self._ask(_TAIL, self._open(arc)))

    def head(self, arc: int) -> int:
        return int(self._ask(_HEAD, self._open(arc)))

    def turn_cost(self, arc: int, onward: int) -> float:
        if self.head(arc) != self.tail(onward):
            raise InputError(f"arc {onward} does not start where arc {arc} ends")
        return float(self._ask(_TURN_COST, int(arc), int(onward)))

    def node_number(self, node: Any) -> int:
        """Of a node as `solve` takes it."""
        return self._adapter.node_number(node, "node")

    def arc_ids(self, arcs: Iterable[int]) -> list[Any]:
        """As `Route.arcs` has them."""
        return self._adapter.core.arc_ids(as_indices(list(arcs), "arcs", self.arc_count, "arc"))


def graph_of(problem: Problem[Core]) -> ArcGraph:
    """Give a problem as a graph for a search of your own, in Python or under `numba.njit`.

    Parameters
    ----------
    problem : Network or Terrain
        What to route on.

    Returns
    -------
    ArcGraph
        It has `node_count` and `arc_count`; `degree_out(node)` and `arc_out(node, k)`, and their twins
        `degree_in` and `arc_in`; and `cost(arc)`, `tail(arc)`, `head(arc)` and `turn_cost(arc, onward)`.

    Examples
    --------
    >>> graph = aqspp.graph_of(aqspp.Network.from_arrays([0, 1], [1, 2], [5, 7], ([0], [1], [2])))
    >>> first, second = graph.arc_out(0, 0), graph.arc_out(1, 0)
    >>> float(graph.cost(first) + graph.turn_cost(first, second))
    7.0
    """
    adapter = adapter_of(problem)
    graph = ArcGraph(
        int(adapter.core.node_count), int(adapter.core.arc_slots), *adapter.core.in_general_form()
    )
    graph._adapter, graph._record, graph._pinned = adapter, CompiledGraph(*graph), Pinned()
    return graph
