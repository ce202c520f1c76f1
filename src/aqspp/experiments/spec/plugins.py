"""A researcher's own solver or generator: a `module:function`, or a command."""

import importlib
import inspect
import os
import shlex
import shutil
import sys
import traceback
from collections.abc import Callable
from typing import Any

from aqspp.errors import InputError, NoRouteError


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


def call_plugin(name: str, /, *arguments: Any, **options: Any) -> Any:
    """Call a plug-in. Its failure is an error in the experiment, and its traceback goes to the log."""
    try:
        return load_function(name)(*arguments, **options)
    except NoRouteError:
        return None
    except (InputError, MemoryError):
        raise
    except Exception as error:
        traceback.print_exc()
        frame = traceback.extract_tb(error.__traceback__)[-1]
        raise InputError(
            f"{name} raised {error!r} in {os.path.basename(frame.filename)}, line {frame.lineno}"
        ) from None


def plugin_file(name: str) -> str:
    load_function(name)
    return inspect.getfile(sys.modules[name.partition(":")[0]])


def command_words(command: str, place: str) -> list[str]:
    """`{instance}` is the last word, unless the command has it elsewhere."""
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    if not (words and shutil.which(words[0])):
        raise InputError(
            f"{place}: {words[0] if words else 'nothing'} is no program that can be run; build it first"
        )
    return words if "{instance}" in command else [*words, "{instance}"]


def command_files(command: str) -> list[str]:
    program, *rest = command_words(command, command)
    return [shutil.which(program) or program, *filter(os.path.isfile, rest)]
