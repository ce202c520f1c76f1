"""The stops and headings that a command is given."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

from aqspp.support.errors import InputError

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.formats.table.points import Points
    from aqspp.geo.georeference import Georeference
    from aqspp.problem.core import Core
    from aqspp.queries.adapter import Adapter

Source = Annotated[str | None, Option("--from", help="A node id, or X,Y with longitude first.")]
Target = Annotated[str | None, Option("--to", help="Likewise.")]
SourceCell = Annotated[str | None, Option(metavar="ROW,COL", help="The source on a raster.")]
TargetCell = Annotated[str | None, Option(metavar="ROW,COL", help="The target on a raster.")]
StopFile = Annotated[
    Path | None, Option("--stops", help="All stops in order: a layer of points, a line, or a CSV.")
]
Sources = Annotated[list[str] | None, Option("--from", help="A source: a node id or X,Y. Repeat it.")]
SourceCells = Annotated[list[str] | None, Option(metavar="ROW,COL", help="A source on a raster.")]
TargetCells = Annotated[list[str] | None, Option(metavar="ROW,COL", help="A target on a raster.")]
StartHeading = Annotated[str | None, Option(help="A bearing in degrees, or the arc into the source.")]
EndHeading = Annotated[str | None, Option(help="A bearing in degrees, or the arc out of the target.")]
Threads = Annotated[int, Option(help="How many search a raster at once; no more than there are cores.")]
BendsOnly = Annotated[bool, Option("--bends-only", help="Write a vertex at each bend only.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]


class Stops(NamedTuple):
    role: str
    flag: str
    texts: list[str]
    names: list[str]
    are_cells: bool = False
    are_degrees: bool = False
    file: Path | None = None
    may_fail: bool = False  # a stop that cannot be used is then None, unless all are such
    faults: Mapping[int, str] = {}  # by row: why a point of the file has no position
    notes: Sequence[str] = ()

    def cells(self) -> list[tuple[int, int]]:
        from aqspp.geo.endpoints import parse_pair

        return [parse_pair(cell, int, f"{self.flag}-cell must be ROW,COL") for cell in self.texts]

    def on(self, adapter: "Adapter[Core]", lonlat: bool) -> list[Any]:
        from aqspp.geo.endpoints import locate
        from aqspp.queries.terrain_adapter import TerrainAdapter

        if self.are_cells and not isinstance(adapter, TerrainAdapter):
            raise InputError(f"{self.flag}-cell applies only to a raster; use {self.flag}")
        if self.are_cells and not self.may_fail:
            return self.cells()
        found, faults, cells = [], [], self.cells() if self.are_cells else None
        for row, (name, text) in enumerate(zip(self.names, self.texts)):
            try:
                if row in self.faults:
                    raise InputError(self.faults[row])
                stop = cells[row] if cells else locate(adapter, text, self.role, lonlat or self.are_degrees)
                adapter.stop(stop, self.role)
            except InputError as error:
                stop = None
                faults.append(
                    type(error)(f"{self.file.name}, at {name}: {error}" if self.file else str(error))
                )
                if not self.may_fail or len(faults) == len(self.texts):
                    raise faults[0] from None
            found.append(stop)
        adapter.notes.extend(f"left out: {fault}" for fault in faults)
        return found


def _stops_among(points: "Points", part: slice, role: str, flag: str, file: Path) -> Stops:
    kind = points.are_cells, points.are_degrees
    return Stops(
        role, flag, points.texts[part], points.names[part], *kind, file, False, points.faults, points.notes
    )


def given_stops(
    role: str, flag: str, texts: Any, cells: Any, file: Path | None = None, is_needed: bool = True
) -> Stops:
    """From `flag` or its -cell twin, each one text or a list; or from a table."""
    texts, cells = ([given] if isinstance(given, str) else list(given or ()) for given in (texts, cells))
    if bool(texts) + bool(cells) + bool(file) > 1:
        raise InputError(f"{flag} cannot be combined with {f'the table {file}' if file else f'{flag}-cell'}")
    if file:
        from aqspp.formats.stop_files import read_stops

        return _stops_among(read_stops(file, is_a_route=False), slice(None), role, flag, file)
    if is_needed and not (texts or cells):
        raise InputError(f"the {role} is missing: give {flag}, or on a raster {flag}-cell")
    return Stops(role, flag, texts or cells, texts or cells, bool(cells))


def stops_in_order(file: Path | None, *flagged: tuple[Any, Any]) -> tuple[Stops, Stops, Stops]:
    """The source, waypoints and target. `flagged` has the values of each one's flag and its -cell twin."""
    roles = ("source", "--from"), ("waypoint", "--via"), ("target", "--to")
    if not file:
        source, via, target = (
            given_stops(*role, *given, is_needed=role[0] != "waypoint") for role, given in zip(roles, flagged)
        )
        return source, via, target
    if any(text for given in flagged for text in given):
        raise InputError("--stops gives every stop, so it cannot be combined with --from, --via or --to")
    from aqspp.formats.stop_files import read_stops

    points = read_stops(file, is_a_route=True)
    if len(points.texts) < 2:
        raise InputError(f"{file} must hold two stops or more, and has {len(points.texts)}")
    source, via, target = (
        _stops_among(points, part, *role, file)
        for role, part in zip(roles, (slice(1), slice(1, -1), slice(-1, None)))
    )
    return source, via, target


