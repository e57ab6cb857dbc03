"""The main loop: find the bars of a plan, cure the ends that are not sharp, and again.

Each step takes a `_State` and returns the next. Its work is counted, so the bars depend on neither
the threads nor the machine's speed. A round that runs out of work or memory leaves the best one so
far, so they can depend on the memory that is free.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..core.node_tower import NodeTower
from ..core.planning import check_forecast
from ..core.retimed import Retimed
from ..runtime.work import Metered, OutOfWorkError, Work, warn
from ..wording import Message
from .cures import End, cured, ends_of, is_sharp, longest, rivals
from .limits import LIMITS, PRICES
from .plan import Plan, Planner, ends_at
from .raising import Raiser
from .search import exact_plan, sampled, search_plan
from .window import Filtration, filtration_of

_NAMED = 3
"""A warning names so many bars of each dimension."""


class Task(NamedTuple):
    """Sharpen the longest finite bars, as many as `asked`, in each dimension from `lowest`."""

    planner: Planner
    asked: int
    field: int
    lowest: int


class Sharpened(NamedTuple):
    """The `filtration` of a `plan`.

    For each dimension from 1, `wanted` has the places of its longest bars, and `sharp` says which
    of those are finished.
    """

    task: Task
    plan: Plan
    filtration: Filtration
    wanted: list[Integers]
    sharp: list[Flags]

    @property
    def tower(self) -> NodeTower:
        return self.task.planner.tower

    @property
    def maxdim(self) -> int:
        return self.task.planner.maxdim

    @property
    def floor(self) -> float:
        return self.plan.floor

    @property
    def is_exact(self) -> bool:
        """Whether no nodes merge at all, so that this is the exact Rips filtration."""
        held = np.count_nonzero(self.plan.times == math.inf)
        return self.floor == math.inf and held == len(self.tower.tree.points) - 1

    def nodes(self) -> Retimed:
        """Return the planned tower, whose graph the filtration's edges are of."""
        return self.task.planner.retimed(self.plan, self.tower.work)

    def bars(self) -> list[Floats]:
        """Return the bars of each dimension."""
        components = self.tower.reported(self.filtration.components)
        if self.tower.birth_times is None:
            components[:, 0] = 0
        return [components, *(self.tower.reported(bars.times) for bars in self.filtration.bars)]

    def finished(self) -> list[Flags]:
        """Return, for each of `bars`, whether it is wanted and sharp."""
        flags = [np.zeros(len(self.filtration.components), dtype=np.bool_)]
        for bars, wanted, sharp in zip(self.filtration.bars, self.wanted, self.sharp, strict=True):
            flags.append(np.zeros(len(bars.times), dtype=np.bool_))
            flags[-1][wanted] = sharp
        return flags

    def longest(self) -> list[Floats]:
        """Return the bars that are wanted, in each dimension from 1."""
        parts = zip(self.filtration.bars, self.wanted, strict=True)
        return [self.tower.reported(bars.times[wanted]) for bars, wanted in parts]

    def least(self) -> float:
        """Return the length that a bar needs to be wanted, in the dimension where that is least."""
        asked, found = self.task.asked, self.longest()[self.task.lowest - 1 :]
        return min(float(np.diff(bars[asked - 1 :]).sum()) for bars in found)

    def unfinished(self) -> int:
        """Return the number of bars that are wanted and not sharp."""
        return int(sum(np.count_nonzero(~sharp) for sharp in self.sharp))

    def beats(self, other: "Sharpened") -> bool:
        """Whether this finishes more bars, unless one of the two has a hole that the other lost."""
        own, rival = (sum(np.diff(bars).sum() for bars in each.longest()) for each in (self, other))
        margin = 1 + self.task.planner.limits.shortfall[False]
        if max(own, rival) > margin * min(own, rival):
            return bool(own > rival)
        return bool((self.unfinished(), -own) <= (other.unfinished(), -rival))

    def ends(self, is_rough: bool) -> list[End]:
        """Return the ends of the bars that are wanted, and of their rivals."""
        planner, found = self.task.planner, []
        for k, (bars, wanted) in enumerate(zip(self.filtration.bars, self.wanted, strict=True), 1):
            others = rivals(planner, bars, self.task.asked, planner.limits.shortfall[is_rough])
            for bar in (*wanted, *others) if k >= self.task.lowest else ():
                birth, death = bars.times[bar]
                if is_rough or death > planner.times_by(birth, planner.limits.least_ratio):
                    ends = ends_of(planner, k, bars, bar)
                    found += [End(*end[:3], bar in wanted, is_rough) for end in ends]
        return found


