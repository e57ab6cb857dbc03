"""How short the loops of `find_holes` are, how close their bounds, and what both cost."""

import time
import warnings
from unittest.mock import patch

import numpy as np

import gudhi_gridtower as gt
from tests.benchmarks.dense import noisy_torus_in_six
from tests.benchmarks.inputs import image_patches, real
from tests.benchmarks.strays import head_direction, strayed_torus, with_strays
from tests.benchmarks.tables import figure, header, row
from tests.reference.loops import are_true, pierced, width

FIVE = [((0.3, 0.3), 0.15), ((0.7, 0.7), 0.08), ((0.7, 0.3), 0.05), ((0.3, 0.7), 0.03)]
FIVE += [((0.5, 0.55), 0.015)]
EXACT = 1e-9


def timed(call, *arguments, **options):
    start = time.perf_counter()
    return call(*arguments, **options), time.perf_counter() - start


def beside_plain(points, count, **options):
    """Return the holes, and the seconds of a plain call, of `find_holes`, and of its placing."""
    from gudhi_gridtower.holes import loops

    gt.find_holes(points[:: len(points) // 3000 + 1], count, progress=False, **options)
    plain, placing = timed(gt.persistence, points, epsilon=1, progress=False, **options)[1], []

    def rims(longest, place=loops.rims):
        found, seconds = timed(place, longest)
        placing.append(seconds)
        return found

    with patch.object(loops, "rims", rims):
        holes, seconds = timed(gt.find_holes, points, count, progress=False, **options)
    return holes, plain, seconds, sum(placing)


def loop_lengths():
    header("Cloud", "Length over the true rim's", "Plain call", "Placing")
    ring = with_strays(gt.datasets.circle(10**5, noise=0.05), 0.01)
    for name, points, radii, options in [
        ("1e5 square, two holes", pierced(10**5, 2, FIVE[:2]), [0.15, 0.08], {}),
        ("1e6 square, five holes", pierced(10**6, 2, FIVE), [r for _, r in FIVE], {}),
        ("1e5 cube with a tunnel", pierced(10**5, 3, FIVE[:1]), [0.15], {}),
        ("1e5 torus", gt.datasets.torus(10**5), [1, 1], {}),
        ("1e5 noisy ring, 1% strays, `dtm`", ring, [1], {"dtm": 0.01}),
    ]:
        holes, plain, _, placing = beside_plain(points, len(radii), **options)
        shares = [hole.size / (2 * np.pi * r) for hole, r in zip(holes, radii, strict=True)]
        row(
            name,
            ", ".join(f"{s:.2f}" for s in shares),
            f"{figure(plain)} s",
            f"{figure(placing)} s",
        )


def gapped_ring(count):
    random = np.random.default_rng(0)
    turns = random.uniform(0, 2 * np.pi - 1.2, count)
    return np.column_stack((np.cos(turns), np.sin(turns))) + random.normal(0, 0.02, (count, 2))


def warped_torus(seed, count=50_000):
    random, points = np.random.default_rng(seed), gt.datasets.torus(count, noise=0.03, seed=seed)
    waves = np.sin(points @ random.normal(0, 0.6, (3, 3)) + random.uniform(0, 6, 3))
    return points * random.uniform(0.7, 1.4, 3) + 0.35 * waves


def wavy_sheet(seed, count=50_000):
    """A curved sheet with four holes of any size, anywhere."""
    random, holes = np.random.default_rng(seed), []
    while len(holes) < 4:
        radius = random.uniform(0.04, 0.15)
        centre = random.uniform(radius + 0.03, 0.97 - radius, 2)
        if all(np.linalg.norm(centre - other) > radius + size + 0.03 for other, size in holes):
            holes.append((centre, radius))
    x, y = pierced(count, 2, holes, seed).T
    return np.column_stack((x, y * random.uniform(0.7, 1), 0.15 * np.sin(5 * x) * np.cos(4 * y)))


def written(hole):
    if hole.death_bounds is None or hole.birth_bounds[1] > hole.birth * (1 + EXACT):
        return "no exact birth"
    return "exact" if width(hole) < EXACT else f"{width(hole):.1%}"


def loop_bounds():
    """Every birth is exact, unless a cell says otherwise."""
    header("Cloud", "Width of each death's bounds", "Time", "Against the plain call")
    shapes = {
        "noisy ellipse": (lambda count: gt.datasets.circle(count, noise=0.05) * [1, 0.6], 1),
        "ring with a gap": (gapped_ring, 1),
        "noisy torus": (lambda count: gt.datasets.torus(count, noise=0.1), 2),
    }
    cases = [
        (f"1e{power} {name}", make(10**power), count, {})
        for name, (make, count) in shapes.items()
        for power in (4, 5, 6)
    ]
    for name, points, count, options in [
        *cases,
        ("1e5 clean torus", gt.datasets.torus(10**5), 2, {}),
        ("Bunny", real("bunny"), 3, {}),
        ("Cyclo-octane", real("cyclo-octane"), 1, {}),
        ("Image patches, 15,000 × 8", image_patches(15_000), 1, {}),
        ("Head direction, `dtm=0.01`", head_direction()[0], 1, {"dtm": 0.01}),
        ("1e5 torus, 1% strays, `dtm=0.01`", strayed_torus(10**5), 2, {"dtm": 0.01}),
        ("5e4 noisy torus in R⁶", noisy_torus_in_six(50_000), 2, {}),
        ("1e5 periodic cube", gt.datasets.cube(10**5), 3, {"boxsize": 1}),
    ]:
        holes, plain, seconds, _ = beside_plain(points, count, **options)
        row(name, ", ".join(map(written, holes)), f"{figure(seconds)} s", figure(seconds / plain))
    header("Ten clouds of 50,000 points", "Loops", "Exact", "Within 5%", "Longest time")
    for name, make, count in (("Warped tori", warped_torus, 2), ("Sheets", wavy_sheet, 4)):
        runs = [timed(gt.find_holes, make(seed), count, progress=False) for seed in range(10)]
        widths = np.array([width(hole) for holes, _ in runs for hole in holes])
        slowest = max(seconds for _, seconds in runs)
        row(name, len(widths), sum(widths < EXACT), sum(widths < 0.05), f"{figure(slowest)} s")


def true_bounds(clouds=450):
    """Small clouds of every kind, treated as large ones, against GUDHI's exact barcode."""
    from tests.proving.cases import run_case

    with warnings.catch_warnings(action="ignore"):
        runs = [run_case(seed, 120)[:2] for seed in range(1000, 1000 + clouds)]
    proven = [hole for holes, _ in runs for hole in holes if hole.death_bounds]
    header("Clouds", "Loops with bounds", "Exact", "Clouds with a false bound")
    exact = sum(width(hole) < EXACT for hole in proven)
    row(clouds, len(proven), exact, sum(not are_true(*each) for each in runs))


SUITES = [loop_lengths, loop_bounds, true_bounds]
