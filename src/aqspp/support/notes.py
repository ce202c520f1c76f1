"""What a reader says of its input.

A note is a remark on an answer that is right. A doubt is about a file that has two readings, or disproves
itself. A reader lists both as it goes, and `settled` then refuses every doubt that the user has not settled.
"""

import inspect
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Self

from aqspp.support.errors import InputError, NoteWarning

#: The words of `as_is`. docs/doubts.md says what each takes as it is.
DOUBTS = (
    *("bands", "cell-size", "columns", "crs", "directions", "distortion", "empty-costs", "gaps", "heights"),
    *("ids", "layers", "lengths", "levels", "movements", "negative-turns", "numbers", "obstacles"),
    *("outlines", "palette", "points", "tiles", "uses", "voids", "zones"),
)
AsIs = str | Collection[str] | None


class Doubt(str):
    """Its text gives the cause, the place, and any flag or edit that settles it."""

    kind: str

    def __new__(cls, kind: str, text: str) -> Self:
        assert kind in DOUBTS
        doubt = super().__new__(cls, text)
        doubt.kind = kind
        return doubt


def taken_as_is(given: AsIs) -> frozenset[str]:
    """Return the kinds of doubt that `as_is` names, in a list or between commas."""
    items = given if isinstance(given, list | tuple | set | frozenset) else [given or ""]
    words = {word.strip().lower().replace("_", "-") for item in items for word in str(item).split(",")} - {""}
    if unknown := words - {*DOUBTS, "all"}:
        raise InputError(f"as_is names {min(unknown)!r}; choose from {', '.join(DOUBTS)} or all")
    return frozenset(DOUBTS if "all" in words else words)


def without_doubts(notes: Iterable[str], *kinds: str) -> list[str]:
    return [note for note in notes if not (isinstance(note, Doubt) and note.kind in kinds)]


def settled(notes: Iterable[str], as_is: AsIs) -> list[str]:
    """Return each note once, or refuse all doubts at once."""
    left = list(dict.fromkeys(without_doubts(notes, *taken_as_is(as_is))))
    if doubts := [note for note in left if isinstance(note, Doubt)]:
        kinds = ",".join(dict.fromkeys(doubt.kind for doubt in doubts))
        raise InputError("\n".join([*doubts, f"To take it as it is, give --as-is {kinds}"]))
    return left


class Remarks:
    """What a long job has to say as it goes. Each remark is passed on once."""

    def __init__(self, listener: Callable[[str], None] = lambda remark: None) -> None:
        self._listener = listener
        self.said: dict[str, None] = {}

    def say(self, *remarks: str) -> None:
        for remark in remarks:
            if remark not in self.said:
                self.said[remark] = None
                self._listener(remark)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Hold back the readers' own warnings, as the job says their notes itself."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NoteWarning)
            yield


def warn_of(notes: Iterable[str]) -> None:
    """Give each note as a warning, at the line of the user's own code."""
    for note in notes:
        frame = inspect.currentframe()
        level = 1
        while frame and frame.f_globals.get("__name__", "").startswith("aqspp."):
            frame = frame.f_back
            level = level + 1
        warnings.warn(note, NoteWarning, stacklevel=level)
