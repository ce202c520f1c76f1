"""A section and a catalogue of towers, from CSV files or data frames."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aqspp.errors import InputError
from aqspp.formats.table.columns import Columns, Layout, frame_columns, plain_heading
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.text import Decoding
from aqspp.kernels.arrays import Floats
from aqspp.problem.towers import Catalogue, Sites
from aqspp.scalars import LARGEST_WEIGHT

_SECTION = "chainage", "ground", "top?", "angle?", "site_cost?"
_CATALOGUE = "name", "height", "cost", "max_angle?", "max_wind_span?", "min_weight_span?", "max_weight_span?"
#: In metres. Beyond it the limits' slack would be lost in rounding.
_FAR = 1e7
_OTHER_UNIT = re.compile(r"(?i)[(\[]\s*(ft|feet|foot|km|mi|miles?|gon|grad|rad|radians?)\s*[)\]]")


def _columns(
    table: Any, roles: tuple[str, ...], what: str, least_rows: int, notes: list[str]
) -> tuple[Columns, str]:
    layout: Layout = {role: (role.rstrip("?"), plain_heading(role)) for role in roles}
    if isinstance(table, pd.DataFrame):
        columns, name = frame_columns(table, [layout], f"the {what}", notes), f"the {what}"
    elif isinstance(table, str | PathLike):
        columns, name = read_columns(Path(table), [layout], Decoding(None, notes)), str(table)
    else:
        raise InputError(f"the {what} must be a data frame or a CSV file, not a {type(table).__name__}")
    if columns.row_count < least_rows:
        raise InputError(f"{name} needs {least_rows} or more rows, and has {columns.row_count}")
    for heading in filter(_OTHER_UNIT.search, columns.headings.values()):
        raise InputError(f"{name} has the column {heading!r}; give lengths in metres and angles in degrees")
    return columns, name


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


def read_section(table: Any, notes: list[str]) -> Sites:
    columns, _ = _columns(table, _SECTION, "section", 2, notes)
    chainages, ground = (_numbers(columns, role, -_FAR, _FAR) for role in ("chainage", "ground"))
    if (is_behind := np.diff(chainages) < 1e-6).any():
        row = is_behind.argmax() + 1
        columns.refuse(
            row, f"the chainage must rise, and {chainages[row]:.10g} follows {chainages[row - 1]:.10g}"
        )
    return Sites(
        chainages,
        ground,
        _numbers(columns, "top", -_FAR, _FAR, ground),
        _numbers(columns, "angle", -180, 180, 0.0),
        _numbers(columns, "site_cost", 0, np.inf, 0.0),
    )


def read_catalogue(table: Any, notes: list[str]) -> tuple[list[Any], Catalogue]:
    """With the towers' names."""
    columns, name = _columns(table, _CATALOGUE, "catalogue", 1, notes)
    # A limit under another name would be ignored, and the schedule would break it.
    for heading in (heading for heading in columns.others if plain_heading(heading)[:3] in ("max", "min")):
        raise InputError(
            f"{name} has the column {heading!r}; the limits are {', '.join(_CATALOGUE[3:]).replace('?', '')}"
        )
    (codes,), distinct = columns.ids("name")
    if (is_repeat := pd.Index(codes).duplicated()).any():
        columns.refuse(is_repeat.argmax(), f"the name {distinct[codes[is_repeat.argmax()]]} is given twice")
    kinds = Catalogue(
        _numbers(columns, "height", 1e-3, 1e4),
        _numbers(columns, "cost", 0, LARGEST_WEIGHT),
        _numbers(columns, "max_angle", 0, np.inf, np.inf),
        _numbers(columns, "max_wind_span", 0, np.inf, np.inf),
        _numbers(columns, "min_weight_span", -np.inf, _FAR, -np.inf),
        _numbers(columns, "max_weight_span", -_FAR, np.inf, np.inf),
    )
    if (is_crossed := kinds.min_weight_spans > kinds.max_weight_spans).any():
        columns.refuse(is_crossed.argmax(), "the min_weight_span is over the max_weight_span")
    return distinct[codes].tolist(), kinds
