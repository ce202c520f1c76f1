"""Long routes: drafts beside the exact search, and both on the paper's 16 million cells."""

import math
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

import aqspp
from aqspp.engines.spans import routing
from aqspp.experiments.tables.experiment import figures3
from aqspp.experiments.timing.capped import Cap, run_capped
from aqspp.formats.raster.sample import mirrored_window
from aqspp.queries.problem import core_of
from benchmarks.measuring import Pair, Rows, public_file, require_same, seconds_text, side_by_side, timed
from benchmarks.raster_peers import dijkstra3d_fastest
from benchmarks.spans import CELL_SIZE, LINE, SPANS, power_line
from benchmarks.terrain import TOWERS, covered, covers, free_pairs

_NEIGHBOURS: dict[str, Any] = {"neighbours": 32, "bend_costs": TOWERS, "turn_weight": 100}
#: The held-out cells are about three times Zion's, so the line is too.
_LONGER_LINE = LINE | {"spans": (450, 1200), "tower_height": 105, "sag": 39, "tower_cost": 1500}


def _with_one_bound() -> Any:
    """The exact search with only its turn-free bound, and no capped searches."""
    return mock.patch.multiple(routing, _LEAST_SLACK=math.inf, _LONG=math.inf)


def _maze(**model: Any) -> tuple[aqspp.Terrain, list[Pair]]:
    """Three walls across the cover. Each is open at one end, and the middle one at a pass of two cells."""
    heights, friction = (raster[300:1000, 200:900].copy() for raster in next(iter(covers().values())))
    heights[170:175, :600] = heights[520:525, :600] = heights[345:351, 60:] = np.nan
    heights[345:351, 430:432] = heights[344, 430]
    pairs = [((30, left), (670, right)) for left in (50, 350, 650) for right in (100, 600)]
    return aqspp.Terrain(heights, CELL_SIZE, friction=friction, **model), pairs


def _work() -> Iterator[tuple[str, aqspp.Terrain, list[Pair]]]:
    """The drafts were tuned on the first two."""
    name, line = next(iter(covers())), power_line(None)[0]
    yield f"{name}, spans", line, free_pairs(line)
    yield f"{name}, 32 neighbours", (ground := covered(name, **_NEIGHBOURS)), free_pairs(ground)
    yield f"{name}, spans, other pairs", line, free_pairs(line, 30)[10:]
    model: dict[str, Any]
    for kind, model in (("a radius of 100 m", {"min_radius": 100}), ("max_grade 0.2", {"max_grade": 0.2})):
        yield (
            f"{name}, 32 neighbours, {kind}",
            (ground := covered(name, neighbours=32, **model)),
            free_pairs(ground),
        )
    for place, file in (("Pyrenees", "N42E001.hgt.zip"), ("Gabon", "gabon_utm_N00E010.tif")):
        if path := public_file(f"dem/{file}"):
            for kind, model in (("spans", _LONGER_LINE), ("32 neighbours", _NEIGHBOURS)):
                ground = aqspp.read_terrain(path, climb_weight=10, **model)
                yield f"{place}, {kind}", ground, free_pairs(ground, 5 if kind == "spans" else 10)
    yield "a maze, spans", *_maze(spans=SPANS, **LINE)
    yield "a maze, 32 neighbours", *_maze(**_NEIGHBOURS)


def _cost(ground: aqspp.Terrain, pair: Pair, **options: Any) -> float:
    try:
        return aqspp.solve(ground, *pair, **options).cost
    except aqspp.NoRouteError:
        return math.inf


