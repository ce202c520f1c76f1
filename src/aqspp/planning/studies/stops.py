"""The stops and headings of a job, from its options to places on a problem."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from aqspp.support.errors import InputError

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.formats.table.points import Points
    from aqspp.geo.georeference import Georeference
    from aqspp.problem.core import Core
    from aqspp.queries.adapter import Adapter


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

    @property
    def option(self) -> str:
        """The option that gave them, unless a file did."""
        return self.flag.removeprefix("--") + ("_cell" if self.are_cells else "")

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
        found = []
        faults = []
        cells = self.cells() if self.are_cells else None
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
            with suppress(*([InputError] if group.may_fail else [])):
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
