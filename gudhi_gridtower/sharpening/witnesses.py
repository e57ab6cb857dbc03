"""Bounds on the least diameter of one point from each of some nodes: their *witnessed* time.

The search is by branch and bound. Besides the gaps between boxes, it uses a bound whose error is
of second order on a smooth shape: with a unit vector u_ij for each pair of nodes, a diameter is at
least the mean of <u_ij, x_i - x_j>, which splits into one least inner product for each node.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers, widened
from ..core.distance import box_distance, power_of
from ..core.live_nodes import child_over
from ..core.node_tower import NodeTower
from ..core.tree import Tree
from ..runtime.jit import inlined, kernel
from ..runtime.lanes import borrowed

_DEPTH = 4096
"""The most choices of nodes that wait at once. A search that needs more gives up."""
_BUCKET = 32
"""A node with no more descendants than this has its points read, not its boxes."""
_SHAVE = 1 - 2.0**-30
"""What the second bound gives away to rounding."""


class Bounds(NamedTuple):
    """No witness comes before `lower`; the `points` are one at `upper`, if that is finite."""

    lower: float
    upper: float
    points: Integers
    cost: int


class _Scratch(NamedTuple):
    choices: Integers
    floors: Floats
    slopes: Floats
    apart: Floats
    leasts: Floats
    waiting: Integers


class Witnesses:
    """Bounds the triangles of a tower."""

    def __init__(self, nodes: NodeTower) -> None:
        self.tree, self.merges = nodes.tree, nodes.hierarchy.merges
        dimension, norm, size = self.tree.points.shape[1], self.tree.norm, 3
        p, halves = norm[:2] if isinstance(norm, tuple) else (norm, np.full(dimension, np.inf))
        self._norm = float(p), float(power_of(norm)), halves
        self._scratch = _Scratch(
            np.empty((_DEPTH, size), dtype=np.int64),
            np.empty(_DEPTH),
            np.empty((size, dimension)),
            np.empty(dimension),
            np.empty(size),
            np.empty((_DEPTH, 2), dtype=np.int64),
        )

    def bound(
        self, points: Integers, time: float, goal: float, slack: float, work: int, grow: bool = True
    ) -> Bounds:
        """Bound, from `time` on, the simplex on the live nodes over these `points` of the tree.

        The search ends once the lower bound is above `goal`, or within the ratio `slack` of the
        upper, or at the next merge if the nodes `grow`; or else after about `work` coordinates.
        """
        found = points.astype(np.int64)
        lower, upper, cost = _search(
            self.tree, self.merges, *self._norm, self._scratch, found, time, goal, slack, work, grow
        )
        return Bounds(lower, upper, found, cost)

    def corners(self, points: Integers, time: float) -> Bounds:
        """Find a good witness for the nodes as they are just before `time`, however late it is."""
        return self.bound(points, math.nextafter(time, 0), math.inf, 1.01, 300_000_000, False)


@inlined
def _end(nodes: Any, node: int) -> int:
    """Return the number that follows the last node below `node`."""
    while nodes[node].right >= 0:
        node = widened(nodes[node].right)
    return node + 1


@inlined
def _middle(boxes: Floats, node: int, axis: int) -> float:
    return (boxes[node, axis] + boxes[node, boxes.shape[1] // 2 + axis]) / 2


@inlined
def _linearise(
    boxes: Floats, p: float, halves: Floats, chosen: Integers, slopes: Floats, apart: Floats
) -> float:
    """Return the sum of the distances between the boxes' middles, and fill in its gradient.

    A periodic axis counts only if the same way round is the shorter for all the points. A weight,
    in the column after the axes, is added to each of its node's distances.
    """
    dimension, total = len(halves), 0.0
    for place in range(len(chosen)):
        for axis in range(len(apart)):
            slopes[place, axis] = (len(chosen) - 1) * (axis == dimension)
            total += slopes[place, axis] * _middle(boxes, chosen[place], axis)
    for one in range(len(chosen)):
        for other in range(one):
            first, second, longest, along = chosen[one], chosen[other], 0.0, 0
            for axis in range(dimension):
                here, there = _middle(boxes, first, axis), _middle(boxes, second, axis)
                side, half = here - there, halves[axis]
                if abs(side) > half:
                    side = -math.copysign((half - abs(here)) + (half - abs(there)), side)
                if abs(side) + (here - boxes[first, axis]) + (there - boxes[second, axis]) > half:
                    side = 0.0
                apart[axis] = side
                if abs(side) > longest:
                    longest, along = abs(side), axis
            if longest == 0:
                continue
            powers = 0.0
            for axis in range(dimension):  # the dual vector, up to its length
                share = apart[axis] / longest
                if p == math.inf:
                    apart[axis] = share * (axis == along)
                else:
                    apart[axis] = share if p == 2 else np.sign(share) * abs(share) ** (p - 1)
                powers += apart[axis] * share
            length = math.sqrt(powers) if p == 2 else powers ** (1 / p)
            total += longest * length
            for axis in range(dimension):
                slopes[one, axis] += apart[axis] * length / powers
                slopes[other, axis] -= apart[axis] * length / powers
    return total


@inlined
def _product(points: Floats, row: int, origin: Floats, slopes: Floats, place: int) -> float:
    total = 0.0
    for axis in range(len(origin)):
        total += slopes[place, axis] * (points[row, axis] - origin[axis])
    return total


@inlined
def _mean_side(
    tree: Tree, p: float, halves: Floats, scratch: _Scratch, chosen: Integers, needed: float
) -> tuple[float, int]:
    """Return a lower bound on the mean side that is above `needed`, or 0; and the rows read.

    `total` is the linear function at the worst points so far. Each node's boxes are opened only
    while they would take more than their share of what it has to spare.
    """
    points, nodes, boxes = tree.points, tree.nodes, tree.boxes
    _, _, slopes, origin, leasts, waiting = scratch
    size, dimension = len(chosen), len(origin)
    pairs = size * (size - 1) // 2
    total, needed, read = _linearise(boxes, p, halves, chosen, slopes, origin), needed * pairs, 0
    for place in range(size):
        for axis in range(dimension):
            origin[axis] = _middle(boxes, chosen[place], axis)
        leasts[place] = _product(points, nodes[chosen[place]].begin, origin, slopes, place)
        total += leasts[place]
    for place in range(size):
        if total <= needed:
            return 0.0, read
        for axis in range(dimension):
            origin[axis] = _middle(boxes, chosen[place], axis)
        least = proven = leasts[place]
        others, count = total - least, 1
        waiting[0, 0], waiting[0, 1] = chosen[place], _end(nodes, chosen[place])
        while count:
            count, read = count - 1, read + 2
            node, end, corner = waiting[count, 0], waiting[count, 1], 0.0
            for axis in range(dimension):
                slope = slopes[place, axis]
                corner += slope * (boxes[node, axis + dimension * (slope < 0)] - origin[axis])
            if corner >= least - (others + least - needed) / (size - place + 0.5):
                proven = min(proven, corner)
            elif end - node > _BUCKET and count + 2 <= len(waiting):
                waiting[count, 0], waiting[count + 1, 1] = nodes[node].right, nodes[node].right
                waiting[count + 1, 0] = node + 1
                count += 2
            else:
                for row in range(nodes[node].begin, nodes[node].begin + (end - node + 1) // 2):
                    least = min(least, _product(points, row, origin, slopes, place))
                read += (end - node) // 4
                if others + least <= needed:
                    return 0.0, read
        total = others + min(proven, least)
    return total / pairs * _SHAVE, read


@kernel
def _search(
    tree: Tree,
    merges: Any,
    p: float,
    power: float,
    halves: Floats,
    scratch: _Scratch,
    found: Integers,
    time: float,
    goal: float,
    slack: float,
    work: int,
    grow: bool,
) -> tuple[float, float, int]:
    """Search depth first. Each choice of nodes that waits has a lower bound in `floors`."""
    tree, scratch, halves = borrowed(tree), borrowed(scratch), borrowed(halves)
    nodes, boxes, norm = tree.nodes, tree.boxes, tree.norm
    choices, floors = scratch.choices, scratch.floors
    size, merging = 0, math.inf
    for point in found:
        node = 0
        while merges[node].time > time:
            merging = min(merging, merges[node].time) if grow else merging
            node = child_over(nodes, node, widened(point))
        if size == 0 or choices[0, size - 1] != node:  # the points ascend
            choices[0, size], size = node, size + 1
    floors[0], goal = time, min(goal, merging)
    for one in range(size):
        for other in range(one):
            floors[0] = max(
                floors[0], box_distance(boxes, choices[0, one], choices[0, other], norm)
            )
    lower, upper, count, cost = merging, math.inf, 1, 0
    while count and cost < work and count < len(floors):
        count -= 1
        chosen, floor, widest = choices[count, :size], floors[count], 0
        for place in range(size):
            if nodes[chosen[place]].size > nodes[chosen[widest]].size:
                widest = place
        if floor > goal:
            lower = min(lower, floor)
        elif nodes[chosen[widest]].right < 0:
            lower, upper = min(lower, floor), floor
            goal = min(goal, np.nextafter(upper / slack, 0))
            for place in range(len(found)):
                found[place] = nodes[chosen[min(place, size - 1)]].begin
        else:
            side, read = 0.0, 0
            if goal < math.inf and size > 2:
                needed = math.sqrt(goal) if power == 2 else goal
                side, read = _mean_side(tree, p, halves, scratch, chosen, needed)
            cost += (read + 4 * size * size) * len(halves)
            side = side * side if power == 2 else side
            if side > goal:
                lower = min(lower, side)
                continue
            split = chosen[widest]
            near, far, near_floor, far_floor = split + 1, widened(nodes[split].right), floor, floor
            for place in range(size):
                choices[count + 1, place] = chosen[place]
                if place != widest:
                    near_floor = max(near_floor, box_distance(boxes, near, chosen[place], norm))
                    far_floor = max(far_floor, box_distance(boxes, far, chosen[place], norm))
            if far_floor < near_floor:
                near, far, near_floor, far_floor = far, near, far_floor, near_floor
            choices[count, widest], choices[count + 1, widest] = far, near
            floors[count], floors[count + 1] = far_floor, near_floor
            count += 2
    for place in range(count):
        lower = min(lower, floors[place])
    return lower, upper, cost
