"""The layers of a vector file, such as GeoJSON, a GeoPackage or a Shapefile."""

import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.files import split_layer
from aqspp.geo.coordinates import parse_crs
from aqspp.kernels.arrays import Ints

_MEMBER = re.compile(r"(?i).*?\.(gdb(?=/)|(shp|gpkg|geojson|kml|gml|fgb|dxf|gpx|mif|tab)$)")


class VectorLayer(NamedTuple):
    name: str
    location: str  # for messages: the file and, if it has several, the layer
    shapes: Any  # with heights, if they were asked for
    crs: Any
    columns: dict[str, NDArray[Any]]
    feature_ids: Ints
    is_cad: bool

    def column(self, name: str) -> NDArray[Any] | None:
        """In any letter case, and cut to ten letters as in a Shapefile."""
        lowered = {heading.lower(): values for heading, values in self.columns.items()}
        return self.columns.get(name, lowered.get(name.lower(), lowered.get(name.lower()[:10])))


@contextmanager
def _datasets(path: Path) -> Iterator[list[str]]:
    """The names by which GDAL opens a file, or each of a zip's."""
    path = path.resolve()
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = (name for name in archive.namelist() if not re.search(r"(^|/)(\.|__MACOSX)", name))
            members = dict.fromkeys(found[0] for name in names if (found := _MEMBER.match(name)))
        yield [f"/vsizip/{{{path}}}/{member}" for member in members or [""]]
    elif not re.search("[!;]", str(path)):
        yield [str(path)]
    else:  # pyogrio takes these marks for parts of a URL
        with tempfile.TemporaryDirectory() as folder:
            for file in (file for file in path.parent.iterdir() if file.name.startswith(path.stem)):
                Path(folder, re.sub("[!;]", "_", file.name)).symlink_to(file)
            yield [str(Path(folder, re.sub("[!;]", "_", path.name)))]


def _without_pictures(layer: VectorLayer, shapely: Any, notes: list[str]) -> VectorLayer:
    """GDAL gives the frame of an image in KML as a polygon."""
    if (icons := layer.column("icon")) is None or layer.column("drawOrder") is None:
        return layer
    is_shape = np.array([not icon for icon in icons], np.bool_) | (shapely.get_dimensions(layer.shapes) < 2)
    if not is_shape.all():
        notes.append(
            f"{layer.location} holds {(~is_shape).sum()} image overlays; they are no shapes, and are left out"
        )
    columns = {name: values[is_shape] for name, values in layer.columns.items()}
    return layer._replace(
        shapes=layer.shapes[is_shape], columns=columns, feature_ids=layer.feature_ids[is_shape]
    )


def _read(path: Path, wanted: str | None, notes: list[str], has_heights: bool) -> list[VectorLayer]:
    pyogrio, shapely = (import_extra(name, f"reading {path.name}") for name in ("pyogrio", "shapely"))
    if not path.exists():
        raise InputError(f"{path}: there is no such file")
    layers = []
    try:
        with warnings.catch_warnings(), _datasets(path) as datasets:
            warnings.simplefilter("ignore")
            names = [(file, name) for file in datasets for name, kind in pyogrio.list_layers(file) if kind]
            for file, name in names:
                if wanted is None or name.lower() == wanted.lower():
                    form = {"layer": name, "force_2d": not has_heights, "return_fids": True}
                    about, feature_ids, shapes, values = pyogrio.raw.read(file, **form)
                    layer = VectorLayer(
                        name,
                        f"{path.name}:{name}" if len(names) > 1 else path.name,
                        shapely.from_wkb(shapes, on_invalid="fix"),
                        about["crs"] and parse_crs(about["crs"], str(path)),
                        dict(zip(about["fields"], values)),
                        feature_ids,
                        file.lower().endswith((".dxf", ".dgn", ".dwg")),
                    )
                    layers.append(_without_pictures(layer, shapely, notes))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is truncated, or is no vector file such as GeoJSON, GeoPackage or Shapefile: {error}"
        ) from None
    if not layers:
        listed = ", ".join(name for _, name in names)
        raise InputError(
            f"{path} has no layer {wanted!r}; it has {listed}" if names else f"{path} holds no shapes"
        )
    return layers


def read_layers(
    name: Path, column: str | None, notes: list[str], has_heights: bool = False
) -> list[VectorLayer]:
    """The layer that `FILE:LAYER` names, or else all that hold shapes and have the column."""
    path, wanted = split_layer(name)
    layers = _read(path, wanted, notes, has_heights)
    layers = [layer for layer in layers if len(layer.shapes)] or layers[:1]
    used = [layer for layer in layers if column is None or layer.column(column) is not None]
    if not used:
        headings = dict.fromkeys(heading for layer in layers for heading in layer.columns)
        raise InputError(f"{name} has no column {column!r}; it has {', '.join(headings) or 'none'}")
    if len(layers) > 1:
        names = [layer.name for layer in used]
        skipped = [layer.name for layer in layers if layer.name not in names]
        which = f"and all are used: {', '.join(names)}"
        if skipped:
            which = (
                f"of which {', '.join(names)} is used, and not {', '.join(skipped)}, with no column {column}"
            )
        notes.append(f"{path.name} has {len(layers)} layers, {which}; {path.name}:{names[0]} names one alone")
    return used


def _closed_lines_as_areas(layer: VectorLayer, notes: list[str]) -> VectorLayer:
    shapely = import_extra("shapely", "shapes")
    is_ring = shapely.is_closed(layer.shapes) & (shapely.get_num_points(layer.shapes) > 3)
    if not layer.is_cad or not is_ring.any():
        if len(is_ring) and is_ring.all():
            notes.append(
                f"{layer.location} holds closed lines, which cover only their outlines; "
                "draw areas as polygons"
            )
        return layer
    notes.append(f"{layer.location}: {is_ring.sum():,} closed lines are taken as areas, as CAD draws those")
    shapes = layer.shapes.copy()
    shapes[is_ring] = [shapely.Polygon(ring.coords) for ring in shapes[is_ring]]
    return layer._replace(shapes=shapes)


def read_areas(name: Path, column: str | None, notes: list[str]) -> list[VectorLayer]:
    """`read_layers`, for shapes that cover ground."""
    return [_closed_lines_as_areas(layer, notes) for layer in read_layers(name, column, notes)]
