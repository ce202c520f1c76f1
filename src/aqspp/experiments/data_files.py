"""The files that an experiment reads, and digests that tell when they change."""

import glob
import gzip
import hashlib
import os
import re
import zlib
from functools import cache
from pathlib import Path

from aqspp.support.files import parts_of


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


def files_matching(pattern: str) -> list[str]:
    """With numbers in order, so 2 before 10. None if a file has that very name."""
    if located(pattern).is_file():
        return []
    found = glob.glob(pattern, recursive=True) or glob.glob(pattern, root_dir=public_folder(), recursive=True)
    files = (name for name in found if located(name).is_file())
    return sorted(files, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))


def files_beside(name: str) -> list[str]:
    """Those that a reader takes unasked."""
    return list(map(str, parts_of(located(name))[1:]))
