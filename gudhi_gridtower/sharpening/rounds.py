"""Sharpening the longest bars: compute them, refine the tower where they die, and again."""

import math
from collections.abc import Iterable
from contextlib import suppress

import gudhi
import numpy as np

from ..arrays import Floats, Integers
from ..core.node_tower import NodeTower
from ..filtration.engines import guarded_simplex_tree
from ..runtime.memory import TowerTooLargeError
from ..runtime.work import warn
from ..wording import Message
from .gluing import Bars, Window
from .plan import BOLD, CAREFUL, TIMID, Hole, Plan
from .raising import Raiser

_ROUNDS = 5
_NAMED = 5
_TREE_BYTES = 100

_At = tuple[int, int]
"""A bar's dimension, and its place among the `Bars` of that."""


class Sharpened:
    """A refined `tower` in which the `count` longest finite bars of each dimension die late."""

    def __init__(
        self, tower: NodeTower, count: int, maxdim: int, field: int, max_scale: float | None
    ) -> None:
        self.tower, self.count, self.maxdim, self.field = tower, count, maxdim, field
        after = np.array([np.nextafter(tower.hierarchy.limit, np.inf)])
        self._is_cut = tower.scale_of(after)[0] > (max_scale or math.inf)
        self._unfinished: list[_At] | None = None
        daring = BOLD
        while daring >= TIMID:
            plan = Plan(tower, maxdim, daring)
            with suppress(TowerTooLargeError):  # the last round that fitted stands
                self._run(plan, self._guess(plan), _ROUNDS)
                break
            daring = CAREFUL if plan.gambled else min(daring - 1, TIMID)
        if self._unfinished is None:
            self._run(Plan(tower, maxdim, TIMID), None, 1)
        if self._unfinished:
            self._warn(self._unfinished)

    def _run(self, plan: Plan, raiser: Raiser | None, rounds: int) -> None:
        delays: dict[tuple[int, ...], float] = {}
        finished: set[tuple[float, ...]] = set()
        for left in reversed(range(rounds)):
            self._compute(Window(plan.nodes(), plan.floor, delays), raiser)
            # A tie may give a bar another killer. It stays finished for as long as its ends stay.
            wanted = self._longest_ends(slice(self.count))
            blunt = self._blunt(plan, [at for at in wanted if wanted[at] not in finished])
            finished |= set(wanted.values()) - {wanted[at] for at in blunt}
            self._unfinished = list(blunt)
            early = [hole for hole in blunt.values() if hole.death <= plan.floor]
            if not (left and early):
                return
            rivals = self.count + 2 + min(self.tower.order // 3000, 60)  # these may overtake
            spare = self._blunt(plan, self._longest_ends(slice(self.count, self.count + rivals)))
            last = plan.window
            if not plan.refine(early, list(spare.values()), left):
                return
            raiser = self._raiser(max(hole.death for hole in early))
            delays = delays.copy() if plan.window == last else {}

    def _compute(self, window: Window, raiser: Raiser | None) -> None:
        self.components, self.found = window.bars(window.split(), self.maxdim, self.field, raiser)
        self.window = window

    def _guess(self, plan: Plan) -> Raiser | None:
        """Plan from a sketch, if each bar wanted is in it, and longer than any that it misses."""
        sketch = plan.sketch()
        if sketch is None:
            return None
        self._unfinished = None  # a sketch's bars are no result to fall back on
        self._compute(Window(sketch, math.inf, {}), None)
        unseen = self.scales(np.array([sketch.hierarchy.floor]))
        holes = [
            hole
            for (k, bar), hole in self._blunt(plan, self._longest_ends(slice(self.count))).items()
            if np.diff(self._ends(self.found[k - 1])[bar]) > unseen
        ]
        if len(holes) < self.count * self.maxdim:
            return None
        plan.refine(holes, [], 2)
        return self._raiser(max(hole.death for hole in holes))

    def _raiser(self, time: float) -> Raiser:
        """Fit the scales about `time` by a power, which differs from one metric to another."""
        high, low = self.scales(time / np.array([1, 1.01]))
        exponent = math.log(1.01) / math.log(high / low) if high > low else 1.0
        worth = [0.0]
        for bars in self.found:
            last = self.longest(bars)[: self.count][-1:]
            ends = np.array([bars.births[last], bars.deaths[last]]) ** (1 / exponent)
            worth.append(float(np.diff(ends, axis=0).sum()) / 2)
        return Raiser(exponent, worth, self._is_cut)

    def _warn(self, blunt: list[_At]) -> None:
        names = [
            "H{} [{:.4g}, {:.4g})".format(k, *self._ends(self.found[k - 1])[bar])
            for k, bar in blunt[:_NAMED]
        ]
        more = f" and {len(blunt) - _NAMED} more" if len(blunt) > _NAMED else ""
        warn(
            Message(
                "`sharpen` reached the limit of its work or memory before it had finished {}. The "
                "guarantee holds, but those bars may die more than a few percent early; a smaller "
                "`epsilon` narrows that",
                ", ".join(names) + more,
            )
        )

    def scales(self, times: Floats) -> Floats:
        """Convert times, which may be infinite, to the units of the bars."""
        finite = np.isfinite(times)
        return np.where(finite, self.tower.scale_of(np.where(finite, times, 0)), np.inf)

    def _ends(self, bars: Bars) -> Floats:
        return self.scales(np.column_stack((bars.births, bars.deaths)))

    def longest(self, bars: Bars) -> Integers:
        """Return the places of the finite bars, longest first as in a Barcode."""
        births, deaths = self._ends(bars).T
        finite = np.flatnonzero(np.isfinite(deaths) & (births < deaths))
        return finite[np.lexsort((births[finite], (births - deaths)[finite]))]

    def _longest_ends(self, ranks: slice) -> dict[_At, tuple[float, ...]]:
        """Return the dimension, birth and death of the bars of these `ranks` by length."""
        return {
            (k, bar): (k, bars.births[bar], bars.deaths[bar])
            for k, bars in enumerate(self.found, 1)
            for bar in self.longest(bars)[ranks].tolist()
        }

    def _blunt(self, plan: Plan, chosen: Iterable[_At]) -> dict[_At, Hole]:
        """Return those of the `chosen` bars that may still die too early."""
        holes, nodes = {}, self.window.nodes
        for k, bar in chosen:
            bars = self.found[k - 1]
            hole = Hole(k, bars.deaths[bar], nodes.positions[bars.killers[bar]])
            if not ((bars.attained[bar] and plan.resolves(k)) or plan.is_fine(nodes, hole)):
                holes[k, bar] = hole
        return holes

    def bars(self) -> list[Floats]:
        """Return the bars of each dimension."""
        deaths = self.scales(self.components)
        return [np.column_stack((np.zeros(len(deaths)), deaths)), *map(self._ends, self.found)]

    def simplex_tree(self) -> gudhi.SimplexTree:
        """Return the filtration that has these bars: a flag complex, and the window on top."""
        low, top, work = self.window.split(), self.maxdim + 1, self.tower.work
        labels = self.tower.caller_rows(self.window.nodes.positions)
        tree = guarded_simplex_tree(low._replace(values=self.scales(low.values)), top, labels, work)
        for rows, times in self.window.simplices(low, top):
            size = tree.num_simplices() + len(rows)
            work.require(size * _TREE_BYTES, f"a simplex tree of {size:,} simplices or more")
            tree.insert_batch(labels[rows].T, self.scales(times))
        return tree
