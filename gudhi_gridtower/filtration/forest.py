"""H0 of a filtered graph, by Kruskal's algorithm."""

import numpy as np

from ..arrays import Integers
from ..runtime.jit import inlined, kernel
from .graph import FilteredGraph


def spanning_forest(graph: FilteredGraph, order: Integers) -> Integers:
    """Return for each vertex the edge that ends its H0 bar, or -1, taking edges in `order`.

    When an edge joins two components, the bar of the one with fewer vertices ends.
    """
    edges = np.full(graph.order, -1)
    _join(graph.first, graph.second, order, np.full(graph.order, -1, dtype=np.int32), edges)
    return edges


@inlined
def _root(parents: Integers, vertex: int) -> int:
    while parents[vertex] >= 0:
        vertex = parents[vertex]
    return vertex


@kernel
def _join(
    first: Integers, second: Integers, order: Integers, parents: Integers, edges: Integers
) -> None:
    """A root's entry in `parents` is minus the size of its tree, which keeps the trees shallow."""
    for edge in order:
        small, large = _root(parents, first[edge]), _root(parents, second[edge])
        if small != large:
            if parents[small] < parents[large]:
                small, large = large, small
            parents[large] += parents[small]
            parents[small], edges[small] = large, edge
