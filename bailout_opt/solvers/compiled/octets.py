"""Eight single-precision floats as one numba value, with the usual arithmetic.

numba vectorises only long loops, and a bank's table has rows of eight. These operations map onto LLVM's
vector type, which is one AVX register or two of NEON. A plain number stands for eight equal ones.
`get` and `put` address the last axis of a C-contiguous float32 array, without a bounds check.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
intrinsic: Any = extending.intrinsic  # numba's own annotation misses that the first argument is dropped.
Octet = Any


class _OctetType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Octet")


_OCTET = _OctetType()


@register_model(_OctetType)
class _OctetModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _OctetType) -> None:
        super().__init__(manager, kind, _VECTOR)


def _shuffled(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), WIDTH)(order))


def _vectors(context: Any, builder: Any, call: Any, values: Any) -> list[Any]:
    def spread(value: Any, kind: Any) -> Any:
        number = context.cast(builder, value, kind, types.float32)
        first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
        return _shuffled(builder, first, first, [0] * WIDTH)

    return [value if kind == _OCTET else spread(value, kind) for value, kind in zip(values, call.args, strict=True)]


def _define(operation: Any, instruction: str) -> None:
    @infer_global(operation)
    class Typing(AbstractTemplate):
        key = operation

        def generic(self, kinds: Any, keywords: Any) -> Any:
            return signature(_OCTET, *kinds) if _OCTET in kinds else None

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_vectors(context, builder, call, values), flags=["contract"])

    for kinds in ((_OctetType, _OctetType), (_OctetType, types.Number), (types.Number, _OctetType)):
        lower_builtin(operation, *kinds)(generate)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)


def _pointer(context: Any, builder: Any, call: Any, values: Any, target: Any) -> Any:
    kind, place = call.args[:2]
    array = context.make_array(kind)(context, builder, values[0])
    indices = cgutils.unpack_tuple(builder, values[1])
    indices = [context.cast(builder, index, own, types.intp) for index, own in zip(indices, place, strict=True)]
    start = cgutils.get_item_pointer(context, builder, kind, array, [*indices, context.get_constant(types.intp, 0)])
    return builder.bitcast(start, target.as_pointer())


@intrinsic
def get(typing: Any, array: Any, place: Any) -> Any:
    """array[*place, :]"""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, call, values, _VECTOR), align=4)

    return _OCTET(array, place), generate


@intrinsic
def put(typing: Any, array: Any, place: Any, value: Any) -> Any:
    """array[*place, :] = value"""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        (vector,) = _vectors(context, builder, signature(_OCTET, value), values[2:])
        builder.store(vector, _pointer(context, builder, call, values, _VECTOR), align=4)
        return context.get_dummy_value()

    return types.void(array, place, value), generate


@intrinsic
def octet(typing: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return _vectors(context, builder, call, values)[0]

    return _OCTET(number), generate


@intrinsic
def if_less(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """np.where(left < right, then, otherwise)"""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        first, second, *choices = _vectors(context, builder, call, values)
        return builder.select(builder.fcmp_ordered("<", first, second), *choices)

    return _OCTET(left, right, then, otherwise), generate


def _extreme(comparison: str) -> Any:
    def choose(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
            first, second = _vectors(context, builder, call, values)
            return builder.select(builder.fcmp_ordered(comparison, first, second), first, second)

        return _OCTET(left, right), generate

    return intrinsic(choose)


least, most = _extreme("<"), _extreme(">")


@intrinsic(prefer_literal=True)
def shifted(typing: Any, value: Any, fill: Any, by: Any) -> Any:
    """Entry k is value[k + by], or `fill` beyond either end. `by` must be a constant."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        order = [k if 0 <= k < WIDTH else WIDTH for k in range(by.literal_value, by.literal_value + WIDTH)]
        first, second, _ = _vectors(context, builder, call, values)
        return _shuffled(builder, first, second, order)

    return _OCTET(value, fill, by), generate


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum of the eight."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        sums = values[0]
        for half in (4, 2, 1):
            sums = builder.fadd(sums, _shuffled(builder, sums, sums, [k ^ half for k in range(WIDTH)]))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float32(value), generate


@intrinsic
def entries(typing: Any, value: Any) -> Any:
    """A bit for each whole number from 0 to 63 that is among the eight."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        integers = ir.VectorType(ir.IntType(64), WIDTH)
        numbers = builder.zext(builder.fptosi(values[0], ir.VectorType(ir.IntType(32), WIDTH)), integers)
        bits = builder.shl(ir.Constant(integers, [1] * WIDTH), numbers)
        for half in (4, 2, 1):
            bits = builder.or_(bits, _shuffled(builder, bits, bits, [k ^ half for k in range(WIDTH)]))
        return builder.extract_element(bits, ir.IntType(32)(0))

    return types.int64(value), generate
