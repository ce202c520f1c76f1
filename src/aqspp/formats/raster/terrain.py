"""Terrain from raster files: cells and heights in metres, and friction on the same grid."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.formats.raster.files import Raster, read_raster
from aqspp.formats.raster.sample import CELL_SIZE
from aqspp.geo.coordinates import WGS84, convert, metres_a_degree, offsets, parse_crs
from aqspp.geo.placed_terrain import PlacedTerrain, PlacedTerrainCore
from aqspp.kernels.arrays import Floats
from aqspp.problem.face import face_on
from aqspp.problem.terrain_model import TerrainModel

_METRES_IN = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}


def _cell_size(raster: Raster, path: Path, notes: list[str]) -> Any:
    transform, crs, (rows, columns) = raster.transform, raster.crs, raster.values.shape
    if transform is None:
        notes.append(f"{path.name} has no cell size; {CELL_SIZE:g} m is assumed (set --cell-size)")
        return CELL_SIZE
    width, height = np.hypot(*transform[:, :2])
    if not abs(transform[:, 0] @ transform[:, 1]) < 1e-6 * width * height:
        raise InputError(f"{path}: its cells are sheared; warp it to a regular grid first")
    middles = (
        np.column_stack((np.full(rows, columns / 2), np.arange(rows) + 0.5, np.ones(rows))) @ transform.T
    )
    if crs is None:
        if max(width, height) < 0.02 and (np.abs(middles) <= (360, 90)).all():
            raise InputError(
                f"{path} has no coordinate system and cells of {width:g}, which look like degrees; "
                "give --crs EPSG:4326 or --cell-size"
            )
        notes.append(f"{path.name} has no coordinate system; its units are taken as metres")
        return height, width
    unit = crs.axis_info[0].unit_conversion_factor if crs.axis_info else 1.0
    if crs.is_geographic:
        degrees = math.degrees(unit)
        if transform[0, 1] or np.abs(middles[:, 1] * degrees).max() > 90.001:
            raise InputError(
                f"{path}: a longitude/latitude grid must have north up or down, and lie between the poles"
            )
        east, north = metres_a_degree(middles[:, 1] * degrees)
        return north * height * degrees, np.maximum(east * width * degrees, 1e-6)
    # Some projections, Web Mercator above all, stretch the ground too much to be taken at their word.
    points = [
        convert(x, y, crs, WGS84)
        for x, y in (middles.T, *((middles + transform[:, axis]).T for axis in (1, 0)))
    ]
    if points[0] is not None and np.isfinite(np.array(points)).all():
        start, *ends = (np.transpose(np.array(point)) for point in points)
        heights, widths = (np.hypot(*offsets(start, end, is_lonlat=True)) for end in ends)
        if (
            "Mercator" in crs.name
            and "Transverse" not in crs.name
            and abs(np.median(widths) / (width * unit) - 1) > 0.01
        ):
            notes.append(f"{crs.name} stretches distances; cells are measured on the ground")
            return heights, widths
    return height * unit, width * unit


def _height_scale(raster: Raster, unit: str | None, notes: list[str]) -> float:
    if unit is not None:
        if unit not in _METRES_IN:
            raise InputError(f"the height unit must be one of {', '.join(_METRES_IN)}, not {unit!r}")
        return _METRES_IN[unit]
    axes, declared = raster.crs.axis_info if raster.crs else [], raster.unit.lower()
    if any(word in declared for word in ("ft", "foot", "feet")):
        return _METRES_IN["us-ft" if "us" in declared else "ft"]
    if len(axes) > 2:
        return axes[2].unit_conversion_factor
    if axes and "foot" in axes[0].unit_name.lower() and not declared:
        notes.append(
            "the coordinates are in feet and the heights are taken as metres; "
            "if they are feet, give --height-unit ft"
        )
    return 1.0


def _aligned(friction: Raster, grid: Raster, path: Path, notes: list[str]) -> Floats:
    """The friction on the elevation's grid: the mean of what a cell covers, and a barrier if any of it is."""
    is_same_shape = friction.values.shape == grid.values.shape
    if friction.transform is None or grid.transform is None:
        if is_same_shape:
            return friction.values
        raise InputError(
            f"{path} has {friction.values.shape} cells and the elevation {grid.values.shape}, "
            "and one has no coordinates to align by"
        )
    is_same_crs = (
        friction.crs is None or grid.crs is None or friction.crs.equals(grid.crs, ignore_axis_order=True)
    )
    drift = np.abs(friction.transform - grid.transform) @ (*grid.values.shape[::-1], 1)
    if is_same_shape and is_same_crs and drift.max() < 1e-3 * np.abs(grid.transform[:, :2]).max():
        return friction.values
    if (friction.crs is None) != (grid.crs is None) or not (
        is_same_crs or convert(0, 0, friction.crs, grid.crs)
    ):
        raise InputError(
            f"{path} is on another grid than the elevation, and one has no coordinate system to align by"
        )
    rasterio, warp = (import_extra(name, "aligning rasters") for name in ("rasterio", "rasterio.warp"))
    systems = ("EPSG:3857",) * 2 if is_same_crs else (friction.crs.to_wkt(), grid.crs.to_wkt())
    placing = {"src_crs": systems[0], "dst_crs": systems[1], "dst_nodata": np.nan}
    placing |= {
        "src_transform": rasterio.Affine(*friction.transform.ravel()),
        "dst_transform": rasterio.Affine(*grid.transform.ravel()),
    }
    is_barrier = ~np.isfinite(friction.values)
    mean, barred = (
        warp.reproject(values, np.empty(grid.values.shape), resampling=warp.Resampling.average, **placing)[0]
        for values in (np.where(is_barrier, 0.0, friction.values), is_barrier.astype(np.float64))
    )
    if np.isnan(barred).all():
        raise InputError(f"{path} is on another grid than the elevation, and does not overlap it")
    notes.append(
        f"{path.name} is aligned to the elevation's grid; "
        f"the {np.isnan(barred).sum():,} cells that it leaves uncovered are barriers"
    )
    return np.where(barred < 1e-6, mean, np.nan)


