"""Vectors of single-precision numbers, for compiled kernels.

numba vectorises only loops over memory, which for small matrices cost more than their arithmetic.
These vectors stay in registers, on any processor. They add, subtract and multiply lane by lane.

numba's cache does not see a change here: after one, touch the files that import this.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from forecasting.arrays import Singles

# No product of two numbers above this is subnormal, which would be many times slower.
VANISHING = 1e-18
_CACHE_LINE = 64


def room(*shape: int) -> Singles:
    """Zeros that begin at a line of the processor's cache, from which vectors load faster."""
    size = 4 * math.prod(shape)
    space = np.zeros(size + _CACHE_LINE, np.uint8)
    return space[-space.ctypes.data % _CACHE_LINE :][:size].view(np.float32).reshape(shape)


class _Vector(types.Type):
    def __init__(self, lanes: int) -> None:
        # LLVM takes a vector apart unless its length is a power of two.
        self.lanes, self.padded = lanes, 1 << (lanes - 1).bit_length()
        self.in_memory = ir.VectorType(ir.FloatType(), lanes)
        self.in_llvm = ir.VectorType(ir.FloatType(), self.padded)
        super().__init__(f"Vector({lanes})")


@register_model(_Vector)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.in_llvm)


@intrinsic(prefer_literal=True)
def filled(typing: Any, value: Any, lanes: Any) -> Any:
    """The value in each of a constant number of lanes."""
    vector = _Vector(lanes.literal_value)

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        single = context.cast(builder, given[0], value, types.float32)
        first = builder.insert_element(vector.in_llvm(None), single, ir.IntType(32)(0))
        return _picked(builder, first, [0] * vector.padded)

    return vector(value, lanes), emit


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """From this tuple of indices onward, along the last axis. No bound is checked."""
    vector = _Vector(lanes.literal_value)

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = builder.load(_address(context, builder, signature, given, vector), align=4)
        return _picked(builder, values, [min(n, vector.lanes) for n in range(vector.padded)])

    return vector(array, index, lanes), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> None:
        values = _picked(builder, given[2], list(range(vector.lanes)))
        builder.store(values, _address(context, builder, signature, given, vector), align=4)

    return types.void(array, index, vector), emit


@intrinsic
def flushed(typing: Any, vector: Any) -> Any:
    """With zero for whatever is negative or vanishing. NaN stays NaN."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        small = builder.fcmp_ordered("<", given[0], vector.in_llvm([VANISHING] * vector.padded))
        return builder.select(small, vector.in_llvm(None), given[0])

    return vector(vector), emit


def _picked(builder: Any, values: Any, lanes: list[int]) -> Any:
    """A lane beyond the last is zero."""
    mask = ir.VectorType(ir.IntType(32), len(lanes))(lanes)
    return builder.shuffle_vector(values, values.type(None), mask)


def _address(context: Any, builder: Any, signature: Any, given: Any, vector: _Vector) -> Any:
    array, index = signature.args[:2]
    if (array.dtype, array.layout, array.ndim) != (types.float32, "C", len(index)):
        raise TypeError("A vector needs a contiguous float32 array, and an index for each axis.")
    indices = [
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(cgutils.unpack_tuple(builder, given[1]), index, strict=True)
    ]
    view = context.make_array(array)(context, builder, given[0])
    first = cgutils.get_item_pointer(context, builder, array, view, indices)
    return builder.bitcast(first, vector.in_memory.as_pointer())


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @intrinsic
    def by_lane(typing: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            return getattr(builder, instruction)(*given, flags=["contract"])

        return a(a, b), emit

    @overload(operation)
    def of_vectors(a, b):  # type: ignore[no-untyped-def]  # numba compares the annotations
        return (lambda a, b: by_lane(a, b)) if isinstance(a, _Vector) and a == b else None


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
