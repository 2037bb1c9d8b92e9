"""Explicit vectors for kernels: `load`, `store`, `broadcast` and + - * on LANES values at once.

LLVM maps them onto whatever the processor has. Unlike loops left to the auto-vectoriser they need no alias checks
and no scalar remainder, which cost more than the arithmetic on rows as short as a grid's.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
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


@intrinsic
def shifted(_: Any, before: Any, vector: Any) -> Any:
    """The values one place earlier than those of a `vector`, which follows the one `before`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(range(LANES - 1, 2 * LANES - 1)))
        return builder.shuffle_vector(*args, places)

    return vector(before, vector), generate


def _multiply_add(builder: Any, signature: Any, first: Any, second: Any, vector: Any) -> Any:
    name = f"llvm.fmuladd.v{LANES}f{signature.return_type.dtype.bitwidth}"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector.type, [vector.type] * 3), name)
    return builder.call(function, [first, second, vector])


@intrinsic
def plus_product(_: Any, vector: Any, first: Any, second: Any) -> Any:
    """vector + first * second. Of a sum of two products, LLVM would fuse now one and now the other."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _multiply_add(builder, signature, args[1], args[2], args[0])

    return vector(vector, first, second), generate


@intrinsic
def less_product(_: Any, vector: Any, first: Any, second: Any) -> Any:
    """vector - first * second"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _multiply_add(builder, signature, builder.fneg(args[1]), args[2], args[0])

    return vector(vector, first, second), generate


@intrinsic
def load_spaced(_: Any, array: Any, offset: Any, stride: Any, count: Any) -> Any:
    """array.flat[offset : offset + count stride : stride], and array.flat[0] in the other lanes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        for lane, address in enumerate(_spaced_addresses(context, builder, signature, args)):
            vector = builder.insert_element(vector, builder.load(address), ir.IntType(32)(lane))
        return vector

    return _Vector(array.dtype)(array, offset, types.intp, types.intp), generate


@intrinsic
def store_spaced(_: Any, array: Any, offset: Any, stride: Any, count: Any, vector: Any) -> Any:
    """Store a vector where `load_spaced` would find it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for lane, address in enumerate(_spaced_addresses(context, builder, signature, args)):
            builder.store(builder.extract_element(args[4], ir.IntType(32)(lane)), address)

    return types.void(array, offset, types.intp, types.intp, _Vector(array.dtype)), generate


@intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Begin to bring array.flat[offset] into the second-level cache. The offset may lie outside the array."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        word, address = (
            ir.IntType(32),
            builder.bitcast(element_address(context, builder, signature, args), cgutils.voidptr_t),
        )
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(ir.VoidType(), [address.type, word, word, word]), "llvm.prefetch.p0"
        )
        builder.call(function, [address, word(0), word(2), word(1)])

    return types.void(array, offset), generate


def _spaced_addresses(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    first, stride, count = element_address(context, builder, signature, args), args[2], args[3]
    spare = context.make_array(signature.args[0])(context, builder, args[0]).data
    return [
        builder.select(builder.icmp_signed("<", lane, count), builder.gep(first, [builder.mul(stride, lane)]), spare)
        for lane in map(count.type, range(LANES))
    ]


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def lanewise(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            # A flag that does nothing here keeps numba from adding its own, with which LLVM would fuse products in
            # one kernel and not in another, and the result would depend on the threads.
            return getattr(builder, instruction)(*args, flags=["afn"])

        return left(left, right), generate

    @overload(operation, jit_options={"forceinline": True}, strict=False)
    def choose(left: Any, right: Any) -> Any:
        if isinstance(left, _Vector) and left == right:
            return lambda left, right: lanewise(left, right)
        return None


for _operation, _instruction in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    _define(_operation, _instruction)
