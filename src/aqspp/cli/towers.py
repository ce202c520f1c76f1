"""`aqspp towers`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from aqspp.cli import stops
from aqspp.cli.inputs import TOWERS_PANEL, taking_inputs
from aqspp.cli.summaries import towers_summary
from aqspp.cli.terminal import progress, reporting_failures, say
from aqspp.options.declaring import flag_of
from aqspp.planning.studies.inputs import Inputs, require_ending, require_picture
from aqspp.support.errors import InputError

_PANEL: dict[str, Any] = {"rich_help_panel": TOWERS_PANEL, "show_default": False}
CatalogueFile = Annotated[Path | None, Option(help="A CSV of towers to place along the line.", **_PANEL)]
Step = Annotated[float | None, Option(help="Metres between possible sites; 10 by default.", **_PANEL)]
ObstacleFiles = Annotated[
    list[Path] | None, Option(help="A raster of the heights of trees or buildings.", **_PANEL)
]


@taking_inputs
def towers(
    inputs: Inputs,
    catalogue: CatalogueFile = None,
    line: Annotated[
        Path | None, Option(help="The line over the raster: a drawn one, or a CSV of points.")
    ] = None,
    simplify: Annotated[
        float | None, Option(help="Drop the line's vertices within so many metres of the straight.")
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
            from aqspp.planning.studies.tower_step import Spotter
            from aqspp.planning.towers import schedule_files

            stage("reading")
            spotter = Spotter(inputs, catalogue, step, obstacles)
            if line:
                table, land = spotter.section_under(line, simplify)
                crs, read = land.file.crs, land.inputs
            else:
                table = _surveyed(
                    inputs, simplify=simplify, step=step, obstacles=obstacles, section_table=section_table
                )
                crs = None
                read = ()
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
        print(json_text(record | inputs.json_record(read)) if as_json else towers_summary(placed.schedule))


def _surveyed(inputs: Inputs, **flags: Any) -> Any:
    """The file of a section. It says all about the ground itself."""
    from aqspp.formats.kinds import kind_of
    from aqspp.options.inputs import RASTER
    from aqspp.planning.studies.tower_step import OF_THE_WIRE

    if len(inputs.files) > 1 or kind_of(inputs.files[0]) == RASTER:
        raise InputError("a raster needs --line, which the towers follow; a section is one CSV")
    given = [*inputs.given(), *(name for name, value in flags.items() if value not in (None, []))]
    if others := [name for name in given if name not in (*OF_THE_WIRE, "cold_sag", "as_is")]:
        raise InputError(
            f"{flag_of(others[0])} applies only to a raster with --line, and {inputs.files[0]} is a section"
        )
    return inputs.files[0]
