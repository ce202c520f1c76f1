"""From a table of arcs or edges to arrays, whatever file or object the table came from."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.table.columns import Columns, Layout, heading_words, plain_heading
from aqspp.formats.table.directions import BACKWARD, BOTH, DIRECTIONS, FORWARD, read_directions, with_osm_tags
from aqspp.formats.table.link_options import LinkOptions, kept_rows
from aqspp.formats.table.unused_columns import doubt_codes, doubt_cost_back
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
#: Modellers' names for an arc's ends. They count only where the usual ones are missing.
_OTHER_ENDS: list[Layout] = [
    {
        "source": ("initnode", "anode", "fnode", "startnode", "fromnodeno"),
        "target": ("termnode", "bnode", "tnode", "endnode", "tonodeno"),
    },
    {"source": ("a",), "target": ("b",)},
]
ENDS: list[Layout] = [{role: _LAYOUT[role] for role in ("source", "target")}, *_OTHER_ENDS]
ARC_ID: Layout = {"id?": _LAYOUT["id?"]}
#: What a GIS calls the number of a feature.
FEATURE_ID = "fid", "objectid", "ogcfid"
#: A Shapefile cuts each heading to ten letters.
_REVERSE_COST = "reversecost", "rcost", "revcost", "reverseco"
#: In a pair of headings, the marks of the way there and of the way back.
_THERE_AND_BACK = (
    *(("ab", "ba"), ("ft", "tf"), ("fromto", "tofrom"), ("fw", "bw")),
    *(("fwd", back) for back in ("bwd", "rev", "back")),
    *(("forward", back) for back in ("backward", "reverse", "back")),
)


def arc_layouts(options: LinkOptions) -> list[Layout]:
    return [ARC_ID | ends | cost_layout(options.weight, options.reverse_weight) | DIRECTIONS for ends in ENDS]


def _twins(heading: Any) -> tuple[str, ...]:
    """The headings that a column's values for the way back may have."""
    name, words = plain_heading(heading), heading_words(heading)
    twins = [f"reverse_{heading}", f"reverse{name}", f"rev{name}", f"{name}reverse"]
    twins += [f"r{name}"] if "cost" in name else [plain_heading(twins[0][:10])]
    for there, back in _THERE_AND_BACK:
        if name.startswith(there):
            twins.append(back + name.removeprefix(there))
        if name.endswith(there):
            twins.append(name.removesuffix(there) + back)
        if there in words:
            twins.append("".join(back if word == there else word for word in words))
    return tuple(twins)


def cost_layout(weight: Any, reverse_weight: Any = None) -> Layout:
    if reverse_weight is not None:
        there = cost_layout(weight)["cost"]
        return {"cost": there, "reverse_cost": (str(reverse_weight), plain_heading(reverse_weight))}
    if weight is None or weight == "cost":
        return {
            "cost": ("cost",) if weight else ("cost", "weight"),
            "reverse_cost?": (*_REVERSE_COST, "reverseweight"),
        }
    return {
        "cost": (str(weight), plain_heading(weight)),
        "reverse_cost?": _twins(weight),
        "own_cost?": ("cost",),
        "own_reverse_cost?": _REVERSE_COST,
    }


