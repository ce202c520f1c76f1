"""The options that say which problem to read, shared by every command."""

import functools
import inspect
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aqspp.cli.stops import Stops, cells_of
from aqspp.cli.terminal import say
from aqspp.errors import InputError
from aqspp.files import files_among, refuse_to_overwrite

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.api.adapter import Adapter
    from aqspp.api.problem import Problem
    from aqspp.problem.core import Core

_NETWORKS, _FILES, _MODEL, _SPANS = "Networks", "Terrain: files", "Terrain: the model", "Terrain: spans"
Text = str | None
Number = float | None
File = Path | None
Files = list[Path] | None


def _option(panel: str, text: str, **more: Any) -> Any:
    return typer.Option(help=text, rich_help_panel=panel, show_default=False, **more)


def _flag(name: str, panel: str, text: str) -> Any:
    return typer.Option(name, help=text, rich_help_panel=panel)


def _numbers(text: str, flag: str, form: str, group: int) -> list[list[float]]:
    try:
        numbers = list(map(float, re.findall(r"[^\s,;:=()\[\]{}]+", text.replace("\u2212", "-"))))
    except ValueError:
        numbers = []
    if not numbers or len(numbers) % group:
        raise InputError(f"{flag} must be {form}, not {text!r}")
    return [numbers[first : first + group] for first in range(0, len(numbers), group)]


