"""The points among a file's named arrays: one table, or one vector for each axis."""

import math
from typing import Any

import numpy as np

from ..runtime.work import Work
from ..spaces.doubts import listed, named_axes
from ..spaces.points import real_array
from ..wording import Message
from .binary import MATRIX_MARKET, Variables, length, read_variables
from .columns import Cloud, Wanted, as_list, choose
from .scans import record_table
from .tables import Table, read_table

_AS_DISTANCES = Message("read it with `read_distance_matrix|--metric precomputed`")


def read_arrays(data: bytes, suffix: str, wanted: Wanted, work: Work) -> Cloud:
    """Read arrays or delimited text. The name of an array may stand for a column."""
    if MATRIX_MARKET.match(data):
        raise ValueError(Message("this is a Matrix Market file; {}", _AS_DISTANCES))
    asked = [] if wanted.columns is None else as_list(wanted.columns)
    variables = read_variables(data, suffix, work)
    carried = [name for column in wanted.weights for name in _named(variables, column)]
    shapes = {name: shape for name, shape in variables.shapes.items() if name not in carried}
    rest = variables._replace(shapes=shapes)
    if asked and all(_named(variables, column) for column in asked):
        names = [name for column in asked for name in _named(variables, column)]
        wanted, spare = wanted._replace(columns=None), []
    else:
        names = _axes(rest) or [rest.pick()]
        spare = [name for name in shapes if name not in names] * (len(names) > 1 and not asked)
    if len(names) == 1 and not carried:
        cloud = choose(_table(variables.load(names[0]), work), wanted)
    else:
        table = _side_by_side(variables, names + [k for k in carried if k not in names], work)
        weights = [next(iter(_named(variables, column)), column) for column in wanted.weights]
        default = range(table.width) if len(names) > 1 else None
        cloud = choose(table, Wanted(wanted.columns, weights), default)
    if spare:
        left_out = listed(spare).replace("column", "array", 1)
        return cloud._replace(columns=f"{cloud.columns}; left out {left_out}", surprising=True)
    if len(names) == 1 and names[0]:
        return cloud._replace(columns=Message("array {}, {}", names[0], cloud.columns))
    return cloud


def _named(variables: Variables, column: object) -> list[str]:
    """Return the array of that name, or the one field, or the arrays of that struct."""
    if not (isinstance(column, str) and column):
        return []
    if column in variables.shapes or column in variables.others:
        return [column]
    fields = [name for name in variables.shapes if name.endswith(f".{column}")]
    inside = {k: shape for k, shape in variables.shapes.items() if k.startswith(f"{column}.")}
    if inside:
        return _axes(struct := Variables(inside, variables.load)) or [struct.pick()]
    return fields if len(fields) == 1 else []


def _axes(variables: Variables) -> list[str]:
    """Return the vectors x, y and any z, unless another array is likelier."""
    shapes, likely = variables.shapes, variables.likely()
    names = [k for k, shape in shapes.items() if shape and max(shape) == math.prod(shape)]
    fields = [name.rpartition(".")[2] for name in names]
    are_labels = {"X", "y"} <= {*fields}
    found = named_axes(fields) or named_axes(fields, 2) * (not are_labels)
    axes = sorted((names[k] for k in found), key=str.lower)
    count = max((math.prod(shapes[name]) for name in axes), default=0)
    if "points" in shapes or (count == 1 and max(map(math.prod, shapes.values())) > 1):
        return []
    are_plain = len(axes) == 3 and "." not in axes[0]
    return axes if are_plain or likely is None or (count, True) > length(shapes[likely]) else []


def _side_by_side(variables: Variables, names: list[str], work: Work) -> Table:
    """Join arrays that have a row for each point. A vector is a column, however it was saved."""
    blocks, headings, labels = [], list[str](), set[int]()
    for name in names:
        table = _table(variables.load(name), work)
        is_vector = 1 in table.values.shape and not table.names
        blocks.append(table.values.reshape(-1, 1) if is_vector else table.values)
        if len(blocks[-1]) != len(blocks[0]):
            raise ValueError(
                f"array {name} has {len(blocks[-1]):,} rows, but {names[0]} has {len(blocks[0]):,}"
            )
        labels |= {len(headings) + k for k in table.labels}
        numbered = [f"{name}:{k}" for k in range(table.width)]
        headings += [name] if is_vector else table.names or numbered
    work.require(3 * sum(block.nbytes for block in blocks), "the arrays")
    return Table(np.hstack(blocks), headings, frozenset(labels))


def _table(array: Any, work: Work) -> Table:
    if isinstance(array, bytes):
        return read_table(array, work)
    if hasattr(array, "tocoo"):
        raise ValueError(Message("this is a sparse matrix; {}", _AS_DISTANCES))
    if array.dtype.names and array.ndim == 1:
        return record_table(array)
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or array.dtype.kind not in "fiub" or not 0 < array.shape[1] <= 2**24:
        raise ValueError(
            f"points must be real numbers of shape (n, d), not {array.dtype} of {array.shape}"
        )
    if array.dtype.kind in "iu":
        array = real_array(array).copy()  # refuses integers that float64 would round
    with np.errstate(all="ignore"):
        return Table(np.ascontiguousarray(array, dtype=np.float64))
