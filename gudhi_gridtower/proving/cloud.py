"""Subsets of a tower's points, and their exact Rips graphs."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..core.distance import power_of, unweighted
from ..core.live_nodes import LiveNodes
from ..core.node_tower import NodeTower
from ..core.retimed import Retimed
from ..core.tree import build_tree, distances
from ..filtration.graphs.graph import FilteredGraph

_PAIRS = 40_000


class Cover(NamedTuple):
    """Some `nodes` that share out the points. Each has those from its entry in `begins` on."""

    nodes: Integers
    begins: Integers
    centres: Integers

    def holding(self, points: Integers) -> Integers:
        """Return the index of the node that holds each point."""
        return self.begins.searchsorted(points, side="right") - 1


class Cloud:
    """The points of a refined `tower`, whatever its epsilon."""

    def __init__(self, tower: NodeTower) -> None:
        self.tower, self.tree, self.work = tower, tower.tree, tower.work
        self.power, self._live = power_of(tower.tree.norm), LiveNodes(tower)
        self.is_weighted = tower.birth_times is not None

    def scaled(self, times: Any, factor: float) -> Any:
        """Return the times at which the distances are `factor` times as long."""
        return times * factor**self.power

    def times(self, first: Integers, second: Integers) -> Floats:
        """Return when the edges between pairs of points enter, which is not before the floor."""
        return np.maximum(distances(self.tree, first, second), self.tower.hierarchy.floor)

    def lengths(self, first: Integers, second: Integers) -> Floats:
        """Return the distances between some pairs of points, without their weights."""
        norm = unweighted(self.tree.norm)
        return distances(self.tree._replace(norm=norm), first, second) ** (1 / power_of(norm))

    def born(self, points: Integers, time: float) -> Integers:
        """Return those of the points that are born by a time."""
        return points[2 * self.tree.points[points, -1] <= time] if self.is_weighted else points

    def cover(self, radius: float, time: float) -> Cover:
        """Return the largest nodes within a radius, or with no point that is born by a time."""
        nodes, merges = self.tree.nodes, self.tower.hierarchy.merges
        split = np.flatnonzero(merges["time"] > self.tower.rate * radius)
        if self.is_weighted:
            split = split[2 * self.tree.boxes[split, self.tree.points.shape[1] - 1] <= time]
        is_kept = np.zeros(len(nodes), dtype=np.bool_)
        is_kept[0] = is_kept[split + 1] = is_kept[nodes["right"][split]] = True
        is_kept[split] = False
        kept = np.flatnonzero(is_kept)
        return Cover(kept, nodes["begin"][kept], self._live.centres(kept))

    def edge_count(self, points: Integers, time: float) -> float:
        """Estimate the edges of `rips` from a sample of pairs."""
        if len(points) < 2:
            return 0
        size = min(_PAIRS + len(points), len(points) ** 2)
        pairs = np.random.default_rng(0).choice(points, (2, size))
        return float((self.times(*pairs) <= time).mean() * len(points) ** 2 / 2)

    def rips(self, points: Integers, time: float) -> tuple[Integers, FilteredGraph]:
        """Return distinct `points` in ascending order, and all their edges up to a time."""
        tree = build_tree(
            self.tree.points[points], points.astype(np.int64), self.tree.norm, self.work
        )
        apart = Retimed(self.tower, np.full(len(tree.nodes), np.inf), self.work, tree, limit=time)
        order, first, second, values = apart.graph()[:4]
        points = np.sort(points)
        names = points.searchsorted(tree.rows[apart.positions]).astype(np.int32)
        return points, FilteredGraph(order, names[first], names[second], values)

    def carried(self, cycle: Integers, cover: Cover, time: float) -> Integers:
        """Move a cycle's points to the centres of a cover, wherever edges up to a time allow that.

        Each step then spans two triangles with its image, so the two cycles are homotopic by then.
        """
        images, after = cover.centres[cover.holding(cycle)], np.roll(cycle, -1)
        while True:
            moved = np.roll(images, -1)
            sides = (cycle, images), (cycle, moved), (images, moved), (after, moved)
            is_long = np.max([self.times(*side) for side in sides], axis=0) > time
            stay = (is_long | np.roll(is_long, 1)) & (images != cycle)
            if not stay.any():
                return images[images != moved]
            images[stay] = cycle[stay]
