"""A picture of some routes between the same ends, or of a corridor."""

from pathlib import Path

from aqspp.api.adapter import Geography
from aqspp.api.route import Route
from aqspp.api.terrain_adapter import TerrainGeography
from aqspp.geo.network_map import NetworkMap
from aqspp.kernels.arrays import Floats
from aqspp.plots.network_map import draw_network
from aqspp.plots.style import add_legend, drawing
from aqspp.plots.terrain_map import draw_terrain
from aqspp.problem.core import Core


def draw_routes(
    geography: Geography[Core], routes: list[Route], path: Path, corridor: Floats | None = None
) -> None:
    with drawing((7, 7.5), path) as figure:
        if isinstance(geography, TerrainGeography):
            handles = draw_terrain(figure, geography, routes, corridor)
        else:
            assert isinstance(geography, NetworkMap)
            handles = draw_network(figure, geography, routes, corridor)
        add_legend(figure, handles)
        title = "Route" if corridor is None else "Corridor round the best route,"
        proof = "" if routes[0].is_optimal else " (not proven optimal)"
        figure.suptitle(f"{title} of cost {routes[0].cost:,.6g} {geography.cost_unit}{proof}")
