"""Reducing a coboundary matrix whose rows may be put off on the way.

As in Ripser (Bauer), columns are taken latest first, and are listed from the graph again when they
are needed. Before a column claims a pivot, the caller may raise that simplex's time. No reduced
column has it for its pivot, and it is later than each pivot already, so they all stay reduced.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, widened
from ..runtime.jit import inlined, kernel
from ..runtime.work import Work
from ..spaces.duplicates import find_slot
from .skeleton import Simplices, Skeleton, edge_length, list_cofaces, salt

_ROW = np.dtype(
    [("time", np.float64), ("weight", np.int64), ("owner", np.int32), ("coefficient", np.int32)]
)
"""A coface that has been met. `owner` is the column that it is the pivot of, or -1; for a column
that had to be reduced, it is -2 less the place in the store. `coefficient` is its entry in the
working column, or -1 if it is not in the heap."""
_STATE = np.dtype([(name, np.int64) for name in ("column", "rows", "heap", "stored")])
_STEPS = 1 << 22
_LENGTH_BITS = 38


class Delays(NamedTuple):
    """Simplices that are put off to `times`, as `rows` padded with -1, and a table of them."""

    rows: Integers
    times: Floats
    slots: Integers


class _Matrix(NamedTuple):
    """The cofaces met so far, a table and a heap of them, and the reduced columns.

    Each of those is its number of entries, then a row and a coefficient for each, pivot first.
    The last of `rows` is scratch.
    """

    rows: Integers
    records: Any
    slots: Integers
    heap: Integers
    store: Integers
    state: Any


def delays_of(times: dict[tuple[int, ...], float], size: int) -> Delays:
    """Return the delays of simplices with up to `size` vertices. A last row is scratch."""
    times = {row: time for row, time in times.items() if len(row) <= size}
    rows = np.array([(*row, *[-1] * (size - len(row))) for row in (*times, ())], dtype=np.int32)
    return Delays(rows, np.array(list(times.values())), _table_of(rows, len(times), len(rows)))


def timed(simplices: Simplices, delays: Delays | None = None) -> tuple[Floats, Integers]:
    """Return when each simplex enters, and the order of those that ever do."""
    times, weights = simplices.times.copy(), np.empty(len(simplices.times), dtype=np.int64)
    _weigh(simplices, delays or delays_of({}, 1), times, weights)
    return times, np.lexsort((weights, times))[: np.isfinite(times).sum()]


def _table_of(rows: Integers, count: int, room: int) -> Integers:
    slots = np.full(1 << (2 * room - 1).bit_length(), -1, dtype=np.int32)
    _fill_table(rows, count, slots)
    return slots


class Reduction:
    """The reduction of the columns `simplices`, which enter at `births`, over Z/`field`.

    Meeting more cofaces than `most_rows` is refused, like a lack of memory.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        simplices: Simplices,
        delays: Delays,
        field: int,
        work: Work,
        most_rows: float,
    ) -> None:
        self.skeleton, self.delays, self.work, self.most_rows = skeleton, delays, work, most_rows
        births, order = timed(simplices, delays)
        self.simplices, self.births = simplices.take(order[::-1]), births[order[::-1]]
        self.pivots = np.full(len(order), -1, dtype=np.int32)
        self._inverses = np.array([0] + [pow(unit, -1, field) for unit in range(1, field)])
        nothing = np.empty(0, dtype=np.int32)
        self._matrix = _Matrix(
            np.empty((0, simplices.rows.shape[1] + 1), dtype=np.int32),
            np.empty(0, dtype=_ROW),
            nothing,
            nothing,
            nothing,
            np.zeros(1, dtype=_STATE),
        )

    @property
    def rows(self) -> Integers:
        """The vertices of each coface that `pivots` or `doubtful_pivots` names."""
        return self._matrix.rows

    @property
    def times(self) -> Floats:
        """The time of each of `rows`."""
        return self._matrix.records["time"]

    def doubtful_pivots(self, floor: float, thin: int) -> Iterator[tuple[int, int]]:
        """Reduce all columns, and yield each column and pivot that the caller may put off.

        Those are the pivots after `floor` that end a bar of some length, or in which no side is
        `thin` shorter than the longest. One is claimed unless its entry of `times` has been raised.
        """
        accepted, done = -1, 0
        with self.work.stage("sharpen", len(self.births)) as advance:
            while done < len(self.births):
                self._make_room()
                column, pivot = _reduce(
                    *(self.skeleton, self.simplices, self.births, self.delays, self._matrix),
                    *(self._inverses, self.pivots, floor, thin, accepted),
                )
                advance(column - done)
                accepted, done = -1, column
                if pivot >= 0:
                    time = self.times[pivot]
                    yield column, pivot
                    accepted = pivot if self.times[pivot] == time else -1

    def unclaimed(self, rows: Integers) -> Flags:
        """Return which of these cofaces are no pivot: the next dimension's columns (clearing)."""
        self._make_room()
        flags = np.empty(len(rows), dtype=np.bool_)
        _mark_unclaimed(self._matrix, rows, flags)
        return flags

    def _make_room(self) -> None:
        rows, records, slots, heap, store, state = self._matrix
        _, count, waiting, stored = state.item()
        if count + len(self.skeleton.cofaces) >= len(rows):
            room = 2 * max(count, len(self.births)) + 2 * len(self.skeleton.cofaces) + 1024
            size: float = room * (_ROW.itemsize + 4 * rows.shape[1] + 20)
            size = size if count <= self.most_rows else math.inf
            self.work.require(size, f"sharpening with {room:,} simplices")
            rows, records, heap = (_grown(array, count, room) for array in (rows, records, heap))
            slots = _table_of(rows, count, room)
        if stored + 2 * waiting + 1 >= len(store):
            room = 2 * (stored + 2 * waiting) + 4096
            self.work.require(4 * room if room < 2**31 else np.inf, "the reduced columns")
            store = _grown(store, stored, room)
        self._matrix = _Matrix(rows, records, slots, heap, store, state)


