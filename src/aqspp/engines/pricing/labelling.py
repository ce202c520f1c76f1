"""One round: extending labels in order of the first resource, from one end to the other.

A label remembers some of the nodes that it has passed, and does not go back to those. It is not extended
along an arc if another at its node has no more of any resource, remembers no more, and costs no more once
each has paid its turn. Nor is it if its cost, with a bound on the rest of the way, reaches the threshold. So
for each part of each elementary route under the threshold, the round finds a walk that is as good.
"""

from typing import NamedTuple

import numpy as np

from aqspp.engines.pricing.model import Way
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.heap import Heap, empty_heap, with_room
from aqspp.kernels.inlining import inlined
from aqspp.kernels.primitives import unsigned
from aqspp.kernels.records import kernel_record
from aqspp.problem.meter import Meter
from aqspp.support.memory import require_memory

NONE = -1
ARC, PARENT, NODE = range(3)
_USED, _FREE, _FRONTS_USED, _ENDED, _SETTLED, _SCANNED = range(6)
_START, _COUNT, _ROOM = range(3)
_BLOCK = 16
_WORK_A_SLICE = 1 << 22
_DONE, _PAUSED, _FULL = range(3)


@kernel_record
class Memory(NamedTuple):
    """What labels remember. Along an arc a label keeps the bits of that arc's mask, and adds its head's."""

    bits: Ints  # by node; NONE if no label remembers it
    masks: Ints  # by row and word
    rows: Ints  # by arc of the way


@kernel_record
class Grid(NamedTuple):
    """Equal steps of the first resource."""

    origin: float
    scale: float
    steps: int
    filled: float  # the share of a step that its values can reach: all, unless they are whole numbers

    def most_in(self, step: int) -> float:
        return self.origin + (step + self.filled) / self.scale if step < self.steps - 1 else np.inf

    def step_of(self, value: float) -> int:
        return int(min(max((value - self.origin) * self.scale, 0.0), self.steps - 1.0))


@kernel_record
class Bounds(NamedTuple):
    """By step and arc, the least cost of the rest of a route from that arc on, the arc included."""

    grid: Grid
    costs: Floats


@kernel_record
class Labels(NamedTuple):
    values: Floats  # by label: its cost, and then its resources
    links: Ints  # by label: ARC, PARENT, NODE
    remembered: Ints  # by label and word
    counters: Ints
    ended: Ints  # those that reached the end
    #: Each node's front holds the settled labels that may yet beat one, in blocks that NaN fills up.
    fronts: Ints  # by node: _START, _COUNT, _ROOM
    front_costs: Floats
    front_words: Ints  # all of a label's words, joined by `or`
    front_labels: Ints
    cheapest: Ints  # by fine step and node, a label to hold new ones against
    plainest: Floats  # likewise, the cost and first resource of one that remembers and has used nothing else
    beams: Floats  # by node and step, the few least costs; a narrow search drops every other label
    onward: Ints  # room for the arcs out of one node, and for the costs of turning onto them
    onward_costs: Floats

    def needs_no_more(self, one: int, other: int, first: int) -> bool:
        """Return whether one label remembers no more, and has used no more from the `first` value on."""
        for value in range(first, self.values.shape[1]):
            if self.values[unsigned(one), value] > self.values[unsigned(other), value]:
                return False
        for word in range(self.remembered.shape[1]):
            if self.remembered[unsigned(one), word] & ~self.remembered[unsigned(other), word]:
                return False
        return True

    def enters_beam(self, node: int, step: int, cost: float) -> bool:
        rank = self.beams.shape[2] - 1
        if cost >= self.beams[node, step, rank]:
            return False
        while rank and self.beams[node, step, rank - 1] > cost:
            self.beams[node, step, rank] = self.beams[node, step, rank - 1]
            rank -= 1
        self.beams[node, step, rank] = cost
        self.plainest[step, node, 0], self.plainest[step, node, 1] = self.beams[node, step, -1], -np.inf
        return True

    def release(self, label: int) -> None:
        self.links[label, PARENT] = self.counters[_FREE]
        self.counters[_FREE] = label


@inlined
def _useful_arcs(
    way: Way, memory: Memory, bounds: Bounds, labels: Labels, label: int, threshold: float
) -> int:
    """List the arcs on which a label may still end under the threshold, and return their count."""
    node, arc = labels.links[label, NODE], labels.links[label, ARC]
    cost = labels.values[label, 0]
    step = bounds.grid.step_of(-labels.values[label, 1])
    has_turns = way.dearest_turns[node] > 0
    count = 0
    for onward in range(way.first[node], way.first[node + 1]):
        rest = bounds.costs[unsigned(step), unsigned(onward)]
        if cost + rest >= threshold:
            continue
        before = cost + way.turns[way.before[arc] + way.after[unsigned(onward)]] if has_turns else cost
        bit = memory.bits[unsigned(way.heads[unsigned(onward)])]
        if (
            before < np.inf
            and before + rest < threshold
            and not (bit >= 0 and labels.remembered[label, bit >> 6] >> (bit & 63) & 1)
        ):
            labels.onward[count], labels.onward_costs[count] = onward, before
            count += 1
    return count


