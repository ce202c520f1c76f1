"""A column of numbers as people write them, with either decimal mark and with marks between thousands."""

import math
import re
from collections.abc import Callable
from typing import NoReturn

NULLS = {"", "null", "\\n", "<null>", "[null]", "(null)", "na", "n/a", "nan", "none"}
_GAP = re.compile(r"(?<=\d)[ '’_\u00a0\u2009\u202f](?=\d{3}(?!\d))")
_GROUPED = r"[1-9]\d{0,2}(T\d{3})+|[1-9]\d?(T\d\d)+T\d{3}"  # in threes, or as lakhs
_FORM = rf"[+-]?((\d+D?\d*|D\d+)(e[+-]?\d+)?|({_GROUPED})(D\d*)?|inf|infinity)"
#: By decimal mark.
_FORMS = {
    mark: re.compile(_FORM.replace("D", f"[{mark}]").replace("T", f"[{other}]"), re.IGNORECASE | re.ASCII)
    for mark, other in (".,", ",.")
}


def settles_the_point(text: str) -> bool:
    """Whether a number has a point that cannot mark thousands."""
    return (
        "." in text and bool(_FORMS["."].fullmatch(text.strip())) and not _FORMS[","].fullmatch(text.strip())
    )


def _looks_grouped(texts: list[str], marked: list[str]) -> bool:
    """A writer that gives 950 no decimals would not pad 1.2 to 1.200."""
    return any(text.endswith("0") for text in marked) and any(
        text.isdecimal() and text != "0" for text in texts
    )


def parse_numbers(
    texts: list[str],
    role: str,
    delimiter: str,
    refuse: Callable[[int, str], NoReturn],
    doubt: Callable[[int, str], None],
) -> list[float]:
    """A null is NaN. `delimiter` is the file's, which hints at its writer's decimal mark."""
    texts = [_GAP.sub("", text.strip()).replace("\u2212", "-").replace("∞", "inf") for text in texts]
    texts = ["" if text.lower() in NULLS else text for text in texts]
    misfits = {
        mark: [index for index, text in enumerate(texts) if text and not form.fullmatch(text)]
        for mark, form in _FORMS.items()
    }
    if wrong := set(misfits["."]) & set(misfits[","]):
        refuse(min(wrong), f"the {role} {texts[min(wrong)]!r} is not a number")
    if misfits["."] and misfits[","]:
        comma = misfits["."][0]
        point = misfits[","][0]
        refuse(
            comma, f"the {role} {texts[comma]} has a comma and {texts[point]} a point; use one decimal mark"
        )
    decimal = "," if misfits["."] else "."
    if not (misfits["."] or misfits[","]) and (marked := [text for text in texts if re.search("[.,]", text)]):
        marks = {mark for mark in ".," if any(mark in text for text in marked)}
        if "," in marks and (delimiter != ";" or "." in marks):
            comma = next(index for index, text in enumerate(texts) if "," in text)
            refuse(
                comma,
                f"the comma in {texts[comma]} may mark decimals or thousands; write a point, or no mark",
            )
        decimal = marks.pop()
        # Whoever parts fields with commas writes decimals with a point.
        if delimiter not in ("", ",") and (
            _looks_grouped(texts, marked) or (delimiter, decimal) == (";", ".")
        ):
            doubt(
                texts.index(marked[0]),
                f"the mark in the {role} {marked[0]} may be for decimals or thousands; if it is for "
                "thousands, "
                "take it out",
            )
    numbers = [
        float(text.replace(".,".replace(decimal, ""), "").replace(",", ".") or "nan") for text in texts
    ]
    for index, number in enumerate(numbers):
        if math.isinf(number) and "inf" not in texts[index].lower():
            refuse(
                index, f"the {role} {texts[index][:30]} overflows, being out of range; write inf for a ban"
            )
    return numbers
