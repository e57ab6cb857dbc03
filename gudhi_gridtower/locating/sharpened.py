"""Locating the bars of a sharpened tower, whose loops end at triangles of real points."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..arrays import Floats, Integers
from ..filtration.graph import FilteredGraph
from ..filtration.ranks import ascending
from ..options import Options
from ..sharpening.rounds import Sharpened
from ..sharpening.witnesses import Witnesses
from .locator import Locator


class SharpenedLocator(Locator):
    """The edges below the window are ordered strictly, and the window's as they were reduced."""

    def __init__(self, sharpened: Sharpened, options: Options, longest: int | None) -> None:
        self.sharpened, self.window = sharpened, sharpened.window
        low, top = self.window.split(), self.window.edges
        low, self.below = low.take(ascending(low.values)), len(low.values)
        self.times = np.concatenate((low.values, top.values))
        first = np.concatenate((low.first, self.window.vertices[top.first]))
        second = np.concatenate((low.second, self.window.vertices[top.second]))
        graph = FilteredGraph(low.order, first, second, sharpened.scales(self.times))
        super().__init__(self.window.nodes.scaled(sharpened.tower), options, graph, longest)

    def _ends(self, maxdim: int) -> Iterator[tuple[Integers, Floats]]:
        floor = self.window.floor
        step = (floor if floor < np.inf else 1) / (self.below + 2)
        places: Floats = step * np.arange(1, self.below + 1, dtype=np.float64)
        low = self.graph.take(slice(self.below))._replace(values=places)
        found = self.window.bars(low, maxdim, self.sharpened.field)[1]
        self.loops = found[0]
        for bars in found:
            times = np.column_stack((bars.births, bars.deaths))
            edges = np.where(np.isinf(times), -1, places.searchsorted(times))
            for end, simplices in enumerate((bars.creators, bars.killers)):
                late = edges[:, end] == self.below
                edges[late, end] = self._last_edges(simplices[late])
            early = (edges >= 0) & (edges < self.below)
            times[early] = self.times[edges[early]]
            yield edges, self.sharpened.scales(times)

    def _last_edges(self, simplices: Integers) -> Integers:
        """Return the latest edge of each of these simplices of the window."""
        ends = (column[self.below :].tolist() for column in (self.graph.first, self.graph.second))
        edges = {frozenset(pair): edge for edge, pair in enumerate(zip(*ends, strict=True))}
        last = [
            max(edges.get(frozenset(pair), 0) for pair in combinations(simplex, 2))
            for simplex in simplices.tolist()
        ]
        return self.below + np.array(last, dtype=np.int64)

    def _fillers(self, bars: Integers, edges: Integers) -> list[list[int]]:
        fillers, witnesses = self._rows(edges), Witnesses(self.nodes, 3)
        for place in np.flatnonzero(edges >= 0)[: self.sharpened.count]:
            triangle, time = self.loops.killers[bars[place]], self.loops.deaths[bars[place]]
            if edges[place] < self.below:
                triangle, time = self._fattest_triangle(edges[place]), self.times[edges[place]]
            _, reach, points, _ = witnesses.corners(np.sort(self.nodes.positions[triangle]), time)
            reach, death = self.sharpened.scales(np.array([reach, time]))
            rows = self.nodes.caller_rows(points)
            if reach > (1 + (self.options.epsilon or 1)) * death:
                rows = self.closest.centres(triangle, death)
            fillers[place] = sorted(rows.tolist())
        return fillers

    def _fattest_triangle(self, edge: int) -> Integers:
        """Of the triangles that an edge completes, return the one whose first edge came last."""
        first, second = self.graph.first, self.graph.second
        ends = first[edge], second[edge]
        sides = [np.flatnonzero((first[:edge] == end) | (second[:edge] == end)) for end in ends]
        heads = [first[side] ^ second[side] ^ end for side, end in zip(sides, ends, strict=True)]
        corners, left, right = np.intersect1d(heads[0], heads[1], return_indices=True)
        return np.array([*ends, corners[np.minimum(sides[0][left], sides[1][right]).argmax()]])
