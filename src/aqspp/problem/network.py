"""Network: arcs given one by one, with listed turn costs or a turn function."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from aqspp.errors import InputError
from aqspp.memory import require_memory
from aqspp.problem import arrays
from aqspp.problem.arrays import Floats, Ints
from aqspp.problem.base import Problem
from aqspp.problem.gamma import UserTurns, compile_arc_gamma
from aqspp.problem.graphs import ArcArrays, arrange_arcs, group_by
from aqspp.problem.ids import Ids
from aqspp.problem.sequences import TurnList, unroll_sequences
from aqspp.problem.turns import HashedTurns, ListedTurns, TurnTable

_MOST = 2**31 - 1


class Network(Problem):
    """A directed multigraph with costs on arcs and on turns. Build one with `Network.from_arrays`."""

    arc_count: int
    turn_count: int
    _graph: ArcArrays
    _caller_arcs: Ints  # each arc's position in the caller's arrays
    _is_copy: NDArray[np.bool_] | None = None  # arcs that only a listed sequence leads onto
    _node_names: Ids
    _arc_names: Ids

    def __init__(self) -> None:
        raise InputError("build a network with Network.from_arrays, aqspp.to_network or aqspp.read_network")

    @classmethod
    def from_arrays(
        cls,
        tails: Any,
        heads: Any,
        costs: Any,
        turns: tuple[Any, Any, Any] | Callable[[int, int], float] | None = None,
        *,
        node_count: int | None = None,
        sequences: Iterable[tuple[Sequence[int], float]] = (),
    ) -> Self:
        """Arc i runs from node `tails[i]` to node `heads[i]`. The arrays are copied.

        `turns` is `(from_arcs, to_arcs, turn_costs)`, or a function of two arcs that Numba can compile.
        A turn that is not listed costs 0; `inf` bans a turn or closes an arc. `sequences` holds
        `(arcs, cost)` pairs: the cost is added wherever a route drives those arcs in a row.
        """
        if node_count is not None and not (arrays.is_whole(node_count) and 0 <= node_count <= _MOST):
            raise InputError(f"node_count must be a whole number from 0 to {_MOST}, not {node_count!r}")
        tails = arrays.as_indices(tails, "tails", _MOST if node_count is None else node_count, "node")
        heads = arrays.as_indices(heads, "heads", _MOST if node_count is None else node_count, "node")
        costs = arrays.as_costs(costs, "costs")
        arrays.require_equal_lengths(tails=tails, heads=heads, costs=costs)
        if node_count is None:
            node_count = int(max(tails.max(initial=-1), heads.max(initial=-1))) + 1
        paths = _checked_sequences(sequences, tails, heads)
        if not callable(turns):
            return cls._build(tails, heads, costs, node_count, _checked_turns(turns, tails, heads), paths)
        if paths:
            raise InputError("sequences cannot be combined with a turn function; list the turns instead")
        network = cls._build(tails, heads, costs, node_count, TurnList.of([]))
        network._gamma = compile_arc_gamma(turns)
        network._turns = UserTurns(network._gamma.address, network._caller_arcs)
        network._check_turn_function()
        return network

    @classmethod
    def _build(
        cls,
        tails: Ints,
        heads: Ints,
        costs: Floats,
        node_count: int,
        turns: TurnList | HashedTurns,
        sequences: dict[tuple[int, ...], float] | None = None,
        node_names: Any = None,
        arc_names: Any = None,
    ) -> Self:
        """Assemble checked arrays. The costs of a turn that is listed twice add up."""
        if len(tails) > _MOST:
            raise InputError(f"a network holds at most {_MOST:,} arcs, not {len(tails):,}")
        require_memory(
            40 * node_count + 84 * len(tails), f"a network of {node_count:,} nodes and {len(tails):,} arcs"
        )
        self = cls.__new__(cls)
        self.node_count, self.arc_count = int(node_count), len(tails)
        self._node_names, self._arc_names = Ids(self.node_count, node_names), Ids(len(tails), arc_names)
        tails, heads = tails.astype(np.int32, copy=False), heads.astype(np.int32, copy=False)
        if sequences and isinstance(turns, TurnList):
            originals, turns = unroll_sequences(tails, heads, turns, sequences)
            self._graph, order = arrange_arcs(
                tails[originals], heads[originals], costs[originals], node_count
            )
            self._caller_arcs, self._is_copy = originals[order], order >= self.arc_count
        else:
            self._graph, order = arrange_arcs(tails, heads, costs, node_count)
            self._caller_arcs = order
        self._arc_slots = len(order)
        out_degrees, in_degrees = np.diff(self._graph.first_out), np.diff(self._graph.first_in)
        self._max_degree = int(max(out_degrees.max(initial=0), in_degrees.max(initial=0)))
        self._turn_slots = self.turn_count = int(out_degrees @ in_degrees)
        self._turns = _index_turns(turns, order) if isinstance(turns, TurnList) else turns
        self._negative_cost = self._find_negative_cost()
        return self

    def __repr__(self) -> str:
        return f"<Network of {self.node_count:,} nodes and {self.arc_count:,} arcs>"

    @property
    def nodes(self) -> list[Any]:
        """The nodes' ids, in the order in which `costs_from` gives their costs."""
        return self._node_ids(np.arange(self.node_count))

    def _find_negative_cost(self) -> str | None:
        if self._graph.costs.min(initial=0) < 0:
            arc = np.array([self._graph.costs.argmin()])
            return f"arc {self._arc_ids(arc)[0]!r} costs {self._graph.costs[arc[0]]:g}"
        if isinstance(self._turns, ListedTurns) and self._turns.costs.min(initial=0) < 0:
            place = self._turns.costs.argmin()
            from_arc = int(np.searchsorted(self._turns.first, place, side="right")) - 1
            turn = self._describe_turn(from_arc, self._turns.onward_arcs[place])
            return f"{turn} costs {self._turns.costs[place]:g}"
        return None

    def _node_number(self, node: Any, role: str) -> int:
        return self._node_names.number(node, role)

    def _node_ids(self, nodes: Ints) -> list[Any]:
        return self._node_names.names(nodes)

    def _arc_ids(self, arcs: Ints) -> list[Any]:
        return self._arc_names.names(self._caller_arcs[arcs])

    def _ends(self, arcs: Ints) -> tuple[Ints, Ints]:
        return self._graph.tails[arcs], self._graph.heads[arcs]

    def _arc_costs(self, arcs: Ints) -> Floats:
        return self._graph.costs[arcs]

    def _all_arc_costs(self) -> Floats:
        return self._graph.costs

    def _arcs_out(self, node: int) -> Ints:
        first, stop = self._graph.leaving(node)
        return first + np.flatnonzero(self._graph.costs[first:stop] < np.inf)

    def _arcs_in(self, node: int) -> Ints:
        span = slice(*self._graph.entering(node))
        return self._graph.in_arcs[span][self._graph.in_costs[span] < np.inf].astype(np.int64)

    def _copies_among(self, arcs: Ints, arc: int) -> Ints:
        return arcs[self._caller_arcs[arcs] == self._caller_arcs[arc]]

    def _named(self, arcs: Ints, heading: Any, role: str, node: int) -> Ints:
        """Those of `arcs` that have the id `heading`: an original first, then its copies."""
        ids = self._arc_ids(arcs)
        found = arcs[[index for index, name in enumerate(ids) if heading in (name, str(name))]]
        if not len(found):
            at = self._node_ids(np.array([node]))[0]
            choices = ", ".join(map(repr, list(dict.fromkeys(ids))[:12])) or "none"
            raise InputError(f"the {role} {at!r}, not {heading!r}; those are: {choices}")
        return found

    def _start_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        if heading is None:
            return (
                np.zeros(len(arcs)) if self._is_copy is None else np.where(self._is_copy[arcs], np.inf, 0.0)
            )
        role = "start heading must be an open arc into the source"
        return self._turn_costs(self._named(self._arcs_in(node), heading, role, node)[0], arcs)

    def _end_costs(self, arcs: Ints, node: int, heading: Any) -> Floats:
        if heading is None:
            return np.zeros(len(arcs))
        role = "end heading must be an open arc out of the target"
        onward = self._named(self._arcs_out(node), heading, role, node)
        return self._turn_costs(arcs[:, None], onward).min(axis=1)

    def _empty_table(self) -> TurnTable:
        first_onward = self._graph.first_out[self._graph.heads]
        widths = self._graph.first_out[self._graph.heads + 1] - first_onward
        return TurnTable(np.empty(self._turn_slots), np.cumsum(widths) - widths - first_onward)


