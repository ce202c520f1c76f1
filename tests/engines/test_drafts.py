"""Drafts, time limits and limited corridors, on terrain large enough for them to matter."""

import itertools

import numpy as np
import pytest
from oracles import INF, close_to
from shell import saved

import aqspp
from aqspp.engines.spans.pruning import no_pruning
from aqspp.engines.spans.routing import capped_costs
from aqspp.engines.terrain.sweeps import Sweeps
from aqspp.experiments.campaign.plan import Campaign
from aqspp.formats.raster.sample import jacksboro, land_cover, mirrored_window
from aqspp.problem import meter
from aqspp.problem.leg import plain_leg
from aqspp.problem.terrain.coarse import coarse_terrain
from aqspp.queries.problem import core_of

HEIGHTS = mirrored_window(jacksboro(), 300)
ENDS = (12, 9), (290, 281)
LINE = {"spans": (150, 400), "tower_cost": 500, "turn_weight": 0, "bend_costs": [(5, 200), (60, 1500)]}
MODELS = {
    "spans": LINE,
    "neighbours": {"neighbours": 16, "turn_weight": 100},
    "a radius": {"min_radius": 150},
}


def terrain_of(name):
    return aqspp.Terrain(HEIGHTS, 60, friction=land_cover(HEIGHTS, 0), **MODELS[name])


@pytest.mark.parametrize("via", [[], [(260, 20)]])
@pytest.mark.parametrize("name", MODELS)
def test_a_draft_is_near_the_best_and_says_that_it_is_not_proven(name, via):
    best, draft = (aqspp.solve(terrain_of(name), *ENDS, via=via, draft=flag) for flag in (False, True))
    assert 0 < draft.lower_bound <= best.cost * (1 + 1e-9) and draft.cost == pytest.approx(
        best.cost, rel=0.01
    )
    assert (best.is_optimal, draft.is_optimal, draft.stats.solver) == (True, False, "draft")
    assert draft.stats.labels_settled < best.stats.labels_settled


@pytest.mark.parametrize("model", [{}, {"spans": (100, 300)}])
@pytest.mark.parametrize("thickness", [1, 6, 20])
def test_a_draft_finds_a_narrow_pass(model, thickness):
    heights = np.zeros((260, 260))
    heights[129 : 129 + thickness, :240] = np.nan
    heights[129 : 129 + thickness, 70] = 0
    terrain, ends = aqspp.Terrain(heights, 50, **model), ((5, 20), (255, 20))
    assert aqspp.solve(terrain, *ends, draft=True).cost < 1.02 * aqspp.solve(terrain, *ends).cost


@pytest.mark.parametrize("is_at_source", [True, False])
@pytest.mark.parametrize("way_out", [(4, 7), (5, 6), (-7, 2)])
def test_a_draft_leaves_an_end_by_its_only_open_span(way_out, is_at_source):
    """The guide takes a tenth of the spans, on a quarter of the rows."""
    rows, columns = np.indices((120, 120))
    towers = np.where(np.hypot(rows - 30, columns - 30) < 14, INF, 500.0)
    towers[30, 30] = towers[30 + way_out[0], 30 + way_out[1]] = 500
    terrain = aqspp.Terrain(np.zeros((120, 120)), 30, spans=(150, 400), tower_cost=towers)
    ends = [(30, 30), (110, 100)][:: 1 if is_at_source else -1]
    draft = aqspp.solve(terrain, *ends, draft=True)
    assert not draft.is_optimal
    assert draft.cost == pytest.approx(aqspp.solve(terrain, *ends, "aqA*+").cost, rel=0.02)


def test_a_draft_in_a_fresh_process_can_grow_its_labels(monkeypatch):
    monkeypatch.setattr("aqspp.engines.terrain.tiles._idle_blocks", [])
    monkeypatch.setattr("aqspp.engines.terrain.tiles._MOST_IDLE_BLOCKS", 0)
    assert aqspp.solve(terrain_of("neighbours"), *ENDS, draft=True).nodes[-1] == ENDS[1]


@pytest.mark.parametrize("seed", [278, 631])
def test_a_draft_costs_what_its_spans_add_up_to(seed):
    """On these cliffs the beam leaves a label of its route that is not final."""
    draws = np.random.default_rng(seed)
    heights = np.where(draws.random((97, 99)) < 0.08, np.nan, 40.0 * draws.integers(0, 2, (97, 99)))
    heights[2, 2] = heights[60, 30] = heights[94, 96] = 0
    terrain = aqspp.Terrain(heights, 10, spans=(22, 29), grade_weight=300, turn_weight=0)
    draft = aqspp.solve(terrain, (2, 2), (94, 96), via=[(60, 30)], draft=True)
    assert aqspp.evaluate(terrain, draft.nodes).cost == close_to(draft.cost)


def test_larger_cells_keep_a_thin_wall_and_its_pass():
    heights = np.zeros((40, 40))
    heights[17], heights[17, 30] = np.nan, 0
    is_open = ~np.isnan(coarse_terrain(core_of(aqspp.Terrain(heights))).elevation)
    assert np.flatnonzero(is_open[4]).tolist() == [6, 7, 8] and np.delete(is_open, 4, axis=0).all()


