"""The options that say which problem to read, shared by every command."""

import functools
import inspect
from collections.abc import Callable
from itertools import starmap
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from aqspp.cli.terminal import say
from aqspp.options.declaring import Option, flag_of
from aqspp.options.every import OPTIONS
from aqspp.options.inputs import RASTER
from aqspp.options.route import INPUT, OF_STOPS, RouteOptions, not_given
from aqspp.options.terrain import TerrainSettings
from aqspp.planning.studies.inputs import inputs_among
from aqspp.support.notes import Remarks

TOWERS_PANEL = "Towers from a catalogue"


def _panel(name: str, about: Option) -> str | None:
    if name in ("catalogue", "step", "obstacles"):
        return TOWERS_PANEL
    if name in RouteOptions.declared():
        return None
    if name in TerrainSettings.declared():
        return "Terrain: spans" if name == "spans" or about.needs else "Terrain: the model"
    return "Terrain: files" if RASTER in about.applies_to else "Networks"


def _flag(name: str, about: Option) -> inspect.Parameter:
    spellings = ["-o", "--output"] if about.key == "output" else [flag_of(about.key or name)]
    flag = typer.Option(
        *spellings,
        help=about.help,
        metavar=about.value.metavar,
        rich_help_panel=_panel(name, about),
        show_default=False,
    )
    is_switch = about.value.flag_type is bool
    kind: Any = Annotated[bool if is_switch else about.value.flag_type | None, flag]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=not_given(name), annotation=kind)


_FILES = inspect.Parameter(
    "files",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[list[Path] | None, typer.Argument(metavar="FILE...", help=INPUT.help)],
)


def _key_of(parameter: inspect.Parameter) -> str:
    """Return a flag's name in a record of settings: its long spelling, with underscores."""
    about = get_args(parameter.annotation)[1]
    spellings = map(str, (about.default, *(getattr(about, "param_decls", None) or ())))
    key = next((text[2:] for text in spellings if text.startswith("--")), parameter.name)
    return "input" if parameter.name == "files" else key.replace("-", "_")


def taking_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a flag for each option of the readers, in place of the command's first parameter.

    A last parameter with two stars stands for the options of a route.
    """
    own = list(inspect.signature(command).parameters.values())[1:]
    if own and own[-1].kind is inspect.Parameter.VAR_KEYWORD:
        own = [*starmap(_flag, RouteOptions.declared().items()), *own[:-1]]
    shared = starmap(_flag, (OPTIONS | OF_STOPS).items())
    parameters = [given.replace(kind=given.KEYWORD_ONLY) for given in (_FILES, *own, *shared)]

    @functools.wraps(command)
    def run(**options: Any) -> None:
        given = {
            _key_of(parameter): options[parameter.name]
            for parameter in parameters
            if options[parameter.name] not in (parameter.default, [])
        }
        inputs = inputs_among(options, command.__name__, given, Remarks(say))
        command(inputs, **options)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
