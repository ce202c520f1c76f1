"""Digests of the package's own source, to tell when compiled code or a timing is stale."""

import ast
import hashlib
import json
import re
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from aqspp import _HOMES
from aqspp.support import disk_cache
from aqspp.support.installed_files import FOLDER, read_sources

PACKAGE = Path(FOLDER)

_sources = cache(read_sources)


def _dotted(node: ast.expr) -> str:
    if isinstance(node, ast.Attribute):
        return f"{_dotted(node.value)}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else ""


def _mentioned(source: bytes, package: str) -> Iterator[str]:
    """Every dotted name that a module imports, or reaches from one that it imports."""
    nodes = list(ast.walk(ast.parse(source)))
    bound = {}
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
            for alias in node.names:
                first = alias.name.partition(".")[0]
                bound[alias.asname or first] = alias.name if alias.asname else first
        elif isinstance(node, ast.ImportFrom):
            yield (home := resolve_name("." * node.level + (node.module or ""), package))
            for alias in node.names:
                bound[alias.asname or alias.name] = f"{home}.{alias.name}"
                yield f"{home}.{alias.name}"
        elif isinstance(node, ast.Call) and _dotted(node.func).endswith(("import_module", "__import__")):
            for name in node.args[:1]:
                if isinstance(name, ast.Constant) and isinstance(name.value, str):
                    yield resolve_name(name.value, package)
    for node in nodes:
        if isinstance(node, ast.Attribute):
            first, _, rest = _dotted(node).partition(".")
            yield f"{bound.get(first)}.{rest}"


def imports_in(module: str, source: bytes) -> list[str]:
    """The package's modules that some source imports, however it spells that."""
    public = {f"aqspp.{name}": f"aqspp.{home}" for name, home in _HOMES.items()}
    try:
        names = {public.get(name, name) for name in _mentioned(source, module.rpartition(".")[0])}
    except (SyntaxError, ImportError):  # importing it will fail, and say why
        return []
    return sorted(names & _sources().keys())


@cache
def _known_imports() -> tuple[str, dict[str, list[str]]]:
    """Parsing takes longer than loading a kernel does, so its results are cached for this very source."""
    digest = hashlib.sha256(repr((_HOMES, sorted(_sources()))).encode())
    for _, source in sorted(_sources().items()):
        digest.update(source)
    name = f"imports-{digest.hexdigest()[:20]}.json"
    return name, json.loads(disk_cache.load(name) or "{}")


def imported_by(module: str) -> list[str]:
    known = _known_imports()[1]
    if module not in known:
        known[module] = imports_in(module, _sources().get(module, b""))
    return known[module]


def _without_help(source: bytes) -> bytes:
    """Return a module of options without its sentences, which change no result."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if (
            isinstance(node, ast.Constant)
            and isinstance(node.value, str)
            and re.search(r" .*\.$", node.value)
        ):
            node.value = ""
    return ast.unparse(tree).encode()


@cache
def _code_of(module: str) -> bytes:
    source = _sources().get(module, b"")
    return _without_help(source) if module.startswith("aqspp.options.") else source


@cache
def own_digest(*modules: str) -> str:
    return hashlib.sha256(b"".join(map(_code_of, modules))).hexdigest()[:12]


@cache
def reached_from(*modules: str, leaves: tuple[str, ...] = ()) -> list[str]:
    """Return the named modules, and all of the package that they import, but not through `leaves`."""
    name, known = _known_imports()
    count = len(known)
    reached = set()
    waiting = list(modules)
    while waiting:
        if (module := waiting.pop()) not in reached:
            reached.add(module)
            waiting += () if module in leaves else imported_by(module)
    if len(known) > count:
        disk_cache.save(name, json.dumps(dict(known)).encode())
    return sorted(reached)


def source_digest(*modules: str) -> str:
    return own_digest(*reached_from(*modules))
