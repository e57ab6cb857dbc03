"""H0 of a filtered graph, by Kruskal's algorithm."""

import numpy as np

from ...arrays import Floats, Integers
from ...runtime.jit import inlined, kernel
from ...runtime.work import Work
from .graph import FilteredGraph
from .ranks import ascending


def spanning_forest(
    graph: FilteredGraph, order: Integers, births: Floats | None = None
) -> Integers:
    """Return for each vertex the edge that ends its H0 bar, or -1, taking edges in `order`.

    When an edge joins two components, the bar of the one with fewer vertices ends. With `births`,
    it is that of the one whose first vertex is born later: the elder rule.
    """
    edges = np.full(graph.order, -1)
    parents = np.full(graph.order, -1, dtype=np.int32)
    _join(
        graph.first, graph.second, order, np.empty(0) if births is None else births, parents, edges
    )
    return edges


def component_bars(graph: FilteredGraph, births: Floats, work: Work) -> Floats:
    """Return H0 by the elder rule. A vertex that is joined to an older one by its birth has no bar.

    >>> graph = FilteredGraph(3, np.array([0, 1]), np.array([1, 2]), np.array([4.0, 1.0]))
    >>> component_bars(graph, np.array([3.0, 1.0, 2.0]), Work()).tolist()
    [[3.0, 4.0], [1.0, inf]]
    """
    edges = spanning_forest(graph, ascending(graph.values, work), births)
    deaths = np.append(graph.values, np.inf)[edges]
    return np.column_stack((births, deaths))[births < deaths]


@inlined
def _root(parents: Integers, vertex: int) -> int:
    """Return the root, and halve the way to it."""
    while parents[vertex] >= 0:
        if parents[parents[vertex]] >= 0:
            parents[vertex] = parents[parents[vertex]]
        vertex = parents[vertex]
    return vertex


@kernel
def _join(
    first: Integers,
    second: Integers,
    order: Integers,
    births: Floats,
    parents: Integers,
    edges: Integers,
) -> None:
    """A root's entry in `parents` is minus the size of its tree."""
    for edge in order:
        ending, staying = _root(parents, first[edge]), _root(parents, second[edge])
        if ending != staying:
            if len(births) and births[ending] != births[staying]:
                is_swapped = births[ending] < births[staying]
            else:
                is_swapped = parents[ending] < parents[staying]
            if is_swapped:
                ending, staying = staying, ending
            parents[staying] += parents[ending]
            parents[ending], edges[ending] = staying, edge
