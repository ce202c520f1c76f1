"""OpenStreetMap's turn restrictions, as sequences of arcs that may not be driven."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from aqspp.formats.osm.car_profile import CAR_CLASSES

_NO_ARC = -1


class Relation(NamedTuple):
    tags: dict[str, str]
    members: list[tuple[str, str, int]]  # role, "n" or "w" or "r", id

    def ids(self, role: str, kind: str) -> list[int]:
        return [member for its_role, its_kind, member in self.members if (its_role, its_kind) == (role, kind)]


class Roads:
    """The open arcs of the ways that restrictions name, and all arcs out of their nodes, by OSM's ids."""

    def __init__(
        self,
        ways: dict[int, list[int]],
        all_ways: dict[int, list[int]],
        arcs: Iterator[tuple[int, int, int, int]],
    ) -> None:
        self.ways, self.all_ways = ways, all_ways
        self.leaving: dict[int, list[int]] = defaultdict(list)
        self.entering: dict[int, list[int]] = defaultdict(list)
        self.way: dict[int, int] = {}
        self.tail: dict[int, int] = {}
        self.head: dict[int, int] = {}
        for arc, way, tail, head in arcs:
            self.way[arc], self.tail[arc], self.head[arc] = way, tail, head
            self.leaving[tail].append(arc)
            self.entering[head].append(arc)

    def along(self, nodes: list[int], way: int) -> list[int] | None:
        steps = [
            [arc for arc in self.leaving[tail] if (self.way[arc], self.head[arc]) == (way, head)]
            for tail, head in pairwise(nodes)
        ]
        return [arcs[0] for arcs in steps] if all(steps) else None


class _Skipped(Exception):
    """Says why."""


def _kind(relation: Relation) -> str:
    tags = relation.tags
    keys = [f"restriction:{name}" for name in CAR_CLASSES] + ["restriction"]
    kind = next((tags[key] for key in keys if key in tags), None)
    if kind is None:
        is_conditional = any(f"{key}:conditional" in tags for key in keys)
        is_for_others = any(key.startswith("restriction:") for key in tags)
        raise _Skipped(
            "only at certain times"
            if is_conditional
            else "not for cars"
            if is_for_others
            else "of an unknown kind"
        )
    if {name.strip() for name in tags.get("except", "").split(";")} & set(CAR_CLASSES):
        raise _Skipped("not for cars")
    if not kind.startswith(("no_", "only_")) or kind.endswith("_on_red"):
        raise _Skipped("of an unknown kind")
    return kind


def _crossings(roads: Roads, start: int, ways: list[int]) -> Iterator[tuple[list[int] | None, int]]:
    """Each drive along all of `ways` from a node: its arcs (None if one is closed), and its end."""
    if not ways:
        yield [], start
    for way in ways:
        for nodes in (roads.ways[way], roads.ways[way][::-1]):
            if nodes[0] == start:
                for rest, end in _crossings(roads, nodes[-1], [other for other in ways if other != way]):
                    arcs = roads.along(nodes, way)
                    yield (None if arcs is None or rest is None else arcs + rest), end


def _named_paths(relation: Relation, roads: Roads, kind: str) -> list[tuple[int, ...]]:
    """The arcs that the relation names, from the last of `from` to the first of `to`."""
    sources, targets = relation.ids("from", "w"), relation.ids("to", "w")
    via_nodes, via_ways = relation.ids("via", "n"), relation.ids("via", "w")
    if not (sources and targets and (via_nodes or via_ways)) or not roads.all_ways.keys() >= {
        *sources,
        *targets,
        *via_ways,
    }:
        raise _Skipped("incomplete")
    sources = [way for way in sources if way in roads.ways]
    if not (sources and all(way in roads.ways for way in via_ways)):
        raise _Skipped("on roads or directions closed to cars")
    paths, is_joined = [], False
    for source in sources:
        ends = dict.fromkeys(roads.ways[way][end] for way in via_ways for end in (0, -1))
        for start in (node for node in ends or via_nodes[:1] if node in roads.ways[source]):
            for middle, end in _crossings(roads, start, via_ways):
                joins = any(end in roads.all_ways[target] for target in targets)
                is_joined |= joins
                firsts = [
                    arc for arc in roads.entering[start] if roads.way[arc] == source and middle is not None
                ]
                lasts = [arc for arc in roads.leaving[end] if roads.way[arc] in targets]
                if joins and not lasts and kind.startswith("only_"):
                    lasts = [_NO_ARC]  # the one way on is closed to cars, and the others stay banned
                paths += [(first, *(middle or ()), last) for first in firsts for last in lasts]
    if kind.endswith("u_turn") and sources == targets and not via_ways:  # not straight on along the same way
        paths = [(first, last) for first, last in paths if roads.head.get(last) in (None, roads.tail[first])]
    if not paths:
        raise _Skipped(
            "on roads or directions closed to cars" if is_joined else "with members that do not join"
        )
    return paths


def banned_sequences(relations: list[Relation], roads: Roads) -> tuple[set[tuple[int, ...]], str]:
    """The bans, and a sentence that counts the restrictions applied and skipped."""
    banned: set[tuple[int, ...]] = set()
    skipped: Counter[str] = Counter()
    for relation in relations:
        try:
            kind = _kind(relation)
            paths = _named_paths(relation, roads, kind)
        except _Skipped as reason:
            skipped[str(reason)] += 1
            continue
        if kind.startswith("no_"):
            banned.update(paths)
            continue
        allowed = {path[:length] for path in paths for length in range(1, len(path) + 1)}
        for begun in allowed - set(paths):
            banned.update({(*begun, arc) for arc in roads.leaving[roads.head[begun[-1]]]} - allowed)
    reasons = ", ".join(f"{count} {reason}" for reason, count in skipped.most_common())
    counts = f"turn restrictions: {len(relations) - skipped.total()} applied, {skipped.total()} skipped"
    return banned, counts + (f" ({reasons})" if reasons else "")
