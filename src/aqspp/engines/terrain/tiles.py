"""Labels for the cells of a raster, allocated a tile at a time on the first visit.

A tile holds a label by [row, direction, column]: the least cost so far of standing on that cell, about to
leave in that direction, with the turn paid. Time and memory follow the area searched.
"""

import contextlib
import mmap
from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.lanes import WIDTH
from aqspp.kernels.primitives import unsigned
from aqspp.kernels.records import kernel_record
from aqspp.problem.meter import Meter
from aqspp.support.memory import MB, grown, require_memory

WIDTH_BITS, HEIGHT_BITS = WIDTH.bit_length() - 1, 4
HEIGHT = 1 << HEIGHT_BITS
#: All infinite. It stands for every tile that is unvisited or off the raster.
NO_TILE = 1
#: `load_shifted` reads a little beyond a row, so the first tile and the last are never used.
_SPARE_TILES = 3


@kernel_record
class Tiles(NamedTuple):
    """A *slot* is where a tile may lie. Slots run row by row, with a border all round."""

    directory: Ints  # by slot: its tile less NO_TILE
    across: int  # slots in a row
    planes: int  # directions
    labels: Floats
    pending: Ints  # by [slot, row]: a bit for each direction from which a lower label may arrive
    freed: Ints  # a stack of tiles that were given up
    used: Ints  # the next new tile, and the height of that stack

    def has_room(self, tiles: int) -> bool:
        return self.start(self.used[0] + tiles, 0, 0) < self.labels.size

    def slot_of(self, row: Any, column: Any) -> Any:
        return ((row >> HEIGHT_BITS) + 1) * self.across + (column >> WIDTH_BITS) + 1

    def beside(self, slot: Any, side: Any) -> Any:
        """The nine sides run row by row, and 4 is the slot itself."""
        return slot + (side // 3 - 1) * self.across + side % 3 - 1

    def corner(self, slot: int) -> tuple[int, int]:
        return (slot // self.across - 1) * HEIGHT, (slot % self.across - 1) * WIDTH

    def tile_at(self, slot: Any) -> Any:
        return self.directory[unsigned(slot)] + NO_TILE

    def start(self, tile: Any, row: Any, direction: Any) -> Any:
        return ((tile * HEIGHT + row) * self.planes + direction) * WIDTH

    def index_of(self, row: Any, column: Any, direction: Any) -> Any:
        tile = self.tile_at(self.slot_of(row, column))
        return self.start(tile, row & HEIGHT - 1, direction) + (column & WIDTH - 1)

    def claim(self) -> int:
        """A tile whose labels are not yet set."""
        if self.used[1]:
            self.used[1] -= 1
            return self.freed[unsigned(self.used[1])]
        self.used[0] += 1
        return self.used[0] - 1


#: Memory that finished searches left, as the system takes a fifth of a search's time to hand out new pages.
_idle_blocks: list[mmap.mmap] = []
_MOST_IDLE_BLOCKS, _LARGEST_IDLE_BLOCK = 2, 160 * MB


class TileStore:
    """Owns the memory. It cannot grow while a view of it is alive, and no view is of use once it is gone."""

    _block: Any = None

    def __init__(self, shape: tuple[int, int], planes: int, meter: Meter) -> None:
        self._across = -(-shape[1] // WIDTH) + 2
        slots = (-(-shape[0] // HEIGHT) + 2) * self._across
        self._directory, self._pending = np.zeros(slots, np.int64), np.zeros((slots, HEIGHT), np.int64)
        self._freed, self._used = np.empty(0, np.int64), np.array([NO_TILE + 1, 0])
        self._planes, self._meter, self._tile_bytes = planes, meter, 8 * HEIGHT * WIDTH * planes
        if meter.memory_bytes == np.inf:
            with contextlib.suppress(IndexError):
                self._block = _idle_blocks.pop()
        self.make_room(9)
        self.view().labels[: (NO_TILE + 1) * self._tile_bytes // 8] = np.inf

    def make_room(self, tiles: int) -> None:
        held = len(self._block or b"") // self._tile_bytes
        if (needed := self._used.item(0) + tiles + 1) <= held:
            return
        wanted = held + min(max(64, 7 * held), max(4096, held // 16))
        capacity = max(needed, min(wanted, self._directory.size + _SPARE_TILES))
        self._meter.claim(capacity * self._tile_bytes)
        require_memory((capacity - held) * self._tile_bytes, "the next part of the search")
        self._block = grown(self._block, capacity * self._tile_bytes)

    def add(self, slots: Ints) -> None:
        """Give tiles to distinct slots that have none."""
        self.make_room(len(slots))
        tiles, first = self.view(), self._used.item(0)
        tiles.labels[tiles.start(first, 0, 0) : tiles.start(first + len(slots), 0, 0)] = np.inf
        self._directory[slots] = np.arange(len(slots)) + first - NO_TILE
        self._used[0] += len(slots)

    def give_up(self, slots: Ints) -> None:
        self._freed = np.append(self._freed[: self._used[1]], self._directory[slots] + NO_TILE)
        self._directory[slots], self._used[1] = 0, len(self._freed)

    @property
    def bytes_used(self) -> int:
        """By all the tiles that were ever in use at once."""
        return self._used.item(0) * self._tile_bytes

    def __del__(self) -> None:
        if self._block and len(_idle_blocks) < _MOST_IDLE_BLOCKS:
            # Only Linux can cut a block down, and only once no view of it is alive.
            with contextlib.suppress(BufferError, OSError, SystemError):
                if len(self._block) > _LARGEST_IDLE_BLOCK:
                    self._block.resize(_LARGEST_IDLE_BLOCK)
                _idle_blocks.append(self._block)

    def view(self) -> Tiles:
        labels = np.frombuffer(
            self._block, count=len(self._block) // self._tile_bytes * self._tile_bytes // 8
        )
        return Tiles(
            self._directory, self._across, self._planes, labels, self._pending, self._freed, self._used
        )
