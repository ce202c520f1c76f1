"""The solvers against their speed targets."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import aqspp
from aqspp.engines.names import PAPER_SOLVERS
from aqspp.experiments.families.erdos_renyi import erdos_renyi
from aqspp.experiments.families.random_graphs import random_network
from benchmarks import measuring
from benchmarks.line_graphs import LineGraphs
from benchmarks.measuring import SPEED_HEADINGS, Rows, require_same, solve_all, speed_row, terrain_of, timed


def networks() -> Rows:
    rows, pairs = [SPEED_HEADINGS], measuring.node_pairs(300_000, 10)
    for scale in (1, 1000):
        network = random_network(measuring.sparse_topology(300_000), 0, scale)
        work = f"configuration model, 300,000 nodes, λ = {scale}"
        seconds, costs = solve_all(network, pairs)
        other, other_costs = solve_all(network, pairs, "aqA*")
        require_same(costs, other_costs)
        rows.append(speed_row(work, "auto", seconds, "aqA*", other, "40x"))
        if scale == 1:
            scipy = LineGraphs(network).scipy
            runs = [timed(scipy, *pair) for pair in pairs[:5]]
            for solver, target in (("aqD", "3x"), ("Lin", "1.5x")):
                seconds, costs = solve_all(network, pairs[:5], solver)
                require_same(costs, [cost for _, cost in runs])
                rows.append(
                    speed_row(
                        work, solver, seconds, "SciPy line graph", sum(run[0] for run in runs) / 5, target
                    )
                )
    network, pairs = random_network(erdos_renyi(400, 0.8, seed=0), 0, 1), measuring.node_pairs(400, 20)
    other, best = min((solve_all(network, pairs, solver)[0], solver) for solver in PAPER_SOLVERS)
    return [
        *rows,
        speed_row(
            "Erdős–Rényi, 400 nodes",
            "auto",
            solve_all(network, pairs)[0],
            f"best of five, {best},",
            other,
            "1x",
        ),
    ]


def matrix() -> Rows:
    rows = [SPEED_HEADINGS]
    for work, problem, pairs in (
        ("rugged, side 700", terrain_of(700, "rugged"), measuring.far_pairs(700, 12)),
        (
            "configuration model, 50,000 nodes",
            random_network(measuring.sparse_topology(50_000), 0, 1),
            measuring.node_pairs(50_000, 24),
        ),
    ):
        sources, targets = zip(*pairs)
        aqspp.cost_matrix(problem, sources[:1], targets[:1])
        runs = np.median(
            [
                [timed(aqspp.cost_matrix, problem, sources, targets, threads=count)[0] for count in (2, 1)]
                for _ in range(3)
            ],
            axis=0,
        )
        rows.append(
            speed_row(
                f"{len(pairs)} x {len(pairs)} matrix, {work}", "two threads", runs[0], "one", runs[1], "1.7x"
            )
        )
    return rows


def reading() -> Rows:
    """pandas parses on several threads by default; the rest of our reading runs on one."""
    rows, rng = [SPEED_HEADINGS], np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "arcs.csv")
        for count in (500_000, 5_000_000):
            source, head = rng.integers(count // 4, size=(2, count))
            table = {
                "id": np.arange(count),
                "source": source,
                "target": head,
                "cost": (100 * rng.random(count)).round(3),
            }
            pd.DataFrame(table).to_csv(path, index=False)
            for threads, name in ((None, "all threads"), (1, "one thread")):
                with pd.option_context("mode.max_threads", threads):
                    runs = [
                        [timed(read, path)[0] for read in (aqspp.read_network, pd.read_csv)] for _ in range(3)
                    ]
                ours, theirs = np.median(runs, axis=0)
                work, target = f"{count:,} arcs in random order, {name}", "0.33x" if count > 10**6 else ""
                rows.append(speed_row(work, "read_network", ours, "pandas.read_csv", theirs, target))
    return rows
