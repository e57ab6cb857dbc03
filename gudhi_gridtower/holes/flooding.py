"""The surface of a void in 3-space, by flooding Delaunay cells.

A triangle is a *wall* at the scale s if all its sides have entered by then. A flood starts in a
cell of the void, and passes every triangle that is no wall. If it stays inside, the walls that it
meets are a closed surface in the Rips complex at s, and its cells add up to the volume.

A *patch* is the cloud near the void, thinned, with the void at the origin and the void's death for
its unit. It grows until the flood stays inside.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay

from ..arrays import Flags, Floats, Integers
from ..runtime.child import run_capped
from ..runtime.work import Work
from .boxes import nearest_image
from .guaranteed import ROUNDING

_FINEST, _COARSEST = 1 / 16, 1 / 4
"""The side of the cubes that keep one point each. A sphere loses under 1% at the finest."""
_MOST_POINTS = 15_000
"""A patch is thinned further if it has more points than this."""
_QUICK_POINTS = 3000
_POINT_BYTES, _CELL_BYTES = 120, 700
_CELLS_A_POINT = 8
_JOGGLE = 1e-5
"""Points are moved this far to make their Delaunay cells unique. Lengths use the true points."""
_SCALES, _SPARE = 4, 1.3
"""A wall that has only just closed is full of pores, so it is also read up to this much later."""
_MOST_PROBES, _MOST_NEIGHBOURS = 20, 60
_OUTWARDS = np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]])
"""The face opposite each corner of a positive cell, anticlockwise when seen from outside."""


class Cloud(NamedTuple):
    """Points in 3-space, with a weight for each and a period for each axis; either may be 0."""

    points: Floats
    weights: Floats
    periods: Floats


class Surface(NamedTuple):
    """The `faces` round a void, as places in the cloud, and its deepest point, the `heart`.

    `corners` has the position of each corner, in the image of the box that holds the heart.
    """

    faces: Integers
    corners: Floats
    scale: float
    centre: Floats
    volume: float
    heart: Floats

    def holds(self, point: Floats) -> bool:
        """Whether the faces wind round a point, by the sum of their solid angles."""
        rays = self.corners - point
        rays /= np.linalg.norm(rays, axis=2, keepdims=True).clip(min=np.finfo(float).tiny)
        cosines = (rays * np.roll(rays, 1, axis=1)).sum(axis=(1, 2))
        return bool(np.arctan2(np.linalg.det(rays), 1 + cosines).sum() > math.pi)


class _Cells(NamedTuple):
    """Delaunay cells, each with 4 `corners`, and for the face opposite each corner, the cell
    `beyond` it and the scale at which it is a wall. The last place stands for the outside.

    The flood from a cell stays inside from the scale in `closing` on.
    """

    corners: Integers
    beyond: Integers
    walls: Floats
    closing: Floats
    seeds: Integers


def surface_of(
    cloud: Cloud, site: Floats, birth: float, death: float, is_cut: bool, taken: Floats, work: Work
) -> Surface | None:
    """Return the surface of the void that dies at `site`, at a scale between `birth` and `death`.

    If the bar `is_cut` short by `max_scale`, the site is where it is born. The surface holds none
    of the points in `taken`. It is proven to bound nothing at its scale, or else there is none.
    """
    work.require(len(cloud.points) * _POINT_BYTES, "the points round a void")
    offsets = nearest_image(cloud.points - site, cloud.periods) / death
    local = Cloud(offsets, cloud.weights / death, np.zeros(3))
    sinks = nearest_image(taken - site, cloud.periods) / death
    earliest = birth / death
    found = None
    for number, (patch, side) in enumerate(_patches(local)):
        points, weights = offsets[patch], local.weights[patch]
        work.require(len(patch) * _CELLS_A_POINT * _CELL_BYTES, "the cells round a void")

        def flood(points: Floats = points, weights: Floats = weights) -> Surface | None:
            return _flooded(points, weights, earliest, is_cut, sinks, local)

        surface = flood() if len(patch) < _QUICK_POINTS else run_capped(flood, "surface", work)
        if surface is not None:
            found = surface._replace(faces=patch[surface.faces])
        # A flood that leaves the patch may still be inside the void.
        expected = max(2 * earliest, 2 * local.weights[patch].min() + 3 * side)
        scale = found.scale if found else 1.0
        if (found and scale <= _good_scale(earliest)) or (number and scale <= expected):
            break
    return found and Surface(
        found.faces,
        site + death * found.corners,
        max(birth, death * found.scale * (1 + ROUNDING)),
        site + death * found.centre,
        found.volume * death * death * death,
        site + death * found.heart,
    )


def _good_scale(birth: float) -> float:
    """Return the scale at which a void is best seen, if it dies at 1."""
    return min(2 * birth, birth + (1 - birth) / 4)


def _patches(cloud: Cloud) -> Iterator[tuple[Integers, float]]:
    """Yield ever wider patches, with the side of the cubes that thinned them.

    A cube keeps the point that is lightest and nearest the void, so the lining stays.
    """
    distances = np.sqrt(np.einsum("ij,ij->i", cloud.points, cloud.points))
    distances[2 * cloud.weights >= 1] = np.inf  # not yet born when the void dies
    radius, side, count = 1.25, _FINEST, 0
    last = distances.max(initial=0, where=distances < np.inf)
    while radius < 2 * last or not count:
        patch = np.flatnonzero(distances <= radius)
        if radius >= last and len(patch) < 4:
            return
        radius *= 2
        if len(patch) <= max(count, 3):
            continue
        count = len(patch)
        patch = patch[np.argsort(distances[patch] + 2 * cloud.weights[patch], kind="stable")]
        patch = _thinned(cloud.points, patch, side)
        while len(patch) > _MOST_POINTS:
            side *= math.sqrt(2)
            if side > _COARSEST:
                return
            patch = _thinned(cloud.points, patch, side)
        if len(patch) >= 4:
            yield patch, side


def _thinned(points: Floats, places: Integers, side: float) -> Integers:
    """Return the first of `places` in each cube. Cubes 2**21 apart count as one, harmlessly."""
    cubes = np.floor(points[places] / side % 2**21).astype(np.int64)
    _, firsts = np.unique(cubes @ [1, 2**21, 2**42], return_index=True)
    return places[np.sort(firsts)]


def _flooded(
    points: Floats, weights: Floats, birth: float, is_cut: bool, sinks: Floats, cloud: Cloud
) -> Surface | None:
    """Return the surface in one patch of the `cloud`, if its flood stays inside before 1."""
    moved = points + np.random.default_rng(0).uniform(-_JOGGLE, _JOGGLE, points.shape)
    cells = _cells(moved, points, weights, is_cut, sinks)
    if not len(cells.seeds):
        return None
    closing = max(birth, cells.closing[cells.seeds].min())
    latest = max(_good_scale(birth), min(_SPARE * closing, _good_scale(closing)))
    scales = np.unique(np.linspace(closing, latest, _SCALES))
    floods = [list(_floods(cells, scale)) for scale in scales]
    for turn in range(len(floods[0])):
        surfaces = [_boundary(cells, each[turn], points) for each in floods if turn < len(each)]
        # Early, the flood seeps into the pores of a thick wall. Late, it stops short of a thin one.
        for surface in sorted(surfaces, key=_area_over_volume):
            heart = _uncovered(surface.heart, cloud, max(birth, surface.scale))
            if heart is not None:
                return surface._replace(heart=heart)
    return None


def _boundary(cells: _Cells, inside: Flags, points: Floats) -> Surface:
    """Return the surface of some cells, with their deepest centres as candidates for its heart."""
    is_face = ~np.append(inside, False)[cells.beyond[inside]]
    faces, corners = cells.corners[inside][:, _OUTWARDS][is_face], points[cells.corners[inside]]
    volumes, centres = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6, corners.mean(axis=1)
    depths = np.linalg.norm(corners - centres[:, None], axis=2).min(axis=1)
    deepest = centres[np.argsort(-depths, kind="stable")[:_MOST_PROBES]]
    volume, scale = max(volumes.sum(), ROUNDING), cells.walls[inside][is_face].max()
    return Surface(faces, points[faces], scale, volumes @ centres / volume, volume, deepest)


def _area_over_volume(surface: Surface) -> float:
    sides = surface.corners[:, 1:] - surface.corners[:, :1]
    return np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum() / 2 / surface.volume


def _entering(first: Floats, second: Floats, weight: Floats, other: Floats) -> Floats:
    """Return the scales at which edges between weighted points enter."""
    lengths = np.linalg.norm(first - second, axis=-1)
    return np.maximum(lengths + weight + other, 2 * np.maximum(weight, other))


def _cells(moved: Floats, points: Floats, weights: Floats, is_cut: bool, sinks: Floats) -> _Cells:
    """Triangulate a patch. Its seeds are the cells at the void's site that close before 1."""
    # A frame keeps the hull away from the points, where a flat one would have slivers.
    frame = 4 * (1 + np.abs(points).max()) * (2 * np.indices((2, 2, 2)).reshape(3, -1).T - 1.0)
    frame *= 1 + np.arange(8)[:, None] / 50
    mesh = Delaunay(np.concatenate((moved, frame)))
    is_inner = (mesh.simplices < len(points)).all(axis=1)
    count = np.count_nonzero(is_inner)
    places = np.append(np.where(is_inner, np.cumsum(is_inner) - 1, count), count)
    corners, beyond = mesh.simplices[is_inner], places[mesh.neighbors[is_inner]]
    is_mirrored = np.linalg.det(moved[corners[:, 1:]] - moved[corners[:, :1]]) < 0
    for table in (corners, beyond):
        table[is_mirrored] = table[is_mirrored][:, [1, 0, 2, 3]]
    walls = np.zeros(corners.shape)
    for pair in combinations(range(4), 2):
        ends = corners[:, pair].T
        entering = _entering(*points[ends], *weights[ends])
        for face in set(range(4)) - set(pair):
            np.maximum(walls[:, face], entering, out=walls[:, face])
    drains = [_cell_at(moved, corners, sink) for sink in sinks]
    closing = _closing_scales(beyond, walls, np.concatenate([np.arange(0), *drains]))
    if is_cut:
        seeds = np.flatnonzero((np.linalg.norm(points, axis=1)[corners] <= 1).any(axis=1))
        seeds = seeds[walls[seeds].max(axis=1) > 1]
    else:
        seeds = _cell_at(moved, corners, np.zeros(3))
    return _Cells(corners, beyond, walls, closing, seeds[closing[seeds] < 1 - 2 * ROUNDING])


