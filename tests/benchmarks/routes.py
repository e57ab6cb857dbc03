"""Print the tables of docs/high-dimensions.md and docs/large-clouds.md.

    python -m tests.benchmarks.routes [reductions] [clouds] [matrices] [chunks]

Times are CPU seconds on one thread, child processes included. The dragon's rows need
GRIDTOWER_DATA, and the ``benchmark`` extra for Ripser.
"""

import multiprocessing
import os
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist, squareform
from threadpoolctl import threadpool_limits

import gudhi_gridtower as gt
from tests.benchmarks.inputs import chunked_torus, real, rotated_torus
from tests.benchmarks.tables import header, row

REDUCTIONS = {
    "none": None,
    "`JohnsonLindenstrauss()`": gt.JohnsonLindenstrauss(),
    "`Matousek()`": gt.Matousek(),
    "`Bourgain(then=Matousek())`": gt.Bourgain(then=gt.Matousek()),
}


def timed(task):
    """Return the CPU seconds of `task`, as text, and its result."""
    before = sum(os.times()[:4])
    result = task()
    return f"{sum(os.times()[:4]) - before:.1f}", result


def timed_bars(points, maxdim=1, **options):
    seconds, barcode = timed(lambda: gt.persistence(points, maxdim, n_jobs=1, **options))
    return seconds, "({:.2f}, {:.2f})".format(*barcode.guarantee)


def curved_torus(count, dimension=500):
    """Return smooth random features of the torus: a surface that lies in no small flat."""
    random = np.random.default_rng(1)
    waves = gt.datasets.torus(count) @ random.normal(size=(3, dimension))
    return np.cos(waves + random.uniform(0, 2 * np.pi, dimension))


def reductions():
    """Each cell is the worst of five seeds."""
    points = curved_torus(1000)
    exact = gt.exact_persistence(points)
    header("Embedding", "d", "Tower", "Edges a point", "Proven factor", "True ratio, H0", "H1")
    for name, embedding in REDUCTIONS.items():
        dimension = len(gt.GridTower(points, embedding=embedding).lattice.origin)
        for label, epsilon in (("lattice", None), ("ε = 1", 1)):
            results = []
            for seed in range(5):
                tower = gt.GridTower(points, embedding=embedding, epsilon=epsilon, seed=seed)
                result = gt.Comparison(tower.persistence(), exact)
                assert result.within_guarantee
                results.append((tower.size / len(points), result.approximate.factor, *result.ratio))
            edges, *ratios = np.max(results, axis=0)
            row(name, dimension, label, f"{edges:.0f}", *(f"{ratio:.2f}" for ratio in ratios))


def clouds():
    unmeasured = gt.JohnsonLindenstrauss(measure=False)
    header("Cloud", "n", "Embedding", "Seconds", "Guarantee")
    row("torus in R³", "100,000", "none", *timed_bars(gt.datasets.torus(100_000), epsilon=1))
    for name, make, count, embeddings in (
        ("flat", rotated_torus, 100_000, [None, unmeasured]),
        ("curved", curved_torus, 100_000, [unmeasured]),
        ("curved", curved_torus, 10_000, [None, unmeasured, gt.JohnsonLindenstrauss()]),
        ("noisy", partial(rotated_torus, noise=0.1), 5000, [None, gt.JohnsonLindenstrauss()]),
    ):
        points = make(count)
        for embedding in embeddings:
            label = {None: "none", unmeasured: "unmeasured"}.get(embedding, "measured")
            row(name, f"{count:,}", label, *timed_bars(points, epsilon=1, embedding=embedding))


def matrices():
    header("Matrix", "n", "Route", "Seconds", "Guarantee")
    bars = partial(timed_bars, maxdim=2, metric="precomputed")
    if os.environ.get("GRIDTOWER_DATA"):
        from ripser import ripser

        dragon = squareform(pdist(real("dragon")))
        show = partial(row, "dragon", "2,000")
        show("ε = 1", *bars(dragon, epsilon=1))
        show("ε = 1, entries in float32", *bars(dragon.astype(np.float32), epsilon=1))
        show("ε = 1, `Bourgain()`", *bars(dragon, epsilon=1, embedding=gt.Bourgain()))
        show("lattice, H0 and H1 only", *bars(dragon, maxdim=1))
        seconds, _ = timed(lambda: ripser(dragon, maxdim=1, distance_matrix=True))
        show("ripser.py, H0 and H1 only", seconds, "exact")
    condensed = pdist(gt.datasets.torus(5000))
    row("torus", "5,000", "ε = 1", *bars(condensed, epsilon=1))
    row(
        "torus",
        "5,000",
        "ε = 1, `Bourgain()`",
        *bars(condensed, epsilon=1, embedding=gt.Bourgain()),
    )


def read_in_chunks(path, kind, options):
    """Run in a new process, so that the peak of resident memory is this case's own."""
    data = np.load(path, mmap_mode="r")
    gt.persistence(data[:5000], **options)
    if kind == "Dask":
        data = chunked_torus(len(data))
    seconds, tower = timed(lambda: gt.GridTower(data, n_jobs=1, **options))
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return f"{tower.create_simplex_tree(0).num_vertices():,}", seconds, f"{peak / 1000:.0f}"


def chunks():
    header("Input", "n", "Settings", "Vertices", "Seconds", "Peak MB")
    lattice, refined = {"min_scale": 0.05}, {"min_scale": 0.5, "epsilon": 1}
    for count in (10**7, 4 * 10**7):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "torus.npy")
            cloud = np.lib.format.open_memmap(path, "w+", float, (count, 3))
            for seed, part in enumerate(cloud.reshape(-1, 10**6, 3)):
                part[:] = gt.datasets.torus(10**6, seed=seed)
            del cloud, part
            for kind, options in (("memmap", lattice), ("memmap", refined), ("Dask", lattice)):
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    figures = pool.apply(read_in_chunks, (path, kind, options))
                settings = ", ".join(f"{name}={value}" for name, value in options.items())
                row(kind, f"{count:,}", f"`{settings}`", *figures)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "in .* dimensions most cells touch")
    for embedding in REDUCTIONS.values():  # compile and import before any clock starts
        gt.persistence(curved_torus(1500, 50), 2, epsilon=1, embedding=embedding)
    for epsilon in (None, 1):
        gt.persistence(
            pdist(gt.datasets.circle(50)).round(6), metric="precomputed", epsilon=epsilon
        )
    tables = {table.__name__: table for table in (reductions, clouds, matrices, chunks)}
    with threadpool_limits(1):
        for name in sys.argv[1:] or tables:
            tables[name]()
