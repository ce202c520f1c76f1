"""Naming files, and writing one so that nothing is lost: readers see the old file or the whole new one."""

import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from aqspp.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` if the block succeeds.

    Only Python's own file objects may write there. GDAL, HDF5, Pillow and NumPy can each miss a write that
    fails, so they make their bytes in memory for `write_bytes`.
    """
    named, path = path, path.resolve()  # write through a symbolic link, not over it
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}.tmp{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if path.is_file():
            shutil.copymode(path, scratch)
            with suppress(OSError, AttributeError):  # only some users and systems can
                os.chown(scratch, path.stat().st_uid, path.stat().st_gid)
        scratch.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, str(scratch)):
            raise OSError(error.errno, f"{error.strerror}, so it is left as it was", str(named)) from None
        raise
    finally:
        scratch.unlink(missing_ok=True)


def require_writable(paths: Iterable[Path]) -> None:
    """Refuse, before any long work, files that could not be written."""
    for path in paths:
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError(f"cannot write {path}: {folder} is no folder open to writing")


def write_bytes(path: Path, data: bytes | memoryview) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def drop_sidecars(path: Path) -> None:
    """Of an image that was replaced: a GIS would go on showing their overviews, mask and statistics."""
    for image in {path, path.resolve()}:
        for ending in (".aux.xml", ".aux", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr"):
            for spelling in (ending, ending.upper()):
                image.with_name(image.name + spelling).unlink(missing_ok=True)


def split_layer(name: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """`FILE:LAYER`, or `FILE|layername=LAYER` as QGIS writes it. A file of that very name comes first."""
    text = os.fspath(name)
    for mark in () if os.path.exists(text) else re.finditer(r"\|layername=|:", text):
        if text[: mark.start()] and os.path.exists(text[: mark.start()]):
            return Path(text[: mark.start()]), text[mark.end() :]
    return Path(text), None


def files_among(*values: object) -> tuple[Path, ...]:
    """The files that some arguments name, each perhaps a list."""
    items = [item for value in values for item in (value if isinstance(value, list | tuple) else [value])]
    return tuple(split_layer(item)[0].absolute() for item in items if isinstance(item, str | os.PathLike))


def refuse_to_overwrite(output: Path, inputs: Iterable[Path]) -> None:
    """Under any name, and through any link."""
    for path in inputs if output.exists() else ():
        if path.exists() and path.samefile(output):
            raise InputError(f"{output} is an input, and would be overwritten; name another output")
