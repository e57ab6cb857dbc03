"""Whether each edge's lune is connected, found on rows of bits.

The *lune* of an edge is the graph on the common neighbours of its ends, among the edges before
it. Only an edge with an empty lune can close a loop, and only one whose lune is split can end one
(Koyama, Mémoli, Robins and Turner).
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Integers
from ...runtime.bits import both, differing, either, lowest_bit, nonzero_lanes
from ...runtime.jit import inlined, kernel
from ...runtime.lanes import LANES, load, pointers, splat, store

CONNECTED, EMPTY, SPLIT, SIDE = range(4)
"""The kinds of lunes. The last is connected too, but distilling keeps its edge."""
CHUNK = 32 * LANES
MOST_VERTICES = 63 * CHUNK
TESTED = 1 << 15


class Rows(NamedTuple):
    """A growing graph, in which each vertex is its own neighbour, and scratch for a search.

    A set of vertices is a row of bits, in chunks of one vector each. A word with a bit for each
    chunk that holds any, such as ``chunks[v]`` for the neighbours of v, lets the rest be skipped.
    Lunes are taken among the vertices that are `alive`, which changes only their size.
    """

    bits: Integers
    chunks: Integers
    alive: Integers
    reached: Integers
    rest: Integers
    lune: Integers
    grown: Integers
    stuck: Integers
    outside: Integers
    parents: Integers


def new_rows(order: int) -> Rows:
    """Return the graph with `order` vertices and no edge."""
    width, vertices = -(-order // CHUNK) * LANES, np.arange(order)
    words = np.zeros((order + 6) * width, dtype=np.int32)
    words = words[-words.ctypes.data // 4 % LANES :]  # each chunk is one line of the cache
    words[vertices * width + vertices // 32] = 1 << vertices % 32
    sets = words[order * width : (order + 5) * width].reshape(5, width)
    sets[0] = -1
    return Rows(words, 1 << vertices // CHUNK, *sets, *np.empty((3, order), dtype=np.int32))


def set_alive(rows: Rows, flags: Flags) -> None:
    """Say which vertices have not expired."""
    packed = np.packbits(flags, bitorder="little")
    rows.alive.view(np.uint8)[: len(packed)] = packed


@inlined
def first_in(vertices: Integers, chunks: int) -> int:
    """Return the lowest vertex of a set, given the chunks that hold any."""
    at = lowest_bit(chunks) * LANES
    word = at + lowest_bit(nonzero_lanes(load(vertices, at)))
    return int(word * 32 + lowest_bit(vertices[word]))


@inlined
def find_lune(rows: Rows, width: int, first: int, second: int, lune: Integers) -> int:
    """Fill in an edge's `lune`, and return its chunks."""
    filled, chunks = 0, rows.chunks[first] & rows.chunks[second]
    while chunks:
        chunk, chunks = lowest_bit(chunks), chunks & (chunks - 1)
        at = chunk * LANES
        common = both(load(rows.bits, first * width + at), load(rows.bits, second * width + at))
        common = both(common, load(rows.alive, at))
        store(lune, at, common)
        store(rows.reached, at, splat(0))
        filled |= (nonzero_lanes(common) != 0) << chunk
    return filled


@inlined
def count_unreached(rows: Rows, width: int, filled: int) -> int:
    """Grow `reached`, from nothing, into the component of the first vertex of the set `rest`.

    Return the number of other vertices, which are listed in `stuck`. The next vertex tried is one
    that is not reached yet. It tends to be far from those before, so that a few reach all the
    rest. One with no reached neighbour is stuck until the next round.
    """
    bits, reached, rest, stuck = rows.bits, rows.reached, rows.rest, rows.stuck
    left, waiting, steps, progress = filled, 0, 0, False
    while left:
        vertex = first_in(rest, left)
        row, touches, chunks = vertex * width, steps == 0, filled & rows.chunks[vertex]
        while chunks and not touches:
            at, chunks = lowest_bit(chunks) * LANES, chunks & (chunks - 1)
            touches = nonzero_lanes(both(load(bits, row + at), load(reached, at))) != 0
        if touches:
            steps, progress, chunks = steps + 1, True, left & rows.chunks[vertex]
            while chunks:
                chunk, chunks = lowest_bit(chunks), chunks & (chunks - 1)
                at = chunk * LANES
                new = both(load(bits, row + at), load(rest, at))
                remaining = differing(load(rest, at), new)
                store(reached, at, either(load(reached, at), new))
                store(rest, at, remaining)
                left ^= (nonzero_lanes(remaining) == 0) << chunk
        else:
            stuck[waiting], waiting, chunk = vertex, waiting + 1, lowest_bit(left)
            rest[vertex >> 5] &= rest[vertex >> 5] - 1
            left ^= (nonzero_lanes(load(rest, chunk * LANES)) == 0) << chunk
        if left == 0 and progress:
            for index in range(waiting):
                rest[stuck[index] >> 5] |= 1 << (stuck[index] & 31)
                left |= 1 << (stuck[index] // CHUNK)
            waiting, progress = 0, False
    return waiting


@inlined
def _in_triangle(rows: Rows, width: int, first: int, second: int) -> bool:
    found, chunks = False, rows.chunks[first] & rows.chunks[second]
    while chunks and not found:
        at, chunks = lowest_bit(chunks) * LANES, chunks & (chunks - 1)
        common = both(load(rows.bits, first * width + at), load(rows.bits, second * width + at))
        found = nonzero_lanes(common) != 0
    return found


@inlined
def join(rows: Rows, width: int, tail: int, head: int) -> None:
    rows.bits[tail * width + (head >> 5)] |= 1 << (head & 31)
    rows.bits[head * width + (tail >> 5)] |= 1 << (tail & 31)
    rows.chunks[tail] |= 1 << (head // CHUNK)
    rows.chunks[head] |= 1 << (tail // CHUNK)


@kernel
def add_edges(graph: Rows, ends: Integers, loopless: bool, kinds: Integers) -> bool:
    """Add edges in turn, and write the lune's kind for those that have the bit `TESTED`.

    An edge's tail is in the bits of its `ends` above that, and its head in those below. A graph
    that is known to be `loopless` stays so until a lune is empty, and till then no kind matters.
    Return whether it still is.
    """
    rows, width = pointers(graph), len(graph.rest)
    for index in range(len(ends)):
        tail, head = ends[index] >> 16, ends[index] & TESTED - 1
        loopless = loopless and _in_triangle(rows, width, tail, head)
        if ends[index] & TESTED and not loopless:
            filled = find_lune(rows, width, tail, head, rows.rest)
            is_split = count_unreached(rows, width, filled) > 0
            kinds[index] = SPLIT if is_split else CONNECTED if filled else EMPTY
        join(rows, width, tail, head)
    return loopless


@kernel
def add_third_sides(graph: Rows, ends: Integers) -> int:
    """Add each edge that would lie in a triangle. Move the others to the front, and count them."""
    rows, width, count = pointers(graph), len(graph.rest), 0
    for index in range(len(ends)):
        tail, head = ends[index] >> 16, ends[index] & TESTED - 1
        if _in_triangle(rows, width, tail, head):
            join(rows, width, tail, head)
        else:
            ends[count], count = ends[index], count + 1
    return count
