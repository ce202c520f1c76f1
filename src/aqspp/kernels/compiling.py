"""How kernels are compiled.

Most kernels never allocate, so they are built without Numba's reference counting, which would otherwise run
on every access to an array in a named tuple. They release the GIL. `fastmath` stays off: it assumes that
no value is infinite, and infinity is how a ban is written.
"""

from typing import Any

from aqspp.kernels.numba_internals import IS_COMPILING  # isort: split

import numba
import numpy as np
from numba.core import compiler
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from aqspp.kernels.cache import KernelCache
from aqspp.kernels.inlining import Function, KernelLibrary
from aqspp.kernels.pipeline import LeanCompiler, cached_typing

#: Pinning takes a millisecond, which a few queries would not win back.
CALLS_BEFORE_PINNING = 16


class _AsOneLibrary(compiler.CompilerBase):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with cached_typing():
            return super().compile_extra(function)


class _KernelCompiler(_AsOneLibrary, LeanCompiler):
    pass


class _FullCompiler(_AsOneLibrary, compiler.Compiler):
    pass


def _cached(function: Function, **options: Any) -> Function:
    if not IS_COMPILING:
        return np.errstate(all="ignore")(function)  # as compiled arithmetic, it warns of nothing
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, once for each combination of argument types."""
    return _cached(function, _nrt=False, pipeline_class=_KernelCompiler)


def allocating_kernel(function: Function) -> Function:
    """One that may use Numba's own containers, and so counts references."""
    rtsys.initialize(cpu_target.target_context)  # code from the cache calls it
    return _cached(function, pipeline_class=_FullCompiler)


class Pinned(dict[Any, Any]):
    """Soon calls each kernel with no look at its arguments, which must always be of the same types.

    Numba takes a microsecond to tell the type of each array in a named tuple, which is much of a short query.
    """

    def __call__(self, function: Any, *arguments: Any) -> Any:
        if type(calls := self.get(function, 0)) is int:
            if calls < CALLS_BEFORE_PINNING or not IS_COMPILING:
                self[function] = calls + 1
                return function(*arguments)
            self[function] = function.compile(tuple(map(numba.typeof, arguments)))
        return self[function](*arguments)

    def __reduce__(self) -> Any:
        return Pinned, ()
