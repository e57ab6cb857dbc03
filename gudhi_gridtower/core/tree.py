"""The binary tree over the points, which says what merges with what, and when.

One builder serves both towers. Over int64 lattice cells, a node splits at the highest bit on
which its cells differ. Over float64 points, it splits its box's longest side in the middle.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..runtime.jit import inlined, kernel, primitive
from ..runtime.lanes import borrowed
from ..runtime.work import Work
from .distance import Norm, off_centre, power_distance, power_of, reach, spatial_axes, unweighted

NODE = np.dtype([("size", np.float64), ("right", np.int32), ("begin", np.int32)])
_TASK_COORDINATES = 1 << 17
LEAST_SIZE = 2.0**-60
"""A radius is at least this share of the longest side. A light centre could make it 0, and the
walk needs every node to merge after its leaves."""


class Tree(NamedTuple):
    """A tree with one distinct point in each leaf, and its 2n - 1 nodes in pre-order.

    The left child of node i is i + 1, and ``nodes[i].right`` is the other, or -1 for a leaf.
    The node's points are consecutive in `points`, from ``nodes[i].begin``. ``nodes[i].size`` is
    the first level at which they share a cell, or else their radius about one of them, as by
    `reach`. ``boxes[i]`` holds their least coordinates, then their greatest. `rows`
    says where each point came from.
    """

    points: NDArray[Any]
    rows: Integers
    nodes: NDArray[Any]
    boxes: NDArray[Any]
    norm: Norm


def build_tree(
    points: NDArray[Any],
    rows: Integers,
    norm: Norm,
    work: Work,
    grower: Callable[..., int] | None = None,
) -> Tree:
    """Build the tree over distinct `points`. It keeps and reorders `points` and `rows`.

    A `grower` takes the place of `_grow`, to split the nodes some other way.
    """
    count, dimension = points.shape
    nodes = np.empty(max(0, 2 * count - 1), dtype=NODE)
    tree = Tree(points, rows, nodes, np.empty((len(nodes), 2 * dimension), points.dtype), norm)
    small = max(2, min(_TASK_COORDINATES // dimension, max(count // 4, 4096)))

    def grow(task: tuple[int, int, int]) -> list[tuple[int, int, int]]:
        node, begin, end = task
        whole = end - begin <= small
        middle = (grower or _grow)(tree, node, begin, end, whole)
        if whole:
            return []
        return [(node + 1, begin, middle), (node + 2 * (middle - begin), middle, end)]

    tasks = [(0, 0, count)] if count else []
    while tasks:
        tasks = [task for children in work.map("tree", grow, tasks) for task in children]
    return tree


def node_ends(tree: Tree) -> Integers:
    """Return for each node the position that follows its last point."""
    ends = np.empty(len(tree.nodes), dtype=np.int32)
    _fill_ends(tree.nodes, ends)
    return ends


def distances(tree: Tree, first: Integers, second: Integers) -> Floats:
    """Return the `power_distance` between pairs of a tree's points."""
    found = np.empty(len(first))
    _measure(tree, first.astype(np.int64), second.astype(np.int64), found)
    return found


@kernel
def _measure(tree: Tree, first: Integers, second: Integers, found: Floats) -> None:
    points, norm = borrowed(tree.points), borrowed(tree.norm)
    for pair in range(len(found)):
        found[pair] = power_distance(points, first[pair], second[pair], norm)


def edge_shares(tree: Tree, first: Integers, second: Integers) -> Floats:
    """Return the distances between pairs of points, without weights, as shares of the longest."""
    norm = unweighted(tree.norm)
    lengths = distances(tree._replace(norm=norm), first, second)
    return (lengths / (lengths.max(initial=0) or 1)) ** (1 / power_of(norm))


@kernel
def _fill_ends(nodes: Any, ends: Integers) -> None:
    for node in range(len(nodes) - 1, -1, -1):
        ends[node] = nodes[node].begin + 1 if nodes[node].right < 0 else ends[nodes[node].right]


