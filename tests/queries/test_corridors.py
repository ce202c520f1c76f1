"""Corridors, alternatives, and several sources."""

import math

import numpy as np
import pytest
from hypothesis import given
from oracles import INF, Case, cheapest_walk, close_to, cost_or_inf, terrain_case
from strategies import COSTS, NEGATIVE, free_cells, random_case, random_terrain, seeded

import aqspp


@given(seeded)
def test_the_corridor_of_a_network(rng):
    case = random_case(rng, costs=rng.choice([COSTS, NEGATIVE]), sequences=rng.choice([0, 3]))
    expected = np.array([cheapest_walk(case, 0, node, 1) for node in range(case.node_count)])
    if (expected == -INF).any():
        with pytest.raises(aqspp.NegativeCycleError):
            aqspp.corridor(case.network(), 0, 1)
    else:
        assert aqspp.corridor(case.network(), 0, 1) == close_to(expected)


@given(seeded)
def test_the_corridor_of_terrain(rng):
    model = random_terrain(rng, most_side=rng.choice([4, 40]))
    cells = free_cells(rng, model, 5)
    terrain, ends = aqspp.Terrain(**model), cells[:2]
    values = aqspp.corridor(terrain, *ends)
    assert values.min() == close_to(cost_or_inf(terrain, *ends, "aqD+"))
    for cell in cells[2:]:
        assert values[cell] == close_to(cost_or_inf(terrain, *ends, "aqD+", via=[cell]))
    if terrain.node_count <= 16:
        stops = [row * terrain.shape[1] + column for row, column in (cells[0], cells[2], cells[1])]
        assert values[cells[2]] == close_to(cheapest_walk(terrain_case(**model), *stops))


@given(seeded)
def test_several_sources(rng):
    model = random_terrain(rng, most_side=30)
    queries = [(random_case(rng).network(), [0, 1, 0])]
    for problem, sources in [*queries, (aqspp.Terrain(**model), free_cells(rng, model, 3))]:
        each = [aqspp.costs_from(problem, source) for source in sources]
        assert aqspp.costs_from(problem, sources) == close_to(np.min(each, axis=0))


@pytest.mark.parametrize(
    "model", [{}, {"turn_weight": 0}, {"neighbours": 16}, {"neighbours": 48, "max_turn": 60}]
)
@pytest.mark.parametrize("gaps", [(30, 45, 12), (28, 20, 38)])
def test_three_routes_take_the_three_gaps(model, gaps):
    ground = np.zeros((60, 100))
    ground[:, 49:52] = math.nan
    for gap in gaps:
        ground[gap - 1 : gap + 2] = 0
    routes = aqspp.alternatives(aqspp.Terrain(ground, 30, **model), (29, 2), (31, 97))
    crossings = [min(route.nodes, key=lambda cell: abs(cell[1] - 50))[0] for route in routes]
    assert sorted(crossings) == pytest.approx(sorted(gaps), abs=1)
    assert [route.cost for route in routes] == sorted(route.cost for route in routes)


def test_open_ground_has_no_alternative():
    assert len(aqspp.alternatives(aqspp.Terrain(np.zeros((60, 90)), neighbours=16), (30, 0), (30, 89))) == 1


def test_alternatives_on_a_network():
    road = [(0, 2, 45), (2, 3, 10), (3, 1, 45)]
    round_the_block, spur = [(2, 4, 5), (4, 3, 6)], [(2, 5, 1), (5, 2, 1)]
    network = Case(
        8, [*road, *round_the_block, *spur, (0, 6, 60), (6, 1, 60), (0, 7, 70), (7, 1, 70)]
    ).network()
    assert [route.nodes for route in aqspp.alternatives(network, 0, 1)] == [[0, 2, 3, 1], [0, 6, 1]]
    assert [route.cost for route in aqspp.alternatives(network, 0, 1, count=9, stretch=1.4)] == [
        100,
        120,
        140,
    ]
    with pytest.raises(aqspp.InputError, match="stretch must be"):
        aqspp.alternatives(network, 0, 1, stretch=0.25)
