"""A wrong walk is an internal error and never a route; and answers that were once wrong."""

import math

import numpy as np
import pytest
from oracles import close_to
from shell import run, saved

import aqspp
from aqspp.problem.leg import Outcome, Walk
from aqspp.support.errors import InternalError


@pytest.mark.parametrize(
    ("cost", "arcs", "via", "fault"),
    [
        (1, [0], [], "does not end at the target"),
        (1, [2], [], "is broken"),
        (6, [1, 2], [], "is broken"),
        (2, [0, 2], [3], "misses a waypoint"),
        (1.999, [0, 2], [], "adds up to 2.0"),
        (6, [1, 3], [], "adds up to inf"),
    ],
)
def test_a_wrong_walk_is_no_answer(monkeypatch, cost, arcs, via, fault):
    network = aqspp.Network.from_arrays([0, 0, 1, 3], [1, 3, 2, 2], [1, 5, 1, 1], ([1], [3], [math.inf]))
    monkeypatch.setattr("aqspp.queries.solve.search", lambda *_: Outcome(Walk(cost, np.array(arcs)), cost))
    with pytest.raises(InternalError, match=fault):
        aqspp.solve(network, 0, 2, via=via)


def test_the_command_reports_it_as_its_own_fault(monkeypatch, tmp_path):
    monkeypatch.setattr("aqspp.queries.solve.search", lambda *_: Outcome(Walk(3, np.array([0])), 3))
    result = run("route", saved(tmp_path / "a.csv", "u,v,cost\n1,2,1\n"), "--from", 1, "--to", 2, "--json")
    assert result.exit_code == 70 and '"internal_error"' in result.stdout


def test_a_ring_with_no_step_due_east():
    assert aqspp.solve(aqspp.Terrain(np.zeros((12, 12)), 90, spans=(200, 260)), (0, 0), (10, 5)).cost == (
        close_to(450 * math.sqrt(5))
    )


def test_two_neighbours():
    curved = aqspp.Terrain(np.zeros((8, 8)), 10, 2, min_radius=20)
    assert aqspp.solve(curved, (0, 0), (7, 7)).cost == close_to(140 + 15 * math.pi)
    friction = np.full((30, 30), 50)
    friction[0] = friction[-1] = friction[10, :] = friction[:, 0] = friction[10:, -1] = 1
    friction[:, 15] = friction[20, 15:] = 1
    routes = aqspp.alternatives(
        aqspp.Terrain(0 * friction, 10, 2, friction), (0, 0), (29, 29), end_heading=135
    )
    assert routes[0].cost == close_to(580 + 22.5 * math.pi)
    assert len(routes) > 1 and {route.nodes[-1] for route in routes} == {(29, 29)}


def test_tower_costs_are_copied():
    costs = np.array([[0, math.inf, 0]])
    terrain = aqspp.Terrain(np.zeros((1, 3)), 10, spans=(10, 10), tower_cost=costs)
    costs[:] = 0
    with pytest.raises(aqspp.NoRouteError, match="the ban on some sites"):
        aqspp.solve(terrain, (0, 0), (0, 2))


def test_halving_a_route_ends_on_ground_that_costs_nothing(monkeypatch):
    monkeypatch.setattr("aqspp.engines.terrain.search._SHORT", 0)
    monkeypatch.setattr(
        "aqspp.engines.terrain.sweeps.Sweeps.free_final_tiles", lambda own: setattr(own, "has_freed", True)
    )
    monkeypatch.setattr("aqspp.engines.terrain.sweeps.Sweeps.can_trace", lambda own, arc: not own.has_freed)
    free = aqspp.Terrain(np.zeros((70, 70)), 10, 4, np.zeros((70, 70)), turn_weight=0)
    route = aqspp.solve(free, (0, 0), (69, 69))
    assert (route.cost, route.nodes[-1]) == (0, (69, 69))
