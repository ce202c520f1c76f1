"""A picture of some routes between the same ends, or of a corridor."""

from pathlib import Path

from aqspp.api.adapter import Adapter
from aqspp.api.route import Route
from aqspp.api.terrain_adapter import TerrainAdapter
from aqspp.geo.network_map import NetworkMap
from aqspp.kernels.arrays import Floats
from aqspp.plots.network_map import draw_network
from aqspp.plots.style import add_legend, drawing
from aqspp.plots.terrain_map import draw_terrain
from aqspp.problem.core import Core


def draw_routes(
    adapter: Adapter[Core],
    routes: list[Route],
    path: Path,
    corridor: Floats | None = None,
    towers: Floats | None = None,
) -> None:
    with drawing((7, 7.5), path) as figure:
        if isinstance(adapter, TerrainAdapter):
            handles = draw_terrain(figure, adapter, routes, corridor, towers)
        else:
            assert isinstance(adapter, NetworkMap)
            handles = draw_network(figure, adapter, routes, corridor)
        add_legend(figure, handles)
        title = "Route" if corridor is None else "Corridor round the best route,"
        proof = "" if routes[0].is_optimal else " (not proven optimal)"
        figure.suptitle(f"{title} of cost {routes[0].cost:,.6g} {adapter.cost_unit}{proof}")
