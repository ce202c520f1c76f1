"""Routes from points part way along roads."""

import csv
import json
import random
from itertools import pairwise

import numpy as np
import osmium
import pytest
from geofiles import town
from hypothesis import given
from oracles import INF, SIX, Case, cheapest_walk, close_to, cost_or_inf
from shell import route_json, run, saved
from strategies import seeded

import aqspp
from aqspp.geo.network_map import MappedNetwork, NetworkMap
from aqspp.queries.problem import core_of

SECONDS = 111.3195 / (30 / 3.6)


def split(case, roads, shares):
    """The oracle's network: each arc of a road cut in two at a new node, where no one turns round."""
    arcs, turns, last, stops = list(case.arcs), {}, {arc: arc for arc in range(len(case.arcs))}, {}
    inner = {arc: [] for arc in last}
    for road, share in sorted(set(zip(roads, shares))):
        stops[road, share] = case.node_count + len(stops)
    for arc, (tail, head, cost) in enumerate(case.arcs):
        cuts = [
            (share if tail < head else 1 - share, node)
            for (road, share), node in stops.items()
            if set(road) == {tail, head}
        ]
        for number, ((before, start), (after, end)) in enumerate(
            pairwise([(0, tail), *sorted(cuts), (1, head)])
        ):
            piece = start, end, cost * (after - before)
            if number:
                last[arc] = len(arcs)
                arcs.append(piece)
            else:
                arcs[arc] = piece
            inner[arc].append(last[arc])
    own = {piece: arc for arc, pieces in inner.items() for piece in pieces}
    for one, (_, head, _) in enumerate(arcs):
        for other, (tail, _, _) in enumerate(arcs):
            if head == tail:
                is_inner = head >= case.node_count
                turns[one, other] = (
                    (0 if own[one] == own[other] else INF)
                    if is_inner
                    else case.turns.get((own[one], other), 0)
                )
    return Case(case.node_count + len(stops), arcs, turns), [stops[key] for key in zip(roads, shares)]


@given(seeded)
def test_places_match_the_oracle_on_split_arcs(rng):
    count = rng.randint(3, 6)
    ends = [rng.sample(range(count), 2) for _ in range(rng.randint(3, 12))]
    case = Case(count, [(*pair, rng.choice([0, 1, 2, 8])) for pair in ends])
    case.turns = {
        (one, other): rng.choice([0, 0, 3, INF])
        for one in range(len(ends))
        for other in range(len(ends))
        if ends[one][1] == ends[other][0]
    }
    points = np.array([(rng.random(), rng.random()) for _ in range(count)])
    network = MappedNetwork(NetworkMap(core_of(case.network()), points))
    roads = [tuple(sorted(rng.choice(ends[:3]))) for _ in range(rng.choice([2, 2, 3]))]
    shares = [rng.choice([0.25, 0.625]) for _ in roads]
    places = [
        network.place_near(*points[one] + share * (points[other] - points[one]))
        for (one, other), share in zip(roads, shares)
    ]
    oracle, stops = split(case, roads, shares)
    expected, ready = cheapest_walk(oracle, *stops), aqspp.prepare(network)
    for problem, solver in [(ready, "auto"), *((network, solver) for solver in SIX)]:
        assert cost_or_inf(problem, places[0], places[-1], solver, via=places[1:-1]) == close_to(expected)
    if expected < INF:
        route = aqspp.solve(network, places[0], places[-1], via=places[1:-1])
        assert route.arc_cost + route.turn_cost == close_to(expected)
    table = [[cheapest_walk(oracle, start, end) for end in [*stops, *range(count)]] for start in [*stops, 0]]
    for problem in (network, ready):
        assert aqspp.cost_matrix(problem, [*places, 0], [*places, *range(count)]) == close_to(np.array(table))
        assert aqspp.costs_from(problem, places[0]) == close_to(table[0][len(stops) :])


