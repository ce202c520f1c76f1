"""Numba's compiler, less the work that no kernel needs."""

import gc
import operator
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import FunctionType
from typing import Any

from numba.core import compiler, typed_passes, types, untyped_passes
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.extending import intrinsic

import aqspp.kernels.numba_internals  # noqa: F401  isort: split

#: Kernels have no closures, `with` or array expressions. They count no references, so need no `del` either.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.AnnotateTypes,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


def _extreme(relation: Any) -> Any:
    """`min` or `max` of two numbers. Numba's own are functions, which it compiles anew for each type."""

    def typed(typing: Any, one: Any, other: Any) -> Any:
        kind = typing.unify_types(types.unliteral(one), types.unliteral(other))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            wins = context.get_function(relation, types.boolean(kind, kind))(builder, values[::-1])
            return builder.select(wins, *values[::-1])

        return kind(kind, kind), generate

    return intrinsic(typed)


_BUILTINS = {"min": _extreme(operator.lt), "max": _extreme(operator.gt)}


class LeanCompiler(compiler.CompilerBase):
    def compile_extra(self, function: Any) -> Any:
        twin = FunctionType(function.__code__, _BUILTINS | function.__globals__, None, function.__defaults__)
        return super().compile_extra(twin)

    def define_pipelines(self) -> list[PassManager]:
        passes = PassManager("kernel")
        for step in _PASSES:
            passes.add_pass(step)
        passes.finalize()
        return [passes]


@cache
def _signature(function: Any, kinds: tuple[Any, ...]) -> Any:
    context = cpu_target.typing_context
    return type(context).resolve_function_type(context, function, kinds, {})


@contextmanager
def cached_typing() -> Iterator[None]:
    """Under Numba's lock. Without this it tries dozens of overloads anew for each `+` and each index, and
    collects garbage among millions of small objects.
    """
    context, was_collecting = cpu_target.typing_context, gc.isenabled()
    resolve = context.resolve_function_type

    def remembering(function: Any, kinds: Any, keywords: Any) -> Any:
        is_plain = not keywords and not isinstance(function, str)  # a static index may be a slice
        return _signature(function, tuple(kinds)) if is_plain else resolve(function, kinds, keywords)

    context.resolve_function_type = remembering
    gc.disable()
    try:
        yield
    finally:
        context.resolve_function_type = resolve  # one kernel may be compiled for the sake of another
        if was_collecting:
            gc.enable()
