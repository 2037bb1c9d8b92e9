"""What kernels need from the processor: a barrier between threads, and denormals flushed to zero."""

import platform
import sys
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from solver.engine.primitives.jit import kernel
from solver.engine.primitives.simd import element_address

_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
_SPINS_BEFORE_YIELDING = 2000
FLUSH_DENORMALS = 0x8040  # the FTZ and DAZ bits of MXCSR

_yield_processor = types.ExternalFunction("SwitchToThread" if sys.platform == "win32" else "sched_yield", types.int32())


@intrinsic
def _increment(_: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw(
            "add", element_address(context, builder, signature, args), ir.IntType(64)(1), "acq_rel"
        )

    return types.int64(array, offset), generate


@intrinsic
def _observe(_: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(element_address(context, builder, signature, args), "acquire", 8)

    return types.int64(array, offset), generate


@kernel
def wait_for_all(arrivals: np.ndarray, threads: int) -> None:
    """Return once all `threads` have called this. `arrivals[0]` counts every call ever made."""
    goal = (_increment(arrivals, 0) // threads + 1) * threads
    spins = 0
    while _observe(arrivals, 0) < goal:
        spins += 1
        if spins > _SPINS_BEFORE_YIELDING:  # the thread that we wait for may need this core
            _yield_processor()


@intrinsic
def swap_float_mode(_: Any, keep: Any, add: Any) -> Any:
    """Set this thread's MXCSR to (old & keep) | add and return the old value. Only x86 is slow on denormals."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(32)
        if not _IS_X86:
            return word(0)
        slot = cgutils.alloca_once(builder, word)
        takes_address = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        address = [builder.bitcast(slot, cgutils.voidptr_t)]
        builder.call(cgutils.get_or_insert_function(builder.module, takes_address, "llvm.x86.sse.stmxcsr"), address)
        old = builder.load(slot)
        builder.store(builder.or_(builder.and_(old, args[0]), args[1]), slot)
        builder.call(cgutils.get_or_insert_function(builder.module, takes_address, "llvm.x86.sse.ldmxcsr"), address)
        return old

    return types.int32(types.int32, types.int32), generate
