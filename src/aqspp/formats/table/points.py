"""A table of named points, such as the origins of a matrix."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aqspp.errors import InputError
from aqspp.formats.table.columns import Columns, Layout, heading_words, plain_heading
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
_ORDER = re.compile(r"\b(order|seq|sequence)\b")


class Points(NamedTuple):
    names: list[str]
    texts: list[str]  # as the command line takes them
    are_cells: bool
    are_degrees: bool
    notes: list[str]
    columns: Columns  # a row for each point

    def in_order(self, location: str, notes_if_none: bool) -> "Points":
        """As stops of one route: by a column such as order or stop_sequence, if there is one."""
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
            codes, words = columns.named(heading, "").words(heading)
            choices.append((heading, [words[code] or other for code, other in zip(codes, unnamed)]))
    heading, names = next(
        (one for one in choices if len(set(one[1])) == len(unnamed)), (*choices, ("", unnamed))[0]
    )
    if choices and heading != choices[0][0]:
        columns.notes.append(
            f"some points of {location} share a {choices[0][0]}, so all are named by {heading}"
        )
    return names


def read_points(path: Path) -> Points:
    columns = read_columns(path, _POSITIONS, Decoding(), are_others_text=True)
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
    names = names_of(columns, texts, path.name)
    return Points(names, texts, "row" in columns.values, "lon" in columns.values, columns.notes, columns)
