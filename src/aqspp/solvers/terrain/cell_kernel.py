"""The inner loop of `auto` on terrain: expand all of a cell's labels at once, in vector registers.

A cell holds one label for each step into it. A label is fresh from when it falls until it is expanded.
Any label that falls is made fresh again, so the order of expansion affects speed and never the result.
"""

from typing import Any

import numpy as np
from numpy import uint64 as unsigned

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats
from aqspp.kernels.buckets import NO_ITEM, Buckets
from aqspp.kernels.compiling import inlined, kernel, prefetch, widened
from aqspp.kernels.heap import Heap
from aqspp.problem.gamma import call_gamma
from aqspp.problem.grid import STEPS, GridTurns
from aqspp.solvers.terrain.stencil import Bound, Stencil
from aqspp.solvers.terrain.tiles import SIDE, Tiles

_LOOK_AHEAD = 6


@inlined
def _around(raster: Floats, node: int, offsets: tuple[int, ...], reach: int, scratch: Floats) -> Any:
    """A raster's values round a cell. Lanes that leave the raster hold any value: their steps are closed."""
    if reach <= node < raster.size - reach:
        return lanes.gather(raster, node, offsets)
    for step in range(len(offsets)):
        scratch[step] = raster[min(max(node + offsets[step], 0), raster.size - 1)]
    return lanes.load(scratch, 0, offsets)


@inlined
def _step_costs(turns: GridTurns, stencil: Stencil, node: int, band: int, rises: Any, scratch: Floats) -> Any:
    """`Grid.step_cost` for every step out of a cell."""
    grid, like, reach = turns.grid, stencil.nodes, stencil.node_reach
    lengths = lanes.load(grid.lengths, band * len(like), like)
    distances = lanes.root(lengths * lengths + rises * rises)
    if grid.friction.size:
        mean = 0.5 * (grid.friction[unsigned(node)] + _around(grid.friction, node, like, reach, scratch))
        if len(like) > 8:
            near = _around(grid.friction, node, stencil.near, reach, scratch)
            mean = 0.5 * mean + 0.25 * (near + _around(grid.friction, node, stencil.far, reach, scratch))
        distances = distances * mean
    return distances + grid.climb_weight * lanes.magnitude(rises)


@inlined
def _user_costs(turns: GridTurns, stencil: Stencil, node: int, step_in: int, scratch: Floats) -> Any:
    offsets = turns.grid.offsets
    for step in range(len(stencil.nodes)):
        is_open = turns.grid.open_steps[node] >> step & 1
        cells = node - offsets[step_in], node, node + offsets[step]
        scratch[step] = call_gamma(turns.user_gamma, cells) if is_open else np.inf
    return lanes.load(scratch, 0, stencil.nodes)


@inlined
def _best_ways_out(
    turns: GridTurns, stencil: Stencil, tiles: Tiles, slot: int, node: int, target: int, scratch: Floats
) -> tuple[Any, Any, int]:
    """For each step out, its best label from the fresh ones and the step in that gives it; and their count.

    Where Γ is a metric, arriving by step a at cost x serves every way out as well as arriving by step b
    at x + Γ(a, b) would. The cell's labels are lowered to those costs without becoming fresh, so such
    arrivals are never expanded. The target's are left alone, as routes are read from them.
    """
    grid, like = turns.grid, stencil.nodes
    width, band = len(like), grid.band(node)
    rises = _around(grid.elevation, node, like, stencil.node_reach, scratch) - grid.elevation[unsigned(node)]
    step_costs = _step_costs(turns, stencil, node, band, rises, scratch)
    slopes_out = turns.grade_weight * (rises * lanes.load(stencil.per_length, band * width, like))
    slopes_in = 0.0 - lanes.opposite(slopes_out)
    lanes.store(scratch, width, slopes_in)

    best, best_steps = lanes.filled(np.inf, like), lanes.filled(0.0, like)
    ceilings = lanes.load(tiles.labels, slot * width, like)
    fresh, count = tiles.cells[unsigned(slot)].fresh, 0
    while fresh:
        step_in = lanes.lowest_bit(fresh)
        fresh &= fresh - 1
        count += 1
        label = tiles.labels[unsigned(slot * width + step_in)]
        leaving = arriving = label + lanes.load(turns.bends, (band * width + step_in) * width, like)
        if turns.grade_weight:
            slope = scratch[unsigned(width + step_in)]
            leaving = leaving + lanes.magnitude(slopes_out - slope)
            arriving = arriving + lanes.magnitude(slopes_in - slope)
        if turns.user_gamma:
            leaving = leaving + _user_costs(turns, stencil, node, step_in, scratch)
        best_steps = lanes.where_less(leaving, best, float(step_in), best_steps)
        best = lanes.where_less(leaving, best, leaving, best)
        ceilings = lanes.where_less(arriving, ceilings, arriving, ceilings)
    if stencil.is_metric and node != target:
        lanes.store(tiles.labels, slot * width, ceilings)
    return best + step_costs, best_steps, count


