"""`aqspp route` and `aqspp demo`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from aqspp.cli import stops
from aqspp.cli.inputs import Inputs, require_picture, taking_inputs
from aqspp.cli.stops import describe_moves, heading_for
from aqspp.cli.terminal import progress, reporting_failures, say
from aqspp.errors import InputError
from aqspp.solvers.names import solver_name

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.api.adapter import Adapter
    from aqspp.api.route import Route
    from aqspp.geo.schedule import Schedule
    from aqspp.problem.core import Core


def _schedule_lines(schedule: "Schedule") -> dict[str, str]:
    from aqspp.geo.schedule import COST_PARTS

    figures, lines, crossings = schedule.figures, {}, schedule.crossings
    if len(spans := schedule.sites.get("span", ())[1:]):
        kind = "towers" if "towers" in figures else "stations"
        lines["spans"] = f"{spans.min():,.0f} to {spans.max():,.0f} m between {figures[kind]:,} {kind}"
        lines["spans"] += (
            f", the least clearance {figures['least_clearance']:.1f} m" if kind == "towers" else ""
        )
    for name in ("cut", "fill") if "cut_area" in figures else ():
        lines[name] = (
            f"{figures[f'{name}_area']:,.0f} m2 of the long section, the deepest "
            f"{figures[f'deepest_{name}']:.2f} m"
        )
    if "crosses" in schedule.sites:
        listed = [
            f"{name} at {chainage:,.0f} m" for name, chainage in zip(crossings["name"], crossings["chainage"])
        ]
        lines["crosses"] = (
            ", ".join(listed[:6]) + (f" and {len(listed) - 6} more" if listed[6:] else "") or "nothing"
        )
    names = "ground", "towers", "bends", "earthwork", "crossings"
    return lines | {
        "split": ", ".join(f"{name} {figures[part]:.8g}" for name, part in zip(names, COST_PARTS))
    }


def _summary(adapter: "Adapter[Core]", route: "Route", moves: str = "") -> str:
    from aqspp.geo.route_measures import trace_of

    trace, unit = trace_of(adapter, route), adapter.cost_unit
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
    lines["route"], lines["moved"] = f"{' -> '.join(map(str, shown))} ({len(route.arcs)} arcs)", moves
    if figures:
        is_metric = trace.lonlat is not None or trace.heights is not None
        lines["length"] = f"{figures['length']:,.1f} m" if is_metric else f"{figures['length']:,.6g}"
        lines["classes"] = ", ".join(
            f"{name}: {length:,.0f} m" for name, length in figures.get("class_lengths", {}).items()
        )
        if "climb" in figures:
            lines["climb"] = (
                f"{figures['climb']:,.1f} m up, {figures['descent']:,.1f} m down, the steepest grade "
                f"{figures['steepest_grade']:.1%}"
            )
        lines["turns"] = f"{figures['turns']}, the sharpest {figures['sharpest_turn']:.0f} degrees"
        if figures["turns"] and "tightest_radius" in figures:
            lines["turns"] += f", the tightest radius {figures['tightest_radius']:,.1f} m"
    if trace.schedule:
        lines |= _schedule_lines(trace.schedule)
    if not route.is_simple:
        lines["note"] = "the route visits a node twice; --simple forbids that"
    lines["solver"] = f"{route.stats.solver}, {route.stats.labels_settled:,} labels settled"
    return "\n".join(f"{name:<7} {text}" for name, text in lines.items() if text)


def _draw(adapter: "Adapter[Core]", routes: list["Route"], plot: Path | None) -> None:
    if plot:
        from aqspp.plots.routes import draw_routes

        draw_routes(adapter, routes, plot)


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
        inputs.check_outputs(*outputs or (), plot, section, others=(stop_file,))
        with progress() as stage:
            from aqspp.api.route import stops_of
            from aqspp.api.terrain_adapter import TerrainAdapter
            from aqspp.formats import writing
            from aqspp.geo.route_measures import trace_of
            from aqspp.queries.alternatives import STRETCH, alternatives
            from aqspp.queries.solve import solve

            stage("reading")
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
                limits = {"time_limit": time_limit, "memory_limit_mb": memory_limit_mb}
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
            for output in outputs or ():
                writing.write_route(problem, routes if count else routes[0], output, bends_only=bends_only)
            _draw(adapter, routes, plot)
            if section and terrain:
                from aqspp.plots.long_section import draw_sheet

                draw_sheet(terrain.core.model, trace_of(adapter, routes[0]), section)
        notes = list(dict.fromkeys(note for found in routes for note in found.notes))
        if count and len(routes) < count:
            notes.append(f"{len(routes)} of {count} routes found: no other within the stretch really differs")
        for note in notes:
            say(note)
        if as_json:
            records = [writing.route_record(found, trace_of(adapter, found)) for found in routes]
            about = {"notes": [*adapter.notes, *notes], "stats": asdict(routes[0].stats)}
            print(writing.json_text(records[0] | about | ({"alternatives": records} if count else {})))
            return
        roles = [group.role for group in given for _ in group.texts]
        print(
            _summary(
                adapter,
                routes[0],
                describe_moves(adapter, roles, stops_of(routes[0], starts + waypoints + ends)),
            )
        )
        for rank, other in enumerate(routes[1:], 2):
            print(
                f"\nroute {rank}, {other.cost / (routes[0].cost or 1) - 1:.1%} "
                f"dearer\n{_summary(adapter, other)}"
            )


def demo(plot: Annotated[Path, Option(help="Where to draw the route.")] = Path("aqspp-demo.png")) -> None:
    """Route over the built-in terrain, and draw it."""
    with reporting_failures():
        require_picture(plot)
        Inputs().check_outputs(plot)
        with progress():
            from aqspp import Terrain, solve
            from aqspp.api.problem import adapter_of
            from aqspp.formats.raster.sample import SETTINGS, jacksboro

            terrain = Terrain(jacksboro(), **SETTINGS["rugged"])
            found = solve(terrain, (250, 70), (110, 330))
            _draw(adapter_of(terrain), [found], plot)
        print(f"{_summary(adapter_of(terrain), found)}\ndrawn   {plot}")
