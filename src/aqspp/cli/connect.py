"""`aqspp connect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from aqspp.cli import stops
from aqspp.cli.inputs import taking_inputs
from aqspp.cli.terminal import NO_ROUTE, progress, reporting_failures, say
from aqspp.planning.studies.inputs import Inputs
from aqspp.planning.studies.stops import Stops, given_stops
from aqspp.support.errors import InputError
from aqspp.support.files import write_text
from aqspp.support.notes import settled

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.formats.route_records import Line

_FIGURES = "cost", "length", "turns", "towers", "stations"


def _read(
    inputs: Inputs, sites: Stops, file: Path | None, texts: Any, cells: Any
) -> tuple[Any, Any, list[Any], list[Any]]:
    """The problem, its adapter, each site's stop or None, and each target's stop with its name."""
    from aqspp.formats.stop_files import read_target_shapes
    from aqspp.geo.terrain_map import TerrainMap
    from aqspp.planning.landscape.target_cells import target_cells

    notes = list[str]()
    if not (shapes := read_target_shapes(file, notes) if file and not (texts or cells) else None):
        targets = given_stops("target", "--to", texts, cells, file)._replace(may_fail=True)
        problem, adapter, (starts, ends) = inputs.read(sites, targets)
        return problem, adapter, starts, [one for one in zip(ends, targets.names) if one[0] is not None]
    problem, adapter, (starts,) = inputs.read(sites)
    if not isinstance(adapter, TerrainMap):
        raise InputError(f"on a network the targets must be points, and {file} holds lines or polygons")
    named = target_cells(adapter, *shapes, list(filter(None, starts)), notes)
    for note in (notes := settled(notes, inputs.as_is)):
        say(note)
    adapter.notes.extend(notes)
    return problem, adapter, starts, list(named.items())


def _row(site: str, line: "Line | None", is_usable: bool, notes: list[str]) -> dict[str, Any]:
    from aqspp.formats.route_records import plain_figures

    figures = plain_figures(line.route, line.trace) if line else {}
    return (
        {"site": site, "target": line and line.names["target"]}
        | {"status": "ok" if line else "no_route" if is_usable else "bad_point"}
        | {key: value for key, value in figures.items() if key in _FIGURES or key.startswith("exposure_")}
        | {"notes": "; ".join(notes)}
    )


@taking_inputs
def connect(
    inputs: Inputs,
    sites: Annotated[
        Path | None,
        Option("--sites", "--origins", help="A layer of points, or a CSV: name, with lon,lat or x,y."),
    ] = None,
    targets: Annotated[
        Path | None,
        Option("--targets", "--destinations", help="Likewise; on terrain also lines or polygons."),
    ] = None,
    sources: stops.Sources = None,
    ends: Annotated[list[str] | None, Option("--to", help="A target. Repeat it.")] = None,
    from_cell: stops.SourceCells = None,
    to_cell: stops.TargetCells = None,
    threads: stops.Threads = 1,
    as_json: stops.AsJson = False,
    outputs: Annotated[
        list[Path] | None,
        Option("-o", "--output", help="Write the table as .csv, or the lines as for a route."),
    ] = None,
    bends_only: stops.BendsOnly = False,
) -> None:
    """For each site, the cheapest route to any target. Exit status 1 means that no site has one."""
    with reporting_failures(as_json):
        given = given_stops("site", "--from", sources, from_cell, sites)._replace(may_fail=True)
        inputs.declare(*outputs or (), reads=(sites, targets))
        with progress() as stage:
            from aqspp.formats import route_files, route_records
            from aqspp.formats.csv_text import csv_text
            from aqspp.geo.route_measures import design_notes, trace_of
            from aqspp.queries.connect import connections

            stage("reading")
            problem, adapter, starts, named = _read(inputs, given, targets, ends, to_cell)
            for output in outputs or ():
                route_files.require_route_file(adapter, output)
            usable = [stop for stop in starts if stop is not None]
            found = iter(connections(problem, usable, [stop for stop, _ in named], threads))
            stage("writing")
            rows, lines, records = [], [], []
            for site, start in zip(given.names, starts):
                line = None
                notes = []
                if start is not None and (connection := next(found)):
                    route = connection.route
                    target = named[connection.target][1]
                    trace = trace_of(adapter, route)
                    names = {"name": f"{site} to {target}", "site": site, "target": target}
                    lines.append(line := route_files.line_to_write(route, trace, bends_only, **names))
                    notes = [*route.notes, *design_notes(adapter, route, trace)]
                rows.append(_row(site, line, start is not None, notes))
                own = route_records.route_record(line.route, line.trace) if line else {"cost": None}
                records.append(rows[-1] | own | {"notes": notes})
                for note in line.route.notes if line else ():
                    say(f"{site}: {note}")
            headings = max((list(row) for row in rows), key=len)
            table = csv_text([headings, *([row.get(key) for key in headings] for row in rows)])
            for output in outputs or ():
                if output.suffix.lower() == ".csv":
                    write_text(output, table)
                elif lines:
                    route_files.write_lines(adapter, lines, output, inputs.made_with(adapter.inputs))
        say(f"{len(lines):,} of {len(rows):,} sites are connected")
        record = {"status": "ok" if lines else "no_route", "routes": records, "notes": adapter.notes}
        if as_json:
            print(route_records.json_text(record | inputs.json_record(adapter.inputs)))
        elif not outputs:
            print(table, end="")
    if not lines:
        raise Exit(NO_ROUTE)