@primitive
def _leading_zeros(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


@inlined
def bit_length(word: int) -> int:
    """As ``int.bit_length``, for a word that is not negative."""
    return 64 - _leading_zeros(word)


@inlined
def centre(points: Any, boxes: Any, node: int, begin: int, end: int, norm: Norm) -> int:
    """Return the position of the node's point that is least `off_centre`."""
    nearest, least = begin, math.inf
    for position in range(begin, end):
        offset = off_centre(points, boxes, node, position, norm)
        if offset < least:
            nearest, least = position, offset
    return nearest


def _cut_cells(points: Any, boxes: Any, node: int, begin: int, end: int, norm: float) -> Any:
    dimension = points.shape[1]
    chosen, level = 0, 0
    for axis in range(dimension):
        bits = bit_length(boxes[node, axis] ^ boxes[node, dimension + axis])
        if bits > level:
            chosen, level = axis, bits
    return chosen, boxes[node, dimension + chosen] >> (level - 1) << (level - 1), float(level)


def _cut_points(points: Any, boxes: Any, node: int, begin: int, end: int, norm: float) -> Any:
    dimension = points.shape[1]
    chosen, longest = 0, 0.0
    for axis in range(spatial_axes(points, norm)):
        side = boxes[node, dimension + axis] - boxes[node, axis]
        if side > longest:
            chosen, longest = axis, side
    low, high = boxes[node, chosen], boxes[node, dimension + chosen]
    middle = low + longest / 2
    hub, radius = centre(points, boxes, node, begin, end, norm), 0.0
    if spatial_axes(points, norm) < dimension:
        radius = longest * LEAST_SIZE
    for position in range(begin, end):
        radius = max(radius, reach(points, hub, position, norm))
    return chosen, middle if middle > low else high, radius


def cut_of(points: Any, boxes: Any, node: int, begin: int, end: int, norm: float) -> Any:
    """Return a node's splitting axis, the least coordinate of its right child, and its size."""
    raise TypeError("only kernels call this")


@overload(cut_of, jit_options={"forceinline": True})
def _choose_cut(
    points: Any, boxes: Any, node: int, begin: int, end: int, norm: float
) -> Callable[..., Any]:
    return _cut_cells if isinstance(points.dtype, types.Integer) else _cut_points


@inlined
def _enclose(points: Any, boxes: Any, node: int, begin: int, end: int) -> None:
    dimension = points.shape[1]
    for axis in range(dimension):
        low = high = points[begin, axis]
        for position in range(begin + 1, end):
            low = min(low, points[position, axis])
            high = max(high, points[position, axis])
        boxes[node, axis], boxes[node, dimension + axis] = low, high


@inlined
def _partition(points: Any, rows: Integers, begin: int, end: int, axis: int, cut: Any) -> int:
    """Move the points below `cut` to the front, with no branch to mispredict; return their end."""
    middle = begin
    for position in range(begin, end):
        below = points[position, axis] < cut
        for column in range(points.shape[1]):
            moved = points[position, column]
            points[position, column] = points[middle, column]
            points[middle, column] = moved
        rows[position], rows[middle] = rows[middle], rows[position]
        middle += below
    return middle


@kernel
def _grow(tree: Tree, node: int, begin: int, end: int, whole: bool) -> int:
    """Fill in one node and return where its points split; if `whole`, fill in all below it too."""
    points, rows, nodes, boxes, norm = borrowed(tree)
    waiting = [(node, begin, end)]
    middle = end
    while waiting:
        node, begin, end = waiting.pop()
        _enclose(points, boxes, node, begin, end)
        record = nodes[node]
        record.size, record.right, record.begin = 0.0, -1, begin
        if end - begin > 1:
            axis, cut, record.size = cut_of(points, boxes, node, begin, end, norm)
            middle = _partition(points, rows, begin, end, axis, cut)
            right = node + 2 * (middle - begin)
            record.right = right
            if whole:
                waiting.append((right, middle, end))
                waiting.append((node + 1, begin, middle))
    return middle
