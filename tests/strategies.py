"""Seeded random inputs for the property-based tests."""

import math
import random

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st
from oracles import INF, Case

COSTS = [0, 0, 1, 1, 2, 3, 0.1, 0.7, 1e-9, 10, INF]
LOOPING_TURNS = [0, 0, 0, 0.25, 1, 30, 100, INF]  # dear turns beside free ones make α-cycles improve
NEGATIVE = [-3, -1, -0.5, 0, 1, 1, 2, 2, 3, 4, 5, 8, INF]


def random_case(rng, most_nodes=6, most_arcs=14, costs=COSTS, turn_costs=LOOPING_TURNS, sequences=0):
    """Parallel arcs, loops, zero costs, bans and unreachable nodes all come up."""
    count = rng.randint(2, most_nodes)
    arcs = [
        (rng.randrange(count), rng.randrange(count), rng.choice(costs))
        for _ in range(rng.randint(most_arcs // 3, most_arcs))
    ]
    pairs = [(a, b) for a, one in enumerate(arcs) for b, other in enumerate(arcs) if one[1] == other[0]]
    rng.shuffle(pairs)
    case = Case(count, arcs, {pair: rng.choice(turn_costs) for pair in pairs if rng.random() < 0.8})
    for _ in range(sequences if pairs else 0):
        path = list(rng.choice(pairs))
        for _ in range(rng.randint(1, 3)):
            path += rng.sample(onward := case.leaving(arcs[path[-1]][1]), min(1, len(onward)))
        if len(path) > 2:
            case.sequences[tuple(path)] = rng.choice([1, 5, 50, INF])
    return case


def random_terrain(rng, most_side=6):
    """Arguments for `Terrain` that mix every option of the model."""
    shape = rng.randint(1, most_side), rng.randint(2, most_side)
    draws = np.random.default_rng(rng.randrange(2**32))
    elevation = draws.integers(0, 4, shape) * rng.choice([0.0, 0.5, 40.0])
    elevation[draws.random(shape) < rng.choice([0, 0.1, 0.25])] = math.nan
    friction = rng.choice([None, [1, 2, 3], [0, 0, 1], [1e-6, 1, 1e6, 1, INF], [0.0]])
    size = rng.choice([1.0, 90.0, (30.0, 90.0), (2.0, 0.1)])
    return {
        "elevation": elevation,
        "cell_size": size,
        "neighbours": rng.choice([2, 4, 8, 8, 8, 16, 16, 32, 48]),
        "corners": rng.choice(["blocked", "blocked", "open", "priced"]),
        "bend_costs": rng.choice([None, None, None, [(30, 50), (45, 5), (100, 500)], [(20, INF), (180, 0)]]),
        "slope_costs": rng.choice([None, None, None, "tobler", [(-1, 3), (-0.1, 0.5), (0, 1), (1.5, 9)]]),
        "min_radius": rng.choice([None, None, None, None, 0.4 * np.min(size), 2.1 * np.min(size)]),
        "friction": friction and draws.choice(friction, shape),
        "climb_weight": rng.choice([0, 10]),
        "turn_weight": rng.choice([0, 1, 30, 300, 1e9]),
        "grade_weight": rng.choice([0, 0, 300]),
        "max_turn": rng.choice([None, None, None, 0, 45, 90, 180]),
        "max_grade": rng.choice([None, None, 0.5, 1.0]),
    }


def random_spans(rng, most_side=6, most_cells=3.2):
    """Arguments for `Terrain` that mix every option of spans. A span is up to `most_cells` long."""
    model = random_terrain(rng, most_side)
    while min(model["elevation"].shape) < 3:
        model = random_terrain(rng, most_side)
    del model["neighbours"], model["corners"]
    size = model["cell_size"] = rng.choice([10.0, 10.0, (10.0, 14.0), (13.0, 9.0)])
    draws, shape = np.random.default_rng(rng.randrange(2**32)), model["elevation"].shape
    model["elevation"] = model["elevation"] * 0 + draws.integers(0, 4, shape) * rng.choice([0, 0.5, 3])
    height = rng.choice([None, 3, 6])
    return model | {
        "spans": (rng.choice([0, 10, 14, 20]), rng.choice([23, 29, np.min(size) * most_cells])),
        "min_radius": rng.choice([None, None, None, 4, 10, 25]),
        "max_turn": rng.choice([None, None, None, 0, 45, 90, 180]),
        "tower_cost": rng.choice([0.0, 25.0, draws.choice([0, 5, 100, 100, INF], shape)]),
        "tower_height": height,
        "clearance": height and rng.choice([0, 2, 3]),
        "sag": height and rng.choice([0, 1, 4]),
        "wire_width": height and rng.choice([0, 0, 3, 12]),
        "max_earthwork": rng.choice([None, None, 0, 1.5]),
        "earthwork_weight": rng.choice([None, None, 0.7]),
    }


def free_cells(rng, model, count=2):
    """That many cells that are no barriers. A seed that leaves none is not counted, and another is drawn."""
    friction = 1.0 if model.get("friction") is None else model["friction"]
    cells = [tuple(cell) for cell in np.argwhere(np.isfinite(model["elevation"] + friction)).tolist()]
    assume(cells)
    return rng.choices(cells, k=count)


seeded = st.integers(0, 2**32).map(random.Random)
