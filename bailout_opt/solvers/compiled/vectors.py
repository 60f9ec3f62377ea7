"""Eight floats in double precision as one numba value.

numba vectorises only long, simple loops, and the hottest loops here are short. These few operations
map onto LLVM's vector types, which become AVX-512, AVX2 or NEON instructions as the machine allows.
Arrays must be contiguous. They are indexed as if flat, without a bounds check.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

DOUBLES = 8
intrinsic: Any = extending.intrinsic  # numba's own annotation misses that the first argument is dropped.


class LanesType(types.Type):
    def __init__(self, number: Any) -> None:
        self.number, self.width = number, DOUBLES
        super().__init__(name=f"Lanes({number})")

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.width)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, target: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), target.as_pointer())


def _shuffled(builder: Any, value: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.VectorType(ir.IntType(32), len(order))(order))


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    lanes = LanesType(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments, lanes.vector), align=4)

    return lanes(array, types.int64), generate


@intrinsic
def store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    lanes = LanesType(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments, lanes.vector), align=4)
        return context.get_dummy_value()

    return types.void(array, types.int64, lanes), generate


@intrinsic
def spread(typing: Any, array: Any, index: Any) -> Any:
    """array[index] in every lane."""
    lanes = LanesType(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number = builder.load(_pointer(context, builder, signature, arguments, lanes.vector.element))
        first = builder.insert_element(lanes.vector(ir.Undefined), number, ir.IntType(32)(0))
        return _shuffled(builder, first, [0] * lanes.width)

    return lanes(array, types.int64), generate


@intrinsic
def times(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(*arguments)

    return left(left, left), generate


@intrinsic
def times_plus(typing: Any, left: Any, right: Any, addend: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(left.vector, [left.vector] * 3)
        name = f"llvm.fmuladd.v{left.width}f{left.number.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return left(left, left, left), generate


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum over the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, half = arguments[0], value.width // 2
        while half:
            sums = builder.fadd(sums, _shuffled(builder, sums, [lane ^ half for lane in range(value.width)]))
            half //= 2
        return builder.extract_element(sums, ir.IntType(32)(0))

    return value.number(value), generate
