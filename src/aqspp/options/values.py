"""The kinds of value that an option takes: how each is written as a flag and in a config, and its check."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from aqspp.support.errors import InputError
from aqspp.support.notes import taken_as_is
from aqspp.support.scalars import LARGEST_WEIGHT, as_number, is_whole


def numbers_in(text: str, flag: str, form: str, group: int) -> list[list[float]]:
    try:
        numbers = list(map(float, re.findall(r"[^\s,;:=()\[\]{}]+", text.replace("\u2212", "-"))))
    except ValueError:
        numbers = []
    if not numbers or len(numbers) % group:
        raise InputError(f"{flag} must be {form}, not {text!r}")
    return [numbers[first : first + group] for first in range(0, len(numbers), group)]


class Value:
    """Text, unless a subclass says otherwise. What only its user can check passes as it is."""

    flag_type: Any = str
    config_type: Any = str
    metavar: str | None = None

    def from_flag(self, given: Any, flag: str) -> Any:
        return given

    def checked(self, value: Any, name: str) -> Any:
        return value


@dataclass
class Text(Value):
    metavar: str | None = None
    config_type: Any = str


@dataclass
class Texts(Value):
    """Its flag may be repeated."""

    metavar: str
    flag_type = list[str]
    config_type = str | list[str]


class Doubts(Texts):
    def checked(self, value: Any, name: str) -> Any:
        return taken_as_is(value)


class Switch(Value):
    flag_type = config_type = bool


class File(Value):
    flag_type = Path


class Files(File):
    flag_type: Any = list[Path]


@dataclass
class Number(Value):
    least: float = 0.0
    most: float = LARGEST_WEIGHT
    flag_type = config_type = float

    def checked(self, value: Any, name: str) -> float:
        return as_number(value, name, self.least, self.most)


class AnyNumber(Value):
    """Infinity and NaN have a meaning of their own."""

    flag_type = config_type = float


@dataclass
class Count(Value):
    metavar: str | None = None
    flag_type = config_type = int


class Choice(Value):
    def __init__(self, *choices: Any) -> None:
        self.choices = choices
        self.metavar = "|".join(map(str, choices))
        self.flag_type = type(choices[0])
        self.config_type = Literal[choices]

    def checked(self, value: Any, name: str) -> Any:
        if not ((isinstance(value, str) or is_whole(value)) and value in self.choices):
            raise InputError(f"{name} must be one of {', '.join(map(str, self.choices))}, not {value!r}")
        return self.choices[self.choices.index(value)]


class Range(Value):
    """Two lengths."""

    metavar = "SHORTEST,LONGEST"
    config_type = tuple[float, float]

    def __init__(self, most: float) -> None:
        self._most = most

    def from_flag(self, given: str, flag: str) -> list[float]:
        if len(pairs := numbers_in(re.sub(r"(?<=\d)-", ",", given), flag, self.metavar, 2)) > 1:
            raise InputError(f"{flag} must be {self.metavar}, not {given!r}")
        return pairs[0]

    def checked(self, value: Any, name: str) -> tuple[float, float]:
        if not (isinstance(value, tuple | list) or getattr(value, "ndim", 0) == 1) or len(value) != 2:
            raise InputError(f"{name} must be (shortest, longest) in metres, not {value!r}")
        shortest, longest = (as_number(length, f"a length in {name}", most=self._most) for length in value)
        if shortest > longest:
            raise InputError(f"{name} must be (shortest, longest), and {shortest:g} is over {longest:g}")
        return shortest, longest


class Table(Value):
    """Rows of two numbers, in rising order of the first; or a word that names a function in their place."""

    flag_type = list[str]

    def __init__(self, example: str, word: str | None = None, **columns: Number) -> None:
        self._word, self._columns = word, columns
        self._form = (f"{word}, or " if word else "") + f"pairs such as {example}"
        self.metavar = ":".join(columns).upper() + ",..." + (f"|{word}" if word else "")
        self.config_type = list[tuple[float, float]] | Literal[word] if word else list[tuple[float, float]]

    def from_flag(self, given: list[str], flag: str) -> Any:
        text = ",".join(given)
        return text if self._word and text.isalpha() else numbers_in(text, flag, self._form, 2)

    def checked(self, value: Any, name: str) -> Any:
        form = f"rows of ({', '.join(self._columns)})"
        rows = []
        if self._word and isinstance(value, str):
            if value.lower() != self._word:
                raise InputError(f"{name} is `{self._word}` or {form}, not {value!r}")
            return self._word
        with suppress(TypeError, ValueError):
            rows = [(first, second) for first, second in getattr(value, "values", value)]
        if not rows or isinstance(value, str):
            raise InputError(f"{name} must be one or more {form}, not {value!r}")
        for index, row in enumerate(rows):
            for number, (column, kind) in zip(row, self._columns.items()):
                kind.checked(number, f"the {column} in row {index + 1} of {name}")
                if LARGEST_WEIGHT < number < math.inf:
                    raise InputError(f"a {column} in {name} is over {LARGEST_WEIGHT:g}; write inf for a ban")
            if index and row[0] <= rows[index - 1][0]:
                first_column = next(iter(self._columns))
                raise InputError(
                    f"{name} must be in rising order of {first_column}, and row {index + 1} is not"
                )
        return [(float(first), float(second)) for first, second in rows]


class CellSize(Value):
    metavar = "SIZE|HEIGHT,WIDTH"
    config_type = float | tuple[float, float]

    def from_flag(self, given: str, flag: str) -> list[float]:
        return numbers_in(given if "," in given else f"{given},{given}", flag, "SIZE or HEIGHT,WIDTH", 2)[0]

    def checked(self, value: Any, name: str) -> Any:
        """Sizes by row are checked against the raster."""
        for size in value if isinstance(value, tuple | list) else [value]:
            if isinstance(size, int | float) and not 1e-15 <= size <= 1e15:
                raise InputError(f"{name} must be positive and finite (1e-15 to 1e15), not {size!r}")
        return value


class Box(Value):
    metavar = "W,S,E,N"
    config_type = tuple[float, float, float, float]

    def from_flag(self, given: str, flag: str) -> list[float]:
        return numbers_in(given, flag, "WEST,SOUTH,EAST,NORTH", 4)[0]


class PriceByCell(Value):
    """A number; or an array, a dict by class, or the name of a file or a column."""

    config_type = float | str

    def from_flag(self, given: Any, flag: str) -> Any:
        with suppress(ValueError, TypeError):
            return float(given)
        return given

    def checked(self, value: Any, name: str) -> Any:
        is_finite = isinstance(value, int | float) and value != math.inf
        return as_number(value, name, most=LARGEST_WEIGHT) if is_finite else value
