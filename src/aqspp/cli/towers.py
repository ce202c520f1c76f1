"""`aqspp towers`, and the second step of `aqspp route --catalogue`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

from aqspp.cli import stops
from aqspp.cli.inputs import Inputs, require_ending, require_picture, taking_inputs
from aqspp.cli.summaries import aligned
from aqspp.cli.terminal import progress, reporting_failures, say
from aqspp.options.declaring import flag_of
from aqspp.support.errors import InputError, NoRouteError
from aqspp.support.notes import settled

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    import pandas

    from aqspp.geo.landscape import Landscape, Line
    from aqspp.planning.towers.schedule import Spotted
    from aqspp.queries.route import Route
    from aqspp.queries.terrain_adapter import TerrainAdapter

_PANEL: dict[str, Any] = {"rich_help_panel": "Towers from a catalogue", "show_default": False}
CatalogueFile = Annotated[Path | None, Option(help="A CSV of towers to place along the line.", **_PANEL)]
Step = Annotated[float | None, Option(help="Metres between possible sites; 10 by default.", **_PANEL)]
ObstacleFiles = Annotated[
    list[Path] | None, Option(help="A raster of the heights of trees or buildings.", **_PANEL)
]
_NEEDED = "spans", "sag", "clearance"


class Placed(NamedTuple):
    spotted: "Spotted"
    schedule: "pandas.DataFrame"

    def record(self) -> dict[str, Any]:
        from aqspp.planning.towers.schedule_files import records_of

        return {"cost": self.schedule["cost"].iloc[-1], "schedule": records_of(self.schedule)}

    def summary(self) -> str:
        towers = self.schedule
        cost, sites, spans = towers["cost"].iloc[-1], towers["site_cost"].sum(), towers["span"]
        counts = [f"{count:,} {name}" for name, count in towers["tower"].value_counts().items()]
        least, weights = towers["least_clearance"].min(), towers["weight_span"]
        return aligned(
            {
                "towers": f"{len(towers):,}: {', '.join(counts[:8])}" + ", ..." * (len(counts) > 8),
                "cost": f"{cost:.8g} (towers {cost - sites:.8g}, sites {sites:.8g})",
                "spans": f"{spans.min():,.0f} to {spans.max():,.0f} m"
                + f", the least clearance {least:.1f} m" * bool(least < 1e300),
                "loads": f"wind spans up to {towers['wind_span'].max():,.0f} m"
                + f", weight spans from {weights.min():,.0f} to {weights.max():,.0f} m"
                * bool(weights.notna().all()),
            }
        )


class Spotter:
    """It checks the catalogue and the wire's settings at once, before any long work."""

    def __init__(
        self, inputs: Inputs, catalogue: Path, step: float | None, obstacles: list[Path] | None
    ) -> None:
        from aqspp.geo.landscape import USUAL_STEP
        from aqspp.planning.towers.schedule import checked_stringing
        from aqspp.planning.towers.tables import read_catalogue
        from aqspp.support.scalars import as_number

        given, self.notes = inputs.given(), list[str]()
        if missing := [flag_of(name) for name in _NEEDED if name not in given]:
            raise InputError(f"to place towers, give {' and '.join(missing)} too")
        self._inputs, self._obstacles = inputs, obstacles
        self._step = as_number(USUAL_STEP if step is None else step, "--step", 0.01, 1e6)
        self._stringing = checked_stringing(
            given["spans"], given["sag"], given["clearance"], given.get("cold_sag")
        )
        self._catalogue = read_catalogue(catalogue, self.notes)
        self.notes = settled(self.notes, inputs.as_is)
        for path in obstacles or ():
            if not path.exists():
                raise InputError(f"{path}: there is no such file")

    def guide_route(self) -> None:
        """The search for a line has one height of tower. A middling one leaves the taller ones in reserve."""
        import numpy as np

        kinds = self._catalogue[1]
        height = max(float(np.median(np.unique(kinds.heights))), self._stringing.clearance)
        if self._inputs.suggest("tower_height", height):
            self.notes.append(f"the line is chosen for towers of {height:g} m, the catalogue's middle height")
        if kinds.max_angles.max() < 180:
            self._inputs.suggest("max_turn", float(kinds.max_angles.max()))
        self.notes.append(
            "the line and its towers are each the cheapest of their own step; together they need not be"
        )

    def section_along(self, land: "Landscape", line: "Line") -> "pandas.DataFrame":
        from aqspp.planning.towers.schedule import section_of

        section = section_of(land, line, self._step, self._obstacles, self.notes)
        self.notes = settled(self.notes, self._inputs.as_is)
        return section

    def section_under(self, file: Path) -> tuple["pandas.DataFrame", "Landscape"]:
        """Of a drawn line."""
        from aqspp.planning.towers.schedule import drawn_line

        # Only the model's checks read this height.
        self._inputs.suggest(
            "tower_height", max(float(self._catalogue[1].heights.max()), self._stringing.clearance)
        )
        land = self._inputs.read_landscape(*stops.stops_in_order(file))
        return self.section_along(land, drawn_line(land, file, [], self._inputs.lonlat)), land

    def place(self, section: Any) -> Placed:
        from aqspp.planning.towers.schedule import placed_schedule, spot

        try:
            spotted = spot(section, self._catalogue, self._stringing, self.notes, self._inputs.as_is)
        except NoRouteError:
            for note in self.notes:
                say(note)
            raise
        return Placed(spotted, placed_schedule(spotted, section))

    def along_route(self, adapter: "TerrainAdapter", route: "Route") -> Placed:
        from aqspp.geo.landscape import landscape_of
        from aqspp.geo.route_measures import line_of

        return self.place(self.section_along(landscape_of(adapter), line_of(adapter.core, route)))

    def draw(self, placed: Placed, path: Path | None) -> None:
        if path:
            from aqspp.planning.towers.sheet import draw_tower_sheets

            self.notes += draw_tower_sheets(placed.spotted, path)


