"""Clouds with loops whose exact barcodes can be had, and checks of a hole from the definitions."""

import gudhi
import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.spatial.transform import Rotation

from .metrics import box_matrix
from .rips import tree_bars

KINDS = "ring gap torus sheet grid twins solid rotations cells".split()  # noqa: SIM905


def looped_cloud(kind, count, random):
    """The grid and the cells have ties, twins die together, and the rotations' loop is torsion."""
    u, v = random.uniform(0, 2 * np.pi, (2, count))
    noise = random.normal(0, random.choice([0.01, 0.1]), (count, 2))
    if kind in ("ring", "gap"):
        u *= 1 if kind == "ring" else random.uniform(0.75, 0.9)
        return np.column_stack((np.cos(u), random.uniform(0.5, 1) * np.sin(u))) + noise
    if kind == "torus":
        return np.column_stack(
            (np.cos(u), np.sin(u), np.cos(v), np.sin(v) * random.uniform(0.8, 1))
        )
    if kind == "twins":
        turns = np.arange(count // 3) * 2 * np.pi / (count // 3)
        circle = np.round(np.column_stack((np.cos(turns), np.sin(turns))) * 64) / 64
        return np.vstack([circle + [shift, 0] for shift in (0, 2, 5)])
    if kind == "rotations":
        return Rotation.from_quat(random.normal(size=(count, 4))).as_matrix().reshape(-1, 9)
    if kind == "solid":
        return 3 * random.random((count, random.integers(2, 4)))
    points = random.uniform(0, 3, (2 * count, 2))
    if kind == "grid":
        points = np.floor(points * 4) / 4
    if kind == "cells":
        points = np.indices((12, 12)).reshape(2, -1).T / 4
        return points[((points * 4) % 4 == 0).any(axis=1)]
    for centre in random.uniform(0.5, 2.5, (3, 2)):
        points = points[np.linalg.norm(points - centre, axis=1) > random.uniform(0.3, 0.7)]
    return points[:count]


def random_case(seed, count):
    """A cloud, the arguments of a call, and the values of its vertices and edges as a matrix."""
    random = np.random.default_rng(seed)
    points = looped_cloud(KINDS[seed % len(KINDS)], count, random)
    if random.random() < 0.2:
        points = np.vstack((points, points[::7]))
    p = random.choice([2, 2, 2, 1, np.inf, 3])
    options = {"metric": "minkowski", "p": p, "epsilon": random.choice([0.5, 1, 1, 2, 4])}
    options["homology_coeff_field"] = int(random.choice([2, 3, 11]))
    if random.random() < 0.2:
        options["boxsize"] = 3
    matrix = box_matrix(points, options.get("boxsize", 0), p)
    if random.random() < 0.3:
        weights = np.sqrt((np.sort(matrix)[:, :4] ** 2).mean(axis=1))
        options["weights"] = weights = random.choice([weights, 0.2 * random.random(len(points))])
        pairs = np.broadcast_arrays(weights, weights[:, None])
        matrix = np.maximum(matrix + sum(pairs), 2 * np.maximum(*pairs))
    if random.random() < 0.25:
        options[random.choice(["min_scale", "max_scale"])] = random.uniform(0.3, 1.3)
    return points, options, matrix


def flag_tree(matrix, scale=np.inf):
    return gudhi.SimplexTree.create_from_array(matrix, scale)


def exact_loops(matrix, field=11, max_scale=np.inf):
    tree = flag_tree(matrix, max_scale)
    tree.collapse_edges(2)
    tree.expansion(2)
    return tree_bars(tree, 1, field)[1]


def are_true(holes, exact):
    """Whether each hole that has bounds has an exact bar of its own within them."""
    bounds = [(hole.birth_bounds, hole.death_bounds) for hole in holes if hole.death_bounds]
    lows, highs = np.reshape(bounds, (-1, 1, 2, 2)).transpose(3, 0, 1, 2)
    allowed = ((lows <= exact) & (exact <= highs)).all(axis=2)
    return bool((maximum_bipartite_matching(csr_matrix(allowed), "column") >= 0).all())


def bounds_nothing(hole, matrix, field=11):
    """Whether a loop is a cycle at its scale, and a disc glued along it would end a bar there."""
    rows, size = hole.rows.tolist(), len(matrix)
    if matrix[rows, np.roll(rows, 1)].max() > hole.scale * (1 + 1e-9):
        return False
    tree = flag_tree(matrix, hole.scale * (1 + 1e-9))
    tree.expansion(2)
    late, centre = 2 * hole.scale + 1, size + len(rows)
    for at, row in enumerate(rows):  # a ring of new vertices beside the loop, and a cone on that
        beside, before = size + at, size + (at - 1) % len(rows)
        for triangle in (
            [row, rows[at - 1], beside],
            [rows[at - 1], beside, before],
            [centre, beside, before],
        ):
            tree.insert(triangle, late)
    return late in tree_bars(tree, 1, field)[1][:, 1]


def width(hole):
    """The upper bound on a death over the lower, less 1."""
    low, high = hole.death_bounds
    return 0.0 if low == high else high / low - 1


def pierced(count, dimension, holes, seed=0):
    """The unit square or cube, less a disc or a tunnel for each centre and radius."""
    points = np.random.default_rng(seed).random((count, dimension))
    for centre, radius in holes:
        points = points[np.linalg.norm(points[:, :2] - centre, axis=1) > radius]
    return points


def theta(seed, wall, count):
    """A circle with a sparse chord at x = `wall`, so that the older cycle goes round both parts."""
    random = np.random.default_rng(seed)
    turns = (np.arange(count) + random.random(count) / 2) * 2 * np.pi / count
    heights = (np.linspace(-1, 1, 16) + random.normal(0, 0.01, 16))[1:-1] * (1 - wall**2) ** 0.5
    chord = np.column_stack((np.full(14, wall), heights))
    return np.vstack((np.column_stack((np.cos(turns), np.sin(turns))), chord))
