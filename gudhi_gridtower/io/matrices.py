"""Reading a distance matrix: full, triangular or sparse, with or without labels."""

import io
import re
import warnings
from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from .. import checks
from ..arrays import Floats
from ..runtime.floats import with_default_errors
from ..runtime.work import Work, warn
from ..spaces.matrices import order_of_condensed
from ..spaces.points import real_array
from ..wording import Message
from . import cells
from .binary import MATRIX_MARKET, read_variables
from .dialect import Dialect, find_dialect
from .graphs import edge_columns, from_edges, from_stored, read_matrix_market
from .matrix_rows import Line, is_square, read_lines, without_labels
from .source import PathLike, blaming, display_name, extension, read_bytes
from .tables import read_table
from .text import cut_notes, decoded, without_comments

FORMATS = ("dense", "sparse")
_ORDERS = {".lower_distance_matrix": "lower", ".upper_distance_matrix": "upper"}
"""Ripser's extensions, which say in what order a bare list has the distances."""


@with_default_errors
def read_distance_matrix(path: PathLike, *, format: str | None = None) -> Floats | coo_array:
    """Read a distance matrix from a file.

    Parameters
    ----------
    path : str or path-like
        Delimited text with a full matrix, one triangle of it a row to a line, or rows of
        ``i j distance``, as Ripser and GUDHI write them. Rows and columns may have labels. Also
        Matrix Market, or ``.npy``, ``.npz`` or ``.mat`` with a square array, a sparse one, or
        the vector of ``scipy.spatial.distance.pdist``. ``"-"`` is standard input.
    format : {"dense", "sparse"}, optional
        Whether text holds a matrix or rows of ``i j distance``. Only a few rows can be either.

    Returns
    -------
    numpy.ndarray or scipy.sparse.coo_array
        Float64, of shape (n, n), for ``metric="precomputed"``, which checks the entries. It is
        sparse if the file is, with zeros and repeated entries as stored. An edge that never
        enters is missing, or ``inf``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "lower.csv")
    ...     _ = path.write_text("3\\n4,5\\n")
    ...     read_distance_matrix(path)
    array([[0., 3., 4.],
           [3., 0., 5.],
           [4., 5., 0.]])
    """
    return read_matrix(path, Work(progress=False), format)


def read_matrix(path: PathLike, work: Work, format: str | None = None) -> Floats | coo_array:
    """Read as `read_distance_matrix` does, within the memory budget of `work`."""
    if format is not None:
        checks.choice("format", format, FORMATS)
    with blaming(path):
        data, suffix = read_bytes(path, work), extension(path)
        variables = read_variables(data, suffix, work)
        content = variables.load(variables.pick(square=True))
        if hasattr(content, "tocoo"):
            return from_stored(content, work)
        if not isinstance(content, bytes):
            if format == "sparse":
                raise ValueError(
                    Message("`format='sparse'` is for text, and this is a dense array")
                )
            return _from_array(content, work)
        matrix, notes = _read_text(decoded(content), format, suffix, work)
    # A last 0 is on the diagonal, unless it is what is left of a distance.
    is_dense = isinstance(matrix, np.ndarray) and len(matrix) > 1
    if not (is_dense and matrix[-1, -2] and re.search(rb"(?<![\d.])0\.?0*\Z", content[-30:])):
        notes += cut_notes(content)
    for note in notes:
        warn(Message("{}: {}", display_name(path), note))
    return matrix


def _read_text(text: bytes, format: str | None, suffix: str, work: Work) -> tuple[Any, list[str]]:
    """Return the matrix, and notes on how it was read."""
    if MATRIX_MARKET.match(text):
        return read_matrix_market(text, work), []
    text = without_comments(text)
    dialect = find_dialect(text)
    if format == "dense" or not (format or _are_edges(text, dialect, suffix, work)):
        return _from_text(text, dialect, suffix, work), []
    table = read_table(text, work, numbered_header=False)
    return from_edges(table, work), table.notes


