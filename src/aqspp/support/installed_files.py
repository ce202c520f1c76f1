"""The package's own source files, in a folder or a zip, and whether any has changed under this process.

Modules are imported on first use. So after an edit a process may run old code or new, and cannot tell which.
"""

import os
from collections.abc import Iterator
from contextlib import suppress

FOLDER = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
_ARCHIVE: str | None = getattr(__spec__.loader, "archive", None)


def _module_of(path: str) -> str | None:
    """None for what is no module, and for an `__init__.py`, which holds no code."""
    *folders, file = os.path.relpath(path, os.path.dirname(FOLDER)).split(os.sep)
    name, ending = os.path.splitext(file)
    is_module = ending == ".py" and name.isidentifier() and not name.startswith("__")
    return ".".join((*folders, name)) if is_module and folders[:1] == ["aqspp"] else None


def _paths() -> Iterator[str]:
    if _ARCHIVE:
        import zipfile

        with zipfile.ZipFile(_ARCHIVE) as archive:
            yield from (os.path.join(os.path.abspath(_ARCHIVE), name) for name in archive.namelist())
    for folder, folders, files in os.walk(FOLDER):
        folders[:] = [name for name in folders if name != "__pycache__"]
        yield from (os.path.join(folder, name) for name in files)


def _state(path: str) -> tuple[int, ...] | None:
    """It differs after an edit, even one that was undone."""
    with suppress(OSError):
        status = os.stat(_ARCHIVE or path)
        return status.st_mtime_ns, status.st_ctime_ns, status.st_size
    return None


_AT_IMPORT = {module: (path, _state(path)) for path in _paths() if (module := _module_of(path))}


def read_sources() -> dict[str, bytes]:
    """By module, whatever their line ends."""
    read = __spec__.loader.get_data  # type: ignore[union-attr]
    sources = {}
    for module, (path, _) in _AT_IMPORT.items():
        with suppress(OSError):
            sources[module] = read(path).replace(b"\r\n", b"\n")
    return sources


def is_unchanged(module: str) -> bool:
    """Since the package was imported. False if the module has no source."""
    return module in _AT_IMPORT and _state(_AT_IMPORT[module][0]) == _AT_IMPORT[module][1]
