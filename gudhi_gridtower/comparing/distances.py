"""How far apart two barcodes are."""

import math
from typing import Any

import numpy as np

from .. import checks
from ..arrays import Floats, Integers
from ..barcode import Barcode
from ..runtime.floats import with_default_errors
from .matching import best_matching, matching_cost, split

_ROUNDING = 1e-12
"""Relative slack in a guarantee: a few last places of the logarithm of the largest float."""


@with_default_errors
def bottleneck_distance(a: Any, b: Any, dimension: int | None = None) -> float:
    """Return the bottleneck distance between two barcodes in one homology dimension.

    The value is exact. Infinite bars are matched by birth, and the distance is ``inf`` if their
    numbers differ. The bars are taken as they stand, whatever `min_scale` and `max_scale`.

    Parameters
    ----------
    a, b : Barcode or array_like
        Besides a Barcode: an (m, 2) array of births and deaths, a list of such arrays by
        dimension, or the list that ``SimplexTree.persistence()`` returns.
    dimension : int
        It may be left out when `a` and `b` are single (m, 2) arrays.

    Examples
    --------
    >>> bottleneck_distance([], [(6, 8)])
    1.0
    >>> bottleneck_distance(Barcode([[], [(1, np.inf)]]), Barcode([[], [(3, np.inf)]]), 1)
    2.0
    """
    first, second = _diagram(a, dimension), _diagram(b, dimension)
    return matching_cost(first, second, best_matching(first, second))


@with_default_errors
def approximation_ratio(a: Any, b: Any, dimension: int | None = None) -> float:
    """Return the exponential of the bottleneck distance on a log scale; 1 means equal.

    It is the least r for which the bars can be matched with each end off by a factor of at most
    r, and each unmatched bar has death / birth at most r squared. Both barcodes are first
    clamped to the range of scales that they share, so under `max_scale` no bar is infinite.
    A bar born at 0 can be matched only with another such bar.

    Parameters
    ----------
    a, b, dimension
        As for `bottleneck_distance`.

    Examples
    --------
    >>> approximation_ratio([(0, 2), (1, 8)], [(0, 3), (1, 4)])
    2.0
    >>> approximation_ratio([], [(1, 9)])
    3.0
    """
    first, second = clamped_diagrams(a, b, dimension)
    # Logarithms choose the matching. Its cost comes from the bars, so that a factor of 2 is 2.
    these, those, alone = split(first, second, log_matching(first, second))
    differ = these != those
    with np.errstate(divide="ignore", over="ignore"):
        moves = np.maximum(these, those)[differ] / np.minimum(these, those)[differ]
        lengths = alone[:, 1] / np.abs(alone[:, 0])  # a birth may be -0.0
    return float(max(moves.max(initial=1), math.sqrt(lengths.max(initial=1))))


@with_default_errors
def meets_guarantee(approximate: Barcode, exact: Barcode, dimension: int) -> bool | None:
    """Tell whether the matching that `approximate` promises exists; None if it promises none.

    This asks more than a ratio of at most the factor, unless ``lower * upper`` is 1.
    """
    if approximate.guarantee is None:
        return None
    lower, upper = approximate.guarantee
    diagrams = clamped_diagrams(approximate, exact, dimension)
    first, second = _logarithms(*diagrams, approximate.guarantee)
    cost = matching_cost(first, second, best_matching(first, second))
    return cost <= math.log(upper / lower) / 2 + _ROUNDING


def log_matching(
    first: Floats, second: Floats, guarantee: tuple[float, float] | None = None
) -> Integers:
    """Return a best matching on a log scale: one that shows the `guarantee` of `first`, if any."""
    return best_matching(*_logarithms(first, second, guarantee or (1, 1)))


def _logarithms(
    first: Floats, second: Floats, guarantee: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Take logarithms, and move `first` to the middle of what its guarantee allows."""
    if min(first.min(initial=0), second.min(initial=0)) < 0:
        raise ValueError("a bar has a negative birth, so the barcodes have no ratio")
    with np.errstate(divide="ignore"):
        return np.log(first) + math.log(math.prod(guarantee)) / 2, np.log(second)


def shared_range(a: Any, b: Any) -> tuple[float | None, float | None]:
    """Return the `min_scale` and `max_scale` between which both barcodes were computed."""
    barcodes = [bars for bars in (a, b) if isinstance(bars, Barcode)]
    low = max((bars.min_scale for bars in barcodes if bars.min_scale), default=None)
    high = min((bars.max_scale for bars in barcodes if bars.max_scale), default=None)
    if low and high and low >= high:
        raise ValueError(f"the barcodes share no scales: one starts at {low}, one ends at {high}")
    return low, high


def clamped_diagrams(a: Any, b: Any, dimension: int | None) -> tuple[Floats, Floats]:
    """Return both diagrams, clamped to their shared range, less the bars that vanish in it."""
    low, high = shared_range(a, b)
    first, second = (
        np.clip(_diagram(bars, dimension), low or -np.inf, high or np.inf) for bars in (a, b)
    )
    return first[first[:, 0] < first[:, 1]], second[second[:, 0] < second[:, 1]]


def as_barcode(data: Any, dimensions: int = 0) -> Barcode:
    """Read a Barcode, a list of arrays by dimension, or GUDHI's list of pairs.

    GUDHI's list does not show its empty dimensions, so it gets at least `dimensions`.
    """
    if isinstance(data, Barcode):
        return data
    if _is_diagram(data):
        shape = np.shape(np.array(data, dtype=object))
        hint = ", such as [rows[rows[:, 0] == k, 1:] for k in (0, 1)] if column 0 is the dimension"
        raise TypeError(
            f"one array of shape {shape} is no barcode; pass a Barcode, or a list with an (m, 2) "
            f"array for each homology dimension{hint * (shape[1:] == (3,))}"
        )
    if len(data[0]) == 0 or not np.isscalar(data[0][0]):
        return Barcode(data)
    dimensions = max(dimensions, 1 + max(checks.dimension("dimension", k) for k, _ in data))
    return Barcode([bar for k, bar in data if k == dimension] for dimension in range(dimensions))


def _diagram(data: Any, dimension: int | None) -> Floats:
    if dimension is not None:
        dimension = checks.dimension("dimension", dimension)
    if not isinstance(data, Barcode) and _is_diagram(data):
        return Barcode([[]] * (dimension or 0) + [data])[-1]
    if dimension is None:
        raise TypeError("give the homology dimension in which to compare the barcodes")
    barcode = as_barcode(data, dimension + 1)
    if dimension >= len(barcode):
        raise ValueError(
            f"a barcode has dimensions 0 to {len(barcode) - 1}, not {dimension}; "
            "compute it with a higher maxdim"
        )
    return barcode[dimension]


def _is_diagram(data: Any) -> bool:
    """Tell the bars of one dimension from a collection of dimensions."""
    if not isinstance(data, list | tuple | np.ndarray):
        raise TypeError(f"expected a Barcode or arrays of bars, not {type(data).__name__}")
    if len(data) == 0 or np.isscalar(data[0]):
        return True
    return len(data[0]) > 0 and all(map(np.isscalar, data[0]))
