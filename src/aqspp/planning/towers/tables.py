"""A section and a catalogue of towers, from CSV files or data frames."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aqspp.formats.raster.voids import clear_markers
from aqspp.formats.table.columns import (
    NULLS,
    Columns,
    Layout,
    frame_columns,
    match_headings,
    object_array,
    plain_heading,
)
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.table.points import LONLAT, XY
from aqspp.formats.text import Decoding
from aqspp.geo.coordinates import offsets
from aqspp.kernels.arrays import Floats, Ints
from aqspp.planning.towers.catalogue import ANY_TOWER, Catalogue, Sites
from aqspp.problem.network.ids import unfloated
from aqspp.support.errors import InputError
from aqspp.support.notes import Doubt
from aqspp.support.scalars import LARGEST_WEIGHT

_SECTION = "chainage", "ground", "top?", "angle?", "site_cost?", "tower?"
_CATALOGUE = (
    "name",
    "height",
    "cost",
    "max_angle?",
    "max_wind_span?",
    "min_weight_span?",
    "max_weight_span?",
    "terminal?",
)
_IS_TERMINAL = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "-", ""), False
)
#: In metres. Beyond it the limits' slack would be lost in rounding.
_FAR = 1e7
_LENGTHS = "chainage", "ground", "top", "height", "max_wind_span", "min_weight_span", "max_weight_span"
_UNITS = {
    r"(us|survey).*(ft|f[eo]{2}t)|ftus": 1200 / 3937,
    r"\b(ft|f[eo]{2}t)\b|'": 0.3048,
    r"\bkm\b": 1000.0,
}
_OTHER_UNIT = re.compile(r"\b(mi|miles?|yd|yards?|[cdm]m|in(ch(es)?)?$|gons?|grads?|rad|radians?|mils?)\b|%")
#: Words of a heading that is meant as one of a table's columns, and would be ignored.
_LIKE_A_LIMIT = re.compile(r"^(max|min)|(max|min)$|span|angle|deviation|deflection|uplift|limit")
_LIKE_A_SECTIONS = re.compile(
    r"^top|angle|deviation|deflection|bend|sitecost|canopy|tree|obstacle|vegetation"
)
_SUMS = re.compile(r"(grand |sub ?)?totals?|sum(me)?|gesamt|average|mean")
#: In metres. A survey whose points stray further from the straight has bends.
_STRAIGHT = 2.0


def _metres_in(columns: Columns, role: str, name: str) -> float | None:
    """Return the size of the unit that a heading has in brackets; None if it has none."""
    heading = columns.headings.get(role, "")
    if not (bracketed := re.search(r"[(\[](.*)[)\]]", heading.lower())):
        return None
    if _OTHER_UNIT.search(bracketed[1]):
        raise InputError(f"{name} has the column {heading!r}; give lengths in metres and angles in degrees")
    sizes = (size for spelling, size in _UNITS.items() if re.search(spelling, bracketed[1]))
    return next(sizes, 1.0)


def _units(columns: Columns, name: str) -> dict[str, float]:
    """Return metres by the role of each length. Beside one in feet, one with no unit has two readings."""
    sizes = {role: _metres_in(columns, role, name) for role in columns.values if not role.endswith("cost")}
    sizes = {role: size for role, size in sizes.items() if role in _LENGTHS}
    feet = [role for role, size in sizes.items() if size and size < 1]
    if feet and (bare := [role for role, size in sizes.items() if size is None]):
        raise InputError(
            f"{name} has {columns.headings[feet[0]]!r} in feet, and no unit for "
            f"{columns.headings[bare[0]]!r}; "
            "write (ft) or (m) after that too"
        )
    return {role: size or 1.0 for role, size in sizes.items()}


def _columns(table: Any, roles: tuple[str, ...], what: str, notes: list[str]) -> tuple[Columns, str]:
    layout: Layout = {role: (role.rstrip("?"), plain_heading(role)) for role in roles}
    if isinstance(table, pd.DataFrame):
        return frame_columns(table, [layout], f"the {what}", notes), f"the {what}"
    if isinstance(table, str | PathLike):
        return read_columns(Path(table), [layout], Decoding(None, notes)), str(table)
    raise InputError(f"the {what} must be a data frame or a CSV file, not a {type(table).__name__}")


def _require_rows(columns: Columns, name: str, least: int) -> None:
    if columns.row_count < least:
        raise InputError(f"{name} needs {least} or more rows, and has {columns.row_count}")


def _doubt_others(columns: Columns, name: str, like: re.Pattern[str], roles: tuple[str, ...]) -> None:
    for heading in columns.other_numbers():
        if like.search(plain_heading(heading)):
            cause = f"{name} has the column {heading!r}, which would be ignored"
            columns.notes.append(
                Doubt("columns", f"{cause}; name it one of {', '.join(roles).replace('?', '')}")
            )


def _numbers(columns: Columns, role: str, least: float, most: float, usual: Any = None) -> Floats:
    """With a usual value, the column or any of its cells may be left out."""
    if role not in columns.values:
        return np.full(columns.row_count, usual, float)
    column = columns.values[role]
    is_unlimited = pd.to_numeric(column, errors="coerce") == (-np.inf if least == -np.inf else np.nan)
    if is_unlimited.any():  # a table refuses -inf, which is no cost
        columns = columns._replace(values={role: np.where(is_unlimited, np.nan, column)})
    values = columns.numbers(role, may_be_null=usual is not None)
    if (is_wrong := (values < least) | (values > most)).any():
        row = is_wrong.argmax()
        columns.refuse(row, f"the {role} is {values[row]:g}, and must be from {least:g} to {most:g}")
    return np.where(np.isnan(values), np.nan if usual is None else usual, values)


def _without_stations(chainage: Any) -> Any:
    """Surveyors write 1,150 m as 1+150, and 1,150 ft as 11+50."""
    return (
        re.sub(r"^\s*(-?\d+)\s*\+\s*(?=\d{2,3}(\D|$))", r"\1", chainage)
        if isinstance(chainage, str)
        else chainage
    )


def _heights(columns: Columns, role: str, usual: Any = None) -> Floats:
    heights = _numbers(columns, role, -_FAR, _FAR, usual)
    clear_markers(known := heights.copy(), "", False, [])
    if (is_void := np.isnan(known) & ~np.isnan(heights)).any():
        row = is_void.argmax()
        columns.refuse(
            row, f"the {role} {heights[row]:g} marks a void, and a wire needs the true height there"
        )
    return heights


def _doubt_bends(columns: Columns, name: str) -> None:
    """A survey may have coordinates that bend, and no column that says so."""
    frame = pd.DataFrame(columns.other_numbers())
    if not (found := match_headings(frame.columns, [XY, LONLAT], name)):
        return
    points = frame.iloc[:, list(found.values())].dropna().to_numpy()
    spots = np.transpose(offsets(points[:1], points, "lon" in found)) @ (1, 1j)
    strays = np.abs((spots * np.exp(-1j * np.angle(spots[-1:]))).imag)
    if strays.max(initial=0) > _STRAIGHT:
        row = frame.iloc[:, list(found.values())].dropna().index[strays.argmax()]
        cause = "by its coordinates the line bends here, and no column angle says so; add one, in degrees"
        columns.doubt("columns", row, cause)


def _without_repeats(sites: Sites, columns: Columns) -> Sites:
    """A profile repeats the row where two legs meet."""
    steps = np.diff(sites.chainages)
    is_repeat = (np.abs(steps) < 1e-6) & (np.abs(np.diff(sites.ground)) < 0.01)
    if (is_behind := (steps < 1e-6) & ~is_repeat).any():
        row = is_behind.argmax() + 1
        later = sites.chainages[row]
        earlier = sites.chainages[row - 1]
        columns.refuse(row, f"the chainage must rise, and {later:.10g} follows {earlier:.10g}")
    starts = np.flatnonzero(np.append(True, ~is_repeat))
    if len(starts) < 2:
        columns.refuse(1, "the chainage must rise")
    named = np.maximum.reduceat(sites.fixed, starts)[np.cumsum(np.append(0, ~is_repeat))]
    if (is_other := (sites.fixed != ANY_TOWER) & (sites.fixed != named)).any():
        columns.refuse(is_other.argmax(), "another row has the same chainage, and another tower")
    tops, right, costs, fixed = (np.maximum.reduceat(values, starts) for values in sites[2:])
    left = np.minimum.reduceat(sites.angles, starts)
    return Sites(
        sites.chainages[starts],
        sites.ground[starts],
        tops,
        np.where(right > -left, right, left),
        costs,
        fixed,
    )


def _fixed_towers(columns: Columns, names: list[Any]) -> Ints:
    if "tower" not in columns.values:
        return np.full(columns.row_count, ANY_TOWER)
    rows = {"": ANY_TOWER, "-": ANY_TOWER} | {
        unfloated(str(name).strip()): row for row, name in enumerate(names)
    }
    codes, texts = columns.texts("tower")
    for code, text in enumerate(texts):
        if text not in rows and text.lower() not in NULLS:
            columns.refuse((codes == code).argmax(), f"the catalogue has no tower {text!r}")
    return np.array([rows.get(text, ANY_TOWER) for text in texts])[codes]


def _terminals(columns: Columns, name: str) -> Any:
    if "terminal" not in columns.values:
        return np.ones(columns.row_count, np.bool_)
    codes, words = columns.words("terminal")
    for code, word in enumerate(words):
        if word.lower() not in _IS_TERMINAL:
            columns.refuse((codes == code).argmax(), f"terminal must be yes or no, not {word!r}")
    if not (are_terminal := np.array([_IS_TERMINAL[word.lower()] for word in words])[codes]).any():
        raise InputError(f"{name} has the column terminal, and no tower with yes in it to end the line")
    return are_terminal


def read_section(table: Any, towers: list[Any], notes: list[str]) -> Sites:
    """`towers` has the catalogue's names."""
    columns, name = _columns(table, _SECTION, "section", notes)
    _require_rows(columns, name, 2)
    if (written := columns.values["chainage"]).dtype == object:
        columns.values["chainage"] = object_array(map(_without_stations, written))
    units = _units(columns, name)
    chainages = units["chainage"] * _numbers(columns, "chainage", -_FAR, _FAR)
    ground = units["ground"] * _heights(columns, "ground")
    tops = units.get("top", 1.0) * _heights(columns, "top", np.nan)
    if (is_under := tops < ground - 1).any():
        row = is_under.argmax()
        cause = f"the top {tops[row]:g} is under the ground at {ground[row]:g}; both are heights over the sea"
        columns.refuse(row, f"{cause}, so add the ground to it")
    _doubt_others(columns, name, _LIKE_A_SECTIONS, _SECTION[2:5])
    if "angle" not in columns.values:
        _doubt_bends(columns, name)
    angles = _numbers(columns, "angle", -180, 180, 0.0)
    costs = _numbers(columns, "site_cost", 0, np.inf, 0.0)
    fixed = _fixed_towers(columns, towers)
    return _without_repeats(Sites(chainages, ground, np.fmax(tops, ground), angles, costs, fixed), columns)


