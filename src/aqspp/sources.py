"""Digests of the package's own source, to tell when compiled code or a timing is stale."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
KERNEL_SOURCES = ("kernels", "problem", "solvers")


@cache
def source_digest(*parts: str) -> str:
    """Hash the named files and folders of the package. Line ends do not count."""
    digest = hashlib.sha256()
    for part in parts:
        path = PACKAGE / part
        for file in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
