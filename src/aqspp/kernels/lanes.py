"""Vectors of 8 or 16 floats that kernels hold in registers, one lane for each step of a cell.

LLVM does not vectorise loops this short by itself. These are its own vector operations, so they compile
to whatever the CPU has. A tuple with one entry a lane, `like`, sets the width at compile time. Nothing
here checks an index.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

_INT, _WORD, _DOUBLE = ir.IntType(32), ir.IntType(64), ir.DoubleType()


class LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width, self.vector = width, ir.VectorType(_DOUBLE, width)
        super().__init__(f"Lanes{width}")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT, len(order)), order))


def _spread(builder: Any, value: Any, width: int) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    vector = builder.insert_element(ir.VectorType(_DOUBLE, width)(ir.Undefined), value, _INT(0))
    return _shuffled(builder, vector, [0] * width)


def _call(builder: Any, name: str, vector: Any) -> Any:
    kind = ir.FunctionType(vector.type, [vector.type])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{vector.type.count}f64")
    return builder.call(function, [vector])


def _lanewise(build: Callable[..., Any], *kinds: Any) -> Any:
    """The signature and code of an operation on lanes, where a number stands for itself in each lane."""
    lanes = next(kind for kind in kinds if isinstance(kind, LanesType))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, *(_spread(builder, value, lanes.width) for value in values))

    return lanes(*(kind if isinstance(kind, LanesType) else types.float64 for kind in kinds)), generate


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_typing: Any, left: Any, right: Any) -> Any:
        return _lanewise(lambda builder, *values: getattr(builder, instruction)(*values), left, right)

    @overload(function, strict=False, jit_options={"forceinline": True})
    def choose(left: Any, right: Any) -> Any:
        if isinstance(left, LanesType) or isinstance(right, LanesType):
            return lambda left, right: apply(left, right)
        return None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")


@intrinsic
def root(_typing: Any, lanes: Any) -> Any:
    return _lanewise(lambda builder, vector: _call(builder, "sqrt", vector), lanes)


@intrinsic
def magnitude(_typing: Any, lanes: Any) -> Any:
    return _lanewise(lambda builder, vector: _call(builder, "fabs", vector), lanes)


@intrinsic
def opposite(_typing: Any, lanes: Any) -> Any:
    """Swap each step's lane with that of the step in the opposite direction."""
    order = [lane ^ 2 for lane in range(lanes.width)]
    return _lanewise(lambda builder, vector: _shuffled(builder, vector, order), lanes)


@intrinsic
def where_less(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` where left < right, and `otherwise` in the other lanes, those with a NaN included."""

    def build(builder: Any, *values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *values[:2]), *values[2:])

    return _lanewise(build, left, right, then, otherwise)


@intrinsic
def bits_less(_typing: Any, left: Any, right: Any) -> Any:
    """A bit for each lane where left < right."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(
            builder.bitcast(builder.fcmp_ordered("<", *values), ir.IntType(left.width)), _WORD
        )

    return types.int64(left, right), generate


@intrinsic
def filled(_typing: Any, value: Any, like: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(builder, values[0], len(like))

    return LanesType(len(like))(types.float64, like), generate


@intrinsic
def load(_typing: Any, array: Any, start: Any, like: Any) -> Any:
    """The values from a position of the flattened array on."""
    lanes = LanesType(len(like))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values[:2])
        return builder.load(builder.bitcast(address, lanes.vector.as_pointer()), align=8)

    return lanes(array, types.int64, like), generate


@intrinsic
def store(_typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values[:2])
        builder.store(values[2], builder.bitcast(address, lanes.vector.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, lanes), generate


@intrinsic
def gather(_typing: Any, array: Any, base: Any, offsets: Any) -> Any:
    """`array[base + offset]` for each of a tuple of offsets."""
    lanes = LanesType(len(offsets))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = _address(context, builder, array, *values[:2])
        vector = lanes.vector(ir.Undefined)
        for lane in range(lanes.width):
            value = builder.load(builder.gep(start, [builder.extract_value(values[2], lane)]))
            vector = builder.insert_element(vector, value, _INT(lane))
        return vector

    return lanes(array, types.int64, offsets), generate


@intrinsic
def lowest_bit(_typing: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate
