"""From integer cocycles on a graph of nodes to an angle at each node."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import LinearOperator, cg

from ..arrays import Flags, Floats
from ..filtration.graphs.graph import FilteredGraph
from ..runtime.work import Work

_RIVALS = 6
_SLIGHT = 0.01
"""A class is compared with so many others, if they overlap it by this share of its own energy."""
_BRIEF_SLACK = 0.15
_PASSES = 20
_EVENINGS = 2
_SLOWEST = 0.01
"""No node counts as slower than this share of the mean, or its edges would hold nothing."""
_STILL = 1e-4
"""No edge turns by this share of a circle in a component that no loop runs through."""
_REGIONS = 400
_EDGE_BYTES = 160

Smooth = Callable[[Floats], tuple[Floats, Floats]]
"""Given a cocycle, returns the share of a circle at each node, and the turn along each edge."""


class Smoother:
    """Least squares on a graph whose `values` are lengths, and whose nodes have `counts` points.

    Conjugate gradients alone would creep along a long thin graph, and a factorisation would fill
    in on a thick one. So they are preconditioned by an exact solution on a few hundred regions.
    """

    def __init__(self, graph: FilteredGraph, counts: Floats, work: Work) -> None:
        self.graph, self.work, size = graph, work, len(graph.values)
        work.require(size * _EDGE_BYTES, f"smoothing an angle over {size:,} edges")
        self.weights = np.sqrt(counts[graph.first] * counts[graph.second])
        self._links = csr_array((np.arange(1.0, size + 1), graph[1:3]), (graph.order,) * 2)
        self._listed = self._links.data.astype(np.intp) - 1
        self.components = connected_components(self._links, directed=False)[1]
        seeds = np.arange(0, graph.order, max(4, -(-graph.order // _REGIONS)))
        nearest = dijkstra(self._links, False, seeds, True, unweighted=True, min_only=True)[2]
        self._regions = np.unique(nearest, return_inverse=True)[1]
        self.plain = self.smoothing(self.weights)

    def smoothing(self, weights: Floats) -> Smooth:
        """Return the map to the turns that are least in `weights`, among a cocycle's class."""
        (order, first, second), regions = self.graph[:3], self._regions
        weights, count = weights / weights.mean(), regions.max() + 1
        links = csr_array(
            (weights[self._listed], self._links.indices, self._links.indptr), (order,) * 2
        )
        anchors = np.zeros(order)
        anchors[np.unique(self.components, return_index=True)[1]] = 1
        diagonal, backwards = anchors + self._sums(weights), links.T
        between = np.bincount(regions[first] * count + regions[second], weights, count**2)
        between = between.reshape(count, count) + between.reshape(count, count).T
        coarse = np.diag(np.bincount(regions, diagonal) * (1 + 1e-12)) - between
        factors = cho_factor(coarse, check_finite=False)

        def guess(residual: Floats) -> Floats:
            rough = cho_solve(factors, np.bincount(regions, residual), check_finite=False)
            return residual / diagonal + rough[regions]

        def smooth(cocycle: Floats) -> tuple[Floats, Floats]:
            flows = weights * cocycle
            wanted = np.bincount(first, flows, order) - np.bincount(second, flows, order)
            laplacian, preconditioner = (
                LinearOperator((order, order), times, dtype=np.float64)
                for times in (lambda x: diagonal * x - links @ x - backwards @ x, guess)
            )
            with self.work.stage("smoothing") as advance:
                shares = cg(
                    laplacian, wanted, rtol=1e-6, M=preconditioner, callback=lambda _: advance(0)
                )[0]
            return shares, cocycle + shares[second] - shares[first]

        return smooth

    def _sums(self, values: Floats) -> Floats:
        """Add up the values of the edges at each node."""
        order, first, second = self.graph[:3]
        return 1.0 * np.bincount(first, values, order) + np.bincount(second, values, order)

    def unmixing(self, cocycles: csr_array, count: int, is_brief: Flags) -> Floats:
        """Return for each of the first `count` cocycles the multiples of all that smooth it most.

        That is a reduction of their lattice (Scoccola and others), so that two angles do not mix.
        A class that `is_brief` dies before these, and is taken out only if nearly all of it is in.
        Otherwise an angle would wind backwards round a small hole beside its own.
        """
        multiples = np.eye(len(is_brief))
        if len(is_brief) == 1:
            return multiples
        turns = {at: self.plain(multiples[at] @ cocycles)[1] for at in range(count)}
        for at in range(count):
            overlaps = np.abs(cocycles @ (self.weights * turns[at]))
            for other in np.argsort(-overlaps, kind="stable")[: _RIVALS + 1].tolist():
                if other not in turns and overlaps[other] > _SLIGHT * overlaps[at]:
                    turns[other] = self.plain(multiples[other] @ cocycles)[1]
        for _ in range(_PASSES):
            before = multiples.copy()
            for at, other in product(range(count), turns):
                if at != other and np.abs(turn := turns[other]).max() > _STILL:
                    share = (self.weights * turn) @ turns[at] / (self.weights @ turn**2)
                    slack = _BRIEF_SLACK if is_brief[other] else 0.49
                    if multiple := np.trunc(share + np.copysign(slack, share)):
                        multiples[at] -= multiple * multiples[other]
                        turns[at] = turns[at] - multiple * turn
            if np.array_equal(multiples, before):
                break
        return multiples[:count]

    def angles(self, cocycle: Floats) -> tuple[Floats, Flags]:
        """Return each node's angle, and whether the loop runs through its component.

        The smoothest angle turns mostly where the points are few. So each edge is made as much
        stiffer as the angle is quicker at its ends, until that goes round at an even speed.
        """
        weights, (order, first, second, lengths) = self.weights, self.graph[:4]
        shares, turns = self.plain(cocycle)
        turning = np.abs(turns) > min(_STILL, 1 / order)
        squares = self._sums(lengths**2)
        for _ in range(_EVENINGS if turning.any() else 0):
            speeds = np.sqrt(self._sums(turns**2) / np.where(squares > 0, squares, np.inf))
            factors = speeds[first] + speeds[second]
            weights = weights * (factors + _SLOWEST * (factors.mean() or 1))
            shares, turns = self.smoothing(weights)(cocycle)
        return 2 * np.pi * shares, np.isin(self.components, self.components[first[turning]])
