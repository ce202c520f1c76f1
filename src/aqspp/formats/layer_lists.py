"""The layers that a flag gives: a YAML file of them, or YAML itself."""

from pathlib import Path
from typing import Any

from aqspp.formats.yaml_text import Mistake, meant, parse_yaml, read_yaml
from aqspp.options.layers import LAYER_FILES, checked_layer, names_a_file, with_files_moved
from aqspp.support.errors import InputError


def layer_as_meant(layer: Any) -> Any:
    """Its name and its files are text, however they are spelled."""
    if not isinstance(layer, dict):
        return layer
    texts = [key for key in ("name", *LAYER_FILES) if isinstance(layer.get(key), str)]
    return meant(layer) | {key: str(layer[key]) for key in texts}


def checked_layers(layers: Any, *keys: str | int) -> list[Any]:
    """Return the layers of a YAML file. `keys` lead to the list in it."""
    if not isinstance(layers, list):
        raise Mistake("`layers` must be a list, with a dash before each layer", keys)
    layers = list(map(layer_as_meant, layers))
    names = []
    for position, layer in enumerate(layers):
        try:
            names.append(checked_layer(layer).name)
        except InputError as error:
            raise Mistake(
                str(error), (*keys, position, *error.about), within=f"layer {position + 1}"
            ) from None
        if names[-1] in names[:-1]:
            raise Mistake(f"two layers are named {names[-1]}", (*keys, position))
    return layers


def listed_layers(given: list[Any]) -> list[Any]:
    """An item is a layer already, YAML in brackets or braces, or a file, whose paths start at its folder."""
    layers = []
    for item in given:
        if names_a_file(item):
            found = read_yaml(path := Path(item))
            keys = ("layers",) if isinstance(found, dict) and "layers" in found else ()
            try:
                found = checked_layers(found["layers"] if keys else found, *keys)
            except Mistake as mistake:
                raise mistake.placed(path) from None
            layers += with_files_moved(found, path.parent.joinpath)
        else:
            found = parse_yaml(item, "--layers") if isinstance(item, str) else item
            layers += map(layer_as_meant, found if isinstance(found, list) else [found])
    return layers
