"""Small seeded clouds of the kinds that break towers."""

import numpy as np

SQUARE = np.array([[0.0, 0], [3, 0], [3, 3], [0, 3]])


def awkward_cloud(seed, dimension, count):
    """By turns: uniform, a grid with ties and duplicates, a sphere, clusters at many scales."""
    random = np.random.default_rng(seed)
    kind = seed % 4
    if kind == 0:
        return random.random((count, dimension))
    if kind == 1:
        return random.integers(0, max(3, 12 // dimension), (count, dimension)) / 4
    points = random.standard_normal((count, dimension))
    points[:, 3:] *= 0.1
    points /= np.linalg.norm(points, axis=1)[:, None]
    if kind == 2:
        return points
    cluster = random.integers(0, 3, count)
    return points * 100.0 ** -cluster[:, None] + 3 * random.random((3, dimension))[cluster]
