"""Moves that shrink a flag filtration and keep its bars, made one vertex at a time.

*Collapse* (Boissonnat and Pritam; Glisse and Pritam). An edge may be left out for as long as its
link, the complex on the common neighbours of its ends, is a cone. If only H0 and H1 are wanted,
it is enough that the link is connected; if only H2 and above, the link may also be empty.

*Contraction.* A vertex may be merged into the other end of its first edge if that edge never
lies in an induced 4-cycle (the link condition of Dey and others, for flag complexes). That takes
away one H0 bar, which ends at the edge's value, and changes nothing else.

*Peeling.* An edge that closes a square, and lies in no triangle until a diagonal comes, may be put
off until then. That takes away the H1 bar between the two, and changes nothing else.

The moves touch only the edge lists of the vertex and its neighbours, so vertices far apart can
be visited on different threads. Values are int32 ranks above 0. docs/guarantees.md has the proofs.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Integers, widened
from ...runtime.jit import inlined, kernel
from ...runtime.lanes import (
    LANES,
    count_less,
    counting,
    least,
    load,
    maximum,
    minimum,
    pointers,
    scatter,
    splat,
    store,
    where_less,
)
from ..graphs.adjacency import KEPT, Adjacency, find

NEVER = 2**31 - 1
PEEL, LOOPS, VOIDS, ALL = range(4)
"""Which bars must be kept: H0 and H1 but for those peeled, H0 and H1, H2 and above, or all."""
_PEELED = 1 << 16
_HUB = 1 << 15
"""Reading a list this long from each of its vertices costs more than any move there saves."""


class Star(NamedTuple):
    """One thread's copy of the edges around the vertex that it is visiting.

    Column c holds the edge to ``ends[c]``, of rank ``own[c]``, in rising order from column 1, and
    `column` maps a vertex back to c. Every other vertex has column 0, whose rank is NEVER. `link`
    is the square matrix of ranks between the columns. ``lead[y]`` is NEVER less the rank of the
    edge from y to the vertex being contracted into. `column` and `lead` are all 0 between visits.
    `peeled` has a count, then that many ends of bars. The rest is scratch.
    """

    column: Integers
    lead: Integers
    link: Integers
    peeled: Integers
    ends: Integers
    own: Integers
    arrival: Integers
    ready: Integers
    choice: Integers
    unused: Integers


def new_star(order: int, widest: int) -> Star:
    """Return scratch for a graph with `order` vertices, to visit those of degree up to `widest`."""
    width = widest + LANES
    marks, rows = np.zeros((2, order), dtype=np.int32), np.empty((6, width), dtype=np.int32)
    link, peeled = np.empty(width * width, dtype=np.int32), np.zeros(_PEELED + 2 * width, np.int32)
    return Star(marks[0], marks[1], link, peeled, *rows)


@inlined
def _least(row: Integers, width: int) -> int:
    best = splat(NEVER)
    for lane in range(0, width, LANES):
        best = minimum(best, load(row, lane))
    return least(best)


@inlined
def _clear(row: Integers, begin: int, width: int) -> None:
    for lane in range(begin, begin + width, LANES):
        store(row, lane, splat(NEVER))


@inlined
def _entry(graph: Adjacency, tail: int, head: int) -> int:
    return find(graph.heads, graph.starts[tail], head)


@inlined
def _unlink(graph: Adjacency, tail: int, head: int) -> None:
    entry = _entry(graph, tail, head)
    graph.degrees[tail] -= 1
    last = graph.starts[tail] + graph.degrees[tail]
    graph.heads[entry], graph.ranks[entry] = graph.heads[last], graph.ranks[last]


@inlined
def _cone_until(star: Star, stride: int, width: int, soonest: int, now: int) -> int:
    """Return the first rank from `now` on at which the link, given by `arrival`, is no cone.

    An apex must be joined to every vertex that has arrived. `ready` is the rank from which each
    vertex is joined to all those tried so far, so each one that spoils an apex rules out others.
    """
    link, arrival, ready, choice = star.link, star.arrival, star.arrival, star.choice
    while soonest <= now < NEVER:
        apex, best = find(ready, 0, soonest) * stride, splat(NEVER)
        for lane in range(0, width, LANES):
            came = maximum(load(arrival, lane), splat(now))
            spoils = where_less(came, load(link, apex + lane), came, splat(NEVER))
            store(choice, lane, spoils)
            best = minimum(best, spoils)
        now = least(best)
        if now < NEVER:
            spoiler, best = find(choice, 0, now) * stride, splat(NEVER)
            for lane in range(0, width, LANES):
                joined = maximum(load(ready, lane), load(link, spoiler + lane))
                store(star.ready, lane, joined)
                best = minimum(best, joined)
            ready, soonest = star.ready, least(best)
    return now


@inlined
def _connected_until(star: Star, stride: int, width: int, soonest: int, now: int) -> int:
    """Return the first rank from `now` on at which the link is empty or not connected.

    It searches outwards from one vertex, through vertices that are connected to it as soon as
    they arrive. `ready` is the rank from which each vertex is joined to one that has been used.
    """
    link, arrival, ready = star.link, star.arrival, star.ready
    choice, unused, stranded = star.arrival, star.unused, now
    for lane in range(0, width, LANES):
        store(ready, lane, splat(NEVER))
        store(unused, lane, load(arrival, lane))
    while soonest <= stranded < NEVER:
        used = find(choice, 0, soonest)
        choice, unused[used], late, best = star.choice, NEVER, splat(NEVER), splat(NEVER)
        for lane in range(0, width, LANES):
            came, edges = maximum(load(arrival, lane), splat(now)), load(link, used * stride + lane)
            joined = minimum(load(ready, lane), maximum(edges, splat(soonest)))
            usable = where_less(came, joined, splat(NEVER), load(unused, lane))
            store(ready, lane, joined)
            store(choice, lane, usable)
            late = minimum(late, where_less(came, joined, came, splat(NEVER)))
            best = minimum(best, usable)
        soonest, stranded = least(best), least(late)
    return stranded


@inlined
def _closes_square(
    star: Star, stride: int, width: int, column: int, now: int, soonest: int
) -> bool:
    """Whether an edge is at `now` a side of a square whose diagonal comes later, at `soonest`."""
    found = False
    for corner in range(1, width if now < soonest < NEVER else 0):
        if star.arrival[corner] == soonest and star.link[column * stride + corner] <= now:
            for lane in range(0, width, LANES):
                sides = maximum(load(star.own, lane), load(star.link, corner * stride + lane))
                found |= least(sides) <= now
    return found


@inlined
def sort_columns(graph: Adjacency, star: Star, vertex: int, width: int) -> None:
    """Fill `ends` and `own`. An edge's column follows from the number of earlier ones.

    Of tied edges the first listed comes last, and so is tried first: a subdivision shrinks more.
    """
    begin, degree, tied = graph.starts[vertex], graph.degrees[vertex], star.choice
    for lane in range(0, width, LANES):
        ranks = load(graph.ranks, begin + min(lane, degree))
        store(star.ready, lane, where_less(counting(), splat(degree - lane), ranks, splat(NEVER)))
        store(star.own, lane, splat(NEVER))
        store(tied, lane, splat(1))
    for entry in range(begin + degree - 1, begin - 1, -1):
        rank, earlier = graph.ranks[entry], 0
        for lane in range(0, width, LANES):
            earlier += count_less(load(star.ready, lane), splat(rank))
        column = earlier + tied[earlier]
        star.ends[column], star.own[column] = graph.heads[entry], rank
        tied[earlier] += 1


@inlined
def load_row(
    graph: Adjacency,
    vertex: int,
    column: Integers,
    matrix: Integers,
    row: int,
    width: int,
    outsider: int,
) -> int:
    """Copy a vertex's ranks into a matrix from `row` on, each to its `column`; return the degree.

    The column of `outsider` is 0.
    """
    begin, degree = graph.starts[vertex], graph.degrees[vertex]
    _clear(matrix, row, width)
    for lane in range(0, degree, LANES):
        heads = load(graph.heads, begin + lane)
        heads = where_less(counting(), splat(degree - lane), heads, splat(outsider))
        scatter(matrix, row, column, heads, load(graph.ranks, begin + lane))
    matrix[row + column[vertex]] = 0
    return degree


@inlined
def collapse(
    graph: Adjacency, star: Star, vertex: int, stride: int, wanted: int, delay: bool
) -> None:
    """Remove the vertex's edges that are never needed, latest first; if `delay`, put off others.

    The columns past the last edge that is left are no longer read.
    """
    degree, ends, own, last = graph.degrees[vertex], star.ends, star.own, 0
    for column in range(degree, 0, -1):
        now = until = widened(own[column])
        own[column], width, best = NEVER, max(last, column) + 1, splat(NEVER)
        for lane in range(0, width, LANES):
            came = maximum(load(own, lane), load(star.link, column * stride + lane))
            store(star.arrival, lane, came)
            best = minimum(best, came)
        soonest = widened(least(best))
        if wanted == VOIDS:
            until = max(now, soonest)
        elif wanted == PEEL and _closes_square(star, stride, width, column, now, soonest):
            count = star.peeled[0] = star.peeled[0] + 2
            star.peeled[count - 1], star.peeled[count], until = now, soonest, soonest
        if soonest <= until < NEVER:
            if wanted <= LOOPS:
                until = _connected_until(star, stride, width, soonest, until)
            else:
                until = _cone_until(star, stride, width, soonest, until)
        if until == NEVER:
            _unlink(graph, ends[column], vertex)
            continue
        own[column], last = until if delay else now, max(last, column)
        if own[column] > now:
            graph.ranks[_entry(graph, ends[column], vertex)] = until
    entry = graph.starts[vertex]
    for column in range(1, last + 1):
        graph.heads[entry], graph.ranks[entry] = ends[column], own[column]
        entry += own[column] < NEVER
    graph.degrees[vertex] = entry - graph.starts[vertex]


@inlined
def _in_square(graph: Adjacency, star: Star, vertex: int, kept: int) -> bool:
    """Whether some cycle vertex, x, y, kept ever has all its sides and neither diagonal."""
    starts, degrees, heads, ranks = graph.starts, graph.degrees, graph.heads, graph.ranks
    found, entry = False, starts[vertex]
    while not found and entry < starts[vertex] + degrees[vertex]:
        x, side = heads[entry], ranks[entry]
        diagonal = NEVER - star.lead[x]
        if x != kept and side < diagonal:
            for onward in range(starts[x], starts[x] + degrees[x]):
                y = heads[onward]
                closed = max(side, ranks[onward], NEVER - star.lead[y])
                found |= closed < min(diagonal, star.own[star.column[y]])
        entry += 1
    return found


@inlined
def _make_room(graph: Adjacency, vertex: int, needed: int, block: int) -> bool:
    """Let a vertex's list hold `needed` edges, unless the block's free entries have run out."""
    room, begin = needed + needed // 2, graph.free[block]
    if needed > graph.room[vertex] and begin + room <= graph.ends[block]:
        for offset in range(graph.degrees[vertex]):
            entry = graph.starts[vertex] + offset
            graph.heads[begin + offset] = graph.heads[entry]
            graph.ranks[begin + offset] = graph.ranks[entry]
        graph.starts[vertex], graph.room[vertex], graph.free[block] = begin, room, begin + room
    return needed <= graph.room[vertex]


@inlined
def _contract(graph: Adjacency, star: Star, vertex: int, width: int, block: int) -> None:
    """Merge the vertex into a first neighbour, the one with most edges, if that keeps the bars."""
    starts, degrees, heads, ranks = graph.starts, graph.degrees, graph.heads, graph.ranks
    begin, end = starts[vertex], starts[vertex] + degrees[vertex]
    first, kept, most = _least(star.own, width), heads[begin], 0
    for entry in range(begin, end):
        if ranks[entry] == first and degrees[heads[entry]] > most:
            kept, most = heads[entry], degrees[heads[entry]]
    for entry in range(starts[kept], starts[kept] + most):
        star.lead[heads[entry]] = NEVER - ranks[entry]
    star.lead[vertex] = 0
    needed, allowed = most - 1, True  # `kept` loses the vertex
    for entry in range(begin, end):
        new = star.lead[heads[entry]] == 0 and heads[entry] != kept
        needed += new
        allowed &= not (new and graph.merged[heads[entry]] == graph.merged[kept] == KEPT)
    allowed = allowed and not _in_square(graph, star, vertex, kept)
    if allowed and _make_room(graph, kept, needed, block):
        _unlink(graph, kept, vertex)
        for entry in range(begin, end):
            x, rank = heads[entry], ranks[entry]
            if star.lead[x] > 0:
                _unlink(graph, x, vertex)
                if rank < NEVER - star.lead[x]:
                    ranks[_entry(graph, x, kept)] = ranks[_entry(graph, kept, x)] = rank
            elif x != kept:
                heads[_entry(graph, x, vertex)] = kept
                last = starts[kept] + degrees[kept]
                heads[last], ranks[last] = x, rank
                degrees[kept] += 1
        degrees[vertex], graph.merged[vertex] = 0, first
    for entry in range(starts[kept], starts[kept] + degrees[kept]):
        star.lead[heads[entry]] = 0


@inlined
def is_inside(graph: Adjacency, vertex: int, owned: tuple[int, int]) -> bool:
    """Whether the vertex's neighbours all lie in the range `owned`, and none is a hub."""
    inside = True
    for entry in range(graph.starts[vertex], graph.starts[vertex] + graph.degrees[vertex]):
        head = graph.heads[entry]
        inside &= (owned[0] <= head) & (head < owned[1]) & (graph.degrees[head] <= _HUB)
    return inside


