"""Columns that no option names, and that plainly would change a route.

A file may call them anything, so they are told by their words for directions and for kinds of traffic, or by
a heading that speaks of those. A column of flags under any other heading is a mere suspicion, and is left
alone.
"""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aqspp.formats.table.columns import Columns, heading_words, plain_heading
from aqspp.formats.table.directions import COMPASS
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
_ABOUT_DIRECTION = re.compile(
    r"(\b|traf|trav)dir(ection(ality)?)?s?\b|(one|two) ?way|\bsens\b|sentido|richt[iu]ng|\brijr|einbahn"
)
_ABOUT_ACCESS = re.compile(
    r"\b(modes?|uses|closed|closure|blocked|open|cars?|auto|drive|drivable|(motor ?)?(vehicle|car))\b|"
    r"access|allow|permit|tsys|\b(kfz|pkw)\b"
)
#: These say who else may use a link, or whose it is.
_ABOUT_OTHERS = re.compile(
    r"walk|bike|bicycle|foot|\bped|truck|hgv|transit|\bbus|rail|wheel|owner|operator|jurisd|surface"
)
_OPEN = re.compile(r"|yes|permissive|designated|public|destination|unknown")
_ONE_WAY = re.compile(
    r"ft|tf|ab|ba|[fb]wd|(for|back)wards?|reverse|(one|single|uni).?(way|dir\w*)|from.?to|to.?from"
    r"|against.*|.*digiti[sz].*"
)
_NOT_FOR_CARS = re.compile(
    r"(foot|cycle|bike|bridle|walk|rail|bus).?(way|path|road|only)?|pedestrian|bicycle|(side|cross)walk|"
    r"steps|stairs|path|trail|tram|private|closed|blocked|proposed|planned|(under )?construction"
)
_BACK = re.compile(
    r"(back|rev|ret|opp|inv|against|contra|r(ü|ue?)ck|terug|gegen|down).*|ba|tf|ji|bwd?|dn|neg|[nr]"
)


def _distinct_words(values: NDArray[Any], most: int) -> list[str]:
    """Empty if there are more."""
    try:
        if len(pd.unique(values[: 8 * most])) > most or len(distinct := pd.unique(values)) > most:
            return []
    except TypeError:  # lists, as OSMnx has
        return []
    return list(dict.fromkeys(Columns({"": distinct}, str, []).words("")[1]))


def _are_directions(name: str, words: list[str]) -> bool:
    given = {word.lower() for word in words} - {""}
    if "unit" not in name and any(map(_ONE_WAY.fullmatch, given)):
        return True
    if len(words) == 1:
        return bool(re.search("one ?way", name)) and not given & {"0", "no", "n", "false", "b"}
    if _ABOUT_DIRECTION.search(name):
        is_compass = all(map(COMPASS.fullmatch, given)) and len(given) > 1 and "way" not in name
        return len(words) <= _MOST_CODES and not is_compass
    is_plain = DESCRIPTIVE.search(name) or LEVELS.search(name)
    return not is_plain and ({"f", "b"} <= given <= {"f", "t", "b", "n"} or given == {"-1", "0", "1"})


def _closing_words(name: str, words: list[str]) -> list[str]:
    """Return those that keep some traffic off some links, and not off all."""
    given = [word for word in words if word]
    barred = [word for word in given if _NOT_FOR_CARS.fullmatch(word.lower())]
    if len(words) == 1 or len(barred) == len(words) or _ABOUT_OTHERS.search(name):
        return []
    if barred or not _ABOUT_ACCESS.search(name) or DESCRIPTIVE.search(name):
        return barred
    is_counted = any(re.fullmatch(r"\d\d+|[2-9]|\d*\.\d+", word) for word in given)
    if is_counted or all(_OPEN.fullmatch(word.lower()) for word in words):
        return []
    return words if len(words) <= 3 * _MOST_CODES else []


def doubt_codes(columns: Columns, is_kept: NDArray[np.bool_], named: Iterable[str]) -> None:
    known = set(map(plain_heading, named))
    rows = slice(None) if is_kept.all() else is_kept
    for heading, values in columns.others.items():
        name = " ".join(heading_words(heading))
        if plain_heading(heading) in known or _NAMES.search(name):
            continue
        if not any(words := _distinct_words(values[rows], _MOST_WORDS)):
            continue
        if _are_directions(name, words):
            meaning = f"which way a link runs; give --direction-column {heading}:CODE=WAY,..."
        elif words := _closing_words(name, words):
            meaning = (
                f"who may use a link; say which are open to your traffic, as --keep '{heading}!=VALUE,...'"
            )
        else:
            continue
        codes, texts = columns.named(heading, "").words(heading)
        row = (np.isin(texts, list(filter(None, words)))[codes] & is_kept).argmax()
        held = ", ".join(word or "empty" for word in words[:6]) + (", ..." if words[6:] else "")
        columns.doubt("columns", row, f"the column {heading} ({held}) seems to say {meaning}")


def _may_be_the_way_back(weight: str, heading: str) -> bool:
    """Its heading is the weight's but for one word that means back."""
    own, other = heading_words(weight), heading_words(heading)
    gone, new = [word for word in own if word not in other], [word for word in other if word not in own]
    shared = "".join(word for word in own if word in other)
    if not (len(new) == 1 and len(gone) <= 1 and len(shared) > 1):
        return False
    return bool(_BACK.fullmatch(new[0]))


def doubt_cost_back(columns: Columns, costs: Floats) -> None:
    """For a weight with no twin."""
    weight = columns.headings.get("cost", "")
    sizes = np.abs(costs[np.isfinite(costs)])
    others = {name: values for name, values in columns.others.items() if _may_be_the_way_back(weight, name)}
    for heading, values in columns._replace(others=others).other_numbers().items():
        usual = np.abs(values[np.isfinite(values)]).mean() if np.isfinite(values).any() else 0
        if len(sizes) and usual / 20 <= sizes.mean() <= usual * 20:
            cause = (
                f"the column {heading} may be the cost of the way back; if so, give --reverse-weight "
                f"{heading}"
            )
            columns.doubt("columns", 0, cause)
