"""Polygons, lines and points from vector files, burnt into the terrain's grid."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.geo.coordinates import convert, is_same_crs, parse_crs
from aqspp.geo.placement import Placement
from aqspp.kernels.arrays import Ints

#: Of a cell. A line is widened by this, so that it leaves no gap where it passes through a corner. A polygon
#: is narrowed by it, so that it takes no cell that it only borders.
#: GDAL skips an edge that is within 0.01 of a line of the grid.
_HAIR = 0.012


def _layers(path: Path, column: str | None) -> Iterator[tuple[Any, Any, Any]]:
    """Each layer's shapes, coordinate system, and values in `column`."""
    pyogrio, shapely = (import_extra(name, f"reading {path.name}") for name in ("pyogrio", "shapely"))
    if not path.exists():
        raise InputError(f"{path}: there is no such file")
    name, headings = str(path.resolve()), []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = [
                pyogrio.raw.read(name, layer=layer, force_2d=True)
                for layer, kind in pyogrio.list_layers(name)
                if kind
            ]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(
            f"{path} is truncated, or is no vector file such as GeoJSON, GeoPackage or Shapefile: {error}"
        ) from None
    for about, _, shapes, values in layers:
        fields = list(about["fields"])
        headings += fields
        if column is None or column in fields:
            crs = about["crs"] and parse_crs(about["crs"], str(path))
            yield shapely.from_wkb(shapes, on_invalid="fix"), crs, column and values[fields.index(column)]
    if not layers:
        raise InputError(f"{path} holds no shapes")
    if column is not None and column not in headings:
        raise InputError(f"{path} has no column {column!r}; it has {', '.join(headings) or 'none'}")


class Stencil:
    """Shapes are laid out in metres from the grid's corner, so that a buffer is round on the ground."""

    def __init__(
        self, grid: Placement, cell_size: tuple[float, float], buffer: float, notes: list[str]
    ) -> None:
        self._grid, self._size, self._buffer, self._notes = grid, np.array(cell_size), buffer, notes
        self._shapely = import_extra("shapely", "shapes")

    def _laid_out(self, shapes: Any, crs: Any, name: str) -> Any:
        shapely, grid = self._shapely, self._grid
        is_misnamed = (
            crs and crs.is_geographic and np.nanmax(np.abs(shapely.bounds(shapes)[:, 1::2]), initial=0) > 90
        )
        if not crs or is_misnamed or grid.crs is None or convert(0.0, 0.0, crs, grid.crs) is None:
            if not is_same_crs(crs or None, grid.crs):
                self._notes.append(
                    f"{name} and the raster share no known coordinate system; its coordinates are taken "
                    "as the raster's"
                )
            crs = grid.crs

        def moved(points: Any, source: Any, target: Any) -> Any:
            return (
                points
                if is_same_crs(source, target)
                else np.column_stack(convert(points[:, 0], points[:, 1], source, target) or ())
            )

        # Shapes are cut to the raster's surroundings: far off they may not project. Then their straight sides
        # are divided, as those are curves in another system.
        reach = 2 + self._buffer / self._size
        around = np.meshgrid(
            *(np.linspace(-more, length + more, 21) for length, more in zip(grid.shape, reach))
        )
        outline = moved(grid.points(*around).reshape(-1, 2), grid.crs, crs)
        outline = outline[np.isfinite(outline).all(axis=1)]
        if not len(outline):
            return np.full(len(shapes), None)
        span = np.ptp(outline, axis=0)
        low, high = outline.min(axis=0) - 0.05 * span, outline.max(axis=0) + 0.05 * span
        turns = (0, -360, 360) if crs and crs.is_geographic else (0,)
        near = shapely.union_all(
            [shapely.box(low[0] + turn, low[1], high[0] + turn, high[1]) for turn in turns]
        )
        shapes = shapely.segmentize(shapely.intersection(shapely.make_valid(shapes), near), span.min() / 200)
        return shapely.transform(
            shapes, lambda points: (grid.positions(moved(points, crs, grid.crs)) * self._size)[:, ::-1]
        )

    def _burnt(self, shapes: Any, numbers: Ints, is_barrier: bool) -> Ints:
        """By cell, the highest number of a shape that holds it, or -1."""
        shapely, hair = self._shapely, _HAIR * self._size.min()
        rasterio, features = (import_extra(name, "shapes") for name in ("rasterio", "rasterio.features"))
        shapes, owners = shapely.get_parts(shapes, return_index=True)
        is_area = shapely.get_dimensions(shapes) == 2
        if is_barrier:
            grown = shapely.buffer(shapes, np.where(is_area, -hair, hair) + self._buffer, quad_segs=16)
            # A neck too thin to be narrowed counts as a line.
            areas = np.flatnonzero(is_area & (self._buffer < 2 * hair))
            necks = shapely.difference(shapes[areas], shapely.buffer(grown[areas], 3 * hair))
            shapes, owners = np.append(grown, shapely.buffer(necks, hair)), np.append(owners, owners[areas])
            is_area = np.zeros(len(shapes), np.bool_)
        else:
            shapes = np.where(is_area, shapes, shapely.buffer(shapes, hair))
        burnt = np.full(self._grid.shape, -1, np.int32)
        # An area sets the friction of the cells whose centres it holds; all else counts wherever it touches.
        for touches in (False, True):
            chosen = (is_area != touches) & ~shapely.is_empty(shapes)
            if chosen.any():
                pairs = zip(shapes[chosen], numbers[owners[chosen]].tolist())
                transform = rasterio.Affine.scale(*self._size[::-1])
                np.maximum(
                    burnt,
                    features.rasterize(
                        pairs, burnt.shape, -1, transform=transform, all_touched=touches, dtype="int32"
                    ),
                    out=burnt,
                )
        return burnt

    def _cover(self, path: Path, column: str | None) -> tuple[Ints, list[Any]]:
        burnt, values, count = np.full(self._grid.shape, -1, np.int32), list[Any](), 0
        for shapes, crs, column_values in _layers(path, column):
            numbers = count + np.arange(len(shapes))
            np.maximum(
                burnt, self._burnt(self._laid_out(shapes, crs, path.name), numbers, column is None), out=burnt
            )
            count += len(shapes)
            values += column_values.tolist() if column else []
        if burnt.max() < 0:
            self._notes.append(f"no shape of {path.name} lies on the raster")
        return burnt, values

    def barriers(self, path: Path) -> NDArray[np.bool_]:
        return self._cover(path, None)[0] >= 0

    def values(self, path: Path, column: str) -> tuple[Ints, list[Any]]:
        """By cell the last shape on it, or -1; and each shape's value."""
        return self._cover(path, column)
