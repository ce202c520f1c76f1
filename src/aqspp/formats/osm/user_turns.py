"""A user's own bans and costs on a map, by the ids of ways or of nodes."""

import re
from typing import Any

from aqspp.formats.osm.restrictions import Path, Relation, Roads, Skipped, named_paths
from aqspp.formats.table.columns import Columns
from aqspp.formats.table.turn_tables import path_steps, turn_columns, turn_costs
from aqspp.formats.text import Decoding
from aqspp.problem.network.sequences import Sequences


def _id(columns: Columns, row: int, value: Any) -> int:
    if not (found := re.fullmatch(r"\s*[nw]?(-?\d{1,18})(\.0)?\s*", str(value))):
        columns.refuse(row, f"{value!r} is no OpenStreetMap id")
    return int(found[1])


def _by_ways(columns: Columns, row: int, roads: Roads, ways: list[int], via: int | None = None) -> list[Path]:
    for way in ways:
        if not roads.nodes(way):
            columns.refuse(row, f"{way} is not a way of the map that is open to cars")
    ends = [("from", "w", ways[0]), ("to", "w", ways[-1])]
    if len(ways) > 2:
        middles = [[("via", "w", way) for way in ways[1:-1]]]
    else:
        shared = set(roads.nodes(ways[0])) & set(roads.nodes(ways[1])) if via is None else {via}
        middles = [[("via", "n", node)] for node in sorted(shared)]
    paths = []
    for middle in middles:
        try:  # from a way onto itself, the turn is a U-turn
            paths += named_paths(Relation({}, ends + middle), roads, "no_u_turn")
        except Skipped:
            continue
    return paths


def _paths(columns: Columns, row: int, roads: Roads) -> list[Path]:
    if "path" in columns.values:
        ways = [_id(columns, row, step) for step in path_steps(columns.values["path"][row])]
        if len(ways) < 2:
            columns.refuse(row, f"a path is two or more way ids, not {columns.shown('path', row)}")
        return _by_ways(columns, row, roads, ways)
    ids = {
        role: _id(columns, row, values[row])
        for role, values in columns.values.items()
        if role != "cost" and str(values[row]).strip() not in ("", "nan")
    }
    if {"from_arc", "to_arc"} <= set(ids):
        return _by_ways(columns, row, roads, [ids["from_arc"], ids["to_arc"]], ids.get("via"))
    if len(ids) < 3:
        columns.refuse(row, "an id is missing")
    before, after = roads.between(ids["from"], ids["via"]), roads.between(ids["via"], ids["to"])
    if (
        not (before and after) and roads.nodes(ids["from"]) and roads.nodes(ids["to"])
    ):  # as a restriction is written
        return _by_ways(columns, row, roads, [ids["from"], ids["to"]], ids["via"])
    return [(arc, onward) for arc in before for onward in after]


def user_turns(turns: Any, roads: Roads, decoding: Decoding) -> Sequences:
    columns = turn_columns(turns, decoding)
    costs = Sequences()
    rows = dict[Path, int]()
    for row, cost in enumerate(turn_costs(columns).tolist()):
        if not (paths := _paths(columns, row, roads)):
            columns.refuse(
                row, "no car can make this turn: the roads do not meet there, or run the other way"
            )
        for path in paths:
            if rows.setdefault(path, row) != row:
                columns.refuse(row, f"the turn is repeated; it is also at {columns.location_of(rows[path])}")
            costs[path] = cost
    return costs
