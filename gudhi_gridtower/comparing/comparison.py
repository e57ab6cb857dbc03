"""An approximate barcode beside the exact one."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..arrays import Floats
from ..barcode import Barcode
from ..legacy import public
from ..options import EXACT_OPTIONS
from ..pipeline import Pipeline
from ..runtime.work import not_repeating
from ..spaces.doubts import DoubtfulCloudWarning
from ..spaces.lattice import Lattice
from ..spaces.metrics import MetricLike
from .distances import approximation_ratio, bottleneck_distance, clamped_diagrams, meets_guarantee
from .exact import exact_persistence
from .longest import NOT_JUDGED, checked_longest, loop_bounds, loop_errors


@public
@dataclass(frozen=True, repr=False)
class Comparison:
    """How far an approximate barcode is from the exact one, within their shared range of scales.

    Attributes
    ----------
    approximate, exact : Barcode
    ratio : tuple of float
        The `approximation_ratio` in each homology dimension.
    bottleneck : tuple of float
        The `bottleneck_distance` in each dimension, after clamping to that range.
    within_guarantee : bool or None
        Whether every dimension has the matching that `Barcode.guarantee` promises, which asks
        more than a ratio of at most the factor. None if there is no guarantee.
    longest : int or None
        The number of loops that `compare` was asked to judge, in place of the whole barcode. Then
        `exact` has only those loops, at their lower bounds; the errors in H1 are proven upper
        bounds, and NaN elsewhere; and the guarantee counts as kept unless those loops break it.

    Examples
    --------
    >>> Comparison(Barcode([[(0, 2)]], guarantee=(1, 2)), Barcode([[(0, 3)]]))
    <Comparison within the guarantee (factor 2); ratio H0: 1.5; bottleneck H0: 1>
    """

    approximate: Barcode
    exact: Barcode
    ratio: tuple[float, ...] = field(init=False)
    bottleneck: tuple[float, ...] = field(init=False)
    within_guarantee: bool | None = field(init=False)
    longest: int | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.approximate, Barcode) and isinstance(self.exact, Barcode)):
            raise TypeError("a Comparison is between two Barcodes")
        dimensions = range(min(len(self.approximate), len(self.exact)))
        self._keep([errors(self.approximate, self.exact, k) for k in dimensions])

    def _keep(self, rows: list[dict[str, Any]]) -> None:
        within = all(row["within_guarantee"] is not False for row in rows)
        object.__setattr__(self, "ratio", tuple(row["ratio"] for row in rows))
        object.__setattr__(self, "bottleneck", tuple(row["bottleneck"] for row in rows))
        object.__setattr__(self, "within_guarantee", self.approximate.guarantee and within)

    def __repr__(self) -> str:
        ratio, bottleneck = (
            ", ".join(f"H{k}: {value:.4g}" for k, value in enumerate(values) if not np.isnan(value))
            for values in (self.ratio, self.bottleneck)
        )
        return f"<Comparison {verdict(self)}; ratio {ratio}; bottleneck {bottleneck}>"


def verdict(comparison: Comparison) -> str:
    """Say whether the guarantee held."""
    if comparison.within_guarantee is None:
        return "with no guarantee"
    side = "within" if comparison.within_guarantee else "OUTSIDE"
    judged = f" on the longest {comparison.longest} of H1" if comparison.longest else ""
    return f"{side} the guarantee (factor {comparison.approximate.factor:.4g}){judged}"


def errors(approximate: Barcode, exact: Barcode, dimension: int) -> dict[str, Any]:
    """Return the ``ratio``, ``bottleneck`` and ``within_guarantee`` of one dimension."""
    return {
        "ratio": approximation_ratio(approximate, exact, dimension),
        "bottleneck": bottleneck_distance(*clamped_diagrams(approximate, exact, dimension)),
        "within_guarantee": meets_guarantee(approximate, exact, dimension),
    }


def longest_errors(approximate: Barcode, boxes: Floats, longest: int) -> list[dict[str, Any]]:
    """Return `errors` for each dimension, given the `loop_bounds`."""
    loops = loop_errors(approximate, boxes, longest)
    return [loops if k == 1 else NOT_JUDGED for k in range(len(approximate))]


def _against_bounds(approximate: Barcode, boxes: Floats, longest: int) -> Comparison:
    comparison = object.__new__(Comparison)
    exact = Barcode([[], boxes[:, 0]], max_scale=approximate.max_scale)
    vars(comparison).update(approximate=approximate, exact=exact, longest=longest)
    comparison._keep(longest_errors(approximate, boxes, longest))
    return comparison


def compare(
    points: Any,
    maxdim: int = 1,
    *,
    longest: int | None = None,
    metric: MetricLike = "euclidean",
    p: float | None = None,
    boxsize: ArrayLike | None = None,
    complex: str = "flag",
    epsilon: float | None = None,
    sharpen: int = 0,
    dtm: float | None = None,
    weights: ArrayLike | None = None,
    min_scale: float | None = None,
    max_scale: float | None = None,
    homology_coeff_field: int = 11,
    engine: str = "auto",
    seed: int = 0,
    lattice: Lattice | None = None,
    embedding: Any = None,
    max_memory: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Compute the approximate and the exact barcode, and measure the error.

    It takes the arguments of `persistence`. The cloud must be small enough for
    `exact_persistence`, which `max_scale` helps, unless `longest` is given.

    Parameters
    ----------
    longest : int, optional
        Judge only so many of the longest loops, against the bounds that `find_holes` proves for
        the longest exact ones. That works for millions of points. The ``ratio`` and ``bottleneck``
        of H1 are then proven upper bounds on the distance between those two sets of loops.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from gudhi_gridtower import datasets
    >>> result = compare(datasets.circle(100), epsilon=0.5)
    >>> result.within_guarantee, result.ratio[1] <= 1.5
    (True, True)
    """
    maxdim = checks.dimension("maxdim", maxdim)
    longest = checked_longest(longest, maxdim)
    pipeline = Pipeline.of_call(points, locals())
    shared = {name: getattr(pipeline.options, name) for name in EXACT_OPTIONS}
    if longest is not None:
        limits = {"max_memory": max_memory, "n_jobs": n_jobs, "progress": progress}
        barcode = pipeline.barcode(maxdim, last=True)
        del pipeline
        with not_repeating(DoubtfulCloudWarning):
            return _against_bounds(barcode, loop_bounds(points, longest, shared | limits), longest)
    # The exact barcode comes first, as it is the likelier refusal.
    exact = exact_persistence(points, maxdim, **shared, max_memory=max_memory, progress=progress)
    return Comparison(pipeline.barcode(maxdim, last=True), exact)
