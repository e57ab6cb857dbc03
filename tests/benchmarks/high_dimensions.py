"""Clouds in many coordinates: the time when they are clean, and the holes when they are noisy."""

import os
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import gudhi_gridtower as gt
from tests.benchmarks.measure import measure
from tests.benchmarks.routes import curved_torus
from tests.benchmarks.tables import cost, figure, header, row
from tests.benchmarks.targets import compare, comparison_header, ours

NEIGHBOURS = 30
SEEDS = 5
PEER_SECONDS = 30


def images(count):
    """Return one of scikit-learn's digits in 28 x 28 pixels, turned and shifted by up to 3."""
    from scipy.ndimage import affine_transform, zoom
    from sklearn.datasets import load_digits

    digit = np.pad(zoom(load_digits().images[3], 2.5, order=1), 4) / 16
    random, found = np.random.default_rng(0), np.empty((count, 28, 28))
    for image in found:
        angle, shift = random.uniform(0, 2 * np.pi), random.uniform(-3, 3, 2)
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        affine_transform(digit, turn, 13.5 - turn @ (13.5 + shift), output=image, order=1)
    return found.reshape(count, -1)


def noisy(shape, count, seed=0):
    """Return a shape in 50 coordinates, with Gaussian noise in each."""
    random = np.random.default_rng(seed)
    angles, shares = random.uniform(0, 2 * np.pi, (count, 1)), random.random((count, 1))
    waves = np.hstack([np.cos(angles * np.arange(1, 7)), np.sin(angles * np.arange(1, 7))])
    points, noise = {
        "circle": (waves[:, ::6], 0.25),
        "curled loop": (waves / 2, 0.2),
        "fainter curled loop": (waves * 0.4, 0.2),
        "pure noise": (0 * shares, 0.25),
        "disc": (waves[:, ::6] * shares**0.5, 0.25),
        "segment": (2 * shares, 0.25),
    }[shape]
    return np.pad(points, ((0, 0), (0, 50 - points.shape[1]))) + random.normal(
        0, noise, (count, 50)
    )


def cells():
    import h5py

    with h5py.File(Path(os.environ["GRIDTOWER_DATA"], "clouds", "pallium_scVI_IPC.h5")) as file:
        return file["scVI"][:]


def gram_matrix(points, maxdim):
    points @ points.T


def nearest_thirty(points, maxdim):
    from sklearn.neighbors import NearestNeighbors

    NearestNeighbors(n_neighbors=NEIGHBOURS, n_jobs=-1).fit(points).kneighbors()


def spectral_bars(points, maxdim):
    reduced = gt.spectral_coordinates(points, progress=False)
    return gt.persistence(reduced, maxdim, dtm=0.01, progress=False)


def resistance_ripser(points, maxdim):
    """The corrected effective resistances in full, whose roots go to ripser.py."""
    from ripser import ripser
    from sklearn.neighbors import kneighbors_graph

    graph = kneighbors_graph(points, NEIGHBOURS)
    graph = graph.maximum(graph.T).toarray()
    degrees = graph.sum(axis=1)
    inverse = np.linalg.inv(np.diag(degrees) - graph + 1 / len(graph))
    own = inverse.diagonal() - 1 / degrees
    squares = own + own[:, None] - 2 * inverse + 2 * graph / np.outer(degrees, degrees)
    np.fill_diagonal(squares, 0)
    return ripser(np.sqrt(squares.clip(min=0)), maxdim, distance_matrix=True)["dgms"]


def lead(bars):
    """Return the longest loop's length over the next one's."""
    lengths = np.sort(np.diff(bars[1]).ravel())
    return lengths[-1] / lengths[-2] if len(lengths) > 1 else np.inf if len(lengths) else 1


def written(*leads):
    ends = ["no other" if each == np.inf else f"{each:.1f}" for each in (min(leads), max(leads))]
    return " to ".join(dict.fromkeys(ends))


def clean_clouds(count=10_000):
    """H0 and H1, against the last release and against the product that gives all distances."""
    settings = {"ε = 1": {"epsilon": 1}, "`dtm=0.01`": {"dtm": 0.01}}
    for options in settings.values():  # a case warms up on too few points to be sketched
        gt.persistence(images(2000), max_memory=1e9, progress=False, **options)
    few, many, curved = ("turned digit", count), ("turned digit", 10 * count), ("curved", count)
    comparison_header()
    for name, options in settings.items():
        case, result = f"{count:,} images, {name}", ours(few, **options)
        compare(case, result, "last release", ours(few, release=True, **options))
        compare(case, result, "`X @ X.T`", measure("gram_matrix", few))
        tenfold = ours(many, limit=240, **options)
        compare(f"{10 * count:,} images, {name}", tenfold, f"{count:,}", result)
    case, before = f"{count:,} of a curved torus in R^500", ours(curved, release=True, epsilon=1)
    compare(f"{case}, ε = 1", ours(curved, epsilon=1), "last release", before)


def noisy_holes(count=3000):
    """Each cell is a `lead` with ``dtm=0.01``. The last column has the range over some clouds."""
    from sklearn.decomposition import PCA

    def lead_of(points):
        return lead(gt.persistence(points, dtm=0.01, progress=False))

    shapes = "circle", "curled loop", "fainter curled loop", "pure noise", "disc", "segment"
    clouds = {shape: [noisy(shape, count, seed) for seed in range(SEEDS)] for shape in shapes}
    if find_spec("h5py"):
        clouds["cells"] = [cells()]
    header("Cloud", "As given", "3 principal components", "`spectral_coordinates`")
    for name, draws in clouds.items():
        plain = lead_of(draws[0]), lead_of(PCA(3).fit_transform(draws[0]))
        spectral = (lead_of(gt.spectral_coordinates(each, progress=False)) for each in draws)
        row(name, *map(written, plain), written(*spectral))


def noisy_clouds(count=40_000, size=1000):
    """The peer's cloud doubles for as long as it ends in time."""
    source = ("noisy shape", "circle", count)
    result, search = measure("spectral_bars", source), measure("nearest_thirty", source)
    comparison_header()
    case = f"{count:,} x 50, from points to bars; lead {written(lead(result.bars))}"
    compare(case, result, "scikit-learn's neighbours", search)
    header("Points", "ripser.py on all resistances", "Its lead", "Ours", "Our lead", "Faster")
    while True:
        source = ("noisy shape", "circle", size)
        peer = measure("resistance_ripser", source, limit=PEER_SECONDS)
        if peer.failure:
            row(f"{size:,}", peer.failure, *[""] * 4)
            break
        result = measure("spectral_bars", source)
        both = (cell for each in (peer, result) for cell in (cost(each), written(lead(each.bars))))
        row(f"{size:,}", *both, f"{figure(peer.seconds / result.seconds)} ×")
        size *= 2


def high_dimensions():
    clean_clouds()
    noisy_holes()
    noisy_clouds()


INPUTS = {"turned digit": images, "curved": curved_torus, "noisy shape": noisy}
METHODS = [gram_matrix, nearest_thirty, spectral_bars, resistance_ripser]
SUITES = [high_dimensions]
