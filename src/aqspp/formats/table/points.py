"""A table of named points, such as the origins of a matrix."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aqspp.formats.table.columns import Columns, Layout, heading_words, object_array, plain_heading
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.text import Decoding
from aqspp.kernels.arrays import Floats
from aqspp.support.errors import InputError

LONLAT: Layout = {"lon": ("lon", "longitude", "lng", "long"), "lat": ("lat", "latitude")}
XY: Layout = {"x": ("x", "easting"), "y": ("y", "northing")}
_POSITIONS: list[Layout] = [
    LONLAT,
    XY,
    {"row": ("row",), "column": ("column", "col")},
    {"node": ("node", "nodeid")},
]
METRES_A_DEGREE = 111_700.0  # at most
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([-+])?([NSEW])?\s*{_PART}(?:[\s°º:D]+(?:{_PART}(?:[\s'′’:M]+(?:{_PART}\s*(?:''|[\"″”])?)?)?)?)?\s*([NSEW])?"
)
_ORDER = re.compile(r"\b(order|seq|sequence)\b")


class Points(NamedTuple):
    names: list[str]
    texts: list[str]  # as the command line takes them
    are_cells: bool
    are_degrees: bool
    notes: list[str]
    columns: Columns  # a row for each point
    faults: Mapping[int, str] = {}  # by row: why a point has no position
    rounding: float = 0.0  # in metres: how far the last decimal of its coordinates may have moved a point

    def in_order(self, location: str, notes_if_none: bool) -> "Points":
        """As stops of one route: by a column such as order or stop_sequence, if there is one."""
        for fault in self.faults.values():
            raise InputError(fault)
        headings = [name for name in self.columns.others if _ORDER.search(" ".join(heading_words(name)))]
        if not headings:
            note = f"{location} has no column order, so its points are taken as they are stored"
            return self._replace(notes=self.notes + [note] * (notes_if_none and len(self.names) > 2))
        ranks = self.columns._replace(others={"": self.columns.others[headings[0]]}).other_numbers().get("")
        if ranks is None or np.isnan(ranks).any() or len(np.unique(ranks)) < len(ranks):
            raise InputError(f"{location}: the column {headings[0]} must give each point a number of its own")
        names, texts = ([values[row] for row in np.argsort(ranks)] for values in (self.names, self.texts))
        return self._replace(names=names, texts=texts)


def names_of(columns: Columns, unnamed: list[str], location: str) -> list[str]:
    """From a column name, or id, or one that sounds so, such as zone_id. One with no repeats comes first."""

    def rank(heading: str) -> int:
        tests = "^(name|label)$", "^id$", "id|name|code|zone|taz|number", ""
        return next(index for index, test in enumerate(tests) if re.search(test, plain_heading(heading)))

    choices: list[tuple[str, list[str]]] = []
    for heading in sorted(columns.others, key=rank):
        if rank(heading) < 3 or not choices:
            codes, words = columns.named(heading, "").texts(heading)
            choices.append((heading, [words[code] or other for code, other in zip(codes, unnamed)]))
    heading, names = next(
        (one for one in choices if len(set(one[1])) == len(unnamed)), (*choices, ("", unnamed))[0]
    )
    if choices and heading != choices[0][0]:
        columns.notes.append(
            f"some points of {location} share a {choices[0][0]}, so all are named by {heading}"
        )
    return names


def _in_decimals(text: Any) -> Any:
    """Return degrees with minutes, seconds or a hemisphere as one number, and any other text as it is."""
    if not (isinstance(text, str) and (found := _SEXAGESIMAL.fullmatch(text.strip().upper()))):
        return text
    sign, before, *parts, after = found.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if max(minutes, seconds) > 60 or (before and after) or not (before or after or parts[1] or "°" in text):
        return text
    size = degrees + minutes / 60 + seconds / 3600
    return f"{-size if sign == '-' or (before or after) in ('S', 'W') else size:.10f}"


def coordinates_in(columns: Columns, role: str, may_be_null: bool = False) -> Floats:
    if role in LONLAT:  # degrees have no thousands, so a mark has one reading
        column = columns.values[role]
        values = object_array(map(_in_decimals, column)) if column.dtype == object else column
        columns = columns._replace(values={role: values}, notes=[])
    return columns.numbers(role, may_be_null)


def rounding_of(points: Floats, metres_a_unit: float) -> float:
    """Return the metres that the last decimal of some coordinates stands for."""
    decimals = (count for count in range(9) if np.allclose(points, points.round(count), 0, 1e-10, True))
    return metres_a_unit * 10.0 ** -next(decimals, math.inf)


def read_points(path: Path) -> Points:
    columns = read_columns(path, _POSITIONS, Decoding(), are_others_text=True)
    roles = next(layout for layout in _POSITIONS if set(layout) <= set(columns.values))
    faults = {}
    rounding = 0.0
    if roles in (LONLAT, XY):
        points = np.column_stack([coordinates_in(columns, role, may_be_null=True) for role in roles])
        faults = {
            int(row): f"{columns.place_of(row)}: the {list(roles)[axis]} is missing"
            for row, axis in np.argwhere(np.isnan(points))
        }
        parts = points.T.tolist()
        rounding = rounding_of(points, METRES_A_DEGREE if roles == LONLAT else 1.0)
    else:
        parts = [distinct[codes].tolist() for (codes,), distinct in map(columns.ids, roles)]
    if not (texts := [",".join(map(str, position)) for position in zip(*parts)]):
        raise InputError(f"{path} has a header and no points")
    names = names_of(columns, texts, path.name)
    return Points(names, texts, "row" in roles, roles == LONLAT, columns.notes, columns, faults, rounding)
