"""Polygons, lines and points, laid over the terrain's grid and burnt into its cells."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.vector import VectorLayer
from aqspp.geo.coordinates import convert, is_same_crs
from aqspp.geo.footprint import Footprint
from aqspp.geo.georeference import Georeference, Window
from aqspp.kernels.arrays import Floats, Ints
from aqspp.support.extras import import_extra
from aqspp.support.notes import Doubt

#: Of a cell. A line is widened by this, so that it leaves no gap where it passes through a corner. A polygon
#: is narrowed by it, so that it takes no cell that it only borders.
#: GDAL skips an edge that is within 0.01 of a line of the grid.
_HAIR = 0.012


#: The rows of one band differ in the size of their cells by no more than this share.
_BAND = 0.002


def bands_of(sizes: Floats) -> Iterator[tuple[slice, Floats]]:
    """Yield runs of rows whose cells are of one size, with that size. `sizes` has each row's."""
    steps = np.floor(np.log(np.maximum(sizes / sizes.max(axis=0), 1e-3)) / -_BAND)
    starts = np.flatnonzero(np.diff(steps, axis=0, prepend=-1).any(axis=1)).tolist()
    for start, stop in pairwise([*starts, len(sizes)]):
        yield slice(start, stop), sizes[start:stop].mean(axis=0)