def test_where_a_draft_finds_nothing_the_exact_search_decides():
    heights = np.zeros((260, 260))
    heights[130] = np.nan
    with pytest.raises(aqspp.NoRouteError, match="wall"):
        aqspp.solve(aqspp.Terrain(heights), (0, 0), (259, 0), draft=True)
    network = aqspp.Network.from_arrays([0], [1], [2])
    assert aqspp.solve(network, 0, 1, draft=True).is_optimal
    for wrong in ({"simple": True}, {"solver": "aqD"}):
        with pytest.raises(aqspp.InputError, match="draft cannot be combined"):
            aqspp.solve(network, 0, 1, draft=True, **wrong)


@pytest.mark.parametrize("via", [[], [(260, 20)]])
@pytest.mark.parametrize("name", MODELS)
def test_a_limit_at_any_moment_leaves_a_true_bound(name, via, monkeypatch):
    """The clock is a count of the checks, so that the test is the same on any machine."""
    terrain, clock, seen = terrain_of(name), [itertools.count()], set()
    monkeypatch.setattr(meter.Meter, "seconds_left", lambda self: allowed - next(clock[0]))
    allowed = 10**9
    best = aqspp.solve(terrain, *ENDS, via=via, time_limit=1)
    assert best.is_optimal
    for allowed in np.linspace(1, next(clock[0]) - 2, 7):  # noqa: B007
        clock[0] = itertools.count()
        try:
            found = aqspp.solve(terrain, *ENDS, via=via, time_limit=1)
            assert found.cost >= best.cost * (1 - 1e-9) and (
                not found.is_optimal or found.cost == close_to(best.cost)
            )
        except aqspp.LimitError as error:
            found = error
        assert 0 < found.lower_bound <= best.cost * (1 + 1e-9)
        seen.add(type(found))
    assert seen == {aqspp.LimitError, aqspp.Route} and found.lower_bound > 0.6 * best.cost


@pytest.mark.parametrize("name", ["spans", "neighbours"])
def test_a_limited_corridor_is_part_of_the_whole_one(name):
    terrain, ends = terrain_of(name), ((100, 90), (200, 230))
    whole, near = (aqspp.corridor(terrain, *ends, stretch=stretch) for stretch in (None, 1.04))
    assert near == close_to(np.where(whole <= 1.04 * whole.min(), whole, INF))
    assert 0.005 < (near < INF).mean() < 0.2


def test_a_corridor_that_cannot_fit_is_refused_before_its_search(monkeypatch):
    terrain = terrain_of("spans")
    for module in ("support.memory", "engines.spans.near_best"):
        monkeypatch.setattr(f"aqspp.{module}.free_bytes", lambda: 70 * 2**20)
    assert aqspp.corridor(terrain, *ENDS, stretch=1.01).min() < INF
    monkeypatch.setattr("aqspp.engines.spans.search.SpanSearch.advance", None)
    with pytest.raises(MemoryError, match="with a stretch, such as"):
        aqspp.corridor(terrain, *ENDS)
    with pytest.raises(MemoryError, match="lower the stretch"):
        aqspp.corridor(terrain, *ENDS, stretch=3)
    monkeypatch.setattr("aqspp.queries.alternatives._FIRST_STRETCHES", (3,))
    with pytest.raises(MemoryError, match="lower the stretch"):
        aqspp.alternatives(terrain, *ENDS, stretch=3)


@pytest.mark.parametrize("stretch", [1.02, 1.1])
def test_a_corridor_is_not_refused_for_more_than_it_takes(stretch, monkeypatch):
    asked, taken, ends = [], [], ((10, 10), (70, 80))
    monkeypatch.setattr("aqspp.engines.spans.turn_free._WORK", 1000)  # or one call would reach every cell
    monkeypatch.setattr("aqspp.engines.spans.near_best.free_bytes", lambda: 0)
    monkeypatch.setattr("aqspp.engines.spans.near_best.require_memory", lambda size, *_: asked.append(size))
    monkeypatch.setattr(meter.Meter, "claim", lambda self, size: taken.append(size))
    aqspp.corridor(terrain_of("spans"), *ends, stretch=stretch)
    assert asked[0] <= 2 * max(taken)


def test_a_capped_search_gives_up_the_labels_behind_it(monkeypatch):
    core, sizes, found = core_of(terrain_of("spans")), [], []
    monkeypatch.setattr(meter.Meter, "claim", lambda self, size: sizes.append(size))
    for _ in range(2):
        pruning = no_pruning(core)._replace(limit=1e6)
        found.append(
            (capped_costs(core, plain_leg(core, 0, 9).starts(), pruning, 2000, meter.Meter()), sizes[-1])
        )
        monkeypatch.setattr("aqspp.engines.spans.labels.LabelStore.is_full", lambda self: False)
    assert found[0][0] == close_to(found[1][0]) and found[0][1] < found[1][1] / 2


def test_a_matrix_searches_from_its_smaller_side(monkeypatch):
    terrain, seeded = aqspp.Terrain(HEIGHTS[:30, :30], slope_costs="tobler"), []
    monkeypatch.setattr(Sweeps, "_seed", lambda *given, seed=Sweeps._seed: seeded.append(1) or seed(*given))
    many, few = [(row, 3) for row in range(9)], [(20, 20), (4, 3)]
    costs = aqspp.cost_matrix(terrain, many, few, threads=1)
    assert len(seeded) == 2
    assert costs == close_to(np.array([[aqspp.solve(terrain, a, b, "aqD+").cost for b in few] for a in many]))


def test_in_an_experiment_a_draft_has_a_gap(tmp_path):
    saved(tmp_path / "ours.yaml", "family: terrain\nparams: {side: 9}\nsolvers: [auto, draft]\n")
    assert [one.task.solver.exact for one in Campaign({}, tmp_path).batches["ours"].values()] == [True, False]
