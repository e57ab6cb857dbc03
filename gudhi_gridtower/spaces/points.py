"""Turning what a caller passes into a checked float64 array."""

import sys
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..runtime.jit import kernel
from ..wording import Message
from .containers import unwrapped

MOST_POINTS = 2**30
"""A tree has 2n - 1 nodes, numbered in 32 bits."""


def is_sparse(data: Any) -> bool:
    """Whether `data` is a SciPy sparse matrix. SciPy is not imported for the answer."""
    module = sys.modules.get("scipy.sparse")
    return module is not None and bool(module.issparse(data))


def real_array(data: Any, name: str = "points", first_row: int = 0, finite: bool = True) -> Floats:
    """Return `data` as a C-ordered float64 array of any shape, for reading only.

    It may share the caller's memory. It has no NaN, and if `finite` no infinity. Errors name the
    row, counted from `first_row`.
    """
    if is_sparse(data):
        rule = (
            "{} is a sparse matrix, which is taken only as distances, with `metric='precomputed'`"
        )
        raise TypeError(Message(rule + "; coordinates must be dense", name))
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise TypeError(f"{name} must be an array, not text or a path; read_points reads a file")
    data = unwrapped(data)
    if np.ma.isMaskedArray(data) and np.ma.is_masked(data):
        row = _first_row(np.ma.getmaskarray(data)) + first_row
        raise ValueError(f"row {row} of {name} has a masked value")
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(_describe_ragged(data, name)) from None
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array, not {type(data).__name__} of shape ()")
    if array.dtype.kind in "OUSc":
        _refuse_non_numbers(np.asarray(data, dtype=object), name, first_row)
    elif array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype} (shape {array.shape})")
    try:
        with np.errstate(over="ignore"):
            values = np.ascontiguousarray(array, dtype=np.float64)
    except OverflowError:
        raise ValueError(f"{name} holds an integer too large for float64") from None
    if values.size == 0:
        return values
    least, greatest = values.min(), values.max()
    if np.isnan(least) or (finite and (np.isinf(least) or np.isinf(greatest))):
        row = _first_row(~np.isfinite(values) if finite else np.isnan(values))
        kind = "NaN" if np.isnan(values[row]).any() else "an infinite value"
        raise ValueError(f"row {row + first_row} of {name} has {kind}")
    if array.dtype.kind in "iu" and max(-least, greatest) >= 2.0**53:
        with np.errstate(invalid="ignore"):
            rounded = values.astype(array.dtype) != array
        if rounded.any():
            raise ValueError(
                f"row {_first_row(rounded) + first_row} of {name} has an integer that float64 "
                "would round; subtract a common offset first"
            )
    view = values.view()
    view.flags.writeable = False  # also gives the kernels one array type for every input
    return view


def as_points(data: Any, first_row: int = 0) -> Floats:
    """Return `data` as an (n, d) cloud, checked as by `real_array`."""
    points = real_array(data, first_row=first_row)
    if points.shape == (0,):
        return points.reshape(0, 1)
    if points.ndim != 2 or (points.shape[1] == 0 and len(points)):
        hint = "; for points on a line use .reshape(-1, 1)" if points.ndim == 1 else ""
        raise ValueError(f"points must have shape (n, d) with d >= 1, not {points.shape}{hint}")
    if len(points) > MOST_POINTS:
        raise ValueError(f"at most {MOST_POINTS:,} points are supported, not {len(points):,}")
    return points if points.shape[1] else points.reshape(0, 1)


def bounds(points: Floats) -> tuple[Floats, Floats]:
    """Return the low and the high corner of the bounding box; the origin for an empty cloud."""
    if len(points) == 0:
        return np.zeros(points.shape[1]), np.zeros(points.shape[1])
    low, high = points[0].copy(), points[0].copy()
    _widen(points, low, high)
    return low, high


def extent(low: Floats, high: Floats) -> float:
    """Return the longest side of a box, if every distance in it is far from overflow."""
    with np.errstate(over="ignore"):
        side = float((high - low).max())
    if side * len(low) > 1e306:
        raise ValueError("the points are too far apart for float64 distances; rescale them")
    return side


def tree_bytes(count: int, dimension: int) -> float:
    """Return the memory that a tree and its merges take, with the copies that lead to them."""
    return count * (48.0 * dimension + 100)


@kernel
def _widen(points: Floats, low: Floats, high: Floats) -> None:
    """Stretch the box over the points, ten times as fast as NumPy reduces along columns."""
    for row in range(points.shape[0]):
        for axis in range(points.shape[1]):
            low[axis] = min(low[axis], points[row, axis])
            high[axis] = max(high[axis], points[row, axis])


def _first_row(flags: NDArray[np.bool_]) -> int:
    return int(flags.reshape(len(flags), -1).any(axis=1).argmax())


def _describe_ragged(data: Any, name: str) -> str:
    sizes = [len(row) if hasattr(row, "__len__") else 1 for row in data]
    for row, size in enumerate(sizes):
        if size != sizes[0]:
            return f"{name} is ragged: row {row} has {size} values and row 0 has {sizes[0]}"
    return f"{name} is ragged: its rows do not all have one shape"


def _refuse_non_numbers(array: NDArray[Any], name: str, first_row: int) -> None:
    culprit = None
    for position, value in enumerate(array.flat):
        if isinstance(value, Real | np.bool_):
            continue
        if isinstance(value, list | tuple | np.ndarray):
            raise ValueError(_describe_ragged(array, name))
        harmless = isinstance(value, complex) and value.imag == 0
        if culprit is None or not harmless:
            culprit = (position * len(array) // array.size, value)
        if not harmless:
            break
    if culprit is not None:
        row, value = culprit
        raise TypeError(
            f"row {row + first_row} of {name} holds {value!r} ({type(value).__name__}), "
            "which is not a real number"
        )
