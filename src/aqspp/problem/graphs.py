"""What a kernel may ask of a graph, and the graph that is stored as arrays."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.primitives import prefetch, unsigned, widened
from aqspp.kernels.records import kernel_record
from aqspp.problem.arrays import concatenated_ranges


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


@kernel_record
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


@kernel_record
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


_Sortable = tuple[Ints, Ints, Ints, Floats]  # keys, indices, others, costs


@kernel
def _deal(columns: _Sortable, shift: int, first: Ints, dealt: _Sortable) -> None:
    """A stable counting sort by `key >> shift`. `first`, all zeros, becomes where each group starts."""
    keys, indices, others, costs = columns
    for key in keys:
        first[unsigned((key >> shift) + 2)] += 1
    for later in range(2, first.size):
        first[later] += first[later - 1]
    for row in range(keys.size):
        group = unsigned((keys[row] >> shift) + 1)
        position = unsigned(first[group])
        first[group] += 1
        dealt[0][position], dealt[1][position] = keys[row], indices[row]
        dealt[2][position], dealt[3][position] = others[row], costs[row]


def group_by(keys: Ints, key_count: int, others: Ints, costs: Floats) -> tuple[Ints, _Sortable]:
    """Sort stably by key. Return where each key's group starts, and the sorted columns."""
    keys, others = (np.require(values, np.int32, ["C", "W"]) for values in (keys, others))
    columns: Any = (
        keys,
        np.arange(len(keys), dtype=np.int32),
        others,
        np.require(costs, np.float64, ["C", "W"]),
    )
    # A first pass into a few coarse groups lets the second work within the cache.
    is_scattered = key_count > 1 << 14 and (keys[1:] < keys[:-1]).any()
    for shift in (int(key_count).bit_length() - 7, 0) if is_scattered else (0,):
        first = np.zeros((key_count >> shift) + 3, np.int64)
        dealt: Any = tuple(map(np.empty_like, columns))
        _deal(columns, shift, first, dealt)
        columns = dealt
    return first[: key_count + 1], columns


def arrange_arcs(tails: Ints, heads: Ints, costs: Floats, node_count: int) -> tuple[ArcArrays, Ints]:
    """The graph, and for each of its arcs the position that it had in the arguments."""
    first_out, (tails, order, heads, costs) = group_by(tails, node_count, heads, costs)
    first_in, by_head = group_by(heads, node_count, tails, costs)
    return ArcArrays(first_out, tails, heads, costs, first_in, *by_head[1:]), order


@kernel
def _index_arcs(graph: ArcArrays) -> bool:
    last_tail = last_key = -1
    for position in range(graph.tails.size):
        arc = unsigned(graph.in_arcs[position])
        key = widened(graph.heads[arc]) << 32 | widened(arc)
        if graph.tails[position] < last_tail or key <= last_key:
            return False
        last_tail, last_key = graph.tails[position], key
        graph.first_out[unsigned(last_tail + 1)] = graph.first_in[unsigned(graph.heads[arc] + 1)] = (
            position + 1
        )
        graph.in_tails[position], graph.in_costs[position] = graph.tails[arc], graph.costs[arc]
    for node in range(1, graph.first_out.size):
        graph.first_out[node] = max(graph.first_out[node], graph.first_out[node - 1])
        graph.first_in[node] = max(graph.first_in[node], graph.first_in[node - 1])
    return True


def arcs_in_order(
    tails: Ints, heads: Ints, costs: Floats, by_head: Ints, node_count: int
) -> ArcArrays | None:
    """A graph that was arranged before, its numbers all in range. None if it is out of order."""
    first_out, first_in = np.zeros((2, node_count + 1), np.int64)
    graph = ArcArrays(
        first_out, tails, heads, costs, first_in, by_head, np.empty_like(tails), np.empty_like(costs)
    )
    return graph if _index_arcs(graph) else None


def neighbour_counts(tails: Ints, heads: Ints, node_count: int) -> Ints:
    """By node, how many others an arc joins it to, either way. A loop counts twice."""
    links = np.sort(np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads))
    links = links[np.diff(links, prepend=-1) > 0]
    return np.bincount(np.concatenate((links >> 32, links & 0xFFFFFFFF)), minlength=node_count)


def turn_pairs(tails: Ints, heads: Ints, node_count: int) -> tuple[Ints, Ints]:
    """Every turn among arcs that are in order of tail, as two positions; in order of the first, then the
    second.
    """
    degrees = np.bincount(tails, minlength=node_count)
    counts = degrees[heads]
    return np.repeat(np.arange(len(tails)), counts), concatenated_ranges(
        (np.cumsum(degrees) - degrees)[heads], counts
    )
