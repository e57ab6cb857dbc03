"""The surface of a void in 3-space: the walls round a flood of the `Cells` near it.

The work is done with the void at the origin, and its death for the unit of length. A *patch* is the
cloud near the origin, thinned. It grows until the flood stays inside.
"""

import math
from collections.abc import Iterator
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from scipy.spatial import QhullError

from ..arrays import Floats, Integers
from ..runtime.child import run_capped
from ..runtime.work import Work
from .boxes import nearest_image
from .cells import OUTWARDS, Cells, entering
from .guaranteed import ROUNDING

_FINEST, _COARSEST = 1 / 16, 1 / 4
"""The side of the cubes that keep one point each. A sphere loses under 1% at the finest."""
_MOST_POINTS = 15_000
"""A patch with more points is thinned further."""
_QUICK_POINTS = 2000
"""A patch with more is flooded in a child process, where Qhull can be capped and interrupted."""
_CLOUD_BYTES, _PATCH_BYTES = 120, 5000
"""For each point."""
_SPARE = 1.3
"""A wall that has only just closed is full of pores, so it is read this much later."""
_DELAY, _NECK = 1.25, 0.75
"""A flood that closes within so many births, or below this scale, has met a true wall."""
_NEAR_WALL = 0.4
"""A surface that reaches this share of a period from its site may have been cut short."""
_MOST_PROBES, _MOST_NEIGHBOURS, _MOST_CLIQUES = 20, 400, 50_000
"""The limits of the search for a point that nothing covers."""


class Cloud(NamedTuple):
    """Points in 3-space, with a weight for each and a period for each axis; either may be 0."""

    points: Floats
    weights: Floats
    periods: Floats


class Void(NamedTuple):
    """A bar that dies at `site`. If it `is_cut` short by `max_scale`, it is born there.

    The points in `taken` lie in other voids.
    """

    birth: float
    death: float
    is_cut: bool
    site: Floats
    taken: Floats


