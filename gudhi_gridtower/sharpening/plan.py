"""Plans: which nodes merge later than epsilon asks, and what that is likely to cost."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, widened
from ..core.distance import box_distance, power_of
from ..core.live_nodes import child_over
from ..core.node_tower import NodeTower
from ..core.retimed import Retimed
from ..core.tree import Tree, distances
from ..filtration.graphs.sizes import EDGE_BYTES
from ..runtime.jit import kernel
from ..runtime.lanes import borrowed
from ..runtime.work import Work
from .limits import PRICES, Limits


class Plan(NamedTuple):
    """These ascending `nodes` merge no sooner than their `times`; the window has this `floor`."""

    nodes: Integers = np.arange(0)
    times: Floats = np.empty(0)
    floor: float = math.inf

    def times_of(self, nodes: Integers) -> Floats:
        """Return the times of some nodes, with 0 for those that the plan leaves alone."""
        places = self.nodes.searchsorted(nodes)
        return np.where(
            np.append(self.nodes, -1)[places] == nodes, np.append(self.times, 0)[places], 0
        )

    def holding(self, nodes: Integers, times: Floats | float) -> "Plan":
        """Return the plan in which these nodes too merge no sooner than these times."""
        both = np.union1d(self.nodes, nodes)
        latest, places = self.times_of(both), both.searchsorted(nodes)
        latest[places] = np.maximum(latest[places], times)
        return self._replace(nodes=both, times=latest)


def ends_at(tower: NodeTower, max_scale: float | None) -> bool:
    """Whether a refined tower is cut at `max_scale`, before it has become a cone."""
    after = np.array([np.nextafter(tower.hierarchy.limit, np.inf)])
    return bool(tower.scale_of(after)[0] > (max_scale or math.inf))


class Planner:
    """What every plan for one refined `tower` shares. It never changes.

    `largest` are the nodes that a plan may hold everywhere, largest first. The tower ends at
    `max_scale` if it `is_cut`, and otherwise where it is a cone.
    """

    def __init__(self, tower: NodeTower, maxdim: int, is_cut: bool, limits: Limits) -> None:
        self.tower, self.maxdim, self.is_cut, self.limits = tower, maxdim, is_cut, limits
        self.power = power_of(tower.tree.norm)
        self.sizes, self.times = tower.tree.nodes["size"], tower.hierarchy.merges["time"]
        count = min(limits.most_nodes, len(self.sizes) // 2)
        largest = np.flatnonzero(self.sizes >= np.partition(self.sizes, -count)[-count])
        self.largest = largest[np.argsort(-self.sizes[largest], kind="stable")[:count]]
        self._falling = -self.sizes[self.largest]
        self.plain_edges = tower.expected_edges or tower.forecast(1)[1]
        self.plain_cost = self.price(self.plain_edges, tower.order)

    def times_by(self, time: float, factor: float) -> float:
        """Return the time at which the scale is about `factor` times that at `time`."""
        return float(time * factor ** (self.power / self.tower.space.power))

    def merge_times(self, nodes: Integers, epsilon: float) -> Floats:
        """Return when these nodes would merge with another epsilon."""
        return self.sizes[nodes] * (2 * self.tower.space.power / epsilon) ** self.power

    def merge_times_under(self, plan: Plan) -> Floats:
        """Return when every node merges, as planned."""
        times = self.times.copy()
        times[plan.nodes] = self.planned(plan, plan.nodes)
        return times

    def retimed(self, plan: Plan, work: Work) -> Retimed:
        """Return the tower as planned."""
        return Retimed(self.tower, self.merge_times_under(plan), work)

    def planned(self, plan: Plan, nodes: Integers) -> Floats:
        """Return when some nodes merge. A hold ends where the window begins, to keep that small."""
        in_window = self.merge_times(nodes, self.limits.window_epsilon)
        times = np.minimum(plan.times_of(nodes), np.maximum(in_window, plan.floor))
        return np.maximum(times, self.times[nodes])

    def with_window(self, plan: Plan, floor: float) -> Plan | None:
        """Return the plan with a window from `floor` on, unless that has too many edges."""
        times = self.merge_times(self.largest, self.limits.window_epsilon)
        times = np.maximum(times, self.times[self.largest])
        nodes, times = self.largest[times > floor], times[times > floor]
        if (
            len(nodes) == self.limits.most_nodes
            or self.edges(nodes, times) > self.limits.window_edges
        ):
            return None
        return plan.holding(nodes, times)._replace(floor=floor)

    def price(self, edges: float, vertices: int) -> float:
        """Return the cost of a graph's bars, but for the work that is counted as it is done."""
        each = PRICES["edges"] + PRICES["coordinates of edges"] * self.tower.tree.points.shape[1]
        each += PRICES["edges, for voids"] * (self.maxdim > 1)
        shrunk = min(edges, self.limits.shrunk_degree * vertices)
        return edges * each + shrunk * PRICES["edges that GUDHI may get"]

    def extra_cost(self, plan: Plan) -> float:
        """Return what a plan adds to the plain call, or infinity if it is over `max_memory`."""
        times = self.planned(plan, plan.nodes)
        later = times > self.times[plan.nodes]
        return self.cost(plan.nodes[later], times[later], self.plain_edges)

    def cost(self, nodes: Integers, times: Floats, other_edges: float = 0) -> float:
        """Return the cost of the edges among nodes that merge at these times."""
        edges = self.edges(nodes, times)
        if (edges + other_edges) * EDGE_BYTES > (self.tower.work.max_memory or math.inf):
            return math.inf
        cost, branching = self.price(edges, len(nodes)), max(edges / max(len(nodes), 1) / 2, 1)
        points = np.median(self.tower.hierarchy.spans[nodes, 1]) if len(nodes) else 0
        cost += PRICES["edges, by the root of a node's points"] * edges * math.sqrt(points)
        if self.maxdim > 2:  # GUDHI lists these
            cost += PRICES["higher simplices"] * edges * branching ** min(self.maxdim - 1, 20)
        return cost

    def edges(self, nodes: Integers, times: Floats) -> float:
        """Estimate those edges from a sample of pairs. One vertex dies as each node merges."""
        if len(nodes) == 0:
            return 0.0
        tree, root = self.tower.tree, 1 / self.power
        pairs = np.random.default_rng(0).integers(
            len(nodes), size=(2, min(2000 + 2 * len(nodes), self.limits.sampled_pairs))
        )
        points = tree.nodes["begin"][tree.nodes["right"][nodes[pairs]]]
        until = times[pairs].min(axis=0).clip(max=self.tower.hierarchy.limit)
        reach = until**root + 0.7 * self.sizes[nodes[pairs]].min(axis=0) ** root
        return float((distances(tree, *points) ** root <= reach).mean() * len(nodes) ** 2 / 2)

    def coarse_nodes(self, edge: Integers, time: float, fineness: float, reach: float) -> Integers:
        """Return the nodes that are too large at `time`, within `reach` of both points of an edge.

        There are no more than ``limits.most_nodes``, and if so many, perhaps not all.
        """
        size = time * (fineness / self.tower.space.power) ** self.power
        if reach == math.inf:
            return self.largest[: np.searchsorted(self._falling, -size)]
        found = np.empty(self.limits.most_nodes + 1, dtype=np.int64)
        count = _list_near(
            self.tower.tree, edge.astype(np.int64), time * reach**self.power, size, found
        )
        return found[: min(count, self.limits.most_nodes)]


@kernel
def _list_near(given: Tree, edge: Integers, reach: float, size: float, found: Integers) -> int:
    """Fill `found`, breadth first, with the nodes above `size` within `reach` of both points."""
    _, _, nodes, boxes, norm = borrowed(given)
    for end in range(2):
        leaf = 0
        while nodes[leaf].right >= 0:
            leaf = child_over(nodes, leaf, edge[end])
        edge[end] = leaf
    found[0], count, done = 0, 1, 0
    while done < count and count + 2 <= len(found):
        for child in (found[done] + 1, widened(nodes[found[done]].right)):
            found[count] = child
            if nodes[child].size > size and box_distance(boxes, child, edge[0], norm) <= reach:
                count += box_distance(boxes, child, edge[1], norm) <= reach
        done += 1
    return count
