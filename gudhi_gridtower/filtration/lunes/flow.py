"""The reduction of the columns that may end voids.

An edge uv and a loop in its lune make a *column*: the sphere with poles u and v and that equator,
which the edge fills. The void that it ends is found by letting the sphere *flow* to earlier edges.
Its triangles on its latest edge have their corners in that edge's lune, and each may slide along a
side of the lune, across a tetrahedron. If they can all be cancelled, the edge is gone. If not, the
lune is split, and the last of its components with triangles left is the column's pivot. From there
on it is the usual reduction. docs/guarantees.md has the proof. Edges are known by their places.
"""

from typing import NamedTuple

from ...arrays import Integers, widened
from ...runtime.jit import inlined, kernel
from ...runtime.lanes import LANES, first_equal, load, pointers, splat
from ..graphs.adjacency import Adjacency
from .lune_loops import LAST_STEP, NOTE

TRIANGLE = 7
"""A triangle's three vertices, the side from each to the next, and its coefficient. The side from
the first to the second is the latest, and ascends."""
_HEADER = 4
"""A stored chain begins with its size, its pivot's corner, and its death. Then comes the index of
its birth, or once it has its pivot, where the chain before it with that birth is stored, or 0."""
NEXT, END, CLAIMING, _DEATH, SIZE, STORED, LONGEST, _OLDEST, OLDEST_BIRTH, STEP = range(10)
_UNREACHED, _REACHED, _READ = 1, 2, 3
_FLIPS = 4
_STEPS = 1 << 25
_SLOT = 2**32 - 1


class Flow(NamedTuple):
    """A reduction under way, whose `counts` are named above.

    It takes the notes from `NEXT` to `END`, or the parked chains if it is `CLAIMING`. At each
    edge of `births`, `living` voids are alive, and `chains` is where the last one to die is in
    `claimed`. Triangles before the `OLDEST_BIRTH` of a living void are dropped.
    The working column is a `heap` of latest edges, each with a slot of `triangles` in its low
    bits. The free slots follow. After the `store`, the rest is scratch for each vertex.
    """

    counts: Integers
    births: Integers
    living: Integers
    chains: Integers
    inverses: Integers
    claimed: Integers
    heap: Integers
    triangles: Integers
    store: Integers
    coefficients: Integers
    beside: Integers
    states: Integers
    to_tail: Integers
    to_head: Integers
    parents: Integers
    to_parent: Integers
    support: Integers
    corners: Integers
    reached: Integers


@inlined
def _side(graph: Adjacency, one: int, other: int) -> int:
    """Return the edge between two vertices, or a later one than any if there is none."""
    if graph.degrees[one] > graph.degrees[other]:
        one, other = other, one
    end = graph.starts[one] + graph.degrees[one]
    for begin in range(graph.starts[one], end, LANES):
        lane = first_equal(load(graph.heads, begin), splat(other))
        if lane < min(LANES, end - begin):
            return int(graph.ranks[begin + lane])
    return 2**31


@inlined
def _push(
    flow: Flow, a: int, b: int, c: int, ab: int, bc: int, ca: int, coefficient: int, field: int
) -> None:
    """Add the triangle abc to the working column."""
    latest = max(ab, bc, ca)
    if latest >= flow.counts[OLDEST_BIRTH]:
        while ab != latest:
            a, b, c, ab, bc, ca = b, c, a, bc, ca, ab
        if a > b:
            a, b, bc, ca, coefficient = b, a, ca, bc, field - coefficient
        heap, index = flow.heap, flow.counts[SIZE]
        slot = heap[index] & _SLOT
        for offset, value in enumerate((a, b, c, ab, bc, ca, coefficient)):
            flow.triangles[slot * TRIANGLE + offset] = value
        key, flow.counts[SIZE] = latest << 32 | slot, index + 1
        while index > 0 and heap[(index - 1) >> 1] < key:
            heap[index], index = heap[(index - 1) >> 1], (index - 1) >> 1
        heap[index] = key


