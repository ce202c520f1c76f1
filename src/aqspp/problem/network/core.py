"""A network as solvers see it: arcs in order of tail, and turns that are listed or computed."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.errors import InputError
from aqspp.faces.place import MidArc
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import Pinned
from aqspp.memory import require_memory
from aqspp.problem import arrays
from aqspp.problem.core import Core
from aqspp.problem.graphs import ArcArrays, arrange_arcs, group_by
from aqspp.problem.network.ids import Ids
from aqspp.problem.network.sequences import TurnList, unroll_sequences
from aqspp.problem.turns import HashedTurns, ListedTurns, TurnTable

MOST_ITEMS = 2**31 - 1
_TO_START = np.array([0.0, np.inf])  # on an original arc, and on a copy


class NetworkCore(Core):
    graph: ArcArrays
    caller_arcs: Ints  # each arc's position in the caller's arrays
    is_copy: NDArray[np.bool_] | None = None  # arcs that only a listed sequence leads onto
    node_names: Ids
    arc_names: Ids

    def __init__(
        self,
        tails: Ints,
        heads: Ints,
        costs: Floats,
        node_count: int,
        turns: TurnList | HashedTurns,
        sequences: dict[tuple[int, ...], float] | None = None,
        node_names: Any = None,
        arc_names: Any = None,
    ) -> None:
        """Assemble checked arrays. The costs of a turn that is listed twice add up."""
        if len(tails) > MOST_ITEMS:
            raise InputError(f"a network holds at most {MOST_ITEMS:,} arcs, not {len(tails):,}")
        require_memory(
            40 * node_count + 84 * len(tails), f"a network of {node_count:,} nodes and {len(tails):,} arcs"
        )
        self.node_count = int(node_count)
        self.node_names, self.arc_names = Ids(self.node_count, node_names), Ids(len(tails), arc_names)
        tails, heads = tails.astype(np.int32, copy=False), heads.astype(np.int32, copy=False)
        if sequences and isinstance(turns, TurnList):
            originals, turns = unroll_sequences(tails, heads, turns, sequences)
            self.graph, order = arrange_arcs(tails[originals], heads[originals], costs[originals], node_count)
            self.caller_arcs, self.is_copy = originals[order], order >= self.arc_count
        else:
            self.graph, order = arrange_arcs(tails, heads, costs, node_count)
            self.caller_arcs = order
        self.turns = _index_turns(turns, order) if isinstance(turns, TurnList) else turns
        self.take_stock()

    def take_stock(self) -> None:
        """Set all that follows from the graph and its turns."""
        self.arc_slots, self.derived, self.pinned = len(self.graph.heads), {}, Pinned()
        self._has_closed_arcs = self.graph.costs.max(initial=0) == np.inf
        out_degrees, in_degrees = np.diff(self.graph.first_out), np.diff(self.graph.first_in)
        self.max_degree = int(max(out_degrees.max(initial=0), in_degrees.max(initial=0)))
        self.turn_slots = int(out_degrees @ in_degrees)
        self.negative_cost = self._find_negative_cost()

    @property
    def arc_count(self) -> int:
        return self.arc_names.count

    @property
    def turn_count(self) -> int:
        return self.turn_slots

    def _find_negative_cost(self) -> str | None:
        if self.graph.costs.min(initial=0) < 0:
            arc = np.array([self.graph.costs.argmin()])
            return f"arc {self.arc_ids(arc)[0]!r} costs {self.graph.costs[arc[0]]:g}"
        if isinstance(self.turns, ListedTurns) and self.turns.costs.min(initial=0) < 0:
            place = self.turns.costs.argmin()
            from_arc = int(np.searchsorted(self.turns.first, place, side="right")) - 1
            turn = self.describe_turn(from_arc, self.turns.onward_arcs[place])
            return f"{turn} costs {self.turns.costs[place]:g}"
        return None

    def node_number(self, node: Any, role: str) -> int:
        return self.node_names.number(node, role)

    def node_ids(self, nodes: Ints) -> list[Any]:
        return self.node_names.names(nodes)

    def arc_ids(self, arcs: Ints) -> list[Any]:
        return self._ids_by_slot.take(arcs).tolist()

    @cached_property
    def _ids_by_slot(self) -> NDArray[Any]:
        return self.caller_arcs if self.arc_names.values is None else self.arc_names.values[self.caller_arcs]

    def ends(self, arcs: Ints) -> tuple[Ints, Ints]:
        return self.graph.tails[arcs], self.graph.heads[arcs]

    def arc_costs(self, arcs: Ints) -> Floats:
        return self.graph.costs.take(arcs)

    def all_arc_costs(self) -> Floats:
        return self.graph.costs

    def arcs_out(self, node: int) -> Ints:
        arcs = np.arange(self.graph.first_out.item(node), self.graph.first_out.item(node + 1))
        return arcs[self.graph.costs[arcs] < np.inf] if self._has_closed_arcs else arcs

    def arcs_in(self, node: int) -> Ints:
        arcs = self.graph.in_arcs[self.graph.first_in.item(node) : self.graph.first_in.item(node + 1)].astype(
            np.int64
        )
        return arcs[self.graph.costs[arcs] < np.inf] if self._has_closed_arcs else arcs

    def with_copies(self, arcs: Ints) -> tuple[Ints, Ints]:
        if self.is_copy is None:
            return super().with_copies(arcs)
        beside = np.concatenate([self.arcs_out(node) for node in np.unique(self.graph.tails[arcs]).tolist()])
        owners, found = arrays.matching_pairs(self.caller_arcs[arcs], self.caller_arcs[beside])
        return owners, beside[found]

    def _named(self, arcs: Ints, heading: Any, role: str, node: int) -> Ints:
        """Those of `arcs` that have the id `heading`: an original first, then its copies."""
        ids = self.arc_ids(arcs)
        found = arcs[[index for index, name in enumerate(ids) if heading in (name, str(name))]]
        if not len(found):
            at = self.node_ids(np.array([node]))[0]
            choices = ", ".join(map(repr, list(dict.fromkeys(ids))[:12])) or "none"
            raise InputError(f"the {role} {at!r}, not {heading!r}; those are: {choices}")
        return found

    def start_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        if heading is None:
            return np.zeros(len(arcs)) if self.is_copy is None else _TO_START.take(self.is_copy.take(arcs))
        role = "start heading must be an open arc into the source"
        return self.turn_costs(self._named(self.arcs_in(node), heading, role, node)[0], arcs)

    def end_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        if heading is None:
            return np.zeros(len(arcs))
        role = "end heading must be an open arc out of the target"
        onward = self._named(self.arcs_out(node), heading, role, node)
        return self.turn_costs(arcs[:, None], onward).min(axis=1)

    def spot_costs(self, spot: MidArc, heading: Any, is_start: bool) -> Floats:
        """A heading names the arc that the route is on."""
        costs = np.zeros(len(spot.arcs))
        if heading is not None:
            named = self._named(
                spot.arcs,
                heading,
                "heading at a place must be an arc there, near",
                self.graph.tails[spot.arcs[0]],
            )
            costs[~np.isin(spot.arcs, named)] = np.inf
        return (
            np.where(self.is_copy[spot.arcs], np.inf, costs)
            if is_start and self.is_copy is not None
            else costs
        )

    def empty_table(self) -> TurnTable:
        first_onward = self.graph.first_out[self.graph.heads]
        widths = self.graph.first_out[self.graph.heads + 1] - first_onward
        return TurnTable(np.empty(self.turn_slots), np.cumsum(widths) - widths - first_onward)


def _index_turns(turns: TurnList, order: Ints) -> ListedTurns:
    """Renumber the arcs as the graph does, sort the turns, and merge repeats."""
    arc_count = len(order)
    if len(turns.costs) > MOST_ITEMS:
        raise InputError(f"a network lists at most {MOST_ITEMS:,} turns; give a turn function instead")
    if not len(turns.costs):
        return ListedTurns(np.zeros(arc_count + 1, np.int64), np.empty(0, np.int32), np.empty(0))
    number: Ints = np.empty(arc_count, np.int32)
    number[order] = np.arange(arc_count)
    arcs, onward = number[turns.from_arcs], number[turns.to_arcs]
    onward, _, arcs, costs = group_by(onward, arc_count, arcs, turns.costs)[1]
    arcs, _, onward, costs = group_by(arcs, arc_count, onward, costs)[1]
    starts = np.flatnonzero(np.append(True, (arcs[1:] != arcs[:-1]) | (onward[1:] != onward[:-1])))
    first = np.append(0, np.cumsum(np.bincount(arcs[starts], minlength=arc_count)))
    return ListedTurns(first, onward[starts], np.add.reduceat(costs, starts))
