"""A table of new costs for some of a network's arcs."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aqspp.formats.table.columns import Columns, Layout, frame_columns, positions_among
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.table.edges import ARC_ID, ENDS, FEATURE_ID, cost_layout
from aqspp.formats.text import Decoding
from aqspp.kernels.arrays import Floats, Ints
from aqspp.problem.arrays import concatenated_ranges, matching_pairs
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.network.ids import Ids
from aqspp.queries.network_adapter import NetworkAdapter
from aqspp.support.errors import InputError

_LAYOUTS: list[Layout] = [
    *(ends | ARC_ID | cost_layout(None) for ends in ENDS),
    *({"id": ids} | cost_layout(None) for ids in (ARC_ID["id?"], FEATURE_ID)),
]
#: Up to this degree, a node's arcs are scanned for a target's id; that is faster than looking the id up.
_SCANNED = 32


def _values(ids: Ids) -> Any:
    return np.arange(ids.count) if ids.values is None else ids.values


def _joining(core: NetworkCore, columns: Columns, start: str, end: str) -> tuple[Ints, Ints]:
    """Every arc from a row's `start` to its `end`: the row of each, and the arc."""
    graph = core.graph
    names = _values(core.node_names)
    tails = columns.positions_of(start, names, "a node")
    if core.max_degree > _SCANNED or not names.dtype.kind == columns.values[end].dtype.kind == "i":
        wanted = tails.astype(np.int64) << 32 | columns.positions_of(end, names, "a node")
        return matching_pairs(wanted, graph.tails.astype(np.int64) << 32 | graph.heads)
    degrees = np.diff(graph.first_out)[tails]
    rows = np.repeat(np.arange(len(tails)), degrees)
    arcs = concatenated_ranges(graph.first_out[tails], degrees)
    found = np.flatnonzero(names[graph.heads][arcs] == columns.values[end][rows])
    return rows[found], arcs[found]


def _by_ends(core: NetworkCore, columns: Columns) -> tuple[Ints, Ints, Ints]:
    """Each row's arcs, as a row, an arc, and 1 if that runs back. An id tells parallel arcs apart."""
    ways = (("source", "target"), ("target", "source"))[: 1 + ("reverse_cost" in columns.values)]
    sides = [_joining(core, columns, *ends) for ends in ways]
    count = len(columns.values["cost"])
    rows, arcs = map(np.concatenate, zip(*sides))
    is_back = np.repeat(np.arange(len(sides)), [len(side[0]) for side in sides])
    if "id" in columns.values:
        codes, distinct = pd.factorize(_values(core.arc_names))
        (given,), names = columns.ids("id")
        is_named = (
            positions_among(distinct, names, columns.is_text)[given][rows] == codes[core.caller_arcs[arcs]]
        )
        # Ids that are none of these arcs', such as the table's own row numbers, choose nothing.
        if (fits := np.bincount(rows, is_named, count) > 0).all():
            rows, arcs, is_back = rows[is_named], arcs[is_named], is_back[is_named]
        elif fits.any():
            cause = (
                "the id is no arc between those ends; mend it, or leave the ids out to price all "
                "parallel arcs"
            )
            columns.doubt("ids", fits.argmin(), cause)
    if len(apart := np.flatnonzero(np.bincount(rows, minlength=count) == 0)):
        ends = (columns.shown(role, apart[0]) for role in ("source", "target"))
        columns.refuse(apart[0], "no arc runs from {} to {}".format(*ends))
    return rows, arcs, is_back


def _by_ids(core: NetworkCore, columns: Columns) -> tuple[Ints, Ints, Ints]:
    """An edge's id names both of its directions; the way back is the later of the caller's arcs."""
    codes, distinct = pd.factorize(_values(core.arc_names))
    wanted = columns.positions_of("id", distinct, "an arc")
    sizes = np.bincount(codes)
    if (sizes[wanted] > 2).any():
        row = (sizes[wanted] > 2).argmax()
        columns.refuse(
            row, f"{sizes[wanted[row]]} arcs have the id {columns.shown('id', row)}; use source,target,cost"
        )
    rows, arcs = matching_pairs(wanted, codes[core.caller_arcs])
    is_back = core.caller_arcs[arcs] != np.unique(codes, return_index=True)[1][wanted[rows]]
    return rows, arcs, is_back.astype(np.int64) * ("reverse_cost" in columns.values)


def _read(table: Any, decoding: Decoding) -> Columns:
    if isinstance(table, pd.DataFrame):
        return frame_columns(table, _LAYOUTS, "the frame of costs", decoding.notes)
    if not isinstance(table, str | os.PathLike):
        raise InputError(f"new costs come as a data frame or a CSV file, not a {type(table).__name__}")
    return read_columns(Path(table), _LAYOUTS, decoding)


def new_costs(network: NetworkAdapter, table: Any, decoding: Decoding) -> Floats:
    """By arc of the core."""
    core = network.core
    columns = _read(table, decoding)
    costs = core.graph.costs.copy()
    has_twin = "reverse_cost" in columns.values
    if not len(columns.values["cost"]):
        return costs
    rows, arcs, is_back = (_by_ends if "source" in columns.values else _by_ids)(core, columns)
    given = np.array([columns.numbers(role, has_twin) for role in ("cost", "reverse_cost")[: 1 + has_twin]])
    if has_twin:  # as in pgRouting
        given = np.where(given >= 0, given, np.inf)
    elif negative := int((given < 0).sum()):
        decoding.notes.append(
            f"negative costs count as such, in {negative:,} of the new ones; inf closes an arc"
        )
    if len(network.absent_arcs):
        is_real = ~np.isin(core.caller_arcs[arcs], network.absent_arcs)
        rows, arcs, is_back = rows[is_real], arcs[is_real], is_back[is_real]
        if len(
            idle := np.flatnonzero((np.bincount(rows, minlength=given.shape[1]) == 0) & (given[0] < np.inf))
        ):
            decoding.notes.append(
                f"{len(idle):,} of the new costs are for the wrong way along a one-way edge, which "
                "stays closed; "
                f"the first is at {columns.place_of(idle[0])}"
            )
    costs[arcs] = values = given[is_back, rows]
    if len(clashing := np.flatnonzero(costs[arcs] != values)):
        own = rows[arcs == arcs[clashing[0]]]
        hint = "; a column id tells parallel arcs apart" if "source" in columns.values else ""
        columns.refuse(own.max(), f"its arc has another cost at {columns.location_of(own.min())}{hint}")
    return costs
