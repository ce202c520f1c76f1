"""Labels for the cells of a raster, allocated a tile at a time on first touch.

A tile holds a label by [row, direction, column]: the least cost so far of standing on that cell, about to
leave in that direction, with the turn paid. Time and memory follow the area searched.
"""

import contextlib
import mmap
from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.lanes import WIDTH
from aqspp.kernels.records import kernel_record
from aqspp.memory import MB, grown, require_memory
from aqspp.solvers.meter import Meter

WIDTH_BITS, HEIGHT_BITS = WIDTH.bit_length() - 1, 4
HEIGHT = 1 << HEIGHT_BITS
#: All infinite. It stands for every tile that is untouched or off the raster.
NO_TILE = 1
#: `load_shifted` reads a little beyond a row, so the first tile and the last are never used.
_SPARE_TILES = 3


@kernel_record
class Tiles(NamedTuple):
    directory: Ints  # by place: its tile less NO_TILE. Places run row by row, with a border all round.
    across: int  # places in a row
    planes: int  # directions
    labels: Floats
    pending: Ints  # by [tile, row]: a bit for each direction from which a lower label may arrive
    # The next new tile; and the last one given up, whose first `pending` names the one before it.
    used: Ints

    def has_room(self, entries: int) -> bool:
        return self.used[0] + entries < self.pending.shape[0]

    def place_of(self, row: int, column: int) -> int:
        return ((row >> HEIGHT_BITS) + 1) * self.across + (column >> WIDTH_BITS) + 1

    def corner(self, place: int) -> tuple[int, int]:
        down, right = divmod(place, self.across)
        return (down - 1) * HEIGHT, (right - 1) * WIDTH

    def tile_at(self, place: int) -> int:
        return self.directory[unsigned(place)] + NO_TILE

    def start(self, tile: int, row: int, direction: int) -> int:
        return ((tile * HEIGHT + row) * self.planes + direction) * WIDTH

    def index_of(self, row: int, column: int, direction: int) -> int:
        tile = self.tile_at(self.place_of(row, column))
        return self.start(tile, row & HEIGHT - 1, direction) + (column & WIDTH - 1)

    def touch(self, place: int) -> int:
        if self.tile_at(place) == NO_TILE:
            tile = self.used[1] or self.used[0]
            if self.used[1]:
                self.used[1] = self.pending[tile, 0]
            else:
                self.used[0] += 1
            self.directory[place] = tile - NO_TILE
            for index in range(self.start(tile, 0, 0), self.start(tile + 1, 0, 0), WIDTH):
                lanes.store(self.labels, index, np.inf)
            for row in range(HEIGHT):
                self.pending[tile, row] = 0
        return self.tile_at(place)

    def give_up(self, place: int) -> None:
        tile, self.directory[place] = self.tile_at(place), 0
        self.pending[tile, 0], self.used[1] = self.used[1], tile


#: Memory that finished searches left, as the system takes a seventh of a search's time to hand out new pages.
_idle_blocks: list[list[mmap.mmap]] = []
_MOST_IDLE_STORES, _LARGEST_IDLE_STORE = 2, 160 * MB


class TileStore:
    """Owns the memory. It cannot grow while a view of it is alive."""

    def __init__(self, shape: tuple[int, int], planes: int, meter: Meter) -> None:
        self._across = -(-shape[1] // WIDTH) + 2
        self._directory = np.zeros((-(-shape[0] // HEIGHT) + 2) * self._across, np.int32)
        self._used = np.array([NO_TILE + 1, 0])
        self._planes, self._meter, self._capacity = planes, meter, 0
        self._sizes = 8 * HEIGHT * WIDTH * planes, 8 * HEIGHT
        self._blocks: list[mmap.mmap] = []
        if meter.memory_bytes == np.inf:
            with contextlib.suppress(IndexError):
                self._blocks = _idle_blocks.pop()
                self._capacity = min(len(block) // size for block, size in zip(self._blocks, self._sizes))
        self.make_room(9)
        self.view().labels[: (NO_TILE + 1) * self._sizes[0] // 8] = np.inf

    def make_room(self, entries: int) -> None:
        if (needed := int(self._used[0]) + entries + 1) <= self._capacity:
            return
        wanted = self._capacity + min(max(64, 7 * self._capacity), max(4096, self._capacity // 16))
        capacity = max(needed, min(wanted, self._directory.size + _SPARE_TILES))
        self._meter.claim(capacity * sum(self._sizes))
        require_memory((capacity - self._capacity) * sum(self._sizes), "the next part of the search")
        blocks = self._blocks or (None, None)
        self._blocks = [
            block if block and len(block) >= capacity * size else grown(block, capacity * size)
            for block, size in zip(blocks, self._sizes)
        ]
        self._capacity = capacity

    @property
    def bytes_used(self) -> int:
        """By all the tiles that were ever in use at once."""
        return self._used.item(0) * sum(self._sizes)

    def release(self) -> None:
        """No view of it may be alive."""
        blocks, self._blocks = self._blocks, []
        if len(blocks[0]) <= _LARGEST_IDLE_STORE and len(_idle_blocks) < _MOST_IDLE_STORES:
            _idle_blocks.append(blocks)

    def view(self) -> Tiles:
        labels, pending = (
            np.frombuffer(self._blocks[0]),
            np.frombuffer(self._blocks[1], np.int64, self._capacity * HEIGHT),
        )
        return Tiles(
            self._directory, self._across, self._planes, labels, pending.reshape(-1, HEIGHT), self._used
        )
