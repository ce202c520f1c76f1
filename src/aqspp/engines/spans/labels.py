"""Labels for spans, allocated a block at a time on first use.

A label is the least cost so far of standing on a cell, about to leave it by a step, with the turn paid. A
*sector* is as many steps in a row as there are lanes, and a block holds one sector's labels for one strip.
"""

import mmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.kernels import lanes
from aqspp.kernels.arrays import Floats, Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.lanes import WIDTH
from aqspp.kernels.primitives import fence, prefetch, unsigned
from aqspp.kernels.records import kernel_record
from aqspp.kernels.worklist import Worklist
from aqspp.problem.meter import Meter
from aqspp.problem.terrain.span_steps import REMEDY
from aqspp.support.memory import MB, describe_bytes, grown, require_memory

SECTOR, BLOCK = WIDTH, WIDTH * WIDTH
#: Block 0 is all infinite, and stands for each that is unused. A shifted row is read from a little before it.
_START = WIDTH


@kernel_record
class Labels(NamedTuple):
    directory: Ints  # by [strip, sector]: its block
    values: Floats
    pending: NDArray[np.uint8]  # by [strip, step]: whether a lower label may arrive by that step
    reached: Floats  # by site, the cheapest arrival that was taken in
    ceilings: Floats  # by site, or empty: from this cost up, an arrival is left out
    has_blocks: NDArray[np.bool_]  # by strip
    freed: Ints  # a stack of blocks that were given up
    used: Ints  # the next new block, and the height of that stack
    most_used: int  # beyond this, visits under way might find no room

    def has_room(self) -> bool:
        return self.used[0] - self.used[1] <= self.most_used

    def start(self, strip: int, step: int) -> int:
        block = self.directory[unsigned(strip), unsigned(step) // unsigned(SECTOR)]
        return _START + block * BLOCK + (step & SECTOR - 1) * WIDTH

    def from_site(self, site: int, step: int) -> Any:
        """The labels of a row of lanes that starts anywhere, and so lies in two strips."""
        strip, shift = site // WIDTH, site & WIDTH - 1
        one = lanes.load(self.values, self.start(strip, step) + shift)
        other = lanes.load(self.values, self.start(strip + (shift > 0), step) + shift - WIDTH)
        return lanes.where_less(lanes.numbered(), float(WIDTH - shift), one, other)

    def expect(self, site: int, step: int) -> None:
        for lane in (0, WIDTH // 2, WIDTH - 1):
            prefetch(self.values, self.start((site + lane) // WIDTH, step) + (site + lane & WIDTH - 1))

    def touch(self, worklist: Worklist, strip: int, step: int) -> int:
        """`start`, of a block that may be written to."""
        if not self.directory[unsigned(strip), step // SECTOR]:
            worklist.lock()
            if self.used[1]:
                self.used[1] -= 1
                block = self.freed[unsigned(self.used[1])]
            else:
                block = self.used[0]
                self.used[0] += 1
            worklist.unlock()
            self.has_blocks[unsigned(strip)] = True
            for index in range(_START + block * BLOCK, _START + (block + 1) * BLOCK, WIDTH):
                lanes.store(self.values, index, np.inf)
            fence()
            self.directory[unsigned(strip), step // SECTOR] = block
        return self.start(strip, step)


@kernel
def _free_closed_strips(labels: Labels, around: Ints, proven: float) -> None:
    """A strip is closed once no arrival that is still to come can be under its ceilings. Labels are read only
    where their spans land, so they may go once all the strips around are closed.
    """
    for strip in range(labels.has_blocks.size):
        if labels.has_blocks[strip]:
            for other in around:
                ceilings = lanes.load(labels.ceilings, (strip + other) * WIDTH)
                if lanes.bits_less(lanes.filled(proven, ceilings), ceilings):
                    break
            else:
                labels.has_blocks[strip] = False
                for sector in range(labels.directory.shape[1]):
                    if labels.directory[strip, sector]:
                        labels.freed[labels.used[1]] = labels.directory[strip, sector]
                        labels.directory[strip, sector] = 0
                        labels.used[1] += 1


class LabelStore:
    """Owns the memory. It cannot grow while a view of it is alive."""

    def __init__(self, strips: int, steps: int, meter: Meter, ceilings: Floats) -> None:
        sectors = -(-steps // SECTOR)
        self._directory, self._pending = (
            np.zeros((strips, sectors), np.int32),
            np.zeros((strips, steps), np.uint8),
        )
        self.reached, self._ceilings = np.full(strips * WIDTH, np.inf), ceilings
        self._has_blocks, self._freed = np.zeros(strips, np.bool_), np.empty(0, np.int64)
        self._used, self._margin = np.array([1, 0]), 2 * meter.threads * sectors
        self._meter, self._capacity = meter, 0
        self._memory: mmap.mmap | None = None
        self.view().values[: _START + BLOCK] = np.inf

    def _blocks_held(self) -> int:
        return self._used.item(0) - self._used.item(1)

    def _grow(self, needed: int) -> None:
        wanted = self._capacity + min(max(1024, 3 * self._capacity), 1 << 15)
        capacity = max(needed, min(wanted, self._directory.size + 3 * self._margin))
        self._meter.claim(8 * BLOCK * capacity)
        purpose = f"with {describe_bytes(8 * BLOCK * self._capacity)} of labels, the next part of the search"
        require_memory(
            8 * BLOCK * (capacity - self._capacity) + (capacity > 1 << 16) * 64 * MB, purpose, REMEDY
        )
        self._memory, self._capacity = grown(self._memory, 8 * (BLOCK * capacity + 2 * _START)), capacity

    def view(self, more: int = 0) -> Labels:
        """With room for some visits, and so many more blocks."""
        if (needed := self._blocks_held() + 2 * self._margin + more) > self._capacity:
            self._grow(needed)
        assert self._memory
        return Labels(
            self._directory,
            np.frombuffer(self._memory),
            self._pending,
            self.reached,
            self._ceilings,
            self._has_blocks,
            self._freed,
            self._used,
            self._capacity - self._margin,
        )

    def is_full(self) -> bool:
        return self._blocks_held() + 2 * self._margin > self._capacity

    def free_closed_strips(self, around: Ints, proven: float) -> None:
        """If little comes free the memory grows, as asking again soon would be no use."""
        self._freed = np.resize(self._freed[: self._used[1]], self._capacity)
        _free_closed_strips(self.view(-self._capacity), around, proven)
        self.view(self._blocks_held() // 4)

    def read(self, sites: Ints, steps: Ints) -> Floats:
        blocks = self._directory[sites // WIDTH, steps // SECTOR].astype(np.int64)
        return self.view().values[_START + blocks * BLOCK + steps % SECTOR * WIDTH + sites % WIDTH]
