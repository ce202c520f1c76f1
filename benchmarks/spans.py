"""Power lines over Zion, against lion-sp and as the window grows."""

from functools import partial
from typing import Any

import numpy as np

import aqspp
from aqspp.experiments.tables.experiment import figures3
from aqspp.experiments.timing.capped import Cap, run_capped
from benchmarks.measuring import Pair, Rows, seconds_text, side_by_side, timed
from benchmarks.raster_peers import lion_span_modes, pyorps_tower_modes
from benchmarks.terrain import covers

CELL_SIZE, SPANS = 31.5, (150, 400)
LINE: dict[str, Any] = {
    "tower_height": 35,
    "sag": 13,
    "clearance": 8,
    "tower_cost": 500,
    "turn_weight": 0,
    "bend_costs": [(5, 200), (15, 600), (30, 1200), (60, 2500)],
}


def power_line(
    side: int | None, top: int = 100, left: int = 40, **model: Any
) -> tuple[aqspp.Terrain, Any, list[Pair]]:
    """A window of Zion, or all of it; its friction; and its two diagonals, from just inside the corners."""
    elevation, friction = next(iter(covers().values()))
    window = np.s_[top : top + side, left : left + side] if side else np.s_[:, :]
    ground = aqspp.Terrain(
        elevation[window], CELL_SIZE, friction=friction[window], spans=SPANS, **LINE | model
    )
    inset = 10 if side else 40
    low, right = (length - inset for length in ground.shape)
    return ground, friction[window], [((inset, inset), (low, right)), ((low, inset), (inset, right))]


def spans() -> Rows:
    """lion-sp gets the same ring of spans, and its fastest mode counts."""
    rows = [["window of side 320", "auto", "lion-sp", "speed-up", "towers", "bends"]]
    for top, left, model in ((500, 400, {}), (100, 40, {}), (900, 700, {}), (500, 400, {"turn_weight": 30})):
        ground, friction, pairs = power_line(320, top, left, **model)
        routes, modes = (
            [aqspp.solve(ground, *pair) for pair in pairs],
            lion_span_modes(friction, np.divide(SPANS, CELL_SIZE)),
        )
        mode = list(modes)[np.argmin(side_by_side(list(modes.values()), pairs[:1], passes=1))]
        ours, theirs = side_by_side([partial(aqspp.solve, ground), modes[mode]], pairs, passes=1)
        bends = np.mean([(aqspp.schedule(ground, route)["angle"] > 0).sum() for route in routes])
        counts = f"{np.mean([len(route.nodes) for route in routes]):.0f}", f"{bends:.0f}"
        name = f"from row {top}, column {left}" + ", turn weight 30" * bool(model)
        rows.append(
            [
                name,
                seconds_text(ours),
                f"{seconds_text(theirs)}, {mode}",
                f"{figures3(theirs / ours)}x",
                *counts,
            ]
        )
    return rows


def tower_fields() -> Rows:
    """pyorps finds the cost to every cell, so it stands beside `costs_from` too."""
    rows = [["pyorps on a window of side 320", "its time", "a route", "speed-up", "costs_from", "speed-up"]]
    ground, friction, pairs = power_line(320, 500, 400)
    modes = pyorps_tower_modes(friction, CELL_SIZE, SPANS, LINE["tower_cost"], LINE["bend_costs"])
    ours = partial(aqspp.solve, ground), lambda source, _: aqspp.costs_from(ground, source)
    side_by_side([*ours], pairs[:1], passes=1)  # compiles
    route, field, *theirs = side_by_side([*ours, *modes.values()], pairs[:1], passes=1)
    for name, seconds in zip(modes, theirs):
        beside = (
            text for own in (route, field) for text in (seconds_text(own), f"{figures3(seconds / own)}x")
        )
        rows.append([name, seconds_text(seconds), *beside])
    return rows


def span_growth() -> Rows:
    """Each in a process of its own, under 4 GiB."""

    def work(side: int | None, cap: Cap) -> dict[str, Any]:
        small, _, pairs = power_line(60)
        aqspp.solve(small, *pairs[0])
        cap.limit_memory()
        ground, _, pairs = power_line(side)
        seconds, route = timed(aqspp.solve, ground, *pairs[0])
        turns = ground.node_count * ground.neighbours**2
        return {
            "status": "ok",
            "seconds": seconds,
            "towers": len(route.nodes),
            "turns": turns,
            "phases": route.stats.phases,
        }

    rows = [["side", "pairs of spans", "towers", "time", "of which the bound", "peak memory"]]
    for side in (320, 500, 700, 1000, None):
        run = run_capped(partial(work, side), 4096, np.inf)
        if run["status"] != "ok":
            raise SystemExit(f"side {side}: {run}")
        times = seconds_text(run["seconds"]), seconds_text(run["phases"]["bound"])
        rows.append(
            [
                str(side or "all"),
                f"{run['turns']:.1e}",
                str(run["towers"]),
                *times,
                f"{run['peak_mb']:,.0f} MiB",
            ]
        )
    return rows
