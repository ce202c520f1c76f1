"""`aqspp route` and `aqspp demo`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from aqspp.cli import stops, towers
from aqspp.cli.inputs import Inputs, require_picture, taking_inputs
from aqspp.cli.stops import describe_moves, heading_for
from aqspp.cli.summaries import summary
from aqspp.cli.terminal import progress, reporting_failures, say
from aqspp.errors import InputError
from aqspp.solvers.names import solver_name

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.api.adapter import Adapter
    from aqspp.api.route import Route
    from aqspp.problem.core import Core


def _draw(adapter: "Adapter[Core]", routes: list["Route"], plot: Path | None, towers: Any = None) -> None:
    if plot:
        from aqspp.plots.routes import draw_routes

        draw_routes(adapter, routes, plot, towers=towers)


@taking_inputs
def route(
    inputs: Inputs,
    source: stops.Source = None,
    target: stops.Target = None,
    via: Annotated[list[str] | None, Option(help="A waypoint; repeat it for more, in order.")] = None,
    from_cell: stops.SourceCell = None,
    to_cell: stops.TargetCell = None,
    via_cell: Annotated[list[str] | None, Option(metavar="ROW,COL", help="A waypoint on a raster.")] = None,
    stop_file: stops.StopFile = None,
    turn_at_via: Annotated[
        bool, Option("--turn-at-via", help="Let the route turn round at a waypoint, for the U-turn cost.")
    ] = False,
    start_heading: stops.StartHeading = None,
    end_heading: stops.EndHeading = None,
    count: Annotated[
        int | None,
        Option("--alternatives", metavar="K", help="Up to K routes that really differ, the best first."),
    ] = None,
    stretch: Annotated[
        float | None, Option(help="What they may cost, over the best; 1.25 by default.")
    ] = None,
    solver: Annotated[str, Option(help="auto, lin, aqd, aqastar, aqdplus, aqastarplus or bqp.")] = "auto",
    simple: Annotated[bool, Option("--simple", help="Visit no node twice.")] = False,
    time_limit: Annotated[float | None, Option(help="Seconds, for --simple.")] = None,
    memory_limit_mb: Annotated[float | None, Option(help="MiB, for --simple.")] = None,
    threads: stops.Threads = 1,
    as_json: stops.AsJson = False,
    outputs: Annotated[
        list[Path] | None,
        Option("-o", "--output", help="Write .geojson, .gpkg, .gpx or .csv; repeat it for more."),
    ] = None,
    bends_only: Annotated[bool, Option("--bends-only", help="Write a vertex at each bend only.")] = False,
    plot: Annotated[Path | None, Option(help="Draw the route as .png, .pdf or .svg.")] = None,
    section: Annotated[Path | None, Option(help="Draw its long section over terrain, likewise.")] = None,
    catalogue: towers.CatalogueFile = None,
    step: towers.Step = None,
    obstacles: towers.ObstacleFiles = None,
) -> None:
    """Find the cheapest route. Exit status: 0 a route, 1 no route, 2 bad input, 3 a limit came first."""
    with reporting_failures(as_json):
        given = stops.stops_in_order(stop_file, (source, from_cell), (via, via_cell), (target, to_cell))
        is_plain = solver_name(solver) == "auto" and not (
            given[1].texts or simple or time_limit or memory_limit_mb
        )
        if count is not None and not is_plain:
            raise InputError("--alternatives cannot be combined with --via, --simple or --solver")
        if stretch is not None and count is None:
            raise InputError("--stretch limits --alternatives, and none are asked for")
        require_picture(plot)
        require_picture(section)
        if (catalogue and count) or (not catalogue and (obstacles or step is not None)):
            raise InputError("--catalogue places towers along one route, and --step and --obstacles need it")
        inputs.check_outputs(*outputs or (), plot, section, others=(stop_file, catalogue, *(obstacles or ())))
        with progress() as stage:
            from aqspp.api.route import stops_of
            from aqspp.api.terrain_adapter import TerrainAdapter
            from aqspp.formats import writing
            from aqspp.geo.route_measures import design_notes, trace_of, without_sites
            from aqspp.queries.alternatives import STRETCH, alternatives
            from aqspp.queries.solve import solve

            stage("reading")
            if spotter := catalogue and towers.Spotter(inputs, catalogue, step, obstacles):
                spotter.guide_route()
            problem, adapter, (starts, waypoints, ends) = inputs.read(*given)
            for output in outputs or ():
                writing.require_writable(adapter, output)
            terrain = adapter if isinstance(adapter, TerrainAdapter) else None
            if section and not terrain:
                raise InputError("--section applies only to a raster")
            headings = {
                "start_heading": heading_for(adapter, start_heading),
                "end_heading": heading_for(adapter, end_heading),
            }
            if count is None:
                limits: Any = {"time_limit": time_limit, "memory_limit_mb": memory_limit_mb}
                routes = [
                    solve(
                        problem,
                        starts[0],
                        ends[0],
                        solver,
                        simple=simple,
                        via=waypoints,
                        turn_at_via=turn_at_via,
                        threads=threads,
                        **headings,
                        **limits,
                    )
                ]
            else:
                routes = alternatives(
                    problem,
                    starts[0],
                    ends[0],
                    count,
                    STRETCH if stretch is None else stretch,
                    threads=threads,
                    **headings,
                )
            stage("writing")
            traces, files = [trace_of(adapter, found) for found in routes], outputs or []
            if spotter and terrain:
                traces[0] = without_sites(traces[0])
                placed = spotter.along_route(terrain, routes[0], traces[0], files, bends_only)
                spotter.draw(placed, section)
                _draw(
                    adapter, routes, plot, placed.schedule[["row", "column"]].to_numpy() - terrain.core.origin
                )
            else:
                for output in files:
                    writing.write_traced(adapter, list(zip(routes, traces)), output, bends_only, bool(count))
                _draw(adapter, routes, plot)
                if section and terrain:
                    from aqspp.plots.long_section import draw_sheet

                    draw_sheet(terrain.core.model, traces[0], section)
        notes = list(dict.fromkeys(note for found in routes for note in found.notes))
        for rank, (found, trace) in enumerate(zip(routes, traces), 1):
            notes += [f"route {rank}: " * bool(count) + note for note in design_notes(adapter, found, trace)]
        notes += spotter.notes if spotter else []
        if count and len(routes) < count:
            notes.append(f"{len(routes)} of {count} routes found: no other within the stretch really differs")
        for note in notes:
            say(note)
        if as_json:
            records = list(map(writing.route_record, routes, traces))
            records[0] |= {"towers": placed.record()} if spotter else {}
            about = {"notes": [*adapter.notes, *notes], "stats": asdict(routes[0].stats)}
            print(writing.json_text(records[0] | about | ({"alternatives": records} if count else {})))
            return
        roles = [group.role for group in given for _ in group.texts]
        moves = describe_moves(adapter, roles, stops_of(routes[0], starts + waypoints + ends))
        print(summary(adapter, routes[0], traces[0], moves) + (f"\n\n{placed.summary()}" if spotter else ""))
        for rank, (other, trace) in enumerate(zip(routes[1:], traces[1:]), 2):
            dearer = other.cost / (routes[0].cost or 1) - 1
            print(f"\nroute {rank}, {dearer:.1%} dearer\n{summary(adapter, other, trace)}")


def demo(plot: Annotated[Path, Option(help="Where to draw the route.")] = Path("aqspp-demo.png")) -> None:
    """Route over the built-in terrain, and draw it."""
    with reporting_failures():
        require_picture(plot)
        Inputs().check_outputs(plot)
        with progress():
            from aqspp import Terrain, solve
            from aqspp.api.problem import adapter_of
            from aqspp.formats.raster.sample import SETTINGS, jacksboro
            from aqspp.geo.route_measures import trace_of

            terrain = Terrain(jacksboro(), **SETTINGS["rugged"])
            found = solve(terrain, (250, 70), (110, 330))
            _draw(adapter := adapter_of(terrain), [found], plot)
        print(f"{summary(adapter, found, trace_of(adapter, found))}\ndrawn   {plot}")
