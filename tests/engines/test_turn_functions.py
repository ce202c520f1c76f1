"""A user's turn function on terrain, which `auto` tabulates where it can and asks where it cannot."""

import functools
import math

import numpy as np
import pytest
from hypothesis import given
from oracles import cheapest_walk, close_to, cost_or_inf, terrain_case
from strategies import free_cells, random_terrain, seeded

import aqspp
from aqspp.problem.gamma import compile_cell_gamma

compiled_once = functools.cache(compile_cell_gamma)


def by_steps(before, at, after):
    """It charges for going straight on, bans going straight back, and dislikes one side."""
    cross = (at[0] - before[0]) * (after[1] - at[1]) - (at[1] - before[1]) * (after[0] - at[0])
    return math.inf if before == after else 500.0 if cross > 0 else 0.0 if cross else 20.0


def by_place(before, at, after):
    is_straight = before[0] + after[0] == 2 * at[0] and before[1] + after[1] == 2 * at[1]
    return 30.0 * ((3 * at[0] + at[1] + after[1]) % 4) * (0.25 if is_straight else 1.0)


def a_distance(before, at, after):
    return 7.0 + 40.0 * abs(after[0] - 2 * at[0] + before[0])


def refund(before, at, after):
    """With a turn weight of 1,000 no turn's total is negative."""
    cross = (at[0] - before[0]) * (after[1] - at[1]) - (at[1] - before[1]) * (after[0] - at[0])
    return -700.0 if cross and at[0] % 3 else 0.0


@pytest.fixture(autouse=True)
def each_function_is_compiled_once(monkeypatch):
    monkeypatch.setattr("aqspp.problem.terrain.core.compile_cell_gamma", compiled_once)


def with_a_function(rng, shape):
    model, function = random_terrain(rng, 40), rng.choice([by_steps, by_place, a_distance, refund])
    for name in ("elevation", "friction"):
        model[name] = None if model[name] is None else np.resize(model[name], shape)
    model |= {"turns": function, "neighbours": rng.choice([4, 8, 8, 16])}
    return model | ({"turn_weight": 1000, "neighbours": 8, "cell_size": 90.0} if function is refund else {})


@given(seeded)
def test_matches_the_model_spelled_out(rng):
    model = with_a_function(rng, (5, 5))
    cells = free_cells(rng, model)
    expected = cheapest_walk(terrain_case(**model), *(row * 5 + column for row, column in cells))
    assert cost_or_inf(aqspp.Terrain(**model), *cells) == close_to(expected)


@pytest.mark.usefixtures("either_search")
@given(seeded)
def test_matches_aqd_across_tiles(rng):
    model = with_a_function(rng, (rng.randint(17, 50), 37))
    cells = free_cells(rng, model)
    terrain, headings = (
        aqspp.Terrain(**model),
        {"start_heading": 70, "end_heading": rng.choice([None, 200])},
    )
    expected = cost_or_inf(terrain, *cells, "aqD+", **headings)
    assert cost_or_inf(terrain, *cells, **headings) == close_to(expected)
    if cells[0] != cells[1]:
        assert aqspp.corridor(terrain, *cells, **headings).min() == close_to(expected)


def test_a_function_that_takes_back_part_of_a_bend_is_in_the_bound():
    friction = np.random.default_rng(0).choice([1.0, 4], (37, 37))
    terrain = aqspp.Terrain(np.zeros((37, 37)), friction=friction, turn_weight=1000, turns=refund)
    for cells in np.random.default_rng(1).integers(37, size=(10, 2, 2)):
        assert cost_or_inf(terrain, *cells) == close_to(cost_or_inf(terrain, *cells, "aqD+"))
