"""Notes on settings that do not suit the terrain that was read."""

import math

import numpy as np

from aqspp.problem.terrain.core import TerrainCore
from aqspp.support.errors import InputError

#: The default turn weight is refused if a radian costs as much as this many metres of typical ground.
_DWARFING_METRES = 300


def model_notes(terrain: TerrainCore, has_own_turn_weight: bool) -> list[str]:
    notes = []
    model = terrain.model
    # A limit below the angle between adjacent directions confines every route to a sector of the compass.
    gap = math.degrees(np.diff(np.sort(terrain.bearings[:, : terrain.neighbours])).max())
    widest = math.ceil(round(gap, 9))
    for limit, remedy in (
        (model.max_turn, f"--max-turn {widest}"),
        (model.bend_costs and model.bend_costs[-1][0], f"a row for {widest} in --bend-costs"),
    ):
        if isinstance(limit, float) and limit < gap - 1e-9:
            notes.append(
                f"adjacent directions on these cells are up to {widest} degrees apart, so a turn limit of "
                f"{limit:g} stops a route from turning past some; {remedy} reaches them all"
            )
    if terrain.friction is not None and not has_own_turn_weight:
        sample = terrain.friction.ravel()[:: terrain.node_count // 10_000 | 1]
        if (sample > 0).any() and (
            metres := model.turn_weight / np.median(sample[sample > 0])
        ) > _DWARFING_METRES:
            raise InputError(
                f"at this friction the default turn weight makes a radian cost as much as {metres:,.0f} "
                "m; give "
                f"--turn-weight in the friction's unit, or --turn-weight {model.turn_weight:g} to keep it"
            )
    return notes
