"""Notes on the columns that no option names, and that may still change a route.

A file may call them anything, so they are told by what they hold: a few flags or short codes, or words for
directions and for kinds of traffic. The list of headings here is of the harmless ones, so that a heading
which it lacks costs a note and never a wrong route.
"""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aqspp.formats.table.columns import Columns, heading_words, plain_heading
from aqspp.kernels.arrays import Floats

_MOST_CODES, _MOST_WORDS = 8, 60
_NAMES = re.compile(
    r"name|label|descr|comment|note|remark|geom|wkt|street|addr|(bike|ped) facility|sidewalk|cycleway"
)
#: What describes a link, and says neither who may use it nor which way.
DESCRIPTIVE = re.compile(
    rf"{_NAMES.pattern}|toll|lane|paved|surface|light|park|median|divided|urban|signal|reversed|scenic|"
    r"cost|time|len|dist|weight|minute|second|speed|capac|volume|grade|slope|width|count|priority|"
    r"class|typ|categ|kind|highway|suffix|prefix|zone|state|region|city|owner|colou?r|group|"
    r"\b(\w?id|key|cat|ref|lit|road|route|[bxyz]|[xy] \d)\b"
)
LEVELS = re.compile(r"lev|lvl|layer|floor|bridge|tunnel")
_ABOUT_TRAVEL = re.compile(r"dir|(one|two) ?way|sens|richt|mode|access|allow|permit|veh|\b(car|auto|uses?)\b")
_ONE_WAY = re.compile(
    r"ft|tf|ab|ba|[fb]wd|(for|back)wards?|reverse|(one|single|uni).?(way|dir\w*)|from.?to|to.?from"
    r"|against.*|.*digiti[sz].*"
)
_NOT_FOR_CARS = re.compile(
    r"(foot|cycle|bike|bridle|walk|rail|bus).?(way|path|road|only)?|pedestrian|bicycle|(side|cross)walk|"
    r"steps|stairs|path|trail|tram|private|closed|blocked|proposed|planned|(under )?construction"
)
_CODE = re.compile(r"[+-]?[01]?|true|false|yes|[a-z]{1,2}([,;|+/] ?[a-z]{1,4})*|[+<>=-]{1,3}")
_COMPASS = re.compile(r"|[nsew]b?|[ns][ew]")
#: Parts of a heading that tell two columns of one quantity apart by something else than their direction.
_NO_DIRECTION = re.compile(
    r"[ap]m|md|op|ev|nt|car|bus|hgv|hov|sov|min|max|avg|sec|[smh]|hr?s?|km|mi|ft|old|new|eur|usd|est|id|\d+"
)
_BACK = re.compile(r"back|rev|ret|opp|inv|against|contra|r(ü|ue?)ck|terug|gegen|down|from|[a-z]{1,3}$")


def _distinct_words(values: NDArray[Any], most: int) -> list[str]:
    """Empty if there are more."""
    try:
        if len(pd.unique(values[: 8 * most])) > most or len(distinct := pd.unique(values)) > most:
            return []
    except TypeError:  # lists, as OSMnx has
        return []
    return list(dict.fromkeys(Columns({"": distinct}, str, []).words("")[1]))


def _telling_values(heading: str, values: NDArray[Any]) -> list[str]:
    """Those that suggest a direction or a closure; empty if the column is no such one."""
    name, words = " ".join(heading_words(heading)), _distinct_words(values, _MOST_WORDS)
    lowered = [word.lower() for word in words]
    if _NAMES.search(name) or not any(words):
        return []
    if "unit" not in name and any(map(_ONE_WAY.fullmatch, lowered)):
        return words
    if len(words) == 1:
        return words * bool(re.search("one ?way", name) and lowered[0] not in ("0", "no", "n", "false", "b"))
    if barred := [word for word in words if _NOT_FOR_CARS.fullmatch(word.lower())]:
        return barred
    is_compass = all(map(_COMPASS.fullmatch, lowered)) and len(set(lowered) - {""}) > 1
    if LEVELS.search(name) or (is_compass and "way" not in name):
        return []
    if _ABOUT_TRAVEL.search(name) and (values.dtype == object or not DESCRIPTIVE.search(name)):
        return words * (len(words) <= 3 * _MOST_CODES)
    is_coded = len(words) <= _MOST_CODES and all(map(_CODE.fullmatch, lowered))
    return words * (is_coded and not DESCRIPTIVE.search(name))


def note_codes(columns: Columns, is_kept: NDArray[np.bool_], named: Iterable[str]) -> None:
    known, rows = set(map(plain_heading, named)), slice(None) if is_kept.all() else is_kept
    found = [
        f"{heading} ({', '.join(word or 'empty' for word in words[:4])}{', ...' * (len(words) > 4)})"
        for heading, values in columns.others.items()
        if plain_heading(heading) not in known and (words := _telling_values(heading, values[rows]))
    ]
    if found:
        listed = ", ".join(found[:8]) + (f" and {len(found) - 8} more" if found[8:] else "")
        columns.notes.append(
            f"no use is made of the column{'s' * (len(found) > 1)} {listed}; if that says which way a link "
            "runs, give --direction-column, and if it closes some links to your traffic, --keep"
        )


def _may_be_the_way_back(weight: str, heading: str) -> bool:
    """Its heading is the weight's but for one short word, or one that means back."""
    own, other = heading_words(weight), heading_words(heading)
    gone, new = [word for word in own if word not in other], [word for word in other if word not in own]
    shared = "".join(word for word in own if word in other)
    if not (len(new) == 1 and len(gone) <= 1 and len(shared) > 1):
        return False
    return bool(_BACK.match(new[0])) and not _NO_DIRECTION.fullmatch(new[0])


def note_cost_back(columns: Columns, costs: Floats) -> None:
    """For a weight with no twin."""
    weight, sizes = columns.headings.get("cost", ""), np.abs(costs[np.isfinite(costs)])
    others = {name: values for name, values in columns.others.items() if _may_be_the_way_back(weight, name)}
    for heading, values in columns._replace(others=others).other_numbers().items():
        usual = np.abs(values[np.isfinite(values)]).mean() if np.isfinite(values).any() else 0
        if len(sizes) and usual / 20 <= sizes.mean() <= usual * 20:
            columns.notes.append(
                f"the column {heading} is not used; if it is the cost of the way back, give "
                f"--reverse-weight {heading}"
            )