def _grown(array: Any, used: int, room: int) -> Any:
    grown = np.empty((room, *array.shape[1:]), dtype=array.dtype)
    grown[:used] = array[:used]
    return grown


@kernel
def _fill_table(rows: Integers, count: int, slots: Integers) -> None:
    for row in range(count):
        slots[find_slot(rows, slots, rows, row)] = row


@kernel
def _mark_unclaimed(matrix: _Matrix, rows: Integers, flags: Flags) -> None:
    for row in range(len(rows)):
        met = matrix.slots[find_slot(matrix.rows, matrix.slots, rows, row)]
        flags[row] = met < 0 or matrix.records[met].owner == -1


@inlined
def _delayed(delays: Delays, rows: Integers, row: int, time: float) -> float:
    """Return `time`, or the last time to which the simplex or a face of it is put off."""
    faces, scratch = delays.rows, len(delays.rows) - 1
    for subset in range(7, 1 << rows.shape[1] if scratch else 0):
        size = 0
        for place in range(rows.shape[1]):
            if subset >> place & 1:
                faces[scratch, size], size = rows[row, place], size + 1
        if size > 2:
            for place in range(size, faces.shape[1]):
                faces[scratch, place] = -1
            face = delays.slots[find_slot(faces, delays.slots, faces, scratch)]
            time = max(time, delays.times[face]) if face >= 0 else time
    return time


@inlined
def _weight(rows: Integers, row: int, length: int) -> int:
    weight = widened(length) << _LENGTH_BITS
    for place in range(rows.shape[1]):
        weight += salt(rows[row, place])
    return weight


@kernel
def _weigh(simplices: Simplices, delays: Delays, times: Floats, weights: Integers) -> None:
    for row in range(len(times)):
        times[row] = _delayed(delays, simplices.rows, row, times[row])
        weights[row] = _weight(simplices.rows, row, simplices.lengths[row])


@inlined
def _precedes(records: Any, first: int, second: int) -> bool:
    one, other = records[first], records[second]
    return (one.time, one.weight, first) < (other.time, other.weight, second)


@inlined
def _sink(records: Any, heap: Integers, size: int) -> None:
    """Move the top of the heap down to where it belongs."""
    row, place = heap[0], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and _precedes(records, heap[child + 1], heap[child])
        if not _precedes(records, heap[child], row):
            break
        heap[place], place = heap[child], child
    heap[place] = row


@inlined
def _add(matrix: _Matrix, row: int, amount: int, field: int) -> None:
    """Add to one entry of the working column."""
    records, heap, state = matrix.records, matrix.heap, matrix.state[0]
    if records[row].coefficient < 0:
        records[row].coefficient, place = 0, state.heap
        state.heap += 1
        while place > 0 and _precedes(records, row, heap[(place - 1) >> 1]):
            heap[place], place = heap[(place - 1) >> 1], (place - 1) >> 1
        heap[place] = row
    total = records[row].coefficient + amount
    records[row].coefficient = total - field if total >= field else total


