"""A program written against what the manual of release 6877732 added. Add to it, but change nothing that it
uses.
"""

import json
import math
from shlex import split

import numpy as np
import pandas as pd
import pyogrio
import pytest
from geofiles import UTM, geojson, geotiff
from oracles import close_to
from shell import route_json, run, saved

import aqspp

CATALOGUE = (
    "name,height,cost,max_angle,max_wind_span,min_weight_span,max_weight_span\nS,20,100,60,400,0,900\n"
)
WIRE = "--catalogue towers.csv --spans 20,40 --sag 2 --cold-sag 1 --clearance 6 --wire-width 4"
ROW = [(2, column) for column in range(9)]


def at(row, column):
    return 500_005 + 10 * column, 4_999_995 - 10 * row


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    geotiff(tmp_path / "dem.tif", np.zeros((6, 9)), **UTM)
    geotiff(tmp_path / "cover.tif", np.tile(np.int16([1, 1, 1, 4, 4, 1, 1, 1, 1]), (6, 1)), **UTM)
    geojson(tmp_path / "line.geojson", ("LineString", [at(2, 0), at(2, 8)]))
    saved(tmp_path / "towers.csv", CATALOGUE)
    saved(tmp_path / "sites.csv", "name,x,y\nmill,{},{}\n".format(*at(5, 4)))
    return tmp_path


def test_a_given_line_many_sites_and_a_draft():
    ground = aqspp.Terrain(np.zeros((6, 9)), cell_size=10, turn_weight=0)
    given = aqspp.evaluate(problem=ground, nodes=ROW)
    assert (given.cost, given.is_optimal) == (80, False)
    routes = aqspp.connect(problem=ground, sources=[(0, 0), (0, 7)], targets=[(0, 2), (0, 8)])
    assert [route.cost for route in routes] == [20, 10]
    for options in ({"draft": True}, {"time_limit": 60}):
        route = aqspp.solve(ground, (2, 0), (2, 8), **options)
        assert route.lower_bound <= route.cost == 80
    assert aqspp.corridor(ground, (2, 0), (2, 8), stretch=1.01)[5, 4] == math.inf


def test_the_graph_of_a_problem():
    graph = aqspp.graph_of(aqspp.Network.from_arrays([0, 1], [1, 2], [1, 3], turns=([0], [1], [5])))
    first, second = graph.arc_out(graph.node_number(0), 0), graph.arc_in(graph.node_number(2), 0)
    assert (graph.node_count, graph.arc_count, graph.degree_out(0), graph.degree_in(0)) == (3, 2, 1, 0)
    assert (graph.head(first), graph.tail(second), graph.cost(second)) == (1, 1, 3)
    assert graph.turn_cost(first, second) == 5 and list(graph.arc_ids([second])) == [1]


def test_layers_and_their_exposure(files):
    layers = [
        {"name": "forest", "path": "cover.tif", "classes": {1: 0, 4: 1}, "nodata": 0, "fill": 0, "weight": 2},
        {"name": "beside", "path": "line.geojson", "buffer": 1, "factor": 0.5},
        {"name": "steep", "slope": [[0.3, 0], [0.8, 1]], "weight": 2},
    ]
    terrain = aqspp.read_terrain("dem.tif", layers=layers, within="line.geojson", within_buffer=12, width=1)
    route = aqspp.solve(terrain, (2, 0), (2, 8))
    assert route.cost == close_to(60)
    assert aqspp.exposure(terrain=terrain, route=route) == close_to({"forest": 20, "beside": 80, "steep": 0})
    flags = "--layers", "{name: forest, path: cover.tif, classes: {1: 0, 4: 1}, weight: 2}"
    assert route_json("dem.tif", *flags, "--line", "line.geojson")["cost"] == close_to(120)


