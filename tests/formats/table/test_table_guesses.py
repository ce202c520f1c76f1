"""Tables and graphs that are easily misread."""

import gzip
import json
import math
import sqlite3

import networkx as nx
import pandas as pd
import pytest
import shapely
from oracles import INF, close_to, cost_or_inf
from shell import doubted, refusal, route_json, run, saved

import aqspp
from aqspp.formats.table.points import read_points

ROUTING = "id,source,target,cost,reverse_cost\n"
WHOLE_ROWS = "".join(f"{node};{node + 1};950\n" for node in range(10, 200))


@pytest.mark.parametrize(
    ("content", "cost", "note"),
    [
        (ROUTING + "1,1,2,1,\n2,2,3,1,NULL\n3,3,1,9,\\N\n", 2, None),
        (ROUTING + "1,1,3,,1\n2,1,3,4,-1\n", 4, "the cost is missing in 1"),
        ("id,source,target,cost,rcost\n1,3,1,5,7\n", 7, None),
        (
            " id | source | target | cost \n----+--------+--------+------\n  1 |      1 |      3 |  "
            "1.5\n(1 row)\n\n",
            1.5,
            None,
        ),
        ("+---+\n| u | v | cost |\n+---+---+---+\n| 1 | 3 | 2 |\n+---+---+---+\n", 2, None),
        ("# a graph\n# source target weight\n1 2 1.5\n# the rest\n2 3 1\n", 2.5, None),
        ("source,target,cost,geom\n1,3,1," + "0A" * 80_000 + "\n", 1, None),
        ("source,target,cost\n1,3,-1\n", -1, "negative costs count"),
        ('u,v,cost\n1,2,"1,250.5"\n2,3,3\n', 1253.5, None),
        ("u;v;cost\n1;2;1.250\n2;3;1,5\n", 1251.5, None),
        ("u;v;cost\n1;2;1.200.000\n2;3;1.900\n", 1_201_900, None),
        ("u;v;cost\n1;2;1\u202f250,5\n2;3;1'000\n", 2250.5, None),
        ("u,v,cost\n1,2,1.250\n2,3,2.000\n", 3.25, None),
        ("u;v;cost\n1;2;1,250\n2;3;2,000\n", 3.25, None),
        ("u,v,cost\n1,2.0,1\n2,3.0,1\n", 2, "both as 2 and as 2.0; they are taken as the same"),
        ("u,v,cost\n1.0,2.0,1\n2.0,3.0,1\n", 2, None),
        ('name,u,v,cost\n"Mill Lane\nNorth",1,3,4\n', 4, None),
        ("u,v,cost\n1,1e+05,1\n100000,3,1\n", 2, "taken as the same"),
        ('u,v,cost,name\n1,2,1,5" pipe\n2,3,1,"a,\nb, c, d, e"\n', 2, None),
    ],
    ids=lambda value: str(value)[:40],
)
def test_what_is_read_and_what_is_noted(tmp_path, content, cost, note):
    network = aqspp.read_network(saved(tmp_path / "arcs.txt", content))
    assert cost_or_inf(network, 1, 3) == close_to(cost)
    assert [note in text for text in network.notes] == [True] if note else not network.notes


@pytest.mark.parametrize(
    ("content", "cause", "cost"),
    [
        ("u;v;cost\n" + WHOLE_ROWS + "1;3;1.900\n", "line 192: the mark in the cost 1.900", 1.9),
        ("u\tv\tcost\n1\t2\t950\n1\t3\t1.900\n", "line 3: the mark in the cost 1.900", 1.9),
        ("u,v,cost\n1,2.0,1\n2,3,1\n2.1,3,1\n", "line 2: ids are written both as 2 and as 2.0", INF),
        ("u,v,cost\n1,3,1\n3,1.23457E+15,1\n", "line 3: ids such as 1.23457E+15 have lost digits", 1),
        ("u,v,cost,dir\n1,3,1,-1\n1,2,2,0\n2,3,2,9\n", "line 4: dir holds '9'", 1),
        ("u,v,cost,oneway\n1,3,1,T\n1,2,2,F\n2,3,2,F\n", "F and T may be false and true", 4),
        ("u,v,cost,oneway,two_way\n3,1,1,yes,yes\n", "line 2: two_way and oneway give different", INF),
    ],
    ids=lambda value: str(value)[:40],
)
def test_what_has_two_readings_is_refused(tmp_path, content, cause, cost):
    said, network = doubted(aqspp.read_network, saved(tmp_path / "arcs.txt", content))
    assert cause in said and (cost_or_inf(network, 1, 3), network.notes) == (cost, ())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('u,v,cost,name\n1,2,1,"Old\n2,3,1,x\n2,4,1,"Mill\n1,3,9,y\n', "line 2: a stray quotation mark"),
        ('name,u,v,cost\n"Old,1,2,1\n"Mill,2,3,1\n', "line 2: a stray quotation mark"),
        ("u,v,cost\n1,2,0.5\n2,3,1e999\n", "line 3: the cost 1e999 overflows"),
        (b"PAR1\0\0", "is Parquet"),
        (b"\0\0\x27\x0a\0\0", "is no vector file"),
        ('{"type": "FeatureCollection", "features": []}', "holds no lines"),
        (gzip.compress(bytes(40 << 20), 1), "the line is over 32 MiB"),
        (gzip.compress(b"1,1,1\n" * (24 << 20)), "unpacks to over 200 times"),
    ],
    ids=range(8),
)
def test_refusals(tmp_path, content, message):
    assert message in refusal("route", saved(tmp_path / "arcs.dat", content), "--from", 1, "--to", 3)


