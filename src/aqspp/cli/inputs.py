"""The options that say which problem to read, shared by every command, and the places on it."""

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aqspp.cli.terminal import say
from aqspp.errors import InputError

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.problem.core import Core
    from aqspp.problem.face import Problem

_NETWORKS, _TERRAIN = "Networks", "Terrain"


def _option(panel: str, text: str, **more: Any) -> Any:
    return typer.Option(help=text, rich_help_panel=panel, show_default=False, **more)


def _flag(name: str, panel: str, text: str) -> Any:
    return typer.Option(name, help=text, rich_help_panel=panel)


@dataclass
class Inputs:
    file: Annotated[
        Path | None, typer.Argument(help="A raster, a CSV of arcs, a DIMACS .gr or an OpenStreetMap file.")
    ] = None
    turns: Annotated[Path | None, _option(_NETWORKS, "A CSV of turn costs; inf bans a turn.")] = None
    u_turn_cost: Annotated[float | None, _option(_NETWORKS, "The cost of turning back; inf bans it.")] = None
    undirected: Annotated[bool, _flag("--undirected", _NETWORKS, "Let every arc be driven both ways.")] = (
        False
    )
    nodes: Annotated[
        Path | None, _option(_NETWORKS, "Coordinates: a CSV of id,lon,lat or id,x,y, or a .co.")
    ] = None
    encoding: Annotated[str | None, _option(_NETWORKS, "Of tables that are not Unicode, such as cp1251.")] = (
        None
    )
    ignore_restrictions: Annotated[
        bool, _flag("--ignore-restrictions", _NETWORKS, "Leave out OpenStreetMap's turn restrictions.")
    ] = False
    friction: Annotated[
        Path | None, _option(_TERRAIN, "A raster of cost factors; FILE may then be left out.")
    ] = None
    neighbours: Annotated[int | None, _option(_TERRAIN, "2, 4, 8 (the default) or 16.")] = None
    turn_weight: Annotated[
        float | None, _option(_TERRAIN, "Cost of a radian of turning: 30 m, or on roads 4 s.")
    ] = None
    climb_weight: Annotated[float | None, _option(_TERRAIN, "Cost of a metre up or down; 0 by default.")] = (
        None
    )
    grade_weight: Annotated[float | None, _option(_TERRAIN, "Cost of a change in grade; 0 by default.")] = (
        None
    )
    max_turn: Annotated[float | None, _option(_TERRAIN, "The sharpest turn allowed, in degrees.")] = None
    max_grade: Annotated[float | None, _option(_TERRAIN, "The steepest grade allowed; 0.1 is 10%.")] = None
    cell_size: Annotated[
        str | None, _option(_TERRAIN, "In metres, in place of the file's.", metavar="SIZE|HEIGHT,WIDTH")
    ] = None
    height_unit: Annotated[str | None, _option(_TERRAIN, "In place of the file's.", metavar="m|ft|us-ft")] = (
        None
    )
    crs: Annotated[
        str | None, _option(_TERRAIN, "The coordinate system, in place of the file's.", metavar="EPSG:N")
    ] = None
    lonlat: Annotated[bool, _flag("--lonlat", _TERRAIN, "Read X,Y only as longitude and latitude.")] = False

    def read(self) -> tuple["Problem[Core]", "Core"]:
        """Also say the reader's notes."""
        from aqspp.formats.reading import read_problem
        from aqspp.geo.endpoints import parse_pair
        from aqspp.problem.face import core_of

        if self.file is None and self.friction is None:
            raise InputError("name a FILE to route on; `aqspp demo` needs none")
        options = {name: value for name, value in asdict(self).items() if name not in ("file", "lonlat")}
        if size := self.cell_size:
            options["cell_size"] = parse_pair(
                size if "," in size else f"{size},{size}", float, "--cell-size must be SIZE or HEIGHT,WIDTH"
            )
        problem: Problem[Core] = read_problem(
            self.file, lambda name: "--" + name.replace("_", "-"), **options
        )
        for note in core_of(problem).notes:
            say(note)
        return problem, core_of(problem)

    def places(
        self, core: "Core", role: str, flag: str, texts: list[str] | None, cells: list[str] | None
    ) -> list[Any]:
        """The nodes that `flag` or its -cell twin names."""
        from aqspp.geo.endpoints import locate, parse_pair
        from aqspp.problem.terrain_core import TerrainCore

        if texts and cells:
            raise InputError(f"{flag} cannot be combined with {flag}-cell")
        if cells and not isinstance(core, TerrainCore):
            raise InputError(f"{flag}-cell applies only to a raster; use {flag}")
        if cells:
            return [parse_pair(cell, int, f"{flag}-cell must be ROW,COL") for cell in cells]
        return [locate(core, text, role, self.lonlat) for text in texts or ()]

    def check_outputs(self, *outputs: Path | None) -> None:
        """Before any long work."""
        read = [path.resolve() for path in (self.file, self.turns, self.nodes, self.friction) if path]
        for path in filter(None, outputs):
            folder = next(parent for parent in path.resolve().parents if parent.exists())
            if path.resolve() in read:
                raise InputError(f"{path} is an input, and would be overwritten; name another output")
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

    parameters = [shared[0], *own, *shared[1:]]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def require_given(role: str, flag: str, *values: Any) -> None:
    if not any(values):
        raise InputError(f"the {role} is missing: give {flag}, or on a raster {flag}-cell")


def heading_for(core: "Core", text: str | None) -> Any:
    """A bearing on terrain and maps, and otherwise an arc's id."""
    from aqspp.geo.roads import RoadCore
    from aqspp.problem.terrain_core import TerrainCore

    if text is None or not (isinstance(core, TerrainCore | RoadCore)):
        return text
    try:
        return float(text)
    except ValueError:
        raise InputError(f"a heading here is a bearing in degrees from north, not {text!r}") from None