def cells_of(stops: tuple[Stops, ...], file: "Georeference", lonlat: bool) -> list[tuple[int, int]]:
    """Known from a raster's header alone."""
    from aqspp.geo.endpoints import point_on_raster

    cells = []
    for group in stops:
        placed = [text for row, text in enumerate(group.texts) if row not in group.faults]
        for text in () if group.are_cells else placed:
            with suppress(*[InputError] * group.may_fail):
                point = point_on_raster(text, group.role)
                cells.append(file.cell_at(*point, lonlat or group.are_degrees, group.role)[0])
        cells += group.cells() if group.are_cells else []
    return cells or [(0, 0)]  # none is on the raster, which is told once it is read


def heading_for(adapter: "Adapter[Core]", text: str | None) -> Any:
    """A bearing on terrain and maps, and otherwise an arc's id."""

    if text is None or not adapter.takes_bearings:
        return text
    try:
        return float(text)
    except ValueError:
        raise InputError(f"a heading here is a bearing in degrees from north, not {text!r}") from None


def describe_moves(adapter: "Adapter[Core]", names: list[str], stops: Any) -> str:
    """How far each point moved to reach the network; empty if no stop is a point."""
    from aqspp.geo.network_map import NetworkMap
    from aqspp.queries.place import Place

    scale = adapter.metres_a_unit if isinstance(adapter, NetworkMap) else None
    moves = [(stop.moved, name) for name, stop in zip(names, stops) if isinstance(stop, Place)]

    def shown(moved: float, name: str) -> str:
        return f"{name} {moved * scale:,.1f} m" if scale else f"{name} {moved:,.6g}"

    if len(moves) > 10:
        return f"{len(moves):,} points, the furthest {shown(*max(moves))}"
    return "; ".join(shown(*move) for move in moves)


def remarks(**lists: Any) -> dict[str, Any]:
    """For a JSON record: those that hold something."""
    return {name: values for name, values in lists.items() if any(values)}


def report_moves(
    adapter: "Adapter[Core]", group: Stops, stops: list[Any], further: list[Any] | None = None
) -> list[Any]:
    """Say how far the points moved, and return a record for each stop: None for a node.

    `further` has the same stops, or where each moved on to for the routes that it could not take otherwise.
    """
    from aqspp.cli.terminal import say
    from aqspp.formats.route_records import place_record
    from aqspp.queries.place import Place

    if moves := describe_moves(adapter, group.names, stops):
        say(f"{group.role}s moved: {moves}")
    records = [place_record(stop) if isinstance(stop, Place) else None for stop in stops]
    for name, stop, other, record in zip(group.names, stops, further or stops, records):
        if record and (note := adapter.move_note(stop, group.role)):
            say(f"{name}: {note}" if group.file else note)
        if record and other is not stop:
            record["where_cut_off"] = place_record(other)
            say(
                f"the {group.role} {name} is cut off from the main network; where that leaves no route "
                f"it moves on: {describe_moves(adapter, [name], [other])}"
            )
    return records
