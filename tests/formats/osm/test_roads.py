"""Roads from OpenStreetMap."""

import csv
from collections import defaultdict
from contextlib import suppress
from itertools import chain, groupby, pairwise, product

import osmium
import pytest
from geofiles import ROUND, STRAIGHT, town
from oracles import INF, cost_or_inf
from shell import refusal, route_json, saved

import aqspp


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({}, STRAIGHT, STRAIGHT),
        ({"oneway": "yes"}, STRAIGHT, ROUND),
        ({"oneway": "-1"}, ROUND, STRAIGHT),
        ({"junction": "roundabout"}, STRAIGHT, ROUND),
        ({"highway": "footway"}, ROUND, ROUND),
        ({"access": "private"}, ROUND, ROUND),
        ({"access": "no", "motorcar": "yes"}, STRAIGHT, STRAIGHT),
        ({"maxspeed": "2 mph"}, ROUND, ROUND),
    ],
)
def test_tags(tmp_path, tags, there, back):
    roads = aqspp.read_network(town(tmp_path, tags))
    assert (aqspp.solve(roads, 1, 4).nodes, aqspp.solve(roads, 4, 1).nodes[::-1]) == (there, back)


@pytest.mark.parametrize(
    ("relation", "members", "to_3", "to_4", "note"),
    [
        ({"restriction": "no_straight_on"}, (12, 2, 23), ROUND[:-1], ROUND, "1 applied"),
        ({"restriction": "only_right_turn"}, (12, 2, 25), ROUND[:-1], ROUND, "1 applied"),
        ({"restriction": "no_straight_on"}, (12, 23, 34), STRAIGHT[:-1], ROUND, "1 applied"),
        ({"restriction": "only_straight_on"}, (12, 25, 34), ROUND[:-1], ROUND, "1 applied"),
        ({"restriction": "no_straight_on", "except": "psv"}, (12, 2, 23), ROUND[:-1], ROUND, "1 applied"),
        (
            {"restriction": "no_straight_on", "except": "psv;motorcar"},
            (12, 2, 23),
            STRAIGHT[:-1],
            STRAIGHT,
            "1 not for cars",
        ),
        ({"restriction": "no_straight_on"}, (99, 2, 23), STRAIGHT[:-1], STRAIGHT, "1 incomplete"),
        (
            {"restriction": "no_straight_on"},
            (12, 2, 34),
            STRAIGHT[:-1],
            STRAIGHT,
            "1 with members that do not join",
        ),
    ],
)
def test_restrictions(tmp_path, relation, members, to_3, to_4, note):
    roads = aqspp.read_network(town(tmp_path, None, relation, members))
    assert (aqspp.solve(roads, 1, 3).nodes, aqspp.solve(roads, 1, 4).nodes) == (to_3, to_4)
    assert note in roads.notes[0]


def test_a_bollard_blocks(tmp_path):
    assert cost_or_inf(aqspp.read_network(town(tmp_path, node_3={"barrier": "bollard"})), 1, 4) == INF


def test_coordinates_times_and_bearings(tmp_path):
    path = town(tmp_path)
    found = route_json(path, "--from", "-1.0001,0.001", "--to", 4)
    assert (found["nodes"], found["arcs"]) == (STRAIGHT, [12, 23, 34])
    assert found["cost"] == pytest.approx(3 * 111.32 / (30 / 3.6), rel=1e-3)
    assert route_json(path, "--from", 5, "--to", 2, "--start-heading", 135)["nodes"] == [5, 6, 3, 2]
    assert "longitude comes first" in refusal("route", path, "--from", "0.001,-1", "--to", 4)
    assert "truncated" in refusal("route", saved(path, path.read_text()[:-20]), "--from", 1, "--to", 4)


def complete_restrictions(path):
    """Read apart from the package: the kind, the ways in order, the via node, and nodes on either side."""
    roads = osmium.FileProcessor(path, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    ways, beside = {way.id: [node.ref for node in way.nodes] for way in roads}, defaultdict(set)
    for one, other in chain.from_iterable(map(pairwise, ways.values())):
        beside[one].add(other)
        beside[other].add(one)
    for relation in osmium.FileProcessor(path, osmium.osm.RELATION):
        first, middle, last = (
            [(m.type, m.ref) for m in relation.members if m.role == role] for role in ("from", "via", "to")
        )
        named = [ref for kind, ref in first + middle + last if kind == "w"]
        is_for_cars = "restriction" in relation.tags and "motorcar" not in relation.tags.get("except", "")
        if is_for_cars and len(first) == len(last) == 1 and middle and all(way in ways for way in named):
            via = middle[0][1] if middle[0][0] == "n" else None
            sides = (
                (beside[via] & set(ways[named[0]]), beside[via])
                if via
                else (set(ways[named[0]]), set(ways[named[-1]]))
            )
            yield relation.tags["restriction"], named, via, *sides


def breaks(route, kind, named, via):
    if via is None:
        driven = [way for way, _ in groupby(route.arcs)]
        return kind.startswith("no_") and any(
            driven[start : start + len(named)] == named for start in range(len(driven))
        )
    for before, at, after, way, onward in zip(
        route.nodes, route.nodes[1:], route.nodes[2:], route.arcs, route.arcs[1:]
    ):
        is_named = onward == named[-1] and (way != onward or before == after or not kind.endswith("u_turn"))
        if (way, at) == (named[0], via) and is_named == kind.startswith("no_"):
            return True
    return False


@pytest.mark.parametrize(
    "name",
    [
        "porto_portugal.osm.pbf",
        "moscow.osm.gz",
        "Helsinki.osm.pbf",
        "reisterstown-via-restriction.osm.pbf",
        "quad_intersection.osm",
    ],
)
def test_no_route_breaks_a_complete_restriction(public_data, name):
    path = public_data / "osm" / name
    restrictions, broken = list(complete_restrictions(path)), {True: [], False: []}
    for ignored in broken:
        roads = aqspp.read_network(path, ignore_restrictions=ignored)
        known = set(roads.nodes)
        for kind, named, via, approach, beyond in restrictions:
            for source, target in product(approach & known, beyond & known):
                with suppress(aqspp.NoRouteError):
                    if breaks(aqspp.solve(roads, source, target), kind, named, via):
                        broken[ignored].append((kind, named, via))
    assert broken[True], "the check must be able to see a broken restriction"
    assert not broken[False]


def test_lengths_are_graphhoppers(public_data):
    for row in csv.DictReader((public_data / "osm" / "moscow_expected.csv").read_text().splitlines()):
        options = ["--ignore-restrictions"] * (row["restrictions"] == "0") + ["--u-turn-cost", 30] * (
            row["u_turn_cost_s"] == "30"
        )
        ends = "--from", "{lon1},{lat1}".format(**row), "--to", "{lon2},{lat2}".format(**row)
        found = route_json(public_data / "osm" / "moscow.osm.gz", *ends, *options)
        print(f"{found['length']:.0f} m against {row['distance_m']}")
        assert found["length"] == pytest.approx(float(row["distance_m"]), rel=0.02, abs=3)
