"""A schedule of towers from a catalogue, as CSV, GeoJSON or a GeoPackage's layer."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aqspp.formats.csv_text import csv_text
from aqspp.formats.geopackage import OutputLayer
from aqspp.formats.layer_files import (
    IN_OWN_SYSTEM,
    LAYER_ENDINGS,
    point_layer,
    require_statable,
    write_layer_file,
)
from aqspp.formats.provenance import Record
from aqspp.formats.route_files import write_features
from aqspp.geo.coordinates import wrapped
from aqspp.support.errors import InputError
from aqspp.support.files import write_text

_ENDINGS = ".csv", ".geojson", ".json", *LAYER_ENDINGS


def records_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    write_text(path, csv_text([table.columns, *(record.values() for record in records_of(table))]))


def tower_layer(schedule: pd.DataFrame) -> OutputLayer:
    points = schedule[["x", "y"] if "x" in schedule else ["lon", "lat"]].to_numpy()
    columns = {"rank": np.ones(len(schedule), np.int64)} | {
        name: schedule[name].to_numpy() for name in schedule
    }
    return point_layer("towers", points, columns)


def require_tower_file(section: Any, crs: Any, path: Path) -> None:
    known = set(section) if isinstance(section, pd.DataFrame) else set()
    if (ending := path.suffix.lower()) not in _ENDINGS:
        raise InputError(f"{path}: towers are written as {', '.join(_ENDINGS)}")
    if ending != ".csv" and not known & ({"x", "lon"} if ending in IN_OWN_SYSTEM else {"lon"}):
        raise InputError(f"{path} needs coordinates, and the section has none that suit it; write .csv")
    require_statable(path, crs, [])


def write_towers(schedule: pd.DataFrame, crs: Any, path: Path, made: Record) -> None:
    match path.suffix.lower():
        case ".csv":
            write_csv(schedule, path)
        case ending if ending in LAYER_ENDINGS:
            write_layer_file(path, [tower_layer(schedule)], crs, made)
        case _:
            positions = np.column_stack((wrapped(schedule["lon"]), schedule["lat"])).round(8).tolist()
            points = ({"type": "Point", "coordinates": position} for position in positions)
            write_features(path, points, records_of(schedule), made)
