"""Finding the distinct rows of an array in linear time."""

import numpy as np

from ..arrays import Floats, Integers
from ..runtime.jit import kernel
from ..runtime.row_table import find_slot

_BATCH = 1 << 20


def earlier_rows(array: Floats | Integers) -> Integers:
    """Return for each row the first that equals it, bit for bit, or -1 if it is itself that."""
    words = array.view(np.int64)
    table = np.full(1 << (2 * len(words)).bit_length(), -1, dtype=np.int32)
    earlier = np.empty(len(words), dtype=np.int32)
    for begin in range(0, len(words), _BATCH):
        _find_earlier(words, begin, min(begin + _BATCH, len(words)), table, earlier)
    return earlier


def distinct_rows(array: Floats | Integers) -> Integers:
    """Return the first row of each kind, in order. Rows of 64-bit items are compared by bits."""
    return np.flatnonzero(earlier_rows(array) < 0)


def standing_rows(
    array: Floats | Integers, weights: Floats | None = None
) -> tuple[Integers, Integers | None]:
    """Return the first of the lightest rows of each kind; and if rows repeat, that of each row.

    >>> standing_rows(np.array([[7], [8], [7], [7]]), np.array([2.0, 0, 1, 1]))
    (array([1, 2]), array([2, 1, 2, 2], dtype=int32))
    """
    stand_ins = earlier_rows(array)
    rows = np.flatnonzero(stand_ins < 0)
    if len(rows) == len(array):
        return rows, None
    stand_ins[rows] = rows
    if weights is not None:
        least, lightest = weights.copy(), np.full(len(array), len(array), dtype=np.int32)
        np.minimum.at(least, stand_ins, weights)
        light = np.flatnonzero(weights == least[stand_ins]).astype(np.int32)
        np.minimum.at(lightest, stand_ins[light], light)
        rows, stand_ins = np.sort(lightest[rows]).astype(np.int64), lightest[stand_ins]
    return rows, stand_ins


def distinct_points(points: Floats) -> Integers:
    """Return the first row of each distinct point, taking -0 as 0."""
    return distinct_rows(points + 0.0)


@kernel
def _find_earlier(
    words: Integers, begin: int, end: int, table: Integers, earlier: Integers
) -> None:
    for row in range(begin, end):
        slot = find_slot(words, table, words, row)
        earlier[row] = table[slot]
        if table[slot] < 0:
            table[slot] = row