@taking_inputs
def towers(
    inputs: Inputs,
    catalogue: CatalogueFile = None,
    line: Annotated[
        Path | None, Option(help="The line over the raster: a drawn one, or a CSV of points.")
    ] = None,
    step: Step = None,
    obstacles: ObstacleFiles = None,
    as_json: stops.AsJson = False,
    outputs: Annotated[
        list[Path] | None,
        Option("-o", "--output", help="Write .csv, .gpkg, .geojson, .shp, .kml or .dxf; repeat it."),
    ] = None,
    section: Annotated[Path | None, Option(help="Draw the long section as .pdf, .png or .svg.")] = None,
    section_table: Annotated[Path | None, Option(help="Write the section that was sampled, as .csv.")] = None,
) -> None:
    """Place the cheapest towers along a line. FILE is a raster with --line, or else a section as a CSV."""
    with reporting_failures(as_json):
        if not (catalogue and inputs.files):
            raise InputError("name a FILE, a raster or a section, and a --catalogue of towers")
        require_picture(section)
        require_ending(section_table, (".csv",), "a section is")
        inputs.declare(*outputs or (), section, section_table, reads=(catalogue, line, *(obstacles or ())))
        with progress() as stage:
            from aqspp.planning.towers import schedule_files

            stage("reading")
            spotter = Spotter(inputs, catalogue, step, obstacles)
            if line:
                table, land = spotter.section_under(line)
                crs, read = land.file.crs, land.inputs
            else:
                table = _surveyed(inputs, step=step, obstacles=obstacles, section_table=section_table)
                crs, read = None, ()
            for output in outputs or ():
                schedule_files.require_tower_file(table, crs, output)
            if section_table:
                schedule_files.write_csv(table, section_table)
            placed = spotter.place(table)
            stage("writing")
            for output in outputs or ():
                schedule_files.write_towers(placed.schedule, crs, output, inputs.made_with(read))
            spotter.draw(placed, section)
        for note in (notes := list(dict.fromkeys(spotter.notes))):
            say(note)
        from aqspp.formats.route_records import json_text

        record = {"status": "ok"} | placed.record() | {"notes": notes}
        print(json_text(record | inputs.json_record(read)) if as_json else placed.summary())


def _surveyed(inputs: Inputs, **flags: Any) -> Any:
    """The file of a section. It says all about the ground itself."""
    from aqspp.formats.kinds import kind_of
    from aqspp.options.inputs import RASTER

    if len(inputs.files) > 1 or kind_of(inputs.files[0]) == RASTER:
        raise InputError("a raster needs --line, which the towers follow; a section is one CSV")
    given = [*inputs.given(), *(name for name, value in flags.items() if value not in (None, []))]
    if others := [name for name in given if name not in (*_NEEDED, "cold_sag", "as_is")]:
        raise InputError(
            f"{flag_of(others[0])} applies only to a raster with --line, and {inputs.files[0]} is a section"
        )
    return inputs.files[0]
