"""From a table of arcs or edges to arrays, whatever file or object the table came from."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.table.columns import Columns, Layout
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import concatenated_ranges, first_repeat
from aqspp.problem.sequences import TurnList

ARC_LAYOUT: Layout = {
    "id?": ("id", "arcid", "edgeid", "linkid", "arc", "edge", "gid"),
    "source": (
        "source",
        "from",
        "tail",
        "u",
        "fromnode",
        "fromnodeid",
        "sourceid",
        "fromid",
        "src",
        "start",
        "origin",
    ),
    "target": (
        "target",
        "to",
        "head",
        "v",
        "tonode",
        "tonodeid",
        "targetid",
        "toid",
        "dst",
        "end",
        "destination",
    ),
    "cost": ("cost", "weight"),
    "reverse_cost?": ("reversecost",),
}


class Arcs(NamedTuple):
    tails: Ints
    heads: Ints
    costs: Floats
    node_names: NDArray[Any]
    edge_names: NDArray[Any]  # distinct
    is_two_way: bool = False  # then edge i of m is the arcs i and i + m
    names: NDArray[Any] | None = None  # by arc, where the two of an edge are named apart
    u_turn_cost: float | None = None  # the format's own rule, unless the user gives a cost

    def both_ways(self, reverse_costs: Floats) -> "Arcs":
        tails, heads = np.concatenate((self.tails, self.heads)), np.concatenate((self.heads, self.tails))
        return self._replace(
            tails=tails, heads=heads, costs=np.concatenate((self.costs, reverse_costs)), is_two_way=True
        )

    def arc_names(self) -> NDArray[Any]:
        if self.names is not None:
            return self.names
        return np.tile(self.edge_names, 2) if self.is_two_way else self.edge_names

    def joining(self, tails: Ints, heads: Ints) -> tuple[Ints, Ints]:
        """Every arc from `tails[i]` to `heads[i]`: the i of each, and the arc."""
        keys, wanted = (
            one.astype(np.int64) << 32 | other for one, other in ((self.tails, self.heads), (tails, heads))
        )
        order = np.argsort(keys, kind="stable")
        first, stop = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
        return np.repeat(np.arange(len(wanted)), stop - first), order[
            concatenated_ranges(first, stop - first)
        ]

    def u_turns(self, cost: float) -> TurnList:
        """Back along the same edge or, where arcs are given one by one, along any arc to the last node."""
        if self.is_two_way:
            arcs: Ints = np.arange(len(self.tails))
            back = np.roll(arcs, len(arcs) // 2)
        else:
            arcs, back = self.joining(self.heads, self.tails)
        kept = (self.tails[arcs] != self.heads[arcs]) | self.is_two_way
        kept &= (self.costs[arcs] < np.inf) & (self.costs[back] < np.inf)
        return TurnList(arcs[kept].astype(np.int32), back[kept].astype(np.int32), np.full(kept.sum(), cost))


def refuse_repeats(columns: Columns, keys: NDArray[Any], what: Any, rows: Ints | None = None) -> None:
    """`what(row)` names the thing. `rows` gives each key's row, if that is not its position."""
    if repeat := first_repeat(keys):
        first, second = sorted(repeat if rows is None else rows[list(repeat)])
        columns.refuse(second, f"{what(second)} is repeated; it is also at {columns.place_of(first)}")


def arcs_of(columns: Columns, undirected: bool) -> Arcs:
    (tails, heads), node_names = columns.ids("source", "target")
    edge_names: NDArray[Any] = np.arange(len(tails))
    given = columns.values.get("id")
    if given is not None and given.dtype.kind in "iu" and (given[1:] > given[:-1]).all():
        edge_names = given.copy()
    elif given is not None:
        (codes,), names = columns.ids("id")
        if len(names) < len(codes):
            refuse_repeats(columns, codes, lambda row: f"the id {columns.shown('id', row)}")
        edge_names = names[codes]
    arcs = Arcs(tails, heads, columns.numbers("cost"), node_names, edge_names)
    if "reverse_cost" not in columns.values:
        return arcs.both_ways(arcs.costs) if undirected else arcs
    # In pgRouting a negative cost means that the direction does not exist, and U-turns are banned.
    there, back = arcs.costs, columns.numbers("reverse_cost")
    if undirected:
        there, back = np.where(there < 0, back, there), np.where(back < 0, there, back)
    there, back = (np.where(costs < 0, np.inf, costs) for costs in (there, back))
    return arcs._replace(costs=there, u_turn_cost=np.inf).both_ways(back)