class Rasteriser:
    """Shapes are laid out in metres from the window's corner, at the mean size of its cells."""

    def __init__(
        self, file: Georeference, window: Window, sizes: Floats, buffer: float, notes: list[str]
    ) -> None:
        """`sizes` has the height and the width of the cells of each row."""
        self._file = file
        self._grid = file.cut(window)
        self._sizes = sizes
        self._buffer = buffer
        self._notes = notes
        self.size = sizes.mean(axis=0)
        self._reach = buffer / np.maximum(sizes.min(axis=0), 1e-3 * self.size)  # in cells
        self.hair = _HAIR * self.size.min()
        self._shapely = import_extra("shapely", "shapes")

    def _take_as_the_rasters(self, shapes: Any, name: str) -> None:
        """Coordinates that land on the raster are its own, and others are not."""
        said = f"{name} and the raster share no known coordinate system"
        if not self._shapely.is_geometry(shapes).any() or self._is_on_the_file(shapes, self._file.crs):
            self._notes.append(f"{said}; its coordinates are taken as the raster's")
        else:
            remedy = "give each its system, as a .prj does, or the raster's with --crs"
            self._notes.append(Doubt("crs", f"{said}, and none of its shapes lands on the raster; {remedy}"))

    def _is_on_the_file(self, shapes: Any, crs: Any) -> bool:
        shapely = self._shapely
        x, y = self._file.corners().T
        x, y = (x, y) if is_same_crs(crs, self._file.crs) else convert(x, y, self._file.crs, crs) or (x, y)
        box = shapely.box(min(x), min(y), max(x), max(y))
        return bool(shapely.intersects(shapely.envelope(shapes), box).any())

    def _doubt_swapped_axes(self, layer: VectorLayer) -> None:
        swapped = self._shapely.transform(layer.shapes, lambda points: points[:, ::-1])
        if (
            layer.crs
            and self._is_on_the_file(swapped, layer.crs)
            and not self._is_on_the_file(layer.shapes, layer.crs)
        ):
            cause = (
                f"{layer.location} lies on the raster only with its X and Y swapped; write longitude first"
            )
            self._notes.append(Doubt("crs", cause))

    def laid_out(self, shapes: Any, crs: Any, name: str) -> Any:
        shapely, grid = self._shapely, self._grid
        is_misnamed = (
            crs and crs.is_geographic and np.nanmax(np.abs(shapely.bounds(shapes)[:, 1::2]), initial=0) > 90
        )
        if not crs or is_misnamed or grid.crs is None or convert(0.0, 0.0, crs, grid.crs) is None:
            if not is_same_crs(crs or None, grid.crs):
                self._take_as_the_rasters(shapes, name)
            crs = grid.crs

        def moved(points: Any, source: Any, target: Any) -> Any:
            return (
                points
                if is_same_crs(source, target)
                else np.column_stack(convert(points[:, 0], points[:, 1], source, target) or ())
            )

        # Shapes are cut to the raster's surroundings: far off they may not project. Then their straight sides
        # are divided, as those are curves in another system.
        reach = 2 + self._reach
        around = np.meshgrid(
            *(np.linspace(-more, length + more, 21) for length, more in zip(grid.shape, reach))
        )
        outline = moved(grid.points(*around).reshape(-1, 2), grid.crs, crs)
        outline = outline[np.isfinite(outline).all(axis=1)]
        if not len(outline):
            return np.full(len(shapes), None)
        span = np.ptp(outline, axis=0)
        low = outline.min(axis=0) - 0.05 * span
        high = outline.max(axis=0) + 0.05 * span
        turns = (0, -360, 360) if crs and crs.is_geographic else (0,)
        near = shapely.union_all(
            [shapely.box(low[0] + turn, low[1], high[0] + turn, high[1]) for turn in turns]
        )
        # By this method parts that overlap are joined. By the default one their overlap would be a hole.
        shapes = shapely.intersection(shapely.make_valid(shapes, method="structure"), near)
        shapes = shapely.segmentize(shapes, span.min() / 200)
        return shapely.transform(
            shapes, lambda points: (grid.positions(moved(points, crs, grid.crs)) * self.size)[:, ::-1]
        )

    def on_the_map(self, points: Floats) -> Floats:
        """Those of some laid-out points that lie on the grid, in its own coordinates."""
        positions = points[:, ::-1] / self.size
        return self._grid.points(
            *positions[((positions >= 0) & (positions <= self._grid.shape)).all(axis=1)].T
        )

    def parts_of(self, layers: list[VectorLayer], file: str) -> tuple[Any, Ints]:
        """The single shapes on the grid, and each one's feature, counted through the layers."""
        shapely = self._shapely
        shapes = np.concatenate([self.laid_out(layer.shapes, layer.crs, layer.location) for layer in layers])
        owners = np.arange(len(shapes))
        for _ in range(2):  # a collection may hold a multipolygon
            shapes, rows = shapely.get_parts(shapes, return_index=True)
            owners = owners[rows]
        near = -self._reach * self.size
        far = (self._reach + self._grid.shape) * self.size
        if not shapely.intersects(shapes, shapely.box(*near[::-1], *far[::-1])).any():
            self._notes.append(f"no shape of {file} lies on the raster")
            for layer in layers:
                self._doubt_swapped_axes(layer)
        return shapes[~shapely.is_empty(shapes)], owners[~shapely.is_empty(shapes)]

    def burnt(self, shapes: Any, numbers: Ints, touches: bool) -> Ints:
        """By cell, the highest number of a shape that touches it or else holds its centre; or -1."""
        rasterio, features = (import_extra(name, "shapes") for name in ("rasterio", "rasterio.features"))
        order = [row for row in np.argsort(numbers, kind="stable") if not shapes[row].is_empty]
        if not order:
            return np.full(self._grid.shape, -1, np.int32)
        pairs = zip(shapes[order], numbers[order].tolist())
        transform = rasterio.Affine.scale(*self.size[::-1])
        return features.rasterize(
            pairs, self._grid.shape, -1, transform=transform, all_touched=touches, dtype="int32"
        )

    def touched(self, shapes: Any, numbers: Ints, buffer: float = 0.0) -> Ints:
        """As `burnt`, for all the cells that a shape enters or comes within `buffer` of."""
        shapely, hair = self._shapely, self.hair
        is_area = shapely.get_dimensions(shapes) == 2
        grown = shapely.buffer(shapes, np.where(is_area, -hair, hair) + buffer, quad_segs=16)
        # A neck too thin to be narrowed counts as a line.
        areas = np.flatnonzero(is_area & (buffer < 2 * hair))
        necks = shapely.difference(shapes[areas], shapely.buffer(grown[areas], 3 * hair))
        return self.burnt(
            np.append(grown, shapely.buffer(necks, hair)), np.append(numbers, numbers[areas]), True
        )

    def _buffered(self, shapes: Any) -> Any:
        """Return the shapes widened on the ground, a band of rows at a time, as cells narrow to a pole."""
        shapely = self._shapely
        parts = []
        tree = shapely.STRtree(shapes)
        side = self.size[1] * self._grid.shape[1]
        for rows, size in bands_of(self._sizes):
            scale = (size / self.size)[::-1]
            top = self.size[0] * rows.start + self.hair
            bottom = self.size[0] * rows.stop - self.hair
            across, down = self._buffer / scale + self.size.max()
            around = shapely.box(-across, top - down, side + across, bottom + down)
            near = shapely.intersection(shapes[tree.query(around)], around)
            near = shapely.transform(near, partial(np.multiply, scale))
            distances = self._buffer + np.where(shapely.get_dimensions(near) == 2, -self.hair, self.hair)
            grown = shapely.transform(
                shapely.buffer(near, distances, quad_segs=16), partial(np.multiply, 1 / scale)
            )
            parts.append(shapely.intersection(grown, shapely.box(0, top, side, bottom)))
        return np.concatenate(parts)

    def barriers(self, layers: list[VectorLayer], file: str) -> NDArray[np.bool_]:
        return self.covered_by(*self.parts_of(layers, file))

    def footprint(self, shapes: Any) -> Footprint:
        return Footprint(
            self._shapely.transform(shapes, lambda points: points / self.size[::-1]), self._buffer
        )

    def covered_by(self, shapes: Any, features: Ints) -> NDArray[np.bool_]:
        if self._buffer < 2 * self.hair or np.ptp(self._sizes, axis=0).max() < _BAND * self.size.min():
            return self.touched(shapes, features, self._buffer) >= 0
        grown = self._buffered(shapes)
        return self.burnt(grown, np.zeros(len(grown), np.int32), True) >= 0
