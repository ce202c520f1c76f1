"""Columns that change a route: each is used or refused, and the user can act on the refusal."""

import json
import math

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from geofiles import geojson, geopackage
from oracles import INF, close_to, cost_or_inf
from shell import doubted, refusal, route_json, run, saved

import aqspp
from aqspp.formats import arc_costs as adjusting


def placed(*points):
    return [[500_000 + x, 5_000_000 + y, *z] for x, y, *z in points]


def layer(tmp_path, *lines, **columns):
    rows = [{name: values[row] for name, values in columns.items()} for row in range(len(lines))]
    shapes = [("LineString", placed(*line), row) for line, row in zip(lines, rows)]
    return geojson(tmp_path / "roads.geojson", *shapes)


def trip(path, start, end, **options):
    """Its cost, and the notes."""
    network = aqspp.read_network(path, **options)
    ends = (network.node_near(*point) for point in placed(start, end))
    return round(cost_or_inf(network, *ends), 1), " ".join(network.notes)


#: 100 m east, and 300 m round.
BLOCK = [(0, 0), (100, 0)], [(0, 0), (0, 100), (100, 100), (100, 0)]
EAST, WEST = ((0, 0), (100, 0)), ((100, 0), (0, 0))


@pytest.mark.parametrize(
    ("name", "values", "codes"),
    [
        ("DIR_TRAVEL", ["T", "B"], ""),
        ("TRAFDIR", ["A", "T"], ":W=forward,A=backward,T=both"),
        ("rijr", ["T", None], ":H=forward,T=backward"),
        ("sens", ["Sens inverse", "Double sens"], ":sens inverse=backward,double sens=both"),
        ("regime", ["backward", "both"], ""),
    ],
)
def test_directions_under_any_name(tmp_path, name, values, codes):
    path = layer(tmp_path, *BLOCK, **{name: values})
    assert name in doubted(trip, path, *EAST)[0]
    assert trip(path, *EAST, direction_column=name + codes) == (300, "")
    assert trip(path, *WEST, direction_column=name + codes) == (100, "")


@pytest.mark.parametrize(
    ("name", "values", "condition"),
    [
        ("modes", ["w", "ctwb"], "modes~c"),
        ("TSYSSET", ["B,W", "B,C,W"], "tsysset ~ C"),
        ("kfz", [0, 1], "kfz=1"),
        ("AR_AUTO", ["N", "Y"], "AR_AUTO != N"),
        ("open", [False, True], "open=yes"),
        ("fclass", ["footway", "primary"], "fclass!=footway,steps"),
        ("status", ["planned", None], "status!~plan"),
    ],
)
def test_closed_links_under_any_name(tmp_path, name, values, condition):
    path = layer(tmp_path, *BLOCK, **{name: values})
    assert name in doubted(trip, path, *EAST)[0]
    assert trip(path, *EAST, keep=condition) == (300, "")


def test_columns_that_only_describe_get_no_note(tmp_path):
    described = {
        "name": ["Path", "A"],
        "highway": ["primary", "residential"],
        "lanes": [1, 2],
        "maxspeed": [30, None],
        "lit": ["yes", "no"],
        "toll": [0, 1],
        "road_class": ["A", "B"],
        "PREDIR": ["N", "SW"],
        "contractor": ["Ash", "Elm"],
        "surveyed": [2019, 2021],
        "time_am": [1.0, 2.5],
        "time_pm": [1.5, 2.0],
        "drive_access": [1, 1],
        "walk_access": [0, 1],
        "paved": [0, 1],
        "dirt": ["Y", "N"],
        "flag": [True, False],
        "vehicles": [300, 20],
        "owner": ["private", "city"],
        "road_level": [1, 2],
    }
    assert trip(layer(tmp_path, *BLOCK, **described), *EAST, weight="time_am") == (1, "")