@inlined
def _not_beaten_on(way: Way, labels: Labels, other: int, count: int) -> int:
    """Keep the listed arcs onto which another label turns at a higher cost, and return their count."""
    cost, row = labels.values[other, 0], way.before[labels.links[other, ARC]]
    kept = 0
    for index in range(count):
        onward, before = labels.onward[index], labels.onward_costs[index]
        labels.onward[kept], labels.onward_costs[kept] = onward, before
        kept += cost + way.turns[row + way.after[unsigned(onward)]] > before
    return kept


@inlined
def _may_beat(labels: Labels, block: int, cost: float, words: int) -> bool:
    """Return whether any label of a block is as cheap, and seems to remember no more. It has no branch."""
    found = 0
    for offset in range(_BLOCK):
        position = unsigned(block + offset)
        found += (labels.front_costs[position] <= cost) & (labels.front_words[position] & ~words == 0)
    return found > 0


@inlined
def _may_lose(labels: Labels, block: int, cost: float, words: int) -> bool:
    found = 0
    for offset in range(_BLOCK):
        position = unsigned(block + offset)
        found += (labels.front_costs[position] >= cost) & (words & ~labels.front_words[position] == 0)
    return found > 0


@inlined
def _move_in_front(labels: Labels, old: int, new: int) -> None:
    labels.front_costs[new] = labels.front_costs[old]
    labels.front_words[new] = labels.front_words[old]
    labels.front_labels[new] = labels.front_labels[old]
    labels.front_costs[old] = np.nan


