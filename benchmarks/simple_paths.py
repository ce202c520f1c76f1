"""What the exact simple path costs over the best walk."""

from typing import Any

import numpy as np

import aqspp
from aqspp.engines.simple.relaxations import load_every_stage
from aqspp.experiments.families.random_graphs import random_network
from aqspp.problem.core import Core
from aqspp.queries.problem import Problem, core_of
from benchmarks import measuring
from benchmarks.measuring import Rows, miniature, timed

_SECONDS = 5


def _row(work: str, problem: Problem[Core], queries: list[dict[str, Any]]) -> list[str]:
    small = miniature(problem)
    load_every_stage(core_of(small.problem), *small.ends())
    aqspp.solve(*miniature(problem)[:3])
    loops, ratios = 0, []
    for query in queries:
        try:
            seconds, walk = timed(aqspp.solve, problem, **query)
        except aqspp.NoRouteError:
            continue
        loops += not walk.is_simple
        try:
            path_seconds, path = timed(aqspp.solve, problem, **query, simple=True, time_limit=_SECONDS)
            ratios.append(path_seconds / seconds if path.is_optimal else np.inf)
        except (aqspp.LimitError, aqspp.NoRouteError):
            ratios.append(np.inf)
    factors = np.array(ratios)
    return [
        work,
        str(len(factors)),
        str(loops),
        f"{(factors <= 10).mean():.0%}",
        f"{(factors < np.inf).mean():.0%}",
    ]


def simple_paths() -> Rows:
    network = random_network(measuring.sparse_topology(300_000), 0, 1000)
    on_network = [
        {"source": source, "target": target} for source, target in measuring.node_pairs(300_000, 100)
    ]
    on_terrain = [{"source": source, "target": target} for source, target in measuring.far_pairs(500, 20)]
    return [
        [
            "work",
            "queries with a route",
            "best walk not simple",
            "proven within 10x auto's time",
            f"proven within {_SECONDS} s",
        ],
        _row("configuration model, 300,000 nodes, λ = 1000", network, on_network),
        _row("rugged, side 500, max_turn 45", measuring.terrain_of(500, "rugged", max_turn=45), on_terrain),
        _row(
            "the same with max_grade 0.15",
            measuring.terrain_of(500, "rugged", max_turn=45, max_grade=0.15),
            on_terrain,
        ),
    ]
