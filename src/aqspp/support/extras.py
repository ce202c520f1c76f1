"""Importing optional dependencies."""

import importlib
from typing import Any

from aqspp.support.errors import MissingExtraError

EXTRAS = {
    "rasterio": "raster",
    "pyproj": "raster",
    "pyogrio": "vector",
    "shapely": "vector",
    "networkx": "graphml",
    "osmium": "osm",
    "highspy": "bqp",
    "h5py": "omx",
    "snakemake": "workflow",
}


def missing_extra(module: str, purpose: str) -> MissingExtraError:
    """It names the libraries themselves: that works whether aqspp came from a wheel, git or a checkout."""
    extra = EXTRAS[module.partition(".")[0]]
    libraries = " ".join(name for name, owner in EXTRAS.items() if owner == extra)
    if extra == "workflow":
        libraries = "'snakemake[reports]' igraph markdown-it-py networkx pooch pydantic typst"
    return MissingExtraError(
        f"{purpose} needs the extra aqspp[{extra}]; install it with: pip install {libraries}"
    )


def import_extra(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing_extra(module, purpose) from error
