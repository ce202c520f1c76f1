"""All options by name, for what takes any kind of input."""

from aqspp.options.declaring import Option
from aqspp.options.network import NetworkOptions
from aqspp.options.raster import RasterOptions
from aqspp.options.terrain import TerrainSettings

_GROUPS = NetworkOptions, RasterOptions, TerrainSettings
#: Where networks and terrain share a name, terrain's declaration stands for both.
OPTIONS: dict[str, Option] = {name: about for group in _GROUPS for name, about in group.declared().items()}


def applies(name: str, kind: str) -> bool:
    return any(kind in about.applies_to for group in _GROUPS if (about := group.declared().get(name)))
