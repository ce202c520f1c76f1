"""Single instructions that kernels need and Python lacks. Each has a plain twin, for when Numba is off."""

import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from aqspp.kernels.numba_internals import IS_COMPILING  # isort: split

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

_exchanging = threading.Lock()


def _plain_unsigned(value: Any) -> Any:
    return value if isinstance(value, np.ndarray) else int(value) % 2**64


def _plain_swap(array: Any, index: int, value: int) -> int:
    with _exchanging:
        old, array[index] = array[index], value
    return old


def or_plainly(twin: Callable[..., Any]) -> Callable[[Any], Any]:
    """In place of Numba's `intrinsic`."""
    return lambda definition: intrinsic(definition) if IS_COMPILING else twin


#: As an index it spares Numba's test for a negative one.
unsigned: Any = np.uint64 if IS_COMPILING else _plain_unsigned
#: A narrow integer as a 64-bit one, so that a method is compiled for one type only.
widened: Any = numba.int64 if IS_COMPILING else int


@or_plainly(lambda array, index: None)
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start to bring an element into the cache. An index outside the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        address = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        builder.call(function, [builder.bitcast(address, pointer), flag(0), flag(3), flag(1)])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


@or_plainly(_plain_swap)
def swapped(_typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Put a value there and return the old one, as one step that no other access to memory overtakes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        return builder.atomic_rmw("xchg", address, values[2], "seq_cst")

    return array.dtype(array, types.int64, array.dtype), generate


@or_plainly(lambda array, index: array[index])
def current(_typing: Any, array: Any, index: Any) -> Any:
    """Read from memory each time, as another thread may have changed it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        return builder.load_atomic(address, "acquire", 8)

    return types.int64(array, types.int64), generate


@or_plainly(lambda: None)
def fence(_typing: Any) -> Any:
    """What this thread did before is seen by others before what it does next."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
        builder.fence("seq_cst")
        return context.get_dummy_value()

    return types.void(), generate


@or_plainly(lambda: time.sleep(0))
def yield_core(_typing: Any) -> Any:
    """Let another thread run here, such as the one that is waited for."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
        name, kind = (
            "SwitchToThread" if sys.platform == "win32" else "sched_yield",
            ir.FunctionType(ir.IntType(32), []),
        )
        builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [])
        return context.get_dummy_value()

    return types.void(), generate
