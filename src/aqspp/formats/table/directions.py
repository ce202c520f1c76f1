"""The columns that say which ways an edge is driven: oneway, directed, direction and two_way."""

import numpy as np
from numpy.typing import NDArray

from aqspp.formats.table.columns import Columns, Layout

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
    BOTH: ("both", "b", "twoway", "two-way", "two way", "bidirectional"),
}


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


def _open_ways(columns: Columns, role: str, usual: int) -> NDArray[np.int8] | None:
    codes, words = columns.words(role)
    meanings, heading = _meanings(role, words), columns.headings.get(role, role)
    unknown = [word for word in words if word.lower() not in meanings]
    # A column of compass points or bearings, with a 0 or a B among them, is about something else.
    if not any(words) or (unknown and (role in ("direction", "dir") or set(words) <= {*unknown, ""})):
        if unknown:
            columns.notes.append(
                f"the column {heading} is not used, as it holds {unknown[0]!r}; for one-way and "
                "two-way rows, "
                "give a column oneway of yes, no or -1"
            )
        return None
    if unknown:
        columns.notes.append(
            f"{heading} holds {unknown[0]!r}, which is no direction that aqspp knows; such rows run "
            + ("both ways" if usual == BOTH else "from source to target only")
        )
    if role == "oneway" and set(words) <= {"F", "T", ""}:
        columns.notes.append(
            f"in {heading}, F is read as forward and T as backward; for true and false, write those"
        )
    return np.array([meanings.get(word.lower(), usual) for word in words], np.int8)[codes]


def read_directions(columns: Columns, usual: int = FORWARD) -> tuple[str, NDArray[np.int8]] | None:
    """The heading of the first column that tells, and each row's open ways."""
    told = [
        (columns.headings.get(role, role), ways)
        for role in (role.rstrip("?") for role in DIRECTIONS)
        if role in columns.values and (ways := _open_ways(columns, role, usual)) is not None
    ]
    for heading, ways in told[1:]:
        if (ways != told[0][1]).any():
            columns.notes.append(f"the column {heading} differs from {told[0][0]}, and is not used")
    return told[0] if told else None
