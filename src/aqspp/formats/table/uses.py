"""GMNS's `allowed_uses`: which links and movements are closed to cars."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.table.columns import Columns, plain_heading
from aqspp.formats.table.delimited import read_columns
from aqspp.formats.table.link_options import LinkOptions, kept_rows
from aqspp.formats.text import Decoding
from aqspp.support.notes import Doubt

_CARS = re.compile(
    r"all|any|auto(mobile)?s?|cars?|sov|driv(e|ing)|motor(ized|_?vehicles?|_?cars?)?|vehicles?|passenger|[acp]"
)
_OTHERS = re.compile(
    r"walk\w*|foot|ped(estrian)?s?|bik(e|ing)\w*|(bi)?cycl\w+|bus(es)?|transit|\w*rail\w*|tram|train|subway|ferry|"
    r"\w*trucks?|freight|hgv|hov\w*|taxi|emergency|motorcycles?|scooter|parking|none|[wbt]"
)
Groups = dict[str, str]


def read_groups(file: Path | None, decoding: Decoding) -> Groups:
    """Return the uses that each name in use_group.csv stands for."""
    if file is None:
        return {}
    table = read_columns(file, [{"group": ("usegroup",), "uses": ("uses",)}], decoding)
    return {str(name).strip().lower(): str(uses) for name, uses in zip(*table.values.values())}


def _uses_in(text: str, groups: Groups) -> set[str]:
    found: set[str] = set()
    waiting = [text]
    while waiting:
        new = set(re.findall(r"\w+", waiting.pop().lower())) - found
        found |= new
        waiting += [groups[use] for use in new & set(groups)]
    return {use for use in found if use not in groups or _CARS.fullmatch(use)}


def _admits_cars(columns: Columns, groups: Groups) -> NDArray[np.bool_]:
    codes, texts = columns.texts("allowed_uses")
    is_open = []
    for code, text in enumerate(texts):
        uses = _uses_in(text, groups) - {"null", "na", "nan"}
        unknown = sorted(use for use in uses if not _OTHERS.fullmatch(use))
        is_open.append(bool(unknown) or not uses)
        if unknown and not any(map(_CARS.fullmatch, uses)):
            columns.notes.append(
                Doubt(
                    "uses",
                    f"{columns.location_of(int((codes == code).argmax()))}: allowed_uses holds "
                    f"{unknown[0]!r}, "
                    "which may or may not admit cars; name the open links with --keep allowed_uses~USE,...",
                )
            )
    return np.array(is_open, np.bool_)[codes]


def open_rows(columns: Columns, groups: Groups, options: LinkOptions) -> NDArray[np.bool_]:
    """Return whether each row admits the traffic: cars, unless `keep` says which uses count."""
    if "allowed_uses" not in columns.values or "uses" in options.as_is:
        return np.ones(columns.row_count, np.bool_)
    own = [parts for parts in options.conditions() if plain_heading(parts[0]) == "alloweduses"]
    if not own:
        return _admits_cars(columns, groups)
    codes, texts = columns.texts("allowed_uses")
    is_unlimited = (np.array(texts) == "")[codes]
    return is_unlimited | kept_rows(columns, LinkOptions(keep=list(map("".join, own))), may_leave_none=True)
