"""Putting edge values in order. They are float64 and not negative."""

from itertools import pairwise

import numpy as np

from ...arrays import Floats, Integers
from ...runtime.memory import TowerTooLargeError
from ...runtime.work import Work

_FEW_VALUES = 64
_BATCH = 1 << 16
_BAND = 1 << 17
_MOST_BANDS = 8
_INDEX = 2**31 - 1
"""The low bits of a key hold an index, and the rest the leading bits of a value."""


def ascending(values: Floats, work: Work | None = None) -> Integers:
    """Return a stable argsort as int32, faster than NumPy's, on the threads of `work`.

    >>> ascending(np.array([2, 1 + 2.0**-52, 1, 2]))
    array([2, 1, 0, 3], dtype=int32)
    """
    work = work or Work(n_jobs=1)
    return np.concatenate(work.map(None, lambda band: _sorted(values, band), _bands(values)))


def places_of(values: Floats, sampling: int, work: Work) -> tuple[Integers, Floats]:
    """Return the inverse of `ascending`, and the values at the multiples of `sampling` in it.

    >>> places_of(np.array([5.0, 1, 5, 3]), 2, Work())
    (array([2, 0, 3, 1], dtype=int32), array([1., 5.]))
    """
    places, samples, count = np.empty(len(values), dtype=np.int32), [], 0

    def take(order: Integers) -> None:
        nonlocal count
        samples.append(values[order[-count % sampling :: sampling]])
        for begin in range(0, len(order), _BATCH):
            batch = order[begin : begin + _BATCH].astype(np.intp)
            places[batch] = np.arange(count, count + len(batch), dtype=np.int32)
            count += len(batch)

    work.feed(take, None, lambda band: _sorted(values, band), _bands(values))
    return places, np.concatenate(samples)


def slices(count: int, size: int) -> list[slice]:
    """Cut `count` items into runs of `size`."""
    return [slice(begin, begin + size) for begin in range(0, count, size)]


def _bands(values: Floats) -> list[tuple[float, float]]:
    """Cut the values into ranges of about one size, each with its top and without its bottom."""
    if len(values) >= _INDEX:
        raise TowerTooLargeError(f"{len(values):,} edges cannot be numbered in 32 bits")
    count = min(1 << (len(values) // _BAND).bit_length() // 2, _MOST_BANDS)
    sample = np.sort(values[:: len(values) // 1024 + 1])
    return list(pairwise([-np.inf, *sample[np.arange(1, count) * len(sample) // count], np.inf]))


def _sorted(values: Floats, band: tuple[float, float]) -> Integers:
    """Return the indices of the values in a band, in order.

    NumPy sorts plain integers with vector instructions, so each value's leading bits are sorted
    with its index attached. The few values that differ only after those are put right afterwards.
    """
    among = np.flatnonzero((band[0] < values) & (values <= band[1]))
    keys = np.abs(values.take(among)).view(np.uint64)
    keys -= keys.min(initial=2**63)
    keys <<= 64 - int(keys.max(initial=1)).bit_length()
    keys &= ~np.uint64(_INDEX)
    keys |= among.astype(np.uint32)
    del among
    keys.sort()
    order = keys.astype(np.int32)
    order &= _INDEX
    keys >>= _INDEX.bit_length()
    ties = np.flatnonzero(keys[1:] == keys[:-1])
    wrong = np.unique(keys[ties[values[order[ties]] > values[order[ties + 1]]]])
    begins, ends = np.searchsorted(keys, wrong), np.searchsorted(keys, wrong, side="right")
    sizes = ends - begins
    places = np.arange(sizes.sum()) + np.repeat(ends - np.cumsum(sizes), sizes)
    order[places] = order[places][np.argsort(values[order[places]], kind="stable")]
    return order


def are_levels(values: Floats) -> bool:
    """Whether a sample of the values has only a few distinct ones, as on a lattice."""
    return len(np.unique(values[:: len(values) // 1024 + 1])) <= _FEW_VALUES


def is_much_tied(values: Floats) -> bool:
    """Whether a sample of many values has one that is a tenth of all."""
    sample = values[:: len(values) // 1024 + 1]
    return (
        len(values) > _BATCH // 8
        and np.unique(sample, return_counts=True)[1].max() > len(sample) / 10
    )


def ranked(values: Floats, work: Work | None = None) -> tuple[Floats, Integers]:
    """Return a table of the distinct values, ascending from index 1, and each value's index."""
    ranks, work = np.empty(len(values), dtype=np.int32), work or Work(n_jobs=1)
    if are_levels(values):
        parts = slices(len(values), _BATCH)
        distinct = work.map(None, lambda part: np.unique(values[part]), parts)
        table = np.unique(np.concatenate([[-np.inf], *distinct]))
        work.map(None, lambda part: np.copyto(ranks[part], table.searchsorted(values[part])), parts)
        return table, ranks

    table, count = np.empty(len(values) + 1), 1
    table[0] = -np.inf

    def take(order: Integers) -> None:
        nonlocal count
        for begin in range(0, len(order), _BATCH):
            edges = order[begin : begin + _BATCH]
            batch = values.take(edges)
            steps = count - 1 + np.cumsum(np.diff(batch, prepend=table[count - 1]) > 0)
            ranks[edges], table[steps], count = steps, batch, steps[-1] + 1

    work.feed(take, None, lambda band: _sorted(values, band), _bands(values))
    return table[:count], ranks
