"""The options that say which problem to read, shared by every command."""

import functools
import inspect
from collections.abc import Callable
from itertools import starmap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aqspp.cli.flags import OF_OUTPUTS, flags_of
from aqspp.cli.stops import Stops, cells_of
from aqspp.cli.terminal import say
from aqspp.options.declaring import Option, flag_of
from aqspp.options.every import OPTIONS
from aqspp.options.inputs import RASTER
from aqspp.options.layers import names_a_file
from aqspp.options.terrain import TerrainSettings
from aqspp.options.values import File, Number, Switch
from aqspp.support.errors import InputError
from aqspp.support.files import check_files, files_among
from aqspp.support.notes import settled, taken_as_is

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.geo.landscape import Landscape
    from aqspp.problem.core import Core
    from aqspp.queries.adapter import Adapter
    from aqspp.queries.problem import Problem


def _flag(name: str, about: Option) -> inspect.Parameter:
    """Its default is the reader's own, so that an option which is not given applies to every input."""
    panel = "Networks" if RASTER not in about.applies_to else "Terrain: files"
    if name in TerrainSettings.declared():
        panel = "Terrain: spans" if name == "spans" or about.needs else "Terrain: the model"
    flag = typer.Option(
        flag_of(name), help=about.help, metavar=about.value.metavar, rich_help_panel=panel, show_default=False
    )
    is_switch = about.value.flag_type is bool
    kind: Any = Annotated[bool if is_switch else about.value.flag_type | None, flag]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=False if is_switch else None, annotation=kind
    )


_FILES = inspect.Parameter(
    "files",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...",
            help="A raster or its tiles; or a network: a table, lines, GMNS, TNTP, DIMACS, GraphML, "
            "OpenStreetMap or .aqspp.",
        ),
    ],
)
#: These are about a command's stops, which no reader knows.
_OF_STOPS = {
    "margin": Option(Number(), "Read only so many metres round the points."),
    "lonlat": Option(Switch(), "Read X,Y only as longitude and latitude."),
}


