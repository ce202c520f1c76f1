"""How kernels are compiled.

Kernels never allocate, so they are built without Numba's reference counting, which would otherwise run
on every access to an array in a named tuple. They release the GIL. `fastmath` stays off: it assumes that
no value is infinite, and infinity is how a ban is written.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, overload_method, register_jitable

from aqspp.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
Record = TypeVar("Record", bound=type)

_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INLINED = {**_OPTIONS, "forceinline": True, "no_cfunc_wrapper": True}

#: Pinning takes a millisecond, which a few queries would not win back.
CALLS_BEFORE_PINNING = 16
#: A narrow integer as a 64-bit one, so that a method is compiled for one type only.
widened: Any = numba.int64


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, once for each combination of argument types."""
    dispatcher = numba.njit(function, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)
    dispatcher._cache = KernelCache(function)
    return dispatcher


class Pinned(dict[Any, Any]):
    """Soon calls each kernel with no look at its arguments, which must always be of the same types.

    Numba takes a microsecond to tell the type of each array in a named tuple, which is much of a short query.
    """

    def __call__(self, function: Any, *arguments: Any) -> Any:
        if type(calls := self.get(function, 0)) is int:
            if calls < CALLS_BEFORE_PINNING:
                self[function] = calls + 1
                return function(*arguments)
            self[function] = function.compile(tuple(map(numba.typeof, arguments)))
        return self[function](*arguments)

    def __reduce__(self) -> Any:
        return Pinned, ()


def inlined(function: Function) -> Function:
    """Let kernels call a function; its body becomes part of theirs."""
    return register_jitable(**_INLINED)(function)


_methods: dict[str, dict[type, Callable[..., Any]]] = {}


def inlined_methods(record: Record) -> Record:
    """Let kernels call the methods of a named tuple.

    The tuple's class is part of its Numba type, so the method is chosen at compile time: one search
    loop serves every kind of graph and of turn cost with no branch between them. Methods of one name
    must name their parameters alike, and no tuple that a kernel reads may have a field of that name.
    Class methods and properties stay in Python.
    """
    for name, method in vars(record).items():
        if inspect.isfunction(method) and not name.startswith("_"):
            if name not in _methods:
                _register_method(name, method)
            _methods[name][record] = method
    return record


def _register_method(name: str, model: Callable[..., Any]) -> None:
    owners = _methods[name] = {}

    @functools.wraps(model)
    def choose(self: Any, *arguments: Any) -> Callable[..., Any] | None:
        return owners.get(self.instance_class)

    overload_method(types.BaseNamedTuple, name, jit_options=_INLINED, strict=False)(choose)


@intrinsic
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
