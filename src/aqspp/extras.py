"""Importing optional dependencies."""

import importlib
from typing import Any

from aqspp.errors import MissingExtraError

EXTRAS = {
    "rasterio": "raster",
    "pyproj": "raster",
    "pyogrio": "vector",
    "shapely": "vector",
    "networkx": "graphml",
    "osmium": "osm",
    "highspy": "bqp",
}


def _install_command(extra: str) -> str:
    """Name the libraries themselves: that works whether aqspp came from a wheel, git or a checkout."""
    return "pip install " + " ".join(name for name, owner in EXTRAS.items() if owner == extra)


def import_extra(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        extra = EXTRAS[module.partition(".")[0]]
        raise MissingExtraError(
            f"{purpose} needs the extra aqspp[{extra}]; install it with: {_install_command(extra)}"
        ) from error