def test_a_row_that_is_not_kept_needs_no_cost_and_keeps_its_id(tmp_path):
    arcs = saved(tmp_path / "a.csv", "id,u,v,cost,modes\n1,1,2,,w\n2,1,3,4,c\n3,3,2,5,c\n4,2,4,1,c\n")
    turns = saved(tmp_path / "t.csv", "from_arc,to_arc,cost\n1,4,7\n3,4,2\n")
    assert route_json(arcs, "--turns", turns, "--keep", "modes=c", "--from", 1, "--to", 4)["cost"] == 12
    assert cost_or_inf(aqspp.to_network(pd.read_csv(arcs), keep=["modes=c", "id<4"]), 1, 4) == INF


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--keep", "modes"), "keep must be a column, then one of"),
        (("--keep", "mood=c"), "keep names the column 'mood', and there are only"),
        (("--keep", "modes=x"), "no row is left by keep modes=x; that column holds 'w', 'c'"),
        (("--keep", "modes>2"), "line 2: the modes 'w' is not a number"),
        (("--direction-column", "modes"), "line 2: modes holds 'w'; say what that means"),
        (("--direction-column", "modes:w=up"), "where a way is forward, backward, both, closed"),
        (("--reverse-weight", "back"), "no header names the columns source,target,cost,back"),
        (("--levels", "z"), "--levels does not apply to a table"),
        (("--to", 3), "--to is given 2 times, and route takes one"),
    ],
)
def test_mistakes_in_the_options(tmp_path, flags, cause):
    arcs = saved(tmp_path / "a.csv", "u,v,cost,modes\n1,2,1,w\n1,3,4,c\n")
    assert cause in refusal("route", arcs, "--from", 1, "--to", 2, *flags)


@pytest.mark.parametrize(
    "pair",
    [("FT_Minutes", "TF_Minutes"), ("ABTime", "BATime"), ("t_fwd_s", "t_bwd_s"), ("cost", "reverse_co")],
)
def test_the_cost_back_is_found(tmp_path, pair):
    assert trip(layer(tmp_path, BLOCK[0], **{pair[0]: [2], pair[1]: [9]}), *WEST, weight=pair[0]) == (9, "")


@pytest.mark.parametrize("pair", [("zeit_hin", "zeit_rueck"), ("time", "time_back"), ("TT_P", "TT_N")])
def test_what_may_be_the_cost_back_is_refused(tmp_path, pair):
    path = layer(tmp_path, BLOCK[0], **{pair[0]: [2], pair[1]: [9]})
    assert f"--reverse-weight {pair[1]}" in doubted(trip, path, *WEST, weight=pair[0])[0]
    assert trip(path, *WEST, weight=pair[0], reverse_weight=pair[1]) == (9, "")


def test_a_two_way_link_with_no_cost_back(tmp_path):
    arcs = saved(tmp_path / "a.csv", "a_node,b_node,direction,time_ab,time_ba\n1,2,0,2,\n2,3,1,3,\n")
    assert "time_ba is empty, in 1 of the rows" in doubted(aqspp.read_network, arcs, weight="time_ab")[0]


@pytest.mark.parametrize(
    "tags",
    [
        {"other_tags": ['"lit"=>"yes","oneway"=>"yes"', None]},
        {"other_tags": ['"junction"=>"roundabout"', None]},
        {"oneway": [None, "no"], "junction": ["roundabout", None]},
        {"highway": ["motorway", "primary"]},
    ],
)
def test_what_openstreetmap_makes_one_way(tmp_path, tags):
    assert [trip(layer(tmp_path, *BLOCK, **tags), *way)[0] for way in (EAST, WEST)] == [100, 300]


ROAD, BRIDGE = [(0, 0), (100, 0), (200, 0)], [(100, -100), (100, 0), (100, 100)]
RAMP = [(200, 0), (200, 100), (100, 100)]


