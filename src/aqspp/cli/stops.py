"""The flags of stops and headings, and what a command says of the points that moved."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from aqspp.planning.studies.stops import Stops

if TYPE_CHECKING:  # `aqspp --help` does not wait for Numba
    from aqspp.problem.core import Core
    from aqspp.queries.adapter import Adapter

Source = Annotated[str | None, Option("--from", help="A node id, or X,Y with longitude first.")]
Target = Annotated[str | None, Option("--to", help="Likewise.")]
SourceCell = Annotated[str | None, Option(metavar="ROW,COL", help="The source on a raster.")]
TargetCell = Annotated[str | None, Option(metavar="ROW,COL", help="The target on a raster.")]
StopFile = Annotated[
    Path | None, Option("--stops", help="All stops in order: a layer of points, a line, or a CSV.")
]
Sources = Annotated[list[str] | None, Option("--from", help="A source: a node id or X,Y. Repeat it.")]
SourceCells = Annotated[list[str] | None, Option(metavar="ROW,COL", help="A source on a raster.")]
TargetCells = Annotated[list[str] | None, Option(metavar="ROW,COL", help="A target on a raster.")]
StartHeading = Annotated[str | None, Option(help="A bearing in degrees, or the arc into the source.")]
EndHeading = Annotated[str | None, Option(help="A bearing in degrees, or the arc out of the target.")]
Threads = Annotated[int, Option(help="How many search a raster at once; no more than there are cores.")]
BendsOnly = Annotated[bool, Option("--bends-only", help="Write a vertex at each bend only.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]


def describe_moves(adapter: "Adapter[Core]", names: list[str], stops: Any) -> str:
    """How far each point moved to reach the network; empty if no stop is a point."""
    from aqspp.geo.network_map import NetworkMap
    from aqspp.queries.place import Place

    scale = adapter.metres_a_unit if isinstance(adapter, NetworkMap) else None
    moves = [(stop.moved, name) for name, stop in zip(names, stops) if isinstance(stop, Place)]

    def shown(moved: float, name: str) -> str:
        return f"{name} {moved * scale:,.1f} m" if scale else f"{name} {moved:,.6g}"

    if len(moves) > 10:
        return f"{len(moves):,} points, the furthest {shown(*max(moves))}"
    return "; ".join(shown(*move) for move in moves)


def remarks(**lists: Any) -> dict[str, Any]:
    """For a JSON record: those that hold something."""
    return {name: values for name, values in lists.items() if any(values)}


def report_moves(
    adapter: "Adapter[Core]", group: Stops, stops: list[Any], further: list[Any] | None = None
) -> list[Any]:
    """Say how far the points moved, and return a record for each stop: None for a node.

    `further` has the same stops, or where each moved on to for the routes that it could not take otherwise.
    """
    from aqspp.cli.terminal import say
    from aqspp.formats.route_records import place_record
    from aqspp.queries.place import Place

    if moves := describe_moves(adapter, group.names, stops):
        say(f"{group.role}s moved: {moves}")
    records = [place_record(stop) if isinstance(stop, Place) else None for stop in stops]
    for name, stop, other, record in zip(group.names, stops, further or stops, records):
        if record and (note := adapter.move_note(stop, group.role)):
            say(f"{name}: {note}" if group.file else note)
        if record and other is not stop:
            record["where_cut_off"] = place_record(other)
            say(
                f"the {group.role} {name} is cut off from the main network; where that leaves no route "
                f"it moves on: {describe_moves(adapter, [name], [other])}"
            )
    return records
