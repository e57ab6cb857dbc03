"""The walk over pairs of tree nodes that finds the edges of a coned tower.

A node is *live* from its own merge time until its parent's. Two live nodes are joined once the
time reaches their distance: the least `gap` between a point of each. When a node merges, the
heir of one child is coned onto the heir of the other (Kerber and Schreiber), and for flag
complexes the edges of that cone are enough (Boissonnat and Pritam). So the filtration is a graph
with an edge between the heirs of every pair of nodes that are ever joined while both are live.

Merges at one time happen in a fixed order, higher node numbers first. On a lattice, time 2s
holds the merges of level s and time 2s + 1 its new edges, so that the half-merged cells within a
level carry only the edges that they must.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numba import types
from numba.extending import overload
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Integers, widened
from ..runtime.jit import inlined, kernel
from ..runtime.lanes import borrowed
from .distance import box_distance, power_distance
from .sketch import Sketch, sketched_gap
from .sketched_pairs import UNSETTLED, PairSearch, pair_search, sketched_distance
from .tree import bit_length

MERGE = np.dtype([("time", np.float64), ("right", np.int32), ("heir", np.int32)])
FRAME = np.dtype(
    [(name, np.uint32) for name in ("split", "other", "near", "far", "current", "visited")]
    + [(name, np.float64) for name in ("near_gap", "far_gap", "start", "end", "need", "found")]
    + [("edge", np.float64)]
)
"""A pair of nodes under way. It lives from `start` to `end`, and `split` is the one that merged
later, with children `near` and `far`. Distances from `need` up are of no use to it or to the pairs
above; `found` is the least so far, and `edge` the value for its two heirs. Numbers are unsigned,
so that indexing tests no sign."""
_FEW = 40
"""So many pairs of points are measured sooner than their nodes are searched."""
_BATCH_COORDINATES = 1 << 24
_SKETCHED_STEPS = 8
"""With a sketch, so many steps take about as long as one without."""


class Hierarchy(NamedTuple):
    """A tree's nodes with their merge times and heirs, to be walked from `floor` to `limit`.

    A row of `spans` has the first of a node's `points` and their number. A lattice has neither.
    """

    merges: NDArray[Any]
    boxes: NDArray[Any]
    norm: float
    floor: float
    limit: float
    points: NDArray[Any]
    spans: Integers


def walked(hierarchy: Hierarchy, sketch: Sketch | None) -> tuple[Hierarchy, int]:
    """Return what `walk` takes, and the steps of a batch. A sketch's search stands for the norm."""
    steps = _BATCH_COORDINATES // hierarchy.boxes.shape[1] + 1
    if sketch is None:
        return hierarchy, steps
    return hierarchy._replace(norm=cast(float, pair_search(sketch))), steps * _SKETCHED_STEPS


def _cell_gap(boxes: Any, first: Any, second: int, norm: float) -> float:
    """Cells `apart` by 2**(k - 1) or more, but under 2**k, first touch at level k - 1 or k."""
    dimension = boxes.shape[1] // 2
    apart = 1
    for low in range(dimension):
        high = dimension + low
        apart = max(apart, boxes[first, low] - boxes[second, high])
        apart = max(apart, boxes[second, low] - boxes[first, high])
    level = bit_length(apart) - 1
    apart = 1
    for low in range(dimension):
        high = dimension + low
        apart = max(apart, (boxes[first, low] >> level) - (boxes[second, high] >> level))
        apart = max(apart, (boxes[second, low] >> level) - (boxes[first, high] >> level))
    return 2.0 * (level + (apart > 1)) + 1


def _point_gap(boxes: Any, first: Any, second: int, norm: float) -> float:
    return box_distance(boxes, first, second, norm)


def _sketch_gap(boxes: Any, first: Any, second: int, norm: float) -> float:
    search: Any = norm
    return sketched_gap(boxes, first, second, search.sketch)