class Inputs:
    """What the flags of `OPTIONS` hold."""

    def __init__(
        self, files: list[Path] | None = None, margin: float | None = None, lonlat: bool = False, **flags: Any
    ) -> None:
        self.files, self.margin, self.lonlat = files or [], margin, lonlat
        self._given = {name: value for name, value in flags.items() if value is not None and value != []}
        #: All that the job reads and writes. What it reads is known in full only once that is read.
        self.reads: tuple[Path, ...] = ()
        self.writes: tuple[Path, ...] = ()
        self._others: tuple[Path, ...] = ()
        self.said: set[str] = set()  # the scenarios of a study share it
        #: The command's name, and each of its flags that is given, by a study's key.
        self.command: tuple[str, dict[str, Any]] = "", {}

    @property
    def as_is(self) -> frozenset[str]:
        return taken_as_is(self._given.get("as_is"))

    def _layers(self) -> list[Any]:
        from aqspp.formats.layer_lists import listed_layers

        return listed_layers(self._given["layers"])

    def made_with(self, read: tuple[Path, ...] = ()) -> dict[str, Any]:
        """For an answer to record. `read` has the files that the reader took."""
        from aqspp.formats.provenance import made_with, plain_settings

        name, given = self.command
        settings = plain_settings(given | ({"layers": self._layers()} if "layers" in given else {}), {})
        return made_with(name, settings, (*self.files, *read, *self._others))

    def json_record(self, read: tuple[Path, ...]) -> dict[str, Any]:
        from aqspp.formats.provenance import MADE_WITH, recorded_in

        return {MADE_WITH: recorded_in(Path(), self.made_with(read))}

    def _options(self, stops: tuple[Stops, ...]) -> dict[str, Any]:
        from aqspp.planning.landscape.grid import Margin

        options = {
            name: OPTIONS[name].value.from_flag(value, flag_of(name)) for name, value in self._given.items()
        }
        options |= {"layers": self._layers()} if "layers" in options else {}
        if self.margin is not None:
            if "bounds" in options:
                raise InputError("--bounds cannot be combined with --margin")
            options["bounds"] = Margin(lambda file: cells_of(stops, file, self.lonlat), self.margin)
        return options

    def read(self, *stops: Stops) -> tuple["Problem[Core]", "Adapter[Core]", list[list[Any]]]:
        """The problem, and where on it each group of stops is. Also say the reader's notes."""
        from aqspp.formats.networks import read_problem
        from aqspp.queries.problem import adapter_of

        if not (self.files or "friction" in self._given):
            raise InputError("name a FILE to route on; `aqspp demo` needs none")

        def flag(name: str) -> str:
            return flag_of("margin" if name == "bounds" and self.margin is not None else name)

        of_stops = settled((note for group in stops for note in group.notes), self.as_is)
        problem: Problem[Core] = read_problem(self.files, flag, **self._options(stops))
        adapter = adapter_of(problem)
        adapter.notes[:0] = of_stops
        self._add_reads(adapter.inputs)
        try:
            return problem, adapter, [group.on(adapter, self.lonlat) for group in stops]
        finally:
            for note in (note for note in adapter.notes if note not in self.said):
                say(note)
            self.said.update(adapter.notes)

    def given(self) -> dict[str, Any]:
        """The options that flags set."""
        return {name: value for name, value in self._options(()).items() if value is not False}

    def suggest(self, name: str, value: Any) -> bool:
        """Set an option unless its flag is given, and say whether it was set."""
        is_open = name not in self._given
        self._given.setdefault(name, value)
        return is_open

    def read_landscape(self, *stops: Stops) -> "Landscape":
        """A raster on which nothing is searched. Also say the reader's notes."""
        from aqspp.formats.networks import read_ground

        notes = settled((note for group in stops for note in group.notes), self.as_is)
        land = read_ground(self.files, flag_of, notes, **self._options(stops))
        self._add_reads(land.inputs)
        for note in dict.fromkeys(notes):
            say(note)
        return land

    def _add_reads(self, files: tuple[Path, ...]) -> None:
        self.reads = tuple(dict.fromkeys((*self.reads, *files)))
        check_files(self.reads, self.writes)

    def declare(self, *writes: Path | None, reads: tuple[Path | None, ...] = ()) -> None:
        """Check a command's files before any long work. `reads` are its own, beside those of the options."""
        self.writes = tuple(filter(None, writes))
        self._others = files_among(*reads)
        files = [value for name, value in self._given.items() if isinstance(OPTIONS[name].value, File)]
        files += filter(names_a_file, self._given.get("layers", ()))
        self._add_reads(files_among(self.files, *files, *reads))


def inputs_among(command: Callable[..., None], options: dict[str, Any]) -> Inputs:
    """Take them out of the values of a command's parameters."""
    flags = {key: flag for key, flag in flags_of(command).items() if key not in OF_OUTPUTS}
    values = {key: options.get(flag.parameter, flag.default) for key, flag in flags.items()}
    inputs = Inputs(
        **{name: options.pop(name) for name in ("files", *OPTIONS, *_OF_STOPS) if name in options}
    )
    given = {key: value for key, value in values.items() if value not in (flags[key].default, [])}
    inputs.command = command.__name__, given
    return inputs


def taking_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a flag for each option in place of the command's first parameter."""
    shared = [_FILES, *starmap(_flag, (OPTIONS | _OF_STOPS).items())]
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def run(**options: Any) -> None:
        command(inputs_among(run, options), **options)

    parameters = [given.replace(kind=given.KEYWORD_ONLY) for given in (shared[0], *own, *shared[1:])]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def require_ending(path: Path | None, endings: tuple[str, ...], what: str) -> None:
    if path and path.suffix.lower() not in endings:
        raise InputError(f"{path}: {what} written as {', '.join(endings)}")


def require_picture(path: Path | None) -> None:
    require_ending(path, (".png", ".pdf", ".svg", ".jpg"), "a picture is")