@pytest.mark.parametrize(
    ("lines", "columns", "levels"),
    [
        (
            [[(*p, 0) for p in ROAD], [(*p, 8) for p in BRIDGE], [(*p, 4 * n) for n, p in enumerate(RAMP)]],
            {},
            "z",
        ),
        ([ROAD, BRIDGE, RAMP], {"layer": [None, "1", None]}, "layer"),
        ([ROAD, BRIDGE, RAMP], {"bridge": ["F", "T", "F"]}, "bridge"),
        ([ROAD, BRIDGE, RAMP], {"ebene": [0, 2, 0]}, "ebene"),
        (
            [ROAD[:2], ROAD[1:], BRIDGE[:2], BRIDGE[1:], RAMP],
            {"F_ELEV": [0, 0, 0, 1, 0], "T_ELEV": [0, 0, 1, 0, 0]},
            "F_ELEV,T_ELEV",
        ),
    ],
)
def test_an_overpass(tmp_path, lines, columns, levels):
    path, ends = layer(tmp_path, *lines, **columns), ((0, 0), (100, 100))
    if levels == "ebene":  # the others are published conventions
        assert "at 500100,5000000" in doubted(trip, path, *ends)[0]
    else:
        assert trip(path, *ends) == (400, "")
    assert trip(path, *ends, as_is="levels") == (200, "")
    assert trip(path, *ends, levels=levels) == (400, "")


def test_the_ends_of_a_bridge_are_no_overpass(tmp_path):
    path = layer(tmp_path, ROAD[:2], ROAD[1:], RAMP, layer=[0, 1, 0])
    assert trip(path, (0, 0), (100, 100)) == trip(path, (0, 0), (100, 100), levels="layer") == (400, "")


@pytest.mark.parametrize(
    ("other", "end", "cost"),
    [
        ([(100.5, 0), (200, 0)], (200, 0), 200),
        ([(200, 0), (100.5, 0)], (200, 0), 200),
        ([(40, 0.5), (40, 100)], (40, 100), 139.5),
        ([(40, -0.5), (40, 100)], (40, 100), 140.5),
    ],
)
def test_joining_within_a_tolerance(tmp_path, other, end, cost):
    path = layer(tmp_path, BLOCK[0], other)
    assert "--join-within 1" in doubted(trip, path, (0, 0), end)[0]
    assert trip(path, (0, 0), end, join_within=1) == (cost, "")
    assert trip(path, (0, 0), end, join_within=0.4)[0] == INF


def test_a_tolerance_longer_than_the_lines_keeps_their_length(tmp_path):
    path = layer(tmp_path, *([(x, 0), (x + 2, 0)] for x in range(0, 100, 2)))
    assert trip(path, *EAST, join_within=5)[0] == 100


@pytest.mark.parametrize("second", [[(0, 0), (100, 0)], [(100, 0), (0, 0)]])
def test_the_parts_of_a_link_in_any_order(tmp_path, second):
    parts = [placed((100, 0), (200, 0)), placed(*second)]
    path = geojson(tmp_path / "a.geojson", ("MultiLineString", parts, {"A": 1, "B": 2}))
    assert cost_or_inf(aqspp.read_network(path), 1, 2) == pytest.approx(200, abs=0.1)


def test_feature_ids_name_the_arcs(tmp_path):
    path = geopackage(tmp_path / "a.gpkg", roads=([shapely.LineString(placed(*line)) for line in BLOCK], {}))
    closed = aqspp.with_costs(aqspp.read_network(path), pd.DataFrame({"fid": [1], "cost": [math.inf]}))
    assert aqspp.solve(closed, 0, 1).arcs == [2]
    drawn = json.loads((path := layer(tmp_path, *BLOCK)).read_text())
    drawn["features"][0]["id"], drawn["features"][1]["id"] = 70, 8
    assert aqspp.solve(aqspp.read_network(saved(path, json.dumps(drawn))), 0, 1).arcs == [70]


