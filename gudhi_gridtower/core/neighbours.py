"""The distance to measure of a cloud: the root mean square of each point's k least distances.

The points of one small node search together. The tree is visited nearest first, and the points
found are laid out in a *tile*, one row an axis, so that each searcher measures them in vectors. A
searcher keeps only the *keys* of its distances, as `accumulate` gives them, and in no order.

In many coordinates there is no tile. The tree's sketch rules out most points, and the rest are
measured where they lie.
"""

import math
import threading
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, widened
from ..runtime.jit import inlined, kernel
from ..runtime.lanes import borrowed
from ..runtime.sums import BLOCK, squared_distance, squared_gap
from ..runtime.work import Work
from ..spaces.coordinates import half_periods
from ..spaces.points import bounds
from ..spaces.space import Space
from ..spaces.weights import neighbour_count
from .distance import accumulate
from .scaled_tree import scaled_tree
from .sketch import Sketch, in_units, lower_bound, sketched_gap
from .tree import node_ends

_EXACT_SHARE = 200
"""A share of more rows than this is measured against a thinned cloud, of which it is `_THINNED`."""
_THINNED = 100
_GROUP = 64
_BUCKET = 32
_TILE = 256
_KEPT_KEYS = 1 << 20
"""A group is made smaller if its searchers would keep more keys than this between them."""
_TASK_POINTS = 1 << 13
_BATCH_COORDINATES = 1 << 27


class _Cloud(NamedTuple):
    """A tree, in the norm `p` with these `halves`, and with arcs if `radius` is finite.

    The measure has ``starts[i + 1] - starts[i]`` copies of point i. `members` lists the point of
    each copy, and ``ends[node]`` follows the node's last point.
    """

    points: Floats
    boxes: Floats
    rights: Integers
    begins: Integers
    ends: Integers
    starts: Integers
    members: Integers
    p: float
    halves: Floats
    radius: float


class _Search(NamedTuple):
    """The state of one group. `tile` and `searchers` have rows of zeros up to a multiple of 4.

    Searcher s has ``counts[s]`` of `keys`, among which are its k least so far. It needs no key from
    ``limits[s]`` up, and is `wanting` if a node in the tile may have a lesser one.
    """

    searchers: Floats
    tile: Floats
    found: Floats
    keys: Floats
    counts: Integers
    limits: Floats
    wanting: Flags
    waiting: Integers


