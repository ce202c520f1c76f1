"""Every solver against the terrain model spelled out, and `auto` against aqD+ on large rasters."""

import math
import random

import numpy as np
import pytest
from hypothesis import given
from oracles import INF, SIX, cheapest_walk, close_to, cost_or_inf, terrain_case
from strategies import free_cells, random_terrain, seeded

import aqspp


def number(cell, model):
    return cell[0] * model["elevation"].shape[1] + cell[1]


@given(seeded)
def test_matches_the_model_spelled_out(rng):
    model = random_terrain(rng)
    if cells := free_cells(rng, model):
        terrain, case = aqspp.Terrain(**model), terrain_case(**model)
        expected = cheapest_walk(case, *(number(cell, model) for cell in cells))
        assert (terrain.arc_count, terrain.turn_count) == (len(case.arcs), len(case.turns))
        assert [cost_or_inf(terrain, *cells, solver) for solver in SIX] == [close_to(expected)] * 6


@given(seeded)
def test_auto_matches_aqd_across_tiles_and_bands(rng):
    model = random_terrain(rng, most_side=110)
    if cells := free_cells(rng, model):
        terrain = aqspp.Terrain(**model)
        assert cost_or_inf(terrain, *cells) == close_to(cost_or_inf(terrain, *cells, "aqD+"))


def hills(side, seed):
    rng = np.random.default_rng(seed)
    return np.cumsum(np.cumsum(rng.normal(size=(side, side)), axis=0), axis=1)


@pytest.mark.parametrize(
    "model",
    [
        {},
        {"climb_weight": 10, "turn_weight": 300, "grade_weight": 300},
        {"neighbours": 16, "cell_size": (40.0, 90.0), "grade_weight": 100},
        {"max_turn": 45, "max_grade": 0.3},
        {"neighbours": 16, "cell_size": (90.0, np.linspace(5, 90, 300)), "climb_weight": 1},
    ],
)
def test_auto_matches_aqd_on_hills(model):
    terrain = aqspp.Terrain(hills(300, seed=1), **model)
    for cells in np.random.default_rng(2).integers(300, size=(3, 2, 2)):
        assert cost_or_inf(terrain, *cells) == close_to(cost_or_inf(terrain, *cells, "aqD+"))


def dislikes_left_turns(before, at, after):
    cross = (at[0] - before[0]) * (after[1] - at[1]) - (at[1] - before[1]) * (after[0] - at[0])
    return 500.0 if cross > 0 else 0.0


@pytest.mark.parametrize("neighbours", [4, 8, 16])
def test_a_turn_function_that_is_no_metric(neighbours):
    model = {"elevation": hills(7, seed=3) * 20, "neighbours": neighbours, "turns": dislikes_left_turns}
    terrain, case, rng = aqspp.Terrain(**model), terrain_case(**model), random.Random(4)
    for _ in range(10):
        cells = free_cells(rng, model)
        expected = cheapest_walk(case, *(number(cell, model) for cell in cells))
        assert [cost_or_inf(terrain, *cells, solver) for solver in SIX] == [close_to(expected)] * 6


def test_limits_allow_what_equals_them():
    ramp = aqspp.Terrain([[0, 0.3], [9, 0.6]], cell_size=3, neighbours=4, max_turn=90, max_grade=0.1)
    assert aqspp.solve(ramp, (0, 0), (1, 1)).nodes == [(0, 0), (0, 1), (1, 1)]
    assert cost_or_inf(ramp, (0, 0), (1, 0)) == INF


def test_a_short_route_expands_no_more_on_a_larger_raster():
    counts = [
        aqspp.solve(aqspp.Terrain(np.zeros((side, side))), (90, 90), (100, 110)).stats.labels_settled
        for side in (200, 2000)
    ]
    assert counts[0] == counts[1] < 5000


@pytest.mark.parametrize("name", ["Berlin_0_256.map", "maze512-32-9.map"])
def test_movingai_scenarios(public_data, name):
    lines = (public_data / "movingai" / name).read_text().splitlines()[4:]
    elevation = [[0.0 if mark == "." else math.nan for mark in line] for line in lines]
    terrain = aqspp.Terrain(elevation, cell_size=1.0, turn_weight=0)
    scenarios = (public_data / "movingai" / f"{name}.scen").read_text().splitlines()[1:]
    for index, scenario in enumerate(random.Random(0).sample(scenarios, 60)):
        *place, length = scenario.split()[4:]
        x, y, goal_x, goal_y = map(int, place)
        for solver in SIX if index < 3 else ["auto"]:
            assert aqspp.solve(terrain, (y, x), (goal_y, goal_x), solver).cost == pytest.approx(
                float(length), rel=1e-6
            )
