"""Deciding how far each doubtful pivot of a window is raised, within a bounded amount of work."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..core.node_tower import NodeTower
from ..filtration.cohomology import Corners, Reduction
from ..filtration.graphs.graph import FilteredGraph
from ..runtime.work import Metered
from .limits import PRICES
from .plan import Planner
from .witnesses import Bounds, Witnesses


@dataclass
class _Loop:
    """What is known of the loop whose column is being reduced.

    Its death is to be proven up to `goal`, and found within `slack`. While that is cheap, the slack
    is made smaller. Each time that the coordinates `read` pass `probe`, a better witness is sought.
    """

    edge: int
    slack: float
    probe: float
    goal: float = math.inf
    read: float = 0


class Raiser:
    """The hook of one reduction, which stops raising when most of its `work` is spent.

    A loop is wanted if it is at least as long as `least`, in scales, and others get only a share
    of the work. `delays` has the raised triangles, by their points in the tree, and begins with
    those of an earlier round. `spanned` has the edges whose loops are finished.
    """

    def __init__(
        self,
        planner: Planner,
        nodes: NodeTower,
        floor: float,
        least: float,
        delays: Mapping[Corners, float],
        work: Metered,
    ) -> None:
        self.planner, self.nodes, self.floor, self.least = planner, nodes, floor, least
        self.delays, self.spanned = dict(delays), set[int]()
        self._witnesses, self._uppers = Witnesses(nodes), dict[Corners, float]()
        self._work, self._most = work, work.allowance * planner.limits.raising_share
        self._left_for_short = self._most * planner.limits.short_share
        self._loop = _Loop(-1, 0, 0)
        self._scale = float(planner.tower.scale_of(np.array([floor]))[0])
        self._exponent = planner.tower.space.power / planner.power

    def reduced(
        self, graph: FilteredGraph, scales: Floats, shares: Floats, points: Integers, field: int
    ) -> Reduction:
        """Reduce a graph whose edges have these `scales`, on these ascending points of the tree."""
        vertices = {point: at for at, point in enumerate(points.tolist() if self.delays else ())}
        self.delays = {
            triangle: time
            for triangle, time in self.delays.items()
            if all(point in vertices for point in triangle)
        }
        known = {(vertices[a], vertices[b], vertices[c]): t for (a, b, c), t in self.delays.items()}
        reduction = Reduction(graph, shares, field, self.nodes.work, known)

        def hook(edge: int, corners: Corners, time: float) -> float:
            a, b, c = points[list(corners)].tolist()
            return self._raised(edge, float(scales[reduction.order[edge]]), (a, b, c), time)

        reduction.run(hook, self.floor)
        return reduction

    def _raised(self, edge: int, birth: float, triangle: Corners, time: float) -> float:
        limits, tower = self.planner.limits, self.nodes
        if edge != self._loop.edge:
            self._loop = _Loop(edge, limits.slack, limits.first_probe)
        self._spend(False, "raisings", 1)
        loop, limit, upper = self._loop, tower.hierarchy.limit, self._uppers.get(triangle, math.inf)
        is_wanted = self._scale * (time / self.floor) ** self._exponent - birth >= self.least
        self.spanned.discard(edge)
        is_last = time >= limit and not self.planner.is_cut  # from there the tower is a cone
        if is_last or upper <= self.planner.times_by(time, 1 + limits.slack):
            self.spanned.add(edge)
        is_cheap = is_wanted and loop.read < limits.cheap_witness
        while (
            is_cheap and loop.slack and time < upper <= self.planner.times_by(time, 1 + loop.slack)
        ):
            loop.slack = loop.slack / 4 if loop.slack > 1e-3 else 0
        if loop.read > 4 * limits.cheap_witness:
            loop.slack = limits.slack
        ratio = self.planner.times_by(1, 1 + loop.slack)
        if is_last or upper <= time * ratio:
            return time
        if self._work.spent > self._most or not (is_wanted or self._left_for_short > 0):
            return time
        lower, upper = self._bounds(triangle, time, ratio, is_wanted)
        self._uppers[triangle] = upper = min(upper, self._uppers.get(triangle, math.inf))
        if upper <= self.planner.times_by(time, 1 + limits.slack):
            self.spanned.add(edge)
        if lower > limit:
            lower = math.inf if self.planner.is_cut else limit
        if lower > time:
            self.delays[triangle] = lower
        return max(lower, time)

    def _bounds(
        self, triangle: Corners, time: float, ratio: float, is_wanted: bool
    ) -> tuple[float, float]:
        """Bound the time at which real points span a triangle, as far as its loop needs."""
        loop, limits = self._loop, self.planner.limits
        is_loose = loop.slack == limits.slack

        def bound(goal: float, ratio: float, most: float) -> Bounds:
            found = self._witnesses.bound(np.array(triangle), time, goal, ratio, int(most))
            self._spend(is_wanted, "coordinates of witnesses", found.cost)
            loop.read += found.cost
            return found

        loop.goal = min(loop.goal if loop.goal >= time else math.inf, self.nodes.hierarchy.limit)
        most = limits.witness_coordinates if is_loose else limits.cheap_witness
        lower, upper, _, cost = bound(loop.goal, ratio, most)
        if (
            loop.read > loop.probe
            and cost > limits.cheap_witness / 10
            and is_loose
            and lower > time
        ):
            # A goal just under the true death is dear to prove. A better witness lowers it.
            better = bound(lower * ratio, ratio ** (1 / 8), loop.read / 16).upper
            upper, loop.probe = min(upper, better), loop.read * 1.25
            lower = min(lower, max(time, upper / ratio * (1 + 1e-9)))
        if upper <= lower * ratio:
            loop.goal = min(loop.goal, lower)
        return lower, upper

    def _spend(self, is_wanted: bool, what: str, number: float) -> None:
        self._left_for_short -= number * PRICES[what] * (not is_wanted)
        self._work.count(what, number)
