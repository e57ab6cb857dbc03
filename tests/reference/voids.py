"""Clouds with cavities of known place, and what a void's surface must be by definition."""

from collections import Counter

import gudhi
import numpy as np

OCTAHEDRON = np.vstack((np.eye(3), -np.eye(3)))


def nearest(offsets, period):
    """Return the nearest images of offsets in a cubic box, which is open for None."""
    return offsets if period is None else offsets - period * np.rint(offsets / period)


def packing(side, balls, period=None, seed=0):
    """Return a jittered cubic grid of spacing 1, less some balls, each a centre and a radius."""
    points = np.indices((side,) * 3).reshape(3, -1).T
    points = points + np.random.default_rng(seed).uniform(-0.05, 0.05, points.shape)
    for centre, radius in balls:
        points = points[np.linalg.norm(nearest(points - centre, period), axis=1) > radius]
    return points


def is_closed(faces):
    """Whether each side of a face is also the side of another, run the other way."""
    sides = Counter(map(tuple, faces[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2).tolist()))
    return len(faces) > 0 and all(sides[b, a] == count for (a, b), count in sides.items())


def signed_volume(points, hole, period=None):
    """Return the volume inside a void's faces, which is positive if they are turned outwards."""
    return np.linalg.det(nearest(points[hole.faces] - hole.centre, period)).sum() / 6


def bounds_nothing(values, faces, scale):
    """Whether a cone on the faces ends a void of a matrix's flag complex, which must have them."""
    tree = gudhi.SimplexTree.create_from_array(np.where(values <= scale, 0.0, 2.0), 1)
    tree.expansion(3)
    assert all(tree.find(face) for face in faces.tolist())
    for face in faces.tolist():
        tree.insert([*face, len(values)], 1)
    tree.compute_persistence(persistence_dim_max=tree.dimension() < 3)
    return [0, 1] in tree.persistence_intervals_in_dimension(2).tolist()
