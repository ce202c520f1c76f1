"""One job of routing, as `aqspp route` and a study's scenarios run it: check, read, search, and write."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from aqspp.cli.inputs import Inputs, require_picture
from aqspp.cli.interruption import Interruption
from aqspp.cli.stops import describe_moves, heading_for, stops_in_order
from aqspp.cli.summaries import summary
from aqspp.cli.towers import Placed, Spotter
from aqspp.engines.names import solver_name
from aqspp.formats import route_files, route_records
from aqspp.formats.provenance import MADE_WITH, recorded_in
from aqspp.geo.route_measures import Trace, design_notes, trace_of, without_sites
from aqspp.queries.alternatives import STRETCH, alternatives
from aqspp.queries.corridor import checked_stretch
from aqspp.queries.evaluate import evaluate_line
from aqspp.queries.itinerary import Request, place_stops
from aqspp.queries.route import Route, stops_of, why_not_proven
from aqspp.queries.solve import checked_method, solve
from aqspp.queries.terrain_adapter import TerrainAdapter
from aqspp.queries.threads import checked_threads
from aqspp.support.errors import InputError

_WITH_TOWERS = ".csv", ".gpkg", ".kml", ".dxf"


@dataclass
class RouteFlags:
    """The parameters of `aqspp route`, less those of its inputs."""

    source: str | None = None
    target: str | None = None
    via: list[str] | None = None
    from_cell: str | None = None
    to_cell: str | None = None
    via_cell: list[str] | None = None
    stop_file: Path | None = None
    line: Path | None = None
    turn_at_via: bool = False
    start_heading: str | None = None
    end_heading: str | None = None
    count: int | None = None
    stretch: float | None = None
    solver: str = "auto"
    draft: bool = False
    simple: bool = False
    time_limit: float | None = None
    memory_limit_mb: float | None = None
    threads: int = 1
    outputs: list[Path] | None = None
    bends_only: bool = False
    plot: Path | None = None
    section: Path | None = None
    catalogue: Path | None = None
    step: float | None = None
    obstacles: list[Path] | None = None

    def check(self, has_waypoints: bool) -> None:
        steers = self.simple or self.draft or self.time_limit or self.memory_limit_mb
        is_plain = solver_name(self.solver) == "auto" and not steers
        if self.count is not None and (has_waypoints or not is_plain):
            raise InputError(
                "--alternatives cannot be combined with --via, --simple, --draft, a limit or --solver"
            )
        if self.line and not (is_plain and self.count is None):
            raise InputError("--line is priced as it is, so no flag that steers a search applies")
        if self.stretch is not None and self.count is None:
            raise InputError("--stretch limits --alternatives, and none are asked for")
        require_picture(self.plot)
        require_picture(self.section)
        if (self.catalogue and self.count) or (
            not self.catalogue and (self.obstacles or self.step is not None)
        ):
            raise InputError("--catalogue places towers along one route, and --step and --obstacles need it")


class RouteJob:
    """All that can be checked without the input is checked at once."""

    def __init__(self, inputs: Inputs, flags: RouteFlags) -> None:
        self.inputs, self.flags, self.interruption = inputs, flags, Interruption()
        named = (flags.source, flags.from_cell), (flags.via, flags.via_cell), (flags.target, flags.to_cell)
        if flags.line and (flags.stop_file or any(text for given in named for text in given)):
            raise InputError("--line gives the whole route, so it cannot be combined with other stops")
        self._given = stops_in_order(flags.line or flags.stop_file, *named)
        flags.check(bool(self._given[1].texts))
        others = flags.stop_file, flags.line, flags.catalogue, *(flags.obstacles or ())
        inputs.declare(*flags.outputs or (), flags.plot, flags.section, reads=others)
        self._spotter = flags.catalogue and Spotter(inputs, flags.catalogue, flags.step, flags.obstacles)
        if self._spotter:
            self._spotter.guide_route()
        self.routes, self.traces = list[Route](), list[Trace]()
        self.placed: Placed | None = None

    def read(self) -> None:
        self.problem, self.adapter, groups = self.inputs.read(*self._given)
        self.stops = [stop for group in groups for stop in group]
        for output in self.flags.outputs or ():
            route_files.require_route_file(self.adapter, output)
        if (self.flags.section or self._spotter) and not isinstance(self.adapter, TerrainAdapter):
            raise InputError("--section and --catalogue apply only to a raster")
        self.headings: Any = tuple(
            heading_for(self.adapter, one) for one in (self.flags.start_heading, self.flags.end_heading)
        )
        self._check_query()

    def _check_query(self) -> None:
        """As the search would, so that a study finds its last scenario's mistake before its first is run."""
        flags, has_waypoints = self.flags, len(self.stops) > 2
        place_stops(self.adapter, Request(self.stops, self.headings, flags.turn_at_via and has_waypoints))
        limits = flags.time_limit, flags.memory_limit_mb
        checked_method(self.adapter.core, flags.solver, flags.draft, flags.simple, has_waypoints, *limits)
        checked_threads(flags.threads)
        checked_stretch(flags.stretch)
        if flags.count is not None and flags.count < 1:
            raise InputError(f"--alternatives is a count, a whole number from 1 up, and not {flags.count}")

    def forget_input(self) -> None:
        """To spare memory, until it is read again."""
        del self.problem, self.adapter

    def _roles(self) -> list[str]:
        return [group.role for group in self._given for _ in group.texts]

    def _searched(self, is_interruptible: bool) -> list[Route]:
        flags, (source, *via, target) = self.flags, self.stops
        options: Any = dict(zip(("start_heading", "end_heading"), self.headings), threads=flags.threads)
        if flags.line:
            try:
                return [evaluate_line(self.problem, self.stops, self.headings)]
            except InputError as error:
                advice = ". For the best line near it, give it to --within, with a --within-buffer"
                raise InputError(
                    f"--line: {error}{advice * isinstance(self.adapter, TerrainAdapter)}"
                ) from None
        if flags.count is not None:
            stretch = STRETCH if flags.stretch is None else flags.stretch
            return alternatives(self.problem, source, target, flags.count, stretch, **options)
        names = "draft", "simple", "turn_at_via", "time_limit", "memory_limit_mb"
        options |= {name: vars(flags)[name] for name in names}
        search = partial(solve, self.problem, source, target, flags.solver, via=via, **options)
        if not (is_interruptible and isinstance(self.adapter, TerrainAdapter)):
            return [search()]
        return list(filter(None, [self.interruption.during(search)]))

    def search(self, is_interruptible: bool = False) -> None:
        """It leaves no routes if Ctrl-C came before any was found."""
        self.take(self._searched(is_interruptible))

    def take(self, routes: list[Route]) -> None:
        self.routes, self.traces = routes, [trace_of(self.adapter, route) for route in routes]
        if self._spotter and routes:
            self.traces[0] = without_sites(self.traces[0])

    def draft_instead(self) -> None:
        self.flags, (name, given) = replace(self.flags, draft=True, time_limit=None), self.inputs.command
        self.inputs.command = (
            name,
            {key: given[key] for key in given if key != "time_limit"} | {"draft": True},
        )
        self.search()

    @cached_property
    def made_with(self) -> dict[str, Any]:
        return self.inputs.made_with(self.adapter.inputs)

    def _write_lines(self, path: Path) -> None:
        from aqspp.planning.towers.schedule_files import tower_layer, write_csv

        if self.placed and path.suffix.lower() == ".csv":
            reason = why_not_proven(self.routes[0])
            return write_csv(self.placed.schedule.assign(**{"not_proven": reason} if reason else {}), path)
        lines = [
            route_files.line_to_write(*one, self.flags.bends_only) for one in zip(self.routes, self.traces)
        ]
        towers = (
            tower_layer(self.placed.schedule) if self.placed and path.suffix.lower() in _WITH_TOWERS else None
        )
        route_files.write_lines(self.adapter, lines, path, self.made_with, bool(self.flags.count), towers)

    def write(self) -> None:
        """The files that hold only the line come first, so that it is kept if no towers fit."""
        flags, adapter, sites = self.flags, self.adapter, None
        later = [
            path for path in flags.outputs or () if self._spotter and path.suffix.lower() in _WITH_TOWERS
        ]
        for path in (path for path in flags.outputs or () if path not in later):
            self._write_lines(path)
        if self._spotter and isinstance(adapter, TerrainAdapter):
            self.placed = self._spotter.along_route(adapter, self.routes[0])
            sites = self.placed.schedule[["row", "column"]].to_numpy() - adapter.core.origin
            for path in later:
                self._write_lines(path)
            self._spotter.draw(self.placed, flags.section)
        elif flags.section and isinstance(adapter, TerrainAdapter):
            from aqspp.plots.long_section import draw_sheet

            draw_sheet(adapter.core.model, self.traces[0], flags.section, why_not_proven(self.routes[0]))
        if flags.plot:
            from aqspp.plots.routes import draw_routes, ranked

            draw_routes(adapter, ranked(self.routes, self.traces), flags.plot, towers=sites)

    def notes(self) -> list[str]:
        count, routes = self.flags.count, self.routes
        notes = list(dict.fromkeys(note for route in routes for note in route.notes))
        for rank, (route, trace) in enumerate(zip(routes, self.traces), 1):
            notes += [
                f"route {rank}: " * bool(count) + note for note in design_notes(self.adapter, route, trace)
            ]
        notes += self._spotter.notes if self._spotter else []
        if count and len(routes) < count:
            notes.append(f"{len(routes)} of {count} routes found: no other within the stretch really differs")
        return notes

    def record(self, notes: list[str], folder: Path = Path()) -> dict[str, Any]:
        """Return the answer as JSON holds it, for a file in a folder."""
        records = list(map(route_records.route_record, self.routes, self.traces))
        records[0] |= {"towers": self.placed.record()} if self.placed else {}
        about = {"notes": [*self.adapter.notes, *notes], "stats": asdict(self.routes[0].stats)}
        return (
            records[0]
            | about
            | ({"alternatives": records} if self.flags.count else {})
            | {MADE_WITH: recorded_in(folder, self.made_with)}
        )

    def summary(self) -> str:
        best, *others = self.routes
        moves = (
            "" if self.flags.line else describe_moves(self.adapter, self._roles(), stops_of(best, self.stops))
        )
        parts = [
            summary(self.adapter, best, self.traces[0], moves),
            *([self.placed.summary()] if self.placed else []),
        ]
        for rank, (other, trace) in enumerate(zip(others, self.traces[1:]), 2):
            dearer = other.cost / (best.cost or 1) - 1
            parts.append(f"route {rank}, {dearer:.1%} dearer\n{summary(self.adapter, other, trace)}")
        return "\n\n".join(parts)