class Surface(NamedTuple):
    """The `faces` round a void, as places in the cloud. Nothing covers its `heart` at its `scale`.

    `corners` has the positions of the faces, in the image of the box that holds the void's site.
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


def surface_of(void: Void, cloud: Cloud, work: Work) -> Surface | None:
    """Return a surface that is proven to bound nothing at its scale, if one is found."""
    work.require(len(cloud.points) * _CLOUD_BYTES, "the points round a void")
    surface = _surface_near(void.site, void, cloud, work)
    if surface and cloud.periods.any():
        reach = abs(surface.corners - void.site).max(axis=(0, 1))
        if ((reach > _NEAR_WALL * cloud.periods) & (cloud.periods > 0)).any():
            return _surface_near(surface.centre, void, cloud, work) or surface
    return surface


def _surface_near(middle: Floats, void: Void, cloud: Cloud, work: Work) -> Surface | None:
    """Look for a surface among the images of the points that are nearest to `middle`."""
    site, unit = void.site, void.death
    points, taken = (
        (nearest_image(each - middle, cloud.periods) + (middle - site)) / unit
        for each in (cloud.points, void.taken)
    )
    scaled = Void(void.birth / unit, 1, void.is_cut, np.zeros(3), taken)
    found = _widest(scaled, Cloud(points, cloud.weights / unit, np.zeros(3)), work)
    return found and Surface(
        found.faces,
        site + unit * found.corners,
        max(void.birth, unit * found.scale * (1 + ROUNDING)),
        site + unit * found.centre,
        found.volume * unit * unit * unit,
        site + unit * found.heart,
    )


def _widest(void: Void, cloud: Cloud, work: Work) -> Surface | None:
    """Return the surface in the patch where the flood closes first, since it has room there.

    A flood that closes late may have left the patch inside a long void. But thinning, and the
    choice of Delaunay's triangles, delay it a little too, and then a wider patch changes nothing.
    """
    found, before = None, math.nan
    for patch, side in _patches(cloud):
        work.require(len(patch) * _PATCH_BYTES, "the cells round a void")
        task = partial(_flooded, void, cloud, patch)
        closing, surface = task() if len(patch) < _QUICK_POINTS else run_capped(task, "void", work)
        is_same = closing > 0.98 * before
        found, before = (found or surface) if is_same else (surface or found), closing
        is_prompt = closing <= max(_good_scale(void.birth), min(void.birth + 3 * side, 0.5))
        is_final = is_same and min(closing, 1) <= max(_NECK, _DELAY * void.birth)
        if (is_prompt or is_final) and (found or not void.is_cut):
            break
    return found


def _good_scale(birth: float) -> float:
    """Return the scale at which a void is best seen, if it dies at 1."""
    return min(2 * birth, birth + (1 - birth) / 4)


def _patches(cloud: Cloud) -> Iterator[tuple[Integers, float]]:
    """Yield ever wider patches, each with the side of the cubes that thinned it.

    A cube keeps the point that is lightest and nearest the void, so that the lining stays.
    """
    distances = np.sqrt(np.einsum("ij,ij->i", cloud.points, cloud.points))
    distances[2 * cloud.weights >= 1] = np.inf  # not yet born when the void dies
    radius, side, count, total = 1.25, _FINEST, 3, np.count_nonzero(distances < np.inf)
    while count < total:
        patch: Integers = np.flatnonzero(distances < radius)
        radius *= 2
        if len(patch) > count:
            count = len(patch)
            patch = patch[np.argsort(distances[patch] + 2 * cloud.weights[patch], kind="stable")]
            while len(patch := _thinned(cloud.points, patch, side)) > _MOST_POINTS:
                if (side := side * math.sqrt(2)) > _COARSEST:
                    return
            yield patch, side


def _thinned(points: Floats, places: Integers, side: float) -> Integers:
    """Return the first of `places` in each cube. Cubes 2**20 apart count as one, harmlessly."""
    cubes = np.floor(points[places] / side % 2**20).astype(np.int64)
    _, firsts = np.unique(cubes @ [1, 2**21, 2**42], return_index=True)
    return places[np.sort(firsts)]


def _flooded(void: Void, cloud: Cloud, patch: Integers) -> tuple[float, Surface | None]:
    """Return the scale from which the void's flood stays inside a patch, and a surface if any."""
    points = cloud.points[patch]
    try:
        cells = Cells(points, cloud.weights[patch])
    except QhullError as error:
        if "insufficient memory" in str(error):
            raise MemoryError from None
        return math.inf, None
    closing = cells.closing_scales(np.concatenate([np.arange(0), *map(cells.at, void.taken)]), 1)
    seeds = cells.at(void.site)
    if void.is_cut:
        is_near = (np.linalg.norm(points, axis=1)[cells.corners] <= 1).any(axis=1)
        seeds = np.flatnonzero(is_near & (cells.walls.max(axis=1, initial=0) > 1))
    earliest = max(void.birth, closing[seeds].min(initial=math.inf))
    if earliest >= 1 - 4 * ROUNDING:
        return earliest, None
    best = max(_good_scale(void.birth), min(_SPARE * earliest, _good_scale(earliest)))
    for scale in (best, earliest):
        for inside in cells.floods(seeds, scale, closing):
            faces, latest = cells.boundary(inside)
            corners = points[cells.corners[inside]]
            volumes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
            centres, volume = corners.mean(axis=1), volumes.sum()
            depths = np.linalg.norm(corners - centres[:, None], axis=2).min(axis=1)
            for place in np.argsort(-depths * (volumes > ROUNDING), kind="stable")[:_MOST_PROBES]:
                heart = centres[place]
                if volume > ROUNDING and _is_uncovered(heart, cloud, max(void.birth, latest)):
                    centre = volumes @ centres / volume
                    surface = Surface(patch[faces], points[faces], latest, centre, volume, heart)
                    if surface.holds(heart):
                        return earliest, surface
    return earliest, None


def _is_uncovered(point: Floats, cloud: Cloud, scale: float) -> bool:
    """Whether it is proven that no tetrahedron of the Rips complex covers a point.

    A surface that winds round such a point bounds nothing, since a chain that it bounded would
    cover the point. By Jung's theorem, a tetrahedron has a corner within sqrt(3 / 8) of its longest
    side of each point that it covers. If points are that near, their tetrahedra are tried in turn.
    """
    scale *= 1 + 2 * ROUNDING
    offsets = cloud.points - point
    distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    near = np.flatnonzero(np.maximum(distances, cloud.weights) + cloud.weights <= scale)
    least = cloud.weights[near].min(initial=scale)
    near = near[distances[near] + cloud.weights[near] + least <= scale]
    if len(near) < 4 or distances[near].min() > math.sqrt(3 / 8) * (scale - 2 * least):
        return True
    near = near[np.argsort(cloud.weights[near])]
    near = near[np.unique(offsets[near], axis=0, return_index=True)[1]]
    if len(near) > _MOST_NEIGHBOURS:
        return False
    points, weights = offsets[near], cloud.weights[near]
    joined = np.triu(entering(points[:, None], points, weights[:, None], weights) <= scale, 1)
    cliques = np.argwhere(joined)
    for _ in range(2):
        extensions = reduce(np.logical_and, (joined[corner] for corner in cliques.T))
        if np.count_nonzero(extensions) > _MOST_CLIQUES:
            return False
        owners, added = np.nonzero(extensions)
        cliques = np.column_stack((cliques[owners], added))
    sides = np.linalg.det(points[cliques[:, OUTWARDS]])
    is_beside = (sides.min(axis=1) < -ROUNDING) & (sides.max(axis=1) > ROUNDING)
    is_flat = abs(sides).max(axis=1) < ROUNDING / 1000  # so it covers no volume round the point
    return bool((is_beside | is_flat).all())
