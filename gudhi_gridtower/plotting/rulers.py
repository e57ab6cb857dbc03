"""An axis of edge lengths, with a place for infinity and, on a log scale, for zero."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Locator, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..barcode import Barcode
from .style import homology

_MARGIN = 0.04
_BEYOND = 0.1
"""How far outside the finite values zero and infinity stand, as a share of their range."""


class Ruler:
    """The range that holds all finite `values`, from `low` to `high`."""

    def __init__(self, values: Iterable[ArrayLike], log: bool) -> None:
        ends = np.concatenate([np.zeros(0), *(np.ravel(array) for array in values)])
        if log and ends.min(initial=0) < 0:
            raise ValueError("a bar has a negative birth, which a log axis cannot show")
        self.log = log
        self.has_zero, self.has_infinity = log and not ends.all(), bool(np.isinf(ends).any())
        ends = ends[np.isfinite(ends) & (ends != 0)]
        low, high = (ends.min(), ends.max()) if len(ends) else (1.0, 1.0)
        if log:
            self.low, self.high = (low, high) if high > 5 * low else (high / 5, high)
        else:
            self.low, self.high = min(low, 0.0), max(high, 0.0)
        self.zero, self.infinity = self.at(-_BEYOND), self.at(1 + _BEYOND)
        self.start = self.at(-_MARGIN - _BEYOND * self.has_zero)
        self.end = self.at(1 + _MARGIN + _BEYOND * self.has_infinity)

    def at(self, share: float) -> float:
        """Return the value that lies that share of the way from `low` to `high`."""
        if self.log:
            exponent = (1 - share) * np.log10(self.low) + share * np.log10(self.high)
            return float(10 ** np.clip(exponent, -320, 308))
        return float(self.low + share * (self.high - self.low))

    def place(self, values: ArrayLike) -> Floats:
        """Return where values are drawn."""
        places = np.where(np.isinf(values), self.infinity, values)
        return np.where(places == 0, self.zero, places) if self.log else places

    def share(self, values: ArrayLike) -> Floats:
        """Return how far along the axis values are drawn, from 0 to 1."""
        warp = np.log if self.log else np.asarray
        return (warp(self.place(values)) - warp(self.start)) / (warp(self.end) - warp(self.start))

    def stretch(self, times: float) -> None:
        """Move `end` out, so that the axis is that many times as long."""
        last = 1 + _MARGIN + _BEYOND * self.has_infinity
        first = -_MARGIN - _BEYOND * self.has_zero
        self.end = self.at(first + times * (last - first))

    def fit(self, ax: Axes, name: Literal["x", "y"], label: str, infinity: bool = True) -> None:
        """Set the scale, limits, ticks and label of one axis."""
        ax.set(**{f"{name}scale": "log" if self.log else "linear", f"{name}label": label})
        ax.set(**{f"{name}lim": (self.start, self.end)})
        axis = ax.xaxis if name == "x" else ax.yaxis
        if self.log and self.high < 50 * self.low:  # too few powers of ten to read by
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
        low, high = self.at(-_MARGIN / 2), self.at(1 + _MARGIN / 2)
        axis.set_major_locator(_Between(axis.get_major_locator(), low, high))
        axis.set_minor_locator(_Between(axis.get_minor_locator(), low, high))
        if self.has_zero and name == "x":
            _label_tick(ax, name, self.zero, "0")
        if self.has_infinity and infinity:
            _label_tick(ax, name, self.infinity, r"$\infty$")


class _Between(Locator):
    """The ticks of another locator, less those that would stand beside zero or infinity."""

    def __init__(self, locator: Locator, low: float, high: float) -> None:
        self.locator, self.low, self.high = locator, low, high

    def __call__(self) -> Sequence[float]:
        return [tick for tick in self.locator() if self.low <= tick <= self.high]


def _label_tick(ax: Axes, name: str, place: float, text: str) -> None:
    if name == "x":
        where, offset, alignment = (place, 0.0), (0, -7), "top"
    else:
        where, offset, alignment = (0.0, place), (-12, 0), "center"
    system = ax.get_xaxis_transform() if name == "x" else ax.get_yaxis_transform()
    ax.annotate(
        text, where, offset, system, "offset points", ha="center", va=alignment, parse_math=True
    )


def cuts(barcode: Barcode) -> dict[str, float]:
    """Return the `min_scale` and the `max_scale` that were applied, by name."""
    limits = {"min_scale": barcode.min_scale, "max_scale": barcode.max_scale}
    return {name: scale for name, scale in limits.items() if scale is not None}


def unit(barcode: Barcode) -> str:
    """Return what the values of a barcode measure."""
    length = "radius" if barcode.settings.get("filtration") == "cech" else "edge length"
    return f"weighted {length}" if _is_weighted(barcode) else length


def artefact_ratio(barcode: Barcode) -> float:
    """Return the greatest death / birth of an artefact; 1 if there is none to shade."""
    lower, upper = barcode._end_bounds or (1, 1)
    return upper / lower


def latest_artefact_death(barcode: Barcode, births: Floats) -> Floats:
    """Return the death past which a bar with each birth is certain."""
    deaths = np.maximum(births, barcode.min_scale or 0) * artefact_ratio(barcode)
    return np.where(deaths >= (barcode.max_scale or np.inf), np.inf, deaths)


def is_all_real(barcode: Barcode, dimension: int) -> bool:
    """Whether every bar of a dimension is proven to stand for an exact one, however short it is.

    So it is in H0 and H1 of the refined tower for an epsilon of at most 2, with no weights, if
    nothing else has widened the guarantee.
    """
    epsilon, bounds = barcode.settings.get("epsilon"), barcode._end_bounds
    if dimension > 1 or not epsilon or epsilon > 2 or bounds is None or _is_weighted(barcode):
        return False
    is_own = bounds[0] == 1 and math.isclose(bounds[1], 1 + epsilon, rel_tol=1e-14)
    return is_own and barcode.settings.get("embedding") is None


def doubt(barcode: Barcode, dimensions: Sequence[int]) -> str | None:
    """Say what is in doubt about a short bar of these dimensions; None if nothing is."""
    doubted = [k for k in dimensions if not is_all_real(barcode, k)]
    if not doubted or artefact_ratio(barcode) == 1:
        return None
    if _is_weighted(barcode):  # real bars are short too, since weights delay their births
        return "is not proven by the guarantee"
    if len(doubted) == len(dimensions):
        return "may be an artefact"
    return f"may be an artefact, in {', '.join(map(homology, doubted))} only"


def _is_weighted(barcode: Barcode) -> bool:
    return any(barcode.settings.get(name) is not None for name in ("dtm", "weights"))
