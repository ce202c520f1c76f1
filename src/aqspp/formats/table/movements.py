"""GMNS's movements: at a node that lists any, only those turns are allowed between roads."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.table.columns import Columns, Layout, plain_heading, positions_among
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.table.edges import Arcs
from aqspp.formats.table.turn_tables import turn_costs
from aqspp.formats.text import Decoding
from aqspp.kernels.arrays import Ints
from aqspp.problem.arrays import matching_pairs
from aqspp.problem.network.sequences import TurnList
from aqspp.support.memory import require_memory

_LAYOUT: Layout = {
    "node_id": ("nodeid",),
    "ib_link_id": ("iblinkid",),
    "ob_link_id": ("oblinkid",),
    "cost?": ("penalty",),
    "allowed_uses?": ("alloweduses",),
}
_OFF_ROAD_USES = r"(?i)((walk|bike|bicycle|foot|ped(estrian)?)\W*)+"
_OFF_ROAD_TYPES = r"(?i).*(walk|path|foot|bikeway|cycle|trail).*"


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
    path: Path, arcs: Arcs, off_road: NDArray[np.bool_], is_open: Callable[[Columns], Any], decoding: Decoding
) -> TurnList | None:
    """`off_road` is by link. Where no movement names such a link, it joins all others.

    `is_open` tells which rows of a table admit the traffic.
    """
    columns = read_columns(path, [_LAYOUT], decoding)
    if not len(columns.values["node_id"]):
        return None
    found = []
    for role, known in zip(_LAYOUT, (arcs.node_names, arcs.edge_names, arcs.edge_names)):
        (codes,), names = columns.ids(role)
        found.append(positions_among(known, names, as_text=True)[codes])
    nodes = found[0]
    before, after = _arcs_at(arcs, arcs.heads, found[1], nodes), _arcs_at(arcs, arcs.tails, found[2], nodes)
    is_sound = (before >= 0) & (after >= 0)
    # A movement may name a link that is closed, or that an extract lacks.
    has_cost = np.append((arcs.costs < np.inf).reshape(-1, len(arcs.edge_names)).any(axis=0), False)
    if (is_wrong := ~is_sound & has_cost[found[1]] & has_cost[found[2]]).any():
        cause = f"the links of {is_wrong.sum():,} of the movements do not run into and out of their node"
        columns.doubt("movements", is_wrong.argmax(), cause)
    if (is_lacking := (found[1] < 0) | (found[2] < 0)).any():
        decoding.notes.append(
            f"{is_lacking.sum():,} of {len(nodes):,} movements are skipped, as they name links that the "
            "network "
            f"lacks; the first is at {columns.place_of(is_lacking.argmax())}"
        )
    penalties = np.zeros(len(nodes))
    if "cost" in columns.values:
        penalties = np.nan_to_num(turn_costs(columns, may_be_null=True), posinf=np.inf)
    penalties = np.where(is_open(columns), penalties, np.inf)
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
