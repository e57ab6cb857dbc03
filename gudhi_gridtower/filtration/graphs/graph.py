"""Flag filtrations, given by their edges."""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers


class FilteredGraph(NamedTuple):
    """A graph whose flag complex is the filtration. Each edge appears once, and none is a loop.

    Vertices are 0 to ``order - 1``, as int32; nearby numbers should be nearby in the graph.
    They are born at 0 unless `births` is given. For `pair`, one that is born later must be
    connected, at that same value, to an older one.

    `expiries`, if given, only save work. After its expiry a vertex gains no edge, and the vertices
    that have expired can be taken away one by one, each while another is joined to all its
    neighbours. That holds for the contracted vertices of a coned tower.
    """

    order: int
    first: Integers
    second: Integers
    values: Floats
    births: Floats | None = None
    expiries: Floats | None = None

    def take(self, edges: Integers | Flags | slice) -> "FilteredGraph":
        """Return the graph with only these `edges`, in their order, and no births or expiries."""
        return FilteredGraph(self.order, self.first[edges], self.second[edges], self.values[edges])

    def degrees(self) -> Integers:
        """Return the number of edges at each vertex."""
        tails = np.bincount(self.first, minlength=self.order)
        return tails + np.bincount(self.second, minlength=self.order)

    def values_at(self, edges: Integers) -> Floats:
        """Return the values of some edges, with infinity for -1."""
        values = np.full(edges.shape, np.inf)
        values[edges >= 0] = self.values[edges[edges >= 0]]
        return values

    def numbered(self, edges: Integers) -> "FilteredGraph":
        """Return a subgraph in which these `edges` have the values 1, 2, 3 and on."""
        order = np.argsort(edges)  # nearby edges stay nearby
        return self.take(edges[order])._replace(values=order.astype(np.float64) + 1)


def named(numbers: Floats, edges: Integers) -> Integers:
    """Return the edges that have these values in a `numbered` graph; -1 for 0 and for infinity."""
    return np.insert(edges, 0, -1)[np.nan_to_num(numbers, posinf=0).astype(np.intp)]


class RankedGraph(NamedTuple):
    """A filtered graph whose values are int32 ranks above 0, and whose vertices are born at 0.

    If it was made from a larger graph, `names` has each vertex's number there, ascending.
    """

    order: int
    first: Integers
    second: Integers
    ranks: Integers
    names: Integers | None = None
