"""A researcher's own solver or generator, named as `module:function`."""

import importlib
import inspect
import os
import sys
import traceback
from collections.abc import Callable
from typing import Any

from aqspp.support.errors import InputError


def load_function(name: str) -> Callable[..., Any]:
    """Modules are looked for in the working directory too, and then in the workflow's checkout."""
    module, _, function = name.partition(":")
    folders = os.getcwd(), os.environ.get("AQSPP_CHECKOUT", os.getcwd())
    sys.path.extend(folder for folder in dict.fromkeys(folders) if folder not in sys.path)
    try:
        found = getattr(importlib.import_module(module), function)
    except Exception as error:  # importing runs the researcher's code
        raise InputError(f"cannot load {name}: {type(error).__name__}: {error}") from None
    if not callable(found):
        raise InputError(f"{name} is not a function")
    return found


def failure_of(name: str, error: BaseException) -> str:
    """One line; the traceback goes to the log."""
    traceback.print_exception(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{name} raised {error!r} in {os.path.basename(frame.filename)}, line {frame.lineno}"


def plugin_file(name: str) -> str:
    load_function(name)
    return inspect.getfile(sys.modules[name.partition(":")[0]])


def parameters_of(function: Callable[..., Any]) -> set[str]:
    """Return the names of its parameters, with `**` for any keywords. A compiled function may not tell."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return {"**"}
    return {"**" if parameter.kind is parameter.VAR_KEYWORD else parameter.name for parameter in parameters}