@inlined
def lower_label(tiles: Tiles, queue: Buckets, slot: int, step: int, label: float, parent: int) -> None:
    tiles.labels[unsigned(slot * tiles.width + step)] = label
    tiles.parents[unsigned(slot * tiles.width + step)] = parent
    cell = tiles.cells[unsigned(slot)]
    cell.fresh |= 1 << step
    if label < cell.due:
        cell.due = label
        queue.push(label, slot)


@inlined
def _pass_on(
    stencil: Stencil,
    tiles: Tiles,
    queue: Buckets,
    slot: int,
    steps: int,
    offers: Any,
    parents: Any,
    scratch: Floats,
) -> None:
    """Offer each neighbour in the bit set `steps` its label."""
    width = len(stencil.nodes)
    margin = width // 8
    row, column = tiles.position(slot)
    is_inside = (margin <= row & SIDE - 1 < SIDE - margin) & (margin <= column & SIDE - 1 < SIDE - margin)
    if is_inside:
        steps &= lanes.bits_less(offers, lanes.gather(tiles.labels, slot * width, stencil.labels))
    lanes.store(scratch, 0, offers)
    lanes.store(scratch, width, parents)
    while steps:
        step = lanes.lowest_bit(steps)
        steps &= steps - 1
        down, right, offer = STEPS[unsigned(step), 0], STEPS[unsigned(step), 1], scratch[unsigned(step)]
        neighbour = slot + down * SIDE + right
        if not is_inside:
            neighbour = tiles.slot_of(row + down, column + right)
            if not offer < tiles.labels[unsigned(neighbour * width + step)]:
                continue
        lower_label(tiles, queue, neighbour, step, offer, int(scratch[unsigned(width + step)]))


@inlined
def _fetch_early(turns: GridTurns, stencil: Stencil, tiles: Tiles, slot: int) -> None:
    grid, width = turns.grid, len(stencil.nodes)
    row, column = tiles.position(slot)
    node = row * grid.columns + column
    prefetch(grid.open_steps, node)
    for down in (-1, 0, 1):
        prefetch(grid.elevation, node + down * grid.columns)
        prefetch(tiles.cells, slot + down * SIDE)
        for right in (-1, 0, 1):
            prefetch(tiles.labels, (slot + down * SIDE + right) * width)


@kernel
def expand_cells(
    turns: GridTurns,
    stencil: Stencil,
    bound: Bound,
    tiles: Tiles,
    queue: Buckets,
    deferred: Heap,
    ceiling: float,
    target: int,
    budget: int,
    scratch: Floats,
) -> int:
    """Expand cells whose least fresh label plus bound is within `ceiling`, and defer the others.

    Return the number of labels expanded.
    """
    grid, width = turns.grid, len(stencil.nodes)
    while deferred.size[0] and deferred.top() <= ceiling:
        slot = deferred.pop()
        if tiles.cells[unsigned(slot)].fresh:
            queue.heap.push(tiles.cells[unsigned(slot)].due, slot)
    expanded = 0
    while expanded < budget and tiles.has_room(1) and queue.heap.has_room(width) and deferred.has_room(1):
        slot = queue.pop()
        if slot == NO_ITEM:
            break
        coming = queue.coming(_LOOK_AHEAD)
        if coming != NO_ITEM:
            _fetch_early(turns, stencil, tiles, coming)
        cell = tiles.cells[unsigned(slot)]
        if not cell.fresh:
            continue
        row, column = tiles.position(slot)
        node = row * grid.columns + column
        estimate = cell.due + bound.from_cell(row, column, grid.elevation[unsigned(node)])
        if estimate > ceiling:
            deferred.push(estimate, slot)
            continue
        offers, parents, count = _best_ways_out(turns, stencil, tiles, slot, node, target, scratch)
        cell.due, cell.fresh = np.inf, 0
        _pass_on(
            stencil, tiles, queue, slot, widened(grid.open_steps[unsigned(node)]), offers, parents, scratch
        )
        expanded += count
    return expanded
