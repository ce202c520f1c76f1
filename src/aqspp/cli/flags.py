"""A command's flags as a study's keys: their names, their types, and the record of their values."""

import inspect
from collections.abc import Callable
from pathlib import Path
from types import UnionType
from typing import Any, NamedTuple, get_args, get_origin

from aqspp.support.errors import InputError

#: They say where an answer goes, and not what it is.
OF_OUTPUTS = "output", "plot", "section", "section_table", "json", "cheapest"


class Flag(NamedTuple):
    parameter: str
    kind: Any  # of one value: str, Path, int, float or bool
    may_repeat: bool
    default: Any


def flags_of(command: Callable[..., None]) -> dict[str, Flag]:
    """By key: the long flag with underscores. The files to route on are `input`."""
    flags = {}
    for name, parameter in inspect.signature(command).parameters.items():
        kind, about = get_args(parameter.annotation)
        kind = get_args(kind)[0] if isinstance(kind, UnionType) else kind
        spellings = about.default, *(getattr(about, "param_decls", None) or ())
        key = next((text[2:] for text in spellings if str(text).startswith("--")), name).replace("-", "_")
        may_repeat = get_origin(kind) is list
        flags["input" if name == "files" else key] = Flag(
            name, get_args(kind)[0] if may_repeat else kind, may_repeat, parameter.default
        )
    return flags


def _as_text(value: Any) -> str:
    return ",".join(map(_as_text, value)) if isinstance(value, list) else str(value)


def _one_value(key: str, kind: Any, value: Any) -> Any:
    is_scalar = isinstance(value, str | int | float) and not isinstance(value, bool)
    try:
        if kind is bool and isinstance(value, bool):
            return value
        if kind in (int, float) and is_scalar and float(value) == kind(value):
            return kind(value)
        if kind is float and str(value) == "nan":
            return float(value)
        if kind is Path and is_scalar:
            return Path(str(value))
        if kind is str and (is_scalar or isinstance(value, list)):
            return _as_text(value)
    except (ValueError, OverflowError):
        pass
    wanted = {
        bool: "true or false",
        int: "a whole number",
        float: "a number",
        Path: "a file's name",
        str: "text",
    }
    raise InputError(f"`{key}` must be {wanted[kind]}, not {value!r}")


def flag_value(key: str, flag: Flag, value: Any) -> Any:
    """What YAML holds, as the command line would hand it over. A list of numbers stands for `1,2`."""
    if key == "layers" or (key in ("classes", "tower_cost") and isinstance(value, dict)):
        return value
    if not flag.may_repeat:
        return _one_value(key, flag.kind, value)
    is_one_point = (
        key == "via_cell" and isinstance(value, list) and all(isinstance(item, int) for item in value)
    )
    items = value if isinstance(value, list) and not is_one_point else [value]
    return [_one_value(key, flag.kind, item) for item in items]
