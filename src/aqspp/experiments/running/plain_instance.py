"""An instance as a researcher's solver gets it, in arrays or in a file; and checking her answer."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.api.problem import adapter_of
from aqspp.api.route import core_route_of
from aqspp.errors import InputError, NoRouteError
from aqspp.experiments.running.instances import Query
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import as_indices, concatenated_ranges
from aqspp.problem.graphs import turn_pairs
from aqspp.solvers.leg import NO_ARCS

_LINES_AT_ONCE = 1 << 16
Lines = tuple[Ints, Ints, Floats]


class PlainInstance:
    """Its arcs are the open ones, numbered from 0 in order of tail.

    A road map steers routes off local roads by costs that it never reports. Here those turns are banned,
    but for the ones that the best route needs. So the least cost is the map's own.
    """

    def __init__(self, query: Query) -> None:
        self._adapter = adapter = adapter_of(query.problem)
        self.ends, core = query.ends(), adapter.core
        self.arcs = np.flatnonzero(core.all_arc_costs() < np.inf)  # the core's own numbers
        (self.tails, self.heads), self.costs = core.ends(self.arcs), core.arc_costs(self.arcs)
        self._is_steered = adapter.true_turns is not core.turns
        needed: Ints = NO_ARCS
        if self._is_steered:
            from aqspp.queries.solve import solve

            with suppress(NoRouteError):
                needed = core_route_of(solve(query.problem, query.source, query.target, "aqD+")).arcs
            starts, _, before = adapter.departure(self.ends[0])
            closed = np.setdiff1d(starts[adapter.true_costs(before) != before], needed)
            self.costs[np.searchsorted(self.arcs, closed)] = np.inf
        self._needed = needed[:-1] << 32 | needed[1:]

    def turn_costs(self, before: Ints, after: Ints) -> Floats:
        arcs, onward = self.arcs[before], self.arcs[after]
        costs = self._adapter.core.turn_costs(arcs, onward)
        if not self._is_steered:
            return costs
        true = self._adapter.true_costs(costs)
        return np.where((true == costs) | np.isin(arcs << 32 | onward, self._needed), true, np.inf)

    def arguments(self) -> tuple[Any, ...]:
        """For a function. They are copies, so that it cannot change what its answer is checked against."""
        pairs = turn_pairs(self.tails, self.heads, self._adapter.core.node_count)
        return (
            self.tails.copy(),
            self.heads.copy(),
            self.costs.copy(),
            (*pairs, self.turn_costs(*pairs)),
            *self.ends,
        )

    def write(self, path: Path) -> None:
        from aqspp.formats.table.plain import Header, write_plain

        core, count = self._adapter.core, len(self.arcs)
        first = np.searchsorted(self.tails, np.arange(core.node_count + 1))
        onward = np.diff(first)[self.heads]

        def pieces(size: int) -> Iterator[Ints]:
            return (np.arange(start, min(start + size, count)) for start in range(0, count, size))

        def turns(some: Ints) -> Lines:
            pairs = np.repeat(some, onward[some]), concatenated_ranges(first[self.heads[some]], onward[some])
            return *pairs, self.turn_costs(*pairs)

        write_plain(
            path,
            Header(core.node_count, count, int(onward.sum()), *self.ends),
            ((self.tails[some], self.heads[some], self.costs[some]) for some in pieces(_LINES_AT_ONCE)),
            map(turns, pieces(max(1, _LINES_AT_ONCE // max(1, core.max_degree)))),
        )

    def checked(self, name: str, cost: float, given: Any) -> Ints:
        """The core's own numbers of an answer's arcs, once they are seen to be a route of that cost."""
        arcs = as_indices(given, f"the arcs from {name}", len(self.arcs), "arc")
        if not np.array_equal(
            np.append(self.ends[0], self.heads[arcs]), np.append(self.tails[arcs], self.ends[1])
        ):
            raise InputError(f"the arcs from {name} are no walk from the source to the target")
        total = float(self.costs[arcs].sum() + self.turn_costs(arcs[:-1], arcs[1:]).sum())
        if total == math.inf:
            raise InputError(f"the route from {name} takes a banned turn or a closed arc")
        if not math.isclose(cost, total, rel_tol=1e-9, abs_tol=1e-12):
            hint = "; give the cost with all of its digits" * math.isclose(cost, total, rel_tol=1e-4)
            raise InputError(f"{name} reports the cost {cost!r}, and its route adds up to {total!r}{hint}")
        return self.arcs[arcs]
