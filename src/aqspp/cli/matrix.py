"""`aqspp matrix`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from aqspp.cli import stops
from aqspp.cli.inputs import taking_inputs
from aqspp.cli.stops import remarks, report_moves
from aqspp.cli.terminal import progress, reporting_failures
from aqspp.planning.studies.inputs import Inputs, require_ending
from aqspp.planning.studies.stops import Stops, given_stops
from aqspp.support.errors import InputError
from aqspp.support.extras import import_extra
from aqspp.support.files import write_text

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.queries.matrix import Matrix


def _zones_of(problem: Any) -> tuple[Stops, list[Any]]:
    if not (zones := getattr(problem, "zones", None)):
        raise InputError("--between-zones needs a network with zones; name them with --zones, or in --nodes")
    return Stops("zone", "--between-zones", list(map(str, zones)), problem.zone_names), zones


def _with_gaps(
    adapter: Any, starts: list[Any], ends: list[Any], threads: int | None, measure: str | None
) -> "Matrix":
    """A stop that is None gets NaN."""
    import numpy as np

    from aqspp.queries.matrix import Matrix, matrix_and_moves

    rows, columns = (
        [index for index, stop in enumerate(side) if stop is not None] for side in (starts, ends)
    )
    found = matrix_and_moves(
        adapter, [starts[row] for row in rows], [ends[end] for end in columns], threads, measure
    )
    if found.values.shape == (shape := (len(starts), len(ends))):
        return found
    whole = Matrix(np.full(shape, np.nan), list(starts), list(ends), np.zeros(shape, np.bool_))
    whole.values[np.ix_(rows, columns)], whole.is_from_further[np.ix_(rows, columns)] = (
        found.values,
        found.is_from_further,
    )
    for every, kept, further in zip(whole[1:3], (rows, columns), found[1:3]):
        for index, stop in zip(kept, further):
            every[index] = stop
    return whole


def _long_table(sides: tuple[Stops, Stops], places: list[list[Any]], found: dict[str, "Matrix"]) -> list[Any]:
    """Each pair has the moves of the places that it was priced from."""

    def moved(place: Any, is_further: bool) -> float | None:
        return place and round((place.get("where_cut_off", place) if is_further else place)["moved"], 3)

    cost, *measures = found
    table: list[Any] = [("source", "target", cost, "source_moved", "target_moved", *measures)]
    for row, (source, start) in enumerate(zip(sides[0].names, places[0])):
        values = [
            found[cost].is_from_further[row].tolist(),
            *(one.values[row].tolist() for one in found.values()),
        ]
        table += [
            (source, target, value, moved(start, is_further), moved(end, is_further), *sums)
            for target, end, is_further, value, *sums in zip(sides[1].names, places[1], *values)
        ]
    return table


@taking_inputs
def matrix(
    inputs: Inputs,
    sources: stops.Sources = None,
    targets: Annotated[list[str] | None, Option("--to", help="A target. With none, the sources.")] = None,
    from_cell: stops.SourceCells = None,
    to_cell: stops.TargetCells = None,
    origins: Annotated[
        Path | None, Option(help="A layer of sources, or a CSV: name, with lon,lat or x,y or node.")
    ] = None,
    destinations: Annotated[Path | None, Option(help="The targets, likewise.")] = None,
    between_zones: Annotated[bool, Option("--between-zones", help="From every zone to every zone.")] = False,
    measures: Annotated[
        list[str] | None,
        Option(
            "--measure", metavar="length|COLUMN", help="Add this up along each cheapest route. Repeat it."
        ),
    ] = None,
    threads: Annotated[int | None, Option(help="By default one a core.")] = None,
    is_long: Annotated[
        bool, Option("--long", help="A row for each pair, with how far its points moved.")
    ] = False,
    as_json: stops.AsJson = False,
    output: Annotated[Path | None, Option("-o", "--output", help="Write .csv or .omx.")] = None,
) -> None:
    """The cost from each source to each target. A square CSV holds the costs, or else one measure."""
    with reporting_failures(as_json):
        rows = given_stops("source", "--from", sources, from_cell, origins, is_needed=not between_zones)
        columns = given_stops("target", "--to", targets, to_cell, destinations, is_needed=False)
        if between_zones and (rows.texts or columns.texts):
            raise InputError("--between-zones cannot be combined with other sources or targets")
        rows, columns = (side._replace(may_fail=True) for side in (rows, columns))
        columns = columns if columns.texts else rows._replace(role="target")
        require_ending(output, (".csv", ".omx"), "these costs are")
        if is_omx := bool(output and output.suffix.lower() == ".omx"):
            import_extra("h5py", "writing OMX")
        names = {f"{name}_column" if name == "cost" else name: name for name in measures or ()}
        if len(names) > 1 and not (is_long or is_omx or (as_json and not output)):
            raise InputError("a square CSV holds one measure; add --long, or write .omx")
        inputs.declare(output, reads=(origins, destinations))
        with progress() as stage:
            from aqspp.formats.csv_text import csv_text
            from aqspp.formats.open_matrix import write_matrices
            from aqspp.formats.route_records import json_text

            problem, adapter, (starts, ends) = inputs.read(rows, columns)
            if between_zones:
                rows, starts = columns, ends = _zones_of(problem)
            stage(f"searching between {len(starts):,} sources and {len(ends):,} targets")
            found = {
                name: _with_gaps(adapter, starts, ends, threads, measure)
                for name, measure in (names | {"cost": None}).items()  # a wrong measure is told first
            }
        found = {"cost": (costs := found["cost"])} | found
        places = [
            report_moves(adapter, *side)
            for side in ((rows, starts, costs.further_sources), (columns, ends, costs.further_targets))
        ]
        if output and is_omx:
            write_matrices(
                output, {name: one.values for name, one in found.items()}, rows.names, columns.names
            )
        elif output or not as_json:
            square = zip(rows.names, list(found.values())[-1].values.tolist())
            table = [("source", *columns.names), *((name, *row) for name, row in square)]
            text = csv_text(_long_table((rows, columns), places, found) if is_long else table)
            if output:
                write_text(output, text)
            else:
                print(text, end="")
        if as_json:
            record = {
                "status": "ok",
                "sources": rows.names,
                "targets": columns.names,
                "costs": costs.values.tolist(),
            }
            sums = {name: found[name].values.tolist() for name in names}
            more = remarks(
                measures=sums, source_places=places[0], target_places=places[1], notes=adapter.notes
            )
            print(json_text(record | more | inputs.json_record(adapter.inputs)))