def _is_sketch(norm: Any) -> bool:
    return getattr(norm, "instance_class", None) is PairSearch


def gap(boxes: Any, first: Any, second: int, norm: float) -> float:
    """Return the time at which two boxes touch: no later than any two points in them."""
    raise TypeError("only kernels call this")


@overload(gap, jit_options={"forceinline": True})
def _choose_gap(boxes: Any, first: Any, second: int, norm: float) -> Callable[..., Any]:
    if _is_sketch(norm):
        return _sketch_gap
    return _cell_gap if isinstance(boxes.dtype, types.Integer) else _point_gap


@inlined
def _is_later(merges: Any, first: int, second: int) -> bool:
    """Whether `first` merges after `second`, which is a leaf or another node."""
    one, other = merges[first].time, merges[second].time
    return (one > other) | ((one == other) & (first < second))


def _settle_cells(
    hierarchy: Any, split: Any, other: Any, apart: float, start: float, need: float
) -> tuple[bool, float]:
    return hierarchy.merges[split].right < 0 or apart > start, apart


def _settle_points(
    hierarchy: Any, split: Any, other: Any, apart: float, start: float, need: float
) -> tuple[bool, float]:
    spans = hierarchy.spans
    if hierarchy.merges[split].right < 0:
        return True, apart
    if apart <= start or spans[split, 1] * spans[other, 1] > _FEW:
        return False, apart
    if spans[split, 1] > spans[other, 1]:
        split, other = other, split
    least = math.inf
    for one in range(spans[split, 0], np.uint32(spans[split, 0] + spans[split, 1])):
        for two in range(spans[other, 0], np.uint32(spans[other, 0] + spans[other, 1])):
            least = min(least, power_distance(hierarchy.points, one, two, hierarchy.norm))
    return True, least


def _settle_sketches(
    hierarchy: Any, split: Any, other: Any, apart: float, start: float, need: float
) -> tuple[bool, float]:
    points, spans, search = hierarchy.points, hierarchy.spans, hierarchy.norm
    found = sketched_distance(points, spans, split, other, start, need, search)
    return found != UNSETTLED, found


def _settle(
    hierarchy: Any, split: Any, other: Any, apart: float, start: float, need: float
) -> tuple[bool, float]:
    """Return whether two nodes, whose `gap` is `apart`, are settled; and if so their distance.

    They are not if it would take a search, or if an earlier pair may be joined by `start`. A
    distance from `need` up may come back larger.
    """
    raise TypeError("only kernels call this")


@overload(_settle, jit_options={"forceinline": True, "error_model": "numpy"})
def _choose_settle(
    hierarchy: Any, split: Any, other: Any, apart: float, start: float, need: float
) -> Callable[..., Any]:
    if _is_sketch(hierarchy[2]):
        return _settle_sketches
    return _settle_cells if isinstance(hierarchy[1].dtype, types.Integer) else _settle_points


@kernel
def schedule(
    nodes: Any,
    births: Floats,
    rate: float,
    floor: float,
    merges: Any,
    spans: Integers,
    positions: Integers,
) -> int:
    """Fill `merges`, with times of `rate` times size, and `spans`; return the number of vertices.

    A vertex is a largest node that has merged by `floor`; `positions` receives its first point.
    With weights, `births` has the time of each node's lightest point, which `positions` receives
    instead. A child that merges no later than it is born never stands for a lighter one.
    """
    count = len(nodes)
    for node in range(count - 1, -1, -1):
        right, time = nodes[node].right, 0.0
        if right >= 0:
            time = max(rate * nodes[node].size, merges[node + 1].time, merges[right].time)
        merges[node].time, merges[node].right, merges[node].heir = time, right, -1
        if len(spans):
            spans[node, 0] = nodes[node].begin
            spans[node, 1] = spans[node + 1, 1] + spans[right, 1] if right >= 0 else 1
    vertices = 0
    for node in range(count):
        merge = merges[node]
        if merge.time <= floor:
            if merge.heir < 0:
                first = node
                while len(births) and nodes[first].right >= 0:
                    first = first + 1 if births[first + 1] == births[first] else nodes[first].right
                merge.heir, positions[vertices] = vertices, nodes[first].begin
                vertices += 1
            if merge.right >= 0:
                merges[node + 1].heir = merges[merge.right].heir = merge.heir
    for node in range(count - 1, -1, -1):
        merge = merges[node]
        if merge.heir < 0:
            older = node + 1 if _is_later(merges, node + 1, merge.right) else merge.right
            if len(births) and max(births[node + 1], births[merge.right]) >= merge.time:
                older = node + 1 if births[node + 1] == births[node] else merge.right
            merge.heir = merges[older].heir
    return vertices


