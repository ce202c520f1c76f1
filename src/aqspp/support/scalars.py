"""Checks of single numbers. They need no NumPy, so that flags and configs are checked at once."""

import numbers
from typing import Any

from aqspp.support.errors import InputError

#: Costs above this could add up to infinity, which would read as a ban.
LARGEST_COST = 1e290
#: With these, no product or sum in the terrain model overflows.
LARGEST_WEIGHT, LARGEST_LENGTH = 1e250, 1e15


def as_number(value: Any, name: str, least: float = 0.0, most: float = LARGEST_COST) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")
    return float(value)


def is_whole(value: Any) -> bool:
    return type(value) is int or (isinstance(value, numbers.Integral) and not isinstance(value, bool))
