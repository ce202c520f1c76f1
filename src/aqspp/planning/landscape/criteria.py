"""Layers, laid on the terrain's grid and folded into its friction one at a time."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.kinds import kind_of
from aqspp.formats.raster.layers import RasterLayer
from aqspp.formats.vector import read_areas
from aqspp.geo.footprint import Footprint
from aqspp.kernels.arrays import Floats
from aqspp.options.inputs import RASTER
from aqspp.options.layers import Layer
from aqspp.planning.landscape.friction import Classes, read_friction
from aqspp.planning.landscape.grid import TerrainGrid
from aqspp.problem.terrain.cells import Cells
from aqspp.problem.terrain.geometry import as_cell_sizes
from aqspp.problem.terrain.span_steps import ground_slopes
from aqspp.support.errors import InputError, concerning
from aqspp.support.notes import Doubt
from aqspp.support.scalars import LARGEST_WEIGHT

Values = dict[str, NDArray[Any]]
Footprints = dict[str, Footprint]


def compact(values: NDArray[Any]) -> NDArray[Any]:
    """They are kept only to report exposure, in a byte a cell or else four. A barrier's is 0."""
    values = np.nan_to_num(values, nan=0, posinf=0)
    if values.max() < 256 and ((small := values.astype(np.uint8)) == values).all():
        return small
    return values.astype(np.float32 if values.max() < 1e38 else np.float64)


def _from_raster(layer: Layer, grid: TerrainGrid, notes: list[str], files: list[Any]) -> Floats:
    if layer.buffer:
        raise InputError(f"buffer widens shapes, and {layer.path} is a raster")
    if layer.where:
        raise InputError(f"where picks shapes, and {layer.path} is a raster")
    raster = RasterLayer([Path(layer.path)], layer.nodata, notes)
    files += raster.files
    if raster.georeference.crs is None:
        raster.georeference = raster.georeference._replace(crs=grid.file.crs)
    classes = None if layer.classes is None else Classes(layer.classes, notes, is_of_values=True)
    return read_friction(raster, grid.file, grid.window, classes, notes, "value", layer.fill).factors


def _values(
    layer: Layer, grid: TerrainGrid, heights: Floats, notes: list[str], files: list[Any]
) -> tuple[NDArray[Any], Footprint | None]:
    if layer.slope:
        cells = Cells(heights, None, 1.0, as_cell_sizes(grid.cell_size, len(heights)), (0, 0), 0)
        return np.interp(np.nan_to_num(ground_slopes(cells)), *np.transpose(layer.slope)), None
    files += [layer.path, layer.classes]
    if kind_of(path := Path(layer.path)) == RASTER:
        return _from_raster(layer, grid, notes, files), None
    if others := [key for key in ("classes", "nodata", "fill") if vars(layer)[key] is not None]:
        raise InputError(f"{others[0]} applies to a raster, and {path} holds shapes")
    rasteriser = grid.rasteriser(layer.buffer, notes)
    shapes, features = rasteriser.parts_of(read_areas(path, None, notes, layer.where), path.name)
    return rasteriser.covered_by(shapes, features), rasteriser.footprint(shapes)


def lay_layers(
    layers: list[Layer], base: Floats, grid: TerrainGrid, heights: Floats, notes: list[str], files: list[Any]
) -> tuple[Floats, Values, Footprints]:
    """The friction, each layer's values, and its shapes. `base` is used up, and `files` gets those read."""
    product = np.ones(())
    kept, footprints = Values(), Footprints()
    is_open = np.isfinite(base + heights)
    for position, layer in enumerate(layers):
        with concerning("layers", position):
            try:
                values, footprint = _values(layer, grid, heights, notes, files)
            except InputError as error:
                raise type(error)(f"the layer {layer.name}: {error}") from None
        if voids := int((np.isnan(values) & is_open).sum()):
            cause = f"the layer {layer.name} has no value in {voids:,} cells, which would be barriers"
            notes.append(Doubt("voids", f"{cause}; `fill: 0` keeps them open"))
        is_met = values > 0  # elsewhere an infinite weight is nothing
        is_open &= np.isfinite(values) & ~(is_met & (np.inf in (layer.weight, layer.factor)))
        is_met &= is_open
        with np.errstate(over="ignore", invalid="ignore"):
            base[is_met] += layer.weight * values[is_met]
            if layer.factor != 1:
                product = product * np.where(is_met, layer.factor**values, 1.0)
        kept[layer.name] = compact(values)
        if footprint:
            footprints[layer.name] = footprint
    with np.errstate(over="ignore", invalid="ignore"):
        base *= product
    base[is_open & (base < 0) & (base > -1e-12)] = 0.0  # weights that cancel
    if (is_wrong := is_open & ~((base >= 0) & (base <= LARGEST_WEIGHT))).any():
        cell = np.argwhere(is_wrong)[0]
        met = ", ".join(name for name, values in kept.items() if values[tuple(cell)])
        raise InputError(
            f"the layers {met} make the friction {base[tuple(cell)]:g} at cell "
            f"{tuple((cell + grid.window[:2]).tolist())}; it runs from 0 to {LARGEST_WEIGHT:g}, and a factor "
            "under 1 is the way to give a bonus"
        )
    base[~is_open] = np.nan
    return base, kept, footprints