@kernel
def walk(
    hierarchy: Hierarchy,
    frames: Any,
    node: int,
    stop: int,
    depth: int,
    steps: int,
    ends: Integers,
    values: Floats,
) -> tuple[int, int, int]:
    """Walk down from the two children of each node from `node` to `stop`, writing edges.

    One descent does two jobs: it visits the earlier pairs below a pair, and finds that pair's
    distance by branch and bound. `frames` is the stack of this recursion::

        def visit(a, b, end, need):  # returns their distance, if that is below `need`
            let a be the one that merged later, at `start`
            need = max(need, just above end)
            if gap(a, b) >= need: return inf
            if their distance is quickly settled, and no earlier pair is joined:
                found = that distance, and skip the loop
            for child in children(a), the nearer to b first:
                useful = min(need, found) if found > start else 0
                found = min(found, visit(child, b, start, useful))
            if max(found, start) <= end: join heir(a) and heir(b) at max(found, start)
            return found

        for each node: visit(left, right, its time, 0), and join their heirs by that time

    One child of `a` has a's own heir. Its edge is passed up in ``frame.edge`` and not written, so
    that each pair of heirs is written once, with its least value.

    It pauses after `steps` steps, or when `values` or `frames` is full, and returns the number of
    edges and the `node` and `depth` to go on from; the depth is -1 between nodes.
    """
    hierarchy = borrowed(hierarchy)
    merges, boxes, norm, floor, limit, _, _ = hierarchy
    count = 0
    while node < stop and steps > 0 and count < len(values) and depth + 1 < len(frames):
        steps -= 1
        if depth < 0:
            if merges[node].time <= floor:
                node += 1
                continue
            depth, frame = 0, frames[0]  # a frame whose one child is the pair of siblings
            frame.other, frame.far, frame.visited = merges[node].right, node + 1, 1
            frame.far_gap = gap(boxes, np.uint32(node + 1), frame.other, norm)
            frame.start, frame.need, frame.found = merges[node].time, 0.0, math.inf
        frame = frames[np.uint32(depth)]
        if frame.visited < 2:  # call visit(child, other)
            child = frame.near if frame.visited == 0 else frame.far
            apart = frame.near_gap if frame.visited == 0 else frame.far_gap
            frame.current = child
            frame.visited += 1
            end = min(frame.start, limit) if frame.start > floor else -1.0
            need = min(frame.need, frame.found) if frame.found > frame.start else 0.0
            split, other = child, frame.other
            if _is_later(merges, other, split):
                split, other = other, split
            start, right = max(merges[split].time, floor), merges[split].right
            is_settled, found, edge = True, math.inf, math.inf
            if (apart <= end) | (apart < need):
                need = max(need, end * (1 + 2.0**-51))
                is_settled, found = _settle(hierarchy, split, other, apart, start, need)
                edge = max(found, start) if max(found, start) <= end else math.inf
            if not is_settled:
                depth += 1
                frame = frames[np.uint32(depth)]
                frame.split, frame.other, frame.visited = split, other, 0
                frame.start, frame.end = start, end
                frame.need = need
                frame.found = frame.edge = math.inf
                left_gap = gap(boxes, np.uint32(split + 1), other, norm)
                right_gap = gap(boxes, np.uint32(right), other, norm)
                frame.near = split + 1 if left_gap <= right_gap else right
                frame.far = split + 1 + right - frame.near
                frame.near_gap, frame.far_gap = min(left_gap, right_gap), max(left_gap, right_gap)
                continue
        else:  # both children are done: return
            found, edge = frame.found, frame.edge
            if max(found, frame.start) <= frame.end:
                edge = min(edge, max(found, frame.start))
            depth -= 1
            frame = frames[np.uint32(depth)]
        frame.found = min(frame.found, found)  # back in the caller
        heir = merges[frame.current].heir
        if depth == 0:
            if frame.start <= limit:
                edge = min(edge, frame.start)
            node, depth = node + 1, -1
        elif heir == merges[frame.split].heir:  # the same two heirs as the pair above
            frame.edge = min(frame.edge, edge)
            continue
        at = np.uint32(count)
        ends[0, at], ends[1, at], values[at] = heir, merges[frame.other].heir, edge
        count += edge < math.inf
    return count, node, depth


