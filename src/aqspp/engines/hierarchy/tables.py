"""Many costs at once on a prepared network.

To every node: climb from the source, and then let each chain in turn, from the highest, take its label from
above. For a matrix: each target's climb leaves its labels in buckets, and each source's climb reads them.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aqspp.engines.engine import MatrixTask
from aqspp.engines.hierarchy.index import Hierarchy, Prepared, list_ancestors, relax
from aqspp.engines.hierarchy.sums import Sums, for_one_task, sums_of
from aqspp.engines.network.chain_labels import Side, Workspace, seed_ends, seed_starts
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.inlining import inlined
from aqspp.kernels.primitives import unsigned, widened
from aqspp.kernels.records import kernel_record
from aqspp.problem.graphs import ArcArrays, group_by
from aqspp.problem.network.core import NetworkCore
from aqspp.problem.stops import StopArcs
from aqspp.problem.turns import Turns
from aqspp.support.memory import require_memory

#: Sources or targets to a task; and targets to a set of buckets, so that a row of it stays in the cache.
_TASK, _BLOCK = 50, 4000


@kernel_record
class _Buckets(NamedTuple):
    first: Ints  # by chain
    columns: Ints
    labels: Floats
    sums: Floats  # beside the labels, if there is a measure
    end_positions: Ints  # rising: where in the chains each arc into a target is
    end_columns: Ints
    end_costs: Floats
    end_places: Ints  # among the arcs of all targets


@kernel
def _sweep_down(
    graph: ArcArrays,
    turns: Turns,
    index: Hierarchy,
    space: Workspace,
    arcs: Ints,
    labels: Floats,
    out: Floats,
) -> None:
    side, chains = space.forward, index.chains
    seed_starts(graph, turns, chains, space, arcs, labels)
    for chain in side.touched[: list_ancestors(index, space, side)]:
        relax(index, side, widened(chain), False)
    for chain in range(index.parents.size - 1, -1, -1):
        label, (first, stop) = side.labels[unsigned(chain)], index.edges_of(chain, True)
        for edge in range(first, stop):
            label = min(
                label, side.labels[unsigned(index.highers[unsigned(edge)])] + index.costs[unsigned(edge)]
            )
        side.labels[unsigned(chain)] = label
        for position in range(chains.first[unsigned(chain)], chains.first[unsigned(chain + 1)]):
            label, node = (
                label + chains.steps[unsigned(position)],
                unsigned(graph.heads[unsigned(chains.arcs[unsigned(position)])]),
            )
            out[node] = min(out[node], label)
    for offset in range(arcs.size):
        label, start = labels[offset], chains.positions[arcs[offset]]
        for position in range(start, chains.first[chains.owners[arcs[offset]] + 1]):
            label, node = (
                label + chains.steps[position] * (position > start),
                unsigned(graph.heads[chains.arcs[position]]),
            )
            out[node] = min(out[node], label)
    for chain in range(index.parents.size):
        side.labels[chain] = np.inf
    side.used[0] = 0


def costs_to_nodes(core: NetworkCore, prepared: Prepared, arcs: Ints, labels: Floats) -> Floats:
    out = np.full(core.node_count, np.inf)
    with prepared.workspaces.lent() as space:
        _sweep_down(core.graph, core.turns, prepared.hierarchy, space, arcs, labels, out)
    return out


@inlined
def _is_beaten(index: Hierarchy, side: Side, chain: int, is_down: bool) -> bool:
    """Whether a finished climb reaches a chain more cheaply from above. Then no best walk has its top
    there.
    """
    first, stop = index.edges_of(chain, not is_down)
    label = side.labels[unsigned(chain)]
    for edge in range(first, stop):
        if side.labels[unsigned(index.highers[unsigned(edge)])] + index.costs[unsigned(edge)] < label:
            return True
    return label == np.inf


@inlined
def _climb(index: Hierarchy, space: Workspace, side: Side, is_down: bool) -> int:
    """Put into the path the chains where a best walk may have its top. Return how many."""
    reached, count = side.touched[: list_ancestors(index, space, side)], 0
    for chain in reached:
        if side.labels[unsigned(chain)] < np.inf:
            relax(index, side, widened(chain), is_down)
    for chain in reached:
        space.path[count] = chain
        count += not _is_beaten(index, side, widened(chain), is_down)
    return count


@kernel
def _fill(
    index: Hierarchy,
    space: Workspace,
    targets: StopArcs,
    first: int,
    stop: int,
    sums: Sums | None,
    found: tuple[Ints, Ints, Floats, Floats],
) -> tuple[int, int]:
    """Climb from targets until `found` is full. Return the next target and the entries made."""
    used = 0
    for column in range(first, stop):
        span = slice(targets.first[column], targets.first[column + 1])
        seed_ends(index.chains, space, targets.arcs[span], targets.costs[span])
        if sums is not None:
            sums.seed(space.backward, targets.arcs[span], targets.first[column], True)
        count = _climb(index, space, space.backward, True)
        if sums is not None:
            sums.carry(index, space.backward, True)
        fits = used + count <= found[0].size
        for chain in space.path[: count * fits]:
            found[0][used], found[1][used], found[2][used] = chain, column, space.backward.labels[chain]
            if sums is not None:
                found[3][used] = sums.by_chain[chain]
            used += 1
        space.backward.forget()
        if not fits:
            return column, used
    return stop, used


@inlined
def _read_sums(side: Side, tops: Ints, buckets: _Buckets, row: Floats, by_chain: Floats, out: Floats) -> None:
    """Of the entries that gave the row its costs."""
    for chain in tops:
        label = side.labels[chain]
        for entry in range(buckets.first[chain], buckets.first[chain + 1]):
            column = unsigned(buckets.columns[unsigned(entry)])
            if label + buckets.labels[unsigned(entry)] == row[column]:
                out[column] = by_chain[chain] + buckets.sums[unsigned(entry)]


@kernel
def _read(
    graph: ArcArrays,
    turns: Turns,
    index: Hierarchy,
    space: Workspace,
    sources: StopArcs,
    buckets: _Buckets,
    first: int,
    stop: int,
    matrix: Floats,
    sums: Sums | None,
) -> None:
    chains = index.chains
    for source in range(first, stop):
        span, row = slice(sources.first[source], sources.first[source + 1]), matrix[source]
        arcs, labels = sources.arcs[span], sources.costs[span]
        seed_starts(graph, turns, chains, space, arcs, labels)
        if sums is not None:
            sums.seed(space.forward, arcs, sources.first[source], False)
        tops = space.path[: _climb(index, space, space.forward, False)]
        for chain in tops:
            label = space.forward.labels[chain]
            for entry in range(buckets.first[chain], buckets.first[chain + 1]):
                column = unsigned(buckets.columns[unsigned(entry)])
                row[column] = min(row[column], label + buckets.labels[unsigned(entry)])
        if sums is not None:
            sums.carry(index, space.forward, False)
            _read_sums(space.forward, tops, buckets, row, sums.by_chain, sums.matrix[source])
        space.forward.forget()
        for offset in range(arcs.size):  # targets further along the same chain
            position, label = widened(chains.positions[arcs[offset]]), labels[offset]
            entry, high = 0, buckets.end_positions.size
            while entry < high:
                middle = (entry + high) >> 1
                entry, high = (
                    (middle + 1, high) if buckets.end_positions[middle] < position else (entry, middle)
                )
            while (
                entry < buckets.end_positions.size
                and buckets.end_positions[entry] < chains.first[chains.owners[arcs[offset]] + 1]
            ):
                label += chains.span_cost(position + 1, buckets.end_positions[entry] + 1)
                position, column = widened(buckets.end_positions[entry]), unsigned(buckets.end_columns[entry])
                if sums is not None and label + buckets.end_costs[entry] < row[column]:
                    sums.matrix[source, column] = (
                        sums.at_starts[sources.first[source] + offset]
                        + sums.chains.span_cost(chains.positions[arcs[offset]] + 1, position + 1)
                        + sums.after_ends[buckets.end_places[entry]]
                    )
                row[column] = min(row[column], label + buckets.end_costs[entry])
                entry += 1


def fill_matrix(core: NetworkCore, prepared: Prepared, task: MatrixTask, matrix: Floats) -> None:
    index, (rows, columns), targets = prepared.hierarchy, matrix.shape, task.targets
    sources = task.sources._replace(costs=task.sources.costs + core.arc_costs(task.sources.arcs))
    sums = task.measure and sums_of(index, task.measure)

    def climb_from_targets(first: int, stop: int) -> list[list[Any]]:
        entries, room, own = [], 400 * _TASK, sums and for_one_task(sums)
        with prepared.workspaces.lent() as space:
            while first < stop:
                numbers = np.empty(room), np.empty(room if task.measure else 0)
                found = np.empty(room, np.int32), np.empty(room, np.int32), *numbers
                (first, used), room = _fill(index, space, targets, first, stop, own, found), 2 * room
                entries.append([column[:used] for column in found])
        return entries

    def read_rows(buckets: _Buckets, first: int) -> None:
        with prepared.workspaces.lent() as space:
            own = first, min(first + _TASK, rows), matrix, sums and for_one_task(sums)
            _read(core.graph, core.turns, index, space, sources, buckets, *own)

    for left in range(0, columns, _BLOCK):
        cuts = [*range(left, min(left + _BLOCK, columns), _TASK), min(left + _BLOCK, columns)]
        entries = [piece for pieces in task.run(climb_from_targets, cuts[:-1], cuts[1:]) for piece in pieces]
        chains, owners, labels, totals = map(np.concatenate, zip(*entries))
        require_memory(60 * len(chains), "the buckets of a matrix")
        first, (_, order, owners, labels) = group_by(chains, len(index.parents), owners, labels)
        positions = np.arange(targets.first.item(left), targets.first.item(cuts[-1]))
        positions = positions[np.argsort(index.chains.positions[targets.arcs[positions]])]
        ends = (
            index.chains.positions[targets.arcs[positions]],
            np.searchsorted(targets.first, positions, "right") - 1,
        )
        totals = totals[order] if task.measure else totals
        buckets = _Buckets(first, owners, labels, totals, *ends, targets.costs[positions], positions)
        list(task.run(partial(read_rows, buckets), range(0, rows, _TASK)))
