"""Compiling every kernel ahead of use, by making each kind of call on a small cloud."""

import time
import warnings
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

import gudhi_gridtower as gt

from ..options import COMPLEXES
from ..runtime.child import started
from ..runtime.jit import can_cache
from ..runtime.work import Work
from .messages import Messages

_QUIET: dict[str, Any] = {"n_jobs": 1, "progress": False}
_ROOMY = 1e8
"""A budget under which a tower's size is forecast."""


def compile(arguments: Namespace, messages: Messages) -> int:
    """Fill the cache of kernels, in two processes if there are two cores."""
    from ..filtration.collapses.moves import sweep

    if not can_cache(sweep):
        raise ValueError("no folder for compiled code can be written to; set NUMBA_CACHE_DIR")
    start, work = time.perf_counter(), Work(progress=False if messages.quiet else None)
    tasks: list[Callable[[], None]] = [
        _refined,
        partial(_refined, boxsize=9),
        partial(_refined, dtm=3),
        _others,
    ]
    with warnings.catch_warnings(action="ignore"), ExitStack() as stack:
        if work.threads > 1:  # the two meet in the cache
            stack.enter_context(
                started(lambda: [task() for task in tasks[::-1]], "compiling", work)
            )
        Work(n_jobs=1, progress=work.progress).map("compiling", lambda task: task(), tasks)
    messages.say(f"the kernels are compiled and cached, after {time.perf_counter() - start:.0f} s")
    return 0


def _refined(**options: Any) -> None:
    """Each kind of distance has kernels of its own."""
    points, options = gt.datasets.torus(8000, noise=0.03), options | _QUIET
    gt.persistence(points, 2, epsilon=1, max_memory=_ROOMY, **options)
    gt.persistence(points[:400], 2, epsilon=0.1, **options)
    gt.locate(points, sharpen=2, longest=2, **options)
    gt.circular_coordinates(points[:1000], **options)
    gt.find_holes(points, 2, **options)
    gt.find_holes(points[:100], 2, **options)
    gt.find_holes(gt.datasets.sphere(200), dimension=2, **options)
    gt.GridTower(points[:300], sharpen=1, **options).create_simplex_tree(3)
    gt.exact_persistence(points[:50], **{k: v for k, v in options.items() if k != "n_jobs"})


def _others() -> None:
    from scipy.sparse import csr_array
    from scipy.spatial.distance import cdist

    points = gt.datasets.torus(4000)
    gt.locate(points, 2, longest=2, max_memory=_ROOMY, **_QUIET)
    gt.persistence(gt.datasets.cube(900, dimension=12), epsilon=0.1, **_QUIET)
    points = points[:60]
    for name in COMPLEXES:
        tower = gt.GridTower(points, complex=name, **_QUIET)
        tower.persistence(2), tower.statistics(), tower.labels_at(1), list(tower.events())
    gt.compare(points, 2, epsilon=1, **_QUIET)
    matrix, wide = cdist(points, points), np.tile(points, 20)
    rounded = cdist(points[:, :1], points[:, :1]).round(6)  # on a line, that breaks some triangles
    for distances in (matrix, rounded, csr_array(matrix * (matrix < 3))):
        gt.locate(distances, 2, metric="precomputed", epsilon=1, **_QUIET)
        gt.find_holes(distances, metric="precomputed", **_QUIET)
    for dtm in (None, 3):  # enough coordinates and points for a sketch
        gt.persistence(np.tile(gt.datasets.torus(1000), 11), epsilon=1, dtm=dtm, **_QUIET)
    for embedding in (gt.JohnsonLindenstrauss(8), gt.Bourgain()):
        gt.persistence(wide, epsilon=1, embedding=embedding, **_QUIET)
    gt.persistence(matrix, metric="precomputed", embedding=gt.Bourgain(), **_QUIET)
