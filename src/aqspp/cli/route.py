"""`aqspp route` and `aqspp demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from aqspp.cli import stops
from aqspp.cli.inputs import taking_inputs
from aqspp.cli.interruption import Interruption, agrees, can_ask
from aqspp.cli.summaries import job_summary, summary
from aqspp.cli.terminal import INTERRUPTED, progress, reporting_failures, say
from aqspp.options.route import RouteOptions
from aqspp.planning.studies.inputs import Inputs, require_picture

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
def route(inputs: Inputs, as_json: stops.AsJson = False, **flags: Any) -> None:
    """Find the cheapest route. Exit status: 0 a route, 1 no route, 2 bad input, 3 a limit came first."""
    interruption = Interruption()
    with reporting_failures(as_json):
        with progress() as stage:
            from aqspp.formats.route_records import json_text
            from aqspp.planning.studies.route_job import RouteJob

            job = RouteJob(inputs, RouteOptions(**flags))
            stage("reading")
            job.read()
            job.search(interruption.during)
        if interruption.has_come:
            _offer_route_so_far(job)
        with progress() as stage:
            stage("writing")
            job.write()
        for note in (notes := job.notes()):
            say(note)
        print(json_text(job.record(notes)) if as_json else job_summary(job))
    if interruption.has_come:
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
