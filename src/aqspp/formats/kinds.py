"""What kind of file a path holds, by its content and else by its name."""

import re
import sqlite3
import zipfile
from contextlib import closing, suppress
from pathlib import Path

from aqspp.formats.raster.ascii_grid import is_ascii_grid
from aqspp.formats.text import first_bytes, is_binary
from aqspp.options.inputs import DIMACS, GMNS, GRAPHML, LINES, OSM, PLAIN, RASTER, SAVED, TABLE, TNTP
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra
from aqspp.support.files import split_layer

GMNS_TABLES = "link", "node", "movement", "geometry", "config", "use_group"
NO_CENTROIDS = "nodes have a zone_id and none the node_type centroid, so none is a zone; --zones names them"
#: In the folder of an AequilibraE project.
MODEL_DATABASE = "project_database.sqlite"
SAVED_MARK = b"\x89AQSPP\r\n"
_STARTS = {
    SAVED: re.escape(SAVED_MARK),
    RASTER: rb"II[*+]\0|MM\0[*+]|\x93NUMPY|CDF[\x01\x02\x05]|\x89HDF|EHFA_|DS(AA|BB|RB)"
    rb"|\s*<VRTDataset|north:\s",
    OSM: rb"(?s).{0,8}OSMHeader|(\xef\xbb\xbf)?\s*<.*<osm[\s>]|\s*<osm[\s>]",
    GRAPHML: rb"(?s)(\xef\xbb\xbf)?\s*(<.*)?<graphml[\s>]",
    DIMACS: rb"(c(\s.*)?\r?\n|\s)*+p sp \d",
    PLAIN: rb"(\xef\xbb\xbf)?(c(\s.*)?\r?\n|\s)*+p\s+aqsp\s",
    TNTP: rb"(\xef\xbb\xbf)?(~.*\n|\s)*+<NUMBER OF (ZONES|NODES|LINKS)>",
}
_ENDINGS = {
    RASTER: (".tif", ".tiff", ".asc", ".hgt", ".zip", ".npy", ".vrt", ".img", ".xyz"),
    OSM: (".pbf", ".osm", ".osm.bz2", ".osm.xml"),
    DIMACS: (".gr",),
    GRAPHML: (".graphml",),
    SAVED: (".aqspp",),
    TNTP: (".tntp",),
    LINES: (".geojson", ".geojsonl", ".gdb", ".gml", ".mif", ".dxf", ".kmz"),
}
_TEXT = ".csv", ".tsv", ".txt"
#: These have no mark at their start, so only GDAL can tell.
_OTHER_RASTERS = (
    ".bil",
    ".bip",
    ".bsq",
    ".flt",
    ".hdr",
    ".adf",
    ".sdat",
    ".rst",
    ".dem",
    ".dt0",
    ".dt1",
    ".dt2",
)
_EXPORT, _SHAPES = (
    "save it as CSV",
    "give it as a network of lines, or give its shapes to --avoid",
)
#: By how the file starts: what it is, and what to do.
_FOREIGN = {
    rb"(?s)SQLite format 3\0.{52}GP": ("a GeoPackage", _SHAPES),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"\0\0\x27\x0a": ("a Shapefile", _SHAPES),
    rb"fgb\x03": ("FlatGeobuf", _SHAPES),
    rb'(?s)(\xef\xbb\xbf)?\s*\{.*"(FeatureCollection|Feature|coordinates)"': ("GeoJSON", _SHAPES),
    rb'(?s)\s*\{.*"elements"': ("Overpass JSON", "ask for XML, with [out:xml]"),
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': ("JSON", _EXPORT),
    rb"(?s)PK\x03\x04.*(\[Content_Types\]|xl/|docProps/)": ("an Excel workbook", _EXPORT),
    rb"(?s)PK\x03\x04.*opendocument": ("an OpenDocument spreadsheet", _EXPORT),
    rb"\xd0\xcf\x11\xe0": ("an Excel workbook", _EXPORT),
    rb"PAR1": ("Parquet", f"{_EXPORT}, or hand its frame to aqspp.to_network"),
    rb"ARROW1": ("Arrow (Feather)", f"{_EXPORT}, or hand its frame to aqspp.to_network"),
    rb"\x80[\x02-\x05]": ("a Python pickle", "load it yourself, and hand the graph to aqspp.to_network"),
    rb"\xff\xe0\x04o5": ("o5m", "convert it to .osm.pbf"),
    rb"%PDF": ("a PDF", _EXPORT),
    rb"LASF": ("a LAS point cloud", "grid it first"),
    rb"7z\xbc\xaf|Rar!|\xfd7zXZ|\x28\xb5\x2f\xfd|BZh\d1AY": ("a compressed archive", "unpack it"),
    rb"%%MatrixMarket": ("Matrix Market", "read it with SciPy, and hand it to aqspp.to_network"),
    rb"(?s)\s*(<.*)?<kml[\s>]": ("KML", _SHAPES),
    rb"(?s)\s*(<.*)?<gpx[\s>]": ("GPX", _SHAPES),
    rb"(?s)\s*(<.*)?<gexf[\s>]": ("GEXF", "save it as GraphML"),
    rb"(?si)\s*<(!doctype )?html": ("a web page", "did a download fail?"),
    rb"\s*<\?xml": ("XML of another kind", _EXPORT),
}


