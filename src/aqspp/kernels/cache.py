"""Compiled kernels on disk."""

import contextlib
import hashlib
import os
import pickle
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize, types

from aqspp.files import replacing
from aqspp.sources import source_digest

#: Called when a kernel is not in the cache and is about to be compiled.
compile_listeners: list[Callable[[], None]] = []


_compile_times: list[float] = []
_asked_for: list[str] = []
_SEAL = 32  # bytes


def seconds_compiling() -> float:
    """So far in this process. Time limits leave it out."""
    return sum(_compile_times)


def kernels_loaded() -> int:
    """So far in this process, from disk or by compiling."""
    return len(_asked_for)


def cache_folder() -> Path:
    chosen = os.environ.get("AQSPP_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(chosen) if chosen else Path(user_cache) / "aqspp"


def _seal(file: Path, data: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + data).digest()


def _homes(kinds: Any) -> Iterator[str]:
    """The modules of the named tuples among some Numba types: their methods become part of a kernel."""
    for kind in kinds:
        if isinstance(kind, types.BaseNamedTuple):
            yield kind.instance_class.__module__
            yield from _homes(kind.types)


class KernelCache(caching.NullCache):
    """One file a compiled kernel, named by all that it depends on, the CPU included.

    Numba's own cache misses an edit to a callee in another file, and keeps an index that two processes
    can corrupt by saving at once. With no index, a disk can be shared by many machines.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._module = function.__module__
        self._missed_at = 0.0

    def _file(self, signature: Any, codegen: Any) -> Path:
        python = numba.core.utils.PYVERSION
        code = source_digest(self._module, *sorted(set(_homes(signature))))
        key = repr(
            (code, signature, codegen.magic_tuple(), numba.__version__, python, numba.config.BOUNDSCHECK)
        )
        return cache_folder() / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:20]}.bin"

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # Numba's own cache first loads all of its compiler, which takes a second and serves no kernel.
        _asked_for.append(self._name)
        file, data = self._file(signature, target_context.codegen()), b""
        with contextlib.suppress(OSError):
            data = file.read_bytes()
        if data[:_SEAL] != _seal(file, data[_SEAL:]):  # damaged machine code would crash the process
            for listener in compile_listeners:
                listener()
            self._missed_at = time.perf_counter()
            return None
        return numba.core.compiler.CompileResult._rebuild(target_context, *pickle.loads(data[_SEAL:]))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        _compile_times.append(time.perf_counter() - self._missed_at)
        # An unwritable cache costs time, not correctness.
        file, data = self._file(signature, compiled.codegen), serialize.dumps(compiled._reduce())
        with contextlib.suppress(OSError), replacing(file) as scratch:
            scratch.write_bytes(_seal(file, data) + data)
