"""The Delaunay cells of weighted points in 3-space, and floods through them.

A face is a *wall* at the scale s if all its sides have entered by then. A *flood* starts in a cell
and passes every face that is no wall. If it never gets outside, the walls that it meets are a
closed surface in the Rips complex at s.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay

from ..arrays import Flags, Floats, Integers

OUTWARDS = np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]])
"""The face opposite each corner of a positive cell, anticlockwise when seen from outside."""
_EDGES = np.array(list(combinations(range(4), 2)))
_SIDES = ((True,) * 4 + (False,) * 4) * 2
"""Whether each round of mending a surface takes cells in, or leaves them out."""
_JOGGLE = 1e-5
"""Points are moved this far to make their cells unique. Walls are measured on the true points."""


def entering(first: Floats, second: Floats, weight: Floats, other: Floats) -> Floats:
    """Return the scales at which the edges between weighted points enter."""
    lengths = np.linalg.norm(first - second, axis=-1)
    return np.maximum(lengths + weight + other, 2 * np.maximum(weight, other))


class Cells:
    """The cells of distinct points whose spread is about 1 or more, each with positive volume.

    `corners`, `beyond` and `walls` have four entries for each cell: a corner, the cell beyond the
    opposite face, and the scale from which that face is a wall. The cell `count` is the outside.
    """

    def __init__(self, points: Floats, weights: Floats) -> None:
        self.moved = points + np.random.default_rng(0).uniform(-_JOGGLE, _JOGGLE, points.shape)
        # A frame, with no five corners on a sphere, lets Qhull take a flat cloud too.
        frame = (2.0 * np.indices((2, 2, 2)).reshape(3, -1).T - 1) * np.linspace(8, 9, 8)[:, None]
        mesh = Delaunay(np.concatenate((self.moved, frame * (1 + np.abs(points).max()))))
        is_inner = (mesh.simplices < len(points)).all(axis=1)
        self.count = int(is_inner.sum())
        places = np.append(np.where(is_inner, np.cumsum(is_inner) - 1, self.count), self.count)
        self.corners, self.beyond = mesh.simplices[is_inner], places[mesh.neighbors[is_inner]]
        is_mirrored = np.linalg.det(self._sides()) < 0
        for table in (self.corners, self.beyond):
            table[is_mirrored] = table[is_mirrored][:, [1, 0, 2, 3]]
        self.walls = np.zeros(self.corners.shape)
        for pair in _EDGES:
            ends = self.corners[:, pair].T
            scales = entering(*points[ends], *weights[ends])
            for face in set(range(4)) - set(pair):
                np.maximum(self.walls[:, face], scales, out=self.walls[:, face])

    def _sides(self) -> Floats:
        return self.moved[self.corners[:, 1:]] - self.moved[self.corners[:, :1]]

    def _graph(self, first: Integers, second: Integers, values: Any = True) -> Any:
        ends = first.astype(np.int32), second.astype(np.int32)
        return coo_array((np.broadcast_to(values, len(first)), ends), shape=(self.count + 1,) * 2)

    def at(self, point: Floats) -> Integers:
        """Return the cells that hold a point."""
        offsets, near = self.moved - point, np.arange(self.count)
        for side in (*(offsets <= 0).T, *(offsets >= 0).T):
            near = near[side[self.corners[near]].any(axis=1)]
        return near[(np.linalg.det(offsets[self.corners[near][:, OUTWARDS]]) >= 0).all(axis=1)]

    def closing_scales(self, drains: Integers, latest: float) -> Floats:
        """Return the scale from which each cell's flood stays inside, or else `latest` at least.

        The cells in `drains` count as outside. That scale belongs to the narrowest face on the
        widest way out, and such ways lie in a maximum spanning tree.
        """
        count = self.count
        exits = np.where(self.beyond == count, self.walls, 0).max(axis=1, initial=0)
        exits[drains] = latest
        cells, faces = np.nonzero((self.beyond > np.arange(count)[:, None]) & (self.beyond < count))
        outer = np.flatnonzero(exits)
        first = np.concatenate((cells, outer))
        second = np.concatenate((self.beyond[cells, faces], np.full(len(outer), count)))
        widths = np.concatenate((self.walls[cells, faces], exits[outer]))
        tree = minimum_spanning_tree(self._graph(first, second, -widths)).tocoo()
        parents = breadth_first_order(tree, count, directed=False)[1]
        parents[parents < 0] = count
        closing = np.full(count + 1, np.inf)
        closing[np.where(parents[tree.row] == tree.col, tree.row, tree.col)] = -tree.data
        while (parents != count).any():
            closing, parents = np.minimum(closing, closing[parents]), parents[parents]
        return closing[:count]

    def floods(self, seeds: Integers, scale: float, closing: Floats) -> Iterator[Flags]:
        """Yield the cells of each flood from these `seeds` that stays inside, the smallest first.

        Walls as large as `scale` cut the corners of a void, so each flood also takes the closed
        floods that *lean* on it. A cell leans on the one beyond a face if the centre of its empty
        sphere lies beyond that face, which makes it part of the same empty space.
        """
        cells, faces = np.nonzero((self.walls > scale) & (self.beyond < self.count))
        passages = self._graph(cells, self.beyond[cells, faces])
        labels = connected_components(passages, directed=False)[1][:-1]
        is_closed = closing <= scale
        cells, faces = np.nonzero(self._leaning() & (self.beyond < self.count) & is_closed[:, None])
        sizes, chosen = np.bincount(labels), np.unique(labels[seeds[is_closed[seeds]]])
        for label in chosen[np.argsort(sizes[chosen], kind="stable")]:
            flood = np.flatnonzero(labels == label)
            first = np.concatenate((self.beyond[cells, faces], np.full(len(flood), self.count)))
            leaning = self._graph(first, np.concatenate((cells, flood)))
            reached = breadth_first_order(leaning, self.count, return_predecessors=False)[1:]
            is_taken = np.bincount(labels[reached], minlength=len(sizes)) == sizes
            yield self._unpinched(is_taken[labels], scale)

    def _unpinched(self, inside: Flags, scale: float) -> Flags:
        """Try to leave only two faces on each edge, which is what a viewer calls watertight.

        A cell that has four walls is a tetrahedron of the Rips complex, so it may change sides.
        Round each pinch such cells are taken in, and if that fails they are left out.
        """
        is_filled, order = self.walls.max(axis=1) <= scale, len(self.moved)
        best, fewest, inside = inside, np.inf, inside.copy()
        for side in _SIDES:
            faces = np.sort(self.boundary(inside)[0]).astype(np.int64)
            edges = faces[:, [0, 0, 1]] * order + faces[:, [1, 2, 2]]
            keys, counts = np.unique(edges, return_counts=True)
            pinches = keys[counts > 2]
            if len(pinches) < fewest:
                best, fewest = inside.copy(), len(pinches)
            if not fewest:
                break
            is_end = np.isin(np.arange(order), np.divmod(pinches, order))
            near = np.flatnonzero(is_filled & (is_end[self.corners].sum(axis=1) > 1))
            pairs = np.sort(self.corners[near]).astype(np.int64)[:, _EDGES]
            inside[near[np.isin(pairs @ [order, 1], pinches).any(axis=1)]] = side
        return best

    def _leaning(self) -> Flags:
        """Return where the barycentric coordinates of each circumcentre are negative."""
        sides = self._sides()
        normals = np.cross(np.roll(sides, -1, axis=1), np.roll(sides, -2, axis=1))
        centres = np.einsum("cij,cij,cik->ck", sides, sides, normals)
        shares = np.einsum("cik,ck->ci", normals, centres)
        whole = 2 * np.einsum("ck,ck->c", sides[:, 0], normals[:, 0]) ** 2
        return np.column_stack((whole - shares.sum(axis=1), shares)) < 0

    def boundary(self, inside: Flags) -> tuple[Integers, float]:
        """Return the faces round some cells, turned outwards, and the scale when all are walls."""
        is_face = ~np.append(inside, False)[self.beyond[inside]]
        faces, walls = self.corners[inside][:, OUTWARDS][is_face], self.walls[inside][is_face]
        return faces, walls.max(initial=0)
