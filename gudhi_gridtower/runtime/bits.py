"""Sets as bits, for kernels: in one word, or in the vectors of `runtime.lanes`."""

from typing import Any

from llvmlite import ir
from numba import types

from .jit import primitive


def _bitwise(operation: Any) -> Any:
    def define(context: Any, left: Any, right: Any) -> Any:
        return left(left, right), lambda _, builder, __, arguments: operation(builder, *arguments)

    return primitive(define)


both = _bitwise(ir.IRBuilder.and_)
either = _bitwise(ir.IRBuilder.or_)
differing = _bitwise(ir.IRBuilder.xor)


@primitive
def nonzero_lanes(context: Any, vector: Any) -> Any:
    """A word with a bit for each lane that is not 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = builder.icmp_signed("!=", arguments[0], ir.Constant(arguments[0].type, None))
        return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), ir.IntType(64))

    return types.int64(vector), generate


@primitive
def lowest_bit(context: Any, word: Any) -> Any:
    """The place of the lowest bit of a word that is not 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate
