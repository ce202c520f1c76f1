"""A program written against what release 28c165c added. Add to it, but change nothing that it uses."""

import json
import math
import sqlite3
from contextlib import closing
from shlex import split

import numpy as np
import pandas as pd
import pytest
from geofiles import UTM, geojson, geotiff, town
from oracles import close_to
from shell import route_json, run, saved

import aqspp

DIAMOND = "source,target,time\ns,a,5\na,t,5\ns,b,6\nb,t,6\n"
CORNERS = "id,lon,lat\ns,0,0\na,0.001,0.001\nb,0.001,-0.001\nt,0.002,0\n"
MODEL = {
    "neighbours": 32,
    "turn_weight": 0,
    "corners": "priced",
    "bend_costs": [(30, 5), (90, 20)],
    "slope_costs": [(-1, 2), (1, 2)],
    "min_radius": 1,
}
BLOCK_SECONDS = 13.3583388932  # 0.001° at 30 km/h


def band(top, bottom):
    ring = (0, top), (90, top), (90, bottom), (0, bottom), (0, top)
    return [[(500_000 + east, 5_000_000 - south) for east, south in ring]]


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town(tmp_path)
    for name, text in {
        "arcs.csv": DIAMOND,
        "nodes.csv": CORNERS,
        "classes.csv": "class,friction,name\n1,1,grass\n2,3,forest\n",
        "places.csv": "name,lon,lat\nwest,-0.9995,0.0011\neast,-0.9975,0.0011\n",
    }.items():
        saved(tmp_path / name, text)
    geotiff(tmp_path / "dem.tif", np.zeros((6, 9)), **UTM)
    geotiff(tmp_path / "cover.tif", np.ones((6, 9), np.uint8), **UTM)
    geojson(tmp_path / "lake.geojson", ("Polygon", band(45, 60)))
    geojson(tmp_path / "wood.geojson", ("Polygon", band(0, 60), {"kind": 2, "price": 4}))
    return tmp_path


def test_names():
    assert {"Place", "alternatives", "corridor", "prepare", "write_network"} <= set(aqspp.__all__)


def test_options_to_choose_from(files):
    arcs, corners = pd.read_csv("arcs.csv"), pd.read_csv("nodes.csv")
    network = aqspp.to_network(arcs, weight="time", turn_weight=0, nodes=corners, crs="EPSG:4326")
    ends = {"source": "s", "target": "t", "start_heading": None, "end_heading": None}
    through = aqspp.corridor(problem=network, **ends)
    assert dict(zip(network.nodes, through)) == {"s": 10, "a": 10, "b": 12, "t": 10} and not network.notes
    routes = aqspp.alternatives(problem=network, **ends, count=2, stretch=1.5)
    assert [(route.cost, route.notes, route.places) for route in routes] == [(10, (), ()), (12, (), ())]
    aqspp.write_route(network, routes, "both.csv", bends_only=True)
    assert pd.read_csv("both.csv")["rank"].tolist() == [1, 1, 1, 2, 2, 2]
    assert sorted(aqspp.costs_from(network, ["a", "b"])) == [0, 0, 5, math.inf]
    assert [aqspp.solve(network, "s", "t", name).cost for name in ("Lin-end", "aqD-end")] == [10, 10]
    bending = aqspp.read_network("arcs.csv", weight="time", nodes="nodes.csv", turn_weight=1)
    assert aqspp.solve(bending, "s", "t").turn_cost == pytest.approx(math.pi / 2, abs=0.01)


def test_places_and_preparing(files):
    stages = []
    roads = aqspp.prepare(network=aqspp.read_network("town.osm"), progress=stages.append)
    aqspp.write_network(network=roads, path="town.aqspp")
    assert stages and all(isinstance(stage, str) for stage in stages)
    for network in (roads, aqspp.read_network("town.aqspp")):
        start, end = network.place_near(x=-0.9995, y=0.0011), network.place_near(-0.9975, 0.0011)
        assert isinstance(start, aqspp.Place) and start.point == (-0.9995, 0.0011)
        assert (start.x, start.y, start.moved) == pytest.approx((-0.9995, 0.001, 11.057), rel=1e-4)
        route = aqspp.solve(network, start, end, via=[2], start_heading=90, end_heading=90)
        assert (route.cost, route.places) == (close_to(2 * BLOCK_SECONDS), (start, end))
        assert aqspp.cost_matrix(network, [start], [end, 2]).tolist() == [
            [close_to(2 * BLOCK_SECONDS), close_to(BLOCK_SECONDS / 2)]
        ]


