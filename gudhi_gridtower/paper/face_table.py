"""A numbered set of faces of one grid, and the two ways in which it grows.

A face is the row of its centre's coordinates, doubled: odd on the axes that it spans. So its
facets are one step away along those axes, and no mask limits the number of axes.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Integers
from ..runtime.jit import inlined, kernel
from ..runtime.row_table import find_slot

_BATCH_COORDINATES = 1 << 19
_RECORD = np.dtype([("dimension", np.int32), ("anchor", np.int32), ("stamp", np.int64)])


class Neighbours(NamedTuple):
    """Cell v touches the cells ``heads[starts[v]:starts[v + 1]]``, best listed nearest first."""

    starts: Integers
    heads: Integers


class _Store(NamedTuple):
    """An open-addressed table, at most half full. `counters` are its size and the last stamp."""

    rows: Integers
    records: Any
    slots: Integers
    counters: Integers


class FaceTable:
    """Faces, numbered in the order in which they were added. The first are the distinct `cells`.

    The table calls ``check(self, start, done)`` between batches, with its size when the pass began
    and the fraction of the pass that is done, so that the owner can refuse further growth.
    """

    def __init__(self, cells: Integers, check: Callable[["FaceTable", int, float], None]) -> None:
        count, dimension = cells.shape
        self._check, self._batch = check, _BATCH_COORDINATES // dimension + 1
        records = np.zeros(count, dtype=_RECORD)
        records["anchor"] = np.arange(count)
        self._store = _Store(2 * cells, records, np.empty(0, np.int32), np.array([count, 0]))
        self._reserve(count + 1)

    def __len__(self) -> int:
        return int(self._store.counters[0])

    @property
    def rows(self) -> Integers:
        """The faces."""
        return self._store.rows[: len(self)]

    @property
    def dimensions(self) -> Integers:
        """The number of axes that each face spans."""
        return self._store.records["dimension"][: len(self)]

    @property
    def anchors(self) -> Integers:
        """For each face, a cell that shares a cube with it: a corner of it, if it is active."""
        return self._store.records["anchor"][: len(self)]

    def _reserve(self, room: int) -> None:
        old, count = self._store, len(self)
        if count + room > len(old.rows):
            capacity = max(count + room, 3 * len(old.rows) // 2)
            rows = np.empty((capacity, old.rows.shape[1]), dtype=np.int64)
            records = np.empty(capacity, dtype=_RECORD)
            rows[:count], records[:count] = old.rows[:count], old.records[:count]
            self._store = old._replace(rows=rows, records=records)
        if 2 * (count + room) > len(old.slots):
            slots = np.full(1 << (2 * (count + room)).bit_length(), -1, dtype=np.int32)
            self._store = self._store._replace(slots=slots)
            for begin in range(0, count, self._batch):
                _enter(self._store, begin, min(begin + self._batch, count))

    def find(self, rows: Integers) -> Integers:
        """Return the numbers of these faces, with -1 for one that is not here."""
        numbers = np.empty(len(rows), dtype=np.int32)
        for begin in range(0, len(rows), self._batch):
            part = slice(begin, begin + self._batch)
            _find(self._store, rows[part], numbers[part])
        return numbers

    def stars(
        self, seeds: Integers, neighbours: Neighbours, most: int
    ) -> Iterator[tuple[Integers, Integers]]:
        """Add the faces spanned by each active face in `seeds` and neighbours of its anchor.

        Yield, in batches, the size of each seed's star and the stars' faces, each seed first.
        A star is cut off at `most` faces.
        """
        seeds, begin, start = seeds.astype(np.int32), 0, len(self)
        room = min(self._batch, 8 * len(seeds))
        while begin < len(seeds):
            self._reserve(room)
            found, sizes = np.empty((2, room), dtype=np.int32)
            done = _stars(self._store, neighbours, seeds[begin:], most, sizes, found)
            begin += done
            self._check(self, start, max(begin, 1) / len(seeds))
            if done:
                yield sizes[:done], found[: sizes[:done].sum()]
            if room < self._batch or not done:
                room *= 2

    def subfaces(self, faces: Integers, dimension: int, lower: int) -> Iterator[Integers]:
        """Add the subfaces of dimension `lower` of `faces`, and yield their numbers in batches.

        A face's facets come by axis, the low one before the high one.
        """
        dropped = itertools.combinations(range(dimension), dimension - lower)
        masks = np.array([sum(1 << axis for axis in axes) for axes in dropped])
        faces, start = faces.astype(np.int32), len(self)
        total = len(faces) * math.comb(dimension, lower) << (dimension - lower)
        for begin in range(0, total, self._batch):
            found = np.empty(min(self._batch, total - begin), dtype=np.int32)
            self._reserve(len(found))
            _subfaces(self._store, faces, masks, dimension - lower, begin, found)
            self._check(self, start, (begin + len(found)) / total)
            yield found


@inlined
def _add(rows: Integers, records: Any, slots: Integers, counters: Integers, anchor: int) -> int:
    """Return the number of the face drafted in the first free row, which it keeps if it is new."""
    draft = counters[0]
    slot = find_slot(rows, slots, rows, draft)
    if slots[slot] < 0:
        dimension = 0
        for axis in range(rows.shape[1]):
            dimension += rows[draft, axis] & 1
        slots[slot], counters[0] = draft, draft + 1
        records[draft].dimension, records[draft].anchor, records[draft].stamp = dimension, anchor, 0
    return slots[slot]


@inlined
def _draft_join(rows: Integers, face: int, cell: int, draft: int) -> bool:
    """Draft the least face that holds `face` and `cell`; return whether it exists and is larger."""
    grown = False
    for axis in range(rows.shape[1]):
        step = rows[cell, axis] - rows[face, axis]
        if abs(step) > 2:
            return False
        widens = abs(step) == 2
        rows[draft, axis] = rows[face, axis] + (step >> 1) * widens
        grown |= widens
    return grown


@kernel
def _enter(store: _Store, begin: int, end: int) -> None:
    rows, _, slots, _ = store
    for face in range(begin, end):
        slots[find_slot(rows, slots, rows, face)] = face


@kernel
def _find(store: _Store, wanted: Integers, numbers: Integers) -> None:
    rows, _, slots, _ = store
    for row in range(len(wanted)):
        numbers[row] = slots[find_slot(rows, slots, wanted, row)]


@kernel
def _stars(
    store: _Store,
    neighbours: Neighbours,
    seeds: Integers,
    most: int,
    sizes: Integers,
    found: Integers,
) -> int:
    """Write whole stars to `found` while they fit, and return how many did.

    A star in the making is closed under joins. So a cell whose join with the seed is in it
    already adds nothing, and a cell that has no join with the seed has none with the rest.
    """
    rows, records, slots, counters = store
    starts, heads = neighbours
    end = 0
    for index in range(len(seeds)):
        if end + 1 >= len(found):
            return index
        counters[1] += 1
        begin, anchor, stamp = end, records[seeds[index]].anchor, counters[1]
        found[end] = seeds[index]
        end += 1
        for edge in range(starts[anchor], starts[anchor + 1]):
            for position in range(begin, end):
                if end - begin == most:
                    break
                if end == len(found):
                    return index
                if _draft_join(rows, found[position], heads[edge], counters[0]):
                    join = _add(rows, records, slots, counters, anchor)
                    if records[join].stamp != stamp:
                        records[join].stamp, found[end] = stamp, join
                        end += 1
                        continue
                if position == begin:
                    break
        sizes[index] = end - begin
    return len(seeds)


@kernel
def _subfaces(
    store: _Store, faces: Integers, masks: Integers, drop: int, begin: int, found: Integers
) -> None:
    """Add the subfaces from number `begin` on, counted by face, then by mask, then by corner."""
    rows, records, slots, counters = store
    for index in range(len(found)):
        corner = begin + index
        position, choice = divmod(corner >> drop, len(masks))
        face, mask = faces[position], masks[choice]
        for axis in range(rows.shape[1]):
            spans = rows[face, axis] & 1
            dropped = spans & mask
            rows[counters[0], axis] = rows[face, axis] + dropped * (2 * (corner & 1) - 1)
            corner >>= dropped
            mask >>= spans
        found[index] = _add(rows, records, slots, counters, records[face].anchor)
