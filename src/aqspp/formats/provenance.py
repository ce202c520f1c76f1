"""What made an answer: the version, the settings, and a hash of each file that was read."""

import hashlib
import json
import math
import os
import sqlite3
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from aqspp import __version__
from aqspp.errors import InputError
from aqspp.files import split_layer
from aqspp.formats.raster.files import tags_of
from aqspp.options.every import OPTIONS
from aqspp.options.layers import with_files_moved
from aqspp.options.values import File

#: The key of the record in JSON, and its tag in a GeoTIFF. A GeoPackage has it as a layer's description.
MADE_WITH = "made_with"
_FORMAT = 1
#: The settings that name files. `tower_cost` may, and layers have their own.
FILE_SETTINGS = {name for name, about in OPTIONS.items() if isinstance(about.value, File)} | {
    *("input", "stops", "origins", "destinations", "sites", "targets", "catalogue", "obstacles", "line")
}
_BESIDE_A_SHAPEFILE = ".dbf", ".prj", ".shx", ".cpg"
Record = dict[str, Any]


def with_paths_moved(
    settings: Mapping[str, Any], moved: Callable[[str], Any], is_file: Any = os.path.isfile
) -> Record:
    """`is_file` tells whether a `tower_cost` names one, and not a column."""

    def each(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return list(map(each, value))
        return str(moved(os.fspath(value))) if isinstance(value, str | os.PathLike) else value

    found = {name: each(value) if name in FILE_SETTINGS else value for name, value in settings.items()}
    if isinstance(towers := settings.get("tower_cost"), str | os.PathLike) and is_file(towers):
        found["tower_cost"] = each(towers)
    return found | ({"layers": with_files_moved(settings["layers"], moved)} if "layers" in settings else {})


def _plain(value: Any) -> Any:
    """As JSON can hold it. What it cannot is named, so that no study takes it for a setting."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if getattr(value, "size", math.inf) <= 100 and hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if isinstance(value, str | int | float | None) else f"<{type(value).__name__} in Python>"


def plain_settings(arguments: Mapping[str, Any], defaults: Mapping[str, Any]) -> Record:
    """Those that were given, under the keys of a study."""

    def is_given(name: str, value: Any) -> bool:
        is_comparable = isinstance(value, str | int | float | list)
        return value is not None and not (is_comparable and (value == [] or value == defaults.get(name)))

    given = {
        {"elevation": "input"}.get(name, name): value
        for name, value in arguments.items()
        if is_given(name, value)
    }
    return dict(_plain(with_paths_moved(given, os.path.abspath)))


@lru_cache(maxsize=256)
def _sha256(path: Path, size: int, modified: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_hash(path: Path) -> str | None:
    """None unless it is a file that can be read."""
    with suppress(OSError):
        if path.is_file():
            return _sha256(path, (facts := path.stat()).st_size, facts.st_mtime_ns)
    return None


def _parts_of(path: Path) -> list[Path]:
    if path.suffix.lower() == ".shp":
        return [path, *map(path.with_suffix, _BESIDE_A_SHAPEFILE)]
    return sorted(path.iterdir()) if path.suffix.lower() == ".gdb" and path.is_dir() else [path]


def made_with(command: str, settings: Record, inputs: Iterable[Path]) -> Record:
    files = (Path(os.path.abspath(part)) for path in inputs for part in _parts_of(split_layer(path)[0]))
    named: dict[Path, Path] = {}
    for path in files:  # GDAL names a file again, by where its link leads
        named.setdefault(path.resolve(), path)
    hashes = {str(path): digest for path in named.values() if (digest := file_hash(path))}
    about = {"format": _FORMAT, "program": "aqspp", "version": __version__, "command": command}
    return about | {"settings": settings, "sha256": hashes}


def _stored_record(path: Path) -> Any:
    with path.open("rb") as file:
        start = file.read(16)
    if start.startswith(b"SQLite"):
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            query = "select description from gpkg_contents where description like '{%\"aqspp\"%'"
            return json.loads(database.execute(query).fetchone()[0])
    if start.startswith((b"II", b"MM")):
        return json.loads(tags_of(path)[MADE_WITH])
    return json.loads(path.read_bytes())[MADE_WITH]


def read_record(path: Path) -> Record:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file")
    try:
        record = _stored_record(path)
        version, _, _ = int(record["format"]), record["settings"].keys(), record["sha256"].keys()
    except (sqlite3.Error, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            f"{path} records no settings; a GeoPackage, GeoTIFF, GeoJSON or JSON answer of aqspp does, "
            "unless an earlier version wrote it"
        ) from None
    if version > _FORMAT:
        raise InputError(f"{path} was written by a later version of aqspp")
    return dict(record)
