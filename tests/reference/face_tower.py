"""The paper's faces, cubical tower and subdivisions, with every level written out.

A face is a tuple of intervals (low, high) of cell indices, with high - low either 0 or 1.
"""

import itertools
from typing import NamedTuple

import numpy as np

from .clouds import awkward_cloud
from .lattice_tower import cell_levels
from .telescope import reduce_cells, tower_bars


class Level(NamedTuple):
    side: float
    active: set
    secondary: set
    image: object
    """The cubical map from the level before, or None."""

    @property
    def faces(self):
        return self.active | self.secondary


def dimension(face):
    return sum(high - low for low, high in face)


def corners(face):
    return set(itertools.product(*map(set, face)))


def subfaces(face):
    return set(itertools.product(*({(a, a), (a, b), (b, b)} for a, b in face)))


def signed_facets(face):
    spanned = [axis for axis, (low, high) in enumerate(face) if low < high]
    return [
        ((*face[:axis], (end, end), *face[axis + 1 :]), sign * (-1) ** place)
        for place, axis in enumerate(spanned)
        for end, sign in zip(face[axis], (-1, 1), strict=True)
    ]


def is_spanned(face, cells):
    """The face holds an occupied cell, and no facet holds all of those."""
    held = corners(face) & cells
    return bool(held) and not any(held <= corners(facet) for facet, _ in signed_facets(face))


def face_levels(points, origin, side, shifts, secondary=True):
    levels = []
    for value, cells, parent in cell_levels(points, origin, side, shifts):
        stars = (itertools.product(*([(i - 1, i), (i, i), (i, i + 1)] for i in c)) for c in cells)
        active = {face for face in set().union(*stars) if is_spanned(face, cells)}
        closure = set().union(*map(subfaces, active)) if secondary else active

        def image(face, parent=parent):
            return tuple(zip(*map(parent, zip(*face, strict=True)), strict=True))

        levels.append(Level(value, active, closure - active, parent and image))
    return levels


def flags(faces, top):
    """The chains of up to top + 1 faces, as sorted tuples."""
    below = {face: (subfaces(face) - {face}) & faces for face in faces}
    layer, found = [(face,) for face in faces], []
    for size in range(top + 1):
        found += layer
        if size < top:
            layer = [(*chain, face) for chain in layer for face in below[chain[-1]]]
    return [tuple(sorted(chain)) for chain in found]


def subdivision_bars(levels, maxdim, field):
    """Bars in units of the cells' sides. Level 0 must have no edge, and stands for scale 0."""
    simplicial = [
        (level.side if level.image else 0.0, flags(level.faces, maxdim + 1), level.image)
        for level in levels
    ]
    return tower_bars(simplicial, maxdim, field)


def cubical_bars(levels, maxdim, field):
    """The same for the cubes, by a telescope with a full copy of every level."""
    cells, before = [], []
    for number, level in enumerate(levels):
        value = level.side if level.image else 0.0
        cubes = sorted((f for f in level.faces if dimension(f) <= maxdim + 1), key=dimension)
        for cube in cubes:
            boundary = {(number, facet): sign for facet, sign in signed_facets(cube)}
            cells.append(((number, cube), dimension(cube), value, boundary))
        for cube in before:
            boundary = {(number, "prism", facet): -sign for facet, sign in signed_facets(cube)}
            boundary[number - 1, cube] = -1
            if dimension(level.image(cube)) == dimension(cube):
                boundary[number, level.image(cube)] = 1
            cells.append(((number, "prism", cube), dimension(cube) + 1, value, boundary))
        before = [cube for cube in cubes if dimension(cube) <= maxdim]
    return reduce_cells(cells, maxdim, field)


def lattice_case(seed, dimension, count):
    """Return a cloud, and the origin, side and shifts of a lattice whose level 0 has no edge."""
    points = np.round(awkward_cloud(seed, dimension, count) * 16) / 16
    random = np.random.default_rng(seed)
    return points, (-random.random(dimension), 2.0**-5, random.integers(0, 2, (12, dimension)))
