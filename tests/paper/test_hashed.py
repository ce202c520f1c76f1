"""The variants on hash maps are right, and do the same work as the main three."""

import math

import pytest
from hypothesis import given
from oracles import Case, cheapest_walk, close_to, cost_or_inf, terrain_case
from strategies import free_cells, random_case, random_terrain, seeded

import aqspp

MAIN = "Lin", "aqD", "aqA*"


def check_against_the_main_three(problem, source, target, expected):
    assert [cost_or_inf(problem, source, target, f"{name}-hash") for name in MAIN] == [close_to(expected)] * 3
    for name in MAIN if expected < math.inf else ():
        main, hashed = (aqspp.solve(problem, source, target, solver) for solver in (name, f"{name}-hash"))
        assert hashed.arcs == main.arcs
        assert hashed.stats.labels_settled == main.stats.labels_settled
        assert hashed.stats.nodes_settled == main.stats.nodes_settled


@given(seeded)
def test_on_networks(rng):
    case = random_case(rng, most_nodes=8, most_arcs=30)
    kept = sorted({arc[:2]: index for index, arc in enumerate(case.arcs)}.values())
    turns = {
        tuple(map(kept.index, pair)): cost for pair, cost in case.turns.items() if set(pair) <= set(kept)
    }
    case = Case(case.node_count, [case.arcs[index] for index in kept], turns)
    check_against_the_main_three(case.network(), 0, 1, cheapest_walk(case, 0, 1))


@given(seeded)
def test_on_terrain(rng):
    model = random_terrain(rng) | {
        "neighbours": 8,
        "corners": "open",
        "slope_costs": None,
        "min_radius": None,
    }
    cells = free_cells(rng, model)
    ends = (row * model["elevation"].shape[1] + column for row, column in cells)
    check_against_the_main_three(aqspp.Terrain(**model), *cells, cheapest_walk(terrain_case(**model), *ends))


def test_parallel_arcs_are_refused():
    with pytest.raises(aqspp.InputError, match="names an arc by its two nodes"):
        aqspp.solve(aqspp.Network.from_arrays([0, 0], [1, 1], [1, 2]), 0, 1, "aqD-hash")
