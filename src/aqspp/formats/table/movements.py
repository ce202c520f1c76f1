"""GMNS's movements: at a node that lists any, only those turns are allowed between roads."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.table.columns import Columns, Layout, plain_heading, positions_among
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
_OFF_ROAD_USES = r"(?i)((walk|bike|bicycle|foot|ped(estrian)?)\W*)+"
_OFF_ROAD_TYPES = r"(?i).*(walk|path|foot|bikeway|cycle|trail).*"


def _bars_cars(columns: Columns) -> NDArray[np.bool_]:
    if "allowed_uses" not in columns.values:
        return np.zeros(columns.row_count, np.bool_)
    codes, words = columns.words("allowed_uses")
    return np.array([bool(word) and not re.search(_FOR_CARS, word) for word in words])[codes]


def note_allowed_uses(columns: Columns, things: str, remedy: str) -> None:
    if barred := _bars_cars(columns).sum():
        columns.notes.append(
            f"allowed_uses is not applied, though it keeps cars off {barred:,} of the {things}; {remedy}"
        )


def is_off_road(links: Columns) -> NDArray[np.bool_]:
    """Whether each is only for those on foot or on a bicycle, such as a sidewalk or a path."""
    found = np.zeros(links.row_count, np.bool_)
    for name, pattern in (("allowed_uses", _OFF_ROAD_USES), ("facility_type", _OFF_ROAD_TYPES)):
        if plain_heading(name) in map(plain_heading, (*links.headings.values(), *links.others)):
            codes, words = links.named(name, "").words(name)
            found |= np.array([bool(re.fullmatch(pattern, word)) for word in words])[codes]
    return found


def _arcs_at(arcs: Arcs, ends: Ints, links: Ints, nodes: Ints) -> Ints:
    """Each link's direction whose end is at its node, or -1."""
    found = np.full(len(links), -1)
    for shift in (len(arcs.edge_names), 0) if arcs.is_two_way else (0,):
        is_there = (links >= 0) & (ends[links + shift] == nodes)
        found = np.where(
            is_there & ((arcs.costs[links + shift] < np.inf) | (shift == 0)), links + shift, found
        )
    return found


def read_movements(
    path: Path, arcs: Arcs, off_road: NDArray[np.bool_], decoding: Decoding
) -> TurnList | None:
    """`off_road` is by link. Where no movement names such a link, it joins all others."""
    columns = read_columns(path, [_LAYOUT], decoding)
    if not len(columns.values["node_id"]):
        return None
    note_allowed_uses(columns, "movements", "a penalty of inf bans one")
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
            f"of their node; the first is at {Path(columns.location_of(int(is_sound.argmin()))).name}"
        )
    penalties = np.zeros(len(nodes))
    if "cost" in columns.values:
        penalties = np.nan_to_num(turn_costs(columns, may_be_null=True), posinf=np.inf)
    entering = np.flatnonzero(np.isin(arcs.heads, nodes[is_sound]))
    count = int(np.bincount(arcs.tails, minlength=len(arcs.node_names))[arcs.heads[entering]].sum())
    require_memory(100 * count, f"pricing {count:,} turns")
    positions, onward = matching_pairs(arcs.heads[entering], arcs.tails)
    # A turn has a movement for each group of lanes, and takes the cheapest.
    is_free = np.resize(off_road, len(arcs.tails))
    is_free_in = is_free[entering] & ~np.isin(entering, before[is_sound])
    costs = np.where(
        is_free_in[positions] | (is_free[onward] & ~np.isin(onward, after[is_sound])), 0.0, np.inf
    )
    rows, turns = matching_pairs((before << 32 | after)[is_sound], entering[positions] << 32 | onward)
    np.minimum.at(costs, turns, penalties[is_sound][rows])
    return TurnList(entering[positions][costs != 0], onward[costs != 0], costs[costs != 0])