def _are_edges(text: bytes, dialect: Dialect, suffix: str, work: Work) -> bool:
    """Tell rows of ``i j distance`` from a matrix; refuse the few that could be either.

    A symmetric matrix with zeros or births on its diagonal is taken for one.
    """
    sample = dialect.sample(text)
    if suffix in _ORDERS or not sample or any(len(row.filled) not in (3, 4) for row in sample[-2:]):
        return False
    try:
        head = b"".join(islice(io.BytesIO(text), sample[-1].line))
        start = read_table(head, work, numbered_header=False)
        if len(edge_columns(start)) != 3:
            return False
        edges = from_edges(start, work)
    except ValueError:
        return False
    if len(start.values) > 4:
        return True
    has_loops = edges.data[edges.row == edges.col].any()
    try:
        with warnings.catch_warnings(action="ignore"):
            matrix = _from_text(text, dialect, suffix, work)
        is_least = (matrix.diagonal() <= matrix.min(axis=1)).all()
        if np.allclose(matrix, matrix.T) and (has_loops or is_least):
            return False
    except ValueError:
        if len(start.values) == 4:  # fewer may be what is left of a matrix
            return True
    raise ValueError(
        Message(
            "the rows may be a matrix, or edges as i, j and distance; pass `format='dense'` or "
            "`format='sparse'`"
        )
    )


def _from_text(text: bytes, dialect: Dialect, suffix: str, work: Work) -> Floats:
    names, lines = read_lines(text, dialect, work)
    lines = without_labels(names, lines)
    if len(lines) > 1 and all(len(line.values) == 1 for line in lines):
        lines = [lines[0]._replace(values=np.concatenate([line.values for line in lines]))]
    if len(lines) == 1 and len(lines[0].values) > 1:
        return _from_list(lines[0], _ORDERS.get(suffix), work)
    matrix = _assemble(lines, work)
    if names is not None and sum(map(bool, names.cells)) > len(matrix) + 1:
        raise ValueError(
            f"line {names.line} has {sum(map(bool, names.cells))} names, but the rows are "
            f"those of {len(matrix)} points; if it is a title, start it with #"
        )
    return matrix


def _from_array(array: Any, work: Work) -> Floats:
    if array.dtype.kind not in "fiu" or array.ndim == 0:
        raise ValueError(f"distances must be real numbers, not {array.dtype} of {array.shape}")
    values = real_array(array, "the matrix", finite=False).copy()
    if values.ndim == 2 and values.shape[0] == values.shape[1]:
        return _mirrored(values)
    if values.ndim > 2 or values.size != max(values.shape):  # MATLAB's vectors are 1 by m
        raise ValueError(f"a distance matrix must be square or condensed, not {values.shape}")
    return _from_list(Line(0, "", values.ravel()), "upper", work)


def _from_list(line: Line, order: str | None, work: Work) -> Floats:
    """Return the matrix that has the values of `line` in one triangle, row after row."""
    values, count = line.values, order_of_condensed(len(line.values))
    if count * (count - 1) != 2 * len(values):
        raise ValueError(
            f"a list of distances has n(n - 1)/2 entries, and {len(values):,} fits no n"
        )
    if order is None:
        raise ValueError(
            "a bare list of distances may be either triangle; end the file's name in "
            ".lower_distance_matrix, or for the order of pdist in .upper_distance_matrix"
        )
    _check_whole(line, values)
    lengths = np.arange(1, count) if order == "lower" else np.arange(count - 1, 0, -1)
    return _from_triangle(np.split(values, lengths.cumsum()[:-1]), order == "lower", work)


