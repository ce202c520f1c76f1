"""`aqspp route` and `aqspp demo`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from aqspp.cli.inputs import Inputs, heading_for, require_given, taking_inputs
from aqspp.cli.terminal import progress, reporting_failures
from aqspp.errors import InputError
from aqspp.solvers.names import solver_name

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.problem.core import Core
    from aqspp.problem.face import Problem
    from aqspp.problem.route import Route

_PICTURES = (".png", ".pdf", ".svg", ".jpg")


def _require_picture(path: Path | None) -> None:
    if path and path.suffix.lower() not in _PICTURES:
        raise InputError(f"{path}: a picture is written as {', '.join(_PICTURES)}")


def _summary(core: "Core", route: "Route") -> str:
    from aqspp.geo.route_measures import trace_of

    trace, unit = trace_of(core, route), core.cost_unit
    figures, nodes = trace.figures, route.nodes
    lines = {
        "cost": f"{route.cost:.8g} {unit}".strip()
        + f" (arcs {route.arc_cost:.8g}, turns {route.turn_cost:.8g})"
    }
    if not route.is_optimal:
        lines["NOT PROVEN"] = (
            f"a limit ended the search; no simple path costs less than {route.lower_bound:.8g}"
        )
    shown = nodes if len(nodes) <= 12 else [*nodes[:2], "...", *nodes[-2:]]
    lines["route"] = f"{' -> '.join(map(str, shown))} ({len(route.arcs)} arcs)"
    if figures:
        is_metric = trace.lonlat is not None or trace.heights is not None
        lines["length"] = f"{figures['length']:,.1f} m" if is_metric else f"{figures['length']:,.6g}"
        if "climb" in figures:
            lines["climb"] = f"{figures['climb']:,.1f} m up, {figures['descent']:,.1f} m down"
        lines["turns"] = f"{figures['turns']}, the sharpest {figures['sharpest_turn']:.0f} degrees"
    if not route.is_simple:
        lines["note"] = "the route visits a node twice; --simple forbids that"
    lines["solver"] = f"{route.stats.solver}, {route.stats.labels_settled:,} labels settled"
    return "\n".join(f"{name:<7} {text}" for name, text in lines.items())


def _save(problem: "Problem[Core]", route: "Route", output: Path | None, plot: Path | None) -> None:
    from aqspp.problem.face import core_of

    if output:
        from aqspp.formats.writing import write_route

        write_route(problem, route, output)
    if plot:
        from aqspp.plots.routes import draw_route

        draw_route(core_of(problem), route, plot)


@taking_inputs
def route(
    inputs: Inputs,
    source: Annotated[str | None, Option("--from", help="A node id, or X,Y with longitude first.")] = None,
    target: Annotated[str | None, Option("--to", help="Likewise.")] = None,
    via: Annotated[list[str] | None, Option(help="A waypoint; repeat it for more, in order.")] = None,
    from_cell: Annotated[str | None, Option(metavar="ROW,COL", help="The source on a raster.")] = None,
    to_cell: Annotated[str | None, Option(metavar="ROW,COL", help="The target on a raster.")] = None,
    via_cell: Annotated[list[str] | None, Option(metavar="ROW,COL", help="A waypoint on a raster.")] = None,
    start_heading: Annotated[
        str | None, Option(help="A bearing in degrees, or the arc into the source.")
    ] = None,
    end_heading: Annotated[
        str | None, Option(help="A bearing in degrees, or the arc out of the target.")
    ] = None,
    solver: Annotated[str, Option(help="auto, lin, aqd, aqastar, aqdplus, aqastarplus or bqp.")] = "auto",
    simple: Annotated[bool, Option("--simple", help="Visit no node twice.")] = False,
    time_limit: Annotated[float | None, Option(help="Seconds, for --simple.")] = None,
    memory_limit_mb: Annotated[float | None, Option(help="MiB, for --simple.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    output: Annotated[Path | None, Option("-o", "--output", help="Write .geojson, .gpx or .csv.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the route as .png, .pdf or .svg.")] = None,
) -> None:
    """Find the cheapest route. Exit status: 0 a route, 1 no route, 2 bad input, 3 a limit came first."""
    with reporting_failures(as_json):
        solver_name(solver)
        require_given("source", "--from", source, from_cell)
        require_given("target", "--to", target, to_cell)
        _require_picture(plot)
        inputs.check_outputs(output, plot)
        with progress() as stage:
            from aqspp.formats import writing
            from aqspp.geo import route_measures
            from aqspp.solvers.query import solve

            stage("reading")
            problem, core = inputs.read()
            if output:
                writing.require_writable(core, output)
            ends = [
                inputs.places(core, role, flag, [text] if text else None, [cell] if cell else None)[0]
                for role, flag, text, cell in (
                    ("source", "--from", source, from_cell),
                    ("target", "--to", target, to_cell),
                )
            ]
            found = solve(
                problem,
                ends[0],
                ends[1],
                solver,
                simple=simple,
                via=inputs.places(core, "waypoint", "--via", via, via_cell),
                start_heading=heading_for(core, start_heading),
                end_heading=heading_for(core, end_heading),
                time_limit=time_limit,
                memory_limit_mb=memory_limit_mb,
            )
            stage("writing")
            _save(problem, found, output, plot)
        if as_json:
            record = writing.route_record(found, route_measures.trace_of(core, found))
            print(writing.json_text(record | {"notes": core.notes, "stats": asdict(found.stats)}))
        else:
            print(_summary(core, found))


def demo(plot: Annotated[Path, Option(help="Where to draw the route.")] = Path("aqspp-demo.png")) -> None:
    """Route over the built-in terrain, and draw it."""
    with reporting_failures():
        _require_picture(plot)
        Inputs().check_outputs(plot)
        with progress():
            from aqspp import Terrain, solve
            from aqspp.formats.raster.sample import SETTINGS, jacksboro
            from aqspp.problem.face import core_of

            terrain = Terrain(jacksboro(), **SETTINGS["rugged"])
            found = solve(terrain, (250, 70), (110, 330))
            _save(terrain, found, None, plot)
        print(f"{_summary(core_of(terrain), found)}\ndrawn   {plot}")
