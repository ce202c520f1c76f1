"""Noting the files and modules that a plug-in reads, so that an edit to any of them times it afresh."""

import os
import site
import sys
from typing import Any

from aqspp.disk_cache import cache_folder
from aqspp.experiments.spec.stamps import MODULE, digest_now
from aqspp.sources import PACKAGE


class Reads:
    """It sees what Python opens. Files that compiled libraries open go under `depends`."""

    def __init__(self) -> None:
        self._read: set[str] = set()
        self._written: set[str] = set()
        self._modules_before = set(sys.modules)
        others: list[Any] = [sys.prefix, sys.base_prefix, site.getusersitepackages(), PACKAGE, cache_folder()]
        others += ["instances", "results", "/proc", "/sys", "/dev", "/etc", "/usr"]
        self._others = tuple(
            os.path.abspath(folder) + os.sep
            for folder in others
            if not os.getcwd().startswith(os.path.abspath(folder) + os.sep)
        )
        sys.addaudithook(self._note)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            path = os.path.abspath(os.fsdecode(arguments[0]))
            (self._written if arguments[2] & (os.O_WRONLY | os.O_RDWR) else self._read).add(path)

    def digests(self) -> dict[str, str]:
        modules = {
            name: module for name, module in list(sys.modules.items()) if name not in self._modules_before
        }
        files = self._read | {
            os.path.abspath(getattr(module, "__file__", None) or "") for module in modules.values()
        }
        own = [
            path
            for path in files - self._written
            if not path.startswith(self._others) and "__pycache__" not in path
        ]
        names = [
            os.path.relpath(path) if path.startswith(os.getcwd() + os.sep) else path
            for path in own
            if os.path.isfile(path)
        ]
        names += [MODULE + name for name in modules if name.startswith("aqspp.")]
        return {name: digest_now(name) for name in sorted(names)}
