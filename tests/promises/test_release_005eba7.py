"""A program written against release 005eba7. Add to it, but change nothing that it uses."""

import json
import math
import pickle
import subprocess
import sys
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rasterio
from oracles import close_to
from shell import route_json, run, saved

import aqspp

ARCS = "id,source,target,cost\nsa,s,a,1\nat,a,t,1\nad,a,d,1\nda,d,a,1\ntz,t,z,1\n"
TURNS = "from_arc,to_arc,cost\nsa,at,100\nat,tz,7\n"
NODES = "id,x,y\ns,500000,5000000\na,500100,5000000\nt,500200,5000000\nd,500100,5000100\nz,500300,5000000\n"
STREET = """<osm version="0.6"><node id="1" lon="0" lat="0"/><node id="2" lon="0.001" lat="0"/>
<node id="3" lon="0.001" lat="0.001"/><node id="4" lon="0.002" lat="0"/>
<way id="10"><nd ref="1"/><nd ref="2"/><nd ref="4"/><tag k="highway" v="residential"/></way>
<way id="11"><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/></way></osm>"""
ROUTE_KEYS = {
    *("status", "cost", "arc_cost", "turn_cost", "nodes", "arcs", "is_simple", "is_optimal"),
    *("lower_bound", "alpha_cycles", "notes", "stats"),
}
STATS = {"solver", "seconds", "phases", "labels_settled", "turns_scanned", "nodes_settled", "upper_bound"}
MODEL = {"climb_weight": 2, "turn_weight": 5, "grade_weight": 3, "max_turn": 90, "max_grade": 2}
RAMP_COST = 2 * (math.hypot(10, 3) + 2 * 3)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"arcs.csv": ARCS, "turns.csv": TURNS, "nodes.csv": NODES, "map.osm": STREET}.items():
        saved(tmp_path / name, text)
    for name, row in {"dem.tif": [0.0, 3.0, 6.0], "friction.tif": [1.0, 1.0, 1.0]}.items():
        place = {"crs": "EPSG:32632", "transform": rasterio.Affine(10, 0, 500_000, 0, -10, 5_000_000)}
        with rasterio.open(name, "w", "GTiff", 3, 2, 1, dtype="float64", **place) as file:
            file.write(np.array([row, row]), 1)
    return tmp_path


def looping():
    return aqspp.Network.from_arrays(
        tails=[0, 1, 1, 3],
        heads=[1, 2, 3, 1],
        costs=[1, 1, 1, 1],
        turns=([0], [1], [100]),
        node_count=5,
        sequences=[([0, 2, 3], 0.5)],
    )


def test_names():
    errors = {"InputError", "LimitError", "NegativeCycleError", "NoRouteError"}
    functions = {"cost_matrix", "costs_from", "read_network", "read_terrain", "solve", "to_network"}
    assert {*errors, *functions, "write_route", "Network", "Route", "Terrain"} <= set(aqspp.__all__)
    assert isinstance(aqspp.__version__, str)


@pytest.mark.parametrize(
    "solver", ["auto", "Lin", "aqD", "aqA*", "aqD+", "aqA*+", "aqastar", "AQDPLUS", "aqastarplus"]
)
def test_a_route(solver):
    route = aqspp.solve(problem=looping(), source=0, target=2, solver=solver)
    assert isinstance(route, aqspp.Route)
    assert (route.cost, route.arc_cost, route.turn_cost, route.lower_bound) == (4.5, 4, 0.5, 4.5)
    assert (route.nodes, route.arcs, route.is_simple, route.is_optimal) == (
        [0, 1, 3, 1, 2],
        [0, 2, 3, 1],
        False,
        True,
    )
    (cycle,) = route.alpha_cycles
    assert (cycle.start, cycle.stop, cycle.nodes, cycle.saving) == (1, 3, [1, 3, 1], 97.5)
    assert all(hasattr(route.stats, name) for name in STATS)


def test_queries():
    network = looping()
    assert (network.node_count, network.arc_count, network.nodes) == (5, 4, [0, 1, 2, 3, 4])
    assert network.turn_count >= 4
    assert aqspp.solve(network, 0, 2, simple=True, time_limit=100, memory_limit_mb=100).cost == 102
    assert aqspp.solve(network, 0, 2, "BQP").cost == 102
    assert aqspp.solve(network, 1, 1, via=[3], start_heading=0, end_heading=1).cost == 2.5
    assert aqspp.costs_from(problem=network, source=1, start_heading=0).tolist() == [
        math.inf,
        0,
        3.5,
        1,
        math.inf,
    ]
    assert aqspp.cost_matrix(problem=network, sources=[0], targets=[2, 3], threads=2).tolist() == [[4.5, 2]]
    assert aqspp.solve(pickle.loads(pickle.dumps(network)), 0, 2).cost == 4.5
    priced = aqspp.Network.from_arrays([0, 1], [1, 2], [1, 1], lambda arc, onward: 0.25)
    assert aqspp.solve(priced, 0, 2).cost == 2.25