def test_towers_from_a_catalogue(files):
    section = aqspp.section_along(terrain=aqspp.read_terrain("dem.tif"), line=[(2, 0), (2, 8)], step=10.0)
    assert {"chainage", "ground", "top"} <= set(section) and "notes" in section.attrs
    wire = {"spans": (20, 40), "sag": 2, "clearance": 6, "cold_sag": 1}
    schedule = aqspp.spot_towers(section=section, towers="towers.csv", **wire)
    assert schedule[["chainage", "tower", "height", "wind_span", "cost"]].to_numpy().tolist() == [
        [0, "S", 20, 20, 100],
        [40, "S", 20, 40, 200],
        [80, "S", 20, 20, 300],
    ]
    assert {"angle", "weight_span", "span", "least_clearance"} <= set(schedule)
    drawn = f"towers dem.tif --line line.geojson {WIRE} --step 10 --section-table section.csv"
    assert run(*split(f"{drawn} -o schedule.csv --section sheets.pdf")).exit_code == 0
    assert pd.read_csv("schedule.csv")["number"].tolist() == [1, 2, 3]
    assert run(*split("towers section.csv --catalogue towers.csv --spans 20,40 --sag 2 --clearance 6")).stdout
    assert route_json(*split(f"dem.tif --from-cell 2,0 --to-cell 2,8 {WIRE}"))["towers"]["cost"] == 300


def test_commands_on_terrain(files):
    road = "dem.tif --spans 20,40 --road-width 5 --cut-slope 1 --fill-slope 2 --from-cell 2,0 --to-cell 2,8"
    found = route_json(*split(f"{road} --draft -o road.shp -o road.kml -o road.dxf -o road.csv"))
    assert found["cost"] == close_to(80) and "made_with" in found
    assert {"cut_volume", "fill_volume", "wall_length"} <= set(pd.read_csv("road.csv"))
    assert all(pyogrio.read_info(f"road.{ending}", layer=0)["features"] for ending in ("shp", "kml", "dxf"))
    assert run(*split("connect dem.tif --sites sites.csv --targets line.geojson -o joins.csv")).exit_code == 0
    assert pd.read_csv("joins.csv")[["site", "status", "cost"]].to_numpy().tolist() == [["mill", "ok", 30]]
    query = "costs dem.tif --from-cell 0,0 --from-cell 0,8 -o costs.npy --cheapest which.npy"
    assert run(*split(query)).exit_code == 0 and np.load("which.npy")[0, [1, 7]].tolist() == [1, 2]


def test_a_study_one_scenario_at_a_time(files):
    saved(
        files / "study.yaml",
        "input: dem.tif\nfrom_cell: [2, 0]\nto_cell: [2, 8]\nplot: line.png\n"
        "layers: [{name: forest, path: cover.tif, classes: {1: 0, 4: 1}, weight: 0}]\n"
        "scenarios: {cheap: {}, green: {weights: {forest: 2}}}\n",
    )
    for flags in ("--scenario cheap", "--scenario green", "--compare"):
        assert run(*split(f"study study.yaml -o out {flags}")).exit_code == 0
    table = pd.read_csv("out/comparison.csv").set_index("scenario")
    columns = ["length", "forest", "cost_cheap", "cost_green", "status"]
    assert table.loc["green", columns].tolist() == [80, 20, 80, 120, "best"]
    written = "map.png", "lines.gpkg", "lines.geojson", "green.gpkg", "green.csv", "green-line.png"
    assert all((files / "out" / name).exists() for name in written)
    assert json.loads((files / "out/green.json").read_text())["cost"] == 120
    assert "input: [dem.tif]" in run("settings", "out/green.gpkg").stdout


def test_columns_that_say_how_links_run(files):
    saved(files / "city.csv", "from,to,cost,back,way,modes\n1,2,1,7,A,cw\n1,3,1,1,T,w\n3,2,1,1,T,cw\n")
    options = {
        "direction_column": "way:A=backward,T=both",
        "reverse_weight": "back",
        "as_is": "columns",
    }  # see the changelog
    assert aqspp.solve(aqspp.read_network("city.csv", **options), 1, 2).nodes == [1, 3, 2]
    flags = "--direction-column way:A=backward,T=both --reverse-weight back --keep modes~c"
    assert route_json(*split(f"city.csv {flags} --from 2 --to 1"))["cost"] == 7


def test_levels_and_gaps_in_a_layer_of_lines(files):
    over, under = [(*at(2, column), 9) for column in (0, 2, 4)], [(*at(row, 2), 0) for row in (0, 2, 4)]
    ramp = [(at(2, 4)[0] + 0.5, at(2, 4)[1], 9), (*at(4, 2), 0)]
    geojson(files / "roads.geojson", *(("LineString", line) for line in (over, under, ramp)))
    stops = "--from", "{},{}".format(*at(2, 0)), "--to", "{},{}".format(*at(0, 2))
    assert route_json("roads.geojson", "--levels", "z", "--join-within", 1, *stops)["cost"] > 100
