"""Writing our layers into a GeoPackage, which may be a user's whole project and open in her GIS."""

import sqlite3
import tempfile
import time
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.files import replacing

#: How long to wait for another program's lock.
_PATIENCE_SECONDS = 5
#: An earlier layer of the same name is ours if it starts with so many of the same columns.
_TELLING_COLUMNS = 4


class Layer(NamedTuple):
    name: str
    kind: str
    shapes: list[Any]
    columns: dict[str, NDArray[Any]]


def _add(path: Path, layers: list[Layer], crs: str | None) -> None:
    pyogrio, shapely = (import_extra(name, "writing a GeoPackage") for name in ("pyogrio", "shapely"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        for name, kind, shapes, columns in layers:
            values = [
                np.where(np.isinf(column), np.nan, column) if column.dtype.kind == "f" else column
                for column in columns.values()
            ]
            geometry, form = shapely.to_wkb(np.array(shapes, object)), {"geometry_type": kind, "crs": crs}
            pyogrio.raw.write(str(path), geometry, values, list(columns), layer=name, driver="GPKG", **form)


def _connect(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(path, timeout=0.1))


def _tables(database: sqlite3.Connection) -> set[str]:
    return {
        name for (name,) in database.execute("select name from sqlite_master where type in ('table', 'view')")
    }


def _copy(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    """In one transaction, and with any edits that are still in a write-ahead log."""
    deadline = time.monotonic() + _PATIENCE_SECONDS

    def give_up_in_time(status: int, *_: int) -> None:
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED) and time.monotonic() > deadline:
            raise sqlite3.OperationalError("another program has locked it; save or end the edits there")

    source.backup(target, progress=give_up_in_time)


def _require_ours(database: sqlite3.Connection, layers: list[Layer], path: Path) -> None:
    tables = {name.lower(): name for name in _tables(database)}
    if tables and "gpkg_contents" not in tables:
        raise InputError(
            f"{path} is a database and no GeoPackage, and would be overwritten; name another output"
        )
    for layer in (layer for layer in layers if layer.name in tables):
        columns = {
            name for (name,) in database.execute("select name from pragma_table_info(?)", [layer.name])
        }
        if tables[layer.name] != layer.name or not columns >= set(list(layer.columns)[:_TELLING_COLUMNS]):
            raise InputError(
                f"{path} has a layer {tables[layer.name]} that aqspp did not write, and it would be "
                "overwritten; rename that layer, or name another output"
            )


def _update(path: Path, layers: list[Layer], crs: str | None) -> None:
    """A copy is changed, and written back through SQLite: swapping an open database would corrupt it."""
    with tempfile.TemporaryDirectory() as folder, _connect(path) as original:
        with _connect(scratch := Path(folder, "copy.gpkg")) as copy:
            _copy(original, copy)
            _require_ours(copy, layers, path)
            before = _tables(copy)
        _add(scratch, layers, crs)
        with _connect(scratch) as copy:
            if lost := before - _tables(copy):  # a file that GDAL cannot open is started afresh
                raise InputError(f"{path} cannot be added to without losing {min(lost)}; name another output")
            _copy(copy, original)


def _is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


def write_layers(path: Path, layers: list[Layer], crs: str | None) -> None:
    """They replace the layers of the same names that we wrote before, all at once. Everything else stays."""
    if not _is_database(path):
        with replacing(path) as scratch:
            _add(scratch, layers, crs)
        return
    try:
        _update(path, layers, crs)
    except sqlite3.Error as error:
        raise InputError(f"cannot write into {path}, which is left as it was: {error}") from None
