"""Network: arcs given one by one, with listed turn costs or a turn function."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np

from aqspp.kernels.arrays import Ints
from aqspp.problem import arrays
from aqspp.problem.network.core import MOST_ITEMS, NetworkCore, build_network
from aqspp.problem.network.sequences import TurnList
from aqspp.queries.adapter import Adapter
from aqspp.queries.network_adapter import NetworkAdapter
from aqspp.queries.problem import Problem
from aqspp.support.errors import InputError
from aqspp.support.scalars import is_whole


class Network(Problem[NetworkCore]):
    """A directed multigraph with costs on arcs and on turns.

    Build one with `Network.from_arrays`, `to_network` or `read_network`. It never changes.

    Attributes
    ----------
    node_count, arc_count, turn_count : int
        Its size.
    nodes, zones, zone_names : list
        The ids of all nodes; those of the nodes where trips start and end; and what a skim calls those.
    notes : tuple of str
        What its reader had to say.

    Examples
    --------
    >>> aqspp.Network.from_arrays([0, 1], [1, 2], [5, 7])
    <Network of 3 nodes and 2 arcs>
    """

    _adapter: NetworkAdapter

    def __init__(self, adapter: Adapter[NetworkCore] | None = None, /) -> None:
        if not isinstance(adapter, NetworkAdapter):
            raise InputError(
                "build a network with Network.from_arrays, aqspp.to_network or aqspp.read_network"
            )
        self._adapter = adapter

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
        zones: Any = (),
    ) -> Self:
        """Build a network whose nodes and arcs are numbered from 0. The arrays are copied.

        Parameters
        ----------
        tails, heads : array of int
            Arc i runs from node `tails[i]` to node `heads[i]`.
        costs : array of float
            By arc, in any unit. `inf` closes an arc.
        turns : (from_arcs, to_arcs, turn_costs) or function, optional
            A turn that is not listed costs 0, and `inf` bans one. A function takes two arcs, and Numba must
            be able to compile it.
        node_count : int, optional
            By default one more than the highest node.
        sequences : list of (arcs, cost), optional
            Each cost is added wherever a route drives those arcs in a row.
        zones : array of int, optional
            Nodes where a route may start or end, and that it never passes through.

        Returns
        -------
        Network

        Raises
        ------
        InputError
            If the arrays disagree, or a turn joins arcs that do not meet.

        Examples
        --------
        >>> network = aqspp.Network.from_arrays([0, 1], [1, 2], [5, 7], turns=([0], [1], [2]))
        >>> aqspp.solve(network, 0, 2).cost
        14.0
        """
        if node_count is not None and not (is_whole(node_count) and 0 <= node_count <= MOST_ITEMS):
            raise InputError(f"node_count must be a whole number from 0 to {MOST_ITEMS}, not {node_count!r}")
        tails = arrays.as_indices(tails, "tails", MOST_ITEMS if node_count is None else node_count, "node")
        heads = arrays.as_indices(heads, "heads", MOST_ITEMS if node_count is None else node_count, "node")
        costs = arrays.as_costs(costs, "costs")
        arrays.require_equal_lengths(tails=tails, heads=heads, costs=costs)
        if node_count is None:
            node_count = int(max(tails.max(initial=-1), heads.max(initial=-1))) + 1
        paths = _checked_sequences(sequences, tails, heads)
        if callable(turns) and paths:
            raise InputError("sequences cannot be combined with a turn function; list the turns instead")
        given = turns if callable(turns) else _checked_turns(turns, tails, heads)
        zones = arrays.as_indices(zones, "zones", node_count, "node")
        adapter = NetworkAdapter(build_network(tails, heads, costs, node_count, given, paths))
        return cls(adapter.with_zones(zones) if len(zones) else adapter)

    def __repr__(self) -> str:
        return f"<Network of {self.node_count:,} nodes and {self.arc_count:,} arcs>"

    @property
    def nodes(self) -> list[Any]:
        """The nodes' ids, in the order in which `costs_from` gives their costs."""
        return self._adapter.core.node_ids(np.arange(self.node_count))

    @property
    def zones(self) -> list[Any]:
        """The ids of the nodes where trips start and end."""
        return self._adapter.core.node_ids(self._adapter.zones)

    @property
    def zone_names(self) -> list[str]:
        """What a skim calls each of `zones`: its `zone_id` if the model gives one, and else its node's id."""
        names = self._adapter.zone_names
        return [names.get(node, str(own)) for node, own in zip(self._adapter.zones.tolist(), self.zones)]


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
