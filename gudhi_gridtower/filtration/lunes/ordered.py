"""A graph with its edges in a strict order, and what the lune of each is like.

Edges are ordered by value, then by index, and an edge is known by its *place* in that order. The
lunes are tested on one matrix of bits if the graph is small, and otherwise in pieces.
"""

import threading
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers, widened
from ...runtime.jit import kernel
from ...runtime.work import Work
from ..graphs.adjacency import Adjacency, adjacency
from ..graphs.forest import spanning_forest
from ..graphs.graph import FilteredGraph
from ..graphs.ranks import places_of, slices
from ..graphs.sizes import release_after
from .kinds import (
    CHUNK,
    CONNECTED,
    EMPTY,
    MOST_VERTICES,
    SIDE,
    TESTED,
    add_edges,
    add_third_sides,
    new_rows,
    set_alive,
)
from .lune_loops import NOTE, add_edges_with_loops

_LEAST_PIECE = 2048
_OWNED_SHARE = 0.25
_CROWDED = 120
"""Below this mean degree a lune lies in few chunks as it is."""
_NOTE_BYTES = 80
_PIECE_EDGE_BYTES = 16
_PASSES = 16
_BATCH = 1 << 14
_PART = 1 << 18
_SAMPLING = 64


class Ordered(NamedTuple):
    """The place of each edge of `graph`, and the kind of the lune at each place.

    The ranks in `lists` are places, and ascend along each list if it is `in_order`. The edges after
    the last that matters may be left out of them. `notes` are as in `lune_loops`, in order.
    `marked` has the places that have a note or whose kind is not `CONNECTED`, and `indices` has
    their edges.
    """

    graph: FilteredGraph
    places: Integers
    lists: Adjacency
    in_order: bool
    kinds: Integers
    notes: Integers
    marked: Integers
    indices: Integers

    def ends(self, places: Integers) -> tuple[Integers, Integers]:
        """Return the two ends of the edges at some `marked` places."""
        indices = self.indices[self.marked.searchsorted(places)]
        return self.graph.first[indices], self.graph.second[indices]


class _Piece(NamedTuple):
    """The vertices from `low` to `high`, among their neighbours: `members` holds their lunes."""

    low: int
    high: int
    members: Integers


class _Testing(NamedTuple):
    """What all the threads share. ``sample[i]`` is the value at the place ``i * _SAMPLING``.

    If loops are `wanted`, ``noted[0]`` is about the number of notes so far.
    """

    expiries: Floats
    sample: Floats
    wanted: bool
    noted: list[int]
    work: Work
    stop: threading.Event


