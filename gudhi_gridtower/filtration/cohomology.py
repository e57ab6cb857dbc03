"""The H1 bars of a graph with their cocycles, by a reduction whose triangles may be put off.

As in Ripser (Bauer), the columns are the edges, latest first, and their triangles are listed from
the graph when they are needed. Before a column claims a pivot, a hook may *raise* that triangle's
time. No reduced column has it for its pivot, and it is later than each pivot already, so they all
stay reduced.

A triangle counts only if it is complete by the time that its first vertex expires. The others are
cones over a dead vertex's heir, and change no bar. Simplices of equal time are ordered by *weight*,
which grows with the lengths of their sides. So the first triangle on a new edge is a thin one along
it, and seldom one that spans a hole.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers, widened
from ..runtime.jit import inlined, kernel
from ..runtime.lanes import borrowed
from ..runtime.row_table import find_slot
from ..runtime.tables import grown, inverses
from ..runtime.work import Work
from .graphs.adjacency import adjacency
from .graphs.forest import spanning_forest
from .graphs.graph import FilteredGraph
from .graphs.ranks import ascending

Corners = tuple[int, int, int]
Hook = Callable[[int, Corners, float], float]
"""Given an edge, and the corners and the time of its pivot, returns that time or a later one."""

_EDGE = np.dtype(
    [("time", "f8"), *((name, "i4") for name in ("tail", "head", "length", "value", "pivot", "at"))]
)
"""`tail` is below `head`, and `value` is that of the working cochain, or -1 off its support.
`pivot` is in the table, or -1, or `_IN_FOREST`. A cocycle on more edges than its own is stored `at`
a place above 0."""
_TRIANGLE = np.dtype(
    [("time", "f8"), ("weight", "i8"), ("ab", "i4"), ("bc", "i4"), ("ac", "i4")], align=True
)
"""Its corners are a < b < c."""
_PIVOT = np.dtype([("time", "f8"), ("last", "i4"), ("owner", "i4"), ("lead", "i4")], align=True)
"""`last` is its latest side. The column of the edge `owner`, if any, has `lead` there."""
_COUNTS = np.dtype(
    [(name, "i8") for name in ("edge", "met", "heap", "purged", "support", "added", "stored")]
)
_IN_FOREST = -2
_DOUBLE = 256
"""What a factor of 2 adds to a length. A triangle whose sides differ by that much is thin."""
_LENGTH_BITS = 38
_STEPS = 1 << 22


class _Columns(NamedTuple):
    """A graph's lists, which name its `edges`, and a reduction under way.

    The working cochain is on the edges of `support`. The triangles of the edges that have just
    `changed` are yet to be put in the `heap`. A triangle's coefficient is read from its
    sides, so one that has cancelled just stays there until it is seen. `corners`, `pivots` and
    `slots` are a table of the triangles that have come to the top. A cocycle in `store` is its
    length, then pairs of an edge and its value. `beside` is all -1 between uses.
    """

    starts: Integers
    heads: Integers
    sides: Integers
    edges: Any
    expiries: Floats
    inverses: Integers
    beside: Integers
    counts: Any
    support: Integers
    changed: Integers
    heap: Any
    corners: Integers
    pivots: Any
    slots: Integers
    store: Integers


class Reduction:
    """The reduction of a graph over Z/`field`. Inside, an edge is known by its place in `order`.

    `shares` are the edges' lengths, in a unit of which none has more than 1. `delays` has later
    times for some triangles. After `run`, `deaths` is the time at which each edge's loop ends: its
    own time if it closes none.
    """

    def __init__(
        self,
        graph: FilteredGraph,
        shares: Floats,
        field: int,
        work: Work,
        delays: Mapping[Corners, float] | None = None,
    ) -> None:
        lengths = (_DOUBLE * (np.log2(shares.clip(2.0**-250, 1)) + 250)).astype(np.int64)
        salts = _salt(graph.first.astype(np.int64)) + _salt(graph.second.astype(np.int64))
        order = np.argsort((lengths << _LENGTH_BITS) + salts, kind="stable")
        self.order = order = order[ascending(graph.values[order], work)]
        self.graph, self.work, self._given = graph.take(order), work, (graph, shares)
        places, edges = np.arange(len(order), dtype=np.int32), np.full(len(order), -1, dtype=_EDGE)
        edges["time"], edges["length"] = self.graph.values, lengths[order]
        edges["tail"], edges["head"] = np.minimum(*self.graph[1:3]), np.maximum(*self.graph[1:3])
        self.forest = spanning_forest(self.graph, places)
        edges["pivot"][self.forest[self.forest >= 0]] = _IN_FOREST
        lists = adjacency(graph.order, *self.graph[1:3], places, graph.order + 1, work)
        self._widest = int(lists.degrees.max(initial=0)) + 1
        corners = np.array(list(delays or ()), dtype=np.int32).reshape(-1, 3)
        pivots, counts = np.full(len(corners), -1, dtype=_PIVOT), np.zeros(1, dtype=_COUNTS)
        pivots["time"] = list(delays.values()) if delays else []
        counts["edge"], counts["met"], counts["stored"] = len(order) - 1, len(corners), 1
        arrays: Any = (
            *(np.append(lists.starts, 2 * len(order)), lists.heads, lists.ranks, edges),
            np.full(graph.order, np.inf) if graph.expiries is None else graph.expiries,
            inverses(field),
            *(np.full(graph.order, -1, dtype=np.int32), counts, places, places.copy()),
            *(np.empty(0, dtype=_TRIANGLE), corners, pivots, places[:0], places[:0]),
        )
        self._columns = _Columns(*arrays)

    def run(self, hook: Hook | None = None, floor: float = np.inf) -> None:
        """Reduce all columns. The `hook` is asked about each doubtful pivot after `floor`.

        A pivot is doubtful unless it is thin and ends a bar of no length.
        """
        counts, accepted, edge = self._columns.counts, -1, len(self.order) - 1
        with self.work.stage("reduction", len(self.order)) as advance:
            while edge >= 0:
                columns = self._with_room()
                pivot, steps = _reduce(columns, self._widest, floor, accepted)
                self.work.count("steps of loops", steps)
                before, edge, accepted = edge, counts.item()[0], -1
                advance(before - edge)
                if hook and pivot >= 0:
                    time = columns.pivots.item(pivot)[0]
                    raised = hook(edge, tuple(columns.corners[pivot].tolist()), time)
                    columns.pivots["time"][pivot], accepted = (
                        raised,
                        pivot if raised == time else -1,
                    )
        pivots = self._columns.edges["pivot"]
        self.deaths = np.where(pivots == -1, np.inf, self.graph.values)
        self.deaths[pivots >= 0] = self._columns.pivots["time"][pivots[pivots >= 0]]

    def killers(self, edges: Integers) -> tuple[Integers, Integers]:
        """Return the corners and last side of the triangle that ends each edge's loop, or -1."""
        corners, sides = np.full((len(edges), 3), -1), np.full(len(edges), -1)
        ends, columns = np.isfinite(self.deaths[edges]), self._columns
        pivots = columns.edges["pivot"][edges[ends]]
        corners[ends], sides[ends] = columns.corners[pivots], columns.pivots["last"][pivots]
        return corners, sides

    def cocycles(self, edges: Integers, field: int) -> tuple[Integers, Floats]:
        """Return a cocycle for each edge's bar over a field, as a column of values, and its death.

        The values are from each edge's lower end up. They are 1 on the bar's own edge, and 0 on all
        earlier ones and on the spanning forest. Another field takes another reduction.
        """
        columns = self._columns
        if field != len(columns.inverses):
            met = columns.counts["met"][0]
            times = zip(columns.corners[:met].tolist(), columns.pivots["time"][:met], strict=True)
            other = Reduction(
                *self._given, field, self.work, {(a, b, c): t for (a, b, c), t in times}
            )
            other.run()
            return other.cocycles(edges, field)
        store, values = columns.store, np.zeros((len(self.order), len(edges)), dtype=np.int32)
        for column, edge, at in zip(values.T, edges, columns.edges["at"][edges], strict=True):
            pairs = store[at + 1 : at + store[at]] if at > 0 else np.array([edge, 1])
            column[pairs[::2]] = pairs[1::2]
        return values, self.deaths[edges]

    def _with_room(self) -> _Columns:
        columns = self._columns
        _, met, waiting, _, support, _, stored = columns.counts.item()
        if met + 1 >= len(columns.corners):
            room = 2 * met + len(self.order) + 16
            self.work.require(room * (_PIVOT.itemsize + 28), f"{room:,} pivots")
            columns = columns._replace(
                corners=grown(columns.corners, met, room),
                pivots=grown(columns.pivots, met, room),
                slots=np.full(1 << (2 * room - 1).bit_length(), -1, dtype=np.int32),
            )
            _fill_table(columns.corners, met, columns.slots)
        if waiting + self._widest >= len(columns.heap):
            room = 2 * (waiting + self._widest)
            self.work.require(room * _TRIANGLE.itemsize, f"a column of {room:,} triangles")
            columns = columns._replace(heap=grown(columns.heap, waiting, room))
        if stored + 2 * support + 3 >= len(columns.store):
            room = 2 * (stored + 2 * support) + 4096
            self.work.require(4 * room if room < 2**31 else np.inf, "the cocycles")
            columns = columns._replace(store=grown(columns.store, stored, room))
        self._columns = columns
        return columns


