"""The flag tower of a lattice, with every level's complex written out."""

import numpy as np

from .telescope import cliques, tower_bars


def touch(first, second):
    return all(abs(a - b) <= 1 for a, b in zip(first, second, strict=True))


def cell_levels(points, origin, side, shifts):
    """Yield (side, cells, map from the level before) until all cells touch."""
    cells = {tuple(row) for row in np.floor((points - origin) / side).astype(int).tolist()}
    parent = None
    for shift in np.asarray(shifts).tolist():
        yield side, cells, parent
        if all(touch(a, b) for a in cells for b in cells):
            return

        def parent(cell, shift=shift):
            return tuple((index + bit) >> 1 for index, bit in zip(cell, shift, strict=True))

        side, cells = 2 * side, set(map(parent, cells))
    raise AssertionError("too few shifts")


def flag_bars(points, origin, side, shifts, maxdim, field):
    """Bars in units of the cells' sides. Level 0 must have no edge, and stands for scale 0."""
    levels = [
        (value if parent else 0.0, cliques(cells, touch, maxdim + 1), parent)
        for value, cells, parent in cell_levels(points, origin, side, shifts)
    ]
    return tower_bars(levels, maxdim, field)
