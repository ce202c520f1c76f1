"""An instance as a researcher's solver gets it, in arrays, a file or a graph; and checking her answer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.experiments.query import Query
from aqspp.formats.table.plain_writer import Header, write_plain
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import as_indices, concatenated_ranges
from aqspp.problem.core import Core
from aqspp.problem.leg import NO_ARCS
from aqspp.queries.graph import graph_of
from aqspp.queries.network import Network
from aqspp.queries.problem import adapter_of, core_of
from aqspp.queries.route import core_route_of
from aqspp.support.errors import InputError, NoRouteError

_LINES_AT_ONCE = 1 << 16
Lines = tuple[Ints, Ints, Floats]


class GivenInstance(ABC):
    """It numbers the arcs in its own way."""

    ends: list[int]
    arc_count: int

    @abstractmethod
    def for_function(self) -> Callable[[], tuple[Any, ...]]:
        """Return what gives a function's arguments before its source and target, once the clock runs."""

    @abstractmethod
    def in_core(self, arcs: Ints) -> Ints: ...

    @abstractmethod
    def arc_costs(self, arcs: Ints) -> Floats: ...

    @abstractmethod
    def turn_costs(self, before: Ints, after: Ints) -> Floats: ...

    def __init__(self, query: Query) -> None:
        self.adapter = adapter_of(query.problem)
        self.ends = query.ends()
        self.load = query.load
        self._is_steered = self.adapter.true_turns is not self.adapter.core.turns

    def checked(self, name: str, cost: float, given: Any) -> Ints:
        """The core's own numbers of an answer's arcs, once they are seen to be a route of that cost."""
        arcs = as_indices(given, f"the arcs from {name}", self.arc_count, "arc")
        if (total := float(self.arc_costs(arcs).sum())) < math.inf:  # a closed arc may have no ends
            tails, heads = self.adapter.core.ends(self.in_core(arcs))
            if not np.array_equal(np.append(self.ends[0], heads), np.append(tails, self.ends[1])):
                raise InputError(f"the arcs from {name} are no walk from the source to the target")
            total += float(self.turn_costs(arcs[:-1], arcs[1:]).sum())
        if total == math.inf:
            raise InputError(f"the route from {name} takes a banned turn or a closed arc")
        if not math.isclose(cost, total, rel_tol=1e-9, abs_tol=1e-12):
            hint = "; give the cost with all of its digits" if math.isclose(cost, total, rel_tol=1e-4) else ""
            raise InputError(f"{name} reports the cost {cost!r}, and its route adds up to {total!r}{hint}")
        return self.in_core(arcs)


class PlainInstance(GivenInstance):
    """Its arcs are the open ones, numbered from 0 in order of tail.

    A road map steers routes off local roads by costs that it never reports. Here those turns are banned,
    but for the ones that the best route needs. So the least cost is the map's own.
    """

    def __init__(self, query: Query) -> None:
        super().__init__(query)
        adapter, core = self.adapter, self.adapter.core
        self.arcs = np.flatnonzero(core.all_arc_costs() < np.inf)  # the core's own numbers
        (self.tails, self.heads), self.costs = core.ends(self.arcs), core.arc_costs(self.arcs)
        self.arc_count = len(self.arcs)
        needed: Ints = NO_ARCS
        if self._is_steered:
            from aqspp.queries.solve import solve

            with suppress(NoRouteError):
                needed = core_route_of(solve(query.problem, query.source, query.target, "aqD+")).arcs
            starts, _, before = adapter.departure(self.ends[0])
            closed = np.setdiff1d(starts[adapter.true_costs(before) != before], needed)
            self.costs[np.searchsorted(self.arcs, closed)] = np.inf
        self._needed = needed[:-1] << 32 | needed[1:]

    def in_core(self, arcs: Ints) -> Ints:
        return self.arcs[arcs]

    def arc_costs(self, arcs: Ints) -> Floats:
        return self.costs[arcs]

    def turn_costs(self, before: Ints, after: Ints) -> Floats:
        arcs, onward = self.arcs[before], self.arcs[after]
        costs = self.adapter.core.turn_costs(arcs, onward)
        if not self._is_steered:
            return costs
        true = self.adapter.true_costs(costs)
        return np.where((true == costs) | np.isin(arcs << 32 | onward, self._needed), true, np.inf)

    def _pieces(self, size: int) -> Iterator[Ints]:
        return (
            np.arange(start, min(start + size, self.arc_count)) for start in range(0, self.arc_count, size)
        )

    def _turns_in_pieces(self) -> tuple[int, Iterator[Lines]]:
        """With their count."""
        core = self.adapter.core
        first = np.searchsorted(self.tails, np.arange(core.node_count + 1))
        onward = np.diff(first)[self.heads]

        def turns(some: Ints) -> Lines:
            pairs = np.repeat(some, onward[some]), concatenated_ranges(first[self.heads[some]], onward[some])
            return *pairs, self.turn_costs(*pairs)

        return int(onward.sum()), map(turns, self._pieces(max(1, _LINES_AT_ONCE // max(1, core.max_degree))))

    def turns(self) -> Lines:
        """Made in pieces, so that only these three arrays count against a function's cap."""
        count, pieces = self._turns_in_pieces()
        columns = (np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count))
        done = 0
        for piece in pieces:
            for column, values in zip(columns, piece):
                column[done : done + len(values)] = values
            done += len(piece[0])
        return columns

    def for_function(self) -> Callable[[], tuple[Any, ...]]:
        """They are copies, so that it cannot change what its answer is checked against."""
        arguments = self.tails.copy(), self.heads.copy(), self.costs.copy(), self.turns()
        return lambda: arguments

    def write(self, path: Path) -> None:
        count, turns = self._turns_in_pieces()
        write_plain(
            path,
            Header(self.adapter.core.node_count, self.arc_count, count, *self.ends),
            ((self.tails[some], self.heads[some], self.costs[some]) for some in self._pieces(_LINES_AT_ONCE)),
            turns,
        )


class GraphInstance(GivenInstance):
    """It holds no array of its own; but for a road map, which becomes a network with the plain one's bans."""

    def __init__(self, query: Query) -> None:
        super().__init__(query)
        self._problem = query.problem
        self._plain = PlainInstance(query) if self._is_steered else None
        if plain := self._plain:
            arrays = plain.tails, plain.heads, plain.costs, plain.turns()
            self._problem = Network.from_arrays(*arrays, node_count=query.problem.node_count)
        self._core: Core = core_of(self._problem)
        self.arc_count = self._core.arc_slots

    def for_function(self) -> Callable[[], tuple[Any, ...]]:
        """Making the graph prices terrain's spans, which aqD+ also does on the clock."""
        return lambda: (graph_of(self._problem),)

    def in_core(self, arcs: Ints) -> Ints:
        return self._plain.in_core(arcs) if self._plain else arcs

    def arc_costs(self, arcs: Ints) -> Floats:
        return self._core.arc_costs(arcs)

    def turn_costs(self, before: Ints, after: Ints) -> Floats:
        return self._core.turn_costs(before, after)
