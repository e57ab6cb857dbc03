"""Distances of which some are missing: a sparse matrix, or a dense one with infinite entries."""

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..filtration.graphs.graph import FilteredGraph
from ..runtime.work import Work, warn
from .matrices import ASYMMETRY, DIAGONAL, NEGATIVE, SIMILARITIES, has_births
from .points import MOST_POINTS

_ENTRY_BYTES = 72
"""A stored entry, with its copies while it is checked."""
_VERTEX_BYTES = 100


@dataclass(frozen=True)
class Graph:
    """Edges between the caller's rows, each once, with finite `lengths`. It is no metric.

    No edge is shorter than the `births` of its ends, which by default are 0.
    """

    order: int
    first: Integers
    second: Integers
    lengths: Floats
    births: Floats | None = None

    def up_to(self, scale: float | None) -> FilteredGraph:
        """Return the filtration of the edges no longer than `scale`."""
        kept = slice(None) if scale is None else self.lengths <= scale
        return FilteredGraph(self.order, self.first[kept], self.second[kept], self.lengths[kept])


def sparse_graph(matrix: Any, work: Work) -> Graph:
    """Check a SciPy sparse matrix of any format, and return its stored entries."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"a sparse distance matrix must be square, not of shape {matrix.shape}")
    if matrix.dtype.kind not in "fiub":
        raise TypeError(f"the distance matrix must hold real numbers, not {matrix.dtype}")
    order = int(matrix.shape[0])
    if order > MOST_POINTS:
        raise ValueError(f"at most {MOST_POINTS:,} points are supported, not {order:,}")
    _require(order, matrix.nnz, work)
    graph = _checked(order, *_stored_entries(matrix))
    if len(graph.lengths) > 1 and (graph.lengths == 1).all():
        warn(
            "every entry of the sparse matrix is 1, so every edge enters at once; if it is from "
            'scikit-learn\'s kneighbors_graph or radius_neighbors_graph, pass mode="distance" there'
        )
    return graph


def _stored_entries(matrix: Any) -> tuple[Integers, Integers, Floats]:
    """Return the rows, columns and values. Two formats also store zeros where there is no entry.

    In BSR those fill the blocks. In DIA they fill the diagonals, so there zeros are taken for
    edges only while they are the fewer. Either reading is a guess, and gets a warning.
    """
    if matrix.format == "dia":
        columns = np.arange(min(matrix.data.shape[1], matrix.shape[1]))
        rows = columns - matrix.offsets[:, None]
        inside = (rows >= 0) & (rows < matrix.shape[0])
        values = matrix.data[:, : len(columns)][inside]
        rows, columns = rows[inside], np.broadcast_to(columns, inside.shape)[inside]
    else:
        entries = matrix.tocoo()
        rows, columns, values = entries.row, entries.col, entries.data
    values = values.astype(np.float64)
    if matrix.format != "dia" and getattr(matrix, "blocksize", (1, 1)) == (1, 1):
        return rows, columns, values
    zeros = (values == 0) & (rows != columns)
    if not zeros.any():
        return rows, columns, values
    taken = f"the zeros stored in this {matrix.format.upper()} matrix are taken as"
    if matrix.format == "dia" and 2 * zeros.sum() < np.count_nonzero(rows != columns):
        warn(f"{taken} edges of length 0; if they stand for no edge, pass matrix.tocsr()")
        return rows, columns, values
    warn(f"{taken} missing edges; if some are edges of length 0, build a COO matrix instead")
    return rows[~zeros], columns[~zeros], values[~zeros]


def dense_graph(matrix: Floats, work: Work) -> Graph:
    """Check a square matrix, and return its finite entries."""
    stored = matrix != np.inf
    np.fill_diagonal(stored, True)
    _require(len(matrix), np.count_nonzero(stored), work)
    rows, columns = np.nonzero(stored)
    return _checked(len(matrix), rows, columns, matrix[stored])


def _require(order: int, entries: Any, work: Work) -> None:
    size = order * _VERTEX_BYTES + int(entries) * _ENTRY_BYTES
    work.require(size, f"a graph of {order:,} points and {entries:,} entries")


def _checked(order: int, rows: Integers, columns: Integers, values: Floats) -> Graph:
    """Of the entries for one edge, which may differ by rounding, the least is kept."""
    positive = values[(values > 0) & (values < np.inf)]
    sample = positive[:: len(positive) // 4096 + 1]
    typical = float(np.quantile(sample, 0.5, method="lower")) if len(sample) else 0.0

    def refuse(wrong: Flags, fault: str) -> None:
        for at in np.flatnonzero(wrong)[:1]:
            entry = f"entry ({rows[at]}, {columns[at]}) of the distance matrix"
            raise ValueError(f"{entry} is {fault.format(values[at])}")

    loops = rows == columns
    refuse(np.isnan(values), "NaN; a missing edge is inf, or is left out of a sparse matrix")
    diagonal = np.zeros(order)
    diagonal[rows[loops]] = values[loops]
    repeats = loops.copy()
    repeats[loops] = ~np.isclose(values[loops], diagonal[rows[loops]], 0, DIAGONAL * typical)
    refuse(repeats, "repeated, as {:g} and as another value; keep one of them")

    def shortest() -> Floats:
        least = np.full(order, np.inf)
        for ends in (rows, columns):
            np.minimum.at(least, ends[~loops], values[~loops])
        return least

    births = diagonal + 0.0 if has_births(diagonal, typical, shortest) else None
    refuse(~loops & (values < -NEGATIVE * typical), "negative: {:g}; " + SIMILARITIES)

    places = np.flatnonzero(~loops & (values < np.inf))
    keys = np.minimum(rows, columns)[places].astype(np.int64) << 32
    keys |= np.maximum(rows, columns)[places].astype(np.int64)
    ascending = np.argsort(keys)
    keys, places = keys[ascending], places[ascending]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    least, most = (each.reduceat(values[places], starts) for each in (np.minimum, np.maximum))
    for edge in np.flatnonzero(most - least > ASYMMETRY * np.maximum(most, typical))[:1]:
        same = places[keys == keys[starts[edge]]]
        same = np.sort(same[[values[same].argmin(), values[same].argmax()]])
        _refuse_two_lengths(rows[same], columns[same], values[same])
    first, second = (part.astype(np.int32) for part in np.divmod(keys[starts], 1 << 32))
    earliest = 0.0 if births is None else np.maximum(births[first], births[second])
    return Graph(order, first, second, np.where(least > earliest, least, earliest), births)


def _refuse_two_lengths(rows: Integers, columns: Integers, values: Floats) -> NoReturn:
    one, other = zip(rows.tolist(), columns.tolist(), strict=True)
    if one == other:
        raise ValueError(
            f"entry {one} of the distance matrix is repeated, as {values[0]:g} and as "
            f"{values[1]:g}; keep one of them"
        )
    raise ValueError(
        f"the distance matrix is not symmetric: entry {one} is {values[0]:g} and entry {other} "
        f"is {values[1]:g}"
    )
