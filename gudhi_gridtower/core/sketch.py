"""Lower bounds on Euclidean distances in many coordinates, from a few principal axes.

A point's *sketch* is its projection onto those axes, in float32. Projecting lengthens nothing, so
two points whose sketches are far apart need not be measured. Every value that is kept still comes
from the true coordinates. docs/high-dimensions.md shows that the bounds allow for rounding.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats
from ..runtime.jit import inlined
from ..runtime.sums import BLOCK, aligned_rows, squared_distance, squared_gap
from ..runtime.work import Work
from ..spaces.pairs import middle, sample_of
from .distance import Norm, Weighted, box_distance

_MOST_AXES = 7 * BLOCK
"""An odd number of blocks spreads the rows over the sets of the processor's cache."""
_LEADING_BLOCKS = 3
_LENGTH_BITS = 50
"""No coordinate is over 2**50 of the sketch's units from the middle, so float32 holds squares."""
_FLOAT32_ERROR = 2.0**-19
"""The share of a point's length that covers its own rounding, and that of an inner product."""
_LEAST_ERROR = 2.0**-60
_BELOW_ROUNDING = 1 - 2.0**-12
_TASK_COORDINATES = 1 << 18


class Sketch(NamedTuple):
    """The sketches of a tree's `points`, which have the `norm`. Their unit is the length `unit`.

    Rounding moves a point by less than its entry in `errors`. Its *offset* is its weight less that
    error, so two points are further apart than their sketches plus their `offsets`.

    A node has a row of `boxes` round the first block of coordinates, widened by their errors; the
    `means` of the leading blocks; and its `lightest` weight, in the tree's own units. It is `faint`
    if the sketch hardly tells its points apart. Between two such nodes the true boxes are read too.
    """

    points: NDArray[np.float32]
    errors: Floats
    offsets: Floats
    boxes: NDArray[np.float32]
    means: NDArray[np.float32]
    lightest: Floats
    faint: Flags
    unit: float
    is_squared: bool
    norm: Norm


def sketch_bytes(count: int, dimension: int) -> float:
    """Return the memory that a sketch takes."""
    width = _width(dimension)
    return count * (4.0 * width + 8 * min(width, _LEADING_BLOCKS * BLOCK) + 16 * BLOCK + 42)


def _width(dimension: int) -> int:
    return min(-(-dimension // BLOCK) * BLOCK, _MOST_AXES)


def sketch_of(points: Floats, norm: Norm, size: float, work: Work) -> Sketch:
    """Sketch points that lie in a cube of side `size`. The nodes' arrays are yet to be filled.

    BLAS gets one thread a task, so that the threads change no digit, and so not the tree.
    """
    from threadpoolctl import threadpool_limits

    is_weighted = isinstance(norm, Weighted)
    coordinates = points[:, :-1] if is_weighted else points
    (count, dimension), scale = coordinates.shape, 2.0 ** (math.frexp(size)[1] - _LENGTH_BITS)
    centre, step = middle(coordinates), max(64, _TASK_COORDINATES // dimension)
    width = _width(dimension)
    image, lengths = aligned_rows(count, width), np.empty(count)

    def project(begin: int) -> None:
        part = slice(begin, begin + step)
        moved = (coordinates[part] - centre) / scale
        image[part] = moved @ axes
        lengths[part] = np.sqrt(np.einsum("ij,ij->i", moved, moved))

    with threadpool_limits(1, user_api="blas"):
        axes = _principal_axes((sample_of(coordinates) - centre) / scale, width)
        stretch = max(1.0, math.sqrt(np.abs(axes.T @ axes).sum(axis=1).max()))
        work.map("principal axes", project, range(0, count, step))
    errors = lengths * (_FLOAT32_ERROR + math.sqrt(width) * (dimension + 2) * 2.0**-52)
    errors += _LEAST_ERROR
    nodes = 2 * count - 1
    return Sketch(
        points=image,
        errors=errors,
        offsets=(points[:, -1] / scale if is_weighted else 0.0) - errors,
        boxes=aligned_rows(nodes, 2 * BLOCK),
        means=aligned_rows(nodes, min(width, _LEADING_BLOCKS * BLOCK)),
        lightest=np.zeros(nodes),
        faint=np.zeros(nodes, np.bool_),
        unit=scale / stretch * _BELOW_ROUNDING,
        is_squared=not is_weighted,
        norm=norm,
    )


def _principal_axes(sample: Floats, width: int) -> Floats:
    """Return orthonormal columns near a sample's principal axes; zeros if there are too few.

    Any such columns give true bounds, so two steps of subspace iteration will do. Rows are given
    one length, lest an outlier take all the digits.
    """
    sample = sample / np.linalg.norm(sample, axis=1, keepdims=True).clip(min=_LEAST_ERROR)
    count = min(width, sample.shape[1])
    axes = np.random.default_rng(0).standard_normal((sample.shape[1], count))
    for _ in range(2):
        axes = np.linalg.qr(sample.T @ (sample @ axes))[0]
    image = sample @ axes
    axes = axes @ np.linalg.eigh(image.T @ image)[1][:, ::-1]
    return np.pad(axes, ((0, 0), (0, width - count)))


@inlined
def sketched_gap(boxes: Floats, first: int, second: int, sketch: Sketch) -> float:
    """Return no more than any `power_distance` between two nodes, whose true `boxes` these are."""
    gap = squared_gap(sketch.boxes, first, second) * sketch.unit**2
    if not sketch.is_squared:
        one, other = sketch.lightest[first], sketch.lightest[second]
        gap = max(2 * max(one, other), math.sqrt(gap) + (one + other))
    if sketch.faint[first] & sketch.faint[second]:
        gap = max(gap, box_distance(boxes, first, second, sketch.norm))
    return gap


@inlined
def in_units(sketch: Sketch, time: float) -> float:
    """Convert a `power_distance` to a length in the sketch."""
    return (math.sqrt(time) if sketch.is_squared else time) / sketch.unit


@inlined
def lower_bound(sketch: Sketch, one: int, other: int, useless: float) -> float:
    """Return less than two points' distance `in_units`, or infinity if it is `useless` or more."""
    offset = sketch.offsets[one] + sketch.offsets[other]
    room, leading = max(useless - offset, 0.0) ** 2, sketch.means.shape[1] // BLOCK
    square = np.float64(squared_distance(sketch.points, one, other, 0, leading))
    if square >= room:
        return math.inf
    square += squared_distance(sketch.points, one, other, leading, sketch.points.shape[1] // BLOCK)
    return math.sqrt(square) + offset if square < room else math.inf