def test_the_terrain_model():
    terrain = aqspp.Terrain(np.zeros((6, 9)), 10, **MODEL)
    route = aqspp.solve(terrain, (0, 0), (2, 3))
    assert (route.cost, route.nodes) == (close_to(20 * math.hypot(2, 3)), [(0, 0), (2, 3)])
    walking = aqspp.Terrain(np.zeros((1, 2)), 10, 48, slope_costs="tobler")
    assert aqspp.solve(walking, (0, 0), (0, 1)).cost == close_to(6 * math.exp(3.5 * 0.05))


@pytest.mark.parametrize(
    ("shapes", "friction"), [({"friction_column": "price"}, 4), ({"class_column": "kind"}, 3)]
)
def test_reading_terrain(files, shapes, friction):
    terrain = aqspp.read_terrain(
        ["dem.tif"],
        friction="cover.tif",
        classes={1: 1, 2: 3},
        grid="friction",
        nodata=-5,
        bounds=(500_010, 4_999_940, 500_090, 5_000_000),
        avoid="lake.geojson",
        buffer=1,
        shapes="wood.geojson",
        turns=lambda before, at, after: 0.0,
        **shapes,
        **MODEL,
    )
    assert (terrain.origin, terrain.shape) == ((0, 1), (6, 8))
    assert aqspp.solve(terrain, (0, 1), (0, 3)).cost == close_to(40 * friction)
    assert aqspp.costs_from(terrain, (0, 1))[5, 0] == math.inf


def test_flags_on_terrain(files):
    reading = (
        "dem.tif --friction cover.tif --classes classes.csv --grid friction --nodata -5 --avoid lake.geojson "
        "--buffer 1 --shapes wood.geojson --neighbours 32 --turn-weight 0 --corners priced --min-radius 1 "
        "--bend-costs 30:5,90:20 --slope-costs -1:2,1:2 --from-cell 0,1 --to-cell 0,3"
    )
    query = "--class-column kind --margin 50 --alternatives 2 --stretch 1.1 --bends-only -o line.gpkg"
    found = route_json(*f"{reading} {query}".split())
    assert (found["cost"], found["class_lengths"]) == (close_to(120), {"forest": close_to(20)})
    assert {"steepest_grade", "tightest_radius", "places", "alternatives"} <= set(found)
    with closing(sqlite3.connect("line.gpkg")) as package:
        assert package.execute("select rank, cost from route").fetchall() == [(1, close_to(120))]
        assert not package.execute("select rank, angle, distance, elevation from bends").fetchall()
    query = "--friction-column price --bounds 500000,4999940,500090,5000000 -o c.tif --plot c.png --json"
    corridor = json.loads(
        run(*f"corridor {reading} {query} --start-heading 90 --end-heading 90".split()).stdout
    )
    assert corridor["cost"] == corridor["costs"][0][2] == close_to(160)
    assert (files / "c.tif").exists() and (files / "c.png").exists()


def test_flags_on_networks(files):
    found = route_json(*split("arcs.csv --weight time --nodes nodes.csv --turn-weight 0 --from 0,0 --to t"))
    assert found["cost"] == 10 and {"point", "snapped", "moved"} <= set(found["places"][0])
    for flags in ((), ("--no-index",)):
        assert run("prepare", "town.osm", "-o", "town.aqspp", *flags).exit_code == 0
        run(*split("matrix town.aqspp --origins places.csv --destinations places.csv --long -o m.csv"))
        table = pd.read_csv("m.csv")
        assert list(table) == ["source", "target", "cost", "source_moved", "target_moved"]
        assert table.loc[1, "source":"cost"].tolist() == ["west", "east", close_to(2 * BLOCK_SECONDS)]
    assert run(*split("costs town.aqspp --origins places.csv -o c.geojson")).exit_code == 0
    first = json.loads((files / "c.geojson").read_text())["features"][0]
    assert first["properties"] == {"node": 1, "cost": close_to(BLOCK_SECONDS / 2)}
    run(*split("costs town.aqspp --from 1 --from 4 -o c.csv"))
    assert {"node", "cost"} <= set(pd.read_csv("c.csv"))
