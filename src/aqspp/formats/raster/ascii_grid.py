"""ESRI's ASCII grid. GDAL would read a misspelt value as 0, and takes neither UTF-16 nor a byte-order
mark.
"""

import re

import numpy as np

from aqspp.formats.raster.voids import equals_marker
from aqspp.kernels.arrays import Floats
from aqspp.support.errors import InputError


def is_ascii_grid(start: bytes) -> bool:
    text = start.replace(b"\0", b"").lower()
    return all(re.search(rb"(^|[^\w,;])" + key + rb"[ \t]+\d", text) for key in (b"ncols", b"nrows"))


def parse_ascii_grid(text: str, path: str) -> tuple[Floats, Floats]:
    """The values, and the transform from (column, row, 1) to (x, y)."""
    lines = text.replace(",", ".").replace("\u2212", "-").split("\n")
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
    values[equals_marker(values, header.get("nodata_value", -9999))] = np.nan
    left = header.get("xllcorner", header.get("xllcenter", width / 2) - width / 2)
    bottom = header.get("yllcorner", header.get("yllcenter", height / 2) - height / 2)
    return values.reshape(int(shape[0]), -1), np.array(
        [[width, 0, left], [0, -height, bottom + height * shape[0]]]
    )
