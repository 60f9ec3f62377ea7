"""What the lattice solver needs beyond `vectors`: sums, scattered loads, and picking without branches."""

from typing import Any

from llvmlite import ir
from numba import types

from bailout_opt.solvers.compiled.vectors import LanesType, intrinsic


@intrinsic
def load_at(typing: Any, array: Any, base: Any, positions: Any, start: Any) -> Any:
    """array[base + positions[start + lane]] in each lane. Both arrays are indexed as if flat."""
    lanes = LanesType(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def start_of(at: int) -> Any:
            whole = context.make_array(signature.args[at])(context, builder, arguments[at])
            return builder.gep(whole.data, [arguments[at + 1]])

        numbers, offsets = start_of(0), start_of(2)
        value = lanes.vector(ir.Undefined)
        for lane in map(ir.IntType(32), range(lanes.vector.count)):
            offset = builder.load(builder.gep(offsets, [lane]))
            value = builder.insert_element(value, builder.load(builder.gep(numbers, [offset])), lane)
        return value

    return lanes(array, types.int64, positions, types.int64), generate


@intrinsic
def if_less(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """np.where(left < right, then, otherwise)"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return left(left, left, left, left), generate


@intrinsic
def plus(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments)

    return left(left, left), generate


@intrinsic
def minus(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fsub(*arguments)

    return left(left, left), generate
