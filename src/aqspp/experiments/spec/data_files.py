"""The files that an experiment reads, and digests that tell when they change."""

import hashlib
import os
from functools import cache
from pathlib import Path
from typing import Any

FILE_PARAMS = ("path", "raster", "friction", "turns", "classes", "avoid", "shapes")
_BESIDE = (".prj", ".dbf", ".tfw", ".co", ".co.gz")


def located(name: str) -> Path:
    """From the working directory, or else in the folder of public data."""
    public = Path(os.environ.get("AQSPP_PUBLIC_DATA", ""), name)
    return public if not Path(name).exists() and public.exists() else Path(name)


@cache
def file_digest(name: str) -> str:
    """As this process first saw the file; empty if it is gone."""
    try:
        with located(name).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def files_of(family: str, params: dict[str, Any]) -> dict[str, str]:
    """By parameter. `nodes` is a file in one family, and a count in others."""
    return {key: params[key] for key in (*FILE_PARAMS, *["nodes"] * (family == "file")) if params.get(key)}


def files_beside(name: str) -> list[str]:
    """Those that a reader takes unasked."""
    stem = Path(name.removesuffix(".gz")).with_suffix("")
    return [f"{stem}{ending}" for ending in _BESIDE if located(f"{stem}{ending}").is_file()]