def _turn_limit_notes(terrain: PlacedTerrainCore) -> list[str]:
    """A limit below the angle between adjacent directions confines every route to a sector of the compass."""
    bearings = np.sort(terrain.bearings[:, : terrain.neighbours])
    if np.isfinite(terrain.model.bends(np.diff(bearings), np.inf)).all():
        return []
    widest = math.ceil(round(math.degrees(np.diff(bearings).max()), 9))
    return [
        f"adjacent directions on these cells are up to {widest} degrees apart, so a turn limit of "
        f"{terrain.model.max_turn:g} stops a route from turning past some; --max-turn {widest} reaches "
        "them all"
    ]


def read_terrain(
    elevation: str | PathLike[str] | None = None,
    *,
    friction: str | PathLike[str] | None = None,
    crs: Any = None,
    height_unit: str | None = None,
    **model: Any,
) -> PlacedTerrain:
    """Terrain from an elevation file, a friction file, or both. `model` takes the settings of `Terrain`.

    `crs` replaces the file's coordinate system, and `height_unit` (m, ft or us-ft) its unit of height.
    """
    if not (first := elevation or friction):
        raise InputError("give an elevation file, a friction file, or both")
    path = Path(first)
    grid = read_raster(path)
    notes = list(grid.notes)
    if crs is not None:
        grid = grid._replace(crs=parse_crs(crs))
    if model.get("cell_size") is None:
        model["cell_size"] = _cell_size(grid, path, notes)
    if elevation:
        heights = np.multiply(grid.values, _height_scale(grid, height_unit, notes), out=grid.values)
        if (lowest := np.fmin.reduce(heights, axis=None, initial=0)) in (-9999, -32768):
            notes.append(f"{path.name} holds the height {lowest:g}, which it does not declare as nodata")
        if friction:
            other = read_raster(Path(friction))
            factors = other._replace(crs=other.crs or (grid.crs if crs else None))
            if (factors.values < 0).any():
                cell = tuple(np.argwhere(factors.values < 0)[0].tolist())
                raise InputError(f"{friction}: the friction at cell {cell} is negative")
            model["friction"] = _aligned(factors, grid, Path(friction), notes)
    else:
        heights, model["friction"] = np.zeros(grid.values.shape), grid.values
    try:
        terrain = PlacedTerrainCore(
            heights, model.pop("cell_size"), model.pop("friction", None), TerrainModel(**model)
        )
    except InputError as error:
        is_about_a_cell = str(error).startswith(("elevation", "friction"))
        raise type(error)(f"{path}: {error}" if is_about_a_cell else str(error)) from None
    if grid.transform is not None:
        terrain.transform, terrain.crs, terrain.is_placed = grid.transform, grid.crs, True
    terrain.notes = (*notes, *_turn_limit_notes(terrain))
    return face_on(terrain, PlacedTerrain)