def refuse_foreign(path: Path, start: bytes) -> None:
    for pattern, (name, remedy) in _FOREIGN.items():
        if re.match(pattern, start):
            raise InputError(f"{path} is {name}, which aqspp does not read here; {remedy}")


def _by_members(path: Path) -> str | None:
    """Of a folder or a zip."""
    names = [file.name for file in path.iterdir()] if path.is_dir() else []
    if path.is_file() and zipfile.is_zipfile(path):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            names = [name.rpartition("/")[2] for name in archive.namelist()]
    names = [name.lower() for name in names]
    if "link.csv" in names:
        return GMNS
    if path.is_dir() and MODEL_DATABASE in names:
        return LINES
    has_raster = any(name.endswith((*_ENDINGS[RASTER], *_OTHER_RASTERS)) for name in names)
    return LINES if any(name.endswith(".shp") for name in names) and not has_raster else None


def _has_shapes(database: Path) -> bool:
    """As SpatiaLite has."""
    address = f"{database.resolve().as_uri()}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as opened:
        return bool(opened.execute("select 1 from geometry_columns").fetchone())
    return False


def kind_of(path: Path) -> str:
    if split_layer(path)[1] is not None:
        return LINES
    if kind := _by_members(path):
        return kind
    name = path.name.lower().removesuffix(".gz")
    start = first_bytes(path) if path.is_file() else b""
    by_content = (kind for kind, pattern in _STARTS.items() if re.match(pattern, start))
    by_name = (kind for kind, endings in _ENDINGS.items() if name.endswith(endings))
    if kind := (RASTER if is_ascii_grid(start) else None) or next(by_content, None) or next(by_name, None):
        return kind
    if path.exists() and not name.endswith(_TEXT):
        from aqspp.formats.raster.files import gdal_driver

        if gdal_driver(path) not in (None, "XYZ", "PDF"):  # GDAL takes any three columns for XYZ
            return RASTER
    if any(remedy is _SHAPES and re.match(pattern, start) for pattern, (_, remedy) in _FOREIGN.items()):
        return LINES
    if start.startswith(b"SQLite format 3\0") and _has_shapes(path):
        return LINES
    refuse_foreign(path, start)
    if name.endswith(_OTHER_RASTERS) or (is_binary(start) and not name.endswith(_TEXT)):
        import_extra("rasterio", f"{path.name} may be a raster, and reading one")
    return TABLE
