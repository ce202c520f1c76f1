"""Polygons, lines and points, laid over the terrain's grid and burnt into its cells."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.extras import import_extra
from aqspp.formats.vector import VectorLayer
from aqspp.geo.coordinates import convert, is_same_crs
from aqspp.geo.georeference import Georeference
from aqspp.kernels.arrays import Floats, Ints

#: Of a cell. A line is widened by this, so that it leaves no gap where it passes through a corner. A polygon
#: is narrowed by it, so that it takes no cell that it only borders.
#: GDAL skips an edge that is within 0.01 of a line of the grid.
_HAIR = 0.012


class Rasteriser:
    """Shapes are laid out in metres from the grid's corner, so that a buffer is round on the ground."""

    def __init__(
        self, grid: Georeference, cell_size: tuple[float, float], buffer: float, notes: list[str]
    ) -> None:
        self._grid, self.size, self._buffer, self._notes = grid, np.array(cell_size), buffer, notes
        self.hair = _HAIR * self.size.min()
        self._shapely = import_extra("shapely", "shapes")

    def laid_out(self, shapes: Any, crs: Any, name: str) -> Any:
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
        reach = 2 + self._buffer / self.size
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
        bottom, right = self.size * self._grid.shape + self._buffer
        if not shapely.intersects(shapes, shapely.box(-self._buffer, -self._buffer, right, bottom)).any():
            self._notes.append(f"no shape of {file} lies on the raster")
        return shapes[~shapely.is_empty(shapes)], owners[~shapely.is_empty(shapes)]

    def burnt(self, shapes: Any, numbers: Ints, touches: bool) -> Ints:
        """By cell, the highest number of a shape that touches it or else holds its centre; or -1."""
        rasterio, features = (import_extra(name, "shapes") for name in ("rasterio", "rasterio.features"))
        order = [row for row in np.argsort(numbers, kind="stable") if not shapes[row].is_empty]
        if not order:
            return np.full(self._grid.shape, -1, np.int32)
        pairs, transform = (
            zip(shapes[order], numbers[order].tolist()),
            rasterio.Affine.scale(*self.size[::-1]),
        )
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

    def barriers(self, layers: list[VectorLayer], file: str) -> NDArray[np.bool_]:
        return self.touched(*self.parts_of(layers, file), self._buffer) >= 0
