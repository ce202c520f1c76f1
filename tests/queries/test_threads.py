"""Several threads give what one gives."""

import numpy as np
import pytest
from hypothesis import given
from oracles import close_to, cost_or_inf
from shell import run
from strategies import free_cells, random_spans, random_terrain, seeded

import aqspp
from aqspp.formats.raster.sample import jacksboro, land_cover
from aqspp.problem.meter import Meter


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr("aqspp.queries.threads.core_count", lambda: 3)


def check_every_query(terrain, source, target, threads):
    assert cost_or_inf(terrain, source, target, threads=threads) == close_to(
        cost_or_inf(terrain, source, target)
    )
    for query, stops in ((aqspp.costs_from, [source]), (aqspp.corridor, [source, target])):
        np.testing.assert_allclose(query(terrain, *stops, threads=threads), query(terrain, *stops), rtol=1e-9)


@pytest.mark.usefixtures("either_search")
@given(seeded)
def test_on_random_terrain(rng):
    model = (random_terrain(rng, 70) | {"min_radius": None}) if rng.random() < 0.7 else random_spans(rng, 40)
    cells = free_cells(rng, model)
    check_every_query(aqspp.Terrain(**model), *cells, rng.choice([2, 3]))


@pytest.mark.parametrize(
    "model", [{}, {"neighbours": 32, "max_turn": 40}, {"spans": (150, 400), "tower_cost": 500}]
)
def test_on_hills_every_thread_has_work(model, monkeypatch):
    heights, done, together = jacksboro(), {}, Meter.together

    def counted(meter, work):
        def own(thread):
            done[thread] = done.get(thread, 0) + (result := work(thread))
            return result

        return together(meter, own)

    monkeypatch.setattr(Meter, "together", counted)
    terrain = aqspp.Terrain(heights, friction=land_cover(heights, seed=0), **model)
    check_every_query(terrain, (20, 30), (300, 380), threads=2)
    assert sorted(done) == [0, 1] and min(done.values()) > 0


def test_alternatives_are_the_routes_through_their_cells():
    heights = jacksboro()
    terrain, ends = aqspp.Terrain(heights, friction=land_cover(heights, seed=0)), ((20, 30), (300, 380))
    routes, through = aqspp.alternatives(terrain, *ends, threads=2), aqspp.corridor(terrain, *ends)
    assert len(routes) == 3
    for route in routes:
        dearest = max(route.nodes, key=through.item)
        assert (route.nodes[0], route.nodes[-1]) == ends
        expected = aqspp.solve(terrain, *ends, "aqA*+", via=[dearest]).cost
        assert [route.cost, route.arc_cost + route.turn_cost] == close_to([expected] * 2)


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2"])
def test_a_bad_count_is_refused(threads):
    with pytest.raises(aqspp.InputError, match="threads must be a whole number"):
        aqspp.solve(aqspp.Terrain(np.zeros((3, 3))), (0, 0), (2, 2), threads=threads)


@pytest.mark.parametrize("command", ["route", "corridor"])
def test_the_flag(command, tmp_path):
    np.save(file := tmp_path / "flat.npy", np.zeros((40, 40)))
    result = run(command, file, "--from-cell", "0,0", "--to-cell", "0,39", "--threads", 64, "--json")
    assert result.exit_code == 0 and '"cost": 3510.0' in result.stdout
