"""The layers of a vector file, such as GeoJSON, a GeoPackage or a Shapefile."""

import warnings
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.vector_sources import datasets
from aqspp.geo.coordinates import parse_crs
from aqspp.kernels.arrays import Ints
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra
from aqspp.support.files import split_layer
from aqspp.support.notes import Doubt


class VectorLayer(NamedTuple):
    name: str
    location: str  # for messages: the file and, if it has several, the layer
    shapes: Any  # with heights, if they were asked for
    crs: Any
    columns: dict[str, NDArray[Any]]
    feature_ids: Ints
    is_cad: bool
    is_kml: bool

    def only(self, rows: Any) -> "VectorLayer":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return self._replace(shapes=self.shapes[rows], columns=columns, feature_ids=self.feature_ids[rows])

    def column(self, name: str) -> NDArray[Any] | None:
        """In any letter case, and cut to ten letters as in a Shapefile."""
        lowered = {heading.lower(): values for heading, values in self.columns.items()}
        return self.columns.get(name, lowered.get(name.lower(), lowered.get(name.lower()[:10])))


def joined(layers: list[VectorLayer]) -> VectorLayer:
    """Return the layers of one file as one, with the columns that all have."""
    shared = [name for name in layers[0].columns if all(name in layer.columns for layer in layers)]
    return layers[0]._replace(
        shapes=np.concatenate([layer.shapes for layer in layers]),
        columns={name: np.concatenate([layer.columns[name] for layer in layers]) for name in shared},
        feature_ids=np.concatenate([layer.feature_ids for layer in layers]),
    )


def _without_pictures(layer: VectorLayer, shapely: Any, notes: list[str]) -> VectorLayer:
    """GDAL gives the frame of an image in KML as a polygon."""
    if (icons := layer.column("icon")) is None or layer.column("drawOrder") is None:
        return layer
    is_shape = np.array([not icon for icon in icons], np.bool_) | (shapely.get_dimensions(layer.shapes) < 2)
    if not is_shape.all():
        notes.append(
            f"{layer.location} holds {(~is_shape).sum()} image overlays; they are no shapes, and are left out"
        )
    return layer.only(is_shape)


def _read(
    path: Path, wanted: str | None, notes: list[str], has_heights: bool, where: str | None
) -> list[VectorLayer]:
    pyogrio, shapely = (import_extra(name, f"reading {path.name}") for name in ("pyogrio", "shapely"))
    if not path.exists():
        raise InputError(f"{path}: there is no such file")
    layers = []
    try:
        with warnings.catch_warnings(), datasets(path) as files:
            warnings.simplefilter("ignore")
            names = [(file, name) for file in files for name, kind in pyogrio.list_layers(file) if kind]
            for file, name in names:
                if wanted is None or name.lower() == wanted.lower():
                    form = {"layer": name, "force_2d": not has_heights, "return_fids": True}
                    try:
                        about, feature_ids, shapes, values = pyogrio.raw.read(file, where=where, **form)
                    except (ValueError, pyogrio.errors.DataLayerError):
                        if where is None:
                            raise
                        columns = ", ".join(pyogrio.read_info(file, name)["fields"]) or "none"
                        raise InputError(
                            f"{path.name}:{name} cannot be filtered by {where!r}; its columns are {columns}, "
                            "and text goes in single quotes"
                        ) from None
                    layer = VectorLayer(
                        name,
                        f"{path.name}:{name}" if len(names) > 1 else path.name,
                        shapely.from_wkb(shapes, on_invalid="fix"),
                        about["crs"] and parse_crs(about["crs"], str(path)),
                        dict(zip(about["fields"], values)),
                        feature_ids,
                        file.lower().endswith((".dxf", ".dgn", ".dwg")),
                        file.lower().endswith(".kml"),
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
    name: Path, column: str | None, notes: list[str], has_heights: bool = False, where: str | None = None
) -> list[VectorLayer]:
    """The layer that `FILE:LAYER` names, or else all that hold shapes and have the column."""
    path, wanted = split_layer(name)
    layers = _read(path, wanted, notes, has_heights, where)
    if where and not any(len(layer.shapes) for layer in layers):
        notes.append(f"no shape of {path.name} has {where}")
    layers = [layer for layer in layers if len(layer.shapes)] or layers[:1]
    used = [layer for layer in layers if column is None or layer.column(column) is not None]
    if not used:
        headings = dict.fromkeys(heading for layer in layers for heading in layer.columns)
        raise InputError(f"{name} has no column {column!r}; it has {', '.join(headings) or 'none'}")
    if len(layers) > 1:
        names = [layer.name for layer in used]
        skipped = [layer.name for layer in layers if layer.name not in names]
        said = f"{path.name} has {len(layers)} layers"
        remedy = f"{path.name}:{names[0]} names one alone"
        if skipped:
            notes.append(f"{said}, and {', '.join(skipped)} is not used, as it has no column {column}")
        elif column is None and not (used[0].is_kml or path.suffix.lower() == ".gpx"):
            notes.append(Doubt("layers", f"{said}, and all would be used: {', '.join(names)}; {remedy}"))
    return used


def _outlines(layer: VectorLayer, shapely: Any) -> list[tuple[Ints, Any]]:
    """Return each closed line, whole or in loose pieces: the rows that it is made of, and its polygon."""
    shapes = layer.shapes
    is_line = shapely.get_dimensions(shapes) == 1
    is_ring = is_line & shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)
    found = [(np.array([row]), shapely.Polygon(shapes[row].coords)) for row in np.flatnonzero(is_ring)]
    pens = layer.column("Layer") if layer.is_cad else None
    pens = np.zeros(len(shapes)) if pens is None else pens.astype(str)
    for pen in np.unique(pens[is_line & ~is_ring]):
        rows = np.flatnonzero(is_line & ~is_ring & (pens == pen))
        chains = shapely.get_parts(
            shapely.line_merge(shapely.multilinestrings(shapely.get_parts(shapes[rows])))
        )
        tree = shapely.STRtree(shapes[rows])
        for ring in chains[shapely.is_closed(chains) & (shapely.get_num_points(chains) > 3)]:
            if len(own := tree.query(ring, "covers")) > 1:
                found.append((rows[np.sort(own)], shapely.Polygon(ring.coords)))
    return found


def _closed_lines_as_areas(layer: VectorLayer, notes: list[str]) -> VectorLayer:
    """CAD draws an area as its outline. Elsewhere a layer of nothing but outlines has two readings."""
    shapely = import_extra("shapely", "shapes")
    is_all_lines = len(layer.shapes) and (shapely.get_dimensions(layer.shapes) == 1).all()
    outlines = _outlines(layer, shapely) if layer.is_cad or is_all_lines else []
    if not layer.is_cad:
        if outlines and sum(len(rows) for rows, _ in outlines) >= len(layer.shapes):
            cause = (
                f"{layer.location} holds closed lines, which cover only their outlines; draw areas as "
                "polygons"
            )
            notes.append(Doubt("outlines", cause))
        return layer
    shapes = layer.shapes.copy()
    for rows, polygon in outlines:
        shapes[rows] = shapely.Polygon()
        shapes[rows[0]] = polygon
    if outlines:
        notes.append(
            f"{layer.location}: {len(outlines):,} closed lines are taken as areas, as CAD draws those"
        )
    return layer._replace(shapes=shapes)


def read_areas(
    name: Path, column: str | None, notes: list[str], where: str | None = None
) -> list[VectorLayer]:
    """`read_layers`, for shapes that cover ground."""
    return [_closed_lines_as_areas(layer, notes) for layer in read_layers(name, column, notes, where=where)]
