"""Timing, and the inputs that several benchmarks share."""

import math
import os
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import aqspp
from aqspp.engines.auto import load_every_search
from aqspp.experiments.families.configuration_model import configuration_model
from aqspp.experiments.families.family import Stored
from aqspp.experiments.families.random_graphs import random_network
from aqspp.experiments.query import Query
from aqspp.experiments.tables.document import figures3
from aqspp.experiments.timing.capped import Cap, run_capped
from aqspp.experiments.timing.miniatures import kind_of, miniature_of
from aqspp.formats.raster.sample import SETTINGS, jacksboro, mirrored_window
from aqspp.problem.core import Core
from aqspp.queries.problem import Problem, core_of

Rows = list[list[str]]
Pair = tuple[Any, Any]


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = call(*arguments, **options)
    return time.perf_counter() - started, result


def solve_all(problem: Problem[Core], pairs: list[Pair], solver: str = "auto") -> tuple[float, list[float]]:
    """The mean time of a query, and the costs. Compiling and filling the turn table come first."""
    aqspp.solve(*(small := miniature(problem))[:3], solver)
    load_every_search(core_of(small.problem), *small.ends())
    if solver in ("Lin", "aqD", "aqA*"):
        core_of(problem).stored_turns()
    runs = [timed(aqspp.solve, problem, *pair, solver) for pair in pairs]
    return float(np.mean([seconds for seconds, _ in runs])), [route.cost for _, route in runs]


def require_same(costs: Any, others: Any) -> None:
    if not np.allclose(costs, others, rtol=1e-9, atol=0):
        raise SystemExit(f"costs differ: {costs} and {others}")


def terrain_of(side: int, setting: str, **model: Any) -> aqspp.Terrain:
    return aqspp.Terrain(mirrored_window(jacksboro(), side), **SETTINGS[setting] | model)


def corners(side: int) -> list[Pair]:
    return [((0, 0), (side - 1, side - 1))]


def public_file(name: str) -> Path | None:
    path = Path(os.environ.get("AQSPP_PUBLIC_DATA", ""), name)
    return path if path.is_file() else None


def side_by_side(calls: list[Callable[..., Any]], pairs: Sequence[Any], passes: int = 3) -> list[float]:
    """Each call's mean time a pair. They take turns, as the machine drifts, and a pair's best pass counts."""
    times = [[[timed(call, *pair)[0] for pair in pairs] for call in calls] for _ in range(passes)]
    return np.min(times, axis=0).mean(axis=1).tolist()


def far_pairs(side: int, count: int) -> list[Pair]:
    """Seeded, and at least half a side apart."""
    drawn = np.random.default_rng(0).integers(side, size=(20 * count, 2, 2)).tolist()
    return [(tuple(one), tuple(other)) for one, other in drawn if math.dist(one, other) >= side / 2][:count]


def node_pairs(nodes: int, count: int) -> list[Pair]:
    rng = np.random.default_rng(0)
    return [tuple(rng.choice(nodes, 2, replace=False).tolist()) for _ in range(count)]


@cache
def miniature(problem: Any) -> Query:
    return miniature_of(kind_of(core_of(problem)))


def sparse_topology(nodes: int) -> Stored:
    return configuration_model(nodes, 8, seed=0)


def in_own_process(build: Callable[[], Any], pairs: list[Pair], solver: str = "auto") -> dict[str, Any]:
    """The mean `seconds` of a query, the `costs`, and `peak_mb` with the problem included, under 8 GiB."""

    def work(cap: Cap) -> dict[str, Any]:
        solve_all(terrain_of(4, "gentle"), corners(4), solver)  # loading kernels is no part of the peak
        solve_all(random_network(configuration_model(10, 4, seed=0), 0, 1), [(0, 1)], solver)
        cap.limit_memory()
        seconds, costs = solve_all(build(), pairs, solver)
        return {"status": "ok", "seconds": seconds, "costs": costs}

    return run_capped(work, 8192, math.inf)


def seconds_text(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{figures3(1e6 * seconds)} µs"
    return f"{figures3(seconds)} s" if seconds >= 1 else f"{figures3(1e3 * seconds)} ms"


def speed_row(
    work: str, name: str, seconds: float, other: str, other_seconds: float, target: str = ""
) -> list[str]:
    ratio = f"{figures3(other_seconds / seconds)}x"
    return [work, f"{name} {seconds_text(seconds)}", f"{other} {seconds_text(other_seconds)}", ratio, target]


SPEED_HEADINGS = ["work", "ours", "against", "speed-up", "target"]
