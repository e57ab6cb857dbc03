"""The simplices that a tower of flag complexes includes, read off its coned graph.

A clique whose last edge enters at t, and whose vertices all outlive t, is in the complex from t.
It is an inclusion unless the contractions at t map an older clique onto it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..core.coned import ConedTower
from ..filtration.graphs.sizes import EDGE_BYTES
from ..runtime.jit import inlined, kernel
from ..runtime.work import Work

_BATCH = 1 << 16


class _Index(NamedTuple):
    """The edges in order of value, and two sets of lists, each with its `starts`.

    Vertex v has the ascending neighbours `heads`, by the edges of number `ranks`. It is the image
    of the vertices `sources`: itself, and each that is contracted into it.
    """

    first: Integers
    second: Integers
    values: Floats
    deaths: Floats
    edge_starts: Integers
    heads: Integers
    ranks: Integers
    source_starts: Integers
    sources: Integers


def included_simplices(
    tower: ConedTower, keeper: Integers, top: int, work: Work
) -> Iterator[tuple[Floats, Integers]]:
    """Yield the inclusions of dimension 1 to `top` in batches, by scale and faces first.

    A batch has their scales, and their vertices in rows padded with -1. `keeper` is the vertex
    that each one has become once the scale of its contraction is over.
    """
    edges = len(tower.graph.values)
    if top == 0 or edges == 0:
        return iter(())
    work.require(edges * (EDGE_BYTES + 16), f"an index of {edges:,} edges")
    return _batches(_index(tower, keeper), top, work)


def _index(tower: ConedTower, keeper: Integers) -> _Index:
    order, first, second, values = tower.graph[:4]
    # An edge that only cones is in none of the tower's complexes.
    real = np.flatnonzero(np.minimum(tower.deaths[first], tower.deaths[second]) > values)
    real = real[np.argsort(values[real], kind="stable")]
    first, second = first[real], second[real]
    tails, heads = np.concatenate((first, second)), np.concatenate((second, first))
    entries = np.argsort(tails.astype(np.int64) << 32 | heads)
    sources = np.append(np.arange(order), np.flatnonzero(keeper >= 0))
    targets = np.append(np.arange(order), keeper[keeper >= 0])
    return _Index(
        first,
        second,
        values[real],
        tower.deaths,
        np.append(0, np.bincount(tails, minlength=order).cumsum()),
        heads[entries],
        entries % len(real),
        np.append(0, np.bincount(targets).cumsum()),
        sources[np.argsort(targets, kind="stable")],
    )


def _batches(index: _Index, top: int, work: Work) -> Iterator[tuple[Floats, Integers]]:
    degree = int(np.diff(index.edge_starts).max())
    width, edge, room = min(top, degree) + 1, 0, _BATCH
    candidates = np.empty((width, degree), dtype=np.int32)
    cursors = np.empty((4, width), dtype=np.int64)
    while edge < len(index.values):
        work.require(room * (20.0 * width + 200), "the simplices about one edge")
        simplices = np.full((room, width), -1, dtype=np.int32)
        scales, included = np.empty(room), np.empty(room, dtype=np.bool_)
        edge, count = _cliques(index, edge, candidates, cursors, simplices, scales, included)
        room = _BATCH if count else 4 * room
        rows = np.flatnonzero(included[:count])
        rows = rows[np.lexsort(((simplices[rows] >= 0).sum(axis=1), scales[rows]))]
        yield scales[rows], simplices[rows]


@inlined
def _rank(starts: Integers, heads: Integers, ranks: Integers, tail: int, head: int) -> int:
    """Return the number of an edge, or one past every number if there is no such edge."""
    low, high = starts[tail], starts[tail + 1]
    while low < high:
        middle = (low + high) >> 1
        if heads[middle] < head:
            low = middle + 1
        else:
            high = middle
    return ranks[low] if low < starts[tail + 1] and heads[low] == head else len(ranks)


@kernel
def _is_image(index: _Index, clique: Integers, size: int, scale: float, chosen: Integers) -> bool:
    """Search for a source of each vertex such that they were a clique before `scale`."""
    _, _, values, deaths, starts, heads, ranks, source_starts, sources = index
    depth, chosen[0] = 0, source_starts[clique[0]]
    while 0 <= depth < size:
        if chosen[depth] == source_starts[clique[depth] + 1]:
            depth -= 1
            chosen[depth] += 1
            continue
        source = sources[chosen[depth]]
        fits, earlier = source == clique[depth] or deaths[source] == scale, 0
        while fits and earlier < depth:
            rank = _rank(starts, heads, ranks, source, sources[chosen[earlier]])
            fits = rank < len(values) and values[rank] < scale
            earlier += 1
        if fits:
            depth += 1
            if depth < size:
                chosen[depth] = source_starts[clique[depth]]
        else:
            chosen[depth] += 1
    return depth == size


@kernel
def _cliques(
    index: _Index,
    begin: int,
    candidates: Integers,
    cursors: Integers,
    simplices: Integers,
    scales: Floats,
    included: Flags,
) -> tuple[int, int]:
    """Write the cliques that each edge from `begin` completes; return the next edge and row.

    The search is depth first. ``candidates[k, :left[k]]`` extend ``clique[:k + 1]``, which is in
    row ``rows[k]``. A clique that has an included face is included too.
    """
    first, second, values, deaths, starts, heads, ranks, _, _ = index
    clique, left, rows, chosen = cursors[0], cursors[1], cursors[2], cursors[3]
    count = 0
    for edge in range(begin, len(values)):
        done, scale, depth = count, values[edge], 1
        clique[0], clique[1] = first[edge], second[edge]
        while depth > 0:
            if count == len(scales):
                return edge, done
            for position in range(depth + 1):
                simplices[count, position] = clique[position]
            included[count] = (depth > 1 and included[rows[depth - 1]]) or not _is_image(
                index, clique, depth + 1, scale, chosen
            )
            scales[count], rows[depth], left[depth] = scale, count, 0
            count += 1
            if depth + 1 < len(clique):
                if depth == 1:
                    left[0] = 0
                    for entry in range(starts[clique[0]], starts[clique[0] + 1]):
                        candidates[0, left[0]] = heads[entry]
                        left[0] += ranks[entry] < edge and deaths[heads[entry]] > scale
                for position in range(left[depth - 1]):
                    other = candidates[depth - 1, position]
                    candidates[depth, left[depth]] = other
                    left[depth] += _rank(starts, heads, ranks, clique[depth], other) < edge
            while depth > 0 and left[depth] == 0:
                depth -= 1
            if depth > 0:
                left[depth] -= 1
                clique[depth + 1] = candidates[depth, left[depth]]
                depth += 1
    return len(values), count
