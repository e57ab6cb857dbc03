"""The smallest triangle of a cloud round which an angle winds, by branch and bound.

An angle is a whole number modulo `TURN`, which is odd. So the short way from one to another is
never in doubt, and nothing is rounded. A triangle *winds* if the short ways along its sides add up
to a full turn. Its corners are then a, b, c in rising order round the circle, where the gap from a
to b is the widest: at least a third of a turn, and under a half.
"""

import math
import threading
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers, widened
from ..core.distance import box_distance
from ..core.tree import Tree
from ..runtime.jit import inlined, kernel
from ..runtime.lanes import borrowed
from ..runtime.tables import grown

TURN = 3**13
_HALF, _THIRD = TURN // 2, TURN // 3
_KEPT = 8
_BATCH_COORDINATES = 1 << 24
_WAITING, _FOUND = range(2)


class _State(NamedTuple):
    """The triples of nodes that wait, each with the distances opposite its three nodes.

    `counts` has their number, and that of the triangles found. `corners` has the last few of those,
    each smaller than the one before, and `best` the longest side of the last.
    """

    triples: Integers
    sides: Floats
    counts: Integers
    corners: Integers
    best: Floats


def jumps(tails: Integers, heads: Integers) -> Integers:
    """Return the signed number of times that the short way between two angles passes 0.

    That is a cocycle on every complex in which no triangle winds.
    """
    return -((heads.astype(np.int64) - tails + _HALF) // TURN)


class WindingSearch:
    """Searches a tree, whose points have these `angles`, for triangles before the time `best`.

    `best` falls to that of each triangle that is found. None that winds comes before `proven`.
    """

    def __init__(self, tree: Tree, angles: Integers, best: float) -> None:
        self.tree, self.proven, self.steps = tree, 0.0, 0
        self._arcs = np.empty((len(tree.nodes), 2), dtype=np.int32)
        _fill_arcs(tree.nodes, angles, self._arcs)
        scratch = np.empty((256, 3), dtype=np.int64), np.empty((256, 3)), np.zeros(2, np.int64)
        self._state = _State(*scratch, np.empty((_KEPT, 3), np.int64), np.array([float(best)]))

    @property
    def best(self) -> float:
        return float(self._state.best[0])

    @property
    def corners(self) -> Integers:
        """The points of the smallest triangles that have been found."""
        return self._state.corners[: self._state.counts[_FOUND]].ravel()

    def run(self, ratio: float, most: float, stop: threading.Event) -> bool:
        """Bring `proven` within a `ratio` of `best`, in at `most` so many steps; say if so."""
        state, most = self._state, self.steps + most
        state.triples[0], state.sides[0], state.counts[_WAITING] = 0, 0, 1
        batch = _BATCH_COORDINATES // (self.tree.points.shape[1] + 8) + 1
        while (waiting := state.counts[_WAITING]) and self.steps < most and not stop.is_set():
            if waiting + 1 >= len(state.triples):
                triples, sides = (grown(each, waiting, 2 * waiting) for each in state[:2])
                state = state._replace(triples=triples, sides=sides)
            steps = int(min(batch, math.ceil(most - self.steps)))
            self.steps += _search(self.tree, self._arcs, state, float(ratio), steps)
        if waiting == 0:
            self.proven = self.best / ratio
        return bool(waiting == 0)


@kernel
def _fill_arcs(nodes: Any, angles: Integers, arcs: Integers) -> None:
    """Give each node the start and the width of an arc that holds all its angles."""
    for node in range(len(nodes) - 1, -1, -1):
        right = nodes[node].right
        if right < 0:
            arcs[node, 0], arcs[node, 1] = angles[nodes[node].begin], 0
            continue
        gap = (arcs[right, 0] - arcs[node + 1, 0]) % TURN
        from_left = max(arcs[node + 1, 1], gap + arcs[right, 1])
        from_right = max(arcs[right, 1], (TURN - gap) % TURN + arcs[node + 1, 1])
        arcs[node, 0] = arcs[node + 1 if from_left <= from_right else right, 0]
        arcs[node, 1] = min(from_left, from_right, TURN)


@inlined
def _widest_gap(arcs: Integers, one: int, other: int, least: int, most: int) -> int:
    """Return the widest gap in a range that may lead from one node up to another, or -1."""
    width = arcs[one, 1] + arcs[other, 1]
    above = (arcs[other, 0] + arcs[other, 1] - arcs[one, 0] - least) % TURN + least
    if above - width > most:
        return -1
    return int(most if width >= TURN - (most - above) else min(above, most))


@inlined
def _may_wind(arcs: Integers, a: int, b: int, c: int) -> bool:
    gap = _widest_gap(arcs, a, b, _THIRD, _HALF)
    least = TURN - 2 * gap
    return (
        gap >= 0
        and _widest_gap(arcs, b, c, least, gap) >= 0
        and _widest_gap(arcs, c, a, least, gap) >= 0
    )


@kernel
def _search(tree: Tree, given: Integers, state: _State, ratio: float, most: int) -> int:
    """Split the waiting triples depth first, nearer halves first; return the number of steps.

    The pair a, b rules out most, so c is split only when it is much the largest.
    """
    _, _, nodes, boxes, norm = borrowed(tree)[:5]
    arcs, (triples, sides, counts, corners, best) = borrowed(given), borrowed(state)
    waiting, steps, goal = counts[_WAITING], 0, best[0] / ratio
    while waiting and steps < most and waiting + 1 < len(triples):
        waiting, steps = waiting - 1, steps + 1
        a, b, c = triples[waiting, 0], triples[waiting, 1], triples[waiting, 2]
        bc, ca, ab = sides[waiting, 0], sides[waiting, 1], sides[waiting, 2]
        if max(ab, bc, ca) >= goal:
            continue
        larger = max(nodes[a].size, nodes[b].size)
        which = 2 if nodes[c].size > 4 * larger else int(nodes[b].size > nodes[a].size)
        split = triples[waiting, which]
        if nodes[split].right < 0:
            for corner in range(3):
                corners[counts[_FOUND] % _KEPT, corner] = nodes[triples[waiting, corner]].begin
            counts[_FOUND], best[0] = counts[_FOUND] + 1, max(ab, bc, ca)
            goal = best[0] / ratio
            continue
        begin, nearest = waiting, math.inf
        for child in (split + 1, widened(nodes[split].right)):
            a, b, c = (
                (child, b, c) if which == 0 else (a, child, c) if which == 1 else (a, b, child)
            )
            if not _may_wind(arcs, a, b, c):
                continue
            ab = ab if which == 2 else box_distance(boxes, a, b, norm)
            if ab >= goal:
                continue
            bc = bc if which == 0 else box_distance(boxes, b, c, norm)
            ca = ca if which == 1 else box_distance(boxes, c, a, norm)
            if max(bc, ca) >= goal:
                continue
            slot = waiting
            if waiting > begin and max(ab, bc, ca) > nearest:  # the nearer goes on top
                slot = begin
                for corner in range(3):
                    triples[waiting, corner] = triples[begin, corner]
                    sides[waiting, corner] = sides[begin, corner]
            triples[slot, 0], triples[slot, 1], triples[slot, 2] = a, b, c
            sides[slot, 0], sides[slot, 1], sides[slot, 2] = bc, ca, ab
            waiting, nearest = waiting + 1, max(ab, bc, ca)
    counts[_WAITING] = waiting
    return steps
