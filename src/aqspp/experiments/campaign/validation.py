"""Checking what a YAML file holds against its schema, in words that a user can act on."""

import reprlib
from collections.abc import Callable
from typing import Any, TypeVar

import pydantic

from aqspp.experiments.campaign import schema
from aqspp.formats.yaml_text import Keys, Mistake

Model = TypeVar("Model", bound=pydantic.BaseModel)
_NAMED = "cases", "commands", "public_data"  # their keys are the user's own names
_VERBATIM = "options", "env", "names", "colours", "colors", "classes"
_NESTED: dict[Any, type[pydantic.BaseModel]] = {
    "limits": schema.Limits,
    "quick": schema.Quick,
    "claims": schema.Claim,
    "checks": schema.Check,
    "public_data": schema.PublicFile,
    "solvers": schema.OwnSolver,
    "show": schema.Show,
}


def plain_keys(data: Any, verbatim: tuple[str, ...] = (), keys: Keys = ()) -> Any:
    """Return the data with its keys in lower case; but not those under the keys in `verbatim`."""
    if isinstance(data, list):
        return [plain_keys(item, verbatim, (*keys, index)) for index, item in enumerate(data)]
    if not isinstance(data, dict):
        return data
    plain: dict[str, Any] = {}
    for key, value in data.items():
        word = key.strip().lower()
        if word in plain:
            raise Mistake(f"the key {word} is given twice, in two spellings", (*keys, key))
        if word in (*_VERBATIM, *verbatim):
            plain[word] = value
        elif word in _NAMED and isinstance(value, dict):
            plain[word] = {
                name: plain_keys(item, verbatim, (*keys, key, name)) for name, item in value.items()
            }
        else:
            plain[word] = plain_keys(value, verbatim, (*keys, key))
    return plain


def validated(
    model: type[Model], data: Any, homes: Callable[[Keys], list[Keys]] = lambda keys: [keys], within: str = ""
) -> Model:
    """`homes` says where in the file a key of the data may stand."""
    if not isinstance(data, dict):
        raise Mistake("expected keys and values, such as `family: erdos_renyi`")
    try:
        return model.model_validate(data)
    except pydantic.ValidationError as error:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    keys = tuple(part for part in fault["loc"] if part not in schema.FORMS)
    key = ".".join(map(str, keys))
    reason = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        owners = [_NESTED[part] for part in keys[:-1] if part in _NESTED]
        owner = schema.Limits if "limits" in keys[:-1] else owners[-1] if owners else model
        choices = ", ".join(field.alias or name for name, field in owner.model_fields.items())
        message = f"unknown key `{key}`; the keys are {choices}"
    elif fault["type"] == "missing":
        message = f"the key `{key}` is missing"
    else:
        message = f"`{key}` is {reprlib.repr(fault['input'])}: {reason}" if key else reason
    raise Mistake(message, *homes(keys), within=within)
