"""What a user holds: a small public face on a geography and its core."""

from typing import Generic

from aqspp.api.adapter import Geography, OwnCore
from aqspp.errors import InputError


class Problem(Generic[OwnCore]):
    _geography: Geography[OwnCore]

    @property
    def node_count(self) -> int:
        return self._geography.core.node_count

    @property
    def arc_count(self) -> int:
        return self._geography.core.arc_count

    @property
    def turn_count(self) -> int:
        return self._geography.core.turn_count

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader had to guess, and anything else to know of the problem."""
        return tuple(self._geography.notes)


def geography_of(problem: Problem[OwnCore]) -> Geography[OwnCore]:
    if not isinstance(problem, Problem):
        raise InputError(
            f"the problem must be a Network or a Terrain, not a {type(problem).__name__}; "
            "aqspp.to_network converts graphs and tables"
        )
    return problem._geography


def core_of(problem: Problem[OwnCore]) -> OwnCore:
    return geography_of(problem).core
