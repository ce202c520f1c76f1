"""The parts of Numba that we use and that it does not promise. If one is gone, importing this says so."""

import importlib
from functools import reduce

import numba

from aqspp.support.errors import MissingExtraError

#: False under NUMBA_DISABLE_JIT=1. Kernels then run as plain Python, where a debugger can step through them.
IS_COMPILING = not numba.config.DISABLE_JIT

_NEEDED = {
    "caching": "NullCache",
    "cgutils": "alloca_once gep_inbounds get_or_insert_function raw_memcpy sizeof",
    "codegen": "CPUCodeLibrary JITCodeLibrary._optimize_functions JITCodeLibrary._optimize_final_module "
    "JITCPUCodegen._module_pass_manager JITCPUCodegen.magic_tuple",
    "compiler": "CompileResult._reduce CompileResult._rebuild CompilerBase.compile_extra Compiler Flags.nrt "
    "Flags.forceinline compile_extra",
    "compiler_machinery": "PassManager",
    "dispatcher": "Dispatcher.compile",
    "imputils": "lower_getattr_generic",
    "registry": "cpu_target.typing_context.resolve_function_type",
    "runtime": "rtsys.initialize",
    "serialize": "dumps",
    "typed_passes": "NopythonTypeInference PreLowerStripPhis AnnotateTypes NativeLowering NoPythonBackend",
    "typing.templates": "AbstractTemplate AttributeTemplate infer_getattr infer_global",
    "untyped_passes": "TranslateByteCode FixupArgs IRProcessing DeadBranchPrune GenericRewrites "
    "ReconstructSSA",
    "utils": "PYVERSION",
}


def _require(module: str, name: str) -> None:
    try:
        reduce(getattr, name.split("."), importlib.import_module(f"numba.core.{module}"))
    except (ImportError, AttributeError):
        raise MissingExtraError(
            f"aqspp needs numba.core.{module}.{name}, which Numba {numba.__version__} does not have; "
            "install a version that aqspp allows, as `pip check` shows"
        ) from None


for _module, _names in _NEEDED.items():
    for _name in _names.split():
        _require(_module, _name)
