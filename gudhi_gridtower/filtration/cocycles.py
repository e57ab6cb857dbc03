"""The cocycles of chosen loops, on every edge, from what the reduction has already found.

A reduction gives a cocycle's values on a few edges, among them all whose lunes are empty. Any other
edge uv lies in a triangle uvw with two earlier sides, so its value is that of uw plus that of wv.
One pass over the edges finds those, for any number of loops at once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, widened
from ..runtime.jit import inlined, kernel
from ..runtime.lanes import LANES, first_equal, load, pointers, splat
from ..runtime.tables import grown
from ..runtime.work import Work
from .graphs.adjacency import Adjacency, empty_lists
from .graphs.graph import FilteredGraph
from .graphs.ranks import ascending
from .graphs.sizes import release_after

_UNKNOWN = 2**31 - 1
_EDGE_BYTES = 32
_BATCH = 1 << 18

Solver = Callable[[Integers, int], tuple[Integers, Floats]]
"""Given some birth edges and a prime, returns the values of their cocycles, and their deaths.
The values have a row for each known edge, from its lower vertex to its higher, and the last rows
may be left out if they are 0."""


class Cochains(NamedTuple):
    """Some cochains modulo `field`, which are 0 but on the edges with these ascending `keys`.

    Such an edge has the values in a row of `table`, from its lower vertex to its higher, or their
    negatives if its entry in `rows` is negative. Row 0 is all 0.
    """

    keys: Integers
    rows: Integers
    table: Integers
    field: int

    def rows_on(self, first: Integers, second: Integers) -> Integers:
        """Return the signed row of the edge from each vertex of `first` to that of `second`."""
        keys = _keys(first, second)
        at = self.keys.searchsorted(keys)
        rows = np.where(np.append(self.keys, -1)[at] == keys, np.append(self.rows, 0)[at], 0)
        return np.where(first < second, rows, -rows)

    def on(self, first: Integers, second: Integers) -> Integers:
        """Return the values on those edges, with a row for each."""
        rows = self.rows_on(first, second)
        return np.asarray(self.table[abs(rows)] * np.sign(rows)[:, None] % self.field)


class Cocycles(NamedTuple):
    """What is kept of a reduction: `solve` has the cocycles' values on the `known` edges."""

    graph: FilteredGraph
    known: Integers
    solve: Solver
    work: Work

    def of(self, births: Integers, scale: float, field: int) -> tuple[Cochains, Floats]:
        """Return the cocycles of the loops born at these edges, on the edges up to `scale`.

        Each is 1 on its birth edge, 0 on every cycle that closed before that, and a cocycle until
        its loop dies. Those deaths come too, since in another field they may differ.
        """
        graph, work = self.graph, self.work
        work.require(len(self.known) * len(births) * 12, f"the cocycles of {len(births):,} loops")
        values, deaths = self.solve(births, field)
        support = np.flatnonzero(values.any(axis=1))
        table = np.concatenate((np.zeros((1, len(births)), np.int32), values[support]))
        del values
        edges = np.flatnonzero(graph.values <= scale).astype(np.int32)
        work.require(len(edges) * _EDGE_BYTES, f"cocycles on {len(edges):,} edges")
        edges = edges[ascending(graph.values[edges], work)]
        release_after(len(edges))
        rows = np.full(len(graph.values), _UNKNOWN, dtype=np.int32)
        rows[self.known], rows[self.known[support]] = 0, np.arange(1, len(table))
        keys, found, table = _extended(graph, edges, rows, table, field, work)
        order = np.argsort(keys)
        return Cochains(keys[order], found[order], table, field), deaths


def _keys(first: Integers, second: Integers) -> Integers:
    return np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)


def _extended(
    graph: FilteredGraph, edges: Integers, given: Integers, table: Integers, field: int, work: Work
) -> tuple[Integers, Integers, Integers]:
    """Find the rows that are not `given`, for `edges` in order.

    Return the keys and the rows of those edges that are not 0, and the table, which has grown.
    """
    lists = empty_lists(graph.order, graph.first[edges], graph.second[edges], graph.order + 1)
    done, used, touched = 0, len(table), np.zeros(graph.order, dtype=np.bool_)
    keys, found = [_keys(edges[:0], edges[:0])], [given[:0]]
    with work.stage("cocycles", len(edges)) as advance:
        while done < len(edges):
            if used == len(table):
                work.require(3 * table.nbytes, "the values of the cocycles")
                table = grown(table, used, 2 * used + 1024)
            batch = edges[done : done + _BATCH]
            first, second, rows = graph.first[batch], graph.second[batch], given[batch]
            count, used = _extend(lists, touched, first, second, rows, table, used, field)
            support = np.flatnonzero(rows[:count])
            keys.append(_keys(first[support], second[support]))
            found.append(rows[support])
            done += count
            advance(count)
    del lists
    return np.concatenate(keys), np.concatenate(found), table[:used]


@inlined
def _row_between(lists: Adjacency, tail: int, head: int) -> int:
    """Return the row of the edge from `tail` to `head`, or `_UNKNOWN` if there is none yet."""
    sign = 1
    if lists.degrees[tail] > lists.degrees[head]:
        tail, head, sign = head, tail, -1
    end = lists.starts[tail] + lists.degrees[tail]
    for begin in range(lists.starts[tail], end, LANES):
        lane = first_equal(load(lists.heads, begin), splat(head))
        if lane < min(LANES, end - begin):
            return int(sign * lists.ranks[begin + lane])
    return _UNKNOWN


@inlined
def _detour(lists: Adjacency, tail: int, head: int) -> tuple[int, int]:
    """Return the rows of two edges that lead from `tail` to `head`."""
    sign = 1
    if lists.degrees[tail] > lists.degrees[head]:
        tail, head, sign = head, tail, -1
    for entry in range(lists.starts[tail] + lists.degrees[tail] - 1, lists.starts[tail] - 1, -1):
        onward = _row_between(lists, widened(lists.heads[entry]), head)
        if onward != _UNKNOWN:
            return sign * lists.ranks[entry], sign * onward
    return 0, 0


@kernel
def _extend(
    given: Adjacency,
    touched: Flags,
    first: Integers,
    second: Integers,
    rows: Integers,
    table: Integers,
    used: int,
    field: int,
) -> tuple[int, int]:
    """Add edges to the lists until the table is full; return their number, and the rows `used`.

    The lists have each edge's row for its rank, with the sign of the way in which it is listed. A
    vertex is `touched` once it has an edge that is not 0, so most edges need no search.
    """
    lists = pointers(given)
    for edge in range(len(rows)):
        if used == len(table):
            return edge, used
        tail = widened(min(first[edge], second[edge]))
        head, row = widened(max(first[edge], second[edge])), widened(rows[edge])
        if row == _UNKNOWN:
            one, other = _detour(lists, tail, head) if touched[tail] | touched[head] else (0, 0)
            row = one + other
            if one and other and row:
                row = 0
                for bar in range(table.shape[1]):
                    total = table[abs(one), bar] * np.sign(one)
                    table[used, bar] = (total + table[abs(other), bar] * np.sign(other)) % field
                    row = used if table[used, bar] else row
                used += row > 0
            rows[edge] = row
        for source, target, signed in ((tail, head, row), (head, tail, -row)):
            entry = lists.starts[source] + lists.degrees[source]
            lists.heads[entry], lists.ranks[entry] = target, signed
            lists.degrees[source] += 1
            touched[source] |= row != 0
    return len(rows), used
