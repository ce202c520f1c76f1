"""Functions that become part of the kernels that call them.

Numba would optimise each such function by itself and make machine code of it, and then again inside each of
its callers. Here it is only translated, and the kernel is optimised once as a whole.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from llvmlite import binding
from numba.core import codegen, compiler, types
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

import aqspp.kernels.numba_internals  # noqa: F401  isort: split
from aqspp.kernels.pipeline import LeanCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


class _Body(codegen.CPUCodeLibrary):
    """A function's code, and the libraries that it calls. Nothing is done with them yet."""

    def add_ir_module(self, module: Any) -> None:
        self._final_module.link_in(binding.parse_assembly(str(module)))

    def finalize(self) -> None:
        self._finalized = True


def _with_all_called(libraries: list[Any]) -> list[Any]:
    """Callers come before what they call, as the linker takes only what is asked for."""
    ordered: dict[Any, None] = {}

    def visit(library: Any) -> None:
        if library not in ordered:
            for called in library._linking_libraries if isinstance(library, _Body) else ():
                visit(called)
            ordered[library] = None

    for library in libraries:
        visit(library)
    return list(reversed(ordered))


class KernelLibrary(codegen.JITCodeLibrary):
    _linking_libraries: list[Any]

    def finalize(self) -> None:
        self._linking_libraries = _with_all_called(self._linking_libraries)
        super().finalize()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


def _general(kind: Any) -> Any:
    """So that a function is translated once for all constants, and all widths of integer."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind


@cache
def _translated(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.forceinline, flags.nrt, flags.error_model = True, False, "numpy"
    contexts = cpu_target.typing_context, cpu_target.target_context
    body = _Body(contexts[1].codegen(), function.__qualname__)
    return compiler.compile_extra(
        *contexts, function, kinds, None, flags, {}, library=body, pipeline_class=LeanCompiler
    )


def call_template(function: Callable[..., Any]) -> type:
    """What tells Numba the types of a call, as a function or as a method."""

    class Call(AbstractTemplate):
        key, this = function, None

        def generic(self, kinds: Any, keywords: Any) -> Any:
            given = (self.this, *kinds) if self.this else kinds
            result = _translated(function, tuple(map(_general, given))).signature
            return result.replace(args=result.args[1:], recvr=self.this) if self.this else result

    @lower_builtin(function, types.VarArg(types.Any))
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = _translated(function, signature.args)
        context.add_linking_libs(_with_all_called([result.library]))  # the caller may be a user's plain njit
        return context.call_internal(builder, result.fndesc, signature, values)

    return Call


def inlined(function: Function) -> Function:
    """Let kernels call a function; its body becomes part of theirs. They must give every argument."""
    infer_global(function, types.Function(call_template(function)))
    return function
