"""Narrowing the bounds on the exact deaths of some loops, for as long as the work allows."""

import math
import threading
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..arrays import Integers
from ..runtime.work import one_blas_thread
from .births import joined_before, never_winds
from .cloud import Cover
from .dials import Dials
from .limits import Limits
from .nets import Dying, Net, separating
from .towers import TowerLoops
from .winding import WindingSearch, jumps

_CARRIED = 0.9
"""A cycle reaches the net by this share of the earliest death, if it is born by then."""
_CLOSE = 1.03


class _Searched(NamedTuple):
    """The `angles` of all points, which wind round no triangle before the time `proven`."""

    angles: Integers
    proven: float
    corners: Integers
    steps: int


class Prover:
    """Holds a `low` and a `high` bound on the exact death of each loop whose birth is exact.

    They begin as the tower's own. A high one is infinite if the loop may outlive a tower that
    `is_cut`, and a low one if it does. `left` is the work that may still be done. Where a net had
    several holes to choose from, `dying` has a cycle round the one at which a loop dies.
    """

    def __init__(self, loops: TowerLoops, is_cut: bool, left: float, limits: Limits) -> None:
        self.loops, self.cloud, self.left, self.limits = loops, loops.cloud, left, limits
        self.limit, self.low = loops.nodes.hierarchy.limit, loops.bars[:, 1].copy()
        self._reaches = loops.reach(self.low)
        beyond = math.inf if is_cut else self.limit
        self.high = np.where(self._reaches > self.limit, beyond, self._reaches)
        self.is_cut, self.dying = is_cut, dict[int, Dying]()

    def narrow(self, chosen: Integers) -> None:
        """Narrow the bounds of some loops. Those that die at about one time go together."""
        chosen = chosen[self.low[chosen] < self.high[chosen]]
        groups = self._groups(chosen[np.argsort(-self.low[chosen], kind="stable")])
        with one_blas_thread(), self.cloud.work.stage("proofs", len(chosen)) as advance:
            for done, group in enumerate(groups):
                kept = self.left * (1 - min(1, 1.5 / (len(groups) - done)))
                self.left -= kept
                with suppress(MemoryError):  # the bounds so far still hold
                    self._narrow_group(group)
                self.left += kept
                advance(len(group))

    def _groups(self, loops: Integers) -> list[Integers]:
        """Share out some loops, whose deaths descend, so that each group can have one net."""
        near, groups = self.cloud.scaled(1, self.limits.together), list[list[int]]()
        for loop in loops.tolist():
            deaths = self.low[groups[-1]] / self.low[loop] if groups else []
            if 0 < len(deaths) < self.limits.group and deaths[-1] <= near and deaths[0] <= near**2:
                groups[-1].append(loop)
            else:
                groups.append([loop])
        return [np.array(group) for group in groups]

    def _narrow_group(self, group: Integers) -> None:
        cloud, loops, limits = self.cloud, self.loops, self.limits
        least = loops.bars[group, 1].min()
        top = min(
            cloud.scaled(self.low[group].max(), limits.highest), self.high[group].max(), self.limit
        )
        if (chosen := self._cover(least, top)) is None:
            return
        cover, cells = chosen
        listed, soon = self._listed(group), cloud.scaled(least, _CARRIED)
        cycles = [cloud.carried(loops.cycle(k), cover, max(soon, loops.bars[k, 0])) for k in listed]
        points = cloud.born(cover.centres, top)
        for number in range(limits.rounds):
            net = Net(cloud, points, cycles, least, min(top, self.high[group].max()), loops.field)
            cost = len(net.graph.values) * limits.net_edge
            self.left -= cost
            needed = {loop: self._lower_high(net, loop, listed) for loop in group.tolist()}
            needed = {loop: bars for loop, bars in needed.items() if len(bars)}
            unsettled = {k: bars for k, bars in needed.items() if self.low[k] < self.high[k]}
            if not unsettled or number == limits.rounds - 1 or self.left < 3 * cost:
                break
            self.left -= cost  # kept for the net that will take the corners
            corners = self._raise_lows(Dials(cloud, net, cover, cells, limits), unsettled, listed)
            self.left += cost
            if np.isin(corners, net.points).all():
                break
            points = np.append(points, corners)
        for loop, bars in needed.items() if len(net.bars) > 1 else ():
            if dying := net.dying(bars[-1], max(soon, loops.bars[loop, 0])):
                self.dying[loop] = dying

    def _lower_high(self, net: Net, loop: int, listed: list[int]) -> Integers:
        """Take a loop's death in a net for its high bound; return the bars that it needs there."""
        birth, soonest = self.loops.bars[loop]
        death, bars = net.death(listed.index(loop), birth)
        self.high[loop] = min(self.high[loop], max(death, soonest))
        return bars

    def _cover(self, least: float, top: float) -> tuple[Cover, Cover] | None:
        """Return the cover whose centres are the net, and the cells, if any is cheap enough."""
        cloud, limits, best = self.cloud, self.limits, None
        affordable = self.left / (3 * limits.net_edge + 2 * limits.smoothed_edge)
        for fineness, most in limits.nets if affordable > 0 else ():
            cover = cloud.cover(cloud.scaled(least, 1 / fineness), top)
            if cloud.edge_count(cloud.born(cover.centres, top), top) > min(most, affordable):
                break
            best = cover, fineness
        if best is None:
            return None
        cover, fineness = best
        for finer in (limits.cell_fineness, limits.cell_fineness**0.5):
            cells = cloud.cover(cloud.scaled(least, 1 / fineness / finer), top)
            if len(cells.nodes) <= max(limits.most_cells, 4 * len(cover.nodes)):
                return cover, cells
        return cover, cover

    def _listed(self, group: Integers) -> list[int]:
        """Return a group's loops, and the older ones that may live as long, oldest first."""
        loops = self.loops
        others = np.flatnonzero(self._reaches >= loops.bars[group, 1].min())
        is_older = np.any([loops.is_older(others, loop) for loop in group], axis=0)
        others = others[is_older][np.argsort(-self._reaches[others[is_older]], kind="stable")]
        listed = np.union1d(group, others[: self.limits.older])
        return listed[np.lexsort((loops.edges[listed, 0], loops.bars[listed, 0]))].tolist()

    def _raise_lows(self, dials: Dials, needed: dict[int, Integers], listed: list[int]) -> Integers:
        """Search the angles of the net's bars that are `needed`; return the triangles' corners."""
        limits, stop = self.limits, threading.Event()
        bars = np.concatenate(list(needed.values()))
        angles = dials.of(bars, self.left / 2 / limits.smoothed_edge)
        self.left -= dials.smoothed_edges * limits.smoothed_edge
        price = limits.search_step + limits.search_coordinate * self.cloud.tree.points.shape[1]
        share = self.left / 2 / max(len(angles), 1)

        def search(bar: int) -> _Searched:
            served = [loop for loop, bars in needed.items() if bars[-1] >= bar]
            high = min(
                self.high[served].max(), dials.net.bars[bar, 1], np.nextafter(self.limit, math.inf)
            )
            own = [loop for loop in served if needed[loop][-1] == bar]
            return self._searched(
                angles[bar], high, self.low[own or served].min(), share / price, price, stop
            )

        searches = self.cloud.work.map(None, search, list(angles), stop)
        self.left -= price * sum(each.steps for each in searches)
        searches.sort(key=lambda each: -each.proven)
        cycles = [(cycle, np.roll(cycle, -1)) for cycle in map(self.loops.cycle, listed)]
        windings = [[jumps(s.angles[a], s.angles[b]).sum() for a, b in cycles] for s in searches]
        for loop in needed if searches else ():
            older = np.array(windings)[:, : listed.index(loop) + 1]
            self._certify(loop, listed, searches, separating(older, self.loops.field), dials.cells)
        return np.concatenate([np.arange(0), *(each.corners for each in searches)])

    def _searched(
        self,
        angles: Integers,
        high: float,
        low: float,
        most: float,
        price: float,
        stop: threading.Event,
    ) -> _Searched:
        """Search with less and less slack, until the angle proves poor or the steps run out."""
        cloud, limits = self.cloud, self.limits
        search = WindingSearch(cloud.tree, angles, high)
        for slack in limits.slacks:
            steps = most - search.steps
            if cloud.scaled(search.best, 1 + 4 * slack) < high and search.proven:
                steps = min(steps, limits.cheap_search / price)
            if cloud.scaled(max(low, search.proven), _CLOSE) >= search.best:
                steps = min(steps, limits.close_search / price)
            if not search.run(cloud.scaled(1.0, 1 + slack), steps, stop) or search.best < low:
                break
        return _Searched(angles, search.proven, search.corners, search.steps)

    def _certify(
        self,
        loop: int,
        listed: list[int],
        searches: list[_Searched],
        multiples: Integers,
        cells: Cover,
    ) -> None:
        """Raise a loop's low bound, if a sum of angles tells it from all older cycles.

        The `multiples` of the angles, whose proven times descend, tell it from those `listed`.
        """
        loops, birth = self.loops, self.loops.bars[loop, 0]
        used = np.flatnonzero(multiples)
        if len(used) == 0 or (low := searches[used[-1]].proven) <= self.low[loop]:
            return
        # An older cycle that has died by then, in the exact complex too, cannot wind.
        others = np.setdiff1d(np.flatnonzero(self._reaches >= low), listed)
        others = others[loops.is_older(others, loop)]
        if (loops.bars[others, 0] == birth).any():
            return
        is_first = birth <= loops.nodes.hierarchy.floor
        if not is_first and (len(others) or loops.reach(np.array([birth]))[0] >= low):
            graph = joined_before(
                loops, cells, birth, max(self.left, 0) / self.limits.net_edge + 1e5
            )
            self.left -= len(graph.values) * self.limits.net_edge
            if not never_winds(
                graph, [searches[at].angles for at in used], multiples[used], loops.field
            ):
                return
        self.low[loop] = math.inf if low > self.limit and self.is_cut else min(low, self.high[loop])