@inlined
def _pop(flow: Flow) -> int:
    """Take the latest triangle from the heap, and return where it is until the next push."""
    heap, size, index = flow.heap, flow.counts[SIZE] - 1, 0
    top, key = heap[0], heap[size]
    while 2 * index + 1 < size:
        child = 2 * index + 1
        child += (child + 1 < size) & (heap[child + 1] > heap[child])
        if heap[child] < key:
            break
        heap[index], index = heap[child], child
    heap[index] = key
    heap[size], flow.counts[SIZE] = top, size
    return int((top & _SLOT) * TRIANGLE)


@inlined
def _take_latest(flow: Flow, field: int) -> tuple[int, int, int, int]:
    """Take the triangles on the latest edge; return its ends, its place and their number.

    Their corners are the `support`, and have `coefficients`, which are -1 for every other vertex.
    """
    triangles, coefficients, edge, count, at = (
        flow.triangles,
        flow.coefficients,
        flow.heap[0] >> 32,
        0,
        0,
    )
    while flow.counts[SIZE] and flow.heap[0] >> 32 == edge:
        at = _pop(flow)
        corner = triangles[at + 2]
        if coefficients[corner] < 0:
            flow.support[count], coefficients[corner], count = corner, 0, count + 1
            flow.to_head[corner], flow.to_tail[corner] = triangles[at + 4], triangles[at + 5]
        total = coefficients[corner] + triangles[at + 6]
        coefficients[corner] = total - field if total >= field else total
    return widened(triangles[at]), widened(triangles[at + 1]), edge, count


@inlined
def _slide(flow: Flow, tail: int, head: int, x: int, y: int, side: int, field: int) -> None:
    """Move the coefficient at the corner x to y: uvx is uvy + vxy - uxy, but for a boundary."""
    coefficient = widened(flow.coefficients[x])
    _push_step(flow, tail, head, x, y, side, coefficient, field)
    total = max(flow.coefficients[y], 0) + coefficient
    flow.coefficients[x], flow.coefficients[y] = 0, total - field if total >= field else total


@inlined
def _push_step(
    flow: Flow, tail: int, head: int, x: int, y: int, side: int, coefficient: int, field: int
) -> None:
    for pole, sides in ((head, flow.to_head), (tail, flow.to_tail)):
        _push(flow, pole, x, y, widened(sides[x]), side, widened(sides[y]), coefficient, field)
        coefficient = field - coefficient


@inlined
def _flip(graph: Adjacency, flow: Flow, top: tuple[int, int, int, int], field: int) -> int:
    """Cancel corners against each other where they are joined; return how many are left."""
    tail, head, edge, count = top
    support, coefficients, left = flow.support, flow.coefficients, 0
    for index in range(count - 1, -1, -1):
        x = widened(support[index])
        for earlier in range(min(index, _FLIPS)):
            y = widened(support[earlier])
            side = _side(graph, x, y) if min(coefficients[x], coefficients[y]) > 0 else edge
            if side < edge:
                _slide(flow, tail, head, x, y, side, field)
        left += coefficients[x] > 0
    return left


@inlined
def _list_lune(graph: Adjacency, flow: Flow, tail: int, head: int, edge: int) -> int:
    """List the `corners` of an edge's lune, with their sides, as not reached; count them."""
    heads, ranks, begin, count = graph.heads, graph.ranks, graph.starts[tail], 0
    for entry in range(begin, begin + graph.degrees[tail]):
        flow.beside[heads[entry]] = ranks[entry]
    for entry in range(graph.starts[head], graph.starts[head] + graph.degrees[head]):
        corner, side = heads[entry], flow.beside[heads[entry]]
        if (side >= 0) & (max(side, ranks[entry]) < edge):
            flow.corners[count], flow.states[corner], count = corner, _UNREACHED, count + 1
            flow.to_tail[corner], flow.to_head[corner] = side, ranks[entry]
    for entry in range(begin, begin + graph.degrees[tail]):
        flow.beside[heads[entry]] = -1
    return count


