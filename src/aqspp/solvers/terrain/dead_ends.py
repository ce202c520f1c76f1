"""Why terrain has no route: barriers, or which limit closes the way and what would open it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from aqspp.problem.terrain.model import NEIGHBOURS
from aqspp.problem.terrain.neighbour_core import NeighbourCore
from aqspp.solvers.meter import LimitReached, Meter
from aqspp.solvers.stops import Itinerary
from aqspp.solvers.terrain.search import search_terrain
from aqspp.solvers.waypoints import plan_legs, walk_legs

_LIMITS = "max_grade", "max_turn", "min_radius", "bend_costs", "slope_costs", "turns"
#: What all of the trials together may take.
_SECONDS, _BYTES = 10, 2**30
#: The query's stops on another model's steps, with its headings or without.
Placing = Callable[[NeighbourCore, bool], Itinerary]


def _walls(terrain: NeighbourCore, stops: list[int]) -> str:
    from scipy import ndimage

    def parts(cuts_corners: bool) -> Any:
        return ndimage.label(~np.isnan(terrain.elevation), np.ones((3, 3)) if cuts_corners else None)[
            0
        ].ravel()

    found = parts(terrain.model.corners == "open" and terrain.neighbours > 4)
    if len(set(found[stops])) == 1:
        return ""
    sizes = [int((found == found[stop]).sum()) for stop in stops]
    roles = ["source", *(f"waypoint {number}" for number in range(1, len(stops) - 1)), "target"]
    reason = f"barriers wall the {roles[np.argmin(sizes)]} in, with {min(sizes):,} free cells"
    if len(set(parts(True)[stops])) == 1:
        reason += (
            "; the ground joins only where cells touch at their corners, and --corners open passes there"
        )
    return reason


def _least_opening(opens: Callable[[float], bool], closed: float, most: float) -> float:
    """Within a few percent, rounded up to two figures."""
    wide = min(max(2 * closed, most / 1e4), most)
    while wide < most and not opens(wide):
        closed, wide = wide, min(2 * wide, most)
    for _ in range(4):
        middle = (closed + wide) / 2
        closed, wide = (closed, middle) if opens(middle) else (middle, wide)
    unit = 10.0 ** (math.floor(math.log10(wide)) - 1)
    return math.ceil(round(wide / unit, 9)) * unit


def explain(terrain: NeighbourCore, stops: list[int], place: Placing, has_headings: bool) -> str:
    if walls := _walls(terrain, stops):
        return walls
    search: Any = search_terrain
    model, meter, remedies = terrain.model, Meter(_SECONDS, _BYTES), []

    def opens(keeps_headings: bool = True, **changes: Any) -> bool:
        meter.check()
        other = terrain.with_model(replace(model, **changes))
        legs = plan_legs(other, place(other, keeps_headings), meter)
        return walk_legs(other, legs, search, meter).cost < math.inf

    def opens_at(name: str, value: float | None) -> bool:
        return opens(True, **{name: value})

    limits = [name for name in _LIMITS if vars(model)[name] is not None]
    flags = {
        name: "the turn function" if name == "turns" else "--" + name.replace("_", "-") for name in limits
    }
    closing = []
    try:
        for name in limits:
            if opens_at(name, None):
                closing.append(flags[name])
                if most := {"max_grade": 100.0, "max_turn": 180.0}.get(name):
                    least = _least_opening(partial(opens_at, name), vars(model)[name], most)
                    remedies += [f"{flags[name]} {least:g}"] if opens_at(name, least) else []
        if has_headings and opens(keeps_headings=False):
            remedies.append("leaving out the headings")
        for count in (count for count in NEIGHBOURS if count > model.neighbours):
            if opens(neighbours=count):
                remedies.append(f"--neighbours {count}")
                break
    except (LimitReached, MemoryError):
        pass  # what is known so far still helps
    cause = (
        f"{' and '.join(closing)} closes the way"
        if len(closing) == 1
        else f"{', '.join(flags.values())} together close the way"
    )
    return (cause if limits else "no barrier closes the way") + (
        f"; {' or '.join(remedies)} would open it" if remedies else ""
    )
