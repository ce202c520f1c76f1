"""How a field of a dataclass declares an option."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from aqspp.options.inputs import RASTER
from aqspp.options.values import Value
from aqspp.support.errors import concerning, refuse


class Option(NamedTuple):
    value: Value
    help: str
    default: Any = None
    applies_to: tuple[str, ...] = (RASTER,)
    needs: str | None = None  # an option without which it means nothing
    examples: tuple[Any, ...] = ()  # odd ones too, for cells of about 10 m; the tests try every pair
    key: str | None = None  # as a flag and in a study, if that is not its own name


def option(value: Value, help: str, default: Any = None, **more: Any) -> Any:
    return field(default=default, metadata={"option": Option(value, help, default, **more)})


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass
class Options:
    """Each value that is given is checked. An option whose default is None may be None."""

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {one.name: one.metadata["option"] for one in fields(cls) if one.metadata}

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """From those of some arguments that are its own."""
        return cls(**{one.name: arguments[one.name] for one in fields(cls) if one.name in arguments})

    def __post_init__(self) -> None:
        declared = self.declared()
        for name, about in declared.items():
            if (value := vars(self)[name]) is not None or about.default is not None:
                with concerning(name):
                    vars(self)[name] = about.value.checked(value, name)
        for name, about in declared.items():
            if about.needs and vars(self)[name] is not None and vars(self)[about.needs] in (None, [], ()):
                refuse(name, f"{name} applies only with {about.needs}; give {flag_of(about.needs)} too")
        for name, is_wrong, message in self.contradictions():
            if is_wrong:
                refuse(name, message)

    def contradictions(self) -> list[tuple[str, object, str]]:
        """Return for each the option that it is about, whether it holds, and what to say then."""
        return []