@inlined
def _span(graph: Adjacency, flow: Flow, edge: int, count: int, missing: int) -> int:
    """Grow trees in the lune until they hold all the coefficients; return the number `reached`.

    A component's root is the corner that came earliest. Such a one tends to be central, so it is
    read next at times; but most turns go to the furthest from the last, to get round a ring.
    """
    states, found, turn, last = flow.states, 0, 0, -1
    while missing:
        least, best, turn = 2**34, 0, turn + 1
        for index in range(count):
            corner = widened(flow.corners[index])
            key = widened(max(flow.to_tail[corner], flow.to_head[corner]))
            if states[corner] == _REACHED and turn % 4 != 2:
                key = edge - flow.to_parent[corner] - (flow.parents[corner] == last) * 2**32
            key += (states[corner] == _UNREACHED) * 2**32 + (states[corner] == _READ) * 2**34
            if key < least:
                least, best = key, corner
        if states[best] == _UNREACHED:
            flow.parents[best], flow.reached[found], found = -1, best, found + 1
            missing -= flow.coefficients[best] > 0
        states[best], last = _READ, best
        flow.counts[STEP] += graph.degrees[best] + count
        for entry in range(graph.starts[best], graph.starts[best] + graph.degrees[best]):
            other, side = graph.heads[entry], graph.ranks[entry]
            if (states[other] == _UNREACHED) & (side < edge):
                states[other], flow.parents[other], flow.to_parent[other] = _REACHED, best, side
                flow.reached[found], found = other, found + 1
                missing -= flow.coefficients[other] > 0
    return found


@inlined
def _gather(
    graph: Adjacency, flow: Flow, top: tuple[int, int, int, int], missing: int, field: int
) -> tuple[int, int]:
    """Slide all coefficients to the roots, and put back what is left there.

    Return the last root with a coefficient, and that coefficient; or -1 and 0.
    """
    tail, head, edge, _ = top
    count, pivot, lead = _list_lune(graph, flow, tail, head, edge), -1, 0
    for index in range(_span(graph, flow, edge, count, missing) - 1, -1, -1):
        x = widened(flow.reached[index])
        coefficient = widened(flow.coefficients[x])
        if coefficient > 0 and flow.parents[x] >= 0:
            _slide(flow, tail, head, x, widened(flow.parents[x]), widened(flow.to_parent[x]), field)
        elif coefficient > 0:
            to_head, to_tail = widened(flow.to_head[x]), widened(flow.to_tail[x])
            _push(flow, tail, head, x, edge, to_head, to_tail, coefficient, field)
            if pivot < 0:
                pivot, lead = x, coefficient
        flow.coefficients[x] = -1
    for index in range(count):
        flow.states[flow.corners[index]] = 0
    return pivot, lead


@inlined
def _park(flow: Flow, birth: int, pivot: int, scale: int, field: int) -> int:
    """Move the working column, times `scale`, to the store, and return where it is."""
    store, counts = flow.store, flow.counts
    begin = counts[STORED]
    end = begin + _HEADER
    while counts[SIZE]:
        tail, head, edge, count = _take_latest(flow, field)
        for index in range(count):
            x = widened(flow.support[index])
            coefficient, sides = (
                flow.coefficients[x] * scale % field,
                (flow.to_head[x], flow.to_tail[x]),
            )
            for offset, value in enumerate(
                (tail, head, x, edge, widened(sides[0]), widened(sides[1]), coefficient)
            ):
                store[end + offset] = value
            end, flow.coefficients[x] = end + TRIANGLE * (coefficient > 0), -1
    size = (end - begin - _HEADER) // TRIANGLE
    store[begin], store[begin + 1], store[begin + 2] = size, pivot, counts[_DEATH]
    store[begin + 3], counts[STORED], counts[LONGEST] = birth, end, max(counts[LONGEST], size)
    return int(begin)


@inlined
def _owner(flow: Flow, birth: int, pivot: int) -> int:
    """Return where the chain that has claimed a pivot is, or 0."""
    chain = flow.chains[birth]
    while chain and flow.claimed[chain + 1] != pivot:
        chain = widened(flow.claimed[chain + 3])
    return int(chain)


