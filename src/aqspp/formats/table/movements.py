"""GMNS's movements: at a node that lists any, only those turns are allowed."""

import re
from pathlib import Path

import numpy as np

from aqspp.formats.table.columns import Columns, Layout, positions_among
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.table.edges import Arcs
from aqspp.formats.table.turn_tables import turn_costs
from aqspp.formats.text import Decoding
from aqspp.kernels.arrays import Ints
from aqspp.memory import require_memory
from aqspp.problem.arrays import matching_pairs
from aqspp.problem.network.sequences import TurnList

_LAYOUT: Layout = {
    "node_id": ("nodeid",),
    "ib_link_id": ("iblinkid",),
    "ob_link_id": ("oblinkid",),
    "cost?": ("penalty",),
    "allowed_uses?": ("alloweduses",),
}
_FOR_CARS = r"(?i)\b(all|auto|car|sov|drive|motor\w*|c)\b"


def note_allowed_uses(columns: Columns, things: str) -> None:
    if "allowed_uses" in columns.values:
        codes, words = columns.words("allowed_uses")
        if barred := np.array([bool(word) and not re.search(_FOR_CARS, word) for word in words])[codes].sum():
            columns.notes.append(
                f"allowed_uses is not applied, though it keeps cars off {barred:,} of the {things}; a "
                "cost of "
                "inf closes one"
            )


def _arcs_at(arcs: Arcs, ends: Ints, links: Ints, nodes: Ints) -> Ints:
    """Each link's direction whose end is at its node, or -1."""
    found = np.full(len(links), -1)
    for shift in (len(arcs.edge_names), 0) if arcs.is_two_way else (0,):
        is_there = (links >= 0) & (ends[links + shift] == nodes)
        found = np.where(
            is_there & ((arcs.costs[links + shift] < np.inf) | (shift == 0)), links + shift, found
        )
    return found


def read_movements(path: Path, arcs: Arcs, decoding: Decoding) -> TurnList | None:
    columns = read_columns(path, [_LAYOUT], decoding)
    if not len(columns.values["node_id"]):
        return None
    note_allowed_uses(columns, "movements")
    found = []
    for role, known in zip(_LAYOUT, (arcs.node_names, arcs.edge_names, arcs.edge_names)):
        (codes,), names = columns.ids(role)
        found.append(positions_among(known, names, as_text=True)[codes])
    nodes = found[0]
    before, after = _arcs_at(arcs, arcs.heads, found[1], nodes), _arcs_at(arcs, arcs.tails, found[2], nodes)
    is_sound = (before >= 0) & (after >= 0)
    if not is_sound.all():
        decoding.notes.append(
            f"{(~is_sound).sum():,} of {len(nodes):,} movements are skipped, as their links do not "
            "run into and out "
            f"of their node; the first is at {Path(columns.place_of(int(is_sound.argmin()))).name}"
        )
    penalties = np.zeros(len(nodes))
    if "cost" in columns.values:
        penalties = np.nan_to_num(turn_costs(columns, may_be_null=True), posinf=np.inf)
    entering = np.flatnonzero(np.isin(arcs.heads, nodes[is_sound]))
    count = int(np.bincount(arcs.tails, minlength=len(arcs.node_names))[arcs.heads[entering]].sum())
    require_memory(100 * count, f"pricing {count:,} turns")
    places, onward = matching_pairs(arcs.heads[entering], arcs.tails)
    # A turn has a movement for each group of lanes, and takes the cheapest.
    costs = np.full(len(onward), np.inf)
    rows, turns = matching_pairs((before << 32 | after)[is_sound], entering[places] << 32 | onward)
    np.minimum.at(costs, turns, penalties[is_sound][rows])
    return TurnList(entering[places][costs != 0], onward[costs != 0], costs[costs != 0])