@inlined
def _enter_front(labels: Labels, label: int, words: int, dearest: float) -> None:
    """Put a label into its node's front, and drop those that it beats from now on."""
    node, arc, cost = labels.links[label, NODE], labels.links[label, ARC], labels.values[label, 0]
    start, count = labels.fronts[node, _START], labels.fronts[node, _COUNT]
    for block in range(start + (count - 1) // _BLOCK * _BLOCK, start - 1, -_BLOCK):
        if _may_lose(labels, block, cost, words):
            for position in range(block + _BLOCK - 1, block - 1, -1):
                if labels.front_costs[position] >= cost and words & ~labels.front_words[position] == 0:
                    other = labels.front_labels[position]
                    is_cheaper = (
                        cost + dearest <= labels.front_costs[position] or labels.links[other, ARC] == arc
                    )
                    if is_cheaper and labels.needs_no_more(label, other, 2):
                        count -= 1
                        _move_in_front(labels, start + count, position)
    if count == labels.fronts[node, _ROOM]:
        moved, room = labels.counters[_FRONTS_USED], 2 * count + _BLOCK
        for index in range(room):
            labels.front_costs[moved + index] = np.nan
        for index in range(count):
            _move_in_front(labels, start + index, moved + index)
        start = labels.fronts[node, _START] = moved
        labels.fronts[node, _ROOM] = room
        labels.counters[_FRONTS_USED] += room
    labels.front_costs[start + count] = cost
    labels.front_words[start + count] = words
    labels.front_labels[start + count] = label
    labels.fronts[node, _COUNT] = count + 1


@inlined
def _unbeaten_arcs(
    way: Way, memory: Memory, bounds: Bounds, labels: Labels, label: int, words: int, threshold: float
) -> int:
    """List the useful arcs on which no label of its node's front beats a label. Return their count."""
    node, arc, cost = labels.links[label, NODE], labels.links[label, ARC], labels.values[label, 0]
    start, count = labels.fronts[node, _START], labels.fronts[node, _COUNT]
    useful = NONE
    for block in range(start + (count - 1) // _BLOCK * _BLOCK, start - 1, -_BLOCK):  # the newest are the best
        if not _may_beat(labels, block, cost, words):
            continue
        for position in range(block + _BLOCK - 1, block - 1, -1):
            if not (labels.front_costs[position] <= cost and labels.front_words[position] & ~words == 0):
                continue
            other = labels.front_labels[position]
            if not labels.needs_no_more(other, label, 1):
                continue
            if (
                labels.front_costs[position] + way.dearest_turns[node] <= cost
                or labels.links[other, ARC] == arc
            ):
                return 0
            if useful == NONE:
                useful = _useful_arcs(way, memory, bounds, labels, label, threshold)
            useful = _not_beaten_on(way, labels, other, useful)
            if not useful:
                return 0
    return _useful_arcs(way, memory, bounds, labels, label, threshold) if useful == NONE else useful


@inlined
def _promising_arcs(way: Way, labels: Labels, label: int, count: int, found: Bounds, fine: Grid) -> int:
    """Note the cost of passing each listed arc. Keep those whose label is not beaten at a glance."""
    used = labels.values[label, 1]
    row = unsigned(found.grid.step_of(used))
    kept = 0
    for index in range(count):
        arc = unsigned(labels.onward[index])
        head, cost = unsigned(way.heads[arc]), labels.onward_costs[index] + way.costs[arc]
        reached = used + way.uses[arc, 0]
        cost = cost if reached <= way.ceilings[head, 0] else np.inf
        found.costs[row, arc] = min(found.costs[row, arc], cost)
        step = unsigned(fine.step_of(reached))
        labels.onward[kept], labels.onward_costs[kept] = labels.onward[index], cost
        is_beaten = (labels.plainest[step, head, 0] <= cost) & (labels.plainest[step, head, 1] <= reached)
        kept += (cost < np.inf) & (not is_beaten)
    return kept


@inlined
def _extend(
    way: Way, memory: Memory, labels: Labels, queue: Heap, label: int, index: int, fine: Grid, tie: float
) -> None:
    arc = labels.onward[index]
    head, cost = way.heads[arc], labels.onward_costs[index]
    is_reused = labels.counters[_FREE] != NONE
    new = labels.counters[_USED]  # until it is kept, it lies beyond all others
    for resource in range(way.uses.shape[1]):
        used = max(labels.values[label, resource + 1] + way.uses[arc, resource], way.floors[head, resource])
        if used > way.ceilings[head, resource]:
            return
        labels.values[new, resource + 1] = used
    step = fine.step_of(labels.values[new, 1])
    if labels.beams.size and head != way.end and not labels.enters_beam(head, step, cost):
        return
    labels.values[new, 0] = cost
    others = 0
    for word in range(labels.remembered.shape[1]):
        labels.remembered[new, word] = labels.remembered[label, word] & memory.masks[memory.rows[arc], word]
        others |= labels.remembered[new, word]
    if memory.bits[head] >= 0:
        labels.remembered[new, memory.bits[head] >> 6] |= 1 << (memory.bits[head] & 63)
    is_plain = others == 0 and not labels.beams.size and way.uses.shape[1] == 1 and head != way.end
    if is_plain and cost + way.dearest_turns[head] < labels.plainest[step, head, 0]:
        labels.plainest[step, head, 0] = cost + way.dearest_turns[head]
        labels.plainest[step, head, 1] = labels.values[new, 1]
    rival = labels.cheapest[unsigned(step), unsigned(head)]
    has_rival = rival != NONE and labels.links[rival, NODE] == head and labels.values[rival, 0] <= cost
    if (
        has_rival
        and labels.values[rival, 0] + way.dearest_turns[head] <= cost
        and labels.needs_no_more(rival, new, 1)
    ):
        return
    if is_reused:
        spare, new = new, labels.counters[_FREE]
        labels.counters[_FREE] = labels.links[new, PARENT]
        for value in range(labels.values.shape[1]):
            labels.values[new, value] = labels.values[spare, value]
        for word in range(labels.remembered.shape[1]):
            labels.remembered[new, word] = labels.remembered[spare, word]
    else:
        labels.counters[_USED] += 1
    labels.links[new, ARC], labels.links[new, PARENT], labels.links[new, NODE] = arc, label, head
    if head == way.end:
        labels.ended[labels.counters[_ENDED]] = new
        labels.counters[_ENDED] += 1
        return
    if not has_rival:
        labels.cheapest[unsigned(step), unsigned(head)] = new
    queue.push(labels.values[new, 1] + tie * cost, new)


@kernel
def _advance(
    way: Way,
    memory: Memory,
    bounds: Bounds,
    labels: Labels,
    queue: Heap,
    found: Bounds,
    fine: Grid,
    threshold: float,
    tie: float,
) -> int:
    """Settle labels for a moment."""
    work = 0
    degree = labels.onward.size
    while queue.top() < np.inf:
        if work > _WORK_A_SLICE:
            return _PAUSED
        label = queue.items[0]
        node, cost = labels.links[label, NODE], labels.values[label, 0]
        count = labels.fronts[node, _COUNT]
        if labels.counters[_USED] + degree >= labels.ended.size or not queue.has_room(degree):
            return _FULL
        if labels.counters[_FRONTS_USED] + 2 * count + _BLOCK > labels.front_costs.size:
            return _FULL
        queue.pop()
        if labels.beams.size and cost > labels.beams[node, fine.step_of(labels.values[label, 1]), -1]:
            labels.release(label)
            continue
        words = 0
        for word in range(labels.remembered.shape[1]):
            words |= labels.remembered[label, word]
        useful = _unbeaten_arcs(way, memory, bounds, labels, label, words, threshold)
        work += count // 4 + degree
        if not useful:
            labels.release(label)
            continue
        _enter_front(labels, label, words, way.dearest_turns[node])
        for index in range(_promising_arcs(way, labels, label, useful, found, fine)):
            _extend(way, memory, labels, queue, label, index, fine, tie)
        labels.counters[_SETTLED] += 1
        labels.counters[_SCANNED] += way.first[node + 1] - way.first[node]
        work += count // 4 + 8 * useful
    return _DONE


def _larger(array: np.ndarray, used: int, size: int) -> np.ndarray:
    larger = np.empty((size, *array.shape[1:]), array.dtype)
    larger[:used] = array[:used]
    return larger


def _with_room(labels: Labels) -> Labels:
    used, fronts_used = labels.counters[[_USED, _FRONTS_USED]].tolist()
    advice = "give a time_limit, or ask for a draft"
    if used + len(labels.onward) >= len(labels.ended):
        size = 2 * (used + len(labels.onward))
        names = "values", "links", "remembered", "ended"
        each = sum(getattr(labels, name)[:1].nbytes for name in names) + 48  # with its entry in the queue
        require_memory(size * each, f"room for {size:,} labels of the pricer", advice)
        labels = labels._replace(**{name: _larger(getattr(labels, name), used, size) for name in names})
    if (size := fronts_used + 2 * int(labels.fronts[:, _COUNT].max()) + _BLOCK) > len(labels.front_costs):
        require_memory(48 * size, f"room for {2 * size:,} labels of the pricer", advice)
        names_of_fronts = "front_costs", "front_words", "front_labels"
        labels = labels._replace(
            **{name: _larger(getattr(labels, name), fronts_used, 2 * size) for name in names_of_fronts}
        )
    return labels


class Round:
    """It writes the least cost of reaching and passing each arc into `found`, by the step before the arc."""

    def __init__(
        self, way: Way, memory: Memory, bounds: Bounds, grid: Grid, fine: Grid, width: int = 0
    ) -> None:
        self._fine = fine
        self.way, self._memory, self._bounds = way, memory, bounds
        self.found = Bounds(grid, np.full((grid.steps, len(way.arcs)), np.inf))
        nodes, degree = len(way.floors), int(np.diff(way.first).max())
        size = 4096 + 2 * degree
        self.labels = Labels(
            np.empty((size, 1 + way.uses.shape[1])),
            np.empty((size, 3), np.int64),
            np.empty((size, memory.masks.shape[1]), np.int64),
            np.array([1, NONE, 0, 0, 0, 0]),
            np.empty(size, np.int64),
            np.zeros((nodes, 3), np.int64),
            np.empty(size),
            np.empty(size, np.int64),
            np.empty(size, np.int64),
            np.full((fine.steps, nodes), NONE, np.int32),
            np.full((fine.steps, nodes, 2), np.inf),
            np.full((nodes, fine.steps, width), np.inf),
            np.empty(degree + 1, np.int64),
            np.empty(degree + 1),
        )
        self.labels.values[0] = 0, *way.floors[way.start]
        self.labels.links[0] = NONE, NONE, way.start
        self.labels.remembered[0] = 0

    @property
    def settled(self) -> int:
        return int(self.labels.counters[_SETTLED])

    def run(self, threshold: float, meter: Meter) -> None:
        # Of labels with the same first resource the cheapest goes first, so that it can beat the others.
        tie = (
            1e-7
            / self.found.grid.scale
            / max(float(np.abs(self.way.costs).max(initial=0)), 1e-300)
            / len(self.way.floors)
        )
        queue = empty_heap(len(self.labels.ended))
        queue.keys[0], queue.items[0], queue.size[0] = 0.0, 0, 1
        state = _PAUSED
        try:
            while state != _DONE:
                meter.check()
                if state == _FULL:
                    self.labels = _with_room(self.labels)
                    queue = with_room(queue, len(self.labels.onward))
                state = _advance(
                    self.way,
                    self._memory,
                    self._bounds,
                    self.labels,
                    queue,
                    self.found,
                    self._fine,
                    threshold,
                    tie,
                )
        finally:
            meter.count(*self.labels.counters[[_SETTLED, _SCANNED]].tolist())

    def ended(self, most: int) -> tuple[Ints, Floats]:
        """Return the cheapest labels that reached the end, and their costs, in order."""
        labels = self.labels.ended[: self.labels.counters[_ENDED]]
        costs = self.labels.values[labels, 0]
        some = np.argpartition(costs, most)[:most] if most < len(costs) else np.arange(len(costs))
        some = some[np.argsort(costs[some], kind="stable")]
        return labels[some], costs[some]
