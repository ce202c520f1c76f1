"""The options of `read_network`. docs/networks.md and docs/modellers.md explain them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from aqspp.options.declaring import Options, option
from aqspp.options.inputs import DIMACS, GMNS, GRAPHML, LINES, NETWORKS, OSM, PLAIN, TABLE, TNTP
from aqspp.options.values import AnyNumber, Doubts, File, Number, Switch, Text, Texts

_WITH_COLUMNS = TABLE, TNTP, GRAPHML, GMNS
_OF_ARCS = *_WITH_COLUMNS, DIMACS, LINES
_OF_LINKS = TABLE, GMNS, LINES


@dataclass
class NetworkOptions(Options):
    turns: Any = option(File(), "A CSV of turn costs; inf bans a turn.", applies_to=(*_OF_ARCS, OSM))
    weight: str | None = option(
        Text(), "The column or attribute that is the cost.", applies_to=(*_WITH_COLUMNS, LINES)
    )
    reverse_weight: str | None = option(
        Text(), "The column that is the cost of the way back.", applies_to=(TABLE, LINES)
    )
    direction_column: str | None = option(
        Text("COLUMN[:CODE=WAY,...]"), "It says which way each link runs.", applies_to=_OF_LINKS
    )
    undirected: bool = option(Switch(), "Let every arc run both ways.", False, applies_to=_OF_ARCS)
    keep: str | Sequence[str] | None = option(
        Texts("CONDITION"), "Close all links but these, as in modes~c or access!=no.", applies_to=_OF_LINKS
    )
    levels: str | None = option(
        Text("z|COLUMN|FROM,TO"), "Lines on other levels do not join.", applies_to=(LINES,)
    )
    u_turn_cost: float | None = option(
        AnyNumber(), "The cost of turning back; inf bans it.", applies_to=(*_OF_ARCS, OSM, PLAIN)
    )
    left_turn_cost: float | None = option(
        AnyNumber(), "Paid at a junction for over 30° to the left.", applies_to=NETWORKS
    )
    right_turn_cost: float | None = option(AnyNumber(), "Likewise, to the right.", applies_to=NETWORKS)
    zones: Any = option(
        Text("1-38,ID,...", str | list[Any]), "Nodes that no route passes through.", applies_to=NETWORKS
    )
    with_costs: Any = option(
        File(), "New costs: a CSV of source,target,cost or id,cost.", applies_to=NETWORKS
    )
    length_unit: str | None = option(Text("m|km|ft|mi"), "Of the column length.", applies_to=_WITH_COLUMNS)
    nodes: Any = option(
        File(), "Coordinates: a CSV of id,lon,lat or id,x,y, or a .co.", applies_to=(TABLE, TNTP, DIMACS)
    )
    encoding: str | None = option(
        Text(), "Of tables that are not Unicode, such as cp1251.", applies_to=(*_OF_ARCS, OSM)
    )
    ignore_restrictions: bool = option(
        Switch(), "Leave out OpenStreetMap's turn restrictions.", False, applies_to=(OSM,)
    )
    # These share their flags with terrain.
    turn_weight: float | None = option(Number(), "", applies_to=(*_OF_ARCS, OSM))
    join_within: float | None = option(Number(most=1e9), "", applies_to=(LINES,))
    crs: Any = option(Text(), "", applies_to=_OF_ARCS)
    as_is: Any = option(Doubts("DOUBT,..."), "", applies_to=NETWORKS)
