"""The paper's tower as flag complexes: two occupied cells are joined when they touch."""

import numpy as np

from ..arrays import Floats, Integers
from ..filtration.graphs.graph import FilteredGraph
from ..options import Options
from ..runtime.work import Work, warn
from ..spaces.duplicates import distinct_points, standing_rows
from ..spaces.lattice import LEVELS, Lattice, lattice_for, quantise
from ..spaces.levels import balancing, level_at
from ..spaces.points import bounds, tree_bytes
from ..spaces.space import Space
from ..wording import Message
from .node_tower import NodeTower
from .tree import build_tree


class LatticeTower(NodeTower):
    """The lattice tower, with the scales and the guarantee of ``options.complex``.

    It starts at level `base` of `lattice`, the last at or below `min_scale`. Vertex v is the cell
    ``cells[v]`` there, and s levels later that is ``cells[v] >> s``, reported at ``values[s]``.
    `values` ends at `max_scale`, or where all cells touch. Once `graph` has run, `min_scale` is
    raised to the lattice's resolution if distinct points are too close for it.
    """

    lattice: Lattice

    def __init__(self, space: Space, options: Options, work: Work) -> None:
        count, dimension = space.points.shape
        work.require(tree_bytes(count, dimension), f"a tree over {count:,} points")
        low, high = space.box or bounds(space.points)
        self.lattice = lattice_for(low, high, options.seed, options.lattice)
        _, factor = balancing(options.kind.secondary, space.norm, dimension)
        self.guarantee = space.guarantee(1 / factor, factor)
        self.min_scale, self._max_scale = options.min_scale, options.max_scale or np.inf

        values = space.levels(self.lattice, options.kind.secondary)
        self.base = max(0, level_at(values, self.min_scale or 0))
        self._resolution = float(values[self.base])
        corners = quantise(np.array([low, high]), self.lattice)
        spans = [np.ptp(corners >> level, axis=0).max() for level in range(self.base, LEVELS)]
        last = min(
            sum(1 for span in spans if span > 1), level_at(values, self._max_scale) - self.base
        )
        self.values = np.maximum(values[self.base :][: max(0, last) + 1], self.min_scale or 0)

        cells = quantise(space.points, self.lattice, self.base)
        rows, self.stand_ins = standing_rows(cells)
        self._shares_cell = False
        if len(rows) < count:
            cells = cells[rows]
            if self._may_be_coarse:
                self._shares_cell = len(rows) < len(distinct_points(space.points))
        tree = build_tree(cells, rows, space.norm, work)
        super().__init__(space, tree, 2.0, 0.0, 2.0 * len(self.values) - 1, work)

    @property
    def cells(self) -> Integers:
        """The occupied cells at level `base`, in tree order: equal parents are consecutive."""
        return self.tree.points

    @property
    def _may_be_coarse(self) -> bool:
        return (self.min_scale or 0) < self._resolution

    def scale_of(self, times: Floats) -> Floats:
        return self.values.repeat(2)[times.astype(np.intp)]

    def scales(self, graph: FilteredGraph) -> Floats:
        return self.values[self.values >= graph.values.min(initial=np.inf)]

    def graph(self, most: float = np.inf) -> FilteredGraph:
        graph, finest = super().graph(most), self.values[0]
        if self._may_be_coarse and (self._shares_cell or (graph.values <= finest).any()):
            cause = (
                "distinct points share or touch the lattice's finest cells, so it resolves "
                f"nothing below {self._resolution:.6g}"
            )
            if self._resolution >= self._max_scale:
                raise ValueError(
                    Message("{}, which `max_scale` does not exceed; use epsilon", cause)
                )
            warn(Message("{}, which is reported as `min_scale`; epsilon has no such limit", cause))
            self.min_scale = self._resolution
        return graph
