"""Every solver against the oracles, on networks."""

import numpy as np
import pytest
from hypothesis import given
from oracles import INF, SIX, Case, brute_force, cheapest_walk, check_walk, close_to, cost_or_inf
from strategies import random_case, seeded

import aqspp


@pytest.mark.parametrize("solver", SIX)
@given(seeded)
def test_matches_the_line_graph_and_brute_force(solver, rng):
    case = random_case(rng, most_arcs=11)
    expected = cheapest_walk(case, 0, 1)
    assert brute_force(case, 0, 1) == close_to(expected)
    assert cost_or_inf(case.network(), 0, 1, solver) == close_to(expected)
    if expected < INF:
        check_walk(case, aqspp.solve(case.network(), 0, 1, solver), 0, 1)


@given(seeded)
def test_longer_routes_match_the_line_graph(rng):
    case = random_case(rng, most_nodes=40, most_arcs=120)
    network, expected = case.network(), cheapest_walk(case, 0, 1)
    assert [cost_or_inf(network, 0, 1, solver) for solver in SIX] == [close_to(expected)] * 6


@given(seeded)
def test_overlapping_sequences_are_all_charged(rng):
    case = random_case(rng, most_arcs=12, turn_costs=[0, 0, 1, 20], sequences=12)
    network, expected = case.network(), cheapest_walk(case, 0, 1)
    for solver in SIX:
        assert cost_or_inf(network, 0, 1, solver) == close_to(expected)
        if expected < INF:
            check_walk(case, aqspp.solve(network, 0, 1, solver), 0, 1)


@given(seeded)
def test_the_turn_free_path_gives_an_upper_bound(rng):
    case = random_case(rng)
    if cheapest_walk(case, 0, 1) < INF:
        route = aqspp.solve(case.network(), 0, 1, "aqA*")
        assert route.stats.upper_bound >= route.cost - 1e-9


def test_the_upper_bound_pays_the_turns_of_the_turn_free_path():
    case = Case(3, [(0, 1, 1), (1, 2, 1), (0, 2, 5)], {(0, 1): 7})
    route = aqspp.solve(case.network(), 0, 2, "aqA*")
    assert (route.cost, route.stats.upper_bound) == (5, 9)


@pytest.mark.parametrize("scale", [0, 1, 1000])
def test_large_searches_agree_as_their_arrays_grow(scale):
    rng = np.random.default_rng(scale)
    side = 150
    cells = np.arange(side * side).reshape(side, side)
    ends = (
        np.concatenate([cells[:, :-1].ravel(), cells[:-1].ravel()]),
        np.concatenate([cells[:, 1:].ravel(), cells[1:].ravel()]),
    )
    tails, heads = np.concatenate(ends), np.concatenate(ends[::-1])

    def gamma(arc, onward):
        return scale * ((arc * 7919 + onward * 104729) % 1000) / 1000

    network = aqspp.Network.from_arrays(tails, heads, rng.random(len(tails)), turns=gamma)
    for source, target in [(0, side * side - 1), *rng.integers(side * side, size=(3, 2)).tolist()]:
        routes = [aqspp.solve(network, source, target, solver) for solver in SIX]
        assert [route.cost for route in routes] == [close_to(routes[0].cost)] * 6
        arcs = routes[-1].arcs
        assert routes[-1].turn_cost == close_to(sum(map(gamma, arcs, arcs[1:])))


class TestStoppingRule:
    """The two sides of `auto` first meet on a route that is not the best."""

    def test_the_first_meeting_is_not_the_best(self):
        arcs = [(0, 2, 5), (2, 1, 5), (0, 3, 3), (3, 4, 3), (4, 1, 3)]
        assert aqspp.solve(Case(5, arcs).network(), 0, 1).nodes == [0, 3, 4, 1]

    def test_the_turn_where_the_sides_meet_is_paid(self):
        case = Case(4, [(0, 2, 1), (2, 1, 1), (0, 3, 4), (3, 1, 4)], {(0, 1): 7})
        assert aqspp.solve(case.network(), 0, 1).cost == 8

    def test_a_direct_arc_does_not_end_the_search(self):
        arcs = [(0, 1, 10), *((tail, head, 1) for tail, head in [(0, 2), (2, 3), (3, 4), (4, 5), (5, 1)])]
        assert aqspp.solve(Case(6, arcs).network(), 0, 1).cost == 5

    @given(seeded)
    def test_one_long_arc_anywhere_on_the_route(self, rng):
        case = random_case(rng, 14, 45, costs=[0, 0, 1, 1, 2, 50, 51], turn_costs=[0, 0, 1, 49])
        assert cost_or_inf(case.network(), 0, 1) == close_to(cheapest_walk(case, 0, 1))
