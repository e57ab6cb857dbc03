"""Dense towers against the exact barcode, and this code against an earlier release."""

import time
from unittest.mock import patch

import numpy as np

import gudhi_gridtower as gt
from gudhi_gridtower.runtime.work import Work
from tests.benchmarks.measure import measure
from tests.benchmarks.tables import cost, header, memory, row, times
from tests.benchmarks.targets import BUNNY, MILLION, TENTH, ours

SMALL = {
    "Dragon": ("real", "dragon"),
    "Cyclo-octane": ("real", "cyclo-octane"),
    "O(3), 1,024 × 9": ("real", "O(3)"),
    "Image patches, 2,000 × 8": ("image patches", 2000),
    "Solid cube, 2,000 × 16": ("cube", 2000, 16),
}
EPSILONS = (0.01, 0.25, 1)
TURNS, SLOW_SECONDS = 3, 20


def dense():
    """Each cell is our time over RedZeD's."""
    header("Cloud", "RedZeD", *(f"ε = {epsilon}" for epsilon in EPSILONS), "Peak, ε = 0.01")
    for name, source in SMALL.items():
        exact, results = measure("redzed", source), [ours(source, epsilon=e) for e in EPSILONS]
        row(name, cost(exact), *(times(each, exact) for each in results), memory(results[0]))


def noisy_torus_in_six(count):
    random = np.random.default_rng(0)
    u, v = random.uniform(0, 2 * np.pi, (2, count))
    points = np.column_stack([f(angle) for angle in (u, v, u + v) for f in (np.cos, np.sin)])
    return points + random.normal(0, 0.15, points.shape)


def serial_share(points, maxdim, **options):
    """Return, in place of bars, the share of the work that threads cannot share."""
    shared, depth = [], []

    def feed_by_turns(work, take, name, task, items, stop=None):
        """The work is cut up as for two threads, and the pieces run one after the other."""
        for item in items:
            start, is_shared = time.perf_counter(), len(items) > 1 and not any(depth)
            depth.append(is_shared)
            result = task(item)
            shared.append((time.perf_counter() - start) * depth.pop())
            take(result)

    with patch.object(Work, "feed", feed_by_turns):
        start = time.perf_counter()
        gt.persistence(points, maxdim, n_jobs=2, **options)
        return [[1 - sum(shared) / (time.perf_counter() - start)]]


def release():
    """The Python in GRIDTOWER_RELEASE should have the same libraries, or the peaks will differ."""
    header("Case", "Time; peak", "Last release", "Speed-up", "Two threads on one", "Serial share")
    for case, source, maxdim, options in (
        ("5e4 noisy torus in R⁶, H0–H2", ("six", 50_000), 2, {"epsilon": 1}),
        ("1e5 solid cube, H0–H2", ("cube", 10**5), 2, {"epsilon": 1}),
        ("1e5 Gaussian blob, H0–H2", ("blob", 10**5), 2, {"epsilon": 1}),
        ("2e5 solid cube", ("cube", 200_000), 1, {"epsilon": 1}),
        ("2e5 Gaussian blob", ("blob", 200_000), 1, {"epsilon": 1}),
        ("2e5 periodic cube", ("cube", 200_000), 1, {"epsilon": 1, "boxsize": 1}),
        ("Bunny, ε = 0.22, H0–H2", BUNNY, 2, {"epsilon": 0.22}),
        ("1e5 torus, ε = 0.25", TENTH, 1, {"epsilon": 0.25}),
        ("1e6 torus, lattice, H0–H2", MILLION, 2, {}),
        ("3e4 torus, lattice, H0–H2", ("torus", 30_000), 2, {}),
        ("1e5 torus, lattice, `simplex_tree`", TENTH, 1, {"engine": "simplex_tree"}),
    ):
        release_row(case, source, maxdim, options)
    options = {"epsilon": 0.25, "max_memory": 5e9}
    release_row("Cyclo-octane, ε = 0.25, H0–H2", SMALL["Cyclo-octane"], 2, options)


def network(exponent, order=10**5, size=500_000):
    """A random graph whose degrees follow a power law."""
    from scipy.sparse import csr_array

    random, shares = np.random.default_rng(0), np.arange(1, order + 1) ** (-1 / (exponent - 1))
    ends = np.sort(random.choice(order, (2, size), p=shares / shares.sum()), axis=0)
    ends = np.unique(ends[:, ends[0] < ends[1]], axis=1)
    return csr_array((0.1 + random.random(ends.shape[1]), tuple(ends)), (order, order))


def networks():
    header("H0–H2 of a network", '`"auto"`', '`"ripser"`', "Relative", "Last release")
    for exponent, memory_cap in ((2.5, None), (2.5, 1.5e8), (2.2, None), (3, None)):
        options = {"metric": "precomputed", "max_memory": memory_cap}
        auto, named, earlier = (
            measure("gridtower", ("network", exponent), 2, **options, **side)
            for side in ({}, {"engine": "ripser"}, {"release": True})
        )
        name = f"Exponent {exponent}" + ", `max_memory=1.5e8`" * bool(memory_cap)
        row(name, cost(auto), cost(named), times(auto, named), cost(earlier))


def release_row(case, source, maxdim, options):
    """The three take turns, since the machine's speed drifts. A slow run is not repeated."""
    sides, found = ({}, {"n_jobs": 1}, {"release": True}), ([], [], [])
    for _ in range(TURNS):
        for side, results in zip(sides, found, strict=True):
            if not results or results[0].seconds < SLOW_SECONDS:
                results.append(measure.__wrapped__("gridtower", source, maxdim, **options, **side))
    result, alone, earlier = (min(results, key=lambda each: each.seconds) for results in found)
    speed_up = "–" if earlier.failure else times(earlier, result)
    serial = measure("serial_share", source, maxdim, **options).bars[0][0]
    row(case, cost(result), cost(earlier), speed_up, times(alone, result), f"{serial:.0%}")


INPUTS = {
    "network": network,
    "six": noisy_torus_in_six,
    "blob": lambda count: np.random.default_rng(0).normal(size=(count, 3)),
}
METHODS = [serial_share]
SUITES = [dense, release, networks]
