"""A table of named points, such as the origins of a matrix."""

import re
from pathlib import Path
from typing import NamedTuple

from aqspp.errors import InputError
from aqspp.formats.table.columns import Layout
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.text import Decoding

LONLAT: Layout = {"lon": ("lon", "longitude", "lng", "long"), "lat": ("lat", "latitude")}
XY: Layout = {"x": ("x", "easting"), "y": ("y", "northing")}
_POSITIONS: list[Layout] = [
    LONLAT,
    XY,
    {"row": ("row",), "column": ("column", "col")},
    {"node": ("node", "nodeid")},
]
_NAMES: Layout = {"name?": ("name", "label"), "id?": ("id",)}


class Points(NamedTuple):
    names: list[str]
    texts: list[str]  # as the command line takes them
    are_cells: bool
    are_degrees: bool
    notes: list[str]


def _naming_column(headings: list[str]) -> str | None:
    """One that sounds like an id, such as zone_id or TAZ; or else the first."""
    likely = (name for name in headings if re.search(r"(?i)id|name|code|zone|taz|number", name))
    return next(likely, headings[0] if headings else None)


def read_points(path: Path) -> Points:
    columns = read_columns(path, [layout | _NAMES for layout in _POSITIONS], Decoding())
    if not {"name", "id"} & set(columns.values) and (heading := _naming_column(list(columns.others))):
        columns = read_columns(path, [layout | {"name": (heading,)} for layout in _POSITIONS], Decoding())
    parts = []
    for role in next(layout for layout in _POSITIONS if set(layout) <= set(columns.values)):
        if role in (*LONLAT, *XY):
            said = len(columns.notes)
            parts.append(columns.numbers(role).tolist())
            if role in LONLAT:  # degrees have no thousands, so a mark has one reading
                del columns.notes[said:]
        else:
            (codes,), distinct = columns.ids(role)
            parts.append(distinct[codes].tolist())
    if not (texts := [",".join(map(str, position)) for position in zip(*parts)]):
        raise InputError(f"{path} has a header and no points")
    names = columns.values.get("name", columns.values.get("id", texts))
    names = [str(name).strip() or text for name, text in zip(names, texts)]
    return Points(names, texts, "row" in columns.values, "lon" in columns.values, columns.notes)
