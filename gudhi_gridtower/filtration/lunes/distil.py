"""The few edges of a dense graph that have its H0 and H1.

Those whose lune is not connected are kept, and so are the sides of triangles that tie each kept
edge to earlier ones: one over each component of its lune. The idea is that of the distilled complex
of Koyama, Robins and Turner. docs/guarantees.md has the proof. Edges are known by their places.
"""

import threading
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Integers, widened
from ...runtime.jit import inlined, kernel
from ...runtime.lanes import pointers
from ...runtime.work import Work
from ..graphs.adjacency import Adjacency, find
from ..graphs.graph import FilteredGraph
from ..graphs.sizes import release_after
from .kinds import CONNECTED, SIDE, SPLIT
from .ordered import Ordered, flagged, ordered

_FEW_SPLITS, _MANY_SPLITS = 1000, 50_000
_BATCH = 1 << 15


class _Closure(NamedTuple):
    """A batch, the edges' `kinds`, a stack of those to follow up, and scratch that is all -1."""

    triangles: Integers
    kinds: Integers
    edges: Integers
    tails: Integers
    heads: Integers
    to_tail: Integers
    to_head: Integers
    corners: Integers
    slots: Integers


def distilled_edges(graph: FilteredGraph, work: Work, needed: Flags | None = None) -> Integers:
    """Return the ascending indices of the edges of a subgraph with the same bars in H0 and H1.

    It has all the edges that are `needed`, and does not depend on the number of threads.
    """
    edges = ordered(graph, work, False, needed) if len(graph.values) else None
    if edges is None:
        return np.arange(len(graph.values), dtype=np.int32)
    for part in kept_triangles(edges, work):
        edges.kinds[part[part[:, 0] >= 0, 0]] = SIDE
    chosen = flagged(edges.places, edges.kinds != CONNECTED, work)
    del edges
    release_after(len(graph.values))
    return chosen


def kept_triangles(edges: Ordered, work: Work) -> list[Integers]:
    """Return the triangles that are kept, in a few parts.

    Each is a row of three places: its latest edge, then two sides that add up to that, if every
    edge leads to its higher vertex. A side that is subtracted is given as ``~place``, and so is the
    latest edge of each triangle after the first on a split lune.

    The work is shared out in the same way on any number of threads, and each share has its own
    marks. So a side that two of them need has a triangle in each.
    """
    lists, kinds, stop = edges.lists, edges.kinds, threading.Event()
    splits = np.flatnonzero(kinds[edges.marked] >= SPLIT)
    splits = splits[np.argsort(edges.indices[splits])]  # near each other in space
    room = 2 * int(lists.degrees.max())

    def follow(share: Integers) -> Integers:
        size, marks, indices = len(share), kinds.copy(), edges.indices[share]
        scratch = np.full((4, len(lists.degrees) + 1), -1, dtype=np.int32)
        stack = np.array([edges.marked[share], *(ends[indices] for ends in edges.graph[1:3])], "i4")
        found: list[Integers] = [np.empty(0, dtype=np.int32)]
        while size and not stop.is_set():
            if size + room >= stack.shape[1]:
                stack = np.pad(stack, ((0, 0), (0, size + room)))
            state = _Closure(np.empty(3 * (_BATCH + room), np.int32), marks, *stack, *scratch)
            size, end = _keep_sides(lists, state, edges.in_order, size, stack.shape[1] - room)
            found.append(state.triangles[:end])
        return np.concatenate(found).reshape(-1, 3)

    shares = 8 if len(splits) > _MANY_SPLITS else 2 if len(splits) > _FEW_SPLITS else 1
    return work.map(None, follow, np.array_split(splits, shares), stop)


@kernel
def _keep_sides(
    lists: Adjacency, state: _Closure, in_order: bool, size: int, most: int
) -> tuple[int, int]:
    """Follow up a batch of edges from the stack, or until it holds `most`.

    Return its size, and where the triangles end.

    `lists` has the place of each edge as its rank, and may be `in_order`. Over each component of
    a lune, the triangle is the one whose new sides come earliest.
    """
    graph = pointers(lists)
    triangles, kinds, edges, tails, heads, to_tail, to_head, corners, slots = pointers(state)
    at = 0
    while 0 < size <= most and at < 3 * _BATCH:
        size -= 1
        edge, one, other = widened(edges[size]), widened(tails[size]), widened(heads[size])
        if one > other:
            one, other = other, one
        tail = _entries(graph, one, edge, in_order)
        count = done = 0
        for entry in range(*tail):
            to_tail[graph.heads[entry]] = graph.ranks[entry]
        for entry in range(*_entries(graph, other, edge, in_order)):
            corner, side = graph.heads[entry], graph.ranks[entry]
            corners[count], to_head[corner] = corner, side
            count += (to_tail[corner] >= 0) & (max(to_tail[corner], side) < edge)
        while done < count:  # the component that starts at `done` grows, and ends at `end`
            end, least, apex = done + 1 if kinds[edge] == SPLIT else count, 2**33, corners[done]
            triangles[at] = ~edge if done else edge
            while done < end:
                corner, done = corners[done], done + 1
                left, right = widened(to_tail[corner]), widened(to_head[corner])
                added = left * (kinds[left] == CONNECTED) + right * (kinds[right] == CONNECTED)
                if added < least:
                    least, apex = added, corner
                if end < count:
                    end = _reach(graph, corner, edge, corners, slots, end, count)
            triangles[at + 1] = to_tail[apex] if one < apex else ~to_tail[apex]
            triangles[at + 2] = to_head[apex] if apex < other else ~to_head[apex]
            at += 3
            for new, vertex in ((to_tail[apex], one), (to_head[apex], other)):
                if kinds[new] == CONNECTED:
                    kinds[new], edges[size], tails[size], heads[size] = SIDE, new, vertex, apex
                    size += 1
        for entry in range(*tail):
            to_tail[graph.heads[entry]] = -1
    return size, at


@inlined
def _reach(
    graph: Adjacency,
    corner: int,
    edge: int,
    corners: Integers,
    slots: Integers,
    end: int,
    count: int,
) -> int:
    """Bring forward those of ``corners[end:count]`` that are joined to `corner` before `edge`.

    Return where the rest begin.
    """
    for slot in range(end, count):
        slots[corners[slot]] = slot
    for entry in range(graph.starts[corner], graph.starts[corner] + graph.degrees[corner]):
        other, slot = graph.heads[entry], slots[graph.heads[entry]]
        if slot >= 0 and graph.ranks[entry] < edge:
            corners[slot], slots[corners[end]] = corners[end], slot
            corners[end], slots[other], end = other, -1, end + 1
    for slot in range(end, count):
        slots[corners[slot]] = -1
    return end


@inlined
def _entries(graph: Adjacency, vertex: int, edge: int, in_order: bool) -> tuple[int, int]:
    """Return a range of a vertex's entries that holds all those before `edge`."""
    begin = graph.starts[vertex]
    return begin, find(graph.ranks, begin, edge) if in_order else begin + graph.degrees[vertex]
