"""What a family's parameters, and the rest of an experiment's file, are declared with."""

import re
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from aqspp.formats.yaml_text import meant as meant


def not_yes_or_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return float(value) if isinstance(value, str) and re.fullmatch(r"[\d.]+[eE]\+?\d\d?", value) else value


Whole = Annotated[int, BeforeValidator(not_yes_or_no)]
Number = Annotated[float, BeforeValidator(not_yes_or_no), Field(allow_inf_nan=False)]
Weight = Annotated[Number, Field(ge=0, le=1e250)]
Length = Annotated[Number, Field(gt=0)]


#: It is left as it is written, for whoever knows which of its values are names.
AsWritten = Annotated[Any, "as written"]


def _takes_text(kind: Any) -> bool:
    """Return whether a field holds nothing but text, and models that see to their own fields."""
    if kind == AsWritten or kind in (str, type(None)):
        return True
    if get_origin(kind) is Annotated:
        return _takes_text(get_args(kind)[0])
    if get_origin(kind) is Literal:
        return all(isinstance(choice, str) for choice in get_args(kind))
    if get_args(kind):
        return all(map(_takes_text, get_args(kind)))
    return isinstance(kind, type) and issubclass(kind, BaseModel)


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)  # a job that times checks nothing

    @classmethod
    def takes_text(cls, field: str) -> bool:
        return field in cls.model_fields and _takes_text(cls.model_fields[field].annotation)

    @field_validator("*", mode="before")
    @classmethod
    def _as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        return value if cls.takes_text(str(info.field_name)) else meant(value)
