"""The folder of what is slow to work out again, such as compiled kernels.

Each file is named by all that it depends on, is written whole and carries a checksum. With no index to
corrupt, many machines can share the folder.
"""

import contextlib
import hashlib
import os
from pathlib import Path

from aqspp.support.files import write_bytes

_SEAL = 32  # bytes


def cache_folder() -> Path:
    chosen = os.environ.get("AQSPP_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(chosen) if chosen else Path(user_cache) / "aqspp"


def _seal(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()


def load(name: str) -> bytes | None:
    """None if the file is missing or damaged."""
    data = b""
    with contextlib.suppress(OSError):
        data = (cache_folder() / name).read_bytes()
    return data[_SEAL:] if data[:_SEAL] == _seal(name, data[_SEAL:]) else None


def save(name: str, data: bytes) -> None:
    """An unwritable cache costs time, not correctness."""
    with contextlib.suppress(OSError):
        write_bytes(cache_folder() / name, _seal(name, data) + data)
