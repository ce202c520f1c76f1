"""Compiled kernels on disk."""

import hashlib
import pickle
import re
import time
from collections.abc import Callable, Iterator
from typing import Any

import llvmlite
import numba
from numba.core import caching, serialize

import aqspp.kernels.numba_internals  # noqa: F401  isort: split
from aqspp.kernels.records import RecordType
from aqspp.support import disk_cache
from aqspp.support.installed_files import is_unchanged
from aqspp.support.sources import own_digest, reached_from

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


def _compiler() -> list[Any]:
    """Its versions, and each of its settings but those that differ between machines and change no code."""
    settings = [
        (name, repr(value))
        for name, value in sorted(vars(numba.config).items())
        if name.isupper() and not re.search("THREAD|CACHE|CUDA", name)
    ]
    return [numba.__version__, llvmlite.__version__, numba.core.utils.PYVERSION, settings]


class KernelCache(caching.NullCache):
    """One file a compiled kernel, named by all that it depends on, the CPU included.

    Numba's own cache misses an edit to a callee in another file, and keeps an index that two processes
    can corrupt by saving at once.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._module = function.__module__
        self._missed_at = 0.0

    def _file(self, signature: Any, codegen: Any) -> str | None:
        """None if this process may be running other code than the source now says."""
        modules = reached_from(self._module, *sorted(set(_homes(signature))))
        key = repr((own_digest(*modules), signature, codegen.magic_tuple(), _compiler()))
        name = f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:20]}.bin"
        return name if all(map(is_unchanged, modules)) else None

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # Numba's own cache first loads all of its compiler, which takes a second and serves no kernel.
        _asked_for.append(self._name)
        file = self._file(signature, target_context.codegen())
        if file is None or (data := disk_cache.load(file)) is None:
            for listener in compile_listeners:
                listener()
            self._missed_at = time.perf_counter()
            return None
        return numba.core.compiler.CompileResult._rebuild(target_context, *pickle.loads(data))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        _compile_times.append(time.perf_counter() - self._missed_at)
        if file := self._file(signature, compiled.codegen):
            disk_cache.save(file, serialize.dumps(compiled._reduce()))
