"""`aqspp route` and `aqspp demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from aqspp.cli import stops, towers
from aqspp.cli.inputs import Inputs, require_picture, taking_inputs
from aqspp.cli.interruption import agrees, can_ask
from aqspp.cli.summaries import summary
from aqspp.cli.terminal import INTERRUPTED, progress, reporting_failures, say

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.planning.studies.route_job import RouteJob


def _offer_route_so_far(job: "RouteJob") -> None:
    """After Ctrl-C. With nobody to ask, a route is shown and no file is replaced."""
    flags = job.flags
    if not job.routes:
        can_draft = flags.solver == "auto" and not (flags.simple or flags.draft)
        if not (can_draft and agrees("No route is found yet. Make a draft?")):
            raise KeyboardInterrupt
        with progress():
            job.draft_instead()
    elif not agrees(f"The best route so far costs {job.routes[0].cost:.8g}. Keep it?"):
        if can_ask():
            raise KeyboardInterrupt
        for path in filter(None, (*(flags.outputs or ()), flags.plot, flags.section)):
            if path.exists():
                say(f"{path} is left as it was")
        flags.outputs = [path for path in flags.outputs or () if not path.exists()]
        flags.plot, flags.section = (
            None if path and path.exists() else path for path in (flags.plot, flags.section)
        )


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
    line: Annotated[
        Path | None, Option(help="Price this line as it is, in place of a search: a drawn one, or a CSV.")
    ] = None,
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
    draft: Annotated[
        bool, Option("--draft", help="A good route soon, with no proof that it is the best.")
    ] = False,
    simple: Annotated[bool, Option("--simple", help="Visit no node twice.")] = False,
    time_limit: Annotated[float | None, Option(help="Seconds, on terrain or for --simple.")] = None,
    memory_limit_mb: Annotated[float | None, Option(help="MiB, for --simple.")] = None,
    threads: stops.Threads = 1,
    as_json: stops.AsJson = False,
    outputs: Annotated[
        list[Path] | None,
        Option("-o", "--output", help="Write .geojson, .gpkg, .shp, .kml, .dxf, .gpx or .csv; repeat it."),
    ] = None,
    bends_only: stops.BendsOnly = False,
    plot: Annotated[Path | None, Option(help="Draw the route as .png, .pdf or .svg.")] = None,
    section: Annotated[Path | None, Option(help="Draw its long section over terrain, likewise.")] = None,
    catalogue: towers.CatalogueFile = None,
    step: towers.Step = None,
    obstacles: towers.ObstacleFiles = None,
) -> None:
    """Find the cheapest route. Exit status: 0 a route, 1 no route, 2 bad input, 3 a limit came first."""
    flags = {name: value for name, value in locals().items() if name not in ("inputs", "as_json")}
    with reporting_failures(as_json):
        with progress() as stage:
            from aqspp.formats.route_records import json_text
            from aqspp.planning.studies.route_job import RouteFlags, RouteJob

            job = RouteJob(inputs, RouteFlags(**flags))
            stage("reading")
            job.read()
            job.search(is_interruptible=True)
        if job.interruption.has_come:
            _offer_route_so_far(job)
        with progress() as stage:
            stage("writing")
            job.write()
        for note in (notes := job.notes()):
            say(note)
        print(json_text(job.record(notes)) if as_json else job.summary())
    if job.interruption.has_come:
        say("interrupted")
        raise Exit(INTERRUPTED)


def demo(plot: Annotated[Path, Option(help="Where to draw the route.")] = Path("aqspp-demo.png")) -> None:
    """Route over the built-in terrain, and draw it."""
    with reporting_failures():
        require_picture(plot)
        Inputs().declare(plot)
        with progress():
            from aqspp import Terrain, solve
            from aqspp.formats.raster.sample import SETTINGS, jacksboro
            from aqspp.geo.route_measures import trace_of
            from aqspp.plots.routes import draw_routes, ranked
            from aqspp.queries.problem import adapter_of

            terrain = Terrain(jacksboro(), **SETTINGS["rugged"])
            found = solve(terrain, (250, 70), (110, 330))
            trace = trace_of(adapter := adapter_of(terrain), found)
            draw_routes(adapter, ranked([found], [trace]), plot)
        print(f"{summary(adapter, found, trace)}\ndrawn   {plot}")
