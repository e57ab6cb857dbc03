"""The distance between two nodes of a sketched tree, with few pairs of points truly measured.

In many coordinates a box or a ball round a node is mostly empty, and says little. So both nodes are
also projected onto the *line* through their means, along which each is narrow. A point's *share*
is its place on that line, counted away from the other node, plus its offset. Two points are
further apart than the sum of their shares.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers, widened
from ..runtime.jit import inlined
from ..runtime.sums import BLOCK, aligned_rows, inner_product, squared_distance
from .distance import power_distance
from .sketch import Sketch, in_units, lower_bound

UNSETTLED = -1.0
_LARGEST_NODE = 256
_FEW = 128
"""So many pairs of sketches are compared sooner than their nodes are searched."""
_FEW_FAINT = 40
_PAIRS_A_SHARE = 2
"""With fewer pairs than this for each point, the line costs more than it saves."""
_SHORTEST_LINE = 2.0**-40


class PairSearch(NamedTuple):
    """A `sketch` with one thread's scratch: the `line`, and a row for each of two nodes."""

    sketch: Sketch
    line: NDArray[np.float32]
    shares: Floats
    kept: Integers


def pair_search(sketch: Sketch) -> PairSearch:
    """Return a search that one thread may use."""
    line, shape = aligned_rows(1, sketch.means.shape[1]), (2, _LARGEST_NODE)
    return PairSearch(sketch, line, np.empty(shape), np.empty(shape, np.int64))


@inlined
def _aim(search: PairSearch, first: int, second: int) -> None:
    """Make `line` the unit vector from the `second` node's mean to the `first`'s, or else 0."""
    means, line = search.sketch.means, search.line[0]
    length = math.sqrt(squared_distance(means, first, second, 0, len(line) // BLOCK))
    scale = np.float32(1 / length if length > _SHORTEST_LINE else 0.0)
    for axis in range(len(line)):
        line[axis] = (means[first, axis] - means[second, axis]) * scale


@inlined
def _share_out(search: PairSearch, side: int, begin: int, count: int) -> float:
    """Give the points of one `side` their shares, and return the least."""
    least, blocks, sign = math.inf, search.line.shape[1] // BLOCK, 1.0 - 2 * side
    for place in range(count):
        along = inner_product(search.sketch.points, begin + place, search.line, blocks)
        share = sign * along + search.sketch.offsets[begin + place]
        search.shares[side, place], least = share, min(least, share)
    return least


@inlined
def _keep(search: PairSearch, side: int, begin: int, count: int, useless: float) -> int:
    """List the points of one `side` but those with shares from `useless` up; return how many."""
    kept = np.uint64(0)
    for place in range(count):
        search.kept[side, kept] = begin + place
        kept += np.uint64((useless == math.inf) | (search.shares[side, place] < useless))
    return widened(kept)


@inlined
def _closest_kept(
    points: Any, search: PairSearch, count: int, size: int, joined: float, need: float
) -> float:
    """Measure the pair whose sketches are nearest, and then any that could still be nearer."""
    sketch, ones, others = search.sketch, search.kept[0, :count], search.kept[1, :size]
    least = runner_up = in_units(sketch, need)
    nearest = (-1, -1)
    for one in ones:
        for other in others:
            bound = lower_bound(sketch, one, other, runner_up)
            if bound >= least:
                runner_up = min(runner_up, bound)
            elif bound <= joined:
                return UNSETTLED
            else:
                least, runner_up, nearest = bound, least, (one, other)
    if nearest[0] < 0:
        return math.inf
    found = power_distance(points, nearest[0], nearest[1], sketch.norm)
    useless = in_units(sketch, min(found, need))
    if runner_up >= useless:
        return found
    for one in ones:
        for other in others:
            if (one, other) != nearest and lower_bound(sketch, one, other, useless) < useless:
                found = min(found, power_distance(points, one, other, sketch.norm))
                useless = in_units(sketch, min(found, need))
    return found


@inlined
def sketched_distance(
    points: Any,
    spans: Integers,
    first: int,
    second: int,
    start: float,
    need: float,
    search: PairSearch,
) -> float:
    """Return the distance between two nodes if it is below `need`, or else any number from that up.

    They are left `UNSETTLED` if too many of their points matter; or, unless both are leaves, if
    they may be within `start`.
    """
    sketch = search.sketch
    begin, count = widened(spans[first, 0]), widened(spans[first, 1])
    low, size = widened(spans[second, 0]), widened(spans[second, 1])
    if max(count, size) > _LARGEST_NODE:
        return UNSETTLED
    joined = in_units(sketch, start) if count * size > 1 else -math.inf
    useless, one_least, other_least = in_units(sketch, need), -math.inf, -math.inf
    if count * size > _PAIRS_A_SHARE * (count + size):
        _aim(search, first, second)
        one_least = _share_out(search, widened(0), begin, count)
        other_least = _share_out(search, widened(1), low, size)
        if one_least + other_least >= useless:
            return math.inf
    count = _keep(search, widened(0), begin, count, useless - other_least)
    size = _keep(search, widened(1), low, size, useless - one_least)
    if count * size > (_FEW_FAINT if sketch.faint[first] & sketch.faint[second] else _FEW):
        return UNSETTLED
    return _closest_kept(points, search, count, size, joined, need)