def test_bans_and_headings_hold_at_a_place(tmp_path):
    path = town(tmp_path, None, {"restriction": "no_straight_on"}, (12, 2, 23))
    query = path, "--from", "-0.9998,0.0011", "--to"
    found = route_json(*query, "-0.9992,0.001", "-o", tmp_path / "r.geojson")
    assert (found["cost"], found["length"]) == pytest.approx((0.6 * SECONDS, 66.79), rel=1e-3)
    assert [place["moved"] for place in found["places"]] == pytest.approx([11.06, 0], abs=0.01)
    assert json.loads((tmp_path / "r.geojson").read_text())["features"][0]["geometry"]["coordinates"] == [
        [-0.9998, 0.001],
        [-0.9992, 0.001],
    ]
    assert route_json(*query, "-0.9985,0.001")["nodes"] == [1, 2, 5, 6, 3, 2]
    assert route_json(*query, 2, "--start-heading", 270)["cost"] == pytest.approx(1.2 * SECONDS + 30)
    assert (
        route_json(*query, "-0.9985,0.001", "--simple")["cost"] == route_json(*query, "-0.9985,0.001")["cost"]
    )


@pytest.mark.parametrize("tags", [{"tunnel": "yes"}, {"highway": "motorway"}])
def test_a_point_goes_where_a_car_can_stop(tmp_path, tags):
    assert aqspp.read_network(town(tmp_path, tags)).place_near(-0.9985, 0.001).moved == pytest.approx(
        55.66, abs=0.1
    )


def test_a_point_goes_to_a_road_that_joins(tmp_path):
    path = town(tmp_path, node_3={"barrier": "wall"})
    assert route_json(path, "--from", 1, "--to", "-0.9979,0.001")["places"][0]["moved"] == pytest.approx(
        11.13, abs=0.1
    )
    assert "the target is cut off" in route_json(path, "--from", 1, "--to", 4)["message"]
    assert "moved 553 m" in route_json(path, "--from", "-1,0.006", "--to", 2)["notes"][0]


def test_an_analysts_tables(tmp_path):
    path = town(tmp_path)
    homes, shops = (
        saved(tmp_path / "h.csv", "Name;Lat;Lon\nAda;0,0011;-0,9995\n"),
        saved(tmp_path / "s.csv", "id,node\n007,3\nmill,4\n"),
    )
    rows = list(
        csv.DictReader(
            run("matrix", path, "--origins", homes, "--destinations", shops, "--long").stdout.splitlines()
        )
    )
    assert [(row["source"], row["target"], row["source_moved"]) for row in rows] == [
        ("Ada", "007", "11.057"),
        ("Ada", "mill", "11.057"),
    ]
    assert [float(row["cost"]) for row in rows] == pytest.approx([1.5 * SECONDS, 2.5 * SECONDS])
    result = run("costs", path, "--origins", homes, "-o", tmp_path / "c.geojson")
    first = json.loads((tmp_path / "c.geojson").read_text())["features"][0]
    assert (first["geometry"]["coordinates"], first["properties"]["cost"]) == (
        [-1, 0.001],
        pytest.approx(SECONDS / 2),
    )
    assert "Ada 11.1 m" in result.stderr


def beside_streets(path, count):
    """Seeded points within 20 m of the nodes of residential streets, read apart from the package."""
    ways = (
        osmium.FileProcessor(path)
        .with_locations()
        .with_filter(osmium.filter.TagFilter(("highway", "residential")))
    )
    nodes = [
        (node.lon, node.lat) for way in ways if way.is_way() for node in way.nodes if node.location.valid()
    ]
    rng = random.Random(0)
    return [[value + rng.uniform(-1.3e-4, 1.3e-4) for value in rng.choice(nodes)] for _ in range(count)]


@pytest.mark.parametrize(
    "name",
    [
        "krems.osm.gz",
        "moscow.osm.gz",
        "Helsinki.osm.pbf",
        "reisterstown-via-restriction.osm.pbf",
        "quad_intersection.osm",
        "porto_portugal.osm.pbf",
        "milan.osm.pbf",
    ],
)
def test_points_beside_streets_have_routes(public_data, name):
    roads = aqspp.prepare(aqspp.read_network(public_data / "osm" / name))
    places = [roads.place_near(*point) for point in beside_streets(public_data / "osm" / name, 400)]
    costs = [cost_or_inf(roads, *pair) for pair in pairwise(places)]
    print(f"{name}: no route for {np.isinf(costs).sum()} of {len(costs)} pairs")
    assert np.isinf(costs).mean() <= 0.02 and max(cost for cost in costs if cost < INF) < 3 * 3600
    assert np.isinf(aqspp.cost_matrix(roads, places[:100], places[100:200])).mean() <= 0.02
