"""`aqspp matrix`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from aqspp.cli import stops
from aqspp.cli.inputs import Inputs, require_ending, taking_inputs
from aqspp.cli.stops import given_stops, remarks, report_moves
from aqspp.cli.terminal import progress, reporting_failures
from aqspp.files import write_text


@taking_inputs
def matrix(
    inputs: Inputs,
    sources: stops.Sources = None,
    targets: Annotated[list[str] | None, Option("--to", help="A target. With none, the sources.")] = None,
    from_cell: stops.SourceCells = None,
    to_cell: Annotated[list[str] | None, Option(metavar="ROW,COL", help="A target on a raster.")] = None,
    origins: Annotated[
        Path | None, Option(help="A CSV of sources: name, with lon,lat or x,y or node.")
    ] = None,
    destinations: Annotated[Path | None, Option(help="A CSV of targets, likewise.")] = None,
    threads: Annotated[int | None, Option(help="By default one a geography.")] = None,
    is_long: Annotated[
        bool, Option("--long", help="A row for each pair, with how far its points moved.")
    ] = False,
    as_json: stops.AsJson = False,
    output: Annotated[Path | None, Option("-o", "--output", help="Write .csv.")] = None,
) -> None:
    """The cost from each source to each target."""
    with reporting_failures(as_json):
        rows = given_stops("source", "--from", sources, from_cell, origins)
        columns = given_stops("target", "--to", targets, to_cell, destinations, is_needed=False)
        columns = columns if columns.texts else rows._replace(role="target")
        require_ending(output, (".csv",), "these costs are")
        inputs.check_outputs(output, others=(origins, destinations))
        with progress() as stage:
            from aqspp.formats.writing import csv_text, json_text
            from aqspp.queries.matrix import matrix_and_moves

            _, geography, (starts, ends) = inputs.read(rows, columns)
            stage(f"searching from {len(starts):,} sources")
            found, starts, ends = matrix_and_moves(geography, starts, ends, threads)
        places, costs = (
            (report_moves(geography, rows, starts), report_moves(geography, columns, ends)),
            found.tolist(),
        )
        table: list[Any] = [
            ("source", *columns.names),
            *((name, *row) for name, row in zip(rows.names, costs)),
        ]
        if is_long:
            moves = [[place and round(place["moved"], 3) for place in side] for side in places]
            table = [("source", "target", "cost", "source_moved", "target_moved")] + [
                (source, target, cost, source_moved, target_moved)
                for source, source_moved, row in zip(rows.names, moves[0], costs)
                for target, target_moved, cost in zip(columns.names, moves[1], row)
            ]
        if output:
            write_text(output, csv_text(table))
        if as_json:
            record = {"status": "ok", "sources": rows.names, "targets": columns.names, "costs": costs}
            print(
                json_text(
                    record | remarks(source_places=places[0], target_places=places[1], notes=geography.notes)
                )
            )
        elif not output:
            print(csv_text(table), end="")
