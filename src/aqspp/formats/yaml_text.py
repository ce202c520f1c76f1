"""YAML as its writer means it. PyYAML follows version 1.1, where 050 is 40, 1:30 is 90 and 1e3 is text."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from aqspp.errors import InputError
from aqspp.formats.text import read_text

Keys = tuple[str | int, ...]
_TAG = "tag:yaml.org,2002:"
_NUMBER = re.compile(
    r"[-+]?((\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(e[-+]?\d+)?|\.inf|\.nan|0x[\da-f]+)$", re.IGNORECASE
)


def _refuse(problem: str, node: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


def _refuse_commas_in_numbers(items: list[Any]) -> None:
    """In [10, 1,000] and [0,5, 1,5] some commas are no separators. In [100,200] they are."""
    is_tight = [
        one.end_mark.index + 1 == other.start_mark.index
        and str(one.value)[-1:].isdigit()
        and str(other.value)[:1].isdigit()
        for one, other in pairwise(items)
    ]
    for tight, (one, other) in zip(is_tight, pairwise(items)):
        if tight and (not all(is_tight) or re.fullmatch(r"0\d+", other.value)):
            raise _refuse(
                f"{one.value},{other.value} would be two values; write a number with no comma, or a "
                "space after each comma",
                one,
            )


class _Loader(yaml.SafeLoader):
    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is yaml.ScalarNode and implicit[0] and _NUMBER.match(value):
            return _TAG + "float"
        tag = super().resolve(kind, value, implicit)
        return _TAG + "str" if tag.removeprefix(_TAG) in ("int", "float", "timestamp") else tag

    def construct_number(self, node: Any) -> int | float:
        text = node.value.lower().replace("_", "")
        if "x" in text or re.fullmatch(r"[-+]?\d+", text):
            return int(text, 16 if "x" in text else 10)
        number = float(text.replace(".inf", "inf").replace(".nan", "nan"))
        return int(number) if "." not in text and number.is_integer() and abs(number) < 2**53 else number

    def construct_sequence(self, node: Any, deep: bool = False) -> Any:
        _refuse_commas_in_numbers(node.value)
        return super().construct_sequence(node, deep)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        for position, (key, value) in enumerate(node.value):
            if key.value in keys[:position]:
                raise _refuse(f"the key {key.value} is given twice", key)
            if position and not value.value:
                _refuse_commas_in_numbers([key, node.value[position - 1][1], key])
        return super().construct_mapping(node, deep)


_Loader.add_constructor(_TAG + "float", _Loader.construct_number)


def parse_yaml(text: str, name: str | Path) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{name}{line}: {error.problem}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None


def read_yaml(path: Path) -> Any:
    return parse_yaml(read_text(path), path)


class Mistake(Exception):
    """In a YAML file. Each of `keys` is a way to where it may be, by keys and positions; the first that
    exists counts.
    """

    def __init__(self, message: str, *keys: Keys, within: str = "") -> None:
        super().__init__(message)
        self.keys, self.within = keys, within

    def placed(self, path: Path) -> InputError:
        root = yaml.compose(read_text(path), _Loader)
        found = [_follow(root, keys) for keys in self.keys] or [(0, False)]
        line = next((line for line, is_whole in found if is_whole), found[-1][0])
        return InputError(f"{path}, line {line + 1}{self.within and f', in {self.within}'}: {self}")


def _follow(node: Any, keys: Keys) -> tuple[int, bool]:
    """The line of the last key that is found, and whether all are."""
    line = 0
    for key in keys:
        if isinstance(node, yaml.SequenceNode) and isinstance(key, int) and key < len(node.value):
            named = node = node.value[key]
        elif isinstance(node, yaml.MappingNode) and (
            pairs := [pair for pair in node.value if str(pair[0].value).strip().lower() == str(key).lower()]
        ):
            named, node = pairs[0]
        else:
            return line, False
        line = named.start_mark.line
    return line, True
