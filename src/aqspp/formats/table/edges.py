"""From a table of arcs or edges to arrays, whatever file or object the table came from."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.table.columns import Columns, Layout, plain_heading
from aqspp.geo.lines import Shapes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import first_repeat, matching_pairs
from aqspp.problem.network.sequences import TurnList

_LAYOUT: Layout = {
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
}
_REVERSE_COST = "reversecost", "rcost", "revcost"


def arc_layout(weight: Any) -> Layout:
    if weight is None or weight == "cost":
        return _LAYOUT | {
            "cost": ("cost",) if weight else ("cost", "weight"),
            "reverse_cost?": (*_REVERSE_COST, "reverseweight"),
        }
    name = plain_heading(weight)
    twins = (
        f"reverse_{weight}",
        f"reverse{name}",
        f"rev{name}",
        f"{name}reverse",
        *[f"r{name}"] * ("cost" in name),
    )
    return _LAYOUT | {
        "cost": (str(weight), name),
        "reverse_cost?": twins,
        "own_cost?": ("cost",),
        "own_reverse_cost?": _REVERSE_COST,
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
    points: Floats | None = None  # by node
    crs: Any = None
    shapes: Shapes | None = None  # by arc

    def both_ways(self, reverse_costs: Floats) -> "Arcs":
        tails, heads = np.concatenate((self.tails, self.heads)), np.concatenate((self.heads, self.tails))
        shapes = self.shapes and self.shapes.and_back()
        return self._replace(
            tails=tails,
            heads=heads,
            shapes=shapes,
            costs=np.concatenate((self.costs, reverse_costs)),
            is_two_way=True,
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
        return matching_pairs(wanted, keys)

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
    if not {"reverse_cost", "own_reverse_cost"} & set(columns.values):
        arcs = Arcs(tails, heads, columns.numbers("cost"), node_names, edge_names)
        if negative := int((arcs.costs < 0).sum()):
            columns.notes.append(
                f"negative costs count as such, in {negative:,} of the rows; they close an arc, as in "
                "pgRouting, only beside a reverse_cost column"
            )
        return arcs.both_ways(arcs.costs) if undirected else arcs
    there, back = _both_costs(columns)
    if undirected:
        there = back = np.minimum(there, back)
    return Arcs(tails, heads, there, node_names, edge_names, u_turn_cost=np.inf).both_ways(back)


def _both_costs(columns: Columns) -> list[Floats]:
    """In pgRouting a cost that is negative or null means that the direction does not exist."""
    there = columns.numbers("cost", may_be_null=True)
    if nulls := int(np.isnan(there).sum()):
        columns.notes.append(
            f"the cost is missing in {nulls:,} of the rows; those have no arc from source to target"
        )
    if "reverse_cost" in columns.values:
        return [
            np.where(costs >= 0, costs, np.inf) for costs in (there, columns.numbers("reverse_cost", True))
        ]
    columns.notes.append(
        "the weight has no reverse_ twin, so it holds in each direction that cost and reverse_cost open"
    )
    signs = (
        columns.numbers(role, True) if role in columns.values else there
        for role in ("own_cost", "own_reverse_cost")
    )
    return [np.where((own >= 0) & (own < np.inf) & (there >= 0), there, np.inf) for own in signs]
