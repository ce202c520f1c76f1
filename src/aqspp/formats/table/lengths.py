"""A network's own column of lengths: its unit, and whether the coordinates bear it out."""

import re
from collections.abc import Callable

import numpy as np

from aqspp.formats.table.columns import Columns, object_array, plain_heading
from aqspp.formats.table.edges import Arcs
from aqspp.geo.lines import metres_along, segments_of
from aqspp.kernels.arrays import Floats, Ints
from aqspp.support.errors import InputError
from aqspp.support.notes import Doubt

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_SPELLINGS = {
    "m": ("meter", "metre"),
    "km": ("kilometer", "kilometre"),
    "ft": ("foot", "feet", "usft", "ussurveyfoot"),
    "mi": ("mile",),
}
#: Roads wind, so a length may well exceed the straight line.
_LEAST_RATIO, _MOST_RATIO = 0.7, 1.5
_MOST_WINDING = 4
_SAMPLE = 2000


def unit_or_none(text: object) -> str | None:
    word = plain_heading(text).removesuffix("s")
    return next((unit for unit, others in _SPELLINGS.items() if word in (unit, *others)), None)


def unit_named(text: object, location: str = "length_unit") -> str:
    if not (unit := unit_or_none(text)):
        raise InputError(f"{location} is {text!r}; give one of {', '.join(METRES)}")
    return unit


def in_one_unit(column: Columns, name: str, size_of: Callable[[str], float | None]) -> Floats:
    """A number may have a unit after it, as in 25 mph. `size_of` gives that in the column's own."""
    if column.values[name].dtype != object:
        return column.numbers(name, may_be_null=True)
    codes, words = column.words(name)
    numerals = object_array(words)
    sizes = np.ones(len(words))
    for index, word in enumerate(words):
        if (parts := re.fullmatch(r"(.*\d)\s*([a-zA-Z/ ]+)", word)) and (size := size_of(parts[2])):
            numerals[index], sizes[index] = parts[1], size
    return column._replace(values={name: numerals[codes]}).numbers(name, may_be_null=True) * sizes[codes]


def metres_of(arcs: Arcs, chosen: Ints | None = None) -> Floats:
    """Along the arcs' lines."""
    assert arcs.points is not None
    some = np.arange(len(arcs.tails)) if chosen is None else chosen
    ends = arcs.points[arcs.tails[some]], arcs.points[arcs.heads[some]]
    return metres_along(segments_of(*ends, arcs.shapes, some), arcs.crs)


def metres_a_length(arcs: Arcs, lengths: Floats) -> float | None:
    """What one of the column's units typically is on the ground; None if nothing tells."""
    if arcs.points is None or arcs.crs is None or not len(known := np.flatnonzero(lengths > 0)):
        return None
    some = known[:: -(-len(known) // _SAMPLE)]
    return float(np.median(metres_of(arcs, some) / lengths[some])) or None


def unit_that_fits(metres: float | None) -> str | None:
    fitting = (unit for unit, size in METRES.items() if metres and _LEAST_RATIO < size / metres < _MOST_RATIO)
    return next(fitting, None)


def _misfit(metres: float, unit: str) -> str:
    ratio = METRES[unit] / metres
    times = f"{ratio:,.0f}" if ratio > 100 else f"{ratio:.2g}"
    return f"read as {unit}, the lengths are about {times} times what the coordinates give"


def checked_unit(arcs: Arcs, lengths: Floats, stated: str | None, name: str, notes: list[str]) -> str | None:
    """Return the unit that a file states or else that its coordinates show. None if nothing tells."""
    if not (metres := metres_a_length(arcs, lengths)):
        return stated
    fitting = unit_that_fits(metres)
    unit = stated or "m"
    if fitting and not stated:
        if fitting != "m":
            notes.append(f"no unit is given for the lengths, and by the coordinates they are {fitting}")
        return fitting
    is_winding = not fitting and 1 < METRES[unit] / metres < _MOST_WINDING
    if fitting != unit and not is_winding:
        remedy = (
            f"they fit as {fitting}, so give --length-unit {fitting}" if fitting else "give --length-unit"
        )
        notes.append(Doubt("lengths", f"{name}: {_misfit(metres, unit)}; {remedy}"))
    return unit


def with_metres(arcs: Arcs, length_unit: str | None, name: str, notes: list[str]) -> Arcs:
    """Its column `length`, in any letter case, becomes the metres that the measure of that name adds up."""
    heading = next((heading for heading in arcs.columns if plain_heading(heading) == "length"), None)
    if heading is None:
        if length_unit is not None:
            raise InputError("length_unit is that of a column named length, and the arcs have none")
        return arcs
    if length_unit is None:
        bracketed = re.search(r"[(\[](.*)[)\]]", heading)
        stated = unit_or_none(bracketed[1]) if bracketed else None
        unit = checked_unit(arcs, arcs.columns[heading], stated, name, notes) or "m"
    else:
        unit = unit_named(length_unit)
    others = {name: values for name, values in arcs.columns.items() if name != heading}
    lengths = arcs.columns[heading] if unit == "m" else METRES[unit] * arcs.columns[heading]
    is_missing = np.isnan(lengths) & (arcs.costs < np.inf)
    if is_missing.any() and arcs.points is not None and arcs.crs is not None:
        count = len(np.unique(np.flatnonzero(is_missing) % len(arcs.edge_names)))
        notes.append(f"{count:,} of the links have no length, and are measured by their coordinates")
        lengths = np.where(np.isnan(lengths), metres_of(arcs), lengths)
    return arcs._replace(columns=others | {"length": lengths})