def drafts() -> Rows:
    """Pairs with no route are left out."""
    rows = [["work", "pairs", "draft", "exact", "speed-up", "mean gap", "worst gap", "also beside"]]
    for index, (work, ground, pairs) in enumerate(_work()):
        best = {pair: cost for pair in pairs if (cost := _cost(ground, pair)) < math.inf}
        gaps, pairs = [max(_cost(ground, pair, draft=True) / best[pair] - 1, 0) for pair in best], list(best)
        calls: list[Any] = [partial(aqspp.solve, ground, draft=True), partial(aqspp.solve, ground)]
        other = ""
        if index == 0:
            calls, other = [*calls, _with_one_bound()(partial(aqspp.solve, ground))], "exact with one bound"
        elif index == 1:
            calls, other = [*calls, dijkstra3d_fastest(core_of(ground), pairs)[1]], "dijkstra3d"
        draft, exact, *others = side_by_side(calls, pairs, 1 if "spans" in work else 3)
        beside = [f"{other} {seconds_text(seconds)}, {figures3(seconds / draft)}x" for seconds in others]
        times = seconds_text(draft), seconds_text(exact), f"{figures3(exact / draft)}x"
        rows.append(
            [work, str(len(pairs)), *times, f"{np.mean(gaps):.2%}", f"{max(gaps):.2%}", "".join(beside)]
        )
    return rows


def mirrored_line(side: int) -> tuple[aqspp.Terrain, Pair]:
    """The cover less its rim of voids, mirrored to a square; and a diagonal."""
    heights, friction = (
        mirrored_window(raster[40:-40, 40:-40], side) for raster in next(iter(covers().values()))
    )
    ground = aqspp.Terrain(heights, CELL_SIZE, friction=friction, spans=SPANS, **LINE)
    return ground, ((10, 10), (side - 10, side - 10))


def long_lines() -> Rows:
    """Each in a process of its own. The search with one bound gets 16 GiB, and the others 8."""

    def work(side: int, search: str, cap: Cap) -> dict[str, Any]:
        small, pair = mirrored_line(400)
        aqspp.solve(small, *pair)
        cap.limit_memory()
        ground, pair = mirrored_line(side)
        with _with_one_bound() if search == "one bound" else nullcontext():
            seconds, route = timed(aqspp.solve, ground, *pair, draft=search == "draft")
        return {"status": "ok", "seconds": seconds, "cost": route.cost}

    rows = [["side", "draft", "its gap", "exact", "exact with one bound"]]
    for side in (1000, 2000, 4000):
        runs = [
            run_capped(partial(work, side, search), memory, math.inf)
            for search, memory in (("draft", 8192), ("exact", 8192), ("one bound", 16384))
        ]
        require_same([run["cost"] for run in runs[1:] if run["status"] == "ok"], runs[1]["cost"])
        draft, *exact = (
            f"{seconds_text(run['seconds'])}, {run['peak_mb']:,.0f} MiB"
            if run["status"] == "ok"
            else run["status"]
            for run in runs
        )
        rows.append([str(side), draft, f"{max(runs[0]['cost'] / runs[1]['cost'] - 1, 0):.2%}", *exact])
    return rows


def span_alternatives() -> Rows:
    """On all of the cover. Each query has a process of its own."""

    def work(query: Any, index: int, cap: Cap) -> dict[str, Any]:
        small, _, pairs = power_line(200)
        query(small, *pairs[0])
        cap.limit_memory()
        ground = power_line(None)[0]
        seconds, found = timed(query, ground, *free_pairs(ground)[index])
        return {"status": "ok", "seconds": seconds, "count": len(found) if isinstance(found, list) else 1}

    rows = [["pair", "a route", "three alternatives", "found", "in routes: time", "memory"]]
    for index in range(5):
        route, three = (
            run_capped(partial(work, query, index), 8192, math.inf)
            for query in (aqspp.solve, aqspp.alternatives)
        )
        each = (f"{seconds_text(run['seconds'])}, {run['peak_mb']:,.0f} MiB" for run in (route, three))
        ratios = (figures3(three[key] / route[key]) for key in ("seconds", "peak_mb"))
        rows.append([str(index + 1), *each, str(three["count"]), *ratios])
    return rows
