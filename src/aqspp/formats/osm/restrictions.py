"""OpenStreetMap's turn restrictions, as sequences of arcs that may not be driven."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aqspp.formats.osm.car_profile import CAR_CLASSES
from aqspp.kernels.arrays import Ints

_NO_ARC = -1
_CLOSED = "on roads or directions closed to cars"
Path = tuple[int, ...]


class Relation(NamedTuple):
    tags: dict[str, str]
    members: list[tuple[str, str, int]]  # role, "n" or "w" or "r", id

    def ids(self, role: str, kind: str) -> list[int]:
        return [member for its_role, its_kind, member in self.members if (its_role, its_kind) == (role, kind)]


class Roads:
    """The ways that are open to cars and their arcs, by OpenStreetMap's ids. Arcs are in order of tail."""

    def __init__(
        self, ways: Ints, sizes: Ints, references: Ints, nodes: Ints, tails: Ints, heads: Ints, arc_ways: Ints
    ) -> None:
        self._rows = dict(zip(ways.tolist(), range(len(ways))))
        self._first = np.append(0, np.cumsum(sizes))
        self._references = references
        self._tails = nodes[tails]
        self._heads = nodes[heads]
        self._ways = arc_ways

    def nodes(self, way: int) -> list[int]:
        """Empty if the file lacks the way, or it is closed to cars."""
        row = self._rows.get(way)
        return [] if row is None else self._references[self._first[row] : self._first[row + 1]].tolist()

    def leaving(self, node: int) -> range:
        return range(self._tails.searchsorted(node), self._tails.searchsorted(node, "right"))

    def way(self, arc: int) -> int:
        return self._ways.item(arc)

    def head(self, arc: int) -> int:
        return self._heads.item(arc)

    def is_u_turn(self, arc: int, onward: int) -> bool:
        return self._tails[arc] == self._heads[onward]

    def between(self, tail: int, head: int, way: int | None = None) -> list[int]:
        return [arc for arc in self.leaving(tail) if self.head(arc) == head and way in (None, self.way(arc))]

    def entering(self, node: int, way: int) -> list[int]:
        beside = {
            one if other == node else other
            for one, other in pairwise(self.nodes(way))
            if node in (one, other)
        }
        return [arc for tail in sorted(beside) for arc in self.between(tail, node, way)]

    def along(self, nodes: list[int], way: int) -> list[int] | None:
        steps = [self.between(tail, head, way) for tail, head in pairwise(nodes) if tail != head]
        return [arcs[0] for arcs in steps] if all(steps) else None


class Skipped(Exception):
    """Says why."""


def _kind(relation: Relation) -> str:
    tags = relation.tags
    keys = [f"restriction:{name}" for name in CAR_CLASSES] + ["restriction"]
    kind = next((tags[key] for key in keys if key in tags), None)
    excepted = {name.strip() for name in tags.get("except", "").split(";")}
    if tags["type"] not in keys or excepted & set(CAR_CLASSES):
        raise Skipped("not for cars")
    if kind is None and any(f"{key}:conditional" in tags for key in keys):
        raise Skipped("only at certain times")
    if kind is None and any(key.startswith("restriction:") for key in tags):
        raise Skipped("not for cars")
    if kind is None or not kind.startswith(("no_", "only_")) or kind.endswith("_on_red"):
        raise Skipped("of an unknown kind")
    return kind


def _crossings(roads: Roads, start: int, ways: list[int]) -> Iterator[tuple[list[int] | None, int]]:
    """Each drive along all of `ways` from a node: its arcs (None if one is closed), and its end."""
    if not ways:
        yield [], start
    for way in ways:
        for nodes in (roads.nodes(way), roads.nodes(way)[::-1]):
            if nodes[0] == start:
                for rest, end in _crossings(roads, nodes[-1], [other for other in ways if other != way]):
                    arcs = roads.along(nodes, way)
                    yield (None if arcs is None or rest is None else arcs + rest), end


def named_paths(relation: Relation, roads: Roads, kind: str) -> list[Path]:
    """The arcs that the relation names, from the last of `from` to the first of `to`."""
    sources, targets = relation.ids("from", "w"), relation.ids("to", "w")
    via_nodes = relation.ids("via", "n")
    via_ways = relation.ids("via", "w")
    is_only = kind.startswith("only_")
    if not (sources and targets and (via_nodes or via_ways)):
        raise Skipped("incomplete")
    # An only_* whose one way on is closed or cut off still bans the others.
    has_exit = any(map(roads.nodes, targets))
    if not (any(map(roads.nodes, sources)) and all(map(roads.nodes, via_ways)) and (has_exit or is_only)):
        raise Skipped("incomplete or on roads closed to cars")
    paths = []
    is_joined = False
    for source in sources:
        ends = dict.fromkeys(roads.nodes(way)[end] for way in via_ways for end in (0, -1))
        for start in (node for node in ends or via_nodes[:1] if node in roads.nodes(source)):
            for middle, end in _crossings(roads, start, via_ways):
                joins = not has_exit or any(end in roads.nodes(target) for target in targets)
                is_joined |= joins
                lasts = [arc for arc in roads.leaving(end) if roads.way(arc) in targets] or [_NO_ARC] * (
                    joins and is_only
                )
                if middle is not None:
                    paths += [
                        (first, *middle, last) for first in roads.entering(start, source) for last in lasts
                    ]
    if kind.endswith("u_turn") and sources == targets and not via_ways:  # not straight on along the same way
        paths = [(first, last) for first, last in paths if last == _NO_ARC or roads.is_u_turn(first, last)]
    if not paths:
        raise Skipped(_CLOSED if is_joined else "with members that do not join")
    return paths


def apply_restrictions(
    relations: list[Relation], roads: Roads
) -> tuple[set[Path], set[tuple[int, int]], str]:
    """The bans, the U-turns that are the only way on, and a sentence that counts the restrictions."""
    banned: set[Path] = set()
    u_turns: set[tuple[int, int]] = set()
    skipped: Counter[str] = Counter()
    for relation in relations:
        try:
            kind = _kind(relation)
            paths = named_paths(relation, roads, kind)
        except Skipped as reason:
            skipped[str(reason)] += 1
            continue
        if kind.startswith("no_"):
            banned.update(paths)
            continue
        if kind == "only_u_turn":
            u_turns.update((path[-2], path[-1]) for path in paths if path[-1] != _NO_ARC)
        allowed = {path[:length] for path in paths for length in range(1, len(path) + 1)}
        for begun in allowed - set(paths):
            banned.update({(*begun, arc) for arc in roads.leaving(roads.head(begun[-1]))} - allowed)
    reasons = ", ".join(f"{count} {reason}" for reason, count in skipped.most_common())
    counts = f"turn restrictions: {len(relations) - skipped.total()} applied, {skipped.total()} skipped"
    return banned, u_turns, counts + (f" ({reasons})" if reasons else "")
