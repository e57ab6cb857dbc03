"""Sums over rows of floats, a `BLOCK` of columns at a time.

The compiler may not reorder a sum of floats, so it leaves a plain loop one term at a time. These
fix another order, which is the same on every machine. Arrays are C-ordered, and nothing checks
bounds.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from .jit import primitive

BLOCK = 32
_LINE = 64


def _blocks(context: Any, builder: Any, kind: Any, value: Any, row: Any) -> Any:
    """Return a pointer to the blocks of a row."""
    array = context.make_array(kind)(context, builder, value)
    start = builder.gep(array.data, [builder.mul(row, builder.extract_value(array.shape, 1))])
    return builder.bitcast(start, _block_of(context, kind).as_pointer())


def _block_of(context: Any, kind: Any) -> Any:
    return ir.VectorType(context.get_value_type(kind.dtype), BLOCK)


def _load(builder: Any, blocks: Any, index: Any) -> Any:
    return builder.load(builder.gep(blocks, [index]), align=4)


def _total(builder: Any, vector: Any) -> Any:
    word = ir.IntType(32)
    while half := vector.type.count // 2:
        halves = (list(range(begin, begin + half)) for begin in (0, half))
        masks = (ir.Constant(ir.VectorType(word, half), places) for places in halves)
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, mask) for mask in masks))
    return builder.extract_element(vector, word(0))


def _sum(builder: Any, block: Any, both: list[Any], limits: Any, term: Any) -> Any:
    """Add up ``term(one, other)`` over a range of the blocks of two rows."""
    sums = cgutils.alloca_once_value(builder, ir.Constant(block, None))
    with cgutils.for_range(builder, limits[1], limits[0]) as loop:
        terms = term(*(_load(builder, blocks, loop.index) for blocks in both))
        builder.store(builder.fadd(builder.load(sums), terms), sums)
    return _total(builder, builder.load(sums))


@primitive
def squared_distance(context: Any, rows: Any, first: Any, second: Any, begin: Any, end: Any) -> Any:
    """``sum((rows[first] - rows[second])[begin * BLOCK : end * BLOCK] ** 2)``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def square(one: Any, other: Any) -> Any:
            sides = builder.fsub(one, other)
            return builder.fmul(sides, sides)

        both = [_blocks(context, builder, rows, arguments[0], row) for row in arguments[1:3]]
        return _sum(builder, _block_of(context, rows), both, arguments[3:], square)

    return rows.dtype(rows, *[types.int64] * 4), generate


@primitive
def inner_product(context: Any, rows: Any, row: Any, others: Any, end: Any) -> Any:
    """``rows[row, : end * BLOCK] @ others[0, : end * BLOCK]``, for arrays of one dtype."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero = ir.IntType(64)(0)
        both = [
            _blocks(context, builder, rows, *arguments[:2]),
            _blocks(context, builder, others, arguments[2], zero),
        ]
        return _sum(builder, _block_of(context, rows), both, (zero, arguments[3]), builder.fmul)

    return rows.dtype(rows, types.int64, others, types.int64), generate


@primitive
def squared_gap(context: Any, boxes: Any, first: Any, second: Any) -> Any:
    """The squared distance between two boxes, each a block of lows and then one of highs."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def larger(left: Any, right: Any) -> Any:
            return builder.select(builder.fcmp_ordered(">", left, right), left, right)

        both = [_blocks(context, builder, boxes, arguments[0], row) for row in arguments[1:]]
        lows, highs = ([_load(builder, box, ir.IntType(64)(at)) for box in both] for at in (0, 1))
        sides = larger(builder.fsub(lows[0], highs[1]), builder.fsub(lows[1], highs[0]))
        sides = larger(sides, ir.Constant(sides.type, None))
        return _total(builder, builder.fmul(sides, sides))

    return boxes.dtype(boxes, types.int64, types.int64), generate


def aligned_rows(count: int, width: int) -> NDArray[np.float32]:
    """Return an empty array that starts on a cache line, so that no load straddles two."""
    flat = np.empty(count * width + _LINE // 4, np.float32)
    return flat[-flat.ctypes.data % _LINE // 4 :][: count * width].reshape(count, width)