@kernel
def _fill_table(corners: Integers, count: int, slots: Integers) -> None:
    for row in range(count):
        slots[find_slot(corners, slots, corners, row)] = row


def _salt(vertex: Any) -> Any:
    """Return a vertex's share of a weight's low bits. No two have the same."""
    mixed = vertex * 0x2545F491 & 0x7FFFFFFF
    return mixed ^ mixed >> 15


_salted = inlined(_salt)


@inlined
def _coefficient(columns: _Columns, ab: int, bc: int, ac: int) -> int:
    edges, field = columns.edges, len(columns.inverses)
    total = max(edges[ab].value, 0) + max(edges[bc].value, 0) - max(edges[ac].value, 0)
    return int(total + field * (total < 0) - field * (total >= field))


@inlined
def _precedes(heap: Any, first: int, second: int) -> bool:
    one, other = heap[first], heap[second]
    if one.time != other.time or one.weight != other.weight:
        return bool((one.time, one.weight) < (other.time, other.weight))
    return bool((one.ab, one.bc) < (other.ab, other.bc))


@inlined
def _push(heap: Any, size: int) -> None:
    """Add the last triangle of the array, which is scratch, to a heap of `size`."""
    spare = len(heap) - 1
    while size > 0 and _precedes(heap, spare, (size - 1) >> 1):
        heap[size], size = heap[(size - 1) >> 1], (size - 1) >> 1
    heap[size] = heap[spare]


