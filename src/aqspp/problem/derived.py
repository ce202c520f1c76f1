"""What solvers have built from a problem, kept beside it for the next query."""

from typing import TypeVar, cast

Kept = TypeVar("Kept")


class Derived:
    """At most one object of each class. None of them refers back to the core, so a dropped core is freed."""

    def __init__(self) -> None:
        self._kept: dict[type, object] = {}

    def get(self, kind: type[Kept]) -> Kept | None:
        return cast("Kept | None", self._kept.get(kind))

    def keep(self, value: Kept) -> Kept:
        self._kept[type(value)] = value
        return value

    def clear(self) -> None:
        self._kept.clear()
