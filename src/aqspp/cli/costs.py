"""`aqspp costs` and `aqspp matrix`: costs to many nodes, with no routes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from aqspp.cli.inputs import Inputs, heading_for, require_given, taking_inputs
from aqspp.cli.terminal import progress, reporting_failures
from aqspp.errors import InputError
from aqspp.files import replacing, write_text

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.geo.placed_terrain import PlacedTerrainCore


def _require_csv(output: Path | None) -> None:
    if output and output.suffix.lower() != ".csv":
        raise InputError(f"{output}: these costs are written as .csv")


def _put(rows: Any, record: dict[str, Any] | None, output: Path | None) -> None:
    from aqspp.formats.writing import csv_text, json_text

    if output:
        write_text(output, csv_text(rows))
    if record:
        print(json_text({"status": "ok"} | record))
    elif not output:
        print(csv_text(rows), end="")


def _write_raster(terrain: "PlacedTerrainCore", raster: Any, output: Path) -> None:
    import numpy as np

    from aqspp.formats.raster.files import write_geotiff

    with replacing(output) as scratch:
        if output.suffix == ".npy":
            np.save(scratch, raster)
        else:
            write_geotiff(scratch, raster, terrain.transform if terrain.is_placed else None, terrain.crs)


@taking_inputs
def costs(
    inputs: Inputs,
    source: Annotated[str | None, Option("--from", help="A node id, or X,Y with longitude first.")] = None,
    from_cell: Annotated[str | None, Option(metavar="ROW,COL", help="The source on a raster.")] = None,
    start_heading: Annotated[
        str | None, Option(help="A bearing in degrees, or the arc into the source.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    output: Annotated[
        Path | None, Option("-o", "--output", help="Write .csv; on a raster, .tif or .npy.")
    ] = None,
) -> None:
    """The cost from one source to every node: a table, or on terrain a raster."""
    with reporting_failures(as_json):
        require_given("source", "--from", source, from_cell)
        with progress():
            import numpy as np

            from aqspp.geo.placed_terrain import PlacedTerrainCore
            from aqspp.solvers.costs import costs_from

            inputs.check_outputs(output)
            problem, core = inputs.read()
            if not isinstance(core, PlacedTerrainCore):
                _require_csv(output)
            elif not (output.suffix in (".tif", ".tiff", ".npy") if output else as_json):
                raise InputError("a cost raster needs -o with a .tif or .npy file, or --json")
            start = inputs.places(
                core, "source", "--from", [source] if source else None, [from_cell] if from_cell else None
            )[0]
            found = costs_from(problem, start, start_heading=heading_for(core, start_heading))
        if isinstance(core, PlacedTerrainCore):
            if output:
                _write_raster(core, found, output)
            if as_json:
                _put([], {"costs": found.tolist()}, None)
        else:
            nodes, values = core.node_ids(np.arange(core.node_count)), found.tolist()
            _put(
                [("node", "cost"), *zip(nodes, values)],
                {"nodes": nodes, "costs": values} if as_json else None,
                output,
            )


@taking_inputs
def matrix(
    inputs: Inputs,
    sources: Annotated[
        list[str] | None, Option("--from", help="A source: a node id or X,Y. Repeat it.")
    ] = None,
    targets: Annotated[list[str] | None, Option("--to", help="A target. With none, the sources.")] = None,
    from_cell: Annotated[list[str] | None, Option(metavar="ROW,COL", help="A source on a raster.")] = None,
    to_cell: Annotated[list[str] | None, Option(metavar="ROW,COL", help="A target on a raster.")] = None,
    threads: Annotated[int | None, Option(help="By default one a core.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    output: Annotated[Path | None, Option("-o", "--output", help="Write .csv.")] = None,
) -> None:
    """The cost from each source to each target."""
    with reporting_failures(as_json):
        require_given("source", "--from", sources, from_cell)
        _require_csv(output)
        with progress() as stage:
            from aqspp.solvers.costs import cost_matrix

            inputs.check_outputs(output)
            problem, core = inputs.read()
            starts = inputs.places(core, "source", "--from", sources, from_cell)
            ends = inputs.places(core, "target", "--to", targets, to_cell) or starts
            stage(f"searching from {len(starts):,} sources")
            found = cost_matrix(problem, starts, ends, threads=threads).tolist()
        rows = sources or from_cell or []
        columns = targets or to_cell or rows
        table = [("source", *columns), *((name, *row) for name, row in zip(rows, found))]
        _put(table, {"sources": rows, "targets": columns, "costs": found} if as_json else None, output)
