"""What a job reads: its files and the readers' options, and the record of them that its answer holds."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from aqspp.options.declaring import flag_of
from aqspp.options.every import OPTIONS
from aqspp.options.layers import names_a_file
from aqspp.options.route import OF_OUTPUTS, OF_STOPS
from aqspp.options.values import File
from aqspp.planning.studies.stops import Stops, cells_of
from aqspp.support.errors import InputError, concerning, refuse
from aqspp.support.files import check_files, files_among
from aqspp.support.notes import Remarks, settled, taken_as_is

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.geo.landscape import Landscape
    from aqspp.problem.core import Core
    from aqspp.queries.adapter import Adapter
    from aqspp.queries.problem import Problem


class Inputs:
    """What the flags of `OPTIONS` hold."""

    def __init__(
        self, files: list[Path] | None = None, margin: float | None = None, lonlat: bool = False, **flags: Any
    ) -> None:
        self.files = files or []
        self.margin = margin
        self.lonlat = lonlat
        self._given = {name: value for name, value in flags.items() if value is not None and value != []}
        #: All that the job reads and writes. What it reads is known in full only once that is read.
        self.reads: tuple[Path, ...] = ()
        self.writes: tuple[Path, ...] = ()
        self._others: tuple[Path, ...] = ()
        self.remarks = Remarks()  # the scenarios of a study share it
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
                refuse("bounds", "--bounds cannot be combined with --margin")
            options["bounds"] = Margin(lambda file: cells_of(stops, file, self.lonlat), self.margin)
        return options

    def read(self, *stops: Stops) -> tuple["Problem[Core]", "Adapter[Core]", list[list[Any]]]:
        """The problem, and where on it each group of stops is. Also say the reader's notes."""
        from aqspp.planning.landscape.readers import read_problem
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
        places = []
        try:
            for group in stops:
                with concerning(group.option):
                    places.append(group.on(adapter, self.lonlat))
        finally:
            self.remarks.say(*adapter.notes)
        return problem, adapter, places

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
        from aqspp.planning.landscape.readers import read_ground

        notes = settled((note for group in stops for note in group.notes), self.as_is)
        land = read_ground(self.files, flag_of, notes, **self._options(stops))
        self._add_reads(land.inputs)
        self.remarks.say(*notes)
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


def inputs_among(options: dict[str, Any], command: str, given: dict[str, Any], remarks: Remarks) -> Inputs:
    """Take them out of a job's options. `given` has all that the user set, by the keys of a study."""
    inputs = Inputs(**{name: options.pop(name) for name in ("files", *OPTIONS, *OF_STOPS) if name in options})
    inputs.command = command, {key: value for key, value in given.items() if key not in OF_OUTPUTS}
    inputs.remarks = remarks
    return inputs


def require_ending(path: Path | None, endings: tuple[str, ...], what: str) -> None:
    if path and path.suffix.lower() not in endings:
        raise InputError(f"{path}: {what} written as {', '.join(endings)}")


def require_picture(path: Path | None) -> None:
    require_ending(path, (".png", ".pdf", ".svg", ".jpg"), "a picture is")
