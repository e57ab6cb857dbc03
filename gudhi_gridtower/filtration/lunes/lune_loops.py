"""The components and the loops of each edge's lune, found on rows of bits.

An edge can begin a void only if its lune is split, and end one only if its lune has a loop. Most
lunes are cones. Any other is *grown* from one vertex's star, by adding the other vertices one at a
time. One whose neighbours so far are connected adds no loop, so those go first. Any other adds a
loop for each further component of its neighbours. These loops span the lune's H1.
"""

from ...arrays import Integers, widened
from ...runtime.bits import both, differing, lowest_bit, nonzero_lanes
from ...runtime.jit import inlined, kernel
from ...runtime.lanes import LANES, load, pointers, splat, store
from .kinds import (
    CHUNK,
    CONNECTED,
    EMPTY,
    SPLIT,
    TESTED,
    Rows,
    count_unreached,
    find_lune,
    first_in,
    join,
)

STEP, LAST_STEP, COMPONENT = range(3)
NOTE = 4
"""The length of a note: an edge's place, what is noted, and two vertices. A loop is noted as its
steps from one vertex to the next. Each component of a lune but the first has a note too."""
_STEPS = 1 << 19


@inlined
def _missed(rows: Rows, row: int, filled: int) -> int:
    """Return a vertex of the lune that is not in a row of bits, or -1."""
    while filled:
        at, filled = lowest_bit(filled) * LANES, filled & (filled - 1)
        lune = load(rows.lune, at)
        lanes = nonzero_lanes(differing(lune, both(lune, load(rows.bits, row + at))))
        if lanes:
            word = at + lowest_bit(lanes)
            return int(word * 32 + lowest_bit(rows.lune[word] & ~rows.bits[row + word]))
    return -1


@inlined
def _meet(rows: Rows, row: int, vertices: Integers, chunks: int, met: Integers) -> int:
    """Fill `met` with those `vertices` that are in a row of bits, and return its chunks."""
    filled = 0
    while chunks:
        chunk, chunks = lowest_bit(chunks), chunks & (chunks - 1)
        at = chunk * LANES
        common = both(load(vertices, at), load(rows.bits, row + at))
        store(met, at, common)
        store(rows.reached, at, splat(0))
        filled |= (nonzero_lanes(common) != 0) << chunk
    return filled


@inlined
def _central_vertex(rows: Rows, width: int, filled: int) -> int:
    """Return -1 if the lune is a cone, and otherwise a vertex that is joined to much of it.

    An apex must be joined to each vertex that an earlier try has missed.
    """
    choice, left, apex = rows.lune, filled, -1
    while left:
        apex = first_in(choice, left)
        missed = _missed(rows, apex * width, filled)
        if missed < 0:
            return -1
        choice, left = rows.rest, _meet(rows, missed * width, choice, left, rows.rest)
    return apex


@inlined
def _list_outside(rows: Rows, filled: int) -> int:
    """List the vertices of the lune that are not `grown`, and count them."""
    count = 0
    while filled:
        at, filled = lowest_bit(filled) * LANES, filled & (filled - 1)
        lanes = nonzero_lanes(differing(load(rows.lune, at), load(rows.grown, at)))
        while lanes:
            word, lanes = at + lowest_bit(lanes), lanes & (lanes - 1)
            bits = (rows.lune[word] ^ rows.grown[word]) & 0xFFFFFFFF
            while bits:
                rows.outside[count], bits = word * 32 + lowest_bit(bits), bits & (bits - 1)
                count += 1
    return count


@inlined
def _note(notes: Integers, edge: int, what: int, one: int, other: int) -> None:
    """Add a note if it fits. ``notes[0]`` is where the next would go, and ``notes[1]`` the end."""
    at = notes[0]
    if at < notes[1]:
        notes[at], notes[at + 1], notes[at + 2], notes[at + 3] = edge, what, one, other
    notes[0] = min(at + NOTE, notes[1] + NOTE)


