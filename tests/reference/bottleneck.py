"""Matchings of bars from the definition: every pair is listed, with a diagonal copy of each bar."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment


def has_matching(first, second, may_pair, may_vanish):
    """Tell whether all bars can be paired or left alone, as the two predicates allow."""
    m, n = len(first), len(second)
    allowed = np.zeros((m + n, n + m), dtype=bool)
    allowed[m:, n:] = True
    for i, bar in enumerate(first):
        allowed[i, :n] = [may_pair(bar, other) for other in second]
        allowed[i, n + i] = may_vanish(bar)
    for j, bar in enumerate(second):
        allowed[m + j, j] = may_vanish(bar)
    return bool(allowed[linear_sum_assignment(allowed, maximize=True)].all())


def _least_cost(first, second, end_cost, bar_cost, nothing):
    first, second = ([(float(b), float(d)) for b, d in bars if b < d] for bars in (first, second))

    def pair_cost(bar, other):
        return max(nothing if x == y else end_cost(x, y) for x, y in zip(bar, other, strict=True))

    costs = {nothing, *map(bar_cost, first + second)}
    costs |= {pair_cost(bar, other) for bar in first for other in second}
    return next(
        cost
        for cost in sorted(costs)
        if has_matching(
            first,
            second,
            lambda bar, other, cost=cost: pair_cost(bar, other) <= cost,
            lambda bar, cost=cost: bar_cost(bar) <= cost,
        )
    )


def bottleneck(first, second):
    return _least_cost(first, second, lambda x, y: abs(x - y), lambda bar: (bar[1] - bar[0]) / 2, 0)


def ratio(first, second):
    def quotient(x, y):
        return max(x, y) / min(x, y) if min(x, y) else math.inf

    return _least_cost(first, second, quotient, lambda bar: math.sqrt(quotient(*bar)), 1)


def keeps_promise(reported, exact, lower, upper):
    """Tell whether exact ends can lie in [lower * v, upper * v], with only short bars left."""
    return has_matching(
        reported,
        exact,
        lambda bar, other: all(
            lower * v <= x <= upper * v for v, x in zip(bar, other, strict=True)
        ),
        lambda bar: bar[1] * lower <= bar[0] * upper,
    )