def cloud_measure(space: Space, dtm: float, work: Work) -> Floats:
    """Return the distance to measure of each of the space's points, for a checked `dtm`."""
    count, dimension = space.points.shape
    k = neighbour_count(dtm, count)
    if count == 0:
        return np.empty(0)
    tree, shift, stand_ins, sketch = scaled_tree(replace(space, weights=None), work)
    copies = np.bincount(stand_ins)[tree.rows] if stand_ins is not None else np.ones_like(tree.rows)
    if isinstance(dtm, float) and k > _EXACT_SHARE:  # every j-th row in tree order
        copies, k = np.diff(np.rint(copies.cumsum() * _THINNED / k), prepend=0), _THINNED
    copies = np.minimum(copies, k).astype(np.int32)
    rights, begins = (np.ascontiguousarray(tree.nodes[name]) for name in ("right", "begin"))
    halves = np.ldexp(half_periods(space.boxsize, *bounds(space.points)), shift)
    cloud = _Cloud(
        *(tree.points, tree.boxes, rights, begins, node_ends(tree)),
        np.concatenate(([0], copies.cumsum())),
        np.arange(len(copies), dtype=np.int32).repeat(copies),
        *(space.norm, halves, math.ldexp(1, shift) if space.arcs else math.inf),
    )
    size = max(1, min(_GROUP, _KEPT_KEYS // k))
    groups = _groups(cloud, size)
    room, axes = min(2 * k, len(cloud.members)) + _TILE, -(-dimension // 4) * 4
    work.require(8.0 * size * room * work.threads, f"searching for {k:,} neighbours")
    found, stop = np.empty(len(tree.points)), threading.Event()

    leaves = np.flatnonzero(rights < 0) if sketch else rights[:0]

    def search_from(nodes: Integers) -> None:
        search = _Search(
            *(np.zeros((axes, size)), np.zeros((axes, _TILE)), np.empty(_TILE)),
            *(np.empty((size, room)), np.empty(size, dtype=np.int64), np.empty(size)),
            *(np.empty(size, dtype=np.bool_), np.empty(len(tree.points) + 1, dtype=np.int32)),
        )
        while len(nodes) and not stop.is_set():
            if sketch:
                nodes = nodes[_search_sketch(cloud, sketch, leaves, search, nodes, k, found) :]
            else:
                nodes = nodes[_search(cloud, search, nodes, k, found) :]

    tasks = min(len(groups), max(len(found) // _TASK_POINTS, 64))
    work.map("neighbours", search_from, np.array_split(groups, tasks), stop)
    weights = np.empty(count)
    weights[tree.rows] = np.ldexp(found, -shift)
    return weights if stand_ins is None else weights[stand_ins]


def _groups(cloud: _Cloud, size: int) -> Integers:
    """Return the largest nodes of at most `size` points."""
    is_small = cloud.ends - cloud.begins <= size
    large = np.flatnonzero(~is_small)
    children = np.sort(np.concatenate(([0], large + 1, cloud.rights[large])))
    return children[is_small[children]]


@inlined
def _side(at: float, low: float, high: float, half: float) -> float:
    """Return the way from a coordinate to an interval, the shorter way round."""
    across = min((half - at) + (half + low), (half - high) + (half + at))
    return max(min(max(low - at, at - high), across), 0.0)


@inlined
def _box_keys(cloud: _Cloud, search: _Search, size: int, node: int) -> None:
    """Set `search.found` to a lower bound on the keys from each searcher to a node."""
    found, dimension = search.found, len(cloud.halves)
    for searcher in range(size):
        found[searcher] = 0.0
    for axis in range(dimension):
        low, high = cloud.boxes[node, axis], cloud.boxes[node, dimension + axis]
        half, p, row = cloud.halves[axis], cloud.p, search.searchers[axis]
        for searcher in range(size):
            found[searcher] = accumulate(found[searcher], _side(row[searcher], low, high, half), p)


@inlined
def _tile_keys(cloud: _Cloud, search: _Search, searcher: int, filled: int, is_open: bool) -> None:
    """Set `search.found` to the keys from one searcher to the tile's points."""
    found, tile, at, p = search.found, search.tile, search.searchers, cloud.p
    for place in range(filled):
        found[place] = 0.0
    if is_open and p == 2:
        for axis in range(0, len(tile), 4):
            w, x, y, z = tile[axis], tile[axis + 1], tile[axis + 2], tile[axis + 3]
            a, b = at[axis, searcher], at[axis + 1, searcher]
            c, d = at[axis + 2, searcher], at[axis + 3, searcher]
            for place in range(filled):
                one = (w[place] - a) ** 2 + (x[place] - b) ** 2
                found[place] += one + ((y[place] - c) ** 2 + (z[place] - d) ** 2)
        return
    for axis in range(len(cloud.halves)):
        row, here, half = tile[axis], at[axis, searcher], cloud.halves[axis]
        for place in range(filled):
            found[place] = accumulate(found[place], _side(row[place], here, here, half), p)
    if p != 1 and p != 2 and p != math.inf:  # that was the longest side, which is a lower bound
        for place in range(filled):
            if 0 < found[place] < search.limits[searcher]:
                powers = 0.0
                for axis in range(len(cloud.halves)):
                    here = at[axis, searcher]
                    side = _side(tile[axis, place], here, here, cloud.halves[axis])
                    powers += (side / found[place]) ** p
                found[place] *= powers ** (1 / p)


@inlined
def _partition(keys: Floats, begin: int, end: int, pivot: float) -> int:
    """Move the keys below `pivot` to the front, with no branch to mispredict; return their end."""
    middle = np.uint64(begin)
    for place in range(np.uint64(begin), np.uint64(end)):
        key = keys[place]
        keys[place], keys[middle] = keys[middle], key
        middle += np.uint64(key < pivot)
    return widened(middle)


@inlined
def _select(keys: Floats, count: int, k: int) -> float:
    """Move the k least of `count` keys to the front, and return the greatest of those."""
    begin, end = 0, count
    while True:
        one, other, third = keys[begin], keys[(begin + end) // 2], keys[end - 1]
        pivot = max(min(one, other), min(max(one, other), third))
        middle = _partition(keys, begin, end, pivot)
        if middle == begin:  # the pivot is the least, so split off its equals
            middle = _partition(keys, begin, end, np.nextafter(pivot, math.inf))
            if middle >= k:
                return pivot
        begin, end = (begin, middle) if middle >= k else (middle, end)


@inlined
def _read_tile(
    cloud: _Cloud, search: _Search, size: int, filled: int, k: int, is_open: bool
) -> int:
    """Give each searcher that is wanting its keys from the tile; return how many searchers."""
    found, readers = search.found, 0
    for searcher in range(size):
        if not search.wanting[searcher]:
            continue
        _tile_keys(cloud, search, searcher, filled, is_open)
        keys, limit, readers = search.keys[searcher], search.limits[searcher], readers + 1
        count, useful = np.uint64(search.counts[searcher]), 0
        for place in range(filled):
            useful += found[place] < limit
        for place in range(filled if useful else 0):
            keys[count] = found[place]
            count += np.uint64(found[place] < limit)
        search.counts[searcher] = count
        if search.counts[searcher] >= (k if limit == math.inf else 2 * k):
            search.limits[searcher] = _select(keys, search.counts[searcher], k)
            search.counts[searcher] = k
    return readers


@inlined
def _weight(cloud: _Cloud, search: _Search, searcher: int, k: int) -> float:
    """Return the root mean square of the k least distances that a searcher has found."""
    keys, total = search.keys[searcher], 0.0
    if search.counts[searcher] > k:
        _select(keys, search.counts[searcher], k)
    for place in range(k):
        key = keys[place]
        if cloud.radius < math.inf:
            half_arc = math.asin(min(math.sqrt(key) / (2 * cloud.radius), 1.0))
            key = (2 * cloud.radius * half_arc) ** 2
        total += key if cloud.p == 2 else key * key
    return math.sqrt(total / k)


@kernel
def _search(cloud: _Cloud, search: _Search, groups: Integers, k: int, weights: Floats) -> int:
    """Fill in the weights of the first of these nodes' points; return how many nodes are done."""
    points, rights, begins, ends = cloud.points, cloud.rights, cloud.begins, cloud.ends
    waiting, wanting, dimension = search.waiting, search.wanting, len(cloud.halves)
    is_open, done, cost = True, 0, 0
    for half in cloud.halves:
        is_open &= half == math.inf
    while done < len(groups) and cost < _BATCH_COORDINATES:
        group, first = groups[done], begins[groups[done]]
        size = widened(ends[group] - first)
        for searcher in range(size):
            search.counts[searcher], search.limits[searcher], wanting[searcher] = 0, math.inf, False
            for axis in range(dimension):
                search.searchers[axis, searcher] = points[first + searcher, axis]
        waiting[0], depth, filled = 0, 1, 0
        copy = last = 0  # the copies of the measure that are on their way into the tile
        while depth or filled or copy < last:
            if filled == _TILE or (depth == 0 and copy == last):
                cost += filled * dimension * _read_tile(cloud, search, size, filled, k, is_open)
                filled = 0
                for searcher in range(size if copy == last else 0):
                    wanting[searcher] = False
            elif copy < last:
                for place in range(filled, min(_TILE, filled + last - copy)):
                    for axis in range(dimension):
                        search.tile[axis, place] = points[cloud.members[copy], axis]
                    copy, filled = copy + 1, filled + 1
            else:
                depth -= 1
                node = widened(waiting[depth])
                low, high = cloud.starts[begins[node]], cloud.starts[ends[node]]
                is_bucket, near = high - low <= _BUCKET or rights[node] < 0, False
                if low < high:
                    _box_keys(cloud, search, size, node)
                    for searcher in range(size):
                        is_near = search.found[searcher] < search.limits[searcher]
                        wanting[searcher] |= is_near & is_bucket
                        near |= is_near
                if near and is_bucket:
                    copy, last = low, high
                elif near:
                    right = widened(rights[node])
                    is_left = _is_nearer(cloud, group, node + 1, right)
                    waiting[depth], waiting[depth + 1] = (
                        (right, node + 1) if is_left else (node + 1, right)
                    )
                    depth += 2
        for searcher in range(size):
            weights[first + searcher] = _weight(cloud, search, searcher, k)
        done += 1
    return done


@inlined
def _is_nearer(cloud: _Cloud, group: int, one: int, other: int) -> bool:
    """Whether the middle of a group's box is no further from `one` node than from the `other`."""
    boxes, dimension, lead = cloud.boxes, len(cloud.halves), 0.0
    for low in range(dimension):
        high, half = dimension + low, cloud.halves[low]
        middle = (boxes[group, low] + boxes[group, high]) / 2
        lead += _side(middle, boxes[other, low], boxes[other, high], half) ** 2
        lead -= _side(middle, boxes[one, low], boxes[one, high], half) ** 2
    return lead >= 0


@inlined
def _true_key(points: Floats, one: int, other: int) -> float:
    blocks = points.shape[1] // BLOCK
    key = squared_distance(points, one, other, 0, blocks)
    for axis in range(blocks * BLOCK, points.shape[1]):
        key += (points[one, axis] - points[other, axis]) ** 2
    return key


@inlined
def _read_bucket(
    cloud: _Cloud, sketch: Sketch, search: _Search, searcher: int, point: int, node: int, k: int
) -> int:
    """Give a searcher, which is at `point`, its keys from a node; return how many it measured."""
    keys, count, limit = search.keys[searcher], search.counts[searcher], search.limits[searcher]
    useless, measured = in_units(sketch, limit), 0
    for copy in range(cloud.starts[cloud.begins[node]], cloud.starts[cloud.ends[node]]):
        other = widened(cloud.members[copy])
        if lower_bound(sketch, point, other, useless) < useless:
            keys[count] = _true_key(cloud.points, point, other)
            count, measured = count + (keys[count] < limit), measured + 1
            if count == (k if limit == math.inf else k + k // 2 + 1):
                count, limit = k, _select(keys, count, k)
                useless = in_units(sketch, limit)
    search.counts[searcher], search.limits[searcher] = count, limit
    return measured


@kernel
def _search_sketch(
    cloud: _Cloud,
    sketch: Sketch,
    leaves: Integers,
    search: _Search,
    groups: Integers,
    k: int,
    weights: Floats,
) -> int:
    """As `_search`, for a tree with a sketch. `leaves` has the node of each point."""
    cloud, sketch, search = borrowed(cloud), borrowed(sketch), borrowed(search)
    rights, begins, ends, waiting = cloud.rights, cloud.begins, cloud.ends, search.waiting
    done = cost = 0
    while done < len(groups) and cost < _BATCH_COORDINATES:
        group, first = groups[done], widened(begins[groups[done]])
        size = ends[group] - first
        for searcher in range(size):
            search.counts[searcher], search.limits[searcher] = 0, math.inf
        waiting[0], depth, furthest = 0, 1, math.inf
        while depth:
            depth -= 1
            node = widened(waiting[depth])
            copies = cloud.starts[ends[node]] - cloud.starts[begins[node]]
            if copies == 0 or sketched_gap(cloud.boxes, group, node, sketch) >= furthest:
                continue
            is_bucket, right = copies <= _BUCKET or rights[node] < 0, widened(rights[node])
            for searcher in range(size):
                gap = squared_gap(sketch.boxes, leaves[first + searcher], node) * sketch.unit**2
                if gap >= search.limits[searcher]:
                    continue
                if is_bucket:
                    measured = _read_bucket(
                        cloud, sketch, search, searcher, first + searcher, node, k
                    )
                    cost += measured * len(cloud.halves) + copies * BLOCK
                    continue
                is_left = _is_nearer_in(sketch.boxes, group, node + 1, right)
                if begins[node] <= first < ends[node]:  # a faint node's boxes would not tell
                    is_left = first < begins[right]
                waiting[depth] = right if is_left else node + 1
                waiting[depth + 1] = node + 1 if is_left else right
                depth += 2
                break
            furthest = 0.0
            for searcher in range(size):
                furthest = max(furthest, search.limits[searcher])
        for searcher in range(size):
            weights[first + searcher] = _weight(cloud, search, searcher, k)
        done += 1
    return done


@inlined
def _is_nearer_in(boxes: Any, group: int, one: int, other: int) -> bool:
    """As `_is_nearer`, by the boxes of a sketch."""
    lead = 0.0
    for low in range(BLOCK):
        high = BLOCK + low
        middle = (boxes[group, low] + boxes[group, high]) / 2
        lead += max(boxes[other, low] - middle, middle - boxes[other, high], 0.0) ** 2
        lead -= max(boxes[one, low] - middle, middle - boxes[one, high], 0.0) ** 2
    return lead >= 0
