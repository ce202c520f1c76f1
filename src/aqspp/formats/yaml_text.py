"""YAML as its writer means it.

YAML alone cannot tell the number 1.10 from the name 1.10, or the answer no from the name no. So a value with
no quotes is read as its text, and whoever wants a number or a switch asks what is `meant`.
"""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from aqspp.formats.text import read_text
from aqspp.support.errors import InputError

Keys = tuple[str | int, ...]
MOST_VALUES = 1_000_000
MOST_LEVELS = 50
_NUMBER = re.compile(r"[-+]?((\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(e[-+]?\d+)?|\.inf|\.nan|0x[\da-f]+)")
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOTHING = "", "~", "null", "Null", "NULL"


class Unquoted(str):
    """Text that stood in no quotes, and so may be meant as a number or a switch."""


def _number(text: str) -> int | float:
    """Return it as a decimal, so that 050 is 50, and 1e3 is a whole number."""
    if "x" in text:
        return int(text, 16)
    if re.fullmatch(r"[-+]?\d{1,400}", text):
        return int(text)
    number = float(text.replace(".inf", "inf").replace(".nan", "nan"))
    return int(number) if "." not in text and number.is_integer() and abs(number) < 2**53 else number


def meant(data: Any) -> Any:
    """Return the data with numbers and switches in place of the unquoted text that spells them."""
    if isinstance(data, list):
        return [meant(item) for item in data]
    if isinstance(data, dict):
        return {key: meant(value) for key, value in data.items()}
    if not isinstance(data, Unquoted):
        return data
    word = data.lower()
    return _number(word.replace("_", "")) if _NUMBER.fullmatch(word) else _SWITCHES.get(word, str(data))


def _refuse(problem: str, where: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=where.start_mark)


def _refuse_commas_in_numbers(items: list[Any]) -> None:
    """In [10, 1,000] and [0,5, 1,5] some commas are no separators. In [100,200] they are."""
    is_tight = [
        one.end_mark.index + 1 == other.start_mark.index
        and isinstance(one.value, str)
        and isinstance(other.value, str)
        and one.value[-1:].isdigit()
        and other.value[:1].isdigit()
        for one, other in pairwise(items)
    ]
    has_spaces = not all(is_tight)
    for tight, (one, other) in zip(is_tight, pairwise(items)):
        if tight and (has_spaces or re.fullmatch(r"0\d+", other.value)):
            raise _refuse(
                f"{one.value},{other.value} would be two values; write a number with no comma, or a "
                "space after each comma",
                one,
            )


def _require_within_limits(text: str) -> None:
    """Count what the aliases stand for before anything is built, as a few can stand for billions."""
    count = 0
    sizes: dict[str | None, int] = {}
    unclosed: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, yaml.CBaseLoader):
        if isinstance(event, yaml.AliasEvent):
            if event.anchor in (anchor for anchor, _ in unclosed):
                raise _refuse(f"*{event.anchor} stands inside what it names", event)
            count += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = unclosed.pop()
            sizes[anchor] = count - start
        elif isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, count))
            count += 1
        elif isinstance(event, yaml.ScalarEvent):
            sizes[event.anchor] = 1 + len(event.value) // 100
            count += sizes[event.anchor]
        if count > MOST_VALUES:
            raise _refuse(f"it holds over {MOST_VALUES:,} values, with those that aliases stand for", event)
        if len(unclosed) > MOST_LEVELS:
            raise _refuse(f"it is nested over {MOST_LEVELS} levels deep", event)


def _mapping(node: Any) -> dict[str, Any]:
    own: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for position, (key, value) in enumerate(node.value):
        if not isinstance(key, yaml.ScalarNode):
            raise _refuse("a key must be a word or a number, and no list", key)
        if key.value in own:
            raise _refuse(f"the key {key.value} is given twice", key)
        if position and not value.value:
            _refuse_commas_in_numbers([key, node.value[position - 1][1], key])
        if key.value != "<<":
            own[key.value] = _data(value)
            continue
        for other in value.value if isinstance(value, yaml.SequenceNode) else [value]:
            if not isinstance(other, yaml.MappingNode):
                raise _refuse("<< merges keys and values, such as those of an alias", key)
            merged = _mapping(other) | merged
    return merged | own


def _data(node: Any) -> Any:
    if isinstance(node, yaml.MappingNode):
        return _mapping(node)
    if isinstance(node, yaml.SequenceNode):
        _refuse_commas_in_numbers(node.value)
        return [_data(item) for item in node.value]
    if node.style:
        return node.value
    return None if node.value in _NOTHING else Unquoted(node.value)


def _root(text: str) -> Any:
    text = re.sub(r"(?m)^ *\t[ \t]*(?=#|$)", "", text)  # YAML allows a tab there, and libyaml does not
    _require_within_limits(text)
    return yaml.compose(text, yaml.CBaseLoader)


def parse_yaml(text: str, name: str | Path) -> Any:
    """Return dicts, lists, text and None. Keys are always text."""
    try:
        return (root := _root(text)) and _data(root)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line = f", line {min(mark.line + 1, len(text.splitlines()))}" if mark else ""
        advice = "; indent with spaces, and not tabs" if re.search(r"(?m)^ *\t\s*[^#\s]", text) else ""
        raise InputError(f"{name}{line}: {error.problem}{advice}") from None
    except (yaml.YAMLError, RecursionError) as error:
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

    def placed(self, path: Path | None) -> InputError:
        """Return it as an error that names its line or, for data from no file, its keys."""
        places = [str(path)] if path else [".".join(map(str, keys)) for keys in self.keys[:1]]
        if path and self.keys:
            root = _root(read_text(path))
            found = [_follow(root, keys) for keys in self.keys]
            places.append(f"line {next((line for line, is_whole in found if is_whole), found[-1][0]) + 1}")
        if self.within:
            places.append(f"in {self.within}")
        return InputError(": ".join(filter(None, (", ".join(filter(None, places)), str(self)))))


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