def read_catalogue(table: Any, notes: list[str]) -> tuple[list[Any], Catalogue]:
    """With the towers' names. A row of totals is no tower."""
    columns, name = _columns(table, _CATALOGUE, "catalogue", notes)
    codes, names = columns.texts("name")
    is_sum = np.array([bool(_SUMS.fullmatch(one.lower().rstrip(":"))) for one in names], np.bool_)[codes]
    columns = columns.only(np.flatnonzero(~is_sum))
    _require_rows(columns, name, 1)
    _doubt_others(columns, name, _LIKE_A_LIMIT, _CATALOGUE[3:7])
    units = dict.fromkeys(_LENGTHS, 1.0) | _units(columns, name)
    (codes,), distinct = columns.ids("name")
    if (is_repeat := pd.Index(codes).duplicated()).any():
        columns.refuse(is_repeat.argmax(), f"the name {distinct[codes[is_repeat.argmax()]]} is given twice")
    kinds = Catalogue(
        units["height"] * _numbers(columns, "height", 1e-3, 1e4),
        _numbers(columns, "cost", 0, LARGEST_WEIGHT),
        _numbers(columns, "max_angle", 0, np.inf, np.inf),
        units["max_wind_span"] * _numbers(columns, "max_wind_span", 0, np.inf, np.inf),
        units["min_weight_span"] * _numbers(columns, "min_weight_span", -np.inf, _FAR, -np.inf),
        units["max_weight_span"] * _numbers(columns, "max_weight_span", -_FAR, np.inf, np.inf),
        _terminals(columns, name),
    )
    if (is_crossed := kinds.min_weight_spans > kinds.max_weight_spans).any():
        columns.refuse(is_crossed.argmax(), "the min_weight_span is over the max_weight_span")
    return distinct[codes].tolist(), kinds
