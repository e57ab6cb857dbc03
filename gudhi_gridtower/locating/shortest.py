"""A short cycle of a graph on which a cocycle is not 0.

The shortest such cycle through a vertex is closed by one edge in the tree of shortest paths from
that vertex. A few more vertices, each on the cycle so far, free it from where it began.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..arrays import Integers
from ..filtration.graphs.graph import FilteredGraph
from .locator import tightened


def shortest_loop(
    graph: FilteredGraph, values: Integers, field: int, source: int, sources: int = 4
) -> Integers | None:
    """Return a short cycle on which the first column of `values` adds up to something.

    If possible the other columns add up to 0. The graph's own values are the costs of its edges.
    """
    order, first, second, costs = graph[:4]
    links = csr_array((costs, (first, second)), (order, order))
    best: tuple[tuple[bool, float], Integers] | None = None
    for _ in range(sources):
        distances, parents = dijkstra(links, False, source, return_predecessors=True)
        sums = np.zeros((order, values.shape[1]), dtype=np.int64)  # on the way from the source
        for tails, heads, sign in ((first, second, 1), (second, first, -1)):
            is_branch = parents[heads] == tails
            sums[heads[is_branch]] = sign * values[is_branch]
        above = np.where(parents < 0, np.arange(order), parents)
        while (above != above[above]).any():
            sums, above = sums + sums[above], above[above]
        around = (sums[first, 0] + values[:, 0] - sums[second, 0]) % field
        closing = np.flatnonzero((around != 0) & (distances[first] < np.inf))
        if len(closing) == 0:
            break
        others = (sums[first[closing]] + values[closing] - sums[second[closing]])[:, 1:] % field
        lengths = distances[first[closing]] + distances[second[closing]] + costs[closing]
        choice = np.lexsort((lengths, others.any(axis=1)))[0]
        halves = [list(_ancestors(parents, ends[closing[choice]])) for ends in (first, second)]
        loop = np.array(tightened(halves[0][::-1] + halves[1]))
        score = bool(others[choice].any()), lengths[choice] - 2 * distances[loop].min()
        if best and score >= best[0]:
            break
        best, source = (score, loop), loop[len(loop) * 2 // 5]
    return best and best[1]


def _ancestors(parents: Integers, vertex: int) -> Iterator[int]:
    while vertex >= 0:
        yield int(vertex)
        vertex = parents[vertex]
