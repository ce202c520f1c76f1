"""Small inputs of kinds that other routers got wrong, for every solver, and input that must be refused."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from oracles import FIVE, INF, SIX, close_to, cost_or_inf

import aqspp

every_solver = pytest.mark.parametrize("solver", SIX)


def network(arcs, turns=None, **options):
    """`sa=1` is an arc from s to a; a third letter tells parallel arcs apart."""
    import pandas as pd

    rows = [(name, name[0], name[1], float(cost)) for name, cost in (arc.split("=") for arc in arcs.split())]
    return aqspp.to_network(pd.DataFrame(rows, columns=["id", "source", "target", "cost"]), turns, **options)


U_TURN = "sa=1 at=1 ad=1 da=1", {("sa", "at"): 100, ("ad", "da"): 2}
TWICE = "sa=1 at=1 ab=1 bc=1 ca=1", {("sa", "at"): INF}


@every_solver
@pytest.mark.parametrize(
    ("arcs", "turns", "cost"),
    [
        ("sa=1 am=1 sb=2 bm=1 mt=1", {("am", "mt"): 10}, 4),
        (*TWICE, 5),
        (*U_TURN, 6),
        ("sa1=1 sa2=3 at=1", {("sa1", "at"): 5}, 4),
        ("sa2=3 sa1=1 at=1", {("sa1", "at"): 5}, 4),
        ("sa=1 as=1 ts=1", None, INF),
        ("sa=0 ab=1e-9 bt=0 st=1", None, 1e-9),
    ],
)
def test_networks(solver, arcs, turns, cost):
    assert cost_or_inf(network(arcs, turns), "s", "t", solver) == cost


@every_solver
def test_queries(solver):
    assert cost_or_inf(network(*U_TURN, u_turn_cost=INF), "s", "t", solver) == 102
    assert cost_or_inf(network(*TWICE), "s", "t", solver, simple=True) == INF
    assert aqspp.solve(network("sa=1 as=1 ts=1"), "s", "s", solver).nodes == ["s"]
    assert cost_or_inf(network("sv=1 vt=1 vb=2 bt=2", {("sv", "vt"): INF}), "s", "t", solver, via=["v"]) == 5


def test_a_route_reports_its_parts_and_its_improving_cycle():
    route = aqspp.solve(network(*U_TURN), "s", "t")
    assert (route.arc_cost, route.turn_cost, route.arcs, route.is_simple) == (
        4,
        2,
        ["sa", "ad", "da", "at"],
        False,
    )
    assert [(cycle.nodes, cycle.saving) for cycle in route.alpha_cycles] == [(["a", "d", "a"], 96)]


@every_solver
@pytest.mark.parametrize("barrier", [math.nan, INF])
def test_barriers(solver, barrier):
    squeeze = aqspp.Terrain(np.zeros((2, 2)), 1, 8, [[1, barrier], [barrier, 1]], turn_weight=0)
    assert cost_or_inf(squeeze, (0, 0), (1, 1), solver) == INF
    ring = aqspp.Terrain(np.zeros((3, 3)), 1, 4, [[1, 1, 1], [1, barrier, 1], [1, 1, 1]], turn_weight=0)
    assert cost_or_inf(ring, (1, 0), (1, 2), solver) == 4
    with pytest.raises(aqspp.InputError, match=r"source \(1, 1\) is on a barrier.*nearest free cell"):
        aqspp.solve(ring, (1, 1), (1, 2), solver)


def test_a_negative_turn_is_for_auto_alone():
    negative = network("sa=1 at=5 st=4", {("sa", "at"): -3})
    assert cost_or_inf(negative, "s", "t") == 3
    for solver in FIVE:
        with pytest.raises(
            aqspp.InputError, match=r"negative costs.*'sa' to arc 'at' costs -3; use the solver auto"
        ):
            aqspp.solve(negative, "s", "t", solver)


def test_a_turn_function_sees_the_callers_arc_ids():
    built = aqspp.Network.from_arrays(
        [1, 0, 0], [2, 2, 1], [1, 9, 1], lambda arc, onward: -0.5 * (arc == 2 and onward == 0)
    )
    assert cost_or_inf(built, 0, 2) == close_to(1.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0], [1], [math.nan]), r"costs\[0\] is nan"),
        (([0], [1], [-INF]), r"costs\[0\] is -inf"),
        (([0, 1], [1], [1]), "lengths differ"),
        (([-1], [1], [1]), r"tails\[0\] is -1"),
        (([0.5], [1], [1]), "whole numbers"),
        ((["a"], [1], [1]), "must hold real numbers"),
        (([0], [1], [1], ([0], [5], [1])), r"to_arcs\[0\] is 5"),
        (([0, 0], [1, 1], [1, 1], ([0], [1], [1])), "do not meet"),
        (([0, 1], [1, 2], [1, 1], ([0, 0], [1, 1], [1, 2])), "turns 0 and 1 both"),
        (
            ([0, 1], [1, 2], [1, 1], lambda arc, onward: math.nan),
            "returns NaN for the turn from arc 0 to arc 1",
        ),
        (([0, 1], [1, 2], [1, 1], lambda arc: 0.0), "plain function"),
    ],
)
def test_bad_networks_are_refused(arguments, message):
    with pytest.raises(aqspp.InputError, match=message):
        aqspp.Network.from_arrays(*arguments)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"neighbours": 6}, "one of 2, 4, 8, 16, 32, 48, not 6"),
        ({"cell_size": 0}, "positive"),
        ({"turn_weight": -1}, "turn_weight must be"),
        ({"friction": [[1, -1]]}, r"friction\[0, 1\] is -1"),
        ({"friction": [[1]]}, "friction has shape"),
        ({"elevation": [1, 2]}, "2 dimension"),
    ],
)
def test_bad_terrain_is_refused(model, message):
    with pytest.raises(aqspp.InputError, match=message):
        aqspp.Terrain(**{"elevation": [[0, 0]]} | model)


def test_what_cannot_fit_is_refused_with_its_size():
    with pytest.raises(aqspp.InputError, match=r"needs [\d,.]+ GiB"):
        aqspp.Terrain(np.broadcast_to(0.0, (10**6, 10**6)))


def test_a_solve_loads_no_heavy_library():
    code = (
        "import sys, aqspp; aqspp.solve(aqspp.Network.from_arrays([0], [1], [1]), 0, 1);"
        "print([name for name in ('pandas', 'matplotlib', 'rasterio', 'snakemake') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_problems_pickle_unless_they_hold_a_turn_function():
    assert cost_or_inf(pickle.loads(pickle.dumps(network(*U_TURN))), "s", "t") == 6
    with pytest.raises(TypeError, match="turn function"):
        pickle.dumps(aqspp.Network.from_arrays([0], [1], [1], lambda arc, onward: 0.0))


def test_every_public_name_loads():
    assert all(getattr(aqspp, name).__name__ == name for name in aqspp.__all__)
