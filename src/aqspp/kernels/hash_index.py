"""Entries in order of first use, found by their keys through an open-addressing hash table.

A search that keeps its labels so needs time and memory only for the arcs that it touches.
"""

from typing import Any, NamedTuple

import numpy as np

from aqspp.kernels.arrays import Ints
from aqspp.kernels.compiling import kernel
from aqspp.kernels.inlining import inlined
from aqspp.kernels.primitives import unsigned, widened
from aqspp.kernels.records import kernel_record

NO_ENTRY = -1


@inlined
def scrambled(key: int) -> int:
    """Its low bits serve as a hash."""
    return widened(key) * 0x1E3779B97F4A7C15 >> 29


@kernel_record
class HashIndex(NamedTuple):
    table: Ints  # an entry or NO_ENTRY; at most a quarter full
    keys: Ints  # by entry

    def find(self, key: int) -> int:
        """Where in the table the key is, or would go. Eight keys in a row share a cache line."""
        table, mask = self.table, self.table.size - 1
        position = (scrambled(key >> 3) + widened(key)) & mask
        while table[unsigned(position)] != NO_ENTRY and self.keys[unsigned(table[unsigned(position)])] != key:
            position = (position + 9) & mask
        return position

    def enter(self, position: int, key: int, entry: int) -> None:
        self.table[unsigned(position)], self.keys[unsigned(entry)] = entry, key


def empty_index(capacity: int, key_type: Any) -> HashIndex:
    """`capacity` is a power of two."""
    table = np.empty(4 * capacity, np.int32)
    table.fill(NO_ENTRY)
    return HashIndex(table, np.empty(capacity, key_type))


@kernel
def copy_entries(old: HashIndex, new: HashIndex, count: int) -> None:
    for entry in range(count):
        new.enter(new.find(widened(old.keys[entry])), old.keys[entry], entry)
