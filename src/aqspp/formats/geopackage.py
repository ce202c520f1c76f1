"""Writing our layers into a GeoPackage, which may be a user's whole project and open in her GIS.

GDAL writes the layers into a file of their own. One SQLite transaction then copies them over, so what another
program commits before or after stays. Only SQLite opens the user's file: on POSIX, to close any other handle
on it would drop all of this process's locks.
"""

import sqlite3
import struct
import tempfile
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra
from aqspp.support.files import replacing

#: How long to wait for another program's lock.
_PATIENCE_SECONDS = 5
#: Every layer that we write. One of that name is ours if it has these columns.
_OURS = {
    "route": {"rank", "status", "cost", "arc_cost"},
    "bends": {"rank", "angle", "distance", "elevation"},
    "towers": {"rank", "number", "chainage", "ground_height"},
    "stations": {"rank", "number", "chainage", "ground_height"},
    "crossings": {"rank", "name", "chainage", "step"},
}
_WKT2 = "definition_12_063"
_CATALOGUES = "gpkg_spatial_ref_sys", "gpkg_contents", "gpkg_geometry_columns"
#: A layer is then one table with no triggers. A route is too small to need an index.
_PLAIN_LAYER, _PLAIN_FILE = {"SPATIAL_INDEX": "NO"}, {"ADD_GPKG_OGR_CONTENTS": "NO"}

Database = sqlite3.Connection


class OutputLayer(NamedTuple):
    name: str
    kind: str
    shapes: list[Any]
    columns: dict[str, NDArray[Any]]


def _connect(path: Path) -> closing[Database]:
    return closing(sqlite3.connect(path, timeout=_PATIENCE_SECONDS, isolation_level=None))


def _rows(database: Database, query: str, *values: Any) -> list[dict[str, Any]]:
    found = database.execute(query, values)
    return [dict(zip((column[0] for column in found.description), row)) for row in found]


def _columns(database: Database, table: str) -> list[str]:
    return [row["name"] for row in _rows(database, "select name from pragma_table_info(?)", table)]


def _tables(database: Database) -> dict[str, dict[str, Any]]:
    """By name in lower case, as SQLite tells no case."""
    query = "select name, sql from sqlite_master where type in ('table', 'view')"
    return {row["name"].lower(): row for row in _rows(database, query)}


def _insert(database: Database, table: str, row: dict[str, Any]) -> None:
    """Those of its values that the table has a column for."""
    names = [name for name in _columns(database, table) if name in row]
    listed = ", ".join(f'"{name}"' for name in names)
    marks = ", ".join("?" * len(names))
    database.execute(f'insert into "{table}" ({listed}) values ({marks})', [row[name] for name in names])


def write_with_gdal(path: Path, layer: OutputLayer, crs: str | None, driver: str, **options: Any) -> None:
    """Into a temporary folder."""
    pyogrio, shapely = (import_extra(name, f"writing {path.suffix}") for name in ("pyogrio", "shapely"))
    values = [
        np.where(np.isinf(column), np.nan, column) if column.dtype.kind == "f" else column
        for column in layer.columns.values()
    ]
    form = {"layer": layer.name, "driver": driver, "geometry_type": layer.kind, "crs": crs}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            geometry = shapely.to_wkb(np.array(layer.shapes, object))
            pyogrio.raw.write(str(path), geometry, values, list(layer.columns), **form, **options)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise sqlite3.OperationalError(f"{str(error)[-80:]}; is {path.parents[1]} full?") from None


def _write_alone(path: Path, layers: list[OutputLayer], crs: str | None, description: str) -> None:
    for layer in layers:
        own = _PLAIN_LAYER | {"DESCRIPTION": description}
        write_with_gdal(path, layer, crs, "GPKG", layer_options=own, dataset_options=_PLAIN_FILE)
    with _connect(path) as written:  # GDAL does not report what fails as it closes a file
        for layer in layers:
            if len(_rows(written, f"select 1 from {layer.name}")) != len(layer.shapes):
                raise sqlite3.OperationalError(
                    f"the layer {layer.name} is cut short; is {path.parents[1]} full?"
                )


def _drop_layer(database: Database, name: str) -> None:
    for row in _rows(database, "select column_name from gpkg_geometry_columns where table_name = ?", name):
        database.execute(f'drop table if exists "rtree_{name}_{row["column_name"]}"')
    database.execute(f"drop table {name}")
    for table in _tables(database):
        if table.startswith("gpkg_") and "table_name" in _columns(database, table):
            database.execute(f'delete from "{table}" where table_name = ?', [name])


def _drop_ours(database: Database, new: set[str], path: Path) -> None:
    """Also those that the new route does not have, which would pass for its own."""
    tables = _tables(database)
    for name in _OURS.keys() & tables.keys():
        if tables[name]["name"] == name and _OURS[name] <= set(_columns(database, name)):
            _drop_layer(database, name)
        elif name in new:
            raise InputError(
                f"{path} has a layer {tables[name]['name']} that aqspp did not write, and it would be "
                "overwritten; rename that layer, or name another output"
            )


