"""Locating the bars of a sharpened tower, whose loops end at triangles of real points."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Integers
from ..filtration.graphs.ranks import ascending
from ..options import Options
from ..sharpening.rounds import Sharpened
from ..sharpening.witnesses import Witnesses
from .locator import Locator


class SharpenedLocator(Locator):
    """Sharpening has found the edges at the ends of the bars, so only the graph is built again."""

    def __init__(self, sharpened: Sharpened, options: Options, longest: int | None) -> None:
        self.sharpened, self.timed = sharpened, sharpened.nodes()
        graph, late = self.timed.graph(), sharpened.filtration.late_edges
        order = ascending(graph.values, self.timed.work)
        order[len(order) - len(late) :] = late
        self.places = np.full(len(order) + 1, -1, dtype=np.int32)
        self.places[order] = np.arange(len(order))
        graph = graph.take(order)
        graph = graph._replace(values=sharpened.tower.scale_of(graph.values))
        super().__init__(self.timed.scaled(sharpened.tower), options, graph, longest)

    def _ends(self, maxdim: int) -> Iterator[tuple[Integers, Floats]]:
        for bars in self.sharpened.filtration.bars:
            yield self.places[bars.edges], self.sharpened.tower.reported(bars.times)

    def _fillers(self, bars: Integers, edges: Integers) -> list[list[int]]:
        fillers, witnesses = self._rows(edges), Witnesses(self.timed)
        loops = self.sharpened.filtration.bars[0]
        for place in np.flatnonzero(edges >= 0)[: self.sharpened.task.asked]:
            triangle, time = loops.killers[bars[place]], loops.times[bars[place], 1]
            if triangle[0] < 0:
                triangle = self._fattest_triangle(edges[place])
            _, reach, points, _ = witnesses.corners(np.sort(self.nodes.positions[triangle]), time)
            reach, death = self.sharpened.tower.reported(np.array([reach, time]))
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
