"""Bringing one raster onto another's grid."""

from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.geo.coordinates import convert, is_same_crs
from aqspp.geo.placement import Placement, Window
from aqspp.kernels.arrays import Floats


def is_same_grid(one: Placement, other: Placement, name: str) -> bool:
    """A raster with no coordinates can only be taken to lie cell on cell."""
    if one.transform is None or other.transform is None:
        if one.shape != other.shape:
            raise InputError(
                f"{name} has {one.shape} cells and the other raster {other.shape}, and one has no "
                "coordinates to align by"
            )
        return True
    drift = np.abs(one.transform - other.transform) @ (*one.shape[::-1], 1)
    is_alike = one.crs is None or other.crs is None or is_same_crs(one.crs, other.crs)
    return is_alike and one.shape == other.shape and drift.max() < 1e-3 * np.abs(one.transform[:, :2]).max()


def part_under(source: Placement, target: Placement, name: str) -> tuple[Window, float]:
    """The source's cells that cover the target, and how many of them a cell of the target holds."""
    rows, columns = np.meshgrid(*(np.linspace(0, length, 21) for length in target.shape), indexing="ij")
    points: Any = target.points(rows, columns)
    if not is_same_crs(source.crs, target.crs):
        if (converted := convert(points[..., 0], points[..., 1], target.crs, source.crs)) is None:
            raise InputError(
                f"{name} is on another grid than the other raster, and one has no coordinate system to "
                "align by"
            )
        points = np.nan_to_num(np.stack(converted, axis=-1), posinf=np.nan)
    positions = source.positions(points)
    known = positions[~np.isnan(positions).any(axis=-1)]
    if not len(known) or (window := source.window_round(known, 2 + 0.01 * np.ptp(known, axis=0))) is None:
        raise InputError(f"{name} is on another grid than the other raster, and does not overlap it")
    down, across = positions[11, 10] - positions[10, 10], positions[10, 11] - positions[10, 10]
    return window, abs(down[0] * across[1] - down[1] * across[0]) * 400 / np.prod(target.shape)


def resampled(values: Floats, source: Placement, target: Placement, method: str) -> Floats:
    """NaN where the source has nothing."""
    rasterio, warp = (import_extra(name, "aligning rasters") for name in ("rasterio", "rasterio.warp"))
    assert source.transform is not None and target.transform is not None
    transform = source.transform.copy()
    if is_same_crs(source.crs, target.crs):
        systems = ["EPSG:3857"] * 2  # any, so long as it is the same
        transform[0, 2] += target.turns_to(source.corners()[:, 0].mean())
    else:
        systems = [source.crs.to_wkt(), target.crs.to_wkt()]
    warp.reproject(
        values,
        out := np.empty(target.shape),
        src_transform=rasterio.Affine(*transform.ravel()),
        src_crs=systems[0],
        src_nodata=np.nan,
        dst_transform=rasterio.Affine(*target.transform.ravel()),
        dst_crs=systems[1],
        dst_nodata=np.nan,
        resampling=warp.Resampling[method],
    )
    return out
