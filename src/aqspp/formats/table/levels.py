"""Lines that share a vertex on the map and pass over each other, as their heights or levels tell."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from aqspp.formats.table.columns import Columns, heading_words, plain_heading
from aqspp.formats.table.directions import NO
from aqspp.formats.table.unused_columns import DESCRIPTIVE, LEVELS
from aqspp.kernels.arrays import Floats, Ints
from aqspp.support.errors import InputError
from aqspp.support.notes import Doubt

HEIGHTS = "z"
#: In the heights' own unit. No vehicle passes under less.
_HEADROOM = 2.0
#: Heights, and the headings of OpenStreetMap, Esri, HERE and TomTom.
_PUBLISHED = re.compile(
    r"z|layer|level|bridge|tunnel|zlev(el)?|(f|t|from|to|ref|nref|start|end)(z?lev(el)?|elev|lvl)"
)
_LEVEL_WORD = re.compile(
    r"^(?!.*(service|road|func|class|noise|admin)).*(lev|lvl|layer|floor|bridge|tunnel|ebene|niveau|nivel)"
)


def _column_levels(columns: Columns, name: str) -> Floats:
    """Empty is the ground, and a word such as yes or viaduct is one level off it."""
    codes, words = columns.named(name, "levels").words(name)
    numbers = pd.to_numeric(pd.Series(words, dtype=object), errors="coerce").to_numpy(float)
    return np.where(np.isnan(numbers), [word.lower() not in ("", *NO) for word in words], numbers)[codes]


class SharedVertices:
    """The vertices that lie where others do. `lines` rises, and `rows` gives each line's."""

    def __init__(self, vertices: Floats, lines: Ints, rows: Ints) -> None:
        _, spots, uses = np.unique(
            vertices[:, 0] + 1j * vertices[:, 1], return_inverse=True, return_counts=True
        )
        is_first = np.diff(lines, prepend=-1) > 0
        is_last = np.diff(lines, append=-1) != 0
        self._count, self._own = len(vertices), (own := np.flatnonzero(uses[spots] > 1))
        self._spots = spots[own]
        self._heights = vertices[own, 2]
        self._rows = rows[lines[own]]
        self._is_first, self._is_last = is_first[own], is_last[own]

    def _levels(self, columns: Columns, names: list[str]) -> tuple[Floats, float]:
        """By shared vertex; and the least difference that parts two."""
        if names == [HEIGHTS] and HEIGHTS not in columns.others:
            return self._heights, _HEADROOM
        if len(names) > 2:
            raise InputError(
                f"levels must be {HEIGHTS}, a column, or two as FROM,TO; not {','.join(names)!r}"
            )
        start, end = (_column_levels(columns, name)[self._rows] for name in (names[0], names[-1]))
        return np.where(self._is_first, start, np.where(self._is_last, end, np.maximum(start, end))), 0.5

    def decks(self, columns: Columns, names: list[str], must_pass: bool) -> Ints:
        """By vertex, a number that is the same for those of one spot which join; 0 for the lowest.

        With `must_pass`, a spot is parted only if a way goes on through it on each level.
        """
        levels, gap = self._levels(columns, names)
        order = np.lexsort((levels, self._spots))
        is_new_spot = np.diff(self._spots[order], prepend=-1) > 0
        groups = np.cumsum(is_new_spot | (np.diff(levels[order], prepend=0) > gap)) - 1
        spots = np.cumsum(is_new_spot) - 1
        decks = groups - groups[is_new_spot][spots]
        if must_pass:
            arms = np.bincount(groups, np.where(self._is_first | self._is_last, 1, 2)[order])
            decks[np.isin(spots, spots[arms[groups] < 2])] = 0
        by_vertex = np.zeros(self._count, np.int64)
        by_vertex[self._own[order]] = decks
        return by_vertex


def asked_decks(shared: SharedVertices, columns: Columns, levels: str) -> Ints:
    """One level for a whole line says nothing of its ends, where a bridge comes down to the ground."""
    names = [name.strip() for name in str(levels).split(",")]
    return shared.decks(columns, names, must_pass=len(names) == 1 and names != [HEIGHTS])


def _may_hold_levels(columns: Columns, heading: str) -> bool:
    name = " ".join(heading_words(heading))
    if _PUBLISHED.fullmatch(plain_heading(heading)) or LEVELS.search(name):
        return len(columns.named(heading, "").words(heading)[1]) <= 20
    values = columns.others[heading]
    if values.dtype.kind not in "iuf" or (DESCRIPTIVE.search(name) and "z" not in name.split()):
        return False
    values = np.nan_to_num(values)
    return bool(
        (np.abs(values) <= 9).all() and not (values % 1).any() and 3 * (values == 0).sum() >= len(values)
    )


def _are_two_ends(one: str, other: str) -> bool:
    """As F_ZLEV and T_ZLEV, or from_level and to_level."""
    words = set(heading_words(one)), set(heading_words(other))
    return one[1:] == other[1:] or (len(words[0] ^ words[1]) == 2 and not words[0].isdisjoint(words[1]))


def evident_decks(shared: SharedVertices, columns: Columns, vertices: Floats, named: list[str]) -> Ints:
    """Return the decks that heights and published columns of levels give. Other such columns are a doubt."""
    headings = [name for name in columns.others if name not in named and _may_hold_levels(columns, name)][:12]
    pairs = [list(pair) for pair in combinations(headings, 2) if _are_two_ends(*pair)]
    paired = {name for pair in pairs for name in pair}
    choices = [[HEIGHTS], *pairs, *([name] for name in headings if name not in paired)]
    known = [names for names in choices if all(_PUBLISHED.fullmatch(plain_heading(name)) for name in names)]
    found = [shared.decks(columns, names, must_pass=len(names) == 1) for names in known]
    decks = (
        np.unique(np.column_stack(found), axis=0, return_inverse=True)[1].ravel()
        if np.any(found)
        else found[0]
    )
    for names in choices:
        is_suggested = len(names) == 2 or _LEVEL_WORD.search(" ".join(heading_words(names[0])))
        if names in known or not is_suggested:
            continue
        parted = vertices[shared.decks(columns, names, must_pass=True) > 0, :2]
        parted = parted[~np.isin(parted @ (1, 1j), vertices[decks > 0, :2] @ (1, 1j))]
        if len(parted):
            cause = (
                f"at {parted[0, 0]:.9g},{parted[0, 1]:.9g} lines share a vertex where, by the column "
                f"{' and '.join(names)}, one may be on another level; --levels {','.join(names)} keeps "
                "them apart"
            )
            columns.notes.append(Doubt("levels", cause))
    return decks
