"""Checking what a YAML file holds against its schema, in words that a user can act on."""

from collections.abc import Callable
from typing import Any, TypeVar

import pydantic

from aqspp.experiments.spec import schema
from aqspp.formats.yaml_text import Keys, Mistake

Model = TypeVar("Model", bound=pydantic.BaseModel)
_NAMED = "cases", "commands", "public_data"  # their keys are the user's own names
_VERBATIM = "options", "env", "names", "colours", "colors"
_NESTED: dict[Any, type[pydantic.BaseModel]] = {
    "limits": schema.Limits,
    "quick": schema.Quick,
    "claims": schema.Claim,
    "checks": schema.Check,
    "public_data": schema.PublicFile,
    "solvers": schema.OwnSolver,
    "show": schema.Show,
}


def plain_keys(data: Any) -> Any:
    """Letter case in keys does not matter."""
    if isinstance(data, list):
        return [plain_keys(item) for item in data]
    if not isinstance(data, dict):
        return data

    def plain(key: str, value: Any) -> Any:
        if key in _NAMED and isinstance(value, dict):
            return {name: plain_keys(item) for name, item in value.items()}
        return value if key in _VERBATIM else plain_keys(value)

    return {(word := str(key).strip().lower()): plain(word, value) for key, value in data.items()}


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
    key, reason = ".".join(map(str, keys)), fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        owners = [_NESTED[part] for part in keys[:-1] if part in _NESTED]
        owner = schema.Limits if "limits" in keys[:-1] else owners[-1] if owners else model
        choices = ", ".join(field.alias or name for name, field in owner.model_fields.items())
        message = f"unknown key `{key}`; the keys are {choices}"
    elif fault["type"] == "missing":
        message = f"the key `{key}` is missing"
    else:
        message = f"`{key}` is {fault['input']!r}: {reason}" if key else reason
    raise Mistake(message, *homes(keys), within=within)
