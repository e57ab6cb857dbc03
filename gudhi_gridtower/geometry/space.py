"""From the caller's input and metric to points in a norm, which is all that a tower takes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..arrays import Floats, Integers
from ..options import Options
from ..runtime.work import Work, warn
from .points import as_points

NORMS = {"euclidean": 2.0, "chebyshev": math.inf, "manhattan": 1.0}


@dataclass(frozen=True)
class Space:
    """Points in an Lp norm, and how their distances stand to the caller's.

    A distance x between these points is reported as ``unit * x**power``. The caller's own
    distance between the same two rows is that times a number within `stretch`, with probability
    `confidence`. `stretch` is None where nothing is known.

    If `points` stands for a larger cloud, `rows` gives the caller's row of each point, and `box`
    the low and high corners of the whole cloud.
    """

    points: Floats
    norm: float
    unit: float = 1.0
    power: int = 1
    stretch: tuple[float, float] | None = (1.0, 1.0)
    confidence: float = 1.0
    rows: Integers | None = None
    box: tuple[Floats, Floats] | None = None

    def reported(self, distances: Floats) -> Floats:
        """Convert distances between `points` to the units of the bars."""
        return distances if self.unit == self.power == 1 else self.unit * distances**self.power

    def inner(self, scale: float) -> float:
        """Convert a scale in the units of the bars to a distance between `points`."""
        return float((scale / self.unit) ** (1 / self.power))

    def guarantee(self, lower: float, upper: float) -> tuple[float, float] | None:
        """Turn a tower's guarantee about `points` into one about the caller's distances."""
        if self.stretch is None:
            return None
        return lower**self.power * self.stretch[0], upper**self.power * self.stretch[1]


def as_space(data: Any, options: Options, work: Work) -> Space:
    """Check the caller's input, and return it as points in a norm."""
    checks.choice("metric", options.metric, NORMS)
    points = as_points(data)
    warn_if_matrix(points)
    return Space(points, NORMS[options.metric])


def warn_if_matrix(points: Floats) -> None:
    """Warn if a cloud is square, symmetric, not negative and zero on its diagonal."""
    count = len(points)
    if count < 2 or points.shape != (count, count) or points.diagonal().any():
        return
    rows = range(0, count, max(1, count // 16))
    if points.min() >= 0 < points.max() and all(
        np.allclose(points[row], points[:, row], rtol=1e-4, atol=0) for row in rows
    ):
        warn(
            f"the input looks like a distance matrix, but is read as {count} points in {count} "
            "dimensions; if it holds distances, pass metric='precomputed'"
        )
