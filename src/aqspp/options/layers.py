"""A layer: one criterion, such as a park or the slope, which gives each cell a priced value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

from aqspp.options.declaring import Options, option
from aqspp.options.terrain import Rows
from aqspp.options.values import AnyNumber, File, Number, Table, Text, Value
from aqspp.support.errors import InputError, refuse
from aqspp.support.scalars import LARGEST_LENGTH, LARGEST_WEIGHT

#: The keys that name files.
LAYER_FILES = "path", "classes"


@dataclass
class Layer(Options):
    name: str = option(Text(), "Under which its exposure is reported.")
    path: Any = option(File(), "A raster of values, or shapes.")
    classes: Any = option(File(), "The value of each of a raster's codes.", needs="path")
    buffer: float | None = option(Number(most=1e9), "Metres by which shapes are widened.", needs="path")
    where: str | None = option(Text(), "A filter of shapes by their attributes, in OGR's SQL.", needs="path")
    nodata: float | None = option(AnyNumber(), "One more value that marks a raster's voids.", needs="path")
    fill: float | None = option(Number(), "The value of its voids, which are else barriers.", needs="path")
    slope: Rows | None = option(
        Table("0:0,0.5:1", slope=Number(most=LARGEST_LENGTH), value=Number()), "Values by the ground's slope."
    )
    weight: float = option(Number(-LARGEST_WEIGHT, math.inf), "Times a value, it adds to the friction.", 0.0)
    factor: float = option(Number(most=math.inf), "To the power of a value, it multiplies that.", 1.0)

    def contradictions(self) -> list[tuple[str, object, str]]:
        return [
            ("name", not (isinstance(self.name, str) and self.name.strip()), "it needs a name, as text"),
            ("path", (self.path is None) == (self.slope is None), "it needs one of path and slope"),
            (
                "path",
                not isinstance(self.path, str | PathLike | None),
                f"path must name one file, not {self.path!r}",
            ),
            ("where", not isinstance(self.where, str | None), "where must be text, such as \"use = 'wood'\""),
            (
                "nodata",
                not isinstance(self.nodata, int | float | None),
                f"nodata must be a number, not {self.nodata!r}",
            ),
        ]


def checked_layer(given: Any) -> Layer:
    keys = Layer.declared()
    if not isinstance(given, Mapping):
        raise InputError(
            f"a layer is keys and values, such as a name, a path and a weight, and not {given!r}"
        )
    if unknown := [key for key in given if key not in keys]:
        refuse(unknown[0], f"unknown key `{unknown[0]}`; the keys of a layer are {', '.join(keys)}")
    # JSON has no infinity, and in YAML it takes a dot.
    infinite = [key for key in ("weight", "factor") if given.get(key) == "inf"]
    values: Any = {**given, **dict.fromkeys(infinite, math.inf)}
    return Layer(**values)


class Layers(Value):
    flag_type = list[str]
    config_type = list[dict[str, Any]]
    metavar = "FILE.yaml|{name: ...}"

    def checked(self, value: Any, name: str) -> list[Layer]:
        if not isinstance(value, list | tuple):
            raise InputError(
                f"{name} must be a list of layers, each a dict, and not a {type(value).__name__}"
            )
        layers: list[Layer] = []
        for number, given in enumerate(value, 1):
            try:
                layers.append(checked_layer(given))
            except InputError as error:
                own = given.get("name") if isinstance(given, Mapping) else None
                raise InputError(f"the layer {own or number}: {error}") from None
            if layers[-1].name in (layer.name for layer in layers[:-1]):
                raise InputError(f"two layers are named {layers[-1].name}")
        return layers


def names_a_file(item: Any) -> bool:
    """Return whether an item of `--layers` is a file, and not a layer or YAML in brackets or braces."""
    return isinstance(item, str) and not item.lstrip().startswith(("{", "["))


def layer_files(layers: Any) -> list[Any]:
    """Of a list of dicts."""
    named = (layer.get(key) for layer in layers or () if isinstance(layer, Mapping) for key in LAYER_FILES)
    return [name for name in named if isinstance(name, str | PathLike)]


def with_files_moved(layers: Any, moved: Any) -> Any:
    """A list of dicts, with a function applied to each file's name. Anything else is left for `checked`."""

    def own(layer: Any) -> Any:
        names = {key: layer[key] for key in LAYER_FILES if isinstance(layer.get(key), str | PathLike)}
        return {**layer, **{key: str(moved(name)) for key, name in names.items()}}

    is_list = isinstance(layers, list | tuple)
    return [own(layer) if isinstance(layer, Mapping) else layer for layer in layers] if is_list else layers
