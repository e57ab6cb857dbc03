"""The volumes and the centres of known voids, and what placing them adds to their bars."""

import time
import warnings
from unittest import mock

import numpy as np

import gudhi_gridtower as gt
from gudhi_gridtower.sharpening import rounds
from tests.benchmarks.measure import measure
from tests.benchmarks.tables import cost, figure, header, row
from tests.benchmarks.targets import ours
from tests.reference.voids import is_closed, nearest, packing, signed_volume

SIDE = 47
RADII = (6, 5, 4, 3, 2.5)
CENTRES = {
    None: [(10, 10, 10), (34, 12, 30), (12, 33, 32), (33, 34, 10), (23, 23, 40)],
    SIDE: [(0, 10, 46.5), (34, 0, 30), (12, 33, 20), (22, 23, 10), (46, 46, 46)],
}
"""By the period of the box. In the periodic one, three of the balls cross its walls."""
ELLIPSOID = (1.5, 1, 0.7)


def five_spheres(count):
    points = gt.datasets.sphere(count)
    ranks = np.arange(count)[:, None] % 5
    return points * (1 - ranks / 10) + ranks * [3, 0, 0]


def cut_packing(period):
    return packing(SIDE, zip(CENTRES[period], RADII, strict=True), period)


def five_voids(points, maxdim, boxsize=None):
    """Return the holes, and the seconds that `find_holes` spends on all but the sharpened bars."""
    sharpen, spent = rounds.sharpen, []

    def timed(*arguments, **keywords):
        start = time.perf_counter()
        found = sharpen(*arguments, **keywords)
        spent.append(time.perf_counter() - start)
        return found

    start = time.perf_counter()
    with mock.patch.object(rounds, "sharpen", timed):
        holes = gt.find_holes(points, 5, 2, boxsize=boxsize)
    return [holes, time.perf_counter() - start - sum(spent)]


def volumes(count):
    header("Void", "True volume", "Found", "Error", "Closed, and turned outwards")
    sphere = gt.datasets.sphere(count)
    for name, points, volume in (
        ("Sphere", sphere, 4 / 3 * np.pi),
        ("Ellipsoid", sphere * ELLIPSOID, 4 / 3 * np.pi * np.prod(ELLIPSOID)),
        ("Torus", gt.datasets.torus(count), 4 * np.pi**2),
    ):
        (hole,) = gt.find_holes(points, 1, 2, progress=False)
        is_sound = is_closed(hole.faces) and np.isclose(signed_volume(points, hole), hole.size)
        sizes = f"{volume:.4g}", f"{hole.size:.4g}", f"{hole.size / volume - 1:.1%}"
        row(f"{name}, {count:,} points", *sizes, "yes" if is_sound else "NO")


def voids(count=20_000):
    """The time of placing includes the checks, the tree, and opening a box: all but the bars."""
    with warnings.catch_warnings(action="ignore"):
        volumes(count)
    header("Packing less five balls", "Cavities found", "Worst centre, in spacings")
    cases = {"1e6 points on five spheres": (("five spheres", 10**6), None)}
    for name, period in (("1e5 atoms, open", None), ("1e5 atoms, periodic", SIDE)):
        cases[name] = ("cut packing", period), period
        holes, _ = measure("five_voids", ("cut packing", period), boxsize=period).bars
        centres = np.array([hole.centre for hole in holes if is_closed(hole.faces)])
        offsets = nearest(centres - np.array(CENTRES[period])[:, None], period)
        errors = np.linalg.norm(offsets, axis=2).min(axis=1)
        row(name, f"{np.count_nonzero(errors < 0.5)} of 5", figure(errors.max()))
    header("Five voids", "Plain call, ε = 1", "`find_holes`", "Of that, placing", "In plain calls")
    for name, (source, period) in cases.items():
        plain = ours(source, 2, epsilon=1, boxsize=period)
        whole = measure("five_voids", source, boxsize=period)
        placing = whole.bars[1] if whole.bars else np.nan
        cells = f"{figure(placing)} s", f"{figure(placing / plain.seconds)} ×"
        row(name, cost(plain), cost(whole), *cells)


INPUTS = {"five spheres": five_spheres, "cut packing": cut_packing}
METHODS = [five_voids]
SUITES = [voids]
