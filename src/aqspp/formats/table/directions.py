"""The columns that say which ways an edge is driven: oneway, directed, direction, two_way, or a user's."""

import re

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.table.columns import Columns, Layout, object_array, plain_heading
from aqspp.formats.table.numerals import NULLS
from aqspp.support.errors import InputError

DIRECTIONS: Layout = {
    "oneway?": ("oneway", "isoneway"),
    "directed?": ("directed", "isdirected"),
    "two_way?": ("twoway", "istwoway", "bidirectional", "bothways"),
    "direction?": ("direction",),
    "dir?": ("dir",),
}
#: The ways that are open, as bits.
CLOSED, FORWARD, BACKWARD, BOTH = range(4)
YES, NO = ("1", "true", "yes", "t", "y"), ("0", "false", "no", "f", "n")
_NAMED = {
    FORWARD: ("forward", "ab", "ft", "oneway", "one-way", "one way"),
    BACKWARD: ("-1", "reverse", "backward", "ba", "tf"),
    BOTH: ("both", "b", "twoway", "two-way", "two way", "bidirectional", "alternating"),
    CLOSED: ("reversible",),  # by the time of day, so OpenStreetMap's routers keep off it
}
COMPASS = re.compile(
    r"([nsew]|[ns][ew]|(north|south)?(east|west)|north|south)([ -]?bound|b)?|in(bound)?|out(bound)?"
)
_WAYS = {"forward": FORWARD, "backward": BACKWARD, "both": BOTH, "closed": CLOSED}
#: Those of OpenStreetMap's tags that bear on a route.
_TAGS = "oneway", "junction", "access", "vehicle", "motor_vehicle", "motorcar", "layer", "bridge", "tunnel"
_TAG = re.compile(r"""["'](\w+)["']\s*(?:=>|:)\s*["']([^"']*)""")


def _meanings(role: str, words: list[str]) -> dict[str, int]:
    """In lower case. Letters mean different things to different makers, so the whole column decides."""
    meanings = {word: ways for ways, named in _NAMED.items() for word in named}
    if role == "two_way":
        return meanings | dict.fromkeys(YES, BOTH) | dict.fromkeys((*NO, ""), FORWARD)
    if role in ("direction", "dir"):
        meanings |= {"1": FORWARD, "0": BOTH, "": FORWARD}
    else:
        meanings |= dict.fromkeys(YES, FORWARD) | dict.fromkeys(NO, BOTH)
        meanings[""] = FORWARD if role == "directed" else BOTH
    if role != "directed" and set(words) <= {"F", "T", "B", ""}:  # Geofabrik's, and HERE's
        meanings |= {"f": FORWARD, "t": BACKWARD}
    if {"FT", "TF"} & {word.upper() for word in words}:  # Esri's
        meanings |= {"n": CLOSED, "": BOTH}
    return meanings


def _is_about_the_compass(words: list[str]) -> bool:
    """Return whether a column holds compass points or bearings, and not the ways that are open."""
    given = [word.lower() for word in words if word]
    if all(re.fullmatch(r"\d+(\.\d*)?", word) for word in given):
        return any(float(word) > 9 for word in given) and not {"0", "1"} <= set(given)
    return any(map(COMPASS.fullmatch, given)) and all(
        COMPASS.fullmatch(word) or word in ("b", "both") for word in given
    )


def _open_ways(columns: Columns, role: str, usual: int) -> NDArray[np.int8] | None:
    codes, words = columns.words(role)
    meanings = _meanings(role, words)
    heading = columns.headings.get(role, role)
    unknown = [word for word in words if word.lower() not in meanings]
    is_vague = role in ("direction", "dir")
    if not any(words) or (unknown and is_vague and _is_about_the_compass(words)):
        return None
    if unknown:
        columns.doubt(
            "directions",
            (codes == words.index(unknown[0])).argmax(),
            f"{heading} holds {unknown[0]!r}, which is no direction that aqspp knows; say what it means, as "
            f"--direction-column {heading}:CODE=WAY,..., where a way is {', '.join(_WAYS)}",
        )
        if is_vague or set(words) <= {*unknown, ""}:
            return None
    if role == "oneway" and set(words) <= {"F", "T", ""}:
        columns.doubt(
            "directions",
            0,
            f"in {heading}, F and T may be false and true, or forward and backward; give --direction-column "
            f"{heading}:F=both,T=forward or {heading}:F=forward,T=backward",
        )
    return np.array([meanings.get(word.lower(), usual) for word in words], np.int8)[codes]