@inlined
def _span(rows: Rows, width: int, filled: int, root: int) -> None:
    """Set `parents` along shortest paths to `root`, in what is grown. It uses up `lune`."""
    unseen, queue, done, count = rows.lune, rows.stuck, 0, 1
    for word in range(width):
        unseen[word], rows.rest[word] = rows.grown[word], 0
    unseen[root >> 5] ^= 1 << (root & 31)
    queue[0] = root
    while done < count:
        vertex, done = widened(queue[done]), done + 1
        new = _meet(rows, vertex * width, unseen, filled & rows.chunks[vertex], rows.rest)
        while new:
            child = first_in(rows.rest, new)
            rows.rest[child >> 5] ^= 1 << (child & 31)
            unseen[child >> 5] ^= 1 << (child & 31)
            rows.parents[child], queue[count], count = vertex, child, count + 1
            chunk = child // CHUNK
            new ^= (nonzero_lanes(load(rows.rest, chunk * LANES)) == 0) << chunk


@inlined
def _note_loops(
    rows: Rows, width: int, filled: int, vertex: int, edge: int, notes: Integers
) -> None:
    """Note a loop through `vertex` from one component of its grown neighbours to each other.

    All of those lie in one component of what is grown.
    """
    left = _meet(rows, vertex * width, rows.grown, filled, rows.rest)
    root = first_in(rows.rest, left)
    _span(rows, width, filled, root)
    left = _meet(rows, vertex * width, rows.grown, filled, rows.rest)
    while left:
        start = step = first_in(rows.rest, left)
        while step != root:
            _note(notes, edge, STEP, step, widened(rows.parents[step]))
            step = widened(rows.parents[step])
        if start != root:
            _note(notes, edge, STEP, root, vertex)
            _note(notes, edge, LAST_STEP, vertex, start)
        count, left = count_unreached(rows, width, left), 0
        for index in range(count):
            other = rows.stuck[index]
            rows.rest[other >> 5] |= 1 << (other & 31)
            left |= 1 << (other // CHUNK)
        left = _meet(rows, vertex * width, rows.rest, left, rows.rest)


@inlined
def _grow(
    rows: Rows, width: int, filled: int, apex: int, edge: int, notes: Integers
) -> tuple[int, int]:
    """Grow the lune from the star of `apex`; return its kind, and the number of searches.

    A new component is begun only once the others are whole.
    """
    _meet(rows, apex * width, rows.lune, filled, rows.grown)
    kind, count, outside = CONNECTED, _list_outside(rows, filled), rows.outside
    searches = 0
    while count:
        waiting, forced, touches, searches = 0, 0, False, searches + count
        for index in range(count):
            vertex = widened(outside[index])
            near = _meet(rows, vertex * width, rows.grown, filled & rows.chunks[vertex], rows.rest)
            if near and count_unreached(rows, width, near) == 0:
                rows.grown[vertex >> 5] |= 1 << (vertex & 31)
            else:
                if near:
                    forced, touches = waiting, True
                outside[waiting], waiting = vertex, waiting + 1
        if waiting == count:
            vertex, waiting = widened(outside[forced]), waiting - 1
            if touches:
                _note_loops(rows, width, filled, vertex, edge, notes)
            else:
                kind = SPLIT
                _note(notes, edge, COMPONENT, vertex, vertex)
            rows.grown[vertex >> 5] |= 1 << (vertex & 31)
            outside[forced] = outside[waiting]
        count = waiting
    return kind, searches


@kernel
def add_edges_with_loops(
    graph: Rows, ends: Integers, kinds: Integers, notes: Integers
) -> tuple[int, int]:
    """As `add_edges`, and write `notes`. Return the numbers added and searched, at a pause."""
    rows, width, steps = pointers(graph), len(graph.rest), 0
    for index in range(len(ends)):
        tail, head = ends[index] >> 16, ends[index] & TESTED - 1
        if ends[index] & TESTED:
            filled, before = find_lune(rows, width, tail, head, rows.lune), notes[0]
            kinds[index], apex = (
                CONNECTED if filled else EMPTY,
                _central_vertex(rows, width, filled),
            )
            if apex >= 0:
                kinds[index], searches = _grow(rows, width, filled, apex, index, notes)
                if notes[0] > notes[1]:
                    notes[0] = before
                    return index, steps
                steps += searches
        join(rows, width, tail, head)
        if steps > _STEPS:
            return index + 1, steps
    return len(ends), steps
