"""The searches behind a campaign's two maps. They are stored, so redrawing runs no solver."""

from pathlib import Path
from typing import cast

import numpy as np

from aqspp.engines.terrain.meeting import meet
from aqspp.engines.terrain.search import sweeps_at_both_ends
from aqspp.experiments.tasks import RESULT_FORMAT
from aqspp.formats.raster.sample import SETTINGS, jacksboro
from aqspp.paper.aqastar import search_backward
from aqspp.paper.aqd import NO_BOUND, ArcSearch
from aqspp.problem.leg import plain_leg
from aqspp.problem.meter import Meter
from aqspp.problem.terrain.neighbour_core import NeighbourCore
from aqspp.queries.problem import core_of
from aqspp.queries.solve import solve
from aqspp.queries.terrain import Terrain
from aqspp.support.files import replacing

SOURCE, TARGET = (250, 70), (110, 330)


def _explored(terrain: NeighbourCore) -> dict[str, np.ndarray]:
    """The cells in which each search put a label."""
    source, target = (row * terrain.shape[1] + column for row, column in (SOURCE, TARGET))
    meter = Meter()
    leg = plain_leg(terrain, source, target)
    starts = (leg.start_arcs, leg.start_labels(terrain))
    explored = {}
    for name, bound in (
        ("aqD", NO_BOUND),
        ("aqA*", search_backward(terrain, np.array([leg.target]), meter)[0]),
    ):
        search = ArcSearch(terrain, terrain.turns, *starts, meter, bound)
        search.finish(leg)
        explored[name] = np.isin(
            np.arange(terrain.node_count), terrain.ends(np.flatnonzero(search.labels < np.inf))[1]
        )
    forward, backward = sweeps_at_both_ends(terrain, leg, meter)
    meet(forward, backward)
    return explored | {"auto": np.minimum(forward.raster(), backward.raster()) < np.inf}


def main(output: str) -> None:
    elevation = jacksboro()
    arrays = {}
    for setting, weights in SETTINGS.items():
        terrain = Terrain(elevation, **weights)
        arrays[f"{setting} route"] = np.array(solve(terrain, SOURCE, TARGET).nodes)
        arrays |= {
            f"{setting} {name}": cells.reshape(terrain.shape)
            for name, cells in _explored(cast("NeighbourCore", core_of(terrain))).items()
        }
    turn_free = solve(
        Terrain(elevation, climb_weight=SETTINGS["rugged"]["climb_weight"], turn_weight=0), SOURCE, TARGET
    )
    with replacing(Path(output)) as scratch:
        np.savez_compressed(
            scratch, allow_pickle=False, format=RESULT_FORMAT, turn_free=np.array(turn_free.nodes), **arrays
        )