@inlined
def _claim(flow: Flow, chain: int) -> None:
    """Give a parked chain its pivot, and count its void as dead."""
    birth, counts = flow.store[chain + 3], flow.counts
    flow.store[chain + 3], flow.chains[birth] = flow.chains[birth], chain
    flow.living[birth] -= 1
    while flow.living[counts[_OLDEST]] == 0:
        counts[_OLDEST] += 1
    counts[OLDEST_BIRTH] = flow.births[counts[_OLDEST]]


@inlined
def _begin_column(graph: Adjacency, flow: Flow, notes: Integers, field: int) -> None:
    note, is_last = flow.counts[NEXT], False
    while not is_last:
        edge, x, y = notes[note, 0], widened(notes[note, 2]), widened(notes[note, 3])
        tail, head = widened(notes[note, NOTE]), widened(notes[note, NOTE + 1])
        if edge > flow.counts[OLDEST_BIRTH]:
            for corner in (x, y):
                flow.to_tail[corner] = _side(graph, tail, corner)
                flow.to_head[corner] = _side(graph, head, corner)
            _push_step(flow, tail, head, x, y, _side(graph, x, y), 1, field)
        is_last, note = notes[note, 1] == LAST_STEP, note + 1
    flow.counts[NEXT], flow.counts[_DEATH] = note, notes[note - 1, 0]


@inlined
def _index_of(births: Integers, count: int, edge: int) -> int:
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if births[middle] <= edge else (low, middle)
    return low


@inlined
def _add_chain(flow: Flow, chain: int, scale: int, field: int) -> None:
    store = flow.claimed
    for at in range(chain + _HEADER, chain + _HEADER + store[chain] * TRIANGLE, TRIANGLE):
        a, b, c = widened(store[at]), widened(store[at + 1]), widened(store[at + 2])
        sides = widened(store[at + 3]), widened(store[at + 4]), widened(store[at + 5])
        _push(flow, a, b, c, sides[0], sides[1], sides[2], store[at + 6] * scale % field, field)
    flow.counts[STEP] += 20 * store[chain]


@kernel
def reduce(lists: Adjacency, state: Flow, notes: Integers, margin: int) -> None:
    """Go on until the end, a pause, or a lack of room for `margin` triangles."""
    graph, flow, field = pointers(lists), pointers(state), len(state.inverses)
    counts, claimed = flow.counts, flow.claimed
    counts[STEP] = 0
    while (
        counts[STEP] < _STEPS
        and counts[SIZE] + counts[LONGEST] + margin < len(state.heap)
        and counts[STORED] + (counts[SIZE] + margin) * TRIANGLE < len(state.store)
    ):
        counts[STEP] += 100
        chain, scale = 0, 1
        if counts[SIZE]:
            top, pivot, lead = _take_latest(flow, field), -1, 0
            missing = _flip(graph, flow, top, field)
            if missing:
                pivot, lead = _gather(graph, flow, top, missing, field)
                counts[STEP] += 3 * graph.degrees[top[0]]
            for index in range(top[3]):
                flow.coefficients[flow.support[index]] = -1
            if pivot >= 0:
                birth = _index_of(flow.births, len(state.births), top[2])
                chain, scale = _owner(flow, birth, pivot), field - lead
                if chain == 0:
                    parked = _park(flow, birth, pivot, flow.inverses[lead], field)
                    if counts[CLAIMING]:
                        _claim(flow, parked)
        elif counts[NEXT] == counts[END]:
            break
        elif counts[CLAIMING]:
            chain = counts[NEXT]
            counts[NEXT] += _HEADER + claimed[chain] * TRIANGLE
            counts[_DEATH] = claimed[chain + 2]
            if _owner(flow, widened(claimed[chain + 3]), widened(claimed[chain + 1])) == 0:
                _claim(flow, chain)
                continue
        else:
            _begin_column(graph, flow, notes, field)
        if chain:
            _add_chain(flow, chain, scale, field)
