"""A layer of heights or of friction: one raster file, or several tiles of one grid."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from aqspp.formats.raster.files import Band, open_band
from aqspp.formats.raster.voids import clear_markers, doubt_zero_edge, equals_marker
from aqspp.geo.coordinates import is_same_crs
from aqspp.geo.georeference import Georeference, Window
from aqspp.kernels.arrays import Floats
from aqspp.support.errors import InputError
from aqspp.support.memory import require_memory
from aqspp.support.notes import Doubt

METRES_IN = {
    "m": 1.0,
    "ft": 0.3048,
    "us-ft": 1200 / 3937,
    "dm": 0.1,
    "cm": 0.01,
    "mm": 0.001,
    "km": 1000.0,
    "in": 0.0254,
}
_SPELLINGS = {
    "us-ft": r"(?=.*(us|survey)).*(ft|foot|feet).*",
    "ft": r"(.*\W)?(ft|foot|feet)(\W.*)?",
    "in": r"in|inch(es)?",
    **{
        f"{letter}m": rf"({letter}m|{prefix}met(er|re)s?)(\W.*)?"
        for letter, prefix in (("d", "deci"), ("c", "centi"), ("m", "milli"), ("k", "kilo"), ("", ""))
    },
}
_BYTES_A_CELL = 28  # the band, its mask and the terrain's own copy


def as_paths(files: Any, name: str) -> list[Path]:
    listed = [files] if isinstance(files, str | os.PathLike) else files
    if not isinstance(listed, list | tuple) or not all(
        isinstance(file, str | os.PathLike) for file in listed
    ):
        raise InputError(f"{name} must be a file or a list of files, not a {type(files).__name__}")
    return list(map(Path, listed))


def _height_scale(band: Band, crs: Any, usual: str | None, notes: list[str]) -> float:
    """`usual` is the unit to take where the file leaves it in doubt."""
    axes = crs.axis_info if crs else []
    declared = band.unit.strip().lower().replace("_", " ")
    if unit := next(
        (unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, declared)), None
    ):
        return METRES_IN[unit]
    if len(axes) > 2:
        return axes[2].unit_conversion_factor
    if declared not in ("", "unknown", "unspecified", "1", "masl", "elevation"):
        cause = f"{band.name} gives its unit as {band.unit!r}, which aqspp does not know"
    elif "foot" in (axes[0].unit_name if axes else band.georeference.unread_prj or "").lower():
        cause = f"the coordinates of {band.name} are in feet, and its heights have no unit"
    else:
        return 1.0
    if not usual:
        notes.append(Doubt("heights", f"{cause}; give --height-unit ft or --height-unit m"))
    return METRES_IN[usual or "m"]


class RasterLayer:
    def __init__(self, paths: list[Path], nodata: float | None, notes: list[str]) -> None:
        self._bands = list(map(open_band, paths))
        self._nodata = nodata
        self._notes = notes
        first = self._bands[0]
        self.name = first.name if len(paths) == 1 else f"the mosaic of {first.name} and {len(paths) - 1} more"
        self.files = [*paths, *(file for band in self._bands for file in band.other_files)]
        self.is_paletted = first.is_paletted
        notes += [note for band in self._bands for note in band.notes]
        corners = np.array([self._corner(band) for band in self._bands])
        ends = corners + [band.georeference.shape for band in self._bands]
        low = corners.min(axis=0)
        self.georeference: Georeference = first.georeference.cut(
            Window(*low.tolist(), *ends.max(axis=0).tolist())
        )
        self._windows = [Window(*row) for row in np.hstack((corners - low, ends - low)).tolist()]

    def _corner(self, band: Band) -> Any:
        """A tile's first row and column, counted from the first tile's."""
        first = self._bands[0]
        remedy = "join them first, as with gdalwarp"
        if band is first:
            return np.zeros(2, int)
        if band.georeference.transform is None or first.georeference.transform is None:
            raise InputError(f"{first.name} and {band.name} cannot be joined, as one has no coordinates")
        if not is_same_crs(band.georeference.crs, first.georeference.crs):
            raise InputError(f"{first.name} and {band.name} are in different coordinate systems; {remedy}")
        corners = band.georeference.corners()
        corners[:, 0] += first.georeference.turns_to(corners[:, 0].mean())
        found = first.georeference.positions(corners, wraps=False)
        wanted = found[0].round() + np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * band.georeference.shape
        if np.abs(found - wanted).max() > 0.02:
            raise InputError(
                f"the cells of {first.name} and {band.name} do not line up in size or place; {remedy}"
            )
        return wanted[0].astype(int)

    def _tile(self, band: Band, window: Window, role: str, height_unit: str | None) -> Floats:
        values = band.read(window)
        for nodata in (
            () if self._nodata is None else {self._nodata, (self._nodata - band.offset) / (band.scale or 1)}
        ):
            values[equals_marker(values, nodata)] = np.nan
        if role != "classes":
            clear_markers(values, band.name, role not in ("heights", "obstacles"), self._notes)
        if role in ("heights", "friction"):  # a layer's values are 0 wherever it does not apply
            doubt_zero_edge(values, band.name, role == "friction", self._notes)
        values *= band.scale
        values += band.offset
        if role == "heights" and height_unit:
            values *= METRES_IN[height_unit]
        elif role in ("heights", "obstacles"):
            values *= _height_scale(band, self.georeference.crs, height_unit, self._notes)
        return values

    def _refuse_same_ground(self, index: int) -> None:
        """Tiles may overlap at their edges. One that lies wholly on another was meant as a second layer."""
        own = self._windows[index]
        for band, other in zip(self._bands[:index], self._windows):
            if (*np.maximum(own[:2], other[:2]), *np.minimum(own[2:], other[2:])) in (own, other):
                raise InputError(
                    f"{band.name} and {self._bands[index].name} give the same ground different prices. "
                    "Several files are taken as tiles of one raster, so combine these two first"
                )

    def read(self, window: Window, role: str, height_unit: str | None = None) -> Floats:
        """`role` is "heights", "obstacles", "friction", "values" or "classes". Voids are NaN. Where tiles
        overlap the first counts.
        """
        rows, columns = window.shape
        advice = "read only the part near the route with --margin, or coarsen it"
        require_memory(
            _BYTES_A_CELL * rows * columns, f"{self.name}, with {rows:,} x {columns:,} cells,", advice
        )
        if len(self._bands) == 1:
            return self._tile(self._bands[0], window, role, height_unit)
        is_of_heights = role in ("heights", "obstacles")
        joined, is_covered = np.full(window.shape, np.nan), np.zeros(window.shape, np.bool_)
        for index, (band, position) in enumerate(zip(self._bands, self._windows)):
            shared = np.append(np.maximum(window[:2], position[:2]), np.minimum(window[2:], position[2:]))
            if (shared[:2] < shared[2:]).all():
                in_tile, in_window = (
                    Window(*(shared - np.tile(box[:2], 2)).tolist()) for box in (position, window)
                )
                values = self._tile(band, in_tile, role, height_unit)
                known = joined[in_window.slices]
                if differing := int(
                    (np.abs(values - known) > 0.01 * np.abs(known) + 0.5 * is_of_heights).sum()
                ):
                    if not is_of_heights:
                        self._refuse_same_ground(index)
                    cause = (
                        f"{band.name} differs from an earlier tile in {differing:,} of the cells that "
                        "they share"
                    )
                    self._notes.append(Doubt("tiles", f"{cause}; make one raster of them first"))
                np.copyto(known, values, where=np.isnan(known))
                is_covered[in_window.slices] = True
        if not is_covered.all():
            self._notes.append(f"no tile covers {(~is_covered).sum():,} cells of the mosaic; they are voids")
        return joined
