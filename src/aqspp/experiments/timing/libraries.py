"""The libraries that a researcher's code has imported, and their versions."""

import sys
from collections.abc import Iterable
from functools import cache
from importlib import metadata


def loaded_libraries() -> list[str]:
    """Return the top-level modules in this process that are not Python's own."""
    return sorted({name.partition(".")[0] for name in list(sys.modules)} - sys.stdlib_module_names)


@cache
def version_of(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


_owners = cache(metadata.packages_distributions)


def versions_of(modules: Iterable[str]) -> dict[str, str | None]:
    """Return the version of each installed library that holds one of some modules."""
    libraries = sorted({library for module in modules for library in _owners().get(module, ())} - {"aqspp"})
    return {library: version_of(library) for library in libraries}
