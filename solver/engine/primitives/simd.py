"""Explicit vectors for kernels: `load`, `store`, `broadcast` and + - * on LANES values at once.

LLVM maps them onto whatever the processor has. Unlike loops left to the auto-vectoriser they need no alias checks
and no scalar remainder, which cost more than the arithmetic on rows as short as a grid's.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from solver.grid.cells import LANES


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype} x {LANES})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), LANES))


def element_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """The address of args[0][args[1]], counted through the flattened array, with no check of sign or bounds."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(array.data, [context.cast(builder, args[1], signature.args[1], types.intp)])


def _vector_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    vector = context.get_value_type(_Vector(signature.args[0].dtype))
    return builder.bitcast(element_address(context, builder, signature, args), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """array.flat[offset : offset + LANES]"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_vector_address(context, builder, signature, args), align=4)

    return _Vector(array.dtype)(array, offset), generate


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """array.flat[offset : offset + LANES] = vector"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _vector_address(context, builder, signature, args), align=4)

    return types.void(array, offset, _Vector(array.dtype)), generate


@intrinsic
def element(_: Any, array: Any, offset: Any) -> Any:
    """array.flat[offset]"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(element_address(context, builder, signature, args))

    return array.dtype(array, offset), generate


def _load_constant(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Any store might seem to change it, and LLVM would then read it anew for every vector."""
    value = builder.load(element_address(context, builder, signature, args))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@intrinsic
def constant(_: Any, array: Any, offset: Any) -> Any:
    """array.flat[offset], of an array that no kernel changes."""
    return array.dtype(array, offset), _load_constant


@intrinsic
def broadcast(_: Any, array: Any, offset: Any) -> Any:
    """array.flat[offset] in every lane, of an array that no kernel changes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = _load_constant(context, builder, signature, args)
        empty = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        first = builder.insert_element(empty, value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))

    return _Vector(array.dtype)(array, offset), generate


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def lanewise(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=["contract"])

        return left(left, right), generate

    @overload(operation, jit_options={"forceinline": True}, strict=False)
    def choose(left: Any, right: Any) -> Any:
        if isinstance(left, _Vector) and left == right:
            return lambda left, right: lanewise(left, right)
        return None


for _operation, _instruction in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    _define(_operation, _instruction)