@inlined
def _replace_top(heap: Any, size: int, source: int) -> None:
    spare, index = len(heap) - 1, 0
    heap[spare] = heap[source]
    while 2 * index + 1 < size:
        child = 2 * index + 1
        child += child + 1 < size and _precedes(heap, child + 1, child)
        if not _precedes(heap, child, spare):
            break
        heap[index], index = heap[child], child
    heap[index] = heap[spare]


@inlined
def _push_triangles(columns: _Columns, edge: int) -> None:
    """Put the triangles on an edge in the heap, if they have a coefficient."""
    starts, heads, edges, beside = columns.starts, columns.heads, columns.edges, columns.beside
    tail, head, counts = edges[edge].tail, edges[edge].head, columns.counts[0]
    expiry, found = min(columns.expiries[tail], columns.expiries[head]), columns.heap[-1]
    for entry in range(starts[tail], starts[tail + 1]):
        beside[np.uint32(heads[entry])] = columns.sides[entry]
    for entry in range(starts[head], starts[head + 1]):
        corner, right = heads[entry], widened(columns.sides[entry])
        left = widened(beside[np.uint32(corner)])
        if left >= 0:
            ab, bc, ac = edge, right, left
            if corner < head:
                ab, bc, ac = (left, right, edge) if corner > tail else (left, edge, right)
            found.time = edges[max(ab, bc, ac)].time
            is_in_time = found.time <= min(expiry, columns.expiries[corner])
            if is_in_time and _coefficient(columns, ab, bc, ac):
                length = edges[ab].length + edges[bc].length + edges[ac].length
                salt = _salted(tail) + _salted(head) + _salted(corner)
                found.weight = (length << _LENGTH_BITS) + salt
                found.ab, found.bc, found.ac = ab, bc, ac
                _push(columns.heap, counts.heap)
                counts.heap += 1
    for entry in range(starts[tail], starts[tail + 1]):
        beside[np.uint32(heads[entry])] = -1


@inlined
def _purge(columns: _Columns) -> None:
    """Drop the triangles that have cancelled."""
    heap, counts, size = columns.heap, columns.counts[0], 0
    for index in range(counts.heap):
        triangle = heap[index]
        if _coefficient(columns, widened(triangle.ab), widened(triangle.bc), widened(triangle.ac)):
            heap[-1] = heap[index]
            _push(heap, size)
            size += 1
    counts.heap = counts.purged = size


