"""A researcher's own solver or generator, named as `module:function`."""

import hashlib
import importlib
import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from aqspp.errors import InputError


def load_function(name: str) -> Callable[..., Any]:
    """Modules are looked for in the working directory too."""
    module, _, function = name.partition(":")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        found = getattr(importlib.import_module(module), function)
    except Exception as error:  # importing runs the researcher's code
        raise InputError(f"cannot load {name}: {type(error).__name__}: {error}") from None
    if not callable(found):
        raise InputError(f"{name} is not a function")
    return found


def plugin_digest(name: str) -> str:
    """Of the module's own file, so that editing it times the plugin afresh."""
    load_function(name)
    file = inspect.getfile(sys.modules[name.partition(":")[0]])
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()[:12]
