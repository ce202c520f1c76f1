"""What a user holds: a small public face on a `Core`."""

from typing import Generic, TypeVar

from aqspp.errors import InputError
from aqspp.problem.core import Core

AnyCore = TypeVar("AnyCore", bound=Core, covariant=True)


class Problem(Generic[AnyCore]):
    _core: AnyCore

    @property
    def node_count(self) -> int:
        return self._core.node_count

    @property
    def arc_count(self) -> int:
        return self._core.arc_count

    @property
    def turn_count(self) -> int:
        return self._core.turn_count


Face = TypeVar("Face", bound=Problem[Core])


def core_of(problem: Problem[AnyCore]) -> AnyCore:
    if not isinstance(problem, Problem):
        raise InputError(
            f"the problem must be a Network or a Terrain, not a {type(problem).__name__}; "
            "aqspp.to_network converts graphs and tables"
        )
    return problem._core


def face_on(core: Core, kind: type[Face]) -> Face:
    face = kind.__new__(kind)
    face._core = core
    return face
