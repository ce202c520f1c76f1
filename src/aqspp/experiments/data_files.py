"""The files that an experiment reads, and digests that tell when they change."""

import glob
import gzip
import hashlib
import os
import re
import zlib
from functools import cache
from pathlib import Path
from typing import Any

from aqspp.options.every import OPTIONS
from aqspp.options.layers import layer_files
from aqspp.options.values import File
from aqspp.support.files import parts_of

#: The order of the first few is part of the names of stored instances.
FILE_PARAMS = tuple(
    dict.fromkeys(("path", "raster", "friction", "turns", "classes", "avoid", "shapes", "crossings"))
    | {name: None for name, about in OPTIONS.items() if isinstance(about.value, File) and name != "nodes"}
)
_FOLDER = r"""(?<=['"])/[^'"{}]+/|(?<![^\s=(\[,<>])/[^\s'"]+/"""


def public_folder() -> Path:
    return Path(os.environ.get("AQSPP_PUBLIC_DATA") or "public-data")


def located(name: str) -> Path:
    """From the working directory, or else in the folder of public data."""
    public = public_folder() / name
    return public if not Path(name).exists() and public.exists() else Path(name)


@cache
def file_digest(name: str) -> str:
    """As this process first saw the file; empty if it is gone."""
    try:
        with located(name).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def is_as_published(name: str, about: dict[str, str]) -> bool:
    if file_digest(name) == about["sha256"]:
        return True
    try:
        with gzip.open(located(name)) as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == about.get("unpacked_sha256")
    except (OSError, EOFError, zlib.error):
        return False


def portable(value: Any) -> Any:
    """Return data with no whole path in its text, as those name the user and her other work.

    A path starts at the working directory if it can. Otherwise a digest stands for its folder.
    """
    if isinstance(value, dict):
        return {portable(key): portable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(portable, value))
    if not isinstance(value, str) or "/" not in value:
        return value

    def stand_in(folder: re.Match[str]) -> str:
        return f"({hashlib.sha256(folder[0].encode()).hexdigest()[:6]})/"

    text = value.replace(os.path.join(os.getcwd(), ""), "") if os.getcwd() != "/" else value
    is_one_path = text.startswith("/") and not re.search(r"\s[/-]|[{}]", text)
    return re.sub(r"^/.+/" if is_one_path else _FOLDER, stand_in, text)


def files_matching(pattern: str) -> list[str]:
    """With numbers in order, so 2 before 10. None if a file has that very name."""
    if located(pattern).is_file():
        return []
    found = glob.glob(pattern, recursive=True) or glob.glob(pattern, root_dir=public_folder(), recursive=True)
    files = (name for name in found if located(name).is_file())
    return sorted(files, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))


def files_of(family: str, params: dict[str, Any]) -> dict[str, str]:
    """By parameter. `nodes` is a file in one family, and a count in others; `tower_cost` may be one."""
    keys = [*FILE_PARAMS, *["nodes"] * (family == "file")]
    if isinstance(towers := params.get("tower_cost"), str) and located(towers).is_file():
        keys.append("tower_cost")
    return {key: params[key] for key in keys if params.get(key)}


def every_file(family: str, params: dict[str, Any]) -> list[str]:
    return [*files_of(family, params).values(), *layer_files(params.get("layers"))]


def files_beside(name: str) -> list[str]:
    """Those that a reader takes unasked."""
    return list(map(str, parts_of(located(name))[1:]))
