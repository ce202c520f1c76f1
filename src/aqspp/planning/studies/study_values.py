"""What a study's YAML holds, as the command line would hand it over."""

from pathlib import Path
from typing import Any, get_args, get_origin

from aqspp.options.route import JOB_OPTIONS, PARAMETERS
from aqspp.support.errors import InputError


def kind_of_value(key: str) -> Any:
    """Return the type of one value of a key: str, Path, int, float or bool."""
    kind = JOB_OPTIONS[PARAMETERS[key]].value.flag_type
    return get_args(kind)[0] if get_origin(kind) is list else kind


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


def flag_value(key: str, value: Any) -> Any:
    """Return a key's value as its flag would have it. A list of numbers stands for `1,2`."""
    if key == "layers" or (key in ("classes", "tower_cost") and isinstance(value, dict)):
        return value
    if get_origin(JOB_OPTIONS[PARAMETERS[key]].value.flag_type) is not list:
        return _one_value(key, kind_of_value(key), value)
    is_one_point = (
        key == "via_cell" and isinstance(value, list) and all(isinstance(item, int) for item in value)
    )
    items = value if isinstance(value, list) and not is_one_point else [value]
    return [_one_value(key, kind_of_value(key), item) for item in items]
