"""Turning what a caller passes into a checked distance matrix."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..arrays import Flags, Floats
from ..runtime.work import warn
from ..wording import Message
from .points import real_array

ASYMMETRY = 1e-4
"""Mirrored entries may differ by this share of themselves, or of a typical entry."""
DIAGONAL = 1e-6
"""The share of a typical entry that counts as 0 on the diagonal: float32's rounding."""
_ROOT_OF_ROUNDING = (1e-3, 1e-2)
"""A root turns rounding into far more: up to the first share, or the second if much is just 0."""
_UNREMARKED = 1e-5
"""The share up to which that needs no warning: the root of float64's rounding, far from 0."""
NEGATIVE = 1e-14
"""The share of a typical entry that counts as 0 below it, as in ``1 - correlation``."""
SIMILARITIES = "if these are similarities, turn them into distances first"
_SHIFT = "to every entry, those of the diagonal too, and subtract it from the bars"
_BLOCK = 1 << 18


def as_square(data: Any, finite: bool = True) -> Floats:
    """Return a square matrix. An empty condensed one has one point, as in SciPy."""
    values = real_array(data, "the distance matrix", finite=finite)
    if values.ndim == 2 and values.shape[0] == values.shape[1]:
        return values
    if values.ndim != 1:
        rule = "with `metric='precomputed'` the input must be a square or condensed distance matrix"
        raise ValueError(Message(rule + ", not of shape {}", values.shape))
    count = order_of_condensed(len(values))
    if count * (count - 1) != 2 * len(values):
        raise ValueError(
            f"a condensed distance matrix has n(n - 1)/2 entries, and shape {values.shape} "
            "fits no n"
        )
    from scipy.spatial.distance import squareform

    return squareform(values, checks=False)


def order_of_condensed(entries: int) -> int:
    """Return the most points whose pairs number no more than `entries`."""
    return (1 + math.isqrt(1 + 8 * entries)) // 2


def has_births(diagonal: Floats, typical: float, shortest: Callable[[], Floats]) -> bool:
    """Tell births on a diagonal, as ripser.py takes them, from rounding; refuse anything else.

    No birth is negative, or later than the `shortest` edge of its point.
    """
    largest = np.abs(diagonal).max(initial=0)
    if largest <= DIAGONAL * typical:
        return False
    is_often_zero = 4 * np.count_nonzero(diagonal) <= 3 * len(diagonal)
    if not (is_often_zero and largest <= _ROOT_OF_ROUNDING[1] * typical):
        late = ~(np.isfinite(diagonal) & (diagonal <= shortest() + DIAGONAL * typical))
        wrong = late | (diagonal < 0)
        if not wrong.any():
            return True
        if not largest <= _ROOT_OF_ROUNDING[0] * typical:
            row = int(np.where(wrong, np.abs(diagonal), -1).argmax())
            shift = f"if it holds births, add a constant of at least {-float(diagonal.min())!r}"
            raise ValueError(
                f"entry ({row}, {row}) of the distance matrix is {diagonal[row]:g}, but the "
                "diagonal must be 0, or births from 0 up to the least entry of each row; "
                + (SIMILARITIES if late.any() else f"{shift} {_SHIFT}")
            )
    if largest > _UNREMARKED * typical:
        warn(
            f"the diagonal of the distance matrix, which reaches {largest:g}, is taken for "
            f"rounding and read as 0; if it holds births, add a constant {_SHIFT}"
        )
    return False


def least_off_diagonal(matrix: Floats) -> Floats:
    """Return the least entry of each row of a square matrix, but for the one on the diagonal."""
    least = np.empty(len(matrix))
    for rows in _row_blocks(len(matrix)):
        block = matrix[rows].copy()
        np.fill_diagonal(block[:, rows], np.inf)
        least[rows] = block.min(axis=1)
    return least


def symmetrised(matrix: Floats) -> tuple[Floats, float]:
    """Check a square matrix with no births, and clear it of rounding, in a copy if there is any.

    Errors name the entry. Of two mirrored entries that differ by rounding, the smaller is kept.
    Also return the greatest ratio of a given entry to the positive one that stands for it.
    """
    typical, is_clean, ratio = typical_entry(matrix), not matrix.diagonal().any(), 1.0
    for rows in _row_blocks(len(matrix)):
        block, mirror = matrix[rows], matrix[:, rows].T
        if block.min() >= 0 and np.array_equal(block, mirror):
            continue
        is_clean, negative = False, block < -NEGATIVE * typical
        np.fill_diagonal(negative[:, rows], False)
        if entry := _first_entry(negative, rows):
            raise ValueError(
                f"entry {entry} of the distance matrix is negative: {matrix[entry]:g}; "
                f"{SIMILARITIES}"
            )
        smaller, larger = np.minimum(block, mirror), np.maximum(block, mirror)
        if entry := _first_entry(larger - smaller > ASYMMETRY * np.maximum(larger, typical), rows):
            raise ValueError(
                f"the distance matrix is not symmetric: entry {entry} is {matrix[entry]:g} "
                f"and entry {entry[::-1]} is {matrix[entry[::-1]]:g}"
            )
        ratio = max(ratio, float((larger[smaller > 0] / smaller[smaller > 0]).max(initial=1)))
    if not is_clean:
        matrix = np.minimum(matrix, matrix.T, order="C")
        np.maximum(matrix, 0, out=matrix)
        np.fill_diagonal(matrix, 0)
    view = matrix.view()
    view.flags.writeable = False
    return view, ratio


def typical_entry(matrix: Floats) -> float:
    """Return the median positive entry of some rows: a scale that no outlier moves."""
    sample = matrix[:: max(1, len(matrix) // 32)]
    positive = sample[sample > 0]
    return float(np.quantile(positive, 0.5, method="lower")) if len(positive) else 0.0


def _row_blocks(count: int) -> Iterator[slice]:
    step = _BLOCK // max(1, count) + 1
    return (slice(begin, begin + step) for begin in range(0, count, step))


def _first_entry(flags: Flags, rows: slice) -> tuple[int, int] | None:
    row, column = divmod(int(flags.argmax()), flags.shape[1])
    return (rows.start + row, column) if flags[row, column] else None
