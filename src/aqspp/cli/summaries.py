"""What `aqspp route` prints of a route."""

from typing import TYPE_CHECKING

from aqspp.cli.stops import describe_moves

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    import pandas

    from aqspp.geo.route_measures import Trace
    from aqspp.geo.schedule import Schedule
    from aqspp.planning.studies.route_job import RouteJob
    from aqspp.problem.core import Core
    from aqspp.queries.adapter import Adapter
    from aqspp.queries.route import Route


def aligned(lines: dict[str, str]) -> str:
    return "\n".join(f"{name:<7} {text}" for name, text in lines.items() if text)


def _schedule_lines(schedule: "Schedule") -> dict[str, str]:
    from aqspp.geo.schedule import COST_PARTS

    figures = schedule.figures
    lines = {}
    crossings = schedule.crossings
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
    if "cut_volume" in figures:
        volumes = f"{figures['cut_volume']:,.0f} m3 of cut and {figures['fill_volume']:,.0f} m3 of fill"
        lines["volumes"] = volumes + (
            f", with {figures['wall_length']:,.0f} m of wall" if figures["wall_length"] else ""
        )
    if "crosses" in schedule.sites:
        listed = [
            f"{name} at {chainage:,.0f} m" for name, chainage in zip(crossings["name"], crossings["chainage"])
        ]
        lines["crosses"] = (
            ", ".join(listed[:6]) + (f" and {len(listed) - 6} more" if listed[6:] else "") or "nothing"
        )
    parts = dict(zip(("ground", "towers", "bends", "earthwork", "crossings"), COST_PARTS)) | {
        "grades": "grade_cost"
    }
    return lines | {
        "split": ", ".join(f"{name} {figures[part]:.8g}" for name, part in parts.items() if part in figures)
    }


def summary(adapter: "Adapter[Core]", route: "Route", trace: "Trace", moves: str = "") -> str:
    from aqspp.queries.route import why_not_proven

    figures, nodes, unit = trace.figures, route.nodes, adapter.cost_unit
    lines = {
        "cost": f"{route.cost:.8g} {unit}".strip()
        + f" (arcs {route.arc_cost:.8g}, turns {route.turn_cost:.8g})"
    }
    if not route.is_optimal:
        reason = why_not_proven(route)
        lines["NOT PROVEN"] = f"{reason}; none costs less than {route.lower_bound:.8g}"
    shown = nodes if len(nodes) <= 12 else [*nodes[:2], "...", *nodes[-2:]]
    lines["route"], lines["moved"] = f"{' -> '.join(map(str, shown))} ({len(route.arcs)} arcs)", moves
    if figures:
        is_metric = trace.lonlat is not None or trace.heights is not None
        lines["length"] = f"{figures['length']:,.1f} m" if is_metric else f"{figures['length']:,.6g}"
        lines["classes"] = ", ".join(
            f"{name}: {length:,.0f} m" for name, length in figures.get("class_lengths", {}).items()
        )
        lines["layers"] = ", ".join(
            f"{name}: {value:,.0f}" for name, value in figures.get("exposure", {}).items()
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
    return aligned(lines)


def towers_summary(towers: "pandas.DataFrame") -> str:
    cost = towers["cost"].iloc[-1]
    sites = towers["site_cost"].sum()
    spans = towers["span"]
    counts = [f"{count:,} {name}" for name, count in towers["tower"].value_counts().items()]
    least = towers["least_clearance"].min()
    weights = towers["weight_span"]
    return aligned(
        {
            "towers": f"{len(towers):,}: {', '.join(counts[:8])}" + (", ..." if len(counts) > 8 else ""),
            "cost": f"{cost:.8g} (towers {cost - sites:.8g}, sites {sites:.8g})",
            "spans": f"{spans.min():,.0f} to {spans.max():,.0f} m"
            + (f", the least clearance {least:.1f} m" if least < 1e300 else ""),
            "loads": f"wind spans up to {towers['wind_span'].max():,.0f} m"
            + (
                f", weight spans from {weights.min():,.0f} to {weights.max():,.0f} m"
                if weights.notna().all()
                else ""
            ),
        }
    )


def job_summary(job: "RouteJob") -> str:
    from aqspp.queries.route import stops_of

    best, *others = job.routes
    moves = "" if job.flags.line else describe_moves(job.adapter, job.roles(), stops_of(best, job.stops))
    parts = [summary(job.adapter, best, job.traces[0], moves)]
    if job.placed:
        parts.append(towers_summary(job.placed.schedule))
    for rank, (other, trace) in enumerate(zip(others, job.traces[1:]), 2):
        dearer = other.cost / (best.cost or 1) - 1
        parts.append(f"route {rank}, {dearer:.1%} dearer\n{summary(job.adapter, other, trace)}")
    return "\n\n".join(parts)
