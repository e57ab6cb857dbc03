"""Coordinates whose squared distances are a graph's effective resistances, as far as they go.

Let A be the graph, D its degrees, and u an eigenvector of S = D^(-1/2) A D^(-1/2) with the
eigenvalue mu < 1. Each coordinate is D^(-1/2) u mu / sqrt(1 - mu). All of them together give the
resistance less the part that the degrees alone explain (Damrich, Berens and Kobak, NeurIPS 2024).
"""

import inspect
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded, eigh
from scipy.sparse import csr_array, tril
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh
from threadpoolctl import threadpool_limits

from ..arrays import Floats
from ..runtime.work import Work, warn

_Operator = Callable[[Floats], Floats]

_DENSE_ORDER = 200
_WIDEST_BAND = 512
_ENTRY_BYTES = 40
_SHIFT = 1e-13
"""Added to the diagonal of I - S, which is singular, so that it has a Cholesky factor."""
_TOLERANCE = 1e-8
_ROUGH = 0.05
_RESTARTS = 2000
_PIECES_APART = 4
"""The gap between two pieces, in diameters of the widest. Each is one node before they meet."""


def resistance_coordinates(graph: csr_array, dimension: int, seed: int, work: Work) -> Floats:
    """Return `dimension` coordinates for each vertex of a symmetric graph with no loops.

    No current flows between pieces, so each gets its own, and they are set in a row.
    """
    count = graph.shape[0]
    size = _ENTRY_BYTES * graph.nnz + 8.0 * count * (2 * _basis_size(dimension) + 4 * dimension)
    work.require(size, f"{dimension:,} eigenvectors of a graph of {count:,} points")
    pieces, labels = connected_components(graph, directed=False)
    order = reverse_cuthill_mckee(graph, symmetric_mode=True)
    order = order[np.argsort(labels[order], kind="stable")]
    graph, sizes = graph[order][:, order], np.bincount(labels)
    found, random = np.zeros((count, dimension)), np.random.default_rng(seed)
    spare, widest = work.budget - size, 0.0
    with threadpool_limits(1, user_api="blas"), work.stage("eigenvectors") as advance:
        for begin, end in pairwise([0, *sizes.cumsum()]):
            if end - begin > 1:
                piece = graph if pieces == 1 else graph[begin:end, begin:end]
                part = _of_piece(piece, min(dimension, end - begin - 1), spare, random, advance)
                found[order[begin:end], : part.shape[1]] = part
                widest = max(widest, 2 * np.linalg.norm(part, axis=1).max())
    if pieces > 1:
        warn(
            f"the neighbour graph is in {pieces:,} pieces, the largest with {sizes.max():,} of "
            f"the {count:,} points. Each is reduced alone and they are set far apart, so the "
            "distances between them mean nothing; more neighbours may join them"
        )
        found[:, 0] += labels * (_PIECES_APART + 1) * widest
    return found


def _basis_size(count: int) -> int:
    return 2 * count + 20


def _of_piece(
    graph: csr_array,
    count: int,
    spare: float,
    random: np.random.Generator,
    advance: Callable[[int], object],
) -> Floats:
    """Return `count` coordinates of a connected graph, with `spare` bytes to go faster in."""
    order, degrees = graph.shape[0], np.diff(graph.indptr)
    scales = degrees**-0.5
    entries = scales.repeat(degrees) * scales[graph.indices]
    matrix = csr_array((entries, graph.indices, graph.indptr), graph.shape)
    if order <= max(_DENSE_ORDER, _basis_size(count) + count):
        vectors = eigh(matrix.toarray())[1][:, -count - 1 : -1]
    else:
        inverse = _banded_inverse(matrix, spare)

        def operator(vector: Floats) -> Floats:
            advance(1)
            return inverse(vector) if inverse else vector + matrix @ vector

        vectors = _leading(matrix, operator, np.sqrt(degrees / graph.nnz), count, random)
    values = _eigenvalues(matrix, vectors)
    ranks = np.argsort(-values, kind="stable")[:count]
    return scales[:, None] * vectors[:, ranks] * (values / np.sqrt(1 - values))[ranks]


def _eigenvalues(matrix: csr_array, vectors: Floats) -> Floats:
    return np.einsum("ij,ij->j", vectors, matrix @ vectors)


def _banded_inverse(matrix: csr_array, spare: float) -> _Operator | None:
    """Return the inverse of I - S if its entries lie near the diagonal.

    Such a graph is long and thin. Its leading eigenvalues crowd too near 1 for S to part them.
    """
    order = matrix.shape[0]
    width = int((np.arange(order) - np.minimum.reduceat(matrix.indices, matrix.indptr[:-1])).max())
    if width > _WIDEST_BAND or 8.0 * order * (width + 1) > spare:
        return None
    lower, band = tril(matrix), np.zeros((width + 1, order), order="F")
    band[lower.row - lower.col, lower.col] = -lower.data
    band[0] = 1 + _SHIFT
    factor = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
    return lambda vector: cho_solve_banded((factor, True), vector, check_finite=False)


def _leading(
    matrix: csr_array, operator: _Operator, trivial: Floats, count: int, random: np.random.Generator
) -> Floats:
    """Return eigenvectors of S, among them the `count` that follow the `trivial` one.

    `operator` is a positive, increasing function of S. Lanczos's method sees one vector of each
    eigenspace, and a symmetric shape has several, so it starts afresh until it finds no better.
    """
    known = trivial[None]
    known = np.vstack((known, _lanczos(operator, known, count, _TOLERANCE, random).T))
    while True:
        gap = 1 - np.sort(_eigenvalues(matrix, known[1:].T))[-count]
        rough = _lanczos(operator, known, 1, max(_ROUGH * gap, _TOLERANCE), random)
        if 1 - _eigenvalues(matrix, rough)[0] >= gap * (1 - _TOLERANCE**0.5):
            return known[1:].T
        known = np.vstack((known, _lanczos(operator, known, 1, _TOLERANCE, random).T))


def _lanczos(
    operator: _Operator, known: Floats, count: int, tolerance: float, random: np.random.Generator
) -> Floats:
    """Return the leading eigenvectors among those at right angles to the rows of `known`."""

    def beside(vector: Floats) -> Floats:
        return vector - (known @ vector) @ known

    def product(vector: Floats) -> Floats:
        return beside(operator(beside(vector)))

    order = known.shape[1]
    deflated = LinearOperator((order, order), product, dtype=float)
    start = beside(random.standard_normal((order,)))
    settings = {"ncv": _basis_size(count), "maxiter": _RESTARTS, "tol": tolerance}
    seeded = {"rng": random} if "rng" in inspect.signature(eigsh).parameters else {}  # SciPy 1.17
    try:
        return eigsh(deflated, count, which="LA", v0=start, **settings, **seeded)[1]
    except ArpackError as error:
        raise RuntimeError(
            f"the eigenvectors of the neighbour graph did not converge ({error}); take more "
            "neighbours, or fewer points"
        ) from None
