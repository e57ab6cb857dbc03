"""The graph that joins each point to its nearest, as a symmetric matrix of ones."""

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from threadpoolctl import ThreadpoolController

from ..arrays import Floats, Integers
from ..runtime.work import Work
from .pairs import middle

EDGE_BYTES = 64
"""An edge, with its mirror image and their copies."""
_TASK_ROWS = 1024
_TASK_PRODUCTS = 1 << 33
_TASK_ENTRIES = 1 << 20


def centred(points: Floats) -> Floats:
    """Return a cloud that is not empty, moved to the origin and scaled to lie within 1 of it.

    Distances from inner products then neither overflow nor lose their digits to an offset.
    """
    moved = points / 2
    moved -= middle(moved)
    return np.ldexp(moved, -math.frexp(max(moved.max(), -moved.min()))[1], out=moved)


def nearest_graph(rows: Floats, norm: float | None, k: int, work: Work) -> csr_array:
    """Join each of over k distinct points to its k nearest. With no `norm`, rows are distances.

    Ties go by how scikit-learn shares out the work, so it gets fixed tasks of one thread each.
    """
    from sklearn.neighbors import NearestNeighbors

    count = len(rows)
    if norm is None:
        search = NearestNeighbors(metric="precomputed")
        step, size = _TASK_ENTRIES // count + 1, 24.0 * _TASK_ENTRIES * work.threads
    else:
        search = NearestNeighbors(p=norm)
        step, size = min(_TASK_ROWS, _TASK_PRODUCTS // rows.size + 1), 2.0 * rows.nbytes
    size = min(size, 3.0 * rows.nbytes) + count * k * EDGE_BYTES
    work.require(size, f"the {k:,} nearest neighbours of {count:,} points")
    rows = rows if norm is None else centred(rows)
    search.fit(rows)
    pools = ThreadpoolController()

    def nearest(begin: int) -> Integers:
        with pools.select(user_api="openmp").limit(limits=1):  # each thread has its own limit
            found = search.kneighbors(rows[begin : begin + step], k + 1, return_distance=False)
        is_other = found != np.arange(begin, begin + len(found))[:, None]
        is_other[is_other.all(axis=1), -1] = False  # rounding hid the point among its neighbours
        return found[is_other].astype(np.int32)

    with pools.limit(limits=1, user_api="blas"):
        second = np.concatenate(work.map("neighbours", nearest, range(0, count, step)))
    return joined(count, np.arange(count, dtype=np.int32).repeat(k), second)


def stored_graph(matrix: Any, work: Work) -> csr_array:
    """Join the row and the column of each finite entry that a sparse matrix stores."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"a neighbour graph must be square, not of shape {matrix.shape}")
    if matrix.dtype.kind not in "fiub":
        raise TypeError(f"a neighbour graph must hold real numbers, not {matrix.dtype}")
    count = matrix.shape[0]
    work.require((count + matrix.nnz) * EDGE_BYTES, f"a graph of {matrix.nnz:,} entries")
    entries = matrix.tocoo()
    for at in np.flatnonzero(~(entries.data >= 0))[:1]:
        raise ValueError(
            f"entry ({entries.row[at]}, {entries.col[at]}) of the neighbour graph is "
            f"{entries.data[at]:g}, which is no distance"
        )
    is_edge = (entries.row != entries.col) & (entries.data < np.inf)
    if matrix.format == "bsr":  # zeros fill its blocks
        is_edge &= entries.data != 0
    return joined(count, entries.row[is_edge], entries.col[is_edge])


def joined(count: int, first: Integers, second: Integers) -> csr_array:
    """Return the graph on `count` vertices with these edges, which may repeat either way round."""
    graph = csr_array((np.ones(len(first), dtype=np.bool_), (first, second)), (count, count))
    return graph + graph.T