class _State(NamedTuple):
    """The work that is `left`, the `best` round on the whole cloud, and the `latest` round at all.

    The next round adds to `plan` the cures for `ends`. After a failure, it must add less than
    `most` to the plain call. `holes` are the long bars that the search has seen, by dimension.
    """

    left: float
    plan: Plan = Plan()
    ends: tuple[End, ...] = ()
    best: Sharpened | None = None
    latest: Sharpened | None = None
    most: float = math.inf
    holes: tuple[Floats, ...] = ()


def sharpen(
    tower: NodeTower, count: int, maxdim: int, field: int, max_scale: float | None, lowest: int = 1
) -> Sharpened:
    """Return the best round for a refined `tower`, with a warning if it leaves a bar unfinished."""
    check_forecast(tower, maxdim)
    task = Task(Planner(tower, maxdim, ends_at(tower, max_scale), LIMITS), count, field, lowest)
    calls = LIMITS.plain_calls - (lowest > 1)  # voids alone are for placing, which takes time too
    state = _State(calls * task.planner.plain_cost + LIMITS.allowance[maxdim > 1])
    if plan := exact_plan(task.planner):
        state = _after(task, state, task, plan, task.planner.cost(plan.nodes, plan.times))
    if state.best is None:
        state = _search(task, state)
    for number in range(LIMITS.rounds):
        state = _cure(task, state, is_last=number == LIMITS.rounds - 1)
    best = state.best or _round(task, _last_resort(task), tower.work, None)
    _warn(best, state.holes)
    return best


def _last_resort(task: Task) -> Plan:
    """Return the plan for when no round has ended. Voids alone keep at least the search's."""
    planner = task.planner
    return search_plan(planner, 0, 0, planner.limits.search_cost)[0] if task.lowest > 1 else Plan()


def _search(task: Task, state: _State) -> _State:
    """Find the ends to begin with: large ones in a sample's fine plan, and any others in the cloud.

    The sample's plain bars say how far down the search must go.
    """
    planner, points, seen = sampled(task.planner)
    sample = task._replace(planner=planner)
    state = _after(task, state, sample, Plan(), planner.plain_cost)
    if state.latest is None:
        return state
    least, (unseen,) = state.latest.least(), planner.tower.scale_of(np.array([seen]))
    if least <= unseen and state.best is None:
        state = _after(task, state, task, Plan(), task.planner.plain_cost)
    most = min(planner.limits.search_cost, _allowance(task, state) / 4)
    plan, searched = search_plan(planner, least, seen, most)
    rough = state.best.ends(is_rough=True) if state.best else []
    after = _after(task, state, sample, plan, planner.plain_cost + planner.extra_cost(plan))
    if after.latest is None or after.latest is state.latest:
        return after._replace(ends=tuple(rough))
    found = after.latest
    fine = [end._replace(edge=points[end.edge]) for end in found.ends(is_rough=False)]
    is_finished = found is after.best and not found.unfinished()
    if is_finished and all(is_sharp(planner, plan, end) for end in fine):
        return after
    ends = [end for end in fine if end.time >= searched]
    ends += [end for end in rough if end.time < searched]
    scale = planner.tower.scale_of(np.array([searched]))[0]
    holes = tuple(bars[bars[:, 1] >= scale] for bars in found.longest())
    return after._replace(ends=tuple(ends), holes=holes)


def _cure(task: Task, state: _State, is_last: bool) -> _State:
    """Run a round with cures for the `ends`, unless none can be had; and see what is not sharp."""
    planner, allowance = task.planner, _allowance(task, state)
    reserve = planner.limits.reserve * (planner.maxdim > 1 and state.most == math.inf)
    share = planner.limits.planned_share[planner.maxdim > 1]
    most = min(state.most, share * (allowance - reserve - planner.plain_cost))
    is_last = is_last or (state.plan.nodes.size > 0 and allowance < 2.5 * planner.plain_cost)
    plan = cured(planner, state.plan, state.ends, most, is_last) if state.ends else state.plan
    if plan is state.plan:
        return state._replace(ends=())
    extra = planner.extra_cost(plan)
    after = _after(task, state, task, plan, planner.plain_cost + extra, reserve)
    if after.latest is None or after.latest is state.latest:
        return after._replace(most=extra / 3)
    ends = after.latest.ends(is_rough=True) if after.latest.unfinished() else []
    return after._replace(plan=plan, ends=tuple(e for e in ends if not is_sharp(planner, plan, e)))


