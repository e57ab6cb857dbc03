"""Which ends of which bars are not sharp yet, and the plan that makes them so."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..filtration.pairing import longest_first
from .plan import Plan, Planner
from .window import Bars


class End(NamedTuple):
    """One end of a bar of some `dimension`: at this `time`, on the `edge` between two points.

    It `is_wanted` unless the bar is only a rival, and `is_rough` unless the search found it.
    """

    dimension: int
    time: float
    edge: Integers
    is_wanted: bool = True
    is_rough: bool = True


def longest(planner: Planner, bars: Bars) -> tuple[Integers, Floats]:
    """Return the places of the finite bars, longest first as in a Barcode, and their scales."""
    scales = planner.tower.reported(bars.times)
    places = longest_first(scales)
    places = places[np.isfinite(scales[places, 1])]
    return places, scales[places]


def rivals(planner: Planner, bars: Bars, count: int, shortfall: float) -> Integers:
    """Return the bars that could overtake the last of the `count` longest, likeliest first."""
    places, scales = longest(planner, bars)
    if len(places) <= count:
        return places[:0]
    utmost = (scales[:, 1] * (1 + shortfall) - scales[:, 0])[count:]
    chosen = np.argsort(-utmost, kind="stable")[: planner.limits.rivals]
    return places[count:][chosen[utmost[chosen] > np.diff(scales[count - 1])]]


def ends_of(planner: Planner, dimension: int, bars: Bars, bar: int) -> list[End]:
    """Return those ends of a bar that depend on the size of the nodes.

    A loop is born at an edge, whose time is exact. A void's birth is like a loop's death, but one
    far below its own death hardly changes its length.
    """
    birth, death = bars.times[bar].tolist()
    ends = [] if bars.spanned[bar] else [End(dimension, death, bars.points[bar, 1])]
    if dimension > 1 and birth > max(planner.times_by(death, 0.5), planner.tower.hierarchy.floor):
        ends.append(End(dimension, birth, bars.points[bar, 0]))
    return ends


def is_sharp(planner: Planner, plan: Plan, end: End) -> bool:
    """Whether the live nodes around an end are all small."""
    fineness = planner.limits.coarsest[end.dimension > 1]
    nodes = planner.coarse_nodes(end.edge, end.time, fineness, 1.0)
    return bool((planner.planned(plan, nodes) > end.time).all())


def cured(planner: Planner, plan: Plan, ends: Iterable[End], most: float, is_last: bool) -> Plan:
    """Return a plan that cures the ends that are wanted, and the others where that is cheap.

    It adds at `most` so much to the plain call. A hole may slide away from a hold, as along a
    tube, so if this `is_last` a cure that acts everywhere comes first.
    """
    cost = planner.extra_cost(plan)
    for end in sorted(ends, key=lambda end: not end.is_wanted):
        for cure, price in _cures(planner, plan, end, is_last, most):
            # Holds overlap, so the sum of their costs is too high.
            total = cost + price if cost + price <= most else planner.extra_cost(cure)
            if total <= most:
                plan, cost = cure, total
                break
    return plan


def _cures(
    planner: Planner, plan: Plan, end: End, is_last: bool, most: float
) -> Iterator[tuple[Plan, float]]:
    """Yield plans that would make an end sharp, best first, then some that would only improve it.

    Each comes with the cost of what it adds.
    """
    limits, (everywhere, wide, narrow) = planner.limits, planner.limits.reaches
    finest, coarsest = limits.finest[end.dimension > 1], limits.coarsest[end.dimension > 1]
    until = min(planner.times_by(end.time, 1 + limits.shortfall[end.is_rough]), plan.floor)
    floor = min(planner.times_by(end.time, limits.below[end.is_rough]), plan.floor)

    def hold(reach: float, fineness: float, most: float) -> Iterator[tuple[Plan, float]]:
        nodes = planner.coarse_nodes(end.edge, end.time, fineness, reach)
        if len(nodes) < limits.most_nodes and planner.price(len(nodes), len(nodes)) <= most:
            if (planner.planned(plan, nodes) >= until).all():
                yield plan, 0
            elif (cost := planner.cost(nodes, np.full(len(nodes), until))) <= most:
                yield plan.holding(nodes, until), cost

    def window() -> Iterator[tuple[Plan, float]]:
        may_open = planner.maxdim == 1 and most > limits.window_cost
        if may_open and (cure := planner.with_window(plan, floor)):
            yield cure, math.inf

    if planner.times_by(end.time, max(limits.below) ** 0.5) > plan.floor:
        yield plan, 0
    if not end.is_wanted:
        yield from hold(wide, coarsest, limits.cheap_rival)
        return
    for fineness in (finest, math.sqrt(finest * coarsest), coarsest):
        yield from hold(everywhere, fineness, limits.cheap_hold)
    if is_last:
        yield from window()
        yield from hold(everywhere, coarsest, most)
    yield from hold(wide, finest, limits.cheap_hold)
    yield from hold(wide, coarsest, limits.cheap_hold)
    yield from window()
    yield from hold(everywhere, coarsest, most)
    yield from hold(wide, coarsest, limits.dear_hold)
    yield from hold(narrow, coarsest, limits.dear_hold)
    if not end.is_rough:
        for fineness in np.geomspace(coarsest, limits.search_epsilon / 2, 5)[1:]:
            yield from hold(everywhere, fineness, min(most, limits.dear_hold))
