"""Who may drive where, as tables of tags. The town is drawn in geofiles.py."""

import re

import osmium
import pytest
from geofiles import ROUND, STRAIGHT, town
from oracles import INF, close_to, cost_or_inf
from shell import refusal, route_json, saved

import aqspp

SECONDS = 111.3195 / (30 / 3.6)  # from one node to the next


def tags(text):
    return dict(pair.split("=") for pair in text.split(", "))


OPEN = """access=permissive | access=private, motorcar=yes | access=no, motor_vehicle=private;yes
maxweight=3.5 | highway=pedestrian, motor_vehicle=yes | highway=track, tracktype=grade1
maxheight=default | hgv=no | maxwidth=7' | access=unknown
route=ferry, highway=no, duration=00:00:10"""
LOCAL = """access=destination | motor_vehicle=delivery | access=customers | access=private;delivery
highway=track | vehicle=taxi;destination | highway=pedestrian, motorcar=destination
smoothness=horrible"""
CLOSED = """access=taxi | access=permit | motorcar=hov | motor_vehicle=agricultural;forestry
access=yes, motorcar=no | highway=service, service=emergency_access | smoothness=impassable
maxwidth=1.5 | maxheight=4'6 | maxweight=800 kg | highway=pedestrian | highway=construction
route=ferry, highway=no, foot=yes"""


def rows(**tables):
    return [(text, kind) for kind, table in tables.items() for text in re.split(r" \| |\n", table)]


@pytest.mark.parametrize(("text", "kind"), rows(open=OPEN, local=LOCAL, closed=CLOSED))
def test_ways(tmp_path, text, kind):
    roads = aqspp.read_network(town(tmp_path, {"maxspeed": "30"} | tags(text)))
    assert aqspp.solve(roads, 1, 4).nodes == (STRAIGHT if kind == "open" else ROUND)
    place = roads.place_near(-0.9985, 0.001)
    assert (place.moved < 1) == (kind != "closed" and "ferry" not in text)
    if kind == "local":
        assert cost_or_inf(roads, 1, place) == cost_or_inf(roads, place, 4) == pytest.approx(1.5 * SECONDS)


@pytest.mark.parametrize(
    ("text", "kind"),
    rows(
        open=(
            "barrier=gate | barrier=toll_booth | barrier=bollard, motorcar=yes | "
            "barrier=height_restrictor, maxheight=2"
        ),
        local=(
            "barrier=gate, access=private | access=destination | barrier=lift_gate, motor_vehicle=customers"
        ),
        closed=(
            "barrier=gate, locked=yes | barrier=wall | barrier=block | motorcar=no | barrier=gate, "
            "maxwidth=1.2"
        ),
    ),
)
def test_nodes(tmp_path, text, kind):
    roads = aqspp.read_network(town(tmp_path, node_3=tags(text)))
    assert cost_or_inf(roads, 1, 4) == (INF if kind == "closed" else pytest.approx(3 * SECONDS))
    assert cost_or_inf(roads, 1, 3) == pytest.approx(2 * SECONDS)
    if kind != "closed":
        assert bool(aqspp.solve(roads, 1, 4).notes) == (kind == "local")


@pytest.mark.parametrize(
    ("limit", "speed"),
    {"50": 50, "50 km/h": 50, "20mph": 32.187, "20 knots": 37.04, "DE:zone30": 30, "DE:zone:20": 20,
    "RU:urban": 60, "GB:nsl_single": 96.561, "AT:rural": 100, "none": 130, "50;70": 50, "signals": 30, "0":
    30, "12,5": 12.5}.items(), )  # fmt: skip
def test_speeds(tmp_path, limit, speed):
    roads = aqspp.read_network(town(tmp_path, {"maxspeed": limit}))
    assert cost_or_inf(roads, 2, 3) == pytest.approx(SECONDS * 30 / speed, rel=1e-4)


@pytest.mark.parametrize("duration", ["00:00:30", "0.5", "PT30S", "30 s"])
def test_a_ferry_takes_its_duration(tmp_path, duration):
    ferry = {"highway": "no", "route": "ferry", "motorcar": "yes", "duration": duration}
    assert cost_or_inf(aqspp.read_network(town(tmp_path, ferry)), 2, 3) == close_to(30)


@pytest.mark.parametrize(
    ("relation", "members", "nodes"),
    [
        ({"restriction": "only_left_turn"}, (12, 2, 99), None),
        ({"restriction": "no_straight_on", "type": "restriction:hgv"}, (12, 2, 23), STRAIGHT),
        ({"restriction": "no_straight_on", "type": "restriction:motorcar"}, (12, 2, 23), ROUND),
        ({"restriction": "only_u_turn"}, (12, 2, 12), None),
    ],
)
def test_restrictions(tmp_path, relation, members, nodes):
    path = town(tmp_path, None, relation, members)
    assert route_json(path, "--from", 1, "--to", 4)["nodes"] == (nodes or [])
    if relation["restriction"] == "only_u_turn":
        assert route_json(path, "--from", 1, "--via", 2, "--to", 1)["nodes"] == [1, 2, 1]


def test_a_cut_road_is_no_place_to_turn(tmp_path):
    path = town(tmp_path)
    query = path, "--from", 3, "--via", 4, "--to", 3
    assert route_json(*query)["cost"] == pytest.approx(2 * SECONDS + 30)
    saved(path, path.read_text().replace('<nd ref="4"/>', '<nd ref="4"/><nd ref="77"/>'))
    assert route_json(*query)["status"] == "no_route"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('<way id="23">', '<way id="23" action="delete">'),
        ('<way id="23">', '<way id="23" visible="false">'),
        (
            '<way id="23">',
            '<way id="23" version="2"><nd ref="2"/><nd ref="3"/></way><way id="23" version="1">',
        ),
    ],
)
def test_deleted_and_replaced_ways(tmp_path, old, new):
    path = town(tmp_path)
    assert (
        aqspp.solve(aqspp.read_network(saved(path, path.read_text().replace(old, new))), 1, 4).nodes == ROUND
    )


def test_ways_with_their_own_coordinates_and_pbf(tmp_path):
    nodes = "".join(f'<nd ref="{node}" lon="{node / 1000}" lat="0"/>' for node in (1, 2))
    text = f'<osm version="0.6"><way id="1">{nodes}<tag k="highway" v="residential"/></way></osm>'
    assert cost_or_inf(aqspp.read_network(saved(tmp_path / "export", text)), 1, 2) == pytest.approx(SECONDS)
    with osmium.SimpleWriter(tmp_path / "town.osm.pbf") as writer:
        osmium.apply(town(tmp_path, {"access": "no", "name": "a, b=%"}), writer)
    assert aqspp.solve(aqspp.read_network(tmp_path / "town.osm.pbf"), 1, 4).nodes == ROUND


@pytest.mark.parametrize(
    "table",
    [
        "from_way,to_way,cost\n12,23,{}",
        "from,via,to,cost\n1,2,3,{}",
        "path,cost\n12 23 34,{}",
        "from,via,to,cost\n12,2,23,{}",
    ],
)
def test_a_users_own_turns(tmp_path, table):
    query = town(tmp_path), "--from", 1, "--to", 4, "--turns"
    assert route_json(*query, saved(tmp_path / "t.csv", table.format("inf")))["nodes"] == ROUND
    assert route_json(*query, saved(tmp_path / "t.csv", table.format(5)))["cost"] == pytest.approx(
        3 * SECONDS + 5
    )
    assert "t.csv, line 2" in refusal(
        "route", *query, saved(tmp_path / "t.csv", table.replace("2", "8").format(5))
    )
