"""Replacing a noisy cloud in many coordinates by a cleaner one in a few."""

from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from .. import checks
from ..arrays import Floats, Integers
from ..options import Options
from ..runtime.work import Work
from ..spaces.duplicates import standing_rows
from ..spaces.graphs import Graph
from ..spaces.metrics import MetricLike
from ..spaces.neighbour_graph import centred, joined, nearest_graph, stored_graph
from ..spaces.points import bounds, extent, is_sparse
from ..spaces.resistance import resistance_coordinates
from ..spaces.space import Space
from .intake import as_measured


def spectral_coordinates(
    points: Any,
    dimension: int = 10,
    *,
    neighbours: int = 30,
    metric: MetricLike = "euclidean",
    seed: int = 0,
    max_memory: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Floats:
    """Reduce a noisy cloud to a few coordinates in which its holes stand out.

    Each point is joined to its nearest neighbours. Two points end up close if many short paths of
    that graph join them: their squared distance is their effective resistance, as far as the
    leading eigenvectors give it. Pass the result to `persistence`, with ``dtm=0.01``. The bars and
    their guarantee are then about the reduced cloud, and are not in the units of `points`.

    Parameters
    ----------
    points : array_like of shape (n, d)
        The cloud, or with ``metric="precomputed"`` its distance matrix or a sparse neighbour
        graph. Each stored entry of a graph is an edge, whatever its length.
    dimension : int
        The number of coordinates. A loop needs two. Many more than ten let the noise back in.
    neighbours : int
        How many others each point is joined to. A graph is taken as it is.
    metric : str or callable
        The distance by which neighbours are chosen, as for `persistence`.
    seed : int
        Fixes the search for the eigenvectors, and so their signs.
    max_memory, n_jobs, progress
        As for `persistence`. The threads do not change the result.

    Returns
    -------
    ndarray of shape (n, dimension)
        Repeated rows count once, and get equal coordinates. If the graph is in several pieces,
        there is a warning, and each is reduced alone and set far from the others.

    Raises
    ------
    ValueError
        If there are so few points that all are neighbours, or no more than `dimension`.
    RuntimeError
        If the eigenvectors do not converge.

    Notes
    -----
    Above 15 coordinates, the search for neighbours takes time ``n**2 * d``. The memory is O(n).
    The method is from Damrich, Berens and Kobak, "Persistent homology for high-dimensional data
    based on spectral methods", NeurIPS 2024.

    Examples
    --------
    >>> from gudhi_gridtower import datasets, persistence
    >>> noise = np.random.default_rng(1).normal(scale=0.25, size=(1000, 50))
    >>> points = np.pad(datasets.circle(1000), ((0, 0), (0, 48))) + noise
    >>> loops = persistence(spectral_coordinates(points), dtm=0.01)[1]
    >>> lengths = loops[:, 1] - loops[:, 0]
    >>> bool(lengths[0] > 5 * lengths[1])
    True
    """
    dimension = checks.whole_number("dimension", dimension, least=1)
    neighbours = checks.whole_number("neighbours", neighbours, least=1)
    options, work = Options(metric=metric, seed=seed), Work(max_memory, n_jobs, progress)
    with work.running():
        graph, places = _graph_of(points, neighbours, options, work)
        count = graph.shape[0]
        if count <= dimension:
            raise ValueError(
                f"{dimension:,} coordinates need more distinct points than that, and there are "
                f"{count:,}; lower the dimension"
            )
        if graph.nnz in (0, count * (count - 1)):
            raise ValueError(
                f"the neighbour graph joins {'all' if graph.nnz else 'no'} pairs of the {count:,} "
                "points, so it shows no shape; each point needs some neighbours, but not all"
            )
        return resistance_coordinates(graph, dimension, options.seed, work)[places]


def principal_components(points: Any, dimension: int, options: Options, work: Work) -> Floats:
    """Return a Euclidean cloud on its leading principal axes, at most `dimension` of them."""
    from sklearn.decomposition import PCA

    with work.running():
        space = as_measured(points, options, work)
        assert isinstance(space, Space)
        count, size = len(space.points), extent(*bounds(space.points))
        if size == 0:
            return np.zeros((count, 1))
        work.require(5.0 * space.points.nbytes, f"the principal components of {count:,} points")
        moved, (rows, places) = centred(space.points), _distinct(space.points)
        seed = np.random.default_rng(options.seed).integers(2**32)
        analysis = PCA(min(dimension, *moved.shape), random_state=seed)
        with threadpool_limits(1):
            found = analysis.fit(moved).transform(moved[rows])
        return found[places] * (size / extent(*bounds(moved)))


def _distinct(rows: Floats) -> tuple[Integers | slice, Integers | slice]:
    """Return the first row of each kind, and the place of each row's kind among those."""
    first, stand_ins = standing_rows(rows + 0.0)
    return (slice(None),) * 2 if stand_ins is None else (first, first.searchsorted(stand_ins))


def _graph_of(data: Any, k: int, options: Options, work: Work) -> tuple[Any, Integers | slice]:
    """Return the neighbour graph of the distinct points, and the vertex of each row."""
    if options.distance.is_matrix and is_sparse(data):
        return stored_graph(data, work), slice(None)
    given = as_measured(data, options, work)
    if isinstance(given, Graph):
        return joined(given.order, given.first, given.second), slice(None)
    rows, norm = (given.points, given.norm) if isinstance(given, Space) else (given, None)
    work.require(2.0 * rows.nbytes, f"a copy of {len(rows):,} points")
    first, places = _distinct(rows)
    rows = rows[first][:, first] if norm is None else rows[first]
    if len(rows) < k + 2:
        raise ValueError(
            f"{k:,} neighbours need at least {k + 2:,} distinct points, and there are "
            f"{len(rows):,}; with so few, take fewer neighbours, or do not reduce them"
        )
    return nearest_graph(rows, norm, k, work), places