def _cell_at(points: Floats, corners: Integers, point: Floats) -> Integers:
    """Return the positive cells that hold a point."""
    offsets, near = points - point, np.arange(len(corners))
    for side in (*(offsets <= 0).T, *(offsets >= 0).T):
        near = near[side[corners[near]].any(axis=1)]
    return near[(np.linalg.det(offsets[corners[near][:, _OUTWARDS]]) >= 0).all(axis=1)]


def _closing_scales(beyond: Integers, walls: Floats, drains: Integers) -> Floats:
    """Return, for each cell, the least scale at which its flood reaches no drain, nor the outside.

    That is the narrowest face on the widest way out, and such ways lie in a maximum spanning tree.
    """
    count = len(beyond)
    exits = np.where(beyond == count, walls, 0).max(axis=1, initial=0)
    exits[drains] = 1
    cells, faces = np.nonzero((beyond > np.arange(count)[:, None]) & (beyond < count))
    outer = np.flatnonzero(exits)
    first = np.concatenate((cells, outer))
    second = np.concatenate((beyond[cells, faces], np.full(len(outer), count)))
    widths = np.concatenate((walls[cells, faces], exits[outer]))
    ends = first.astype(np.int32), second.astype(np.int32)
    tree = minimum_spanning_tree(coo_array((-widths, ends), shape=(count + 1,) * 2)).tocoo()
    parents = breadth_first_order(tree, count, directed=False)[1]
    parents[parents < 0] = count
    closing = np.full(count + 1, np.inf)
    closing[np.where(parents[tree.row] == tree.col, tree.row, tree.col)] = -tree.data
    while (parents != count).any():
        closing, parents = np.minimum(closing, closing[parents]), parents[parents]
    return closing[:count]