def _ways_by_codes(columns: Columns, given: str) -> tuple[str, NDArray[np.int8]]:
    """`given` is COLUMN, or COLUMN:CODE=WAY,... A code that it does not list means what it does in oneway."""
    name, _, listed = str(given).partition(":")
    codes, words = (column := columns.named(name, "direction_column")).texts(name)
    meanings = _meanings("oneway", column.words(name)[1])
    form = f"{name}:CODE=WAY,..., where a way is {', '.join(_WAYS)}"
    for code, _, way in (pair.lower().rpartition("=") for pair in filter(None, listed.split(","))):
        if way.strip() not in _WAYS:
            raise InputError(f"direction_column must be {name} or {form}; not {given!r}")
        meanings[code.strip()] = _WAYS[way.strip()]
    meanings = dict.fromkeys(NULLS, meanings[""]) | meanings
    if unknown := [index for index, word in enumerate(words) if word.lower() not in meanings]:
        columns.refuse(
            (codes == unknown[0]).argmax(),
            f"{name} holds {words[unknown[0]]!r}; say what that means, as --direction-column {form}",
        )
    return name, np.array([meanings[word.lower()] for word in words], np.int8)[codes]


def with_osm_tags(columns: Columns) -> Columns:
    """Unpack a column of tags, as GDAL writes it, and fill in the oneway that OpenStreetMap implies."""
    others = dict(columns.others)
    for packed in [name for name in others if plain_heading(name).endswith("tags")]:
        tags = [dict(_TAG.findall(str(text))) for text in others.pop(packed)]
        for key in (key for key in _TAGS if key not in others and any(key in own for own in tags)):
            others[key] = object_array(own.get(key, "") for own in tags)
    values, headings = dict(columns.values), dict(columns.headings)
    if "oneway" in others and "oneway" not in values:
        values["oneway"], headings["oneway"] = others.pop("oneway"), "oneway"
    columns = columns._replace(values=values, headings=headings, others=others)
    is_implied = np.zeros(columns.row_count, np.bool_)
    for key, kinds in (("junction", ("roundabout", "circular")), ("highway", ("motorway",))):
        if key in map(plain_heading, others):
            codes, words = columns.named(key, key).words(key)
            is_implied |= np.isin(words, kinds)[codes]
    if not is_implied.any() or ("oneway" not in values and "source" in values):
        return columns
    codes, words = columns.words("oneway") if "oneway" in values else (0 * is_implied, [""])
    if (is_implied := is_implied & (object_array(words)[codes] == "")).any():
        values["oneway"] = np.where(is_implied, "forward", object_array(words)[codes])
    return columns


def read_directions(
    columns: Columns, usual: int = FORWARD, named: str | None = None
) -> tuple[str, NDArray[np.int8]] | None:
    """The heading of the user's column or else of the first that tells, and each row's open ways."""
    if named is not None:
        return _ways_by_codes(columns, named)
    told = [
        (columns.headings.get(role, role), ways)
        for role in (role.rstrip("?") for role in DIRECTIONS)
        if role in columns.values and (ways := _open_ways(columns, role, usual)) is not None
    ]
    for heading, ways in told[1:]:
        if (ways != told[0][1]).any():
            cause = f"{heading} and {told[0][0]} give different directions; name one with --direction-column"
            columns.doubt("directions", (ways != told[0][1]).argmax(), cause)
    return told[0] if told else None
