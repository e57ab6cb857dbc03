"""Putting edge values in order. They are float64 and not negative."""

import numpy as np

from ..arrays import Floats, Integers
from ..runtime.memory import TowerTooLargeError

_FEW_VALUES = 64
_BATCH = 1 << 16


def ascending(values: Floats) -> Integers:
    """Return a stable argsort as int32, several times faster than NumPy's.

    NumPy sorts plain integers with vector instructions. So each index takes the place of its
    value's last bits, and the few values that differ only there are put right afterwards.

    >>> ascending(np.array([2, 1 + 2.0**-52, 1, 2]))
    array([2, 1, 0, 3], dtype=int32)
    """
    if len(values) >= 2**31 - 1:
        raise TowerTooLargeError(f"{len(values):,} edges cannot be numbered in 32 bits")
    mask = (1 << len(values).bit_length()) - 1
    keys = values.view(np.int64) & ~mask
    order = np.arange(len(values), dtype=np.int32)
    keys |= order
    keys.sort()
    np.bitwise_and(keys, mask, out=order, casting="unsafe")
    keys &= ~mask
    ties = np.flatnonzero(keys[1:] == keys[:-1])
    wrong = np.unique(keys[ties[values[order[ties]] > values[order[ties + 1]]]])
    begins, ends = np.searchsorted(keys, wrong), np.searchsorted(keys, wrong, side="right")
    sizes = ends - begins
    places = np.arange(sizes.sum()) + np.repeat(ends - np.cumsum(sizes), sizes)
    order[places] = order[places][np.argsort(values[order[places]], kind="stable")]
    return order


def ranked(values: Floats) -> tuple[Floats, Integers]:
    """Return a table of the distinct values, ascending from index 1, and each value's index."""
    ranks = np.empty(len(values), dtype=np.int32)
    parts = [slice(begin, begin + _BATCH) for begin in range(0, len(values), _BATCH)]
    if len(np.unique(values[:: len(values) // 1024 + 1])) <= _FEW_VALUES:  # a lattice's levels
        table = np.unique(np.concatenate([[-np.inf], *(np.unique(values[at]) for at in parts)]))
        for part in parts:
            ranks[part] = np.searchsorted(table, values[part])
        return table, ranks
    order, table, rank = ascending(values), np.empty(len(values) + 1), 0
    table[0] = -np.inf
    for part in parts:
        batch = values[order[part]]
        steps = rank + np.cumsum(np.diff(batch, prepend=table[rank]) > 0)
        ranks[order[part]], table[steps], rank = steps, batch, steps[-1]
    return table[: rank + 1], ranks
