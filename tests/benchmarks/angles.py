"""How close `circular_coordinates` comes to the true angles, beside DREiMac, and at what cost."""

import time

import numpy as np

import gudhi_gridtower as gt
from tests.benchmarks.measure import measure
from tests.benchmarks.strays import head_direction
from tests.benchmarks.tables import cost, figure, header, row
from tests.benchmarks.targets import ours
from tests.reference.angles import SHAPES, errors, shape

LANDMARKS = 300
PEER_POINTS = 50_000


def dreimac_angles(points, count):
    """DREiMac keeps a table of landmarks by points, so it gets no more than `PEER_POINTS`."""
    from dreimac import ToroidalCoords

    found = ToroidalCoords(points, n_landmarks=LANDMARKS)
    return np.array(found.get_coordinates(cocycle_idxs=list(range(count)), standard_range=False)).T


def timed_errors(method, points, truth, kept):
    start = time.perf_counter()
    try:
        angles = method(points, truth.shape[1])
    except Exception as error:  # DREiMac raises the base class
        return f"fails ({type(error).__name__})"
    found = errors(angles[kept], truth[kept])
    return f"{', '.join(map(figure, found))}°; {figure(time.perf_counter() - start)} s"


def angles(count=10**5):
    header("Median error; time", "gridtower", f"DREiMac, {LANDMARKS} landmarks")
    gt.circular_coordinates(shape("torus", 30_000)[0], 2, dtm=0.01, progress=False)
    cases = [
        (name + ", 2% strays" * bool(strays), *shape(name, count, strays=strays), strays and 0.01)
        for strays in (0, 0.02)
        for name in SHAPES
    ]
    states, headings = head_direction()
    for name, points, truth, dtm in [*cases, ("head direction", states, headings[:, None], 0.01)]:
        kept, some = np.isfinite(truth[:, 0]), slice(None, None, -(-len(points) // PEER_POINTS))

        def method(points, count, dtm=dtm):
            return gt.circular_coordinates(points, count, dtm=dtm or None, progress=False)

        peer = timed_errors(dreimac_angles, points[some], truth[some], kept[some])
        row(name, timed_errors(method, points, truth, kept), peer)
    source = ("torus", 10 * count)
    plain, both = ours(source, 1, epsilon=1), measure("two_angles", source)
    header("Case", "Time; peak", "Against `persistence`")
    ratios = "; ".join(f"{figure(both[field] / plain[field])} ×" for field in range(2))
    row(f"Two angles, {source[1]:,} of a torus", cost(both), ratios)


def thick_ring(count=4763, dimension=30):
    random = np.random.default_rng(0)
    turns, points = random.uniform(0, 2 * np.pi, count), random.normal(size=(count, dimension))
    points *= np.linspace(1, 0.3, dimension)
    return points + 4 * np.pad([np.cos(turns), np.sin(turns)], ((0, dimension - 2), (0, 0))).T


def gaussian_graph(count, neighbours, ring=0):
    """Gaussian points in 30 coordinates, and a ring of radius 50 that touches them."""
    from sklearn.neighbors import kneighbors_graph

    turns = np.linspace(0, 2 * np.pi, ring, endpoint=False)
    circle = np.pad([50 * np.cos(turns) - 50, 50 * np.sin(turns)], ((0, 28), (0, 0))).T
    points = np.vstack((np.random.default_rng(0).normal(size=(count, 30)), circle))
    return kneighbors_graph(points, neighbours, mode="distance")


def thick_angles():
    header("Cloud", "Angles; peak", "Barcode", "Share of 2.5 barcodes + 0.5 s", "Last release")
    graph = {"metric": "precomputed"}
    for name, source, count, options in [
        ("2e4 periodic cube, 3 angles", ("cube", 20_000), 3, {"boxsize": 1}),
        ("7⁴ periodic grid, 4 angles", ("grid", 7, 4), 4, {"boxsize": 7}),
        ("15 neighbours of 2e4 points in R³⁰", ("Gaussian graph", 20_000, 15), 1, graph),
        ("10 neighbours, with a long ring", ("Gaussian graph", 10_000, 10, 3000), 1, graph),
        ("A thick ring, 4,763 × 30", ("thick ring",), 1, {}),
    ]:
        plain = measure("whole_call", source, count=0, **options)
        found, earlier = (
            measure("whole_call", source, count=count, release=side, **options) for side in (0, 1)
        )
        share = f"{found.seconds / (2.5 * plain.seconds + 0.5):.0%}"
        row(name, cost(found), cost(plain), share, cost(earlier))


def whole_call(data, maxdim, count, **options):
    """The barcode, or so many angles. A part of the input is not enough to warm up on."""
    if data.shape[0] <= 200:
        gt.circular_coordinates(gt.datasets.torus(3000), boxsize=9 * ("boxsize" in options))
    elif count:
        gt.circular_coordinates(data, count, **options)
    else:
        gt.persistence(data, epsilon=1, **options)


def two_angles(points, maxdim):
    import gudhi.sklearn  # noqa: F401

    gt.circular_coordinates(points if len(points) > 200 else gt.datasets.torus(60_000), 2)


INPUTS = {
    "thick ring": thick_ring,
    "Gaussian graph": gaussian_graph,
    "grid": lambda side, dimension: 1.0 * np.indices((side,) * dimension).reshape(dimension, -1).T,
}
METHODS = [two_angles, whole_call]
SUITES = [angles, thick_angles]
