"""One band of a raster file, with its place on the ground."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aqspp.errors import InputError
from aqspp.extras import import_extra
from aqspp.formats.text import read_text, require_file
from aqspp.geo.coordinates import parse_crs
from aqspp.kernels.arrays import Floats
from aqspp.memory import require_memory
from aqspp.problem.arrays import as_numbers

_BYTES_A_CELL = 28  # the band, its mask and the terrain's own copy


class Raster(NamedTuple):
    values: Floats  # NaN where there is no data
    transform: Floats | None = None  # from (column, row, 1) to (x, y)
    crs: Any = None
    unit: str = ""
    notes: tuple[str, ...] = ()


def _require_room(path: Path, rows: int, columns: int) -> None:
    require_memory(
        _BYTES_A_CELL * rows * columns, f"{path}, with {rows:,} x {columns:,} cells,", "crop or coarsen it"
    )


def _read_npy(path: Path) -> Raster:
    try:
        stored = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError):
        raise InputError(f"{path} is truncated, or is not a NumPy array of numbers") from None
    _require_room(path, *as_numbers(stored, str(path), dimensions=2).shape)
    return Raster(np.array(stored, np.float64))


def _read_ascii(path: Path) -> Raster:
    """GDAL would read a misspelt value as 0, and takes neither UTF-16 nor a byte-order mark."""
    lines = read_text(path).replace(",", ".").replace("\u2212", "-").split("\n")
    header: dict[str, float] = {}
    rows: list[Floats] = []
    for number, line in enumerate(lines, 1):
        fields = line.split()
        is_heading = not rows and fields and re.match("(?!nan|inf)[a-z]", fields[0].lower())
        try:
            if is_heading and (header or fields[0].lower() in ("ncols", "nrows")):
                header[fields[0].lower()] = float(" ".join(fields[1:]))
            elif fields and header:
                rows.append(np.array(fields, np.float64))
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    width, height = (header.get(key, header.get("cellsize", 0)) for key in ("dx", "dy"))
    shape = header.get("nrows", 0), header.get("ncols", 0)
    if not all(0 < value < np.inf for value in (*shape, width, height)):
        raise InputError(f"{path}: an ESRI ASCII grid starts with ncols, nrows and cellsize, all above 0")
    values = np.concatenate([np.empty(0), *rows])
    if len(values) != shape[0] * shape[1]:
        raise InputError(
            f"{path}, line {len(lines)}: {len(values):,} values fill no grid of "
            f"{shape[0]:g} x {shape[1]:g}; is the file truncated?"
        )
    values[values == header.get("nodata_value", -9999)] = np.nan
    left = header.get("xllcorner", header.get("xllcenter", width / 2) - width / 2)
    bottom = header.get("yllcorner", header.get("yllcenter", height / 2) - height / 2)
    projection = path.with_suffix(".prj")
    crs = parse_crs(read_text(projection), str(projection)) if projection.exists() else None
    transform = np.array([[width, 0, left], [0, -height, bottom + height * shape[0]]])
    return Raster(values.reshape(int(shape[0]), -1), transform, crs)


def _gdal_name(path: Path) -> str:
    if path.suffix.lower() != ".zip":
        return str(path.resolve())
    try:
        with zipfile.ZipFile(path) as archive:
            names = [
                name
                for name in archive.namelist()
                if re.search(r"(^|/)[^./][^/]*\.(hgt|tiff?)$", name.lower())
            ]
    except zipfile.BadZipFile:
        raise InputError(f"{path} is truncated, or is not a zip archive") from None
    if len(names) != 1:
        raise InputError(f"{path} must hold one .hgt or .tif file; it holds {len(names)}")
    return f"/vsizip/{path.resolve()}/{names[0]}"


def _read_with_gdal(path: Path) -> Raster:
    rasterio = import_extra("rasterio", f"reading {path.name}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(_gdal_name(path)) as file:
                if not file.count or file.dtypes[0].startswith("complex"):
                    raise InputError(f"{path} has no band of real numbers")
                _require_room(path, *file.shape)
                values = file.read(1, out_dtype=np.float64)
                values[file.read_masks(1) == 0] = np.nan
                values *= file.scales[0]
                values += file.offsets[0]
                transform = None if file.transform.is_identity else np.reshape(file.transform[:6], (2, 3))
                notes = (f"{path.name} has {file.count} bands; the first is used",) if file.count > 1 else ()
                crs = parse_crs(file.crs.to_wkt(), str(path)) if file.crs else None
                return Raster(values, transform, crs, file.units[0] or "", notes)
    except rasterio.errors.RasterioError as error:
        hint = "; an SRTM tile must keep its name, such as N42E001.hgt" if ".hgt" in path.name.lower() else ""
        raise InputError(
            f"{path} is truncated, or is not a raster: {error.__cause__ or error}{hint}"
        ) from None


def read_raster(path: Path) -> Raster:
    require_file(path)
    if path.name.lower().endswith((".asc", ".asc.gz")):
        return _read_ascii(path)
    return _read_npy(path) if path.suffix.lower() == ".npy" else _read_with_gdal(path)


def write_geotiff(path: Path, values: Floats, transform: Floats | None, crs: Any) -> None:
    """Cells with no route are nodata."""
    rasterio = import_extra("rasterio", "writing a GeoTIFF")
    place = (
        {}
        if transform is None
        else {"transform": rasterio.Affine(*transform.ravel()), "crs": crs and crs.to_wkt()}
    )
    rows, columns = values.shape
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(
            path, "w", "GTiff", columns, rows, 1, dtype="float64", nodata=np.nan, **place
        ) as file:
            file.write(np.where(np.isinf(values), np.nan, values), 1)
