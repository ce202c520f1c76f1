"""A job's files: which it reads and writes, sidecars included, and writing them so that nothing is lost."""

import os
import re
import shutil
import unicodedata
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from aqspp.support.errors import InputError

_OF_A_SHAPEFILE = ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx"
_WORLD_FILES = ".tfw", ".tifw", ".wld"
#: These take their coordinate system from a .prj, as a Shapefile does.
_BARE_GRIDS = ".asc", ".txt", ".grd", ".bil", ".bip", ".bsq", ".flt", ".sdat", ".dem", ".xyz"
#: By a file's ending, those of the files that are read with it. They take the place of that ending.
_SIDECARS = {
    ".shp": _OF_A_SHAPEFILE,
    ".tif": _WORLD_FILES,
    ".tiff": _WORLD_FILES,
    ".gr": (".co", ".co.gz"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    **dict.fromkeys(_BARE_GRIDS, (".prj", ".hdr", ".sgrd")),
}
#: These follow an image's whole name. A GIS keeps its overviews, mask and statistics there.
_OF_AN_IMAGE = ".aux.xml", ".aux", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr"


def _spellings(stem: Path, endings: Iterable[str]) -> list[Path]:
    return [stem.with_name(stem.name + one) for ending in endings for one in (ending, ending.upper())]


def sidecars_of(path: Path) -> list[Path]:
    """Return the names that a file's sidecars may have."""
    if path.suffix.lower() == ".gz":
        path = path.with_suffix("")
    ending = path.suffix.lower()
    found = _spellings(path.with_suffix(""), _SIDECARS.get(ending, ())) if ending else []
    return found + (
        _spellings(path, _OF_AN_IMAGE) if ending in (".tif", ".tiff", ".png", ".jpg", ".pdf") else []
    )


def parts_of(path: Path) -> list[Path]:
    """Return the files that make up an input."""
    is_one_dataset = path.suffix.lower() == ".gdb" and path.is_dir()
    parts = sorted(path.iterdir()) if is_one_dataset else [path, *sidecars_of(path)]
    return [part for part in parts if part.is_file()]


def is_a_name(text: str, marks: str) -> bool:
    """Return whether text is letters of any script, digits and _, and after the first also `marks`."""
    is_letter = [
        letter == "_" or unicodedata.category(letter)[0] in "LMN" or letter in "\u200c\u200d"
        for letter in text
    ]
    return (
        bool(text)
        and is_letter[0]
        and all(is_one or letter in marks for is_one, letter in zip(is_letter, text))
    )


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


def require_writable(paths: Iterable[Path]) -> None:
    """Refuse, before any long work, files that could not be written."""
    for path in paths:
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError(f"cannot write {path}: {folder} is no folder open to writing")


def _identity(path: Path) -> object:
    """It is the same under any name, and through any link."""
    with suppress(OSError):
        return (status := path.stat()).st_dev, status.st_ino
    return path.resolve()


def check_files(reads: Iterable[Path], writes: Iterable[Path]) -> None:
    """Refuse a job that would write over what it reads, or write one file twice."""
    writes = list(writes)
    inputs = {_identity(part): path for path in reads for part in parts_of(path)}
    outputs: dict[object, Path] = {}
    for output in writes:
        if (earlier := outputs.get(_identity(output))) is not None:
            raise InputError(f"two outputs are both {earlier}, and one would be lost; give each its own name")
        outputs[_identity(output)] = output
        for path in (output, *sidecars_of(output)):
            if (read := inputs.get(_identity(path))) is not None:
                what = "an input" if _identity(read) == _identity(path) else f"part of the input {read.name}"
                raise InputError(f"{path} is {what}, and would be overwritten; name another output")
        if output.suffix.lower() == ".shp":
            grids = _spellings(output.with_suffix(""), _BARE_GRIDS)
            for grid in () if output.exists() else filter(Path.is_file, grids):
                if len(parts_of(grid)) > 1:
                    raise InputError(f"{output} would overwrite the .prj of {grid}; name another output")
    require_writable(writes)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` if the block succeeds.

    Only Python's own file objects may write there. GDAL, HDF5, Pillow and NumPy can each miss a write that
    fails, so they make their bytes in memory for `write_bytes`.
    """
    named = path
    path = path.resolve()  # write through a symbolic link, not over it
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}.tmp{path.suffix}")
    try:
        yield scratch
        _flush(scratch)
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


def _flush(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def write_bytes(path: Path, data: bytes | memoryview, sidecars: Mapping[Path, bytes] | None = None) -> None:
    """Replace a file and its sidecars, none until all are on the disk. Others of its sidecars are deleted,
    as they would pass for the new file's.
    """
    parts: dict[Path, bytes | memoryview] = {path: data, **(sidecars or {})}
    with ExitStack() as stack:
        for part, content in parts.items():
            scratch = stack.enter_context(replacing(part))
            scratch.write_bytes(content)
            _flush(scratch)
    if sidecars is not None:
        written = set(map(_identity, parts))
        for stale in (*sidecars_of(path), *sidecars_of(path.resolve())):
            if _identity(stale) not in written:
                stale.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


@contextmanager
def locked(path: Path, is_shared: bool = False) -> Iterator[None]:
    """Hold a lock on a file or a folder. The system releases it when a process ends, however it ends.

    Where there are no such locks, or the file is closed to this user, it locks nothing.
    """
    with ExitStack() as stack:
        with suppress(OSError, ImportError):
            import fcntl

            # In /tmp another user's file may be opened, but not with the flag that would create it.
            is_closed = path.is_dir() or (path.exists() and not os.access(path, os.W_OK))
            descriptor = os.open(path, os.O_RDONLY if is_closed else os.O_RDWR | os.O_CREAT, 0o644)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_SH if is_shared else fcntl.LOCK_EX)
        yield
