"""Finding the edges at the two ends of each bar, and a loop through the first."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Integers
from ..core.node_tower import NodeTower
from ..filtration.graphs.adjacency import adjacency
from ..filtration.graphs.forest import spanning_forest
from ..filtration.graphs.graph import FilteredGraph
from ..filtration.graphs.ranks import ascending
from ..filtration.graphs.sizes import EDGE_BYTES
from ..filtration.pairing import longest_first, pair
from ..filtration.routes import Request
from ..options import Options
from .closest_rows import ClosestRows, OwnRows, shortest_path

_FEATURE_BYTES = 600

Fields = tuple[int, float, float, list[int], list[int], list[int]]
"""Those of a Feature."""


class Locator:
    """Orders the edges strictly, so that each end of a bar names one edge."""

    def __init__(
        self, nodes: NodeTower, options: Options, graph: FilteredGraph, longest: int | None
    ) -> None:
        self.nodes, self.options, self.work, self.longest = nodes, options, nodes.work, longest
        self.work.require(len(graph.values) * 1.5 * EDGE_BYTES, "locating the bars")
        self.graph = graph.take(ascending(graph.values))
        self.values = np.append(self.graph.values, np.inf)  # edge -1 never comes
        self.closest = (OwnRows if nodes.space.graph else ClosestRows)(nodes)

    def _pairs_before(self, edges: Integers) -> tuple[Integers, Floats]:
        """Return the closest rows of each edge's two nodes, as they are just before it comes."""
        before = np.nextafter(self.values[edges], 0)
        return self.closest.closest_pairs(self.graph.first[edges], self.graph.second[edges], before)

    def _rows(self, edges: Integers) -> list[list[int]]:
        """Return the two rows behind each edge, and none for edge -1."""
        real = edges[edges >= 0]
        rows, distances = self._pairs_before(real)
        if self.options.epsilon is not None:
            # Where both nodes merge at the edge's scale, only the merged ones need be that close.
            bound = (1 + self.options.epsilon) * self.values[real]
            far = self.nodes.scale_of(distances) > bound
            ends = self.graph.first[real[far]], self.graph.second[real[far]]
            rows[far], _ = self.closest.closest_pairs(*ends, self.values[real[far]])
        pairs = iter(np.sort(rows).tolist())
        return [next(pairs) if edge >= 0 else [] for edge in edges.tolist()]

    def _chosen(self, births: Floats, deaths: Floats) -> Integers:
        """Return the bars to locate, in the order of a Barcode."""
        order = longest_first(np.column_stack((births, deaths)))[: self.longest]
        self.work.require(len(order) * _FEATURE_BYTES, f"{len(order):,} features (see longest=)")
        return order

    def clusters(self) -> Iterator[Fields]:
        """Yield the features of H0."""
        values, order = self.graph.values, np.arange(len(self.graph.values), dtype=np.int32)
        births = self.nodes.births
        edges = spanning_forest(self.graph, order, births)
        if births is None and (self.options.epsilon or np.inf) <= 2:
            # An edge made by a merge may tie with the one whose points really touch: put it last.
            tied = np.intersect1d(values[edges[edges >= 0]], self.closest.merge_scales)
            if len(tied):
                suspects = np.flatnonzero(np.isin(values, tied))
                distances = self._pairs_before(suspects)[1]
                order[suspects] = suspects[np.lexsort((distances, values[suspects]))]
                edges = spanning_forest(self.graph, order)
        deaths = self.values[edges]
        births = np.zeros(len(deaths)) if births is None else births
        vertices = self._chosen(births, deaths)
        rows = self.nodes.caller_rows(self.nodes.positions[vertices]).tolist()
        ends = self._rows(edges[vertices])
        bars = births[vertices].tolist(), deaths[vertices].tolist()
        for birth, death, row, dead in zip(*bars, rows, ends, strict=True):
            yield 0, birth, death, [row], dead, []

    def _ends(self, maxdim: int) -> Iterator[tuple[Integers, Floats]]:
        """Yield the edges and the scales of each dimension's bars."""
        field, engine = self.options.homology_coeff_field, self.options.engine
        request = Request(maxdim, field, engine, edges=True)
        for edges in pair(self.graph, request, self.work).edges[1:]:
            yield edges, self.values[edges]

    def _fillers(self, bars: Integers, edges: Integers) -> list[list[int]]:
        """Return the death rows of these loops, which die at these `edges`."""
        return self._rows(edges)

    def holes(self, maxdim: int) -> Iterator[Fields]:
        """Yield the features above H0."""
        for dimension, (edges, scales) in enumerate(self._ends(maxdim) if maxdim else (), 1):
            bars = self._chosen(*scales.T)
            first, last = edges[bars].T
            cycles = self._cycles(first) if dimension == 1 else [[] for _ in bars]
            fillers = self._fillers(bars, last) if dimension == 1 else self._rows(last)
            parts = scales[bars].tolist(), self._rows(first), fillers, cycles
            for (birth, death), born, dead, cycle in zip(*parts, strict=True):
                yield dimension, birth, death, born, dead, cycle

    def _cycles(self, edges: Integers) -> list[list[int]]:
        """Close each edge by a path of earlier ones, and carry that to the nodes at its scale."""
        order, first, second, values = self.graph[:4]
        lists = adjacency(order, first, second, np.arange(len(values), dtype=np.int32), order + 1)
        previous, path = np.full((2, order), -1, dtype=np.int32)
        cycles = []
        with self.work.stage("loops", len(edges)) as advance:
            for edge in edges.tolist():
                length = shortest_path(lists, first[edge], second[edge], edge, previous, path)
                rows = self.closest.centres(path[:length], values[edge])
                cycles.append(tightened(rows.tolist()))
                advance(1)
        return cycles


def tightened(walk: list[int]) -> list[int]:
    """Remove the pauses and the dead ends from a closed walk that cannot shrink to a point.

    >>> tightened([7, 1, 2, 2, 9, 2, 3, 4, 1, 7])
    [1, 2, 3, 4]
    """
    loop: list[int] = []
    for row in [*walk, walk[0]]:
        if loop[-2:-1] == [row]:
            loop.pop()
        elif loop[-1:] != [row]:
            loop.append(row)
    stem = 0
    while loop[stem + 1] == loop[-stem - 2]:
        stem += 1
    return loop[stem : -stem - 1]
