"""How kernels are compiled and cached.

Kernels never allocate, so they are built without Numba's reference counting, which would otherwise run
on every access to an array in a named tuple. They release the GIL. `fastmath` stays off: it assumes that
no value is infinite, and infinity is how a ban is written.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import pickle
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core import caching, cgutils, serialize, types
from numba.extending import intrinsic, overload_method, register_jitable

from aqspp.files import replacing
from aqspp.sources import KERNEL_SOURCES, source_digest

Function = TypeVar("Function", bound=Callable[..., Any])
Record = TypeVar("Record", bound=type)

_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INLINED = {**_OPTIONS, "forceinline": True, "no_cfunc_wrapper": True}

#: A narrow integer as a 64-bit one, so that a method is compiled for one type only.
widened: Any = numba.int64

#: Called when a kernel is not in the cache and is about to be compiled.
compile_listeners: list[Callable[[], None]] = []


_compile_times: list[float] = []


def seconds_compiling() -> float:
    """So far in this process. Time limits leave it out."""
    return sum(_compile_times)


def cache_folder() -> Path:
    chosen = os.environ.get("AQSPP_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(chosen) if chosen else Path(user_cache) / "aqspp"
    return root / source_digest(*KERNEL_SOURCES)


class _KernelCache(caching.NullCache):
    """One file a compiled kernel, named by all that it depends on, the CPU included.

    Numba's own cache misses an edit to a callee in another file, and keeps an index that two processes
    can corrupt by saving at once. With no index, a disk can be shared by many machines.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._missed_at = 0.0

    def _file(self, signature: Any, codegen: Any) -> Path:
        python = numba.core.utils.PYVERSION
        key = repr((signature, codegen.magic_tuple(), numba.__version__, python, numba.config.BOUNDSCHECK))
        return cache_folder() / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:20]}.bin"

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # Numba's own cache first loads all of its compiler, which takes a second and serves no kernel.
        try:
            stored = pickle.loads(self._file(signature, target_context.codegen()).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            for listener in compile_listeners:
                listener()
            self._missed_at = time.perf_counter()
            return None
        return numba.core.compiler.CompileResult._rebuild(target_context, *stored)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        _compile_times.append(time.perf_counter() - self._missed_at)
        # An unwritable cache costs time, not correctness.
        with contextlib.suppress(OSError), replacing(self._file(signature, compiled.codegen)) as scratch:
            scratch.write_bytes(serialize.dumps(compiled._reduce()))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, once for each combination of argument types."""
    dispatcher = numba.njit(function, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)
    dispatcher._cache = _KernelCache(function)
    return dispatcher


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
