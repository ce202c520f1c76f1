"""A program written against what release a484c20 added. Add to it, but change nothing that it uses."""

import json
import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from shlex import split

import h5py
import numpy as np
import pandas as pd
import pytest
from geofiles import UTM, geojson, geotiff
from oracles import close_to
from shell import route_json, run, saved

import aqspp

#: Outputs as that release wrote them. Never write them anew.
OUTPUTS = Path(__file__).parent / "outputs"
#      n
#      |
#  w - c - e
CROSS = "id,source,target,cost,toll,length\nwc,w,c,1,5,0.1\nce,c,e,1,6,0.1\ncn,c,n,1,7,0.1\nen,e,n,4,0,0.14\n"
POINTS = "id,x,y\nw,499900,5000000\nc,500000,5000000\ne,500100,5000000\nn,500000,5000100\n"
SPANS = {
    "spans": (20, 40),
    "tower_cost": 7,
    "max_tower_slope": 1,
    "tower_height": 12,
    "clearance": 6,
    "sag": 2,
    "max_earthwork": 3,
    "earthwork_weight": 0.5,
}
SCHEDULE = {
    *("number", "row", "column", "chainage", "ground_height", "angle", "span", "grade", "least_clearance"),
    *("cut", "fill", "cut_area", "fill_area", "ground_cost", "tower_cost", "bend_cost", "earthwork_cost"),
    *("crossing_cost", "cost"),
}
SPAN_FLAGS = (
    "dem.tif --spans 20,40 --tower-cost 7 --max-tower-slope 1 --tower-height 12 --clearance 6 --sag 2 "
    "--max-earthwork 3 --earthwork-weight 0.5 --crossings river.geojson --threads 2"
)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {
        "cross.csv": CROSS,
        "points.csv": POINTS,
        "dearer.csv": "id,cost\nwc,3\n",
        "stops.csv": "x,y\n500005,4999995\n500085,4999995\n",
        "lima/link.csv": "link_id,from_node_id,to_node_id,directed,length,free_speed\n7,1,2,false,1,60\n",
        "lima/node.csv": "node_id,x_coord,y_coord,node_type\n1,500000,5000000,centroid\n2,501000,5000000,\n",
        "lima/config.csv": "dataset_name,long_length,speed,crs\nt,km,kph,32632\n",
        "town_net.tntp": "<NUMBER OF ZONES> 2\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n1 2 900 1 4 ;\n",
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        saved(tmp_path / name, text)
    geotiff(tmp_path / "dem.tif", np.zeros((6, 9)), **UTM)
    river = [(500_031, 5_000_010), (500_031, 4_999_900)]
    geojson(tmp_path / "river.geojson", ("LineString", river, {"cost": 100, "name": "river"}))
    return tmp_path


def test_names():
    assert {"MissingExtraError", "WorkerError", "schedule", "with_costs"} <= set(aqspp.__all__)


def test_zones_sides_measures_and_new_costs(files):
    options = {"zones": ["e"], "left_turn_cost": 2, "right_turn_cost": 1, "length_unit": "km"}
    options |= {"crs": "EPSG:32632"}
    for network in (
        aqspp.read_network("cross.csv", nodes="points.csv", **options),
        aqspp.to_network(pd.read_csv("cross.csv"), nodes=pd.read_csv("points.csv"), **options),
    ):
        assert (network.zones, network.notes, aqspp.solve(network, "w", "n").cost) == (["e"], (), 4)
        for measure, total in (("toll", 12), ("length", 200)):
            assert aqspp.cost_matrix(network, ["w"], ["n"], measure=measure).tolist() == [[total]]
        dearer = aqspp.with_costs(network=network, frame=pd.read_csv("dearer.csv"))
        assert aqspp.solve(dearer, "w", "n").cost == 6
    assert aqspp.Network.from_arrays([0, 1], [1, 2], [1, 1], zones=[1]).zones == [1]


def test_turning_round_and_the_hashed_solvers(files):
    roads = aqspp.read_network("cross.csv", undirected=True, u_turn_cost=math.inf)
    assert aqspp.solve(roads, "w", "c", via=["e"], turn_at_via=True).nodes == list("wcec")
    assert [aqspp.solve(roads, "w", "n", f"{name}-hash").cost for name in ("Lin", "aqD", "aqA*")] == [2] * 3


def test_modellers_files(files):
    assert aqspp.solve(model := aqspp.read_network("lima"), 2, 1).cost == close_to(60) and model.zones == [1]
    assert aqspp.solve(aqspp.read_network("town_net.tntp"), 1, 2).cost == 4
    assert aqspp.solve(aqspp.read_network("river.geojson", weight="cost"), 1, 0).arcs == [0]


def test_spans_and_threads(files):
    terrain = aqspp.Terrain(np.zeros((6, 9)), 10, **SPANS)
    route = aqspp.solve(terrain, (0, 0), (0, 8), threads=2)
    assert (route.cost, route.nodes, terrain.notes) == (close_to(94), [(0, 0), (0, 4), (0, 8)], ())
    towers = aqspp.schedule(terrain=terrain, route=route)
    assert set(towers) >= SCHEDULE and towers["least_clearance"].min() == close_to(10)
    assert aqspp.costs_from(terrain, (0, 0), threads=2)[0, 8] == close_to(94)
    assert aqspp.corridor(terrain, (0, 0), (0, 8), threads=2).min() == close_to(94)
    assert aqspp.alternatives(terrain, (0, 0), (0, 8), threads=2)[0].cost == close_to(94)
    crossed = aqspp.read_terrain("dem.tif", crossings="river.geojson", **SPANS)
    assert aqspp.solve(crossed, (0, 0), (0, 8)).cost == close_to(194)


def test_flags_of_spans(files):
    shutil.copy(OUTPUTS / "line.gpkg", files)
    found = route_json(*split(f"{SPAN_FLAGS} --stops stops.csv --section side.png -o line.gpkg -o line.csv"))
    parts = [found[f"{name}_cost"] for name in ("ground", "tower", "bend", "earthwork", "crossing")]
    assert parts == [close_to(80), 14, 0, 0, 100] and len(found["schedule"]) == 3
    assert [(one["name"], one["cost"]) for one in found["crossings"]] == [("river", 100)]
    assert set(pd.read_csv("line.csv")) >= SCHEDULE | {"crosses", "x", "y", "lon", "lat"}
    with closing(sqlite3.connect("line.gpkg")) as package:
        assert package.execute("select number from towers").fetchall() == [(1,), (2,), (3,)]
        assert package.execute("select name, cost from crossings").fetchall() == [("river", 100)]
    assert (files / "side.png").exists()
    assert run(*split(f"corridor {SPAN_FLAGS} --stops stops.csv -o corridor.tif")).exit_code == 0
    assert run(*split(f"costs {SPAN_FLAGS} --from-cell 0,0 -o costs.npy")).exit_code == 0
    assert np.load("costs.npy")[0, 8] == close_to(194)


def test_flags_of_models(files):
    shutil.copy(OUTPUTS / "skim.omx", files)
    reading = (
        "cross.csv --nodes points.csv --crs EPSG:32632 --zones w,n --left-turn-cost 2 --right-turn-cost 1 "
        "--with-costs dearer.csv --length-unit km"
    )
    assert route_json(*split(f"{reading} --from w --via c --to n --turn-at-via"))["cost"] == 6
    query = f"matrix {reading} --between-zones --measure length --measure toll"
    assert json.loads(run(*split(f"{query} -o skim.omx --json")).stdout)["measures"]["toll"][0] == [0, 12]
    with h5py.File("skim.omx") as file:
        assert [file["data"][name][0, 1] for name in ("cost", "length", "toll")] == [6, 200, 12]
        assert file["lookup/zones"][()].tolist() == [b"w", b"n"]
    assert run(*split(f"{query} --long")).stdout.splitlines()[2] == "w,n,6.0,,,200.0,12.0"
    assert "--jobs" in run("compile", "--help").stdout
