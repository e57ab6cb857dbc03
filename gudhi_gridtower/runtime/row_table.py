"""A hash table of the rows of an array, for kernels."""

import numpy as np

from ..arrays import Integers
from .jit import inlined


@inlined
def find_slot(rows: Integers, slots: Integers, source: Integers, row: int) -> int:
    """Return the slot that holds ``source[row]``, or the empty one where it belongs.

    `slots` is an open-addressed table of numbers of `rows`, with -1 for none. Its length is a
    power of two, and it is at most half full.
    """
    dimension, mask, mixed = rows.shape[1], len(slots) - 1, np.uint64(0)
    for axis in range(dimension):
        mixed = (mixed ^ np.uint64(source[row, axis])) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    slot = int(np.int64(mixed * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(31))) & mask
    while slots[slot] >= 0:
        other, axis = slots[slot], 0
        while axis < dimension and rows[other, axis] == source[row, axis]:
            axis += 1
        if axis == dimension:
            break
        slot = (slot + 1) & mask
    return slot
