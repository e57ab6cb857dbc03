"""The tree over a space's points, scaled by a power of two so that squares keep their digits."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Integers
from ..runtime.work import Work
from ..spaces.coordinates import half_periods
from ..spaces.duplicates import standing_rows
from ..spaces.points import bounds, extent, tree_bytes
from ..spaces.space import Space
from .distance import Weighted, kernel_norm
from .sketch import Sketch, sketch_bytes
from .sketched_tree import sketched_tree
from .tree import LEAST_SIZE, Tree, build_tree

_EXTENT_BITS = 480
"""Points are scaled to about 2**480, where squares have most room below."""
_WEIGHT_BITS = 1000
_FEW_AXES = 32
_FEW_POINTS = 1000
"""A Euclidean cloud is sketched if it has more coordinates, and at least so many points."""
_SKETCHED_EXTENT = 2.0**400
"""Only vast weights scale a cloud to less, and then its squares may underflow."""


class ScaledTree(NamedTuple):
    """A `tree` whose lengths are the space's times ``2**shift``; see `NodeTower` for the rest."""

    tree: Tree
    shift: int
    stand_ins: Integers | None
    sketch: Sketch | None


def scale_shift(space: Space) -> int:
    """Return the `shift` of the space's tree."""
    shift = _EXTENT_BITS - math.frexp(extent(*bounds(space.points)))[1]
    if space.weights is not None:
        shift = min(shift, _WEIGHT_BITS - math.frexp(space.weights.max(initial=0))[1])
    return min(shift, _WEIGHT_BITS) if space.arcs else shift


def _is_worth_sketching(space: Space) -> bool:
    count, dimension = space.points.shape
    is_euclidean = space.norm == 2 and not np.any(space.boxsize)
    return is_euclidean and dimension > _FEW_AXES and count >= _FEW_POINTS


def scaled_tree_bytes(space: Space) -> float:
    """Return the memory that `scaled_tree` takes."""
    count, dimension = space.points.shape
    size = tree_bytes(count, dimension + (space.weights is not None))
    return size + sketch_bytes(count, dimension) * _is_worth_sketching(space)


def scaled_tree(space: Space, work: Work) -> ScaledTree:
    """Build the tree over the distinct points. Weights, if any, are their last column."""
    weights = space.weights
    work.require(scaled_tree_bytes(space), f"a tree over {len(space.points):,} points")
    low, high = bounds(space.points)
    shift = scale_shift(space)
    # A constant axis could overflow. Subtracting and adding also leaves no negative zero.
    points = space.points - np.where(low == high, low, 0)
    points = np.ldexp(points, shift, out=points)
    points += 0.0
    rows, stand_ins = standing_rows(points, weights)
    halves = np.ldexp(half_periods(space.boxsize, low, high), shift)
    norm, least = kernel_norm(space.norm, halves), 2.0**-960
    if weights is not None:
        points = np.column_stack((points, np.ldexp(weights, shift)))
        norm = Weighted(space.norm, halves, math.ldexp(1, shift) if space.arcs else math.inf)
        least = math.sqrt(least) * LEAST_SIZE
    points = points if stand_ins is None else points[rows]
    size, sketch = math.ldexp(extent(low, high), shift), None
    if _is_worth_sketching(space) and size >= _SKETCHED_EXTENT:
        tree, sketch = sketched_tree(points, rows, norm, size, work)
    else:
        tree = build_tree(points, rows, norm, work)
    if np.count_nonzero(tree.nodes["size"] > least) < len(tree.points) - 1:
        raise ValueError(
            "the distances between the points span more than 280 orders of magnitude, "
            "which float64 cannot hold; merge the nearly equal points"
        )
    return ScaledTree(tree, shift, stand_ins, sketch)