class _Tester:
    """Adds the edges among some vertices in order, and keeps the `notes`."""

    def __init__(self, testing: _Testing, members: Integers) -> None:
        self.testing, self.expiries = testing, testing.expiries[members]
        self.rows, self.loopless = new_rows(len(members)), False
        self.notes = [np.empty((0, NOTE), dtype=np.int32)]
        self._room = NOTE * 1024

    def add(self, ends: Integers, places: Integers) -> Integers:
        """Add a batch as `add_edges` does, and return the kinds."""
        _, sample, wanted, noted, work, stop = self.testing
        set_alive(self.rows, self.expiries >= sample[places[0] // _SAMPLING])
        kinds, done = np.zeros(len(ends), dtype=np.int8), 0
        if not (wanted or stop.is_set()):
            self.loopless = add_edges(self.rows, ends, self.loopless, kinds)
        while wanted and done < len(ends) and not stop.is_set():
            written = np.empty(self._room, dtype=np.int32)
            written[:2] = NOTE, self._room
            added, searches = add_edges_with_loops(self.rows, ends[done:], kinds[done:], written)
            notes = written[NOTE : written[0]].reshape(-1, NOTE).copy()
            notes[:, 0] = places[done + notes[:, 0]]
            self.notes.append(notes)
            done += added
            self._room *= 1 + (added == 0 or 2 * written[0] > self._room)
            work.count("searches of lunes", searches)
            noted[0] += len(notes)
            work.require(noted[0] * _NOTE_BYTES, "the loops that may end voids")
        return kinds


def ordered(
    graph: FilteredGraph, work: Work, loops: bool, needed: Flags | None = None
) -> Ordered | None:
    """Order the edges and test their lunes, for `loops` too if asked; None if a degree is too high.

    An edge that is `needed` has the kind `SIDE`, in place of `CONNECTED`.
    """
    order, first, second, values = graph[:4]
    (places, sample), found, in_order = places_of(values, _SAMPLING, work), None, False
    expiries = np.full(order, np.inf) if graph.expiries is None else graph.expiries
    testing = _Testing(expiries, sample, loops, [0], work, threading.Event())
    wanted = places[slice(0) if needed is None else needed]
    if order <= MOST_VERTICES and order**2 <= 64 * len(values):
        ends = np.empty(len(values), dtype=np.int32)

        def pack(part: slice) -> None:
            ends[places[part]] = first[part].astype(np.int32, copy=False) << 16 | second[part]

        work.map(None, pack, slices(len(values), _PART))
        found = _test(ends, testing)
        last = np.concatenate((np.flatnonzero(found[0]), found[1][:, 0], wanted)).max()
        if in_order := bool(last < len(values) / 3):  # few enough to copy
            first, second = ends[: last + 1] >> 16, ends[: last + 1] & 0xFFFF
        ends = ends[:0].copy()
    release_after(len(values))
    ranks = np.arange(last + 1, dtype=np.int32) if in_order else places
    lists = adjacency(order, first, second, ranks, order + 1, work)
    del ranks
    if found is None and lists.degrees.max() >= MOST_VERTICES:
        return None
    kinds, notes = found or _test_in_pieces(lists, testing)
    release_after(len(values))
    kinds[wanted[kinds[wanted] == CONNECTED]] = SIDE
    notes, kinds = notes[np.argsort(notes[:, 0], kind="stable")], kinds[: lists.degrees.sum() // 2]
    flags = kinds != CONNECTED
    flags[notes[:, 0]] = True
    indices = flagged(places, flags, work)
    keys = np.sort(places[indices].astype(np.int64) << 32 | indices)
    marked = (keys >> 32).astype(np.int32)
    return Ordered(graph, places, lists, in_order, kinds, notes, marked, keys.astype(np.int32))


def flagged(places: Integers, flags: Flags, work: Work) -> Integers:
    """Return the ascending indices of the edges whose places have `flags`, which may end early."""

    def among(part: slice) -> Integers:
        is_flagged = flags.take(places[part], mode="clip") & (places[part] < len(flags))
        return np.flatnonzero(is_flagged) + part.start

    return np.concatenate(work.map(None, among, slices(len(places), _PART)))


def _test(ends: Integers, testing: _Testing) -> tuple[Integers, Integers]:
    """Return the kind of each edge, or `CONNECTED` where it does not matter, and the notes.

    Each thread adds every batch of edges to its own rows, and they test them by turns. Between
    rounds that double in length, they may learn that no loop is left to end.
    """
    kinds, work, order = np.zeros(len(ends), dtype=np.int8), testing.work, len(testing.expiries)
    threads = min(work.threads, 128 * len(ends) // order**2)
    testers, begin = [_Tester(testing, np.arange(order)) for _ in range(threads)], 0

    def take_share(share: int) -> None:
        for turn, at in enumerate(range(begin, end, _BATCH)):
            batch, is_mine = slice(at, min(at + _BATCH, end)), turn % threads == share
            found = testers[share].add(ends[batch] | TESTED * is_mine, np.arange(at, batch.stop))
            if is_mine:
                kinds[batch] = found
                advance(len(found))

    with work.stage("lunes", len(ends)) as advance:
        while begin < len(ends):
            end = min(max(2 * begin, 8 * _BATCH), len(ends))
            work.map(None, take_share, range(threads), testing.stop)
            may_be = not (testing.wanted or testers[0].loopless) and end < 0.75 * len(ends)
            if may_be and EMPTY not in kinds[end * 3 // 4 : end]:
                loopless = _is_loopless(ends[:end], order, np.flatnonzero(kinds == EMPTY))
                for tester in testers:
                    tester.loopless = loopless
            begin = end
    return kinds, np.concatenate([notes for tester in testers for notes in tester.notes])


def _is_loopless(ends: Integers, order: int, empty: Integers) -> bool:
    """Whether triangles lead from a spanning forest to every edge, which proves that H1 is 0."""
    bridges, rows = ends[empty], new_rows(order)
    graph = FilteredGraph(order, bridges >> 16, bridges & 0xFFFF, np.zeros(0))
    forest = spanning_forest(graph, np.arange(len(bridges), dtype=np.int32))
    add_edges(rows, bridges[forest[forest >= 0]], False, np.zeros(0, dtype=np.int8))
    ends = ends[::-1]
    for _ in range(_PASSES):  # forwards and backwards by turns
        ends, before = ends[::-1].copy(), len(ends)
        ends = ends[: add_third_sides(rows, ends)]
        if len(ends) in (0, before):
            break
    return len(ends) == 0


def _test_in_pieces(lists: Adjacency, testing: _Testing) -> tuple[Integers, Integers]:
    """As `_test`, for a graph that is too large for one matrix of bits: in pieces that overlap."""
    order, kinds = len(lists.degrees), np.zeros(lists.degrees.sum() // 2, dtype=np.int8)
    pieces, marks, members = [], np.full(order, -1), np.empty(MOST_VERTICES, dtype=np.int32)
    high, work, is_crowded = 0, testing.work, lists.degrees.mean() > _CROWDED
    while high < order:
        low = high
        high, count = _grow_piece(lists, low, marks, members)
        held = np.sort(members[:count])
        pieces.append(_Piece(low, high, _arranged(held, testing.expiries) if is_crowded else held))

    def size(piece: _Piece) -> int:
        return int(lists.degrees[piece.members].sum()) // 2

    def test(piece: _Piece) -> Integers:
        numbers, keys = np.full(order, -1, dtype=np.int16), np.empty(size(piece) + 1, np.int64)
        numbers[piece.members] = np.arange(len(piece.members))
        keys = keys[: _edges_among(lists, piece, numbers, keys)]
        keys.sort()
        tester = _Tester(testing, piece.members)
        for at in range(0, len(keys), _BATCH):
            batch = keys[at : at + _BATCH]
            found = tester.add(batch.astype(np.int32), places := batch >> 32)
            marked = np.flatnonzero(found != CONNECTED)
            kinds[places[marked]] = found[marked]
        notes = np.concatenate(tester.notes)
        notes[:, 2:] = piece.members[notes[:, 2:]]
        return notes

    most = max(size(piece) * _PIECE_EDGE_BYTES + len(piece.members) ** 2 / 8 for piece in pieces)
    threads = int(np.clip(work.budget_for(4 * most * work.threads) / 4 / most, 1, work.threads))
    notes = Work(work.max_memory, threads, work.progress).map("lunes", test, pieces, testing.stop)
    return kinds, np.concatenate(notes)


def _arranged(members: Integers, expiries: Floats) -> Integers:
    """Group vertices by how long they live, so that those of a late lune lie in few chunks."""
    outliving = np.argsort(np.argsort(-expiries[members], kind="stable"))
    return members[np.argsort((np.frexp(outliving // CHUNK)[1] + 1) // 2, kind="stable")]


@kernel
def _grow_piece(lists: Adjacency, low: int, marks: Integers, members: Integers) -> tuple[int, int]:
    """List the members of a piece, until enough are its own; return its `high` and their number."""
    high, count = low, 0
    while (
        high < len(marks)
        and count + lists.degrees[high] < len(members)
        and high - low < max(_LEAST_PIECE, _OWNED_SHARE * count)
    ):
        begin = lists.starts[high]
        for entry in range(begin - 1, begin + lists.degrees[high]):
            vertex = high if entry < begin else lists.heads[entry]
            if marks[vertex] != low:
                marks[vertex], members[count] = low, vertex
                count += 1
        high += 1
    return high, count


@kernel
def _edges_among(lists: Adjacency, piece: _Piece, numbers: Integers, keys: Integers) -> int:
    """List the edges between members: each one's place, then its `ends` for `add_edges`."""
    count = 0
    for tail, vertex in enumerate(piece.members):
        bits = tail << 16 | TESTED * (piece.low <= vertex < piece.high)
        for entry in range(lists.starts[vertex], lists.starts[vertex] + lists.degrees[vertex]):
            head = numbers[np.uint32(lists.heads[entry])]
            keys[np.uint64(count)] = widened(lists.ranks[entry]) << 32 | bits | head
            count += (head >= 0) & (vertex < lists.heads[entry])
    return count
