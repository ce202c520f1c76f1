"""What every solver may rely on in a problem, be it a network or terrain."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.faces.place import MidArc, Place, Stop
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import Pinned, kernel
from aqspp.memory import require_memory
from aqspp.problem.arrays import LARGEST_COST
from aqspp.problem.graphs import Graph
from aqspp.problem.turns import Table, Turns

#: Turns that a kernel scans before it returns to Python, where Ctrl-C and limits can act.
SLICE = 1 << 20


class Core(ABC):
    """A problem as the package sees it: nodes and arcs are dense numbers, and ids are only for the caller."""

    node_count: int
    notes: tuple[str, ...] = ()  # what a reader has to say about its file
    cost_unit = ""
    #: Added to some turns so that a route takes as few of them as it can. It is over twice any route's cost,
    #: and is taken off again before a cost is reported.
    penalty = 0.0
    derived: dict[type, Any]  # what solvers have built from the problem and keep, by its class
    pinned: Pinned  # kernels for this graph and these turns
    graph: Graph
    turns: Turns
    arc_slots: int  # one more than the highest arc number, closed arcs included
    turn_slots: int
    max_degree: int
    negative_cost: str | None = None  # the place of one, if there are any
    #: Whether `auto` takes a leg whose first and last arcs are given back in part, as negative costs.
    takes_part_arcs = False
    _table: Table | None = None
    gamma: Any = None  # keeps a user's compiled turn function alive

    def __getstate__(self) -> dict[str, Any]:
        if self.gamma:  # kernels call it by an address that is good in this process alone
            raise TypeError("a problem with a turn function cannot be pickled or copied; build it anew")
        return vars(self) | {"_table": None}

    @property
    @abstractmethod
    def arc_count(self) -> int: ...

    @property
    @abstractmethod
    def turn_count(self) -> int: ...

    @abstractmethod
    def node_number(self, node: Any, role: str) -> int: ...

    @abstractmethod
    def node_ids(self, nodes: Ints) -> list[Any]: ...

    @abstractmethod
    def arc_ids(self, arcs: Ints) -> list[Any]: ...

    @abstractmethod
    def arcs_in(self, node: int) -> Ints:
        """The open arcs into a node, in rising order."""

    @abstractmethod
    def start_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        """What a route pays before each of `arcs`, if it starts with it."""

    @abstractmethod
    def end_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        """What a route pays after each of `arcs`, if it ends with it."""

    @abstractmethod
    def empty_table(self) -> Table: ...

    @abstractmethod
    def ends(self, arcs: Ints) -> tuple[Ints, Ints]:
        """The tails and the heads of arcs."""

    @abstractmethod
    def arc_costs(self, arcs: Ints) -> Floats: ...

    @abstractmethod
    def all_arc_costs(self) -> Floats:
        """By arc, closed ones included. It may be the problem's own array."""

    @abstractmethod
    def arcs_out(self, node: int) -> Ints:
        """The open arcs out of a node, in rising order."""

    def turn_costs(self, arcs: Any, onward: Any) -> Floats:
        """The costs of turns between open arcs that meet. The arguments broadcast."""
        arcs, onward = np.broadcast_arrays(arcs, onward)
        costs = np.empty(arcs.shape)
        _look_up_turns(
            self.turns, arcs.astype(np.int64).ravel(), onward.astype(np.int64).ravel(), costs.reshape(-1)
        )
        return costs

    def stop(self, node: Any, role: str) -> Stop:
        if isinstance(node, Place):
            raise InputError(f"the {role} is a place on a map, and this problem has no coordinates")
        return self.node_number(node, role)

    def spot_costs(self, spot: MidArc, heading: Any, is_start: bool) -> Floats:
        """What a route pays to start or to end on each arc of a place."""
        return np.zeros(len(spot.arcs))

    def joined_place(self, place: Place, role: str) -> Place | None:
        """Where a place moves if its road does not join the main network; None if it does, or none is
        near.
        """
        return None

    def move_note(self, place: Place, role: str) -> str:
        return ""

    def why_no_route(self, stops: list[Stop]) -> str:
        return ""

    def true_costs(self, costs: Any) -> Any:
        if not self.penalty:
            return costs
        return costs - self.penalty * np.rint(np.where(np.isfinite(costs), costs, 0.0) / self.penalty)

    def route_notes(self, nodes: Ints, arcs: Ints) -> list[str]:
        """What a user should know of a route."""
        return []

    def penalty_note(self, arcs: Ints) -> str:
        """Of a route with no waypoints that paid the penalty."""
        return ""

    def with_copies(self, arcs: Ints) -> tuple[Ints, Ints]:
        """Each arc that stands for the same arc of the caller's as one of these: that one's place, and
        itself.
        """
        return np.arange(len(arcs)), arcs

    def arc_ranges(self) -> Iterator[tuple[int, int]]:
        """All arcs, in pieces that take a kernel a moment each."""
        size = max(1, 4 * SLICE // max(1, self.max_degree))
        return ((first, min(first + size, self.arc_slots)) for first in range(0, self.arc_slots, size))

    def stored_turns(self) -> Table:
        """The table that Lin, aqD and aqA* read. It is filled on first use and kept."""
        if self._table is None:
            purpose = f"a table of {self.turn_slots:,} turns"
            require_memory(8 * self.turn_slots, purpose, "the solvers auto, aqD+ and aqA*+ store none")
            table = self.empty_table()
            for first, stop in self.arc_ranges():
                _fill_table(self.graph, self.turns, table, first, stop)
            self._table = table
        return self._table

    def check_turn_function(self) -> None:
        """Try a user's Γ on every turn. A search skips turns, so it could not vouch for their sign."""
        for first, stop in self.arc_ranges():
            cost, arc, onward = _worst_turn(self.graph, self.turns, first, stop)
            if cost >= 0 and (cost <= LARGEST_COST or cost == math.inf):
                continue
            place = self.describe_turn(arc, onward)
            if not abs(cost) <= LARGEST_COST:
                outcome = "raises an error or returns NaN" if math.isnan(cost) else f"returns {cost}"
                raise InputError(f"the turn function {outcome} for {place}")
            self.negative_cost = f"{place} costs {cost:g}"

    def describe_turn(self, arc: int, onward: int) -> str:
        first, second = self.arc_ids(np.array([arc, onward]))
        return f"the turn from arc {first!r} to arc {second!r}"


@kernel
def _look_up_turns(turns: Turns, arcs: Ints, onward: Ints, costs: Floats) -> None:
    for index in range(costs.size):
        costs[index] = turns.between(arcs[index], onward[index])


@kernel
def _fill_table(graph: Graph, turns: Turns, table: Table, first_arc: int, stop_arc: int) -> None:
    for arc in range(first_arc, stop_arc):
        _, node, cost = graph.arc_out(arc)
        if cost < math.inf:
            first, stop = graph.leaving(node)
            row = table.place(arc, first)
            for onward in range(first, stop):
                cost = turns.between(arc, onward) if graph.has_ends(onward) else math.inf
                table.values[np.uint64(row + onward - first)] = cost


@kernel
def _worst_turn(graph: Graph, turns: Turns, first_arc: int, stop_arc: int) -> tuple[float, int, int]:
    """The first turn whose cost is no valid number, else the most negative one, else cost 0."""
    worst = (0.0, -1, -1)
    for arc in range(first_arc, stop_arc):
        _, node, arc_cost = graph.arc_out(arc)
        if arc_cost < math.inf:
            first, stop = graph.leaving(node)
            for onward in range(first, stop):
                if graph.arc_out(onward)[2] < math.inf:
                    cost = turns.between(arc, onward)
                    if not (abs(cost) <= LARGEST_COST or cost == math.inf):
                        return cost, arc, onward
                    if cost < worst[0]:
                        worst = (cost, arc, onward)
    return worst
