"""Layers of lines and points in the formats that GDAL writes: GeoPackage, Shapefile, KML and DXF."""

import json
import re
import sqlite3
import tempfile
from collections import Counter
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.formats.geopackage import OutputLayer, write_layers, write_with_gdal
from aqspp.formats.provenance import Record, recorded_in
from aqspp.formats.vector import read_layers
from aqspp.geo.coordinates import metres_a_unit, parse_crs
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra
from aqspp.support.files import parts_of, write_bytes

_DRIVERS = {".shp": "ESRI Shapefile", ".kml": "KML", ".dxf": "DXF"}
LAYER_ENDINGS = ".gpkg", *_DRIVERS
#: These keep a problem's own coordinates, and so need none on Earth.
IN_OWN_SYSTEM = ".gpkg", ".shp", ".dxf"
_LONGEST_HEADING = 10  # bytes, in a Shapefile
#: DXF's code of each unit, by its metres. 0 is none.
_CAD_UNITS = {1.0: 6, 0.3048: 2, 0.3048006: 21}


def point_layer(name: str, points: Any, columns: dict[str, Any]) -> OutputLayer:
    return OutputLayer(
        name, "Point", list(import_extra("shapely", "writing a layer").points(points)), columns
    )


def _as_drawing(layers: list[OutputLayer], ending: str) -> OutputLayer:
    """KML and DXF are written as one layer. A feature keeps a name and its figures, or else a CAD layer."""
    shapely = import_extra("shapely", "writing a layer")
    shapes = []
    rows = []
    for layer in (layer for layer in layers if layer.name != "bends"):
        ground = layer.columns.get("ground_height", layer.columns.get("ground"))
        shapes += layer.shapes if ground is None else list(shapely.force_3d(layer.shapes, ground))
        for number, values in enumerate(zip(*(column.tolist() for column in layer.columns.values())), 1):
            own = dict(zip(layer.columns, values))
            remark = f" ({own['not_proven']})" if own.get("not_proven") else ""
            name = own.get("name", f"{layer.name.removesuffix('s')} {own.get('number', number)}")
            figures = (
                f"{key}: {value:.8g}" if isinstance(value, float) else f"{key}: {value}"
                for key, value in own.items()
                if value == value
            )
            rows.append(
                (f"{name}{remark}", "; ".join(figures), layer.name + ("_not_proven" if remark else ""))
            )
    names, descriptions, cad_layers = np.array(rows, object).T
    columns = {"Layer": cad_layers} if ending == ".dxf" else {"Name": names, "Description": descriptions}
    return OutputLayer(layers[0].name, "Unknown", shapes, columns)


def _for_a_shapefile(crs: Any) -> Any:
    """Return a system as a .prj can state it, or None if it cannot."""
    for system in (crs, crs.to_2d()):
        with suppress(import_extra("pyproj", "writing a Shapefile").exceptions.CRSError):
            if system.to_wkt("WKT1_ESRI"):
                return system
    return None


def require_statable(path: Path, crs: Any, layer_names: list[str]) -> None:
    """Refuse a format that would lose the coordinate system, or a layer's column."""
    if path.suffix.lower() == ".shp" and crs and not _for_a_shapefile(parse_crs(crs)):
        raise InputError(f"{path}: a Shapefile cannot state the input's coordinate system; write .gpkg")
    if path.suffix.lower() == ".gpkg":
        require_other_letters(layer_names)


def require_other_letters(layer_names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in layer_names:
        if (other := seen.setdefault(name.lower(), name)) != name:
            raise InputError(
                f"the layers {other} and {name} differ only in letter case, which a GeoPackage's columns may "
                "not; rename one"
            )


def _with_short_headings(layer: OutputLayer) -> OutputLayer:
    """A heading keeps its start, or if another has that too, its start and its end."""

    def cut(name: str, end: bytes = b"") -> str:
        return (name.encode()[: _LONGEST_HEADING - len(end)] + end).decode(errors="ignore")

    names = [re.sub(r"\W", "_", re.sub("^exposure_", "x_", name)) for name in layer.columns]
    starts = Counter(cut(name).lower() for name in names)
    short: dict[str, str] = {}
    for name in names:
        first = (
            cut(name, name.encode()[-5:])
            if starts[cut(name).lower()] > 1 and cut(name) != name
            else cut(name)
        )
        choices = chain([first], (cut(name, f"_{number}".encode()) for number in count(2)))
        choice = next(choice for choice in choices if choice.lower() not in short)
        short[choice.lower()] = choice
    return layer._replace(columns=dict(zip(short.values(), layer.columns.values())))


def _in_own_heights(layer: OutputLayer, crs: Any) -> OutputLayer:
    """Return it with Z in the system's unit of height, or else of length. A Z beside degrees is metres."""
    axes = crs.axis_info if crs else []
    unit = axes[-1].unit_conversion_factor if len(axes) > 2 or (axes and not crs.is_geographic) else 1.0
    if unit == 1:
        return layer
    shapely = import_extra("shapely", "writing a layer")
    scales = np.array([1, 1, 1 / unit])
    shapes = shapely.transform(
        layer.shapes, lambda points: points * scales[: points.shape[1]], include_z=None
    )
    return layer._replace(shapes=list(shapes))


def _with_cad_unit(drawing: bytes, crs: Any) -> bytes:
    """GDAL's own header says inches."""
    metres = round(metres_a_unit(crs) or 0, 7) if crs and not crs.is_geographic else 0
    codes = {b"INSUNITS": _CAD_UNITS.get(metres, 0), b"MEASUREMENT": int(not 0.3 < metres < 0.31)}
    for name, code in codes.items():
        drawing = re.sub(rb"(\$" + name + rb"\s+70\s*\n) *\d+", rb"\g<1>%6d" % code, drawing, count=1)
    return drawing


def write_layer_file(path: Path, layers: list[OutputLayer], crs: Any, made: Record) -> None:
    """A Shapefile holds one kind of shape, and so gets the first layer alone."""
    crs = crs and parse_crs(crs)
    if (ending := path.suffix.lower()) == ".gpkg":
        layers = [_in_own_heights(layer, crs) for layer in layers]
        return write_layers(path, layers, crs and crs.to_wkt(), json.dumps(recorded_in(path.parent, made)))
    layer = _with_short_headings(layers[0]) if ending == ".shp" else _as_drawing(layers, ending)
    if ending == ".kml":  # whose heights are metres
        crs = crs.to_2d()
    else:
        layer = _in_own_heights(layer, crs)
    system = crs and (_for_a_shapefile(crs) if ending == ".shp" else crs).to_wkt()
    with tempfile.TemporaryDirectory() as folder:
        try:
            write_with_gdal(alone := Path(folder, f"route{ending}"), layer, system, _DRIVERS[ending])
            # GDAL does not report what fails as it closes a file.
            if sum(len(one.shapes) for one in read_layers(alone, None, [])) != len(layer.shapes):
                raise InputError(f"it is cut short; is {alone.parents[1]} full?")
        except (sqlite3.Error, InputError) as error:
            raise InputError(f"cannot write {path}, which is left as it was: {error}") from None
        content = _with_cad_unit(alone.read_bytes(), crs) if ending == ".dxf" else alone.read_bytes()
        write_bytes(
            path, content, {path.with_suffix(part.suffix): part.read_bytes() for part in parts_of(alone)[1:]}
        )
