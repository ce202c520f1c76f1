"""Labels for the cells of a raster, allocated a square tile at a time on first touch.

A cell's place in the store is its slot. Time and memory follow the area searched, and cells that are near
on the ground are near in memory.
"""

import contextlib
import mmap
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import inlined_methods
from aqspp.memory import require_memory
from aqspp.solvers.effort import Effort

SIDE_BITS = 5
SIDE = 1 << SIDE_BITS
AREA = SIDE * SIDE
CELL = np.dtype([("due", "f8"), ("fresh", "i8")])  # the least unexpanded label, and a bit for each of them
_TILES_A_CELL_TOUCHES = 4


@inlined_methods
class Tiles(NamedTuple):
    directory: Ints  # by [row, column] of the tile: 1 + its number, or 0
    corners: Ints  # by [tile, 0 or 1]: its first row and column
    labels: Floats  # by slot * width + step in
    parents: Ints  # likewise: the step before that one
    cells: NDArray[Any]  # by slot
    used: Ints  # one number: the tiles in use
    width: int

    def has_room(self, entries: int) -> bool:
        return self.used[0] + entries * _TILES_A_CELL_TOUCHES <= self.corners.shape[0]

    def position(self, slot: int) -> tuple[int, int]:
        tile = unsigned(slot >> 2 * SIDE_BITS)
        return self.corners[tile, 0] + (slot >> SIDE_BITS & SIDE - 1), self.corners[tile, 1] + (
            slot & SIDE - 1
        )

    def known_slot(self, row: int, column: int) -> int:
        """Negative if the cell's tile is untouched."""
        tile = self.directory[unsigned(row >> SIDE_BITS), unsigned(column >> SIDE_BITS)] - 1
        return tile * AREA + (row & SIDE - 1) * SIDE + (column & SIDE - 1)

    def slot_of(self, row: int, column: int) -> int:
        slot = self.known_slot(row, column)
        if slot >= 0:
            return slot
        tile = self.used[0]
        self.used[0] = self.directory[row >> SIDE_BITS, column >> SIDE_BITS] = tile + 1
        self.corners[tile, 0], self.corners[tile, 1] = row & -SIDE, column & -SIDE
        for index in range(AREA * self.width):
            self.labels[unsigned(tile * AREA * self.width + index)] = np.inf
        for index in range(tile * AREA, (tile + 1) * AREA):
            self.cells[unsigned(index)].due = np.inf
        return slot + (tile + 1) * AREA


def _grown(block: mmap.mmap | None, size: int) -> mmap.mmap:
    """Zeroed memory that keeps what it held. Linux grows it with no copy, and backs it with huge pages."""
    try:
        if sys.platform != "linux":
            grown = mmap.mmap(-1, size)
            grown.write(block or b"")
            return grown
        if block is None:
            block = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
        else:
            block.resize(size)
    except OSError as error:
        raise MemoryError(f"no memory is left for {size:,} bytes of labels") from error
    with contextlib.suppress(OSError):
        block.madvise(mmap.MADV_HUGEPAGE)
    return block


class TileStore:
    """Owns the memory. It cannot grow while a view of it is alive."""

    def __init__(self, shape: tuple[int, int], width: int, effort: Effort) -> None:
        self._directory = np.zeros([-(-length // SIDE) for length in shape], np.int32)
        self._used = np.zeros(1, np.int64)
        self._width, self._effort, self._capacity = width, effort, 0
        # For each array of `Tiles`: its type and its items a tile.
        self._layout: list[tuple[Any, int]] = [
            (np.int64, 2),
            (float, AREA * width),
            (np.int8, AREA * width),
            (CELL, AREA),
        ]
        self._blocks: list[Any] = [None] * len(self._layout)
        self.make_room()

    def make_room(self) -> None:
        if self._used[0] + _TILES_A_CELL_TOUCHES <= self._capacity:
            return
        sizes = [np.dtype(kind).itemsize * count for kind, count in self._layout]
        wanted = self._capacity + min(max(16, 3 * self._capacity), max(1024, self._capacity // 4))
        capacity = min(wanted, self._directory.size + _TILES_A_CELL_TOUCHES)
        self._effort.claim(capacity * sum(sizes))
        require_memory((capacity - self._capacity) * sum(sizes), "the next part of the search")
        self._blocks = [_grown(block, capacity * size) for block, size in zip(self._blocks, sizes)]
        self._capacity = capacity

    def view(self) -> Tiles:
        corners, labels, parents, cells = (
            np.frombuffer(block, kind) for block, (kind, _) in zip(self._blocks, self._layout)
        )
        return Tiles(self._directory, corners.reshape(-1, 2), labels, parents, cells, self._used, self._width)