def test_errors():
    with pytest.raises(aqspp.NoRouteError):
        aqspp.solve(looping(), 0, 4)
    with pytest.raises(aqspp.LimitError) as limit:
        aqspp.solve(looping(), 0, 2, "aqD", simple=True, time_limit=0)
    with pytest.raises(aqspp.NegativeCycleError) as cycle:
        aqspp.solve(aqspp.Network.from_arrays([0, 0], [0, 1], [-1, 1]), 0, 1)
    assert (limit.value.lower_bound, cycle.value.nodes, cycle.value.arcs, cycle.value.cost) == (
        0,
        [0, 0],
        [0],
        -1,
    )
    assert issubclass(aqspp.NegativeCycleError, aqspp.InputError) and issubclass(aqspp.InputError, ValueError)


def test_terrain():
    ramp, friction = [[0, 3, 6]] * 2, np.ones((2, 3))
    by_name = aqspp.Terrain(
        elevation=ramp, cell_size=10, neighbours=8, friction=friction, **MODEL, turns=lambda a, b, c: 0.0
    )
    for terrain in (by_name, aqspp.Terrain(ramp, (10, 10), 8, friction, *MODEL.values())):
        assert (terrain.shape, terrain.neighbours) == ((2, 3), 8)
        assert (terrain.node_count, terrain.arc_count, terrain.turn_count) == (6, 22, 86)
        route = aqspp.solve(terrain, (0, 0), (0, 2), start_heading=90, end_heading=90)
        assert (route.cost, route.nodes, route.arcs) == (
            close_to(RAMP_COST),
            [(0, 0), (0, 1), (0, 2)],
            [0, 8],
        )
        assert aqspp.costs_from(terrain, (0, 0))[0, 2] == close_to(RAMP_COST)


@pytest.mark.parametrize(
    ("neighbours", "steps"),
    [(2, "0,1 1,0"), (16, "0,1 1,0 0,-1 -1,0 1,1 1,-1 -1,-1 -1,1 1,2 2,-1 -1,-2 -2,1 2,1 1,-2 -2,-1 -1,2")],
)
def test_the_ids_of_steps(neighbours, steps):
    terrain = aqspp.Terrain(np.zeros((5, 5)), neighbours=neighbours)
    for step, text in enumerate(steps.split()):
        down, right = map(int, text.split(","))
        assert aqspp.solve(terrain, (2, 2), (2 + down, 2 + right)).arcs == [12 * neighbours + step]


def test_readers_and_writers(files):
    terrain = aqspp.read_terrain(
        elevation="dem.tif", friction="friction.tif", crs="EPSG:32632", height_unit="m", cell_size=10, **MODEL
    )
    assert isinstance(terrain, aqspp.Terrain) and not terrain.notes
    route = aqspp.solve(terrain, terrain.cell_at(x=500_005, y=4_999_995, lonlat=False), (0, 2))
    for name in ("r.csv", "r.gpx", "r.json", "r.geojson"):
        aqspp.write_route(problem=terrain, route=route, path=name)
    assert {"row", "column", "cost"} <= set(pd.read_csv("r.csv"))
    feature = json.loads((files / "r.geojson").read_text())["features"][0]
    assert (feature["properties"]["cost"], len(feature["geometry"]["coordinates"])) == (
        close_to(RAMP_COST),
        3,
    )
    options = {"u_turn_cost": 2, "undirected": False, "crs": "EPSG:32632", "encoding": "cp1251"}
    network = aqspp.read_network(path="arcs.csv", turns="turns.csv", nodes="nodes.csv", **options)
    assert isinstance(network, aqspp.Network) and not network.notes
    assert aqspp.solve(network, network.node_near(x=500_001, y=5_000_000), "t").cost == 6
    roads = aqspp.read_network("map.osm", turn_weight=2, u_turn_cost=9, ignore_restrictions=True)
    route = aqspp.solve(roads, roads.node_near(0.0001, 0), 3, start_heading=90)
    assert (route.nodes, route.arcs, route.turn_cost) == ([1, 2, 3], [10, 11], close_to(math.pi))
    graph = nx.DiGraph([(tail, head, {"time": 2}) for tail, head in pairwise("cba")])
    options = {"weight": "time", "u_turn_cost": 1, "undirected": True}
    assert aqspp.solve(aqspp.to_network(graph=graph, turns={tuple("abc"): 3}, **options), "a", "c").cost == 7