def _index_turns(turns: TurnList, order: Ints) -> ListedTurns:
    """Renumber the arcs as the graph does, sort the turns, and merge repeats."""
    arc_count = len(order)
    if len(turns.costs) > _MOST:
        raise InputError(f"a network lists at most {_MOST:,} turns; give a turn function instead")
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


def _checked_turns(turns: Any, tails: Ints, heads: Ints) -> TurnList:
    if turns is None:
        return TurnList.of([])
    if not isinstance(turns, tuple | list) or len(turns) != 3:
        raise InputError("turns must be (from_arcs, to_arcs, turn_costs) or a function of two arcs")
    arcs = arrays.as_indices(turns[0], "from_arcs", len(tails), "arc")
    onward = arrays.as_indices(turns[1], "to_arcs", len(tails), "arc")
    costs = arrays.as_costs(turns[2], "turn_costs")
    arrays.require_equal_lengths(from_arcs=arcs, to_arcs=onward, turn_costs=costs)
    if (apart := heads[arcs] != tails[onward]).any():
        turn = apart.argmax()
        raise InputError(
            f"turn {turn} joins arcs that do not meet: arc {arcs[turn]} ends at node {heads[arcs[turn]]} "
            f"and arc {onward[turn]} starts at node {tails[onward[turn]]}"
        )
    if repeat := arrays.first_repeat(arcs.astype(np.int64) << 32 | onward):
        first, second = repeat
        raise InputError(f"turns {first} and {second} both go from arc {arcs[first]} to arc {onward[first]}")
    return TurnList(arcs, onward, costs)


def _checked_sequences(sequences: Any, tails: Ints, heads: Ints) -> dict[tuple[int, ...], float]:
    checked: dict[tuple[int, ...], float] = {}
    for index, entry in enumerate(sequences):
        name = f"sequences[{index}]"
        if not isinstance(entry, tuple | list) or len(entry) != 2:
            raise InputError(f"{name} must be a pair (arcs, cost), not {entry!r}")
        path = arrays.as_indices(entry[0], name, len(tails), "arc")
        if len(path) < 2 or (heads[path[:-1]] != tails[path[1:]]).any():
            raise InputError(f"{name} must be two or more arcs that each start where the last ends")
        if tuple(path.tolist()) in checked:
            raise InputError(f"{name} repeats an earlier sequence")
        checked[tuple(path.tolist())] = arrays.as_costs([entry[1]], f"the cost of {name}")[0]
    return checked
