"""Seeded point clouds of known shape, as float64 arrays of shape (n, d).

In each, `noise` is the standard deviation of Gaussian noise added to every coordinate.

>>> torus(100, seed=1).shape
(100, 3)
"""

import numpy as np

from . import checks
from .arrays import Floats

__all__ = ["circle", "clusters", "cube", "sphere", "torus"]


def circle(n: int = 1000, *, radius: float = 1.0, noise: float = 0.0, seed: int = 0) -> Floats:
    """Return n uniform points on a circle in the plane. Betti numbers 1, 1."""
    return sphere(n, dimension=1, radius=radius, noise=noise, seed=seed)


def sphere(
    n: int = 1000, *, dimension: int = 2, radius: float = 1.0, noise: float = 0.0, seed: int = 0
) -> Floats:
    """Return n uniform points on the sphere of that dimension, in one dimension more."""
    random = _generator(n, seed)
    points = random.standard_normal((n, checks.whole_number("dimension", dimension) + 1))
    points *= checks.positive_number("radius", radius) / np.linalg.norm(points, axis=1)[:, None]
    return _blur(points, noise, random)


def torus(n: int = 1000, *, noise: float = 0.0, seed: int = 0) -> Floats:
    """Return n points with uniform angles on the torus of radii 2 and 1. Betti numbers 1, 2, 1."""
    random = _generator(n, seed)
    around, across = random.uniform(0, 2 * np.pi, (2, n))
    ring = 2 + np.cos(across)
    points = np.column_stack((ring * np.cos(around), ring * np.sin(around), np.sin(across)))
    return _blur(points, noise, random)


def cube(n: int = 1000, *, dimension: int = 3, seed: int = 0) -> Floats:
    """Return n uniform points in the solid unit cube."""
    return _generator(n, seed).random((n, checks.whole_number("dimension", dimension, least=1)))


def clusters(n: int = 1000, *, count: int = 8, ratio: float = 10.0, seed: int = 0) -> Floats:
    """Return n points in `count` squares, each `ratio` times smaller and nearer the origin."""
    random = _generator(n, seed)
    ranks = np.arange(n) % checks.whole_number("count", count, least=1)
    return (1 + random.random((n, 2))) * (checks.positive_number("ratio", ratio) ** -ranks)[:, None]


def _generator(n: int, seed: int) -> np.random.Generator:
    checks.whole_number("n", n)
    return np.random.default_rng(checks.whole_number("seed", seed))


def _blur(points: Floats, noise: float, random: np.random.Generator) -> Floats:
    if noise != 0:
        points += random.normal(0, checks.positive_number("noise", noise), points.shape)
    return points