@inlined
def _meet(
    matrix: _Matrix, faces: Integers, face: int, birth: float, coface: Any
) -> tuple[int, int]:
    """Return the row of a coface, entering it if it is new, and the place of its added vertex."""
    rows, state, added = matrix.rows, matrix.state[0], 0
    for place in range(faces.shape[1]):
        later = faces[face, place] > coface.head
        rows[state.rows, place + later] = faces[face, place]
        added += not later
    rows[state.rows, added] = coface.head
    slot = find_slot(rows, matrix.slots, rows, state.rows)
    if matrix.slots[slot] < 0:
        matrix.slots[slot], record = state.rows, matrix.records[state.rows]
        record.time, record.owner, record.coefficient = max(birth, coface.time), -1, -1
        record.weight = _weight(rows, state.rows, coface.length)
        state.rows += 1
    return widened(matrix.slots[slot]), added


@inlined
def _first_coface(cofaces: Any, count: int, birth: float) -> int:
    first, least = 0, (np.inf, 0)
    for index in range(count):
        coface = cofaces[index]
        key = max(birth, coface.time), (widened(coface.length) << _LENGTH_BITS) + salt(coface.head)
        if key < least:
            first, least = index, key
    return first


@inlined
def _is_thin(skeleton: Skeleton, rows: Integers, row: int, thin: int) -> bool:
    shortest, longest = 1 << 30, 0
    for one in range(rows.shape[1]):
        for other in range(one):
            length = edge_length(skeleton, rows[row, one], rows[row, other])
            shortest, longest = min(shortest, length), max(longest, length)
            if longest - shortest >= thin:
                return True
    return thin == 0


@inlined
def _keep(matrix: _Matrix, inverses: Integers) -> int:
    """Move the working column to the store, scaled to begin with 1, and return its place."""
    records, heap, store, state = matrix.records, matrix.heap, matrix.store, matrix.state[0]
    begin, end, scale = state.stored, state.stored + 1, inverses[records[heap[0]].coefficient]
    for place in range(state.heap):
        record = records[heap[place]]
        store[end], store[end + 1] = heap[place], record.coefficient * scale % len(inverses)
        end += 2 * (record.coefficient > 0)
        record.coefficient = -1
    store[begin], state.stored, state.heap = (end - begin) // 2, end, 0
    return int(begin)


@kernel
def _reduce(
    skeleton: Skeleton,
    simplices: Simplices,
    births: Floats,
    delays: Delays,
    matrix: _Matrix,
    inverses: Integers,
    pivots: Integers,
    floor: float,
    thin: int,
    accepted: int,
) -> tuple[int, int]:
    """Go on until a doubtful pivot, the end, or a pause; return the column, and that pivot or -1.

    Most columns claim their first coface at once, and never enter the heap. A coface's time may
    be too early until it is a pivot, when the delays of its faces are looked up.
    """
    rows, records, _, heap, store, _ = matrix
    state, cofaces, field, steps = matrix.state[0], skeleton.cofaces, len(inverses), 0
    _sink(records, heap, state.heap)
    while state.column < len(births) and steps < _STEPS:
        if state.rows + len(cofaces) >= len(rows) or state.stored + 2 * state.heap + 1 >= len(
            store
        ):
            break
        column, fresh, steps = state.column, state.heap == 0, steps + 16
        source, multiple, count = column, 1, 0
        if not fresh:
            pivot = widened(heap[0])
            record = records[pivot]
            if record.coefficient == 0:
                record.coefficient, heap[0] = -1, heap[state.heap - 1]
                state.heap -= 1
                state.column += state.heap == 0
                _sink(records, heap, state.heap)
                continue
            source, multiple = widened(record.owner), field - record.coefficient
        if source >= 0:
            count = list_cofaces(skeleton, simplices, source, 0)
            steps += count
            if count == 0:
                state.column += 1
                continue
            first = cofaces[_first_coface(cofaces, count, births[source])]
            pivot, added = _meet(matrix, simplices.rows, source, births[source], first)
            multiple = field - multiple if added & 1 else multiple
            record = records[pivot]
        if record.owner == -1:
            time = _delayed(delays, rows, pivot, record.time)
            late = time > (max(births[column], first.time) if fresh else record.time)
            record.time = time
            doubtful = floor < time < np.inf and pivot != accepted
            doubtful = doubtful and (
                time > births[column] or not _is_thin(skeleton, rows, pivot, thin)
            )
            if not (late or doubtful):
                record.owner = column if fresh else -2 - _keep(matrix, inverses)
                pivots[column] = pivot
                state.column += 1
                continue
            if not fresh:
                if not late:
                    return column, pivot
                _sink(records, heap, state.heap)
                continue
        if source < 0:
            begin = -1 - source
            for entry in range(begin, begin + 2 * store[begin - 1], 2):
                _add(matrix, widened(store[entry]), store[entry + 1] * multiple % field, field)
            steps += store[begin - 1]
        for index in range(count):
            row, added = _meet(matrix, simplices.rows, source, births[source], cofaces[index])
            _add(matrix, row, field - multiple if added & 1 else multiple, field)
    return state.column, -1