def _floods(cells: _Cells, scale: float) -> Iterator[Flags]:
    """Yield the cells of each flood from a seed that stays inside, the smallest first."""
    count = len(cells.corners)
    first, faces = np.nonzero((cells.walls > scale) & (cells.beyond < count))
    passages = np.ones(len(first), np.bool_), (first, cells.beyond[first, faces])
    _, labels = connected_components(coo_array(passages, shape=(count, count)), directed=False)
    floods = np.unique(labels[cells.seeds[cells.closing[cells.seeds] <= scale]])
    for label in floods[np.argsort(np.bincount(labels)[floods], kind="stable")]:
        yield labels == label


def _uncovered(probes: Floats, cloud: Cloud, scale: float) -> Floats | None:
    """Return one of the `probes` that no tetrahedron of the Rips complex covers, or None.

    The surface winds round that point, so any chain that it bounds would have to cover it. By
    Jung's theorem, a tetrahedron has a corner within sqrt(3 / 8) of its longest side of each point
    that it covers. If some points are that near, the tetrahedra on them are tried one by one.
    """
    scale *= 1 + 2 * ROUNDING
    is_born = 2 * cloud.weights <= scale
    for probe in probes:
        offsets = cloud.points - probe
        distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        near = np.flatnonzero(is_born & (distances + cloud.weights <= scale))
        longest = scale - 2 * cloud.weights[near].min(initial=scale / 2)
        if distances[near].min(initial=np.inf) > math.sqrt(3 / 8) * longest:
            return probe
        if len(near) <= _MOST_NEIGHBOURS:
            points, weights = offsets[near], cloud.weights[near]
            joined = np.triu(
                _entering(points[:, None], points, weights[:, None], weights) <= scale, 1
            )
            cliques = np.argwhere(joined)
            for _ in range(2):
                owners, added = np.nonzero(joined[cliques].all(axis=1))
                cliques = np.column_stack((cliques[owners], added))
            sides = np.linalg.det(points[cliques[:, _OUTWARDS]])
            if ((sides.min(axis=1) < -ROUNDING) & (sides.max(axis=1) > ROUNDING)).all():
                return probe
    return None