def test_flags_on_networks(files):
    reading = (
        "arcs.csv --turns turns.csv --u-turn-cost 2 --nodes nodes.csv --crs EPSG:32632 --encoding cp1251"
    )
    query = "--from a --via d --to t --start-heading sa --end-heading tz --solver aqd -o r.gpx --plot r.png"
    found = route_json(*reading.split(), *query.split())
    assert ROUTE_KEYS | {"length", "turns", "sharpest_turn"} <= set(found) and set(found["stats"]) >= STATS
    assert (found["status"], found["cost"], found["arcs"]) == ("ok", 12, ["ad", "da", "at"])
    query = "--from s --to t --simple --time-limit 99 --memory-limit-mb 99 --output r.csv"
    assert route_json(*reading.split(), *query.split())["cost"] == 102
    assert {"node", "cost"} <= set(pd.read_csv("r.csv"))
    assert route_json("arcs.csv", "--undirected", "--from", "t", "--to", "s")["cost"] == 2
    query = (
        "map.osm --from 0,0 --to 0.001,0.001 --turn-weight 2 --u-turn-cost 9 --ignore-restrictions --simple"
    )
    assert route_json(*query.split())["nodes"] == [1, 2, 3]
    costs = run(*["costs", "arcs.csv", "--from", "a", "--start-heading", "sa", "--json", "-o", "c.csv"])
    shown = {"status": "ok", "nodes": list("sadtz"), "costs": [None, 0, 1, 1, 2]}
    assert shown.items() <= json.loads(costs.stdout).items()
    assert {"node", "cost"} <= set(pd.read_csv("c.csv"))
    matrix = run(*["matrix", "arcs.csv", "--from", "s", "--to", "t", "--threads", 1, "--json", "-o", "m.csv"])
    wanted = {"status": "ok", "sources": ["s"], "targets": ["t"], "costs": [[2]]}
    assert json.loads(matrix.stdout).items() >= wanted.items()
    assert (files / "m.csv").read_text() == "source,t\ns,2.0\n"


def test_flags_on_terrain(files):
    reading = (
        "dem.tif --friction friction.tif --neighbours 8 --cell-size 10,10 --height-unit m --crs EPSG:32632"
    )
    reading += "".join(f" --{name.replace('_', '-')} {value}" for name, value in MODEL.items())
    found = route_json(*f"{reading} --from-cell 0,0 --via-cell 0,1 --to-cell 0,2 --start-heading 90".split())
    assert ROUTE_KEYS | {"length", "climb", "descent", "turns", "sharpest_turn"} <= set(found)
    assert (found["cost"], found["nodes"]) == (close_to(RAMP_COST), [[0, 0], [0, 1], [0, 2]])
    found = route_json(*f"{reading} --lonlat --from 9.00006,45.15343 --to-cell 0,2".split())
    assert found["cost"] == close_to(RAMP_COST)
    for output in ("c.tif", "c.npy"):
        costs = run(*f"costs {reading} --from-cell 0,0 --json -o {output}".split())
        assert json.loads(costs.stdout)["costs"][0][2] == close_to(RAMP_COST) and (files / output).exists()
    matrix = run(*f"matrix {reading} --from-cell 0,0 --to-cell 0,2 --json".split())
    assert json.loads(matrix.stdout)["costs"] == [[close_to(RAMP_COST)]]


@pytest.mark.parametrize(
    ("arguments", "code", "status", "keys"),
    [
        ("arcs.csv --from z --to s", 1, "no_route", ()),
        ("arcs.csv --from z --to nowhere", 2, "error", ()),
        ("arcs.csv --from s --to t --u-turn-cost -9", 2, "negative_cycle", ("cycle",)),
        ("arcs.csv --from s --to t --solver aqd --simple --time-limit 0", 3, "limit", ("lower_bound",)),
    ],
)
def test_failures(files, arguments, code, status, keys):
    result = run("route", *arguments.split(), "--json")
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["status"]) == (code, status)
    assert {"cost", "nodes", "arcs", "is_simple", "message", *keys} <= set(answer)


def test_the_version_and_the_demo(files):
    version = subprocess.check_output([sys.executable, "-m", "aqspp", "--version"], text=True)
    assert version == f"aqspp {aqspp.__version__}\n"
    assert run("demo", "--plot", "d.svg").exit_code == 0 and (files / "d.svg").exists()
