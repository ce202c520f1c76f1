"""Compiled kernels on disk."""

import hashlib
import pickle
import time
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.core import caching, serialize

from aqspp import disk_cache
from aqspp.kernels.records import RecordType
from aqspp.sources import source_digest

#: Called when a kernel is not in the cache and is about to be compiled.
compile_listeners: list[Callable[[], None]] = []


_compile_times: list[float] = []
_asked_for: list[str] = []


def seconds_compiling() -> float:
    """So far in this process. Time limits leave it out."""
    return sum(_compile_times)


def kernels_loaded() -> int:
    """So far in this process, from disk or by compiling."""
    return len(_asked_for)


def _homes(kinds: Any) -> Iterator[str]:
    """The modules of the records among some Numba types: their methods become part of a kernel."""
    for kind in kinds:
        if isinstance(kind, RecordType):
            yield kind.home.__module__
            yield from _homes(kind.fields)


class KernelCache(caching.NullCache):
    """One file a compiled kernel, named by all that it depends on, the CPU included.

    Numba's own cache misses an edit to a callee in another file, and keeps an index that two processes
    can corrupt by saving at once.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._module = function.__module__
        self._missed_at = 0.0

    def _file(self, signature: Any, codegen: Any) -> str:
        python = numba.core.utils.PYVERSION
        code = source_digest(self._module, *sorted(set(_homes(signature))))
        key = repr(
            (code, signature, codegen.magic_tuple(), numba.__version__, python, numba.config.BOUNDSCHECK)
        )
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:20]}.bin"

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # Numba's own cache first loads all of its compiler, which takes a second and serves no kernel.
        _asked_for.append(self._name)
        if (data := disk_cache.load(self._file(signature, target_context.codegen()))) is None:
            for listener in compile_listeners:
                listener()
            self._missed_at = time.perf_counter()
            return None
        return numba.core.compiler.CompileResult._rebuild(target_context, *pickle.loads(data))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        _compile_times.append(time.perf_counter() - self._missed_at)
        disk_cache.save(self._file(signature, compiled.codegen), serialize.dumps(compiled._reduce()))
