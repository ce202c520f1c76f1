"""Headings, waypoints, one source to all nodes, and the matrix."""

import math

import numpy as np
import pytest
from hypothesis import given
from oracles import INF, SIX, Case, cheapest_walk, close_to, cost_or_inf, terrain_case
from strategies import COSTS, NEGATIVE, free_cells, random_case, random_terrain, seeded

import aqspp


@given(seeded)
def test_waypoints_and_headings_on_networks(rng):
    case = random_case(rng, 6, 14, sequences=4) if rng.random() < 0.7 else random_case(rng, 5, 45)
    via = rng.choices(range(case.node_count), k=rng.randint(0, 3))
    arriving = [arc for arc, (_, head, cost) in enumerate(case.arcs) if head == 0 and cost < INF]
    start, end = rng.choice([None, *arriving]), rng.choice([None, *case.leaving(1)])
    network, expected = case.network(), cheapest_walk(case, 0, *via, 1, start_arc=start, end_arc=end)
    for solver in SIX:
        assert cost_or_inf(network, 0, 1, solver, via=via, start_heading=start, end_heading=end) == close_to(
            expected
        )


@pytest.mark.usefixtures("either_search")
@given(seeded)
def test_waypoints_on_terrain(rng):
    model = random_terrain(rng, most_side=5)
    cells = free_cells(rng, model, 4)
    nodes = [row * model["elevation"].shape[1] + column for row, column in cells]
    terrain, expected = aqspp.Terrain(**model), cheapest_walk(terrain_case(**model), *nodes)
    for solver in ("auto", "aqA*"):
        assert cost_or_inf(terrain, cells[0], cells[-1], solver, via=cells[1:-1]) == close_to(expected)


@pytest.mark.parametrize("solver", [*SIX, "BQP"])
def test_a_bearing_is_clockwise_from_north_and_its_turn_is_paid(solver):
    terrain = aqspp.Terrain(np.zeros((1, 4)), cell_size=1, turn_weight=2)
    east = aqspp.solve(terrain, (0, 0), (0, 3), solver, start_heading=90, end_heading=90)
    turned = aqspp.solve(terrain, (0, 0), (0, 3), solver, start_heading=0, end_heading=135)
    assert (east.cost, turned.cost) == (close_to(3), close_to(3 + 2 * (math.pi / 2 + math.pi / 4)))


@pytest.mark.usefixtures("either_search")
@given(seeded)
def test_auto_matches_aqd_with_bearings(rng):
    model = random_terrain(rng, most_side=40)
    cells = free_cells(rng, model)
    headings = {"start_heading": rng.uniform(0, 360), "end_heading": rng.choice([0, 45, 200])}
    terrain = aqspp.Terrain(**model)
    assert cost_or_inf(terrain, *cells, **headings) == close_to(
        cost_or_inf(terrain, *cells, "aqD+", **headings)
    )


@given(seeded)
def test_one_to_all_and_the_matrix_on_networks(rng):
    case = random_case(rng, costs=rng.choice([COSTS, NEGATIVE]))
    nodes = range(case.node_count)
    expected = np.array([[cheapest_walk(case, source, target) for target in nodes] for source in nodes])
    if (expected == -INF).any():
        with pytest.raises(aqspp.NegativeCycleError):
            aqspp.cost_matrix(case.network(), nodes, nodes)
        return
    assert aqspp.costs_from(case.network(), 0) == close_to(expected[0])
    assert aqspp.cost_matrix(case.network(), nodes, [1, 0, 1], threads=2) == close_to(expected[:, [1, 0, 1]])


@given(seeded)
def test_the_cost_raster_and_the_matrix_on_terrain(rng):
    model = random_terrain(rng, most_side=45)
    cells = free_cells(rng, model, 4)
    terrain = aqspp.Terrain(**model)
    expected = [cost_or_inf(terrain, cells[0], cell, "aqD+") for cell in cells]
    raster = aqspp.costs_from(terrain, cells[0])
    assert [raster[cell] for cell in cells] == close_to(expected)
    assert np.isinf(raster[np.isnan(model["elevation"])]).all()
    assert aqspp.cost_matrix(terrain, cells[:2], cells)[0] == close_to(np.array(expected))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"via": [2], "simple": True}, "via cannot be combined with simple"),
        ({"via": [2], "solver": "BQP"}, "via cannot be combined with the solver BQP"),
        ({"time_limit": 1}, "time_limit .* needs simple"),
        ({"simple": True, "time_limit": -1}, "time_limit must be a number"),
        ({"via": 2}, "via must be a list"),
        ({"via": [9]}, "waypoint 9 is not a node"),
        ({"start_heading": 1}, "start heading must be an open arc into the source"),
        ({"solver": "dijkstra"}, "no solver 'dijkstra'; choose from Lin"),
    ],
)
def test_bad_queries_are_refused_by_name(options, message):
    with pytest.raises(aqspp.InputError, match=message):
        aqspp.solve(Case(3, [(0, 2, 1), (2, 1, 1)]).network(), 0, 1, **options)