@dataclass
class Inputs:
    files: Annotated[
        Files,
        typer.Argument(
            metavar="FILE...",
            help="A raster or its tiles; or a network: a table, lines, GMNS, TNTP, DIMACS, GraphML, "
            "OpenStreetMap or .aqspp.",
        ),
    ] = None
    turns: Annotated[File, _option(_NETWORKS, "A CSV of turn costs; inf bans a turn.")] = None
    weight: Annotated[Text, _option(_NETWORKS, "The column or attribute that is the cost.")] = None
    reverse_weight: Annotated[Text, _option(_NETWORKS, "The column that is the cost of the way back.")] = None
    direction_column: Annotated[
        Text, _option(_NETWORKS, "It says which way each link runs.", metavar="COLUMN[:CODE=WAY,...]")
    ] = None
    keep: Annotated[
        list[str] | None,
        _option(_NETWORKS, "Close all links but these, as in modes~c or access!=no.", metavar="CONDITION"),
    ] = None
    levels: Annotated[
        Text, _option(_NETWORKS, "Lines on other levels do not join.", metavar="z|COLUMN|FROM,TO")
    ] = None
    join_within: Annotated[
        Number, _option(_NETWORKS, "Join a line's end to lines within so many metres; crossings too.")
    ] = None
    u_turn_cost: Annotated[Number, _option(_NETWORKS, "The cost of turning back; inf bans it.")] = None
    left_turn_cost: Annotated[Number, _option(_NETWORKS, "Paid at a junction for over 30° to the left.")] = (
        None
    )
    right_turn_cost: Annotated[Number, _option(_NETWORKS, "Likewise, to the right.")] = None
    zones: Annotated[
        Text, _option(_NETWORKS, "Nodes that no route passes through.", metavar="1-38,ID,...")
    ] = None
    with_costs: Annotated[File, _option(_NETWORKS, "New costs: a CSV of source,target,cost or id,cost.")] = (
        None
    )
    length_unit: Annotated[Text, _option(_NETWORKS, "Of the column length.", metavar="m|km|ft|mi")] = None
    undirected: Annotated[bool, _flag("--undirected", _NETWORKS, "Let every arc run both ways.")] = False
    nodes: Annotated[File, _option(_NETWORKS, "Coordinates: a CSV of id,lon,lat or id,x,y, or a .co.")] = None
    encoding: Annotated[Text, _option(_NETWORKS, "Of tables that are not Unicode, such as cp1251.")] = None
    ignore_restrictions: Annotated[
        bool, _flag("--ignore-restrictions", _NETWORKS, "Leave out OpenStreetMap's turn restrictions.")
    ] = False
    friction: Annotated[Files, _option(_FILES, "A raster of cost factors; FILE may then be left out.")] = None
    classes: Annotated[File, _option(_FILES, "A CSV of class,friction that prices land cover.")] = None
    grid: Annotated[Text, _option(_FILES, "Whose cells to use.", metavar="elevation|friction")] = None
    nodata: Annotated[Number, _option(_FILES, "One more value that marks a void.")] = None
    margin: Annotated[Number, _option(_FILES, "Read only so many metres round the points.")] = None
    bounds: Annotated[Text, _option(_FILES, "Read only this box.", metavar="W,S,E,N")] = None
    avoid: Annotated[Files, _option(_FILES, "Shapes that are barriers: FILE or FILE:LAYER.")] = None
    buffer: Annotated[Number, _option(_FILES, "Metres to keep clear of them.")] = None
    shapes: Annotated[Files, _option(_FILES, "Shapes that set the friction, likewise.")] = None
    friction_column: Annotated[Text, _option(_FILES, "Its column of frictions; friction by default.")] = None
    class_column: Annotated[Text, _option(_FILES, "Or its column of classes, for --classes.")] = None
    cell_size: Annotated[
        Text, _option(_FILES, "In metres, in place of the file's.", metavar="SIZE|HEIGHT,WIDTH")
    ] = None
    height_unit: Annotated[Text, _option(_FILES, "In place of the file's.", metavar="m|ft|us-ft|cm")] = None
    crs: Annotated[Text, _option(_FILES, "In place of the file's; networks too.", metavar="EPSG:N")] = None
    lonlat: Annotated[bool, _flag("--lonlat", _FILES, "Read X,Y only as longitude and latitude.")] = False
    neighbours: Annotated[int | None, _option(_MODEL, "2, 4, 8 (the default), 16, 32 or 48.")] = None
    turn_weight: Annotated[
        Number, _option(_MODEL, "Cost of a radian of turning: 30 m, on maps 4 s, on other networks none.")
    ] = None
    climb_weight: Annotated[Number, _option(_MODEL, "Cost of a metre up or down; 0 by default.")] = None
    grade_weight: Annotated[Number, _option(_MODEL, "Cost of a change in grade; 0 by default.")] = None
    max_turn: Annotated[Number, _option(_MODEL, "The sharpest turn allowed, in degrees.")] = None
    max_grade: Annotated[Number, _option(_MODEL, "The steepest grade allowed; 0.1 is 10%.")] = None
    min_radius: Annotated[Number, _option(_MODEL, "The tightest curve allowed, in metres.")] = None
    bend_costs: Annotated[
        list[str] | None, _option(_MODEL, "A bend's price by its angle.", metavar="DEGREES:COST,...")
    ] = None
    slope_costs: Annotated[
        list[str] | None, _option(_MODEL, "By signed grade.", metavar="GRADE:FACTOR,...|tobler")
    ] = None
    corners: Annotated[
        Text, _option(_MODEL, "What a diagonal owes its side cells.", metavar="blocked|open|priced")
    ] = None
    crossings: Annotated[Files, _option(_FILES, "Lines with a column cost, paid at each crossing.")] = None
    spans: Annotated[
        Text, _option(_SPANS, "Straight spans in place of neighbours, in metres.", metavar="SHORTEST,LONGEST")
    ] = None
    tower_cost: Annotated[
        Text, _option(_SPANS, "A number, a raster, or a column of --classes; inf bans a site.")
    ] = None
    max_tower_slope: Annotated[Number, _option(_SPANS, "The steepest ground that a tower may stand on.")] = (
        None
    )
    tower_height: Annotated[Number, _option(_SPANS, "Metres from the ground to the wire, at a tower.")] = None
    clearance: Annotated[Number, _option(_SPANS, "The least metres from the wire to the ground.")] = None
    sag: Annotated[Number, _option(_SPANS, "Metres that the wire of the longest span hangs down.")] = None
    max_earthwork: Annotated[Number, _option(_SPANS, "The deepest cut or fill, in metres.")] = None
    earthwork_weight: Annotated[
        Number, _option(_SPANS, "Cost of a square metre of it in the long section.")
    ] = None

    def __post_init__(self) -> None:
        self._outputs: tuple[Path, ...] = ()

    def _options(self, stops: tuple[Stops, ...]) -> dict[str, Any]:
        from aqspp.formats.raster.terrain import Margin

        options = {
            name: value
            for name, value in asdict(self).items()
            if name not in ("files", "lonlat", "margin") and value != []
        }
        if size := self.cell_size:
            options["cell_size"] = _numbers(
                size if "," in size else f"{size},{size}", "--cell-size", "SIZE or HEIGHT,WIDTH", 2
            )[0]
        if self.bend_costs:
            options["bend_costs"] = _numbers(
                ",".join(self.bend_costs), "--bend-costs", "pairs such as 10:200,30:900", 2
            )
        if slopes := ",".join(self.slope_costs or ()):
            form = "tobler, or pairs such as -0.1:2,0:1,0.1:4"
            options["slope_costs"] = (
                slopes if slopes.isalpha() else _numbers(slopes, "--slope-costs", form, 2)
            )
        if self.spans:
            (options["spans"], *more) = _numbers(
                re.sub(r"(?<=\d)-", ",", self.spans), "--spans", "SHORTEST,LONGEST", 2
            )
            if more:
                raise InputError(f"--spans must be SHORTEST,LONGEST, not {self.spans!r}")
        with suppress(TypeError, ValueError):  # then it names a file or a column
            options["tower_cost"] = float(options["tower_cost"])
        if self.bounds and self.margin is not None:
            raise InputError("--bounds cannot be combined with --margin")
        if self.bounds:
            options["bounds"] = _numbers(self.bounds, "--bounds", "WEST,SOUTH,EAST,NORTH", 4)[0]
        elif self.margin is not None:
            options["bounds"] = Margin(lambda file: cells_of(stops, file, self.lonlat), self.margin)
        return options

    def read(self, *stops: Stops) -> tuple["Problem[Core]", "Adapter[Core]", list[list[Any]]]:
        """The problem, and where on it each group of stops is. Also say the reader's notes."""
        from aqspp.api.problem import adapter_of
        from aqspp.formats.reading import read_problem

        if not (self.files or self.friction):
            raise InputError("name a FILE to route on; `aqspp demo` needs none")

        def flag(name: str) -> str:
            return "--margin" if name == "bounds" and not self.bounds else "--" + name.replace("_", "-")

        problem: Problem[Core] = read_problem(self.files or [], flag, **self._options(stops))
        adapter = adapter_of(problem)
        for path in self._outputs:  # a mosaic names more files than the command does
            refuse_to_overwrite(path, adapter.inputs)
        try:
            return problem, adapter, [group.on(adapter, self.lonlat) for group in stops]
        finally:
            for note in adapter.notes:
                say(note)

    def check_outputs(self, *outputs: Path | None, others: tuple[Path | None, ...] = ()) -> None:
        """Before any long work. `others` are a command's own inputs."""
        self._outputs = tuple(filter(None, outputs))
        named = files_among(
            *(value for value in (*vars(self).values(), *others) if isinstance(value, Path | list))
        )
        for path in self._outputs:
            refuse_to_overwrite(path, named)
            folder = next(parent for parent in path.resolve().parents if parent.exists())
            if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
                raise InputError(
                    f"cannot write {path}: "
                    + ("it is a folder" if path.is_dir() else f"{folder} is no folder open to writing")
                )


def taking_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `Inputs` in place of the command's first parameter."""
    shared = list(inspect.signature(Inputs).parameters.values())
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def run(**options: Any) -> None:
        command(Inputs(**{parameter.name: options.pop(parameter.name) for parameter in shared}), **options)

    parameters = [given.replace(kind=given.KEYWORD_ONLY) for given in (shared[0], *own, *shared[1:])]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def require_ending(path: Path | None, endings: tuple[str, ...], what: str) -> None:
    if path and path.suffix.lower() not in endings:
        raise InputError(f"{path}: {what} written as {', '.join(endings)}")


def require_picture(path: Path | None) -> None:
    require_ending(path, (".png", ".pdf", ".svg", ".jpg"), "a picture is")