def test_a_damaged_geopackage_is_refused(tmp_path):
    with sqlite3.connect(tmp_path / "roads.gpkg") as database:
        database.executescript("pragma application_id = 0x47504B47; create table roads (id)")
    assert "is no vector file" in refusal("route", tmp_path / "roads.gpkg", "--from", 1, "--to", 3)


def test_a_weight_takes_its_reverse_with_it(tmp_path):
    columns = {"source": [1], "target": [2], "cost": [0.1], "reverse_cost": [-0.1], "length (m)": [9]}
    frame = pd.DataFrame(columns | {"cost_s": [60], "reverse_cost_s": [50]})
    frame.to_csv(path := tmp_path / "ways.csv", index=False)
    for read in (
        lambda weight: aqspp.to_network(frame, weight=weight),
        lambda weight: aqspp.read_network(path, weight=weight),
    ):
        assert aqspp.cost_matrix(read("cost_s"), [1, 2], [2, 1]).tolist() == [[60, 0], [0, 50]]
        assert aqspp.cost_matrix(read("length (m)"), [1, 2], [2, 1]).tolist() == [[9, 0], [0, INF]]
        with pytest.raises(aqspp.InputError, match="time"):
            read("time")


def test_pgroutings_undirected_rule_and_absent_edges(tmp_path):
    arcs = saved(tmp_path / "a.csv", ROUTING + "1,1,2,10,1\n2,2,3,1,-1\n")
    turns = saved(tmp_path / "t.csv", 'id,path,cost\n1,"{1,99}",100\n2,"{1,2}",20\n')
    found = route_json(arcs, "--undirected", "--turns", turns, "--from", 1, "--to", 3)
    assert found["cost"] == 22 and "1 of 2 paths are skipped" in found["notes"][0]


def test_coordinates_must_fit_their_system(tmp_path):
    query = saved(tmp_path / "a.csv", "u,v,cost\n1,2,1\n"), "--from", 1, "--to", 2, "--nodes"
    metres, degrees = (
        saved(tmp_path / "m.csv", "id,x,y\n1,5e5,5e6\n2,500100,5e6\n"),
        saved(tmp_path / "d.csv", "id,x,y\n1,9,45\n2,9.1,45\n"),
    )
    assert "cannot be in EPSG:4326" in refusal("route", *query, metres, "--crs", "EPSG:4326")
    assert "look like degrees" in refusal("route", *query, degrees, "--crs", "EPSG:32632")
    assert route_json(*query, metres, "--crs", "EPSG:32632")["notes"] == []


def test_counting_hops_is_noted():
    assert "weight= takes one of time" in aqspp.to_network(nx.DiGraph([(0, 1, {"time": 5})])).notes[0]


@pytest.fixture
def streets():
    """From 1 to 2 the road goes north, east and south; 3 is due south of 2."""
    graph = nx.MultiDiGraph(crs="EPSG:32632", created_with="OSMnx 2.0")
    points = {1: (500_000, 5e6), 2: (500_100, 5e6), 3: (500_100, 4_999_900)}
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in points.items())
    line = shapely.LineString([points[1], (500_000, 5_000_100), (500_100, 5_000_100), points[2]])
    graph.add_edges_from(
        [
            (1, 2, {"length": 300, "geometry": line}),
            (2, 1, {"length": 300, "geometry": line.reverse()}),
            (2, 3, {"length": 100}),
        ]
    )
    return graph


def test_osmnx_lines_count_in_lengths_angles_and_snapping(streets, tmp_path):
    network = aqspp.to_network(streets, turn_weight=10)
    assert cost_or_inf(network, 1, 3) == close_to(400)
    assert cost_or_inf(network, network.place_near(500_050, 5_000_110), 3) == close_to(250)
    assert cost_or_inf(aqspp.to_network(streets.to_undirected(), turn_weight=10), 3, 1) == close_to(400)
    for *_, data in streets.edges(data=True):
        data.update({key: str(value) for key, value in data.items()})
    nx.write_graphml(streets, path := tmp_path / "streets.graphml")
    found = route_json(path, "--from", "500050,5000110", "--to", 1, "-o", tmp_path / "r.geojson")
    assert (found["cost"], found["length"], found["places"][0]["moved"]) == (
        150,
        pytest.approx(150, rel=1e-3),
        10,
    )
    assert (
        len(json.loads((tmp_path / "r.geojson").read_text())["features"][0]["geometry"]["coordinates"]) == 3
    )
    assert "not GraphML" in refusal("route", saved(path, path.read_text()[:-30]), "--from", 1, "--to", 2)


def test_any_placed_network_prices_angles(tmp_path):
    query = saved(tmp_path / "a.csv", "u,v,cost\n2,3,1\n1,2,1\n"), "--from", 1, "--to", 3, "--turn-weight", 2
    nodes = saved(tmp_path / "n.csv", "id,x,y\n1,0,0\n2,1,0\n3,1,1\n")
    assert route_json(*query, "--nodes", nodes)["cost"] == close_to(2 + math.pi)
    assert "no coordinates" in refusal("route", *query)
    assert run("costs", *query[:3], "--nodes", nodes).stdout.splitlines()[::3] == [
        "node,cost,x,y",
        "3,2.0,1.0,1.0",
    ]


def test_degrees_have_no_thousands(tmp_path):
    degrees = read_points(saved(tmp_path / "places.csv", "name;lon;lat\nstation;24.941;60.170\n"))
    assert (degrees.texts, degrees.notes) == (["24.941,60.17"], [])
    assert "thousands" in read_points(saved(tmp_path / "places.csv", "x;y\n24.941;60.170\n")).notes[0]
