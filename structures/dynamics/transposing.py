"""A square of numbers read by rows and written by columns, in vector registers.

numba would move them one at a time, which takes longer than all the arithmetic done on them.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

SIDE = 8
# The processor cannot follow so many streams by itself, so it is told what will be read next.
AHEAD = 3 * SIDE


@intrinsic
def gather_square(_typing: Any, source: Any, starts: Any, target: Any, first: Any) -> Any:
    """target[k, j] = source[int(starts[j]) + k], for SIDE of k from 0, and SIDE of j from `first`.

    The arrays are contiguous floats. No bounds are checked.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        source_, starts_, target_ = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], values, strict=False)
        )
        whole, vector = values[3].type, ir.VectorType(ir.DoubleType(), SIDE)

        def vector_at(array: Any, index: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())

        rows = []
        for row in range(SIDE):
            start = builder.load(builder.gep(starts_.data, [builder.add(values[3], whole(row))]))
            place = builder.fptosi(start, whole)
            rows.append(builder.load(vector_at(source_, place), align=8))
            _prefetch(builder, vector_at(source_, builder.add(place, whole(AHEAD))))
        width = builder.extract_value(target_.shape, 1)
        for number, column in enumerate(_transposed(builder, rows)):
            place = builder.add(builder.mul(width, whole(number)), values[3])
            builder.store(column, vector_at(target_, place), align=8)

    return numba.void(source, starts, target, numba.intp), generate


def _prefetch(builder: Any, address: Any) -> None:
    """Only a hint, which does no harm past the end of an array."""
    byte, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [byte, flag, flag, flag])
    prefetch = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
    for_reading, nearest_cache, of_data = flag(0), flag(3), flag(1)
    builder.call(prefetch, [builder.bitcast(address, byte), for_reading, nearest_cache, of_data])


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Swaps the off-diagonal quarters of every square of side 2, then 4, then 8."""
    mask, span = ir.VectorType(ir.IntType(32), SIDE), 1
    while span < SIDE:
        upper = [k if not k & span else SIDE + k - span for k in range(SIDE)]
        lower = [k + span for k in upper]
        rows = [
            builder.shuffle_vector(
                rows[row & ~span], rows[row | span], mask(lower if row & span else upper)
            )
            for row in range(SIDE)
        ]
        span *= 2
    return rows
