"""Choosing what to draw: the dimensions, and one stand-in for bars that coincide."""

from collections.abc import Iterable

import numpy as np

from .. import checks
from ..arrays import Floats, Integers
from ..barcode import Barcode


def chosen_dimensions(barcode: Barcode, dimensions: int | Iterable[int] | None) -> list[int]:
    """Return the homology dimensions asked for, in order; all of them for None."""
    if dimensions is None:
        return list(range(len(barcode)))
    asked = dimensions if isinstance(dimensions, Iterable) else [dimensions]
    chosen = sorted({checks.dimension("dimension", dimension) for dimension in asked})
    if chosen and chosen[-1] >= len(barcode):
        raise ValueError(f"this barcode has dimensions 0 to {len(barcode) - 1}, not {chosen[-1]}")
    return chosen


def stacks(bars: Floats) -> tuple[Floats, Integers]:
    """Return the distinct bars, longest first, and how often each occurs."""
    ordered = Barcode([bars])[0]
    new = np.ones(len(ordered), dtype=bool)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    starts = np.flatnonzero(new)
    return ordered[starts], np.diff(starts, append=len(ordered))