def _allowance(task: Task, state: _State) -> float:
    """Return the work that may be spent. Until there is a result, a plain call's is kept back."""
    return state.left - task.planner.plain_cost * (state.best is None)


def _after(
    task: Task, state: _State, part: Task, plan: Plan, cost: float, reserve: float = 0
) -> _State:
    """Return the state after a round, which may have run out of work or memory.

    The round is of `part`, which is the task or its sample, and `cost` is that of its graph.
    """
    allowance, latest = _allowance(task, state) - reserve, state.latest
    if (
        latest
        and latest.task.planner is part.planner
        and not (plan.nodes.size or latest.plan.nodes.size)
    ):
        return state._replace(
            latest=latest._replace(plan=plan)
        )  # the plain round has just been run
    if cost > allowance:
        return state
    work = Metered(task.planner.tower.work, PRICES, allowance - cost)
    try:
        found = _round(part, plan, work, state.latest)
    except OutOfWorkError:
        return state._replace(left=state.left - allowance)
    except MemoryError:
        return state._replace(left=state.left - cost)
    is_whole = part.planner is task.planner
    best = found if is_whole and found.beats(state.best or found) else state.best
    return state._replace(left=state.left - cost - work.spent, best=best, latest=found)


def _round(task: Task, plan: Plan, work: Work, earlier: Sharpened | None) -> Sharpened:
    """Find and judge the bars of a plan. A window goes on from the `earlier` round."""
    planner, raiser = task.planner, None
    nodes = planner.retimed(plan, work)
    if plan.floor < math.inf:
        assert earlier is not None and isinstance(work, Metered)
        least, delays = earlier.least() / 2, earlier.filtration.delays
        raiser = Raiser(planner, nodes, plan.floor, least, delays, work)
    filtration = filtration_of(nodes, planner.maxdim, task.field, raiser)
    wanted, sharp = [], []
    for k, bars in enumerate(filtration.bars, 1):
        wanted.append(longest(planner, bars)[0][: task.asked * (k >= task.lowest)])
        ends = (ends_of(planner, k, bars, bar) for bar in wanted[-1])
        flags = [all(is_sharp(planner, plan, end) for end in each) for each in ends]
        sharp.append(np.array(flags, dtype=np.bool_))
    return Sharpened(task, plan, filtration, wanted, sharp)


def _named(dimension: int, bars: Floats) -> str:
    names = ", ".join(f"H{dimension} [{birth:.4g}, {death:.4g})" for birth, death in bars[:_NAMED])
    return names + f" and {len(bars) - _NAMED} more in H{dimension}" * (len(bars) > _NAMED)


def _warn(best: Sharpened, holes: tuple[Floats, ...]) -> None:
    """Name the bars that are not sharp, and the `holes` that are wanted but missing."""
    found, asked = best.longest(), best.task.asked
    left = [bars[~sharp] for bars, sharp in zip(found, best.sharp, strict=True)]
    for k, seen in enumerate(holes):
        is_wanted = np.diff(seen)[:, 0] > 2 * np.diff(found[k][asked - 1 :]).sum()
        is_missing = seen[:, 1] > 2 * found[k][:, 1].max(initial=0)
        is_clear = seen[:, 1] > best.task.planner.limits.least_ratio * seen[:, 0]
        left[k] = np.concatenate((seen[is_wanted & is_missing & is_clear], left[k]))
    if names := [_named(k, bars) for k, bars in enumerate(left, 1) if len(bars)]:
        warn(
            Message(
                "{} reached the limit of its work or memory before it had finished {}. The "
                "guarantee holds, but those bars may be missing, or die more than a few percent "
                "early; a smaller `epsilon` narrows that",
                Message("`sharpen`" if best.task.lowest == 1 else "the search for voids"),
                "; ".join(names),
            )
        )