def test_an_aequilibrae_project(tmp_path):
    points = shapely.points(placed((0, 0), (100, 0), (100, 100), (0, 100)))
    ends = np.array([(1, 2), (2, 3), (1, 4), (4, 3)])
    lines = shapely.linestrings(shapely.get_coordinates(points)[ends - 1])
    links = {"a_node": ends[:, 0], "b_node": ends[:, 1], "direction": [0] * 4, "time": [1.0, 1, 5, 5]}
    for name, shapes, columns in (
        ("links", lines, links),
        ("nodes", points, {"node_id": [1, 2, 3, 4], "is_centroid": [1, 1, 1, 0]}),
        ("route_links", lines, {}),
    ):
        form = {"geometry_type": shapes[0].geom_type, "crs": "EPSG:32632", "driver": "SQLite", "layer": name}
        values, file = list(map(np.array, columns.values())), tmp_path / "project_database.sqlite"
        pyogrio.raw.write(
            str(file), shapely.to_wkb(shapes), values, list(columns), append=file.exists(), **form
        )
    for name in (tmp_path, file, f"{file}:links"):
        model = aqspp.read_network(name, weight="time")
        assert (model.zones, cost_or_inf(model, 1, 3), model.notes) == ([1, 2, 3], 10, ())


def gmns(folder, link, node="1,0,0\n2,1000,0\n3,2000,0\n4,1000,100\n", node_columns="", **tables):
    tables |= {"link": link, "node": f"node_id,x_coord,y_coord{node_columns}\n{node}"}
    for name, text in ({"config": "long_length,speed,crs\nkm,kph,32632\n"} | tables).items():
        saved(folder / f"{name}.csv", text)
    return folder


def test_gmns_as_people_type_it(tmp_path):
    links = "from_node_id,to_node_id,length,free_speed\n1,2,1000 m,25 mph\n,,,\n2,3,1,60\n,,,\n"
    model = aqspp.read_network(gmns(tmp_path, links, movement=""))
    assert (cost_or_inf(model, 1, 3), model.notes) == (close_to(3600 / 25 / 1.609344 + 60), ())
    saved(tmp_path / "movement.csv", "node_id,ib_link_id,ob_link_id\n2,0,1\n")
    assert "link.csv has no column link_id" in refusal("route", tmp_path, "--from", 1, "--to", 3)


def test_gmns_lengths_are_checked_though_most_are_missing(tmp_path):
    links = "link_id,from_node_id,to_node_id,length,free_speed\n1,1,2,1000,60\n2,2,3,,60\n3,2,4,,60\n"
    assert "they fit as m" in doubted(aqspp.read_network, gmns(tmp_path, links))[0]


def test_gmns_paths_need_no_movement(tmp_path):
    links = "link_id,from_node_id,to_node_id,length,free_speed,allowed_uses\n"
    links += '1,1,2,1,60,ALL\n2,2,3,1,60,ALL\n3,2,1,1,60,ALL\n4,2,4,0.1,6,"WALK, BIKE"\n'
    model = gmns(tmp_path, links, movement="node_id,ib_link_id,ob_link_id\n2,1,3\n")
    for options in ({"as_is": "uses"}, {"keep": "allowed_uses~all,walk"}):
        assert [cost_or_inf(aqspp.read_network(model, **options), 1, end) for end in (3, 4)] == [
            INF,
            close_to(120),
        ]
    for_cars = aqspp.read_network(model)
    assert (cost_or_inf(for_cars, 1, 4), for_cars.notes) == (INF, ())


def test_gmns_uses_close_links_and_movements_to_cars(tmp_path):
    links = "link_id,from_node_id,to_node_id,length,free_speed,allowed_uses\n"
    links += "1,1,2,1,60,\n2,2,3,1,60,traffic\n3,2,4,0.1,60,auto;bike\n4,1,3,2,,slow\n"
    moves = "node_id,ib_link_id,ob_link_id,allowed_uses\n2,1,2,\n2,1,3,bus\n"
    assert "line 3: allowed_uses holds 'traffic'" in refusal(
        "matrix", gmns(tmp_path, links, movement=moves), "--from", 1
    )
    saved(tmp_path / "use_group.csv", 'use_group,uses\ntraffic,"sov, truck"\nslow,"walk, bike"\n')
    model = aqspp.read_network(tmp_path)
    assert ([cost_or_inf(model, 1, end) for end in (3, 4)], model.notes) == ([close_to(120), INF], ())


