"""Dense towers against the exact barcode, and this code against an earlier release."""

import os

from tests.benchmarks.measure import Result, measure
from tests.benchmarks.tables import cost, header, memory, row, seconds, times
from tests.benchmarks.targets import (
    BUNNY,
    MILLION,
    TENTH,
    compare,
    comparison_header,
    new_process,
    ours,
)

SMALL = {
    "Dragon": ("real", "dragon"),
    "Cyclo-octane": ("real", "cyclo-octane"),
    "O(3), 1,024 × 9": ("real", "O(3)"),
    "Image patches, 2,000 × 8": ("image patches", 2000),
    "Solid cube, 2,000 × 16": ("cube", 2000, 16),
}
EPSILONS = (0.01, 0.25, 1)


def dense():
    """Each cell is our time over RedZeD's."""
    header("Cloud", "RedZeD", *(f"ε = {epsilon}" for epsilon in EPSILONS), "Peak, ε = 0.01")
    for name, source in SMALL.items():
        exact, results = measure("redzed", source), [ours(source, epsilon=e) for e in EPSILONS]
        row(name, cost(exact), *(times(each, exact) for each in results), memory(results[0]))


def release():
    """The Python in GRIDTOWER_RELEASE should have the same libraries, or the peaks will differ."""
    if "GRIDTOWER_RELEASE" not in os.environ:
        return
    comparison_header()
    for case, source, maxdim, options in (
        ("Image patches, 15,000 × 8, ε = 1", ("image patches", 15_000), 1, {"epsilon": 1}),
        ("1e5 torus, ε = 0.25", TENTH, 1, {"epsilon": 0.25}),
        ("Bunny, ε = 0.22, H0–H2", BUNNY, 2, {"epsilon": 0.22}),
        ("Bunny, ε = 1", BUNNY, 1, {"epsilon": 1}),
        ("1e6 torus, lattice, H0–H2", MILLION, 2, {}),
        ("1e5 torus, barycentric", TENTH, 1, {"complex": "barycentric"}),
        ("100 points of a torus, ε = 1", ("torus", 100), 1, {"epsilon": 1}),
        ("2e5 solid cube in R^16, ε = 0.5, H0–H3", ("cube", 200_000, 16), 3, {"epsilon": 0.5}),
    ):
        earlier = ours(source, maxdim, release=True, **options)
        compare(case, ours(source, maxdim, **options), "release", earlier)
    now, earlier = (Result(new_process(1000, 1, each)[0]) for each in (False, True))
    row("First call ever", seconds(now), f"release: {seconds(earlier)}", times(now, earlier))


SUITES = [dense, release]
