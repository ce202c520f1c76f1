"""A picture of some routes between the same ends, or of a corridor."""

from pathlib import Path

from aqspp.geo.network_map import NetworkMap
from aqspp.geo.route_measures import Trace
from aqspp.kernels.arrays import Floats
from aqspp.plots.network_map import draw_network
from aqspp.plots.overlays import Drawn
from aqspp.plots.style import add_legend, drawing, plain
from aqspp.plots.terrain_map import draw_terrain
from aqspp.problem.core import Core
from aqspp.queries.adapter import Adapter
from aqspp.queries.route import Route, why_not_proven
from aqspp.queries.terrain_adapter import TerrainAdapter


def ranked(routes: list[Route], traces: list[Trace]) -> list[Drawn]:
    first = "best route" if routes[0].is_optimal else "route"
    dearer = [
        f"route {rank}, +{route.cost / (routes[0].cost or 1) - 1:.1%}" for rank, route in enumerate(routes, 1)
    ]
    return list(map(Drawn, routes, traces, [first, *dearer[1:]], [2.2] + [1.5] * len(dearer)))


def draw_routes(
    adapter: Adapter[Core],
    drawn: list[Drawn],
    path: Path,
    corridor: Floats | None = None,
    towers: Floats | None = None,
    title: str = "",
) -> None:
    with drawing((7, 7.5), path) as figure:
        if isinstance(adapter, TerrainAdapter):
            handles = draw_terrain(figure, adapter, drawn, corridor, towers)
        else:
            assert isinstance(adapter, NetworkMap)
            handles = draw_network(figure, adapter, drawn, corridor)
        add_legend(figure, handles)
        best = drawn[0].route
        subject = "Route" if corridor is None else "Corridor round the best route,"
        cost = f"{best.cost:,.0f}" if 1e5 <= abs(best.cost) < 1e15 else f"{best.cost:,.6g}"
        proof = "" if best.is_optimal else f" (not proven optimal: {why_not_proven(best)})"
        figure.suptitle(plain(title) or f"{subject} of cost {cost} {adapter.cost_unit}".strip() + proof)