def test_words_that_are_no_missing_values(tmp_path):
    arcs = saved(tmp_path / "a.csv", "u,v,cost,barrier,code\n1,2,1,none,None\n1,3,2,,With\n3,2,2,gate,With\n")
    assert cost_or_inf(aqspp.read_network(arcs, keep="barrier!=none"), 1, 2) == 4
    assert cost_or_inf(aqspp.read_network(arcs, direction_column="code:None=closed,With=forward"), 1, 2) == 4
    sites = saved(tmp_path / "s.csv", "name,node\nNA,1\nNone,2\n")
    assert run("matrix", arcs, "--origins", sites).stdout.startswith("source,NA,None\n")


def test_gmns_zones_with_numbers_of_their_own(tmp_path):
    links = "link_id,from_node_id,to_node_id,length,free_speed\n1,1,2,1,60\n"
    model = gmns(tmp_path, links, "1,0,0,2,centroid\n2,999,0,1,centroid\n", ",zone_id,node_type")
    stored = tmp_path / "model.aqspp"
    assert run("prepare", model, "-o", stored).exit_code == 0
    for file in (model, stored):
        result = run("matrix", file, "--between-zones", "--long")
        assert "\n1,2,inf," in result.stdout and not result.stderr
    assert "\n2,1,inf," in run("matrix", model, "--between-zones", "--long", "--as-is", "zones").stdout
    gmns(tmp_path, links, "1,0,0,7,centroid\n2,999,0,7,centroid\n", ",zone_id,node_type")
    assert "line 3: two centroids have the zone_id 7" in refusal("matrix", model, "--between-zones")


def test_tntp_with_any_blanks_and_an_empty_field(tmp_path):
    headings = "\t".join(("~", "init_node", "term_node", "capacity", "length", "free_flow_time", "b", ";"))
    rows = "\t1\t2\t\t7\t4\t0.15\t;\n\t2 \t\t3\t\t900\t7\t5\t0.15\t;\n"
    links = saved(tmp_path / "a_net.tntp", f"<NUMBER OF LINKS> 2\n<END OF METADATA>\n{headings}\n{rows}")
    nodes = saved(tmp_path / "a_node.tntp", "Node \tX \tY \t;\n1  \t0 \t \t0 ;\n2 3.5\t\t0;\n3\t9\t0\n")
    flows = saved(
        tmp_path / "a_flow.tntp", "<END OF METADATA>\n\nTail \tHead \tVolume \tCost \t;\n\t1\t2\t9\t6\t;\n"
    )
    found = route_json(links, "--nodes", nodes, "--from", 1, "--to", 3)
    assert (found["cost"], found["length"]) == (9, 9)
    saved(nodes, "1\t0\t0\n2\t3.5\t0\n3\t9\t0\n")  # with no header
    assert route_json(links, "--nodes", nodes, "--from", 1, "--to", 3)["cost"] == 9
    assert "a_node.tntp, line 2" in refusal(
        "matrix", links, "--from", 1, "--nodes", saved(nodes, "1 0 0\n2 x 0\n3 9 0")
    )
    assert route_json(links, "--with-costs", flows, "--from", 1, "--to", 3)["cost"] == 11


def test_many_ranges_of_zones_list_the_nodes_once(tmp_path, monkeypatch):
    frame, calls = pd.DataFrame({"u": range(500), "v": range(1, 501), "cost": 1}), []
    numbered = adjusting._numbered_nodes
    monkeypatch.setattr(
        "aqspp.formats.arc_costs._numbered_nodes", lambda one: calls.append(1) or numbered(one)
    )
    zones = aqspp.to_network(frame, zones=",".join(f"{n}-{n + 1}" for n in range(0, 400, 4))).zones
    assert (zones, len(calls)) == ([n for n in range(400) if n % 4 < 2], 1)
