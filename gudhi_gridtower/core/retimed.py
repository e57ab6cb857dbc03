"""A tower whose nodes merge at other times than its epsilon asks."""

import copy
from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..filtration.graphs.graph import FilteredGraph
from ..runtime.work import Work
from .node_tower import NodeTower
from .tree import Tree


class Retimed(NodeTower):
    """A tower's nodes, merging no sooner than `times`. It reports times until it is `scaled`.

    The nodes may be those of another `tree`, over some of the same points. The `floor` may be
    higher, and the `limit` lower.
    """

    def __init__(
        self,
        tower: NodeTower,
        times: Floats,
        work: Work,
        tree: Tree | None = None,
        floor: float = 0,
        limit: float = np.inf,
    ) -> None:
        tree = tree or tower.tree
        floor = max(floor, tower.hierarchy.floor)
        sized = tree.nodes.copy()
        sized["size"] = times
        limit = min(limit, tower.hierarchy.limit)
        super().__init__(tower.space, tree._replace(nodes=sized), 1.0, floor, limit, work)
        self.tree, self.stand_ins = tree, tower.stand_ins
        self.sketch = tower.sketch if tree is tower.tree else None
        self._convert: Callable[[Floats], Floats] = np.copy

    def scaled(self, tower: NodeTower) -> "Retimed":
        """Return the same nodes, reporting the scales of `tower`."""
        twin = copy.copy(self)
        twin._convert = tower.scale_of
        return twin

    def scale_of(self, times: Floats) -> Floats:
        return self._convert(times)

    def scales(self, graph: FilteredGraph) -> Floats:
        return np.unique(graph.values)
