"""The refined tower: a node of radius r merges at 2r / epsilon, for a ratio of 1 + epsilon."""

import math

import numpy as np

from ..arrays import Floats
from ..filtration.graphs.graph import FilteredGraph
from ..options import Options
from ..runtime.work import Work
from ..spaces.space import Space
from .distance import power_of
from .node_tower import NodeTower
from .scaled_tree import scale_shift, scaled_tree
from .tree import Tree

_EPSILON_RANGE = (1e-100, 1e6)
"""Below this range the tower is exact Rips. Above it, a tighter tower costs no more."""
_ABOVE_ROUNDING = 1 + 2.0**-40


class RefinedTower(NodeTower):
    """The tower for ``options.epsilon``. Times are scaled distances, to the `power_of` the norm.

    `tree` may be that of another refined tower over the same space.
    """

    def __init__(
        self, space: Space, options: Options, work: Work, tree: Tree | None = None
    ) -> None:
        assert options.epsilon is not None
        if tree is None:
            tree, self._shift, self.stand_ins, self.sketch = scaled_tree(space, work)
        else:
            self._shift = scale_shift(space)
        self._power, sizes = power_of(tree.norm), tree.nodes["size"]
        epsilon = math.expm1(math.log1p(options.epsilon) / space.power)
        if space.power == 1:
            epsilon = options.epsilon
        self.guarantee = space.guarantee(1.0, 1 + epsilon)
        self.min_scale, self._max_scale = options.min_scale, options.max_scale
        floor = 0.0 if self.min_scale is None else self.time_of(space, self.min_scale)
        # From the root's radius on, its centre is joined to everything: the tower is a cone.
        limit = float(sizes[:1].sum())
        if space.weights is not None and len(sizes):
            lightest, heaviest = tree.boxes[0].reshape(2, -1)[:, -1].tolist()
            floor, limit = max(floor, 2 * lightest), (limit + 2 * heaviest) * _ABOVE_ROUNDING
        limit = max(floor, limit)
        if self._max_scale is not None:
            limit = min(limit, self.time_of(space, self._max_scale))
        epsilon = float(np.clip(epsilon, *_EPSILON_RANGE))
        if space.arcs and space.weights is None and epsilon > 2:
            # A chord k times another has at most k times its arc only while k <= 1.
            epsilon = 2 / math.sin(math.pi / epsilon)
        rate = (2 / epsilon) ** self._power
        super().__init__(space, tree, rate, floor, limit, work)

    def _unclamped(self, space: Space, times: Floats) -> Floats:
        with np.errstate(over="ignore"):
            lengths = np.ldexp(np.sqrt(times) if self._power == 2 else times, -self._shift)
            return space.reported(lengths) if space.weights is None else lengths

    def time_of(self, space: Space, scale: float) -> float:
        """Return the last time reported at or below `scale`, by bisecting float64's bits."""
        low, high = 0, int(np.float64(2.0**1020).view(np.int64))
        while low < high:
            middle = (low + high + 1) // 2
            if self._unclamped(space, np.array([middle]).view(np.float64))[0] <= scale:
                low = middle
            else:
                high = middle - 1
        return float(np.int64(low).view(np.float64))

    def scale_of(self, times: Floats) -> Floats:
        scales = self._unclamped(self.space, times)
        return scales if self.min_scale is None else np.maximum(scales, self.min_scale)

    def scales(self, graph: FilteredGraph) -> Floats:
        return self.coned(graph).scales
