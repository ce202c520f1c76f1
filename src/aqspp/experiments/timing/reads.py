"""Noting the files and modules that a researcher's code reads, so that an edit to any times it afresh."""

import importlib.util
import os
import re
import shutil
import site
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from aqspp.experiments.timing.stamps import MODULE, SHIPPED, digest_now
from aqspp.experiments.timing.tracing import Opened
from aqspp.support.disk_cache import cache_folder
from aqspp.support.sources import PACKAGE

_OF_THE_SYSTEM = "/proc", "/sys", "/dev", "/etc", "/usr", "/lib", "/lib64", "/run", "/var/cache"
_OF_THE_WORKFLOW = "config", "exports", "figures", "instances", "logs", "results"


def _named_in(text: str) -> Iterator[str]:
    """Yield each file, program and Python module that some part of a command may name."""
    quoted = re.findall(r"""(?<=['"])[^'"]+(?=['"])""", text)
    parts = re.split(r"""[\s'"`=:,;|&<>()@]+""", text)
    for part in dict.fromkeys([text, text.partition("=")[2], *quoted, *parts]):
        if re.search(r"[^\W\d]", part):
            yield from (part, part.replace(".", "/") + ".py", shutil.which(part) or "")


def _working_files() -> Iterator[str]:
    for folder, folders, files in os.walk("."):
        skipped = _OF_THE_WORKFLOW if folder == "." else ()
        folders[:] = [name for name in folders if name[0] != "." and name not in skipped]
        yield from (os.path.abspath(os.path.join(folder, name)) for name in files)


def _source_of(path: str) -> str:
    """Python opens only the cached form of a module that has one."""
    with suppress(ValueError):
        return importlib.util.source_from_cache(path)
    return path


def _name_of(path: str) -> str:
    for prefix, folder in (("", os.getcwd()), (SHIPPED, os.getenv("AQSPP_CHECKOUT"))):
        if folder and path.startswith(folder + os.sep):
            return prefix + os.path.relpath(path, folder)
    return path


class Reads:
    """It sees what Python opens in this process and its forks. `add_trace` tells it about other code.

    The system's files and installed libraries are left out, and so is a file that the solver itself changes.
    """

    def __init__(self, jobs_own: Iterable[Path], commands: Iterable[str]) -> None:
        """`jobs_own` are the job's files and folders, and `commands` the words that start its solver."""
        self._started = time.time_ns() - 10**7  # files are dated by a coarser clock
        self._opened = Opened(set(), set(), set())
        self._guessed: set[str] = set()
        self._named = {os.path.abspath(name) for text in commands for name in _named_in(text)}
        self._modules_before = set(sys.modules)
        others: list[Any] = [sys.prefix, sys.base_prefix, site.getusersitepackages(), PACKAGE, cache_folder()]
        folders = {
            spelling(folder) + os.sep
            for folder in (*others, *_OF_THE_SYSTEM, *jobs_own)
            for spelling in (os.path.abspath, os.path.realpath)
        }
        self._others = tuple(folder for folder in folders if not (os.getcwd() + os.sep).startswith(folder))
        sys.addaudithook(self._note)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            self._opened.add(os.path.abspath(os.fsdecode(arguments[0])), arguments[2])

    def add_trace(self, opened: Opened | None) -> None:
        """With no trace, any file of the working directory may have been read."""
        if opened is None:
            self._guessed.update(_working_files())
        for known, traced in zip(self._opened, opened or ()):
            known.update(traced)

    def _is_own(self, path: str) -> bool:
        return not (path + os.sep).startswith(self._others) and "__pycache__" not in path

    def digests(self) -> dict[str, str]:
        modules = {
            name: module for name, module in list(sys.modules.items()) if name not in self._modules_before
        }
        imported = {os.path.abspath(getattr(module, "__file__", None) or "") for module in modules.values()}
        read, written, programs = self._opened
        inputs = set(filter(self._is_own, map(_source_of, (read | imported) - written))) | programs
        # Each of these is an input unless it has changed, which shows that it is an output.
        doubtful = {*filter(self._is_own, (read & written) | self._guessed), *self._named - written}
        paths = [
            path
            for path in inputs | doubtful
            if os.path.isfile(path) and (path in inputs or os.stat(path).st_ctime_ns < self._started)
        ]
        names = list(map(_name_of, paths))
        names += [MODULE + name for name in modules if name.startswith("aqspp.")]
        return {name: digest_now(name) for name in sorted(names)}
