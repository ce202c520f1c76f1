"""Layers of lines and points in the formats that GDAL writes: GeoPackage, Shapefile, KML and DXF."""

import json
import sqlite3
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.files import write_bytes
from aqspp.formats.geopackage import OutputLayer, write_layers, write_with_gdal
from aqspp.formats.provenance import Record
from aqspp.formats.vector import read_layers
from aqspp.geo.coordinates import parse_crs

_DRIVERS = {".shp": "ESRI Shapefile", ".kml": "KML", ".dxf": "DXF"}
LAYER_ENDINGS = ".gpkg", *_DRIVERS
#: These keep a problem's own coordinates, and so need none on Earth.
IN_OWN_SYSTEM = ".gpkg", ".shp", ".dxf"
#: Beside a Shapefile. One that the new file lacks would pass for its own.
_SIDECARS = ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx"


def point_layer(name: str, points: Any, columns: dict[str, Any]) -> OutputLayer:
    return OutputLayer(
        name, "Point", list(import_extra("shapely", "writing a layer").points(points)), columns
    )


def _as_drawing(layers: list[OutputLayer], ending: str) -> OutputLayer:
    """KML and DXF are written as one layer. A feature keeps a name and its figures, or else a CAD layer."""
    shapely, shapes, rows = import_extra("shapely", "writing a layer"), [], []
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
            rows.append((f"{name}{remark}", "; ".join(figures), layer.name + "_not_proven" * bool(remark)))
    names, descriptions, cad_layers = np.array(rows, object).T
    columns = {"Layer": cad_layers} if ending == ".dxf" else {"Name": names, "Description": descriptions}
    return OutputLayer(layers[0].name, "Unknown", shapes, columns)


def write_layer_file(path: Path, layers: list[OutputLayer], crs: Any, made: Record) -> None:
    """A Shapefile holds one kind of shape, and so gets the first layer alone."""
    system = crs and parse_crs(crs).to_wkt()
    if (ending := path.suffix.lower()) == ".gpkg":
        return write_layers(path, layers, system, json.dumps(made))
    layer = layers[0] if ending == ".shp" else _as_drawing(layers, ending)
    with tempfile.TemporaryDirectory() as folder:
        try:
            write_with_gdal(alone := Path(folder, f"route{ending}"), layer, system, _DRIVERS[ending])
            # GDAL does not report what fails as it closes a file.
            if sum(len(one.shapes) for one in read_layers(alone, None, [])) != len(layer.shapes):
                raise InputError(f"it is cut short; is {alone.parents[1]} full?")
        except (sqlite3.Error, InputError) as error:
            raise InputError(f"cannot write {path}, which is left as it was: {error}") from None
        for sidecar in _SIDECARS if ending == ".shp" else ():
            if alone.with_suffix(sidecar).exists():
                write_bytes(path.with_suffix(sidecar), alone.with_suffix(sidecar).read_bytes())
            else:
                path.with_suffix(sidecar).unlink(missing_ok=True)
        write_bytes(path, alone.read_bytes())
