"""`evaluate`, `connect`, and which source is the cheapest."""

import math

import numpy as np
import pytest
from hypothesis import given
from oracles import INF, close_to, cost_or_inf
from strategies import COSTS, free_cells, random_case, random_terrain, seeded

import aqspp
from aqspp.queries.costs import cheapest_sources
from aqspp.queries.evaluate import evaluate_line
from aqspp.queries.problem import adapter_of


def problems(rng):
    """Each with some of its nodes."""
    case = random_case(rng, costs=COSTS, sequences=rng.choice([0, 3]))
    yield case.network(), [rng.randrange(case.node_count) for _ in range(6)]
    cells = free_cells(rng, model := random_terrain(rng, most_side=rng.choice([5, 40])), 6)
    yield aqspp.Terrain(**model), cells


@given(seeded)
def test_the_best_route_is_priced_as_it_was_found(rng):
    for problem, nodes in problems(rng):
        if (cost := cost_or_inf(problem, *nodes[:2], "aqD+", via=nodes[2:3])) < INF:
            route = aqspp.solve(problem, *nodes[:2], "aqD+", via=nodes[2:3])
            priced = aqspp.evaluate(problem, route.nodes)
            assert (priced.cost, priced.nodes) == (
                close_to(cost),
                route.nodes,
            ) and priced.lower_bound <= priced.cost


@given(seeded)
def test_connect_takes_the_cheapest_target(rng):
    for problem, nodes in problems(rng):
        sources, targets = nodes[:4], nodes[3:]
        costs = np.array([[cost_or_inf(problem, one, other, "aqD+") for other in targets] for one in sources])
        for source, route, cost in zip(sources, aqspp.connect(problem, sources, targets), costs.min(axis=1)):
            assert (route.cost if route else INF) == close_to(cost)
            assert not route or (route.nodes[0] == source and route.nodes[-1] in targets)


@given(seeded)
def test_the_cheapest_source_of_each_node(rng):
    for problem, nodes in problems(rng):
        each = np.array([aqspp.costs_from(problem, node).ravel() for node in nodes])
        found = cheapest_sources(adapter_of(problem), nodes, None, 1)
        assert (found < 0).tolist() == np.isinf(each.min(axis=0)).tolist()
        assert each[found, np.arange(len(found))] == close_to(each.min(axis=0))


@pytest.mark.parametrize("gap", [1.5e-9, 0.015])
@pytest.mark.parametrize("far", [1e8, 1e20])
def test_sources_that_are_close_in_cost_beside_a_node_that_is_far(gap, far):
    tails, heads = [0, 1, 2, 3, 2, 1], [4, 4, 4, 4, 5, 6]
    network = aqspp.Network.from_arrays(tails, heads, [1 + gap, 9, 9, 1, far, 1])
    assert cheapest_sources(adapter_of(network), [0, 1, 2, 3], None, 1).tolist() == [0, 1, 2, 3, 3, 2, 1]


def test_a_route_that_is_not_the_best():
    terrain = aqspp.Terrain(np.zeros((3, 3)), 10, turn_weight=2)
    route = aqspp.evaluate(terrain, [(0, 0), (0, 1), (1, 1)], start_heading=0)
    assert (route.arc_cost, route.turn_cost, route.is_optimal) == (20, close_to(2 * math.pi), False)
    parallel = aqspp.Network.from_arrays([0, 0, 1], [1, 1, 2], [1, 2, 1], turns=([0], [2], [5]))
    assert (route := aqspp.evaluate(parallel, [0, 1, 2])).cost == 3 and route.arcs == [1, 2]
    with pytest.raises(aqspp.InputError, match="step 1 of the route, 0 -> 2, is not allowed: no open arc"):
        aqspp.evaluate(parallel, [0, 2])


WIRE = {"spans": (20, 50), "tower_height": 6, "clearance": 3, "sag": 1, "cold_sag": 0.5}


@pytest.mark.parametrize(
    ("model", "nodes", "message"),
    [
        (
            {},
            [(0, 0), (0, 1), (0, 3)],
            r"step 2 of the route, \(0, 1\) -> \(0, 3\), .* no step to one of the 8",
        ),
        ({}, [(0, 0), (4, 4)], "node 2.* barrier"),
        ({}, [(4, 3), (3, 4)], "a barrier is in the way"),
        (
            {"max_grade": 0.5, "max_turn": 90},
            [(2, 1), (2, 2)],
            "breaks --max-grade of 0.5; .* mean grade of 0.9",
        ),
        (
            {"max_turn": 45},
            [(0, 0), (0, 1), (1, 1)],
            r"after step 1 .* \(0, 1\) .* 90.0 degrees break --max-turn of 45",
        ),
        ({"min_radius": 30}, [(0, 0), (0, 1), (1, 2)], "break --min-radius of 30"),
        ({"bend_costs": [(45, 1)]}, [(0, 0), (0, 1), (1, 1)], "break --bend-costs"),
        (WIRE, [(0, 0), (0, 1)], "10.0 m long, and --spans are 20 to 50 m"),
        (WIRE, [(2, 0), (2, 4)], "breaks the --clearance under the wire of 3"),
        ({"spans": (20, 50), "max_earthwork": 2}, [(2, 0), (2, 4)], "breaks --max-earthwork of 2"),
        ({"spans": (20, 50), "max_tower_slope": 0.1}, [(0, 1), (2, 1)], "breaks --max-tower-slope of 0.1"),
    ],
)
def test_a_broken_limit_is_named_with_its_place(model, nodes, message):
    heights = np.zeros((6, 6))
    heights[2, 2], heights[4, 4] = 9, np.nan
    with pytest.raises(aqspp.InputError, match=message):
        aqspp.evaluate(aqspp.Terrain(heights, 10, **model), nodes)


def test_no_route_is_explained_with_a_cold_wire():
    heights = np.zeros((1, 9))
    heights[0, 4] = 50
    with pytest.raises(aqspp.NoRouteError, match="--clearance"):
        aqspp.solve(aqspp.Terrain(heights, 10, **WIRE | {"spans": (30, 30)}), (0, 0), (0, 6))


def test_a_line_by_its_bends_alone_is_priced_under_any_radius():
    loose, tight = (aqspp.Terrain(np.zeros((30, 30)), 10, min_radius=radius) for radius in (None, 60))
    best = aqspp.solve(tight, (0, 0), (12, 29))
    for terrain in (loose, tight):
        assert evaluate_line(terrain, [(0, 0), (0, 17), (12, 29)], (None, None)).cost == close_to(best.cost)
        assert evaluate_line(terrain, best.nodes, (None, None)).cost == close_to(best.cost)


def test_a_bad_site_costs_its_own_row_and_a_near_one_gets_a_note():
    heights = np.zeros((30, 30))
    heights[5, 5] = np.nan
    terrain = aqspp.Terrain(heights, 10, spans=(50, 90))
    with pytest.warns(UserWarning, match="2 of the sources are left out"):
        routes = aqspp.connect(terrain, [(5, 5), (0, 0), (99, 0), (20, 18), (20, 20)], [(20, 20), (29, 0)])
    assert [route and len(route.notes) for route in routes] == [None, 0, None, 1, 0]
    assert "only 20 m from a target" in routes[3].notes[0] and routes[4].cost == 0
    assert aqspp.connect(terrain, [(0, 0)], []) == [None]
    with pytest.raises(aqspp.InputError, match="barrier"):
        aqspp.connect(terrain, [(0, 0)], [(5, 5)])
