"""What a kernel may ask of a graph, and the graph that is stored as arrays."""

from typing import NamedTuple, Protocol

import numpy as np

from aqspp.compiling import inlined_methods, kernel, prefetch
from aqspp.problem.arrays import Floats, Ints


class Outgoing(Protocol):
    def leaving(self, node: int) -> tuple[int, int]:
        """The range of positions that `arc_out` takes for this node."""

    def arc_out(self, position: int) -> tuple[int, int, float]:
        """An arc, its head and its cost. If the cost is infinite, the other two mean nothing."""

    def expect_leaving(self, node: int) -> None:
        """Start to fetch a node's arcs from memory. On a large network that wait is most of a search."""


class Graph(Outgoing, Protocol):
    """In a problem's own graph, an arc's position among those leaving is the arc itself."""

    def entering(self, node: int) -> tuple[int, int]:
        """The range of positions that `arc_in` takes for this node."""

    def arc_in(self, position: int) -> tuple[int, int, float]:
        """An arc, its tail and its cost. If the cost is infinite, the other two mean nothing."""

    def expect_entering(self, node: int) -> None: ...

    def has_ends(self, arc: int) -> bool:
        """Whether Γ may be asked about the arc. A grid's closed arcs may lead off the raster."""

    def head(self, arc: int) -> int: ...

    def tail(self, arc: int) -> int: ...


@inlined_methods
class ArcArrays(NamedTuple):
    """Arcs numbered in order of tail, and listed again in order of head so both scans read in sequence."""

    first_out: Ints
    tails: Ints
    heads: Ints
    costs: Floats
    first_in: Ints
    in_arcs: Ints
    in_tails: Ints
    in_costs: Floats

    def leaving(self, node: int) -> tuple[int, int]:
        return self.first_out[node], self.first_out[node + 1]

    def arc_out(self, position: int) -> tuple[int, int, float]:
        return position, self.heads[position], self.costs[position]

    def entering(self, node: int) -> tuple[int, int]:
        return self.first_in[node], self.first_in[node + 1]

    def arc_in(self, position: int) -> tuple[int, int, float]:
        return self.in_arcs[position], self.in_tails[position], self.in_costs[position]

    def expect_leaving(self, node: int) -> None:
        prefetch(self.heads, self.first_out[node])
        prefetch(self.costs, self.first_out[node])
        prefetch(self.costs, self.first_out[node] + 7)

    def expect_entering(self, node: int) -> None:
        prefetch(self.in_tails, self.first_in[node])
        prefetch(self.in_costs, self.first_in[node])
        prefetch(self.in_costs, self.first_in[node] + 7)

    def has_ends(self, arc: int) -> bool:
        return True

    def head(self, arc: int) -> int:
        return self.heads[arc]

    def tail(self, arc: int) -> int:
        return self.tails[arc]


@inlined_methods
class Backward(NamedTuple):
    """A graph with every arc turned round. Arcs keep their numbers."""

    graph: Graph

    def leaving(self, node: int) -> tuple[int, int]:
        return self.graph.entering(node)

    def arc_out(self, position: int) -> tuple[int, int, float]:
        return self.graph.arc_in(position)

    def entering(self, node: int) -> tuple[int, int]:
        return self.graph.leaving(node)

    def arc_in(self, position: int) -> tuple[int, int, float]:
        return self.graph.arc_out(position)

    def expect_leaving(self, node: int) -> None:
        self.graph.expect_entering(node)

    def expect_entering(self, node: int) -> None:
        self.graph.expect_leaving(node)

    def has_ends(self, arc: int) -> bool:
        return self.graph.has_ends(arc)

    def head(self, arc: int) -> int:
        return self.graph.tail(arc)

    def tail(self, arc: int) -> int:
        return self.graph.head(arc)


@kernel
def _deal(keys: Ints, next_place: Ints, order: Ints) -> None:
    for index in range(keys.size):
        prefetch(next_place, keys[min(index + 32, keys.size - 1)])
        prefetch(order, next_place[keys[min(index + 16, keys.size - 1)]])
        order[next_place[keys[index]]] = index
        next_place[keys[index]] += 1


def group_by(keys: Ints, key_count: int) -> tuple[Ints, Ints]:
    """A stable counting sort: where each key's group starts, and the indices in sorted order."""
    first = np.zeros(key_count + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=key_count), out=first[1:])
    order = np.empty(len(keys), np.int32)
    _deal(np.require(keys, np.int32, ["C", "W"]), first.copy(), order)
    return first, order


def arrange_arcs(tails: Ints, heads: Ints, costs: Floats, node_count: int) -> tuple[ArcArrays, Ints]:
    """The graph, and for each of its arcs the position that it had in the arguments."""
    first_out, order = group_by(tails, node_count)
    tails, heads, costs = tails.take(order), heads.take(order), costs.take(order)
    first_in, in_arcs = group_by(heads, node_count)
    by_head = (in_arcs, tails.take(in_arcs), costs.take(in_arcs))
    return ArcArrays(first_out, tails, heads, costs, first_in, *by_head), order
