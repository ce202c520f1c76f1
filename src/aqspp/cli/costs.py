"""`aqspp costs` and `aqspp corridor`: a cost for every node."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from aqspp.cli import stops
from aqspp.cli.inputs import taking_inputs
from aqspp.cli.stops import remarks, report_moves
from aqspp.cli.terminal import progress, reporting_failures, say
from aqspp.planning.studies.inputs import Inputs, require_ending, require_picture
from aqspp.planning.studies.stops import given_stops, heading_for, stops_in_order
from aqspp.support.errors import InputError

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.problem.core import Core
    from aqspp.queries.adapter import Adapter

_Output = Annotated[
    Path | None, Option("-o", "--output", help="Write .csv or .geojson; on a raster, .tif or .npy.")
]


def _check_output(adapter: "Adapter[Core]", output: Path | None, is_shown: bool) -> None:
    from aqspp.formats.cost_files import require_cost_file
    from aqspp.queries.terrain_adapter import TerrainAdapter

    if output:
        require_cost_file(adapter, output)
    elif isinstance(adapter, TerrainAdapter) and not is_shown:
        raise InputError("a cost raster needs -o with a .tif or .npy file, or --json")


def _put(
    inputs: Inputs,
    adapter: "Adapter[Core]",
    costs: Any,
    output: Path | None,
    record: dict[str, Any] | None,
    is_drawn: bool = False,
) -> None:
    from aqspp.formats.cost_files import cost_columns, cost_table, write_costs
    from aqspp.formats.route_records import json_text
    from aqspp.queries.terrain_adapter import TerrainAdapter

    if output:
        write_costs(adapter, costs, output, inputs.made_with(adapter.inputs))
    if record is None:
        print("" if output or is_drawn else cost_table(adapter, costs), end="")
    elif isinstance(adapter, TerrainAdapter):
        record = remarks(origin=adapter.core.origin) | record | inputs.json_record(adapter.inputs)
        print(json_text({"status": "ok", "costs": costs.tolist()} | record))
    else:
        columns = {
            {"node": "nodes", "cost": "costs"}.get(name, name): values
            for name, values in cost_columns(adapter, costs).items()
        }
        print(json_text({"status": "ok"} | columns | record | inputs.json_record(adapter.inputs)))


@taking_inputs
def costs(
    inputs: Inputs,
    sources: stops.Sources = None,
    from_cell: stops.SourceCells = None,
    origins: Annotated[Path | None, Option(help="A layer or a CSV of sources.")] = None,
    start_heading: stops.StartHeading = None,
    threads: stops.Threads = 1,
    as_json: stops.AsJson = False,
    output: _Output = None,
    cheapest: Annotated[
        Path | None, Option(help="Write which source is the cheapest: .csv; on a raster, .tif or .npy.")
    ] = None,
) -> None:
    """The cost to every node from the cheapest of the sources: a table, or on terrain a raster."""
    with reporting_failures(as_json):
        given = given_stops("source", "--from", sources, from_cell, origins)
        inputs.declare(output, cheapest, reads=(origins,))
        with progress():
            from aqspp.formats.cost_files import write_sources
            from aqspp.queries.costs import cheapest_sources, costs_from

            problem, adapter, (starts,) = inputs.read(given)
            _check_output(adapter, output, as_json or bool(cheapest))
            if cheapest:
                _check_output(adapter, cheapest, True)
                require_ending(cheapest, (".csv", ".tif", ".tiff", ".npy"), "the cheapest sources are")
            places = report_moves(adapter, given, starts, [adapter.joined(one, "source") for one in starts])
            found = costs_from(
                problem, starts, start_heading=heading_for(adapter, start_heading), threads=threads
            )
            if cheapest:
                sources_by_node = cheapest_sources(
                    adapter, starts, heading_for(adapter, start_heading), threads
                )
                write_sources(
                    adapter, found, sources_by_node, given.names, cheapest, inputs.made_with(adapter.inputs)
                )
        record = remarks(places=places, notes=adapter.notes) if as_json else None
        _put(inputs, adapter, found, output, record, bool(cheapest))


@taking_inputs
def corridor(
    inputs: Inputs,
    source: stops.Source = None,
    target: stops.Target = None,
    from_cell: stops.SourceCell = None,
    to_cell: stops.TargetCell = None,
    stop_file: stops.StopFile = None,
    start_heading: stops.StartHeading = None,
    end_heading: stops.EndHeading = None,
    threads: stops.Threads = 1,
    as_json: stops.AsJson = False,
    output: _Output = None,
    stretch: Annotated[
        float | None, Option(help="Leave out what costs over so many times the best, as 1.05. It saves much.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw what is within 1%, 5% and 10% of the best.")] = None,
) -> None:
    """For every node, the cost of the cheapest route through it."""
    with reporting_failures(as_json):
        first, via, last = stops_in_order(stop_file, (source, from_cell), (None, None), (target, to_cell))
        if via.texts:
            raise InputError(f"a corridor lies between two stops, and {stop_file} has {len(via.texts) + 2}")
        given = first, last
        require_picture(plot)
        inputs.declare(output, plot, reads=(stop_file,))
        with progress():
            from aqspp.queries import corridor as corridors
            from aqspp.queries.route import stops_of
            from aqspp.queries.solve import solve
            from aqspp.queries.terrain_adapter import TerrainAdapter

            problem, adapter, (starts, ends) = inputs.read(*given)
            _check_output(adapter, output, as_json or bool(plot))
            headings = {
                "start_heading": heading_for(adapter, start_heading),
                "end_heading": heading_for(adapter, end_heading),
            }
            options: Any = {"stretch": stretch, "threads": threads} | headings
            # On terrain no stop moves, so the corridor goes first, and is refused at once if it cannot fit.
            found = (
                corridors.corridor(problem, *starts, *ends, **options)
                if isinstance(adapter, TerrainAdapter)
                else None
            )
            best = solve(problem, starts[0], ends[0], threads=threads, **headings)
            start, end = stops_of(best, starts + ends)
            places = [report_moves(adapter, group, [stop])[0] for group, stop in zip(given, (start, end))]
            found = corridors.corridor(problem, start, end, **options) if found is None else found
            if plot:
                from aqspp.geo.route_measures import trace_of
                from aqspp.plots.routes import draw_routes, ranked

                draw_routes(adapter, ranked([best], [trace_of(adapter, best)]), plot, found)
        say(f"the best route costs {best.cost:.8g} {adapter.cost_unit}".strip())
        _put(
            inputs,
            adapter,
            found,
            output,
            {"cost": best.cost} | remarks(places=places, notes=adapter.notes) if as_json else None,
            bool(plot),
        )