@inlined
def _seem_joined(hierarchy: Hierarchy, first: int, second: int, time: float, boxed: bool) -> bool:
    """Whether always taking the nearer child finds two points within `time`.

    If `boxed`, it is enough that the boxes touch, as in many dimensions most do.
    """
    merges, boxes, norm = hierarchy[:3]
    apart = gap(boxes, first, second, norm)
    while not boxed and apart <= time and max(merges[first].right, merges[second].right) >= 0:
        if merges[first].right < 0 or merges[second].time > merges[first].time:
            first, second = second, first
        left, right = first + 1, widened(merges[first].right)
        left_gap, right_gap = gap(boxes, left, second, norm), gap(boxes, right, second, norm)
        first, apart = left if left_gap <= right_gap else right, min(left_gap, right_gap)
    return apart <= time


@kernel
def seem_joined(
    hierarchy: Hierarchy, first: Integers, second: Integers, times: Floats, boxed: bool, out: Flags
) -> None:
    """Fill `out` with a guess at whether each pair of nodes is joined by its time."""
    hierarchy = borrowed(hierarchy)
    for pair in range(len(out)):
        out[pair] = _seem_joined(
            hierarchy, widened(first[pair]), widened(second[pair]), times[pair], boxed
        )


@kernel
def list_star(hierarchy: Hierarchy, node: int, boxed: bool, live: Integers) -> int:
    """List in `live` the nodes that seem joined to the child that dies at `node`; count them.

    `live` has a place for each node, and its far end is the stack.
    """
    hierarchy = borrowed(hierarchy)
    merges, boxes, norm, floor, limit = hierarchy[:5]
    time, heir = min(merges[node].time, limit), merges[node].heir
    dying = node + 1 if merges[node + 1].heir != heir else widened(merges[node].right)
    while merges[dying].time > limit:
        heir = merges[dying].heir
        dying = dying + 1 if merges[dying + 1].heir == heir else widened(merges[dying].right)
    sibling = node + 1 + merges[node].right - dying if merges[node].time <= limit else -1
    lowest = -1 if merges[node].time <= limit else dying  # two survivors count their edge once
    size, top = 0, len(live) - 1
    live[top] = 0
    while top < len(live):
        other, top = widened(live[top]), top + 1
        if other == sibling:
            live[size] = other
            size += 1
        elif other == dying or gap(boxes, dying, other, norm) > time:
            continue
        elif other == node or merges[other].time > limit or _is_later(merges, other, node):
            if merges[other].right > lowest:
                live[top - 1], top = other + 1, top - 1
            live[top - 1], top = merges[other].right, top - 1
        elif other > lowest:
            live[size] = other
            size += _seem_joined(hierarchy, dying, other, time, boxed)
    return size