@inlined
def _add(columns: _Columns, edge: int, coefficient: int) -> None:
    counts, record = columns.counts[0], columns.edges[edge]
    if record.value < 0:
        columns.support[counts.support], record.value = edge, 0
        counts.support += 1
    record.value = (record.value + coefficient) % len(columns.inverses)
    columns.changed[counts.added] = edge
    counts.added += 1


@inlined
def _end_column(columns: _Columns) -> None:
    """Move the working cochain to the store, and go to the next edge."""
    counts, edges, store = columns.counts[0], columns.edges, columns.store
    begin = end = counts.stored
    for index in range(counts.support):
        record = edges[columns.support[index]]
        store[end + 1], store[end + 2] = columns.support[index], record.value
        end, record.value = end + 2 * (record.value > 0), -1
    if counts.support > 1:
        store[begin], edges[counts.edge].at, counts.stored = end + 1 - begin, begin, end + 1
    counts.edge, counts.support, counts.heap, counts.purged = counts.edge - 1, 0, 0, 0


@inlined
def _look_up(columns: _Columns, ab: int, bc: int, ac: int) -> int:
    """Return the index of a triangle in the table, entering it if it is new."""
    corners, edges, counts = columns.corners, columns.edges, columns.counts[0]
    new = counts.met
    corners[new, 0], corners[new, 1], corners[new, 2] = (
        edges[ab].tail,
        edges[ab].head,
        edges[ac].head,
    )
    slot = find_slot(corners, columns.slots, corners, new)
    if columns.slots[slot] < 0:
        columns.slots[slot], counts.met = new, new + 1
        columns.pivots[new].time, columns.pivots[new].owner = 0.0, -1
    pivot = columns.pivots[columns.slots[slot]]
    pivot.last = max(ab, bc, ac)
    pivot.time = max(pivot.time, edges[pivot.last].time)
    return widened(columns.slots[slot])


@kernel
def _reduce(given: _Columns, widest: int, floor: float, accepted: int) -> tuple[int, int]:
    """Go on until a doubtful pivot, the end or a pause; return that pivot or -1, and the steps."""
    columns = borrowed(given)
    edges, heap, store, counts = columns.edges, columns.heap, columns.store, columns.counts[0]
    field, steps = len(columns.inverses), 0
    while (
        counts.edge >= 0
        and steps < _STEPS
        and counts.met + 1 < len(columns.corners)
        and counts.heap + widest < len(heap)
        and counts.stored + 2 * counts.support + 3 < len(store)
    ):
        steps += 8
        if counts.added:
            counts.added -= 1
            edge = widened(columns.changed[counts.added])
            _push_triangles(columns, edge)
            steps += columns.starts[edges[edge].head + 1] - columns.starts[edges[edge].head]
        elif counts.support == 0 and edges[counts.edge].pivot == _IN_FOREST:
            counts.edge -= 1
        elif counts.support == 0:
            _add(columns, counts.edge, 1)
        elif counts.heap == 0:
            _end_column(columns)
        elif counts.heap > 2 * counts.purged + 4096:
            _purge(columns)
        else:
            ab, bc, ac = widened(heap[0].ab), widened(heap[0].bc), widened(heap[0].ac)
            coefficient = _coefficient(columns, ab, bc, ac)
            if coefficient == 0:
                counts.heap -= 1
                _replace_top(heap, counts.heap, counts.heap)
                continue
            index = _look_up(columns, ab, bc, ac)
            pivot = columns.pivots[index]
            if pivot.time > heap[0].time:
                heap[0].time = pivot.time
                _replace_top(heap, counts.heap, 0)
            elif pivot.owner >= 0:
                multiple = (field - coefficient) * columns.inverses[pivot.lead] % field
                at = widened(edges[pivot.owner].at)
                if at < 0:
                    _add(columns, widened(pivot.owner), multiple)
                for entry in range(at + 1, at + store[at] if at > 0 else 0, 2):
                    _add(columns, widened(store[entry]), store[entry + 1] * multiple)
            else:
                lengths = edges[ab].length, edges[bc].length, edges[ac].length
                is_plain = max(lengths) - min(lengths) >= _DOUBLE
                is_plain &= pivot.time == edges[counts.edge].time
                if floor < pivot.time < np.inf and not is_plain and index != accepted:
                    return index, steps
                pivot.owner, pivot.lead, edges[counts.edge].pivot = counts.edge, coefficient, index
                _end_column(columns)
    return -1, steps