def _definition(system: dict[str, Any]) -> str:
    return system.get(_WKT2, "undefined") if system["definition"] == "undefined" else system["definition"]


def _add_wkt2(database: Database) -> None:
    """Add the extension for systems that the first version of WKT cannot state."""
    database.execute(f"alter table gpkg_spatial_ref_sys add column {_WKT2} TEXT NOT NULL DEFAULT 'undefined'")
    database.execute(
        "create table if not exists gpkg_extensions (table_name TEXT, column_name TEXT, extension_name "
        "TEXT NOT "
        "NULL, definition TEXT NOT NULL, scope TEXT NOT NULL, CONSTRAINT ge_tce UNIQUE (table_name, "
        "column_name, "
        "extension_name))"
    )
    row = (
        "gpkg_spatial_ref_sys",
        _WKT2,
        "gpkg_crs_wkt",
        "http://www.geopackage.org/spec120/#extension_crs_wkt",
    )
    database.execute("insert into gpkg_extensions values (?, ?, ?, ?, 'read-write')", row)


def _system_id(database: Database, system: dict[str, Any]) -> int:
    """The number by which this file knows a coordinate system, which is added if it is new."""

    def identity(row: dict[str, Any]) -> Any:
        authority = row["organization"].upper()
        code = row["organization_coordsys_id"]
        return (authority, code) if authority != "NONE" or code <= 0 else _definition(row)

    known = {row["srs_id"]: identity(row) for row in _rows(database, "select * from gpkg_spatial_ref_sys")}
    if same := [number for number, other in known.items() if other == identity(system)]:
        return same[0]
    number = max(*known, 99_999) + 1 if system["srs_id"] in known else system["srs_id"]
    if system["definition"] != _definition(system) and _WKT2 not in _columns(
        database, "gpkg_spatial_ref_sys"
    ):
        _add_wkt2(database)
    _insert(database, "gpkg_spatial_ref_sys", {_WKT2: "undefined"} | system | {"srs_id": number})
    return number


def _copy_layer(source: Database, target: Database, name: str) -> None:
    (shapes,) = _rows(source, "select * from gpkg_geometry_columns where table_name = ?", name)
    (system,) = _rows(source, "select * from gpkg_spatial_ref_sys where srs_id = ?", shapes["srs_id"])
    (contents,) = _rows(source, "select * from gpkg_contents where table_name = ?", name)
    number = _system_id(target, system)
    column = shapes["column_name"]
    target.execute(_tables(source)[name]["sql"])
    for table, row in (("gpkg_contents", contents), ("gpkg_geometry_columns", shapes)):
        _insert(target, table, row | {"srs_id": number})
    for row in _rows(source, f"select * from {name}"):
        # A shape's header repeats the system's number, in the byte order that its flags give.
        packed = struct.pack("<i" if row[column][3] & 1 else ">i", number)
        _insert(target, name, row | {column: row[column][:4] + packed + row[column][8:]})


def _merge(source: Database, target: Database, names: list[str], path: Path) -> None:
    """Nothing is committed unless all of it is."""
    target.execute("begin immediate")
    if "gpkg_contents" not in (tables := _tables(target)):
        raise InputError(
            f"{path} is a database and no GeoPackage, and would be overwritten; name another output"
        )
    for name in (name for name in _CATALOGUES if name not in tables):
        target.execute(_tables(source)[name]["sql"])
    _drop_ours(target, set(names), path)
    for name in names:
        _copy_layer(source, target, name)
    target.execute("commit")


def _holds_tables(path: Path) -> bool:
    if not (path.is_file() and path.stat().st_size):
        return False
    try:
        with _connect(path) as database:
            return bool(_tables(database))
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:
            return False
        raise


def _replace(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)
        for ending in ("-wal", "-shm", "-journal"):  # of a file that is gone; SQLite would apply them to ours
            Path(f"{path.resolve()}{ending}").unlink(missing_ok=True)


def write_layers(path: Path, layers: list[OutputLayer], crs: str | None, description: str) -> None:
    """They replace the layers that we wrote before, all at once. Everything else stays."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            _write_alone(alone := Path(folder, "route.gpkg"), layers, crs, description)
            if not _holds_tables(path):
                return _replace(path, alone.read_bytes())
            with _connect(alone) as source, _connect(path) as target:
                _merge(source, target, [layer.name for layer in layers], path)
    except sqlite3.Error as error:
        is_locked = getattr(error, "sqlite_errorcode", None) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
        cause = "another program has locked it; save or end the edits there" if is_locked else error
        raise InputError(f"cannot write into {path}, which is left as it was: {cause}") from None
