"""How much one set of distances stretches another, measured over all pairs."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..runtime.jit import kernel
from ..runtime.work import Work, warn
from ..wording import Message
from .pairs import Pairs, map_blocks

_TILE = 512
_STRIP = 16 * _TILE


class Stretch(NamedTuple):
    """The range of true distance / stand-in distance, and the pair at each end of it.

    With no pair to bound it, `least` is infinite or `greatest` is 0.
    """

    least: float
    greatest: float
    least_pair: tuple[int, int]
    greatest_pair: tuple[int, int]

    @property
    def is_bounded(self) -> bool:
        """Whether both distances are 0 for the same pairs."""
        return self.least > 0 and self.greatest < math.inf

    def about(self, unit: float = 1.0) -> tuple[float, float]:
        """Return the range for stand-in distances times `unit`, widened to hold 1."""
        return min(self.least / unit, 1.0), max(self.greatest / unit, 1.0)


def measure_stretch(true: Pairs, stand_in: Pairs, floor: float, work: Work) -> Stretch:
    """Compare all pairs, for barcodes that are clamped below at the true distance `floor`.

    A pair within `floor` is joined from the start. So its stand-in may be as short as it likes,
    and is too long only against `floor`.
    """

    def measure_tile(top: int, left: int) -> Stretch:
        rows, others = slice(top, top + _TILE), slice(left, left + _TILE)
        # With one layout, the kernel is compiled once.
        real, standing = (np.ascontiguousarray(p.between(rows, others)) for p in (true, stand_in))
        return Stretch(*_extremes(real, standing, floor * (1 - true.error), top, left))

    def measure_strip(corner: tuple[int, int]) -> Stretch:
        top, left = corner
        lefts = range(left, min(left + _STRIP, true.order), _TILE)
        return _widest([measure_tile(top, left) for left in lefts])

    tops = range(0, true.order, _TILE)
    corners = [(top, left) for top in tops for left in range(top, true.order, _STRIP)]
    found = _widest(map_blocks("distortion", measure_strip, corners, work))
    margin = (1 + true.error) * (1 + stand_in.error)
    return found._replace(least=found.least / margin, greatest=found.greatest * margin)


def _widest(parts: list[Stretch]) -> Stretch:
    low = min(parts, key=lambda part: part.least)
    high = max(parts, key=lambda part: part.greatest)
    return Stretch(low.least, high.greatest, low.least_pair, high.greatest_pair)


def bounds_or_none(
    stretch: Stretch, rows: Integers, unit: float = 1.0
) -> tuple[float, float] | None:
    """Return ``stretch.about(unit)``, or warn that there is no bound. Pairs index `rows`."""
    if stretch.is_bounded:
        return stretch.about(unit)
    fault = "merges the distinct rows {} and {}"
    pair = stretch.greatest_pair
    if stretch.least == 0:
        fault, pair = "separates the rows {} and {}, whose distance is 0", stretch.least_pair
    effect = ", so the bars have no guarantee; a `min_scale` above their distance brings it back"
    warn(Message(f"the embedding {fault}{effect}", *rows[list(pair)]))
    return None


@kernel
def _extremes(
    true: Floats, stand_in: Floats, floor: float, top: int, left: int
) -> tuple[float, float, tuple[int, int], tuple[int, int]]:
    """Return the fields of a `Stretch` for the tile whose first pair is (`top`, `left`)."""
    least, greatest = math.inf, 0.0
    least_pair = greatest_pair = (top, left)
    for row in range(true.shape[0]):
        for other in range(row + 1 if top == left else 0, true.shape[1]):
            ratio = max(true[row, other], floor) / stand_in[row, other]  # 0 / 0 passes no test
            if ratio < least:
                least, least_pair = ratio, (top + row, left + other)
            if ratio > greatest and true[row, other] > floor:
                greatest, greatest_pair = ratio, (top + row, left + other)
    return least, greatest, least_pair, greatest_pair
