"""The usual way to price turns with a general graph library: build the line graph, then run Dijkstra."""

from typing import Any

import numpy as np

from aqspp.problem.core import Core
from aqspp.problem.graphs import turn_pairs
from aqspp.problem.walks import list_turns
from aqspp.queries.problem import Problem, adapter_of
from examples import scipy_solver


class LineGraphs:
    """Each method answers one query from the arcs and a stored array of turn costs, as Lin does."""

    def __init__(self, problem: Problem[Core]) -> None:
        self._adapter = adapter_of(problem)
        self._core = core = self._adapter.core
        arcs, turns = list_turns(core)
        (self._tails, self._heads), self._costs = core.ends(arcs), core.arc_costs(arcs)
        self._turn_costs = turns[2]

    def _turns(self) -> tuple[Any, Any, Any]:
        return *turn_pairs(self._tails, self._heads, self._core.node_count), self._turn_costs

    def _numbers(self, *nodes: Any) -> list[int]:
        return [self._adapter.node_number(node, "endpoint") for node in nodes]

    def _edges(self, source: Any, target: Any) -> tuple[Any, Any, Any, int]:
        """The line graph with two more nodes: `start`, and after it the end."""
        (before, after, turn_costs), start = self._turns(), len(self._tails)
        source, target = self._numbers(source, target)
        first, last = np.flatnonzero(self._tails == source), np.flatnonzero(self._heads == target)
        tails = np.concatenate((before, np.full(len(first), start), last))
        heads = np.concatenate((after, first, np.full(len(last), start + 1)))
        return (
            tails,
            heads,
            np.concatenate((turn_costs + self._costs[after], self._costs[first], np.zeros(len(last)))),
            start,
        )

    def scipy(self, source: Any, target: Any) -> float:
        found = scipy_solver.solve(
            self._tails, self._heads, self._costs, self._turns(), *self._numbers(source, target)
        )
        return found[0] if found else np.inf

    def igraph(self, source: Any, target: Any) -> float:
        import igraph

        tails, heads, weights, start = self._edges(source, target)
        graph = igraph.Graph(start + 2, np.column_stack((tails, heads)), directed=True)
        return graph.distances(start, start + 1, weights=weights)[0][0]

    def networkx(self, source: Any, target: Any) -> float:
        import networkx

        *columns, start = self._edges(source, target)
        graph = networkx.DiGraph()
        graph.add_weighted_edges_from(zip(*(column.tolist() for column in columns)))
        return networkx.dijkstra_path_length(graph, start, start + 1)
