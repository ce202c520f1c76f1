"""Spans against their model spelled out, `auto` against aqD+ on larger rasters, and lines measured."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from oracles import INF, SIX, cheapest_walk, close_to, cost_or_inf, span_case, span_cost, span_profile
from strategies import free_cells, random_spans, seeded

import aqspp
from aqspp.engines.engine import Engine
from aqspp.formats.raster.sample import jacksboro, land_cover
from aqspp.queries.problem import core_of

LINE = {
    "spans": (150, 400),
    "tower_height": 35,
    "sag": 13,
    "clearance": 8,
    "tower_cost": 500,
    "bend_costs": [(5, 200), (15, 600), (30, 1200), (60, 2500)],
}


def numbers(model, cells):
    return [row * model["elevation"].shape[1] + column for row, column in cells]


@given(seeded)
def test_matches_the_model_spelled_out(rng):
    model = random_spans(rng)
    cells = free_cells(rng, model, rng.choice([2, 2, 3]))
    terrain, case = aqspp.Terrain(**model), span_case(**model)
    expected = cheapest_walk(case, *numbers(model, cells))
    assert (terrain.arc_count, terrain.turn_count) == (len(case.arcs), len(case.turns))
    costs = [cost_or_inf(terrain, cells[0], cells[-1], solver, via=cells[1:-1]) for solver in SIX]
    assert costs == [close_to(expected)] * 6


@given(seeded)
def test_auto_matches_aqd_across_strips(rng):
    model = random_spans(rng, most_side=45, most_cells=rng.choice([3.2, 4.5]))
    if rng.random() < 0.3:  # as on a grid of longitude and latitude
        model["cell_size"] = 10.0, np.linspace(8, 13, len(model["elevation"]))
    cells = free_cells(rng, model, rng.choice([2, 2, 3]))
    terrain = aqspp.Terrain(**model)
    query = {
        "via": cells[1:-1],
        "start_heading": rng.choice([None, 70]),
        "end_heading": rng.choice([None, 180]),
    }
    ours, plain = (cost_or_inf(terrain, cells[0], cells[-1], solver, **query) for solver in ("auto", "aqD+"))
    assert ours == close_to(plain)


@given(seeded)
def test_rasters_of_costs_match_a_search_by_labels(rng):
    model = random_spans(rng, most_side=24)
    cells = free_cells(rng, model, 3)
    terrain = aqspp.Terrain(**model)

    def answers():
        return [
            aqspp.costs_from(terrain, cells[:2], start_heading=100),
            aqspp.corridor(terrain, *cells[:2]),
            aqspp.cost_matrix(terrain, cells, cells),
        ]

    ours = answers()
    with pytest.MonkeyPatch.context() as patch:
        for name in ("label_targets", "costs_from", "corridor"):
            patch.setattr(f"aqspp.engines.spans.engine.Strips.{name}", getattr(Engine, name))
        for found, plain in zip(ours, answers()):
            np.testing.assert_allclose(found, plain, rtol=1e-9, atol=1e-6)


def test_spans_of_more_than_a_strip():
    heights = np.random.default_rng(0).normal(size=(5, 90)).cumsum(axis=1)
    terrain = aqspp.Terrain(heights, 1, spans=(17, 35), max_earthwork=4, tower_cost=3, turn_weight=5)
    for ends in (((0, 0), (4, 89)), ((2, 80), (2, 77))):
        assert INF > cost_or_inf(terrain, *ends) == close_to(cost_or_inf(terrain, *ends, "aqD+"))


@pytest.mark.parametrize("frictions", [[0], [0, 0, 0, 1], 10.0 ** np.arange(-8, 8)])
@pytest.mark.parametrize("turn_weight", [0, 1e-9, 1e9])
def test_where_rounding_bites(frictions, turn_weight):
    friction = np.random.default_rng(0).choice(frictions, (40, 40))
    terrain = aqspp.Terrain(
        np.zeros((40, 40)), 0.7, friction=friction, turn_weight=turn_weight, spans=(1, 2.5)
    )
    route, plain = (aqspp.solve(terrain, (3, 38), (39, 5), solver) for solver in ("auto", "aqD+"))
    assert [route.cost, route.arc_cost + route.turn_cost] == [pytest.approx(plain.cost, rel=1e-11, abs=0)] * 2
    assert len(route.arcs) < 3 * len(plain.arcs)  # free ground is no reason to wander


def test_a_turn_function():
    def dislikes_row_two(before, at, after):
        return 40.0 * (at[0] == 2) + abs(after[1] - before[1])

    model = {"elevation": np.zeros((5, 6)), "cell_size": 10.0, "spans": (10, 23), "turns": dislikes_row_two}
    expected = cheapest_walk(span_case(**model), 0, 29)
    assert cost_or_inf(aqspp.Terrain(**model), (0, 0), (4, 5)) == close_to(expected)


@pytest.fixture(scope="module")
def hills():
    heights = jacksboro()[100:190, 100:190].astype(float)
    return heights, land_cover(heights, seed=0)


def test_each_wire_of_a_measured_line_clears_the_ground(hills):
    heights, friction = hills
    terrain = aqspp.Terrain(heights, 60, friction=friction, **LINE)
    routes = aqspp.alternatives(terrain, (2, 3), (85, 80))
    assert len(routes) > 1
    assert routes[0].cost == close_to(aqspp.solve(terrain, (2, 3), (85, 80), "aqA*+").cost)
    for route in routes:
        schedule = aqspp.schedule(terrain, route)
        for row, (tail, head) in enumerate(pairwise(route.nodes), 1):
            points, length = span_profile(heights, friction, tail, head), 60 * math.dist(tail, head)
            wire = [
                (1 - u) * heights[tail]
                + u * heights[head]
                + 35
                - 52 * (length / 400) ** 2 * u * (1 - u)
                - ground
                for u, ground, _ in points
            ]
            assert 150 <= length <= 400
            assert min(wire) >= 8
            measured = [length, span_cost(points, length, LINE)]
            assert schedule.loc[row, ["span", "ground_cost"]].tolist() == close_to(measured)
            assert schedule.loc[row, "least_clearance"] <= min(wire) + 1e-9  # it looks between the points too
        assert schedule["angle"].max() <= 60
        assert schedule["tower_cost"].sum() == 500 * len(route.arcs)
        assert [schedule["bend_cost"].sum(), schedule["cost"].iloc[-1]] == close_to(
            [route.turn_cost, route.cost]
        )


def test_a_measured_road_keeps_its_grade_radius_and_earthwork():
    rows, columns = np.mgrid[:50, :90]
    heights = 3.0 * rows + 4 * np.sin(columns / 5) + np.random.default_rng(0).normal(0, 0.6, rows.shape)
    limits, ends = {"max_grade": 0.13, "min_radius": 12}, ((3, 40), (45, 50))
    assert cost_or_inf(aqspp.Terrain(heights, 10, 32, **limits), *ends) == INF
    terrain = aqspp.Terrain(heights, 10, spans=(20, 60), max_earthwork=2, earthwork_weight=0.5, **limits)
    route = aqspp.solve(terrain, *ends)
    schedule, steps = aqspp.schedule(terrain, route), np.diff(10 * np.array(route.nodes) @ (1j, 1))
    bends = np.abs(np.angle(steps[1:] / steps[:-1]))
    assert (12 * np.tan(bends / 2) <= np.minimum(abs(steps[1:]), abs(steps[:-1])) / 2 + 1e-9).all()
    for row, (tail, head) in enumerate(pairwise(route.nodes), 1):
        points, length = span_profile(heights, None, tail, head), abs(steps[row - 1])
        gaps = np.array([(1 - u) * heights[tail] + u * heights[head] - ground for u, ground, _ in points])
        grade, area = (heights[head] - heights[tail]) / length, np.abs(gaps).sum() * length / (len(gaps) - 1)
        assert abs(grade) <= 0.13
        assert np.abs(gaps).max() <= 2
        found = schedule.loc[row, ["grade", "cut", "fill", "earthwork_cost"]].tolist()
        assert found == pytest.approx([grade, -gaps.min(), gaps.max(), 0.5 * area], abs=1e-9)


def test_no_tower_stands_on_a_steep_or_banned_site():
    heights, costs = np.zeros((3, 12)), np.zeros((3, 12))
    heights[:, 4], costs[:, 7] = 4, INF  # so the columns 3 and 5 slope at 20%
    terrain = aqspp.Terrain(
        heights, 10, spans=(10, 20), tower_cost=costs, max_tower_slope=0.1, tower_height=20
    )
    assert {column for _, column in aqspp.solve(terrain, (1, 0), (1, 11)).nodes} & set(range(3, 9)) == {
        4,
        6,
        8,
    }
    with pytest.raises(
        aqspp.NoRouteError, match=r"at the target, as its slope of 0\.2 is over --max-tower-slope"
    ):
        aqspp.solve(terrain, (1, 0), (1, 3))


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (
            {"tower_height": 9, "clearance": 8},
            r"the --clearance under the wire closes the way; --tower-height 2[01] ",
        ),
        ({"max_earthwork": 1}, r"--max-earthwork closes the way; --max-earthwork 1[23] "),
        (
            {"max_earthwork": 1, "tower_height": 9, "clearance": 8},
            "--max-earthwork, the --clearance .* together",
        ),
        ({"spans": (70, 70)}, "no line of these --spans joins them; --spans 35,70 would open it"),
    ],
)
def test_no_route_names_the_limit(model, reason):
    heights = [[0, 0, 12, 0, 0, 0, 0, 0, 0]]
    with pytest.raises(aqspp.NoRouteError, match=reason):
        aqspp.solve(aqspp.Terrain(heights, 10, **{"spans": (40, 40)} | model), (0, 0), (0, 8))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"spans": (400, 150)}, "400 is over 150"),
        ({"spans": 100}, r"spans must be \(shortest, longest\)"),
        ({"spans": (1, math.nan)}, "a length in spans"),
        ({"spans": (11, 13)}, "spans of 11 to 13 m hold no step: no two centres"),
        ({"spans": (0, 0)}, "hold no step"),
        ({"spans": (500, 600)}, "the raster is only 70.7107 m across"),
        ({"neighbours": 16}, "takes the place of neighbours"),
        ({"corners": "open"}, "corners does not apply"),
        ({"sag": 3}, "sag needs a tower_height"),
        ({"tower_height": 5, "clearance": 8}, "cannot hold the wire"),
        ({"tower_cost": -1}, "tower_cost must be"),
        ({"tower_cost": np.ones((2, 2))}, "tower_cost has shape"),
        ({"spans": None, "max_earthwork": 2}, "max_earthwork applies only with spans"),
    ],
)
def test_bad_settings_are_refused(model, message):
    with pytest.raises(aqspp.InputError, match=message):
        aqspp.Terrain(np.zeros((6, 6)), 10, **{"spans": (10, 30)} | model)


def test_a_route_needs_less_than_a_byte_for_each_span(monkeypatch):
    monkeypatch.setattr("aqspp.support.memory.free_bytes", lambda: 80e6)
    ground = aqspp.Terrain(np.zeros((500, 500)), 31.5, spans=(150, 400))
    assert core_of(ground).arc_slots > 100e6
    assert aqspp.solve(ground, (0, 0), (60, 60)).cost == pytest.approx(60 * 31.5 * 2**0.5)


def test_spans_that_cannot_fit_are_refused_at_once():
    with pytest.raises(MemoryError, match=r"steps from each of 1,000,000 cells.* GiB.*coarser cells.*window"):
        aqspp.Terrain(np.zeros((1000, 1000)), 0.5, spans=(150, 400))
    assert core_of(aqspp.Terrain(np.zeros((30, 30)), 31.5, spans=(150, 400))).step_count == 436
