"""The loops of a tower that is fine at its top and has exact births, with a cycle for each."""

import math
from functools import cached_property
from typing import cast

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..core.live_nodes import LiveNodes
from ..core.node_tower import NodeTower
from ..core.planning import check_forecast
from ..core.retimed import Retimed
from ..filtration.cocycles import Cocycles
from ..filtration.graphs.adjacency import Adjacency, adjacency
from ..filtration.graphs.ranks import ascending
from ..filtration.graphs.sizes import EDGE_BYTES
from ..filtration.pairing import longest_first, pair
from ..filtration.routes import Request
from ..locating.closest_rows import closest_points, shortest_path
from ..sharpening.plan import Planner
from ..sharpening.search import exact_plan, search_plan
from .cloud import Cloud
from .limits import Limits

_ABOVE_ROUNDING = 1 + 2.0**-40


class TowerLoops:
    """The loops of a cloud's tower, if its nodes merge at these `times`, longest first.

    `bars` are in times, and `edges` are those at their two ends in `graph`. Each birth before
    `exact_until` is that of an exact loop.
    """

    def __init__(self, cloud: Cloud, times: Floats, field: int, exact_until: float) -> None:
        self.cloud, self.field, self.exact_until = cloud, field, exact_until
        self.nodes = Retimed(cloud.tower, times, cloud.work)
        self.nodes.expected_edges = cloud.tower.expected_edges
        self.graph, self.live = self.nodes.graph(), LiveNodes(self.nodes)
        bars, _, edges, cocycles = pair(self.graph, Request(1, field, cocycles=True), cloud.work)
        order = longest_first(cloud.tower.reported(bars[1]))
        self.bars, self.edges = bars[1][order], edges[1][order]
        self.cocycles, self._joins = cast(Cocycles, cocycles), edges[0][:, 1]
        self._cycles: dict[int, Integers] = {}

    def reach(self, times: Floats) -> Floats:
        """Return when all that the tower has by these times is in the exact complex too.

        That is later by twice the radius of the largest node that has merged.
        """
        (merges, radii), root = self._radii, 1 / self.cloud.power
        radii = radii[merges.searchsorted(times, side="right")]
        later = (times**root + 2 * radii**root) ** self.cloud.power * _ABOVE_ROUNDING
        return np.where(radii > 0, later, times)

    @cached_property
    def _radii(self) -> tuple[Floats, Floats]:
        sizes, times = self.cloud.tree.nodes["size"], self.nodes.hierarchy.merges["time"]
        merging = np.flatnonzero((sizes > 0) & (times < math.inf))
        merging = merging[ascending(times[merging], self.cloud.work)] if len(merging) else merging
        return times[merging], np.maximum.accumulate(np.append(0, sizes[merging]))

    def is_older(self, loops: Integers, loop: int) -> Flags:
        """Whether each of some loops is born before another, if ties go by their edges."""
        births, edges = self.bars[loops, 0], self.edges[loops, 0]
        birth, edge = self.bars[loop, 0], self.edges[loop, 0]
        return (births < birth) | ((births == birth) & (edges < edge))

    def cycle(self, loop: int) -> Integers:
        """Return the points of a closed walk that the tower takes to a loop's cycle at its birth.

        Before `exact_until`, none of its steps enters after that birth.
        """
        if loop not in self._cycles:
            self._cycles[loop] = self._lifted(self.edges[loop, 0], self.bars[loop, 0])
        return self._cycles[loop]

    def longest_step(self, loop: int) -> float:
        """Return when the last step of a loop's `cycle` enters."""
        return float(self.cloud.times(self.cycle(loop), np.roll(self.cycle(loop), 1)).max())

    @cached_property
    def _forest(self) -> tuple[Adjacency, Integers, Integers]:
        order, first, second = self.graph.take(self._joins[self._joins >= 0])[:3]
        lists = adjacency(order, first, second, np.zeros(len(first), dtype=np.int32), order + 1)
        previous, path = np.full((2, order), -1, dtype=np.int32)
        return lists, previous, path

    def _lifted(self, edge: int, birth: float) -> Integers:
        """Go from node to node by their closest points, and across one by a third if need be."""
        (lists, previous, path), cloud = self._forest, self.cloud
        ends = self.graph.first[edge], self.graph.second[edge]
        length = shortest_path(lists, *ends, 1, previous, path)
        nodes = self.live.over(self.nodes.positions[path[:length]], birth)
        nodes = nodes[nodes != np.roll(nodes, 1)]
        pairs = np.column_stack((np.roll(nodes, 1), nodes))
        leaving, entering = closest_points(cloud.tree, pairs, cloud.work)[0].T
        walk = np.column_stack((entering, entering, np.roll(leaving, -1)))
        for step in np.flatnonzero(cloud.times(walk[:, 0], walk[:, 2]) > birth):
            inside = np.arange(cloud.tree.nodes["begin"][nodes[step]], self.live.ends[nodes[step]])
            sides = [cloud.times(inside, np.full(len(inside), end)) for end in walk[step, ::2]]
            walk[step, 1] = inside[np.maximum(*sides).argmin()]
        walk = walk.ravel()
        return walk[walk != np.roll(walk, 1)]


def tower_loops(
    tower: NodeTower, count: int, field: int, is_cut: bool, limits: Limits
) -> tuple[TowerLoops, float]:
    """Return loops of which the `count` longest have exact births if that can be afforded.

    With them comes the cost of a plain call. A birth is exact if each node that is live then has
    all its points joined to its centre. With weights that takes many more nodes, so a first tower
    says for how long it is needed.
    """
    check_forecast(tower, 1)
    cloud, planner = Cloud(tower), Planner(tower, 1, is_cut, limits.planning)
    plan = exact_plan(planner) or search_plan(planner, 0, 0, limits.planning.search_cost)[0]
    times, sizes = planner.merge_times_under(plan), tower.tree.nodes["size"]
    if not cloud.is_weighted:
        return TowerLoops(cloud, np.maximum(times, sizes), field, math.inf), planner.plain_cost
    joined = np.where(sizes > 0, (sizes + 2 * tower.tree.boxes[:, -1]) * _ABOVE_ROUNDING, 0)
    until = times[times < joined].min(initial=math.inf)
    loops = TowerLoops(cloud, times, field, until)
    wanted = range(min(count + limits.rivals, len(loops.bars)))
    for chosen, share in ((wanted, 1 / 8), (wanted[:count], 1)):  # the rivals only if that is cheap
        last = max(map(loops.longest_step, chosen), default=0) * _ABOVE_ROUNDING
        if last < until:
            break
        held = np.maximum(times, np.minimum(joined, last))
        trial = Retimed(tower, held, tower.work)
        edges = trial.forecast(1)[1]
        is_cheap = planner.price(edges, trial.order) <= share * limits.connecting
        if is_cheap and 2 * edges * EDGE_BYTES <= (tower.work.max_memory or math.inf):
            del loops, trial
            return TowerLoops(cloud, held, field, last), planner.plain_cost
    return loops, planner.plain_cost