def _assemble(lines: list[Line], work: Work) -> Floats:
    """Return the matrix of rows without labels, or name the line that fits its shape least."""
    filled = [line for line in lines if len(line.trimmed())]
    if not filled:
        raise ValueError("there are no rows of numbers")
    rows = [line.trimmed() for line in filled]
    lengths, ranks = np.array([len(row) for row in rows]), np.arange(len(rows))
    width, full = Counter(lengths.tolist()).most_common(1)[0]
    shapes = {"lower": ranks + 1, "upper": len(rows) - ranks}
    order = max(shapes, key=lambda name: np.count_nonzero(shapes[name] == lengths))
    agreeing = np.count_nonzero(shapes[order] == lengths)
    if agreeing < len(rows) and (agreeing < full or lengths[0] == lengths[-1] or is_square(lines)):
        return _from_square(lines, width, work)
    for line, row, length in zip(filled, rows, shapes[order], strict=True):
        _check_whole(line, line.values if order == "lower" and len(row) < length else row)
        if len(row) != length:
            raise ValueError(
                f"line {line.number} has {len(row)} values, but in that row of "
                f"the {order} triangle there should be {length}"
            )
    lower = order == "lower"
    ends = np.array([row[-1 if lower else 0] for row in rows])
    # With 0 from each point to the next, a metric would be 0 throughout: this is the diagonal.
    if not ends.any():
        rows = [row[:-1] if lower else row[1:] for row in rows if len(row) > 1]
    elif len(rows) > 2 and (ends == 1).all() and (flat := np.hstack(rows)).min() < 1 == flat.max():
        warn(
            f"every row of the triangle {'ends' if lower else 'starts'} with 1, which was read as "
            "a distance; if it is the diagonal, these are similarities and not distances"
        )
    matrix = _from_triangle(rows, lower, work)
    if np.isfinite(ends).all() and (ends != ends[0]).any() and _may_be_births(matrix):
        warn(
            f"each row of the triangle {'ends' if lower else 'starts'} with its least entry, which "
            "was read as a distance; if those are births on the diagonal, save the full square"
        )
    return matrix


def _may_be_births(matrix: Floats) -> bool:
    """Tell whether the entries beside the diagonal could be births, and could be no metric's."""
    steps, pairs = matrix.diagonal(-1), matrix.diagonal(-2)
    if not (pairs / 1.01 - steps[1:] > steps[:-1]).any():
        return False
    return all(
        step <= min(matrix[k + 1, : k + 1].min(), matrix[k + 1 :, k].min())
        for k, step in enumerate(steps)
    )


def _from_square(lines: list[Line], width: int, work: Work) -> Floats:
    count = len(lines)
    if is_square(lines):
        width = count
        for row, line in enumerate(lines):
            _check_whole(line, np.delete(line.values, slice(row, row + 1)))
    else:
        for line in lines:
            _check_whole(line, line.values)
            if len(line.values) != width:
                raise ValueError(
                    f"line {line.number} has {len(line.values)} values, but other rows have {width}"
                )
    if width != count:
        shape = f"there are {count:,} rows of {width:,} values: neither a square nor a triangle"
        advice = "; if they are i, j and distance, pass `format='sparse'`" * (width == 3)
        raise ValueError(Message("{}" + advice, shape))
    matrix = _zeros(count, work)
    for row, line in enumerate(lines):
        matrix[row, : len(line.values)] = np.where(np.isnan(line.values), 0, line.values)
    return _mirrored(matrix)


def _from_triangle(rows: list[Floats], lower: bool, work: Work) -> Floats:
    """Return the symmetric matrix that has these rows on one side of its diagonal."""
    matrix = _zeros(len(rows) + 1, work)
    for rank, row in enumerate(rows):
        point, others = (rank + 1, slice(rank + 1)) if lower else (rank, slice(rank + 1, None))
        matrix[point, others] = matrix[others, point] = row
    return matrix


def _mirrored(matrix: Floats) -> Floats:
    """Fill in a square that has only zeros on one side of its diagonal, as from ``numpy.tril``."""
    for side in (matrix, matrix.T):
        if not any(values[:row].any() for row, values in enumerate(side)):
            for row, values in enumerate(side):
                values[:row] = side[:row, row]
    return matrix


def _zeros(count: int, work: Work) -> Floats:
    work.require(8 * count**2, f"the matrix of {count:,} points")
    return np.zeros((count, count))


def _check_whole(line: Line, values: Floats) -> None:
    if np.isnan(values).any():
        if cells.is_word(line.first) and np.isnan(line.values[0]):
            raise ValueError(f"line {line.number}, column 0: {cells.fault(line.first)}")
        raise ValueError(f"line {line.number}: a value is missing")
