"""How close `sharpen` brings the longest bars, and at what cost."""

import os
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist
from scipy.stats import special_ortho_group

import gudhi_gridtower as gt
from tests.benchmarks.measure import measure
from tests.benchmarks.tables import figure, header, row, seconds

ROOT_3 = 3**0.5
CLOUDS = [
    ("cyclo-octane", "pointsCycloOctane.csv", 1, None),
    ("dragon", "dragon_vrip.ply.txt_2000_.txt", 2, 0.045),
]
"""With the dimension, and a scale past the last death at which the exact barcode may stop."""


def turned(name, count, noise):
    random = np.random.default_rng(0)
    if name == "flat torus":
        angles = random.uniform(0, 2 * np.pi, (count, 2))
        points = np.stack((np.cos(angles), np.sin(angles)), axis=2).reshape(-1, 4)
    else:
        points = getattr(gt.datasets, name)(count)
    points = points + random.normal(0, noise, points.shape)
    return points @ special_ortho_group.rvs(points.shape[1], random_state=1) + 17


def longest_deaths(bars, count):
    bars = np.asarray(bars)[np.isfinite(bars[:, 1])]
    return np.sort(bars[np.argsort(bars[:, 0] - bars[:, 1])[:count], 1])


def exact_loops(points):
    import redzed_tda

    return np.array(redzed_tda.rips(pdist(points), maxdim=1)[1])


def latest_deaths(points, count):
    """No loop dies later than the upper bound that `find_holes` proves."""
    return np.sort([hole.death_bounds[1] for hole in gt.find_holes(points, count, progress=False)])


def error(result, dimension, exact):
    if result.failure:
        return ""
    if len(result.bars[dimension]) < len(exact):
        return "100%"
    return f"{np.abs(longest_deaths(result.bars[dimension], len(exact)) / exact - 1).max():.1%}"


def long_bars(points, maxdim, **options):
    """Leave out the short bars, which are too many to hand back."""
    barcode = gt.persistence(points, maxdim, progress=False, **options)
    return [
        np.column_stack((bars, flags))[:9]
        for bars, flags in zip(barcode, barcode.sharpened, strict=True)
    ]


def long_sparse_bars(points, maxdim):
    from tests.benchmarks.methods import sparse_graph

    return [bars[np.argsort(bars[:, 0] - bars[:, 1])[:9]] for bars in sparse_graph(points, maxdim)]


def beside_blunt(case, source, maxdim, exact, sharpen, **options):
    """The last cell is the time beyond three plain calls, over the plain call on the 1e6 torus."""
    blunt = measure("long_bars", source, maxdim, epsilon=1, **options)
    sharp = measure("long_bars", source, maxdim, limit=600, sharpen=sharpen, **options)
    allowance = measure("long_bars", ("turned", "torus", 10**6, 0), maxdim, epsilon=1).seconds
    errors = (error(result, maxdim, exact) for result in (blunt, sharp))
    asked = np.concatenate([bars[:sharpen, 2] for bars in sharp.bars[1:]])
    ratios = "; ".join(figure(sharp[field] / blunt[field]) for field in range(2))
    used = f"{max(sharp.seconds - 3 * blunt.seconds, 0) / allowance:.0%}"
    row(
        f"{case}, H{maxdim}",
        *errors,
        f"{asked.sum():.0f} of {len(asked)}",
        seconds(sharp),
        ratios,
        used,
    )


def late(name, count):
    """A ring or a band with a gap of 90 degrees, or a bowl: their holes are born late."""
    if name == "bowl":
        points = gt.datasets.sphere(count)
        return points[points[:, 2] < 0.7]
    angles, heights = np.random.default_rng(0).uniform(0, [[1.5 * np.pi], [3]], (2, count))
    points = np.column_stack((np.cos(angles), np.sin(angles), heights * (name == "band")))
    return points @ special_ortho_group.rvs(3, random_state=1)


def sharpened_deaths():
    header(
        "Cloud",
        "Error at ε = 1",
        "Sharpened",
        "Finished",
        "Time",
        "Time; peak, against ε = 1",
        "Allowance",
    )
    for name, power, noise in (
        ("circle", 6, 0),
        ("torus", 6, 0),
        ("flat torus", 5, 0),
        ("torus", 5, 0.03),
    ):
        exact = latest_deaths(turned(name, 10**power, noise), 1 + ("torus" in name))
        case = f"1e{power} {name}" + f", noise {noise}" * (noise > 0)
        beside_blunt(case, ("turned", name, 10**power, noise), 1, exact, len(exact))
    for name, power, sharpen in (("ring", 6, 1), ("band", 5, 3)):
        exact = latest_deaths(late(name, 10**power), 1)
        beside_blunt(f"1e{power} {name} with a gap", ("late", name, 10**power), 1, exact, sharpen)
    beside_blunt("1e5 sphere", ("turned", "sphere", 10**5, 0), 2, [(8 / 3) ** 0.5], 1)
    beside_blunt("1e5 bowl", ("late", "bowl", 10**5), 2, [(8 / 3) ** 0.5], 1)
    beside_blunt("1e5 torus", ("turned", "torus", 10**5, 0), 2, [ROOT_3], 1)
    beside_blunt("1e5 periodic cube", ("cube", 10**5), 1, [1 / 3] * 3, 3, boxsize=1)
    for name, file, maxdim, cut in CLOUDS:
        points, field = published(file), {"homology_coeff_field": 2}
        if maxdim == 1:
            exact = exact_loops(points)
        else:
            exact = gt.exact_persistence(points, 2, max_scale=cut, **field)[2]
        beside_blunt(name, ("published", file), maxdim, longest_deaths(exact, 3), 8, **field)


def error_against_time():
    """Both loops of the 1e5 torus: born near 0, and dead at the root of 3."""
    source = ("torus", 10**5)
    header("Method", "Time", "Error in the deaths", "Later birth")
    for name, method, options in [
        ("ε = 1", "long_bars", {"epsilon": 1}),
        ("ε = 0.25", "long_bars", {"epsilon": 0.25}),
        ("`sharpen=2`", "long_bars", {"sharpen": 2}),
        ("GUDHI's sparse Rips, 0.5", "long_sparse_bars", {"limit": 100}),
        ("ripser.py, `n_perm=500`", "ripser_py", {"n_perm": 500}),
    ]:
        result, birth = measure(method, source, **options), ""
        if not result.failure:
            loops = result.bars[1]
            birth = figure(loops[np.argsort(loops[:, 0] - loops[:, 1])[:2], 0].max())
        row(name, seconds(result), error(result, 1, [ROOT_3] * 2), birth)


def published(file):
    return gt.read_points(Path(os.environ["GRIDTOWER_DATA"], "clouds", file))


INPUTS = {"turned": turned, "late": late, "published": published}
METHODS = [long_bars, long_sparse_bars]
SUITES = [sharpened_deaths, error_against_time]
