"""The tree over points in many coordinates. It is cut across the axes of their sketch.

Those follow the shape, so that its nodes are round, and tight in the sketch. A faint node is cut
across a true axis, as in any other tree.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..runtime.jit import inlined, kernel
from ..runtime.lanes import borrowed
from ..runtime.sums import BLOCK
from ..runtime.work import Work
from .distance import Norm, spatial_axes
from .sketch import Sketch, sketch_of
from .tree import Tree, build_tree, cut_of

_FAINT_SHARE = 0.25
_FAINT_ERRORS = 64
"""A node is faint if its longest side in the sketch is below that share of its longest true side,
or below this many of its points' errors."""


def sketched_tree(
    points: Floats, rows: Integers, norm: Norm, size: float, work: Work
) -> tuple[Tree, Sketch]:
    """As `build_tree`, for Euclidean points in a cube of side `size`."""
    sketch = sketch_of(points, norm, size, work)
    return build_tree(points, rows, norm, work, partial(_grow, sketch)), sketch


@inlined
def _enclose(points: Floats, box: Floats, begin: int, end: int) -> None:
    """Go a row at a time, since a column of such points is spread over many pages."""
    low, high = box[: points.shape[1]], box[points.shape[1] :]
    for axis in range(len(low)):
        low[axis] = high[axis] = points[begin, axis]
    for position in range(begin + 1, end):
        point = points[position]
        for axis in range(len(low)):
            low[axis], high[axis] = min(low[axis], point[axis]), max(high[axis], point[axis])


@inlined
def _enclose_sketches(sketch: Sketch, node: int, begin: int, end: int) -> float:
    """Fill in a node's box and mean in the sketch, and return its points' greatest error."""
    box, mean, worst = sketch.boxes[node], sketch.means[node], 0.0
    share = np.float32(1 / (end - begin))
    for axis in range(len(mean)):
        mean[axis] = 0
    for axis in range(BLOCK):
        box[axis], box[BLOCK + axis] = math.inf, -math.inf
    for position in range(begin, end):
        point, error = sketch.points[position], np.float32(sketch.errors[position])
        worst = max(worst, sketch.errors[position])
        for axis in range(len(mean)):
            mean[axis] += point[axis] * share
        for axis in range(BLOCK):
            box[axis] = min(box[axis], point[axis] - error)
            box[BLOCK + axis] = max(box[BLOCK + axis], point[axis] + error)
    return worst


@inlined
def _swap(array: Any, one: int, other: int) -> None:
    first, second = array[one], array[other]
    for column in range(len(first)):
        first[column], second[column] = second[column], first[column]


@inlined
def _partition(
    tree: Tree, sketch: Sketch, begin: int, end: int, is_true: bool, axis: int, cut: float
) -> int:
    """Move the points below `cut` on a true or sketched axis to the front; return their end."""
    rows, errors, offsets = tree.rows, sketch.errors, sketch.offsets
    while begin < end:
        last = end - 1
        if (tree.points[begin, axis] if is_true else sketch.points[begin, axis]) < cut:
            begin += 1
        elif (tree.points[last, axis] if is_true else sketch.points[last, axis]) >= cut:
            end = last
        else:
            _swap(tree.points, begin, last)
            _swap(sketch.points, begin, last)
            rows[begin], rows[last] = rows[last], rows[begin]
            errors[begin], errors[last] = errors[last], errors[begin]
            offsets[begin], offsets[last] = offsets[last], offsets[begin]
    return begin


@kernel
def _grow(sketch: Sketch, tree: Tree, node: int, begin: int, end: int, whole: bool) -> int:
    """As the tree's own `_grow`, filling in the sketch's nodes too."""
    sketch, tree = borrowed(sketch), borrowed(tree)
    points, _, nodes, boxes, norm = tree
    waiting = [(node, begin, end)]
    middle, columns = end, points.shape[1]
    while waiting:
        node, begin, end = waiting.pop()
        _enclose(points, boxes[node], begin, end)
        error = _enclose_sketches(sketch, node, begin, end)
        if spatial_axes(points, norm) < columns:
            sketch.lightest[node] = boxes[node, columns - 1]
        record = nodes[node]
        record.size, record.right, record.begin = 0.0, -1, begin
        if end - begin > 1:
            axis, cut, record.size = cut_of(points, boxes, node, begin, end, norm)
            true_side = (boxes[node, columns + axis] - boxes[node, axis]) / sketch.unit
            box, longest = sketch.boxes[node], max(_FAINT_SHARE * true_side, _FAINT_ERRORS * error)
            is_faint = True
            for each in range(BLOCK):
                side = np.float64(box[BLOCK + each]) - box[each]
                if side > longest:
                    axis, cut, longest, is_faint = each, box[each] + side / 2, side, False
            middle = _partition(tree, sketch, begin, end, is_faint, axis, cut)
            right = node + 2 * (middle - begin)
            record.right = right
            # A child that is no leaf will say for itself.
            sketch.faint[node] = sketch.faint[node + 1] = sketch.faint[right] = is_faint
            if whole:
                waiting.append((right, middle, end))
                waiting.append((node + 1, begin, middle))
    return middle