NO_NODES = np.empty(0, np.int64)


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
    columns: Mapping[str, Floats] = {}  # by heading and arc: their other numbers
    zones: Ints = NO_NODES
    zone_names: Mapping[int, str] = {}  # by node, where a model numbers its zones apart from its nodes

    def one_way_or_both(self, ways: NDArray[np.int8]) -> "Arcs":
        """`ways` are the open ones of each, as in directions.py."""
        there, back = (np.where(ways & way, self.costs, np.inf) for way in (FORWARD, BACKWARD))
        return self._replace(costs=there).both_ways(back)

    def both_ways(self, reverse_costs: Floats) -> "Arcs":
        plain = {plain_heading(heading): values for heading, values in self.columns.items()}
        backs = {
            heading: next((plain[twin] for twin in _twins(heading) if twin in plain), values)
            for heading, values in self.columns.items()
        }
        tails, heads = np.concatenate((self.tails, self.heads)), np.concatenate((self.heads, self.tails))
        shapes = self.shapes and self.shapes.and_back()
        return self._replace(
            tails=tails,
            heads=heads,
            shapes=shapes,
            costs=np.concatenate((self.costs, reverse_costs)),
            is_two_way=True,
            columns={heading: np.concatenate((self.columns[heading], backs[heading])) for heading in backs},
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
        if self.is_two_way:  # there a closed arc is the wrong way along its edge, and never opens
            kept &= (self.costs[arcs] < np.inf) & (self.costs[back] < np.inf)
        return TurnList(arcs[kept].astype(np.int32), back[kept].astype(np.int32), np.full(kept.sum(), cost))


def refuse_repeats(columns: Columns, keys: NDArray[Any], what: Any, rows: Ints | None = None) -> None:
    """`what(row)` names the thing. `rows` gives each key's row, if that is not its position."""
    if repeat := first_repeat(keys):
        first, second = sorted(repeat if rows is None else rows[list(repeat)])
        columns.refuse(second, f"{what(second)} is repeated; it is also at {columns.location_of(first)}")


def links_of(columns: Columns) -> Arcs:
    """An arc for each row, at no cost yet."""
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
    return Arcs(tails, heads, np.zeros(len(tails)), node_names, edge_names, columns=columns.other_numbers())


def arcs_of(columns: Columns, options: LinkOptions) -> Arcs:
    return priced(links_of(columns), with_osm_tags(columns), options)


def priced(links: Arcs, columns: Columns, options: LinkOptions, usual: int = FORWARD) -> Arcs:
    """Give each row its cost and its directions. `usual` are those of a row where nothing says."""
    is_kept = kept_rows(columns, options)
    undirected = options.undirected
    doubt_codes(columns, is_kept, options.named_columns())
    if not is_kept.all():  # such a row is closed and not dropped, so that ids and tables of turns still fit
        roles = {"cost", "reverse_cost"} & set(columns.values)
        closed = {role: np.where(is_kept, columns.values[role], np.inf) for role in roles}
        columns = columns._replace(values=columns.values | closed)
    has_twin = bool({"reverse_cost", "own_reverse_cost"} & set(columns.values))
    numbers = {
        columns.headings[role]: columns.numbers(role, may_be_null=has_twin or role != "cost")
        for role in ("cost", "reverse_cost")
        if role in columns.values and role in columns.headings
    }
    own = {
        columns.headings[role]: columns.values[role]
        for role in ("own_cost", "own_reverse_cost")
        if role in columns.values
    }
    links = links._replace(
        columns=columns._replace(others=own).other_numbers() | numbers | dict(links.columns)
    )
    heading, ways = read_directions(columns, usual, options.direction_column) or ("", None)
    if undirected and ways is not None and (ways != BOTH).any():
        columns.notes.append(f"every row runs both ways, as was asked, whatever its column {heading} says")
    if has_twin:
        there, back = _both_costs(columns)
        if undirected:
            there = back = np.minimum(there, back)
        elif ways is not None:
            there, back = _within(ways, there, back, columns, heading)
        return links._replace(costs=there, u_turn_cost=np.inf).both_ways(back)
    arcs = links._replace(costs=numbers[columns.headings["cost"]] if numbers else columns.numbers("cost"))
    doubt_cost_back(columns, arcs.costs)
    if negative := int((arcs.costs < 0).sum()):
        columns.notes.append(
            f"negative costs count as such, in {negative:,} of the rows; they close an arc, as in "
            "pgRouting, only beside a reverse_cost column"
        )
    if undirected or (ways is None and usual == BOTH):
        return arcs.both_ways(arcs.costs)
    if (
        ways is None
        or (ways == FORWARD).all()
        or (usual == FORWARD and _lists_both_ways(arcs, ways, columns, heading))
    ):
        return arcs
    return arcs.one_way_or_both(ways)


def _within(
    ways: NDArray[np.int8], there: Floats, back: Floats, columns: Columns, heading: str
) -> list[Floats]:
    """A direction needs both a cost and leave to be driven."""
    by_costs = FORWARD * (there < np.inf) + BACKWARD * (back < np.inf)
    if len(differing := np.flatnonzero(by_costs & ~ways)):
        columns.notes.append(
            f"{heading} closes a direction that has a cost, in {len(differing):,} of the rows, first at "
            f"{columns.place_of(differing[0])}"
        )
    for role, way in (("cost", FORWARD), ("reverse_cost", BACKWARD)):
        if role in columns.values:
            is_missing = np.isnan(columns.numbers(role, may_be_null=True)) & (ways & way > 0)
            if is_missing.any():
                columns.doubt(
                    "empty-costs",
                    is_missing.argmax(),
                    f"{heading} opens a direction whose {columns.headings[role]} is empty, in "
                    f"{is_missing.sum():,} of the rows; give a cost, or inf to close it",
                )
    return [np.where(ways & way, costs, np.inf) for way, costs in ((FORWARD, there), (BACKWARD, back))]


def _lists_both_ways(arcs: Arcs, ways: NDArray[np.int8], columns: Columns, heading: str) -> bool:
    """Whether each two-way street has a row for either direction already, as in OSMnx's tables."""
    tails, heads, costs = (values[ways == BOTH] for values in (arcs.tails, arcs.heads, arcs.costs))
    there, back = np.lexsort((costs, heads, tails)), np.lexsort((costs, tails, heads))
    if not (np.isin(ways, (FORWARD, BOTH)).all() and (tails != heads).any()):
        return False
    if (tails[there] != heads[back]).any() or (heads[there] != tails[back]).any():
        return False
    if not np.allclose(costs[there], costs[back]):
        columns.notes.append(
            f"each row that is two-way by {heading} has a twin that runs back, so each is one arc at "
            "its own cost"
        )
    return True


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
