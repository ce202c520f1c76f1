"""Digests of the package's own source, to tell when compiled code or a timing is stale."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
# The package imports itself by absolute names only. Parsing each file would take longer than loading a
# kernel.
_IMPORT = re.compile(rb"^ *from (aqspp[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _source(module: str) -> bytes | None:
    """None for a name that is no module. A package's own file holds no code. Line ends do not count."""
    file = PACKAGE.parent / (module.replace(".", "/") + ".py")
    is_module = module == module.lower() and file.is_file()  # some file systems ignore case
    return file.read_bytes().replace(b"\r\n", b"\n") if is_module else None


@cache
def imported_by(module: str) -> frozenset[str]:
    found = set()
    for home, names in _IMPORT.findall(_source(module) or b""):
        home = home.decode()
        found |= (
            {home} if _source(home) else {f"{home}.{name}" for name in re.findall(r"\w+", names.decode())}
        )
    return frozenset(name for name in found if _source(name))


@cache
def own_digest(*modules: str) -> str:
    return hashlib.sha256(b"".join(_source(module) or b"" for module in modules)).hexdigest()[:12]


@cache
def source_digest(*modules: str) -> str:
    """Hash the named modules, and all of the package that they import."""
    reached, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) not in reached:
            reached.add(module)
            waiting += imported_by(module)
    return own_digest(*sorted(reached))