@kernel
def sweep(
    lists: Adjacency,
    scratch: Star,
    visited: Flags,
    owned: tuple[int, int],
    block_size: int,
    wanted: int,
    delay: bool,
    merge: bool,
    queue: Integers,
    steps: int,
) -> tuple[int, int]:
    """Visit those vertices of `queue` whose neighbours all lie in the range `owned`.

    They are contracted only if `merge`. It pauses after reading about `steps` edges, and returns
    the numbers passed and visited.
    """
    graph, star, passed, count = pointers(lists), pointers(scratch), 0, 0
    while passed < len(queue) and steps > 0 and star.peeled[0] < _PEELED:
        vertex, passed = widened(queue[passed]), passed + 1
        degree = graph.degrees[vertex]
        if degree + LANES <= len(scratch.own) and is_inside(graph, vertex, owned):
            visited[vertex], count = True, count + 1
            width = (degree + LANES) // LANES * LANES
            sort_columns(graph, star, vertex, width)
            for column in range(1, degree + 1):
                star.column[star.ends[column]] = column
            for column in range(1, degree + 1):
                end, row = widened(star.ends[column]), column * width
                steps -= load_row(graph, end, star.column, star.link, row, width, vertex)
            collapse(graph, star, vertex, width, wanted, delay)
            if merge and graph.degrees[vertex]:
                _contract(graph, star, vertex, width, vertex // block_size)
            for column in range(1, degree + 1):
                star.column[star.ends[column]] = 0
    return passed, count
