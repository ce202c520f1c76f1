"""The solvers' names. This file imports no solver, so configs can be checked at once."""

from typing import Any

from aqspp.errors import InputError

PAPER_SOLVERS = ("Lin", "aqD", "aqA*", "aqD+", "aqA*+")
SOLVERS = (*PAPER_SOLVERS, "auto", "BQP")
TABLE_READERS = ("Lin", "aqD", "aqA*")


def plain_spelling(name: str) -> str:
    """A spelling that needs no quotes in a shell or a file name."""
    return name.lower().replace("*", "star").replace("+", "plus").replace("-", "").replace("_", "")


_BY_SPELLING = {plain_spelling(name): name for name in SOLVERS}


def solver_name(spelling: Any) -> str:
    if isinstance(spelling, str) and plain_spelling(spelling) in _BY_SPELLING:
        return _BY_SPELLING[plain_spelling(spelling)]
    raise InputError(
        f"there is no solver {spelling!r}; choose from {', '.join(SOLVERS)} "
        "(also spelled aqastar, aqdplus, aqastarplus)"
    )
