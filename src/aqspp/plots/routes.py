"""A picture of some routes between the same ends, or of a corridor."""

from pathlib import Path

from aqspp.faces.route import Route
from aqspp.geo.network_map import PlacedNetworkCore
from aqspp.kernels.arrays import Floats
from aqspp.plots.network_map import draw_network
from aqspp.plots.style import add_legend, drawing
from aqspp.plots.terrain_map import draw_terrain
from aqspp.problem.core import Core
from aqspp.problem.terrain.core import TerrainCore


def draw_routes(core: Core, routes: list[Route], path: Path, corridor: Floats | None = None) -> None:
    with drawing((7, 7.5), path) as figure:
        if isinstance(core, TerrainCore):
            handles = draw_terrain(figure, core, routes, corridor)
        else:
            assert isinstance(core, PlacedNetworkCore)
            handles = draw_network(figure, core, routes, corridor)
        add_legend(figure, handles)
        title = "Route" if corridor is None else "Corridor round the best route,"
        proof = "" if routes[0].is_optimal else " (not proven optimal)"
        figure.suptitle(f"{title} of cost {routes[0].cost:,.6g} {core.cost_unit}{proof}")
