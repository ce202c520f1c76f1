"""Zones, new costs, measures, turns by side and turning round at a stop, against plain oracles."""

import io
import math
import random
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from oracles import INF, SIX, Case, cheapest_walk, close_to, cost_or_inf
from shell import route_json, run, saved
from strategies import random_case, seeded

import aqspp
from aqspp.geo.route_measures import trace_of
from aqspp.queries.problem import adapter_of


def from_frame(case, columns=None, **options):
    arcs = pd.DataFrame(case.arcs, columns=["source", "target", "cost"]).assign(**columns or {})
    paths = [(list(path), cost) for path, cost in (case.turns | case.sequences).items()]
    turns = pd.DataFrame(paths, columns=["path", "cost"]) if paths else None
    return aqspp.to_network(arcs, turns, **options)


def expected_matrix(case, nodes):
    return np.array([[cheapest_walk(case, one, other) for other in nodes] for one in nodes], float)


@given(seeded)
def test_no_route_passes_through_a_zone(rng):
    case = random_case(rng, most_arcs=12, sequences=1)
    nodes = sorted({node for arc in case.arcs for node in arc[:2]})
    zones = rng.sample(nodes, rng.randint(1, len(nodes)))
    network = from_frame(case, zones=zones)
    for (arc, one), (onward, other) in product(enumerate(case.arcs), repeat=2):
        if one[1] == other[0] and one[1] in zones:
            case.turns[arc, onward] = INF
    expected = expected_matrix(case, nodes)
    assert network.zones == zones
    for ready in (network, aqspp.prepare(network)):
        assert aqspp.cost_matrix(ready, nodes, nodes) == close_to(expected)
    assert cost_or_inf(network, nodes[0], nodes[-1], rng.choice(SIX)) == close_to(expected[0, -1])


def test_zones_beside_a_turn_function_and_at_a_waypoint():
    network = aqspp.Network.from_arrays([0, 1, 0], [1, 2, 2], [1, 1, 9], lambda arc, onward: 1.0, zones=[1])
    assert aqspp.solve(network, 0, 2).cost == 9
    with pytest.raises(aqspp.NoRouteError, match="a waypoint is a zone"):
        aqspp.solve(network, 0, 2, via=[1])


@given(seeded)
def test_new_costs_give_the_answers_of_a_new_network(rng):
    case = random_case(rng, most_nodes=6, most_arcs=12, sequences=1)
    networks, nodes = [first := case.network(), aqspp.prepare(first)], range(case.node_count)
    before = expected_matrix(case, nodes)
    for choices in ([0, 1, 2.5, 7], [0, 1, 7, INF], [1, 3]):
        ids = [
            arc
            for arc, (*_, cost) in enumerate(case.arcs)
            if rng.random() < 0.7 and (cost < INF or INF in choices)
        ]
        frame = pd.DataFrame({"id": ids, "cost": rng.choices(choices, k=len(ids))}).sample(
            frac=1, random_state=0
        )
        for arc, cost in zip(frame["id"], frame["cost"]):
            case.arcs[arc] = *case.arcs[arc][:2], cost
        networks, expected = [aqspp.with_costs(one, frame) for one in networks], expected_matrix(case, nodes)
        for network in networks:
            assert aqspp.cost_matrix(network, nodes, nodes) == close_to(expected)
        assert cost_or_inf(networks[1], 0, 1) == close_to(expected[0, 1])
        assert aqspp.prepare(networks[1]) is networks[1]
    assert aqspp.cost_matrix(first, nodes, nodes) == close_to(before)


def test_new_costs_by_ends_and_their_mistakes(tmp_path):
    arcs = {
        "id": list("abc"),
        "source": [1, 1, 2],
        "target": [2, 2, 3],
        "cost": 1,
        "reverse_cost": [1, 1, -1],
    }
    network = aqspp.to_network(pd.DataFrame(arcs))

    def priced(text):
        return aqspp.with_costs(network, saved(tmp_path / "new.csv", text))

    assert aqspp.cost_matrix(priced("from,to,cost\n1,2,5\n"), [1, 2], [1, 3]).tolist() == [[0, 6], [1, 1]]
    assert aqspp.solve(priced("id,from,to,cost\na,1,2,5\nb,1,2,4\n"), 1, 2).arcs == ["b"]
    assert aqspp.solve(priced("id,cost,reverse_cost\na,5,7\nb,9,9\n"), 2, 1).cost == 7
    assert cost_or_inf(priced("id,cost\nc,2\n"), 3, 2) == INF
    assert "wrong way along a one-way" in priced("source,target,cost\n3,2,1\n").notes[-1]
    for text, cause in (
        ("id,from,to,cost\na,1,2,5\nz,2,3,4\n", "line 3: the id is no arc between those ends"),
        ("source,target,cost\n1,3,1\n", "line 2: no arc runs from 1 to 3"),
        ("source,target,cost\n1,2,1\n1,2,2\n", "line 3: its arc has another cost at .*line 2"),
        ("id,cost\nz,1\n", "line 2: the id 'z' is not an arc"),
        ("id,cost\na,\n", "the cost is missing"),
    ):
        with pytest.raises(aqspp.InputError, match=cause):
            priced(text)
    with pytest.raises(aqspp.InputError, match="negative costs cannot be prepared"):
        aqspp.with_costs(aqspp.prepare(network), pd.DataFrame({"id": ["a"], "cost": [-1]}))


@given(seeded)
def test_a_measure_is_added_up_along_the_cheapest_route(rng):
    """Costs are drawn from a continuum, so the cheapest route is the only one."""
    draws = [rng.uniform(0.1, 9) for _ in range(500)]
    case = random_case(
        rng, 9, 24, [*draws, INF], [0, 0, 0, 3, 40, INF, -0.01 * rng.randint(0, 1)], sequences=2
    )
    case.arcs = [(tail, head, cost + rng.random()) for tail, head, cost in case.arcs]
    tolls = np.array([rng.uniform(-5, 50) for _ in case.arcs])
    network = from_frame(case, {"toll": tolls})
    expected = np.full((network.node_count,) * 2, INF)
    for (row, source), (column, target) in product(enumerate(network.nodes), repeat=2):
        if cost_or_inf(network, source, target) < INF:
            expected[row, column] = tolls[aqspp.solve(network, source, target).arcs].sum()
    for ready in [network] + ([] if min(case.turns.values(), default=0) < 0 else [aqspp.prepare(network)]):
        found = aqspp.cost_matrix(ready, network.nodes, network.nodes, measure="toll", threads=2)
        assert found == pytest.approx(expected, abs=1e-9)


def test_a_large_matrix_is_the_same_whether_or_not_it_builds_an_index(monkeypatch):
    grid = nx.grid_2d_graph(15, 15)
    network, hops = aqspp.to_network(grid), nx.floyd_warshall_numpy(grid)
    assert (aqspp.cost_matrix(network, list(grid), list(grid)) == hops).all()
    assert aqspp.prepare(network) is not network
    monkeypatch.setattr("aqspp.engines.hierarchy.contracting._LINKS", (0, 0))
    assert (aqspp.cost_matrix(aqspp.to_network(grid), list(grid), list(grid)) == hops).all()


def test_a_measure_that_is_not_there_is_refused_by_name():
    network = aqspp.to_network(
        pd.DataFrame({"source": [0, 1], "target": [1, 2], "cost": 1, "toll": [1, None]})
    )
    for measure, cause in (
        ("length", "no coordinates.*cost, toll"),
        ("toll", "the arc 1 has no finite toll"),
    ):
        with pytest.raises(aqspp.InputError, match=cause):
            aqspp.cost_matrix(network, [0], [2], measure=measure)


def test_lengths_between_points_are_those_of_their_routes(public_data):
    roads, rng = aqspp.read_network(public_data / "osm/Helsinki.osm.pbf"), np.random.default_rng(0)
    points = rng.uniform((24.938, 60.165), (24.951, 60.176), (8, 2))
    places = [roads.place_near(*point) for point in (*points, points[0] + 2e-5)]
    lengths = [
        [trace_of(adapter_of(roads), aqspp.solve(roads, one, other)).figures["length"] for other in places]
        for one in places
    ]
    for ready in (roads, aqspp.prepare(roads)):
        assert aqspp.cost_matrix(ready, places, places, measure="length") == pytest.approx(
            np.array(lengths), abs=0.01
        )


def test_far_dearer_costs_keep_local_roads_closed_to_through_traffic(tmp_path):
    road = '<way id="{}"><nd ref="{}"/><nd ref="{}"/><tag k="highway" v="residential"/>{}</way>'
    ways = [(1, 2, ""), (2, 3, '<tag k="access" v="destination"/>'), (3, 4, ""), (2, 5, ""), (5, 3, "")]
    nodes = "".join(f'<node id="{id}" lon="0.00{id}" lat="0.00{id // 5}"/>' for id in range(1, 6))
    text = (
        f"<osm version='0.6'>{nodes}{''.join(road.format(id, *way) for id, way in enumerate(ways, 1))}</osm>"
    )
    roads = aqspp.prepare(aqspp.read_network(saved(tmp_path / "map.osm", text)))
    dear = aqspp.with_costs(roads, pd.DataFrame({"source": [2], "target": [5], "cost": [1e9]}))
    assert (route := aqspp.solve(dear, 1, 4)).nodes == [1, 2, 5, 3, 4]
    assert route.cost == pytest.approx(1e9, abs=200)
    sided = aqspp.read_network(tmp_path / "map.osm", left_turn_cost=1e9, right_turn_cost=1e9)
    assert aqspp.solve(sided, 1, 4).nodes == [1, 2, 5, 3, 4]


@pytest.mark.parametrize(
    ("end", "cost"), [((0, 1), 0), ((0.5, 1), 0), ((0.6, 1), 3), ((1, 0), 3), ((-1, 0), 20), ((-0.1, -1), 20)]
)
def test_a_turn_pays_by_its_side_at_junctions_only(end, cost):
    nodes = pd.DataFrame([("s", 0, -1), ("j", 0, 0), ("t", *end), ("arm", 5, -9)], columns=["id", "x", "y"])
    arcs = pd.DataFrame({"source": ["s", "j", "j"], "target": ["j", "t", "arm"], "cost": 1})
    sides = {"nodes": nodes, "left_turn_cost": 20, "right_turn_cost": 3, "undirected": True}
    junction = aqspp.to_network(arcs, **sides, u_turn_cost=INF)
    assert aqspp.solve(junction, "s", "t").turn_cost == cost
    assert aqspp.solve(aqspp.to_network(arcs[:2], **sides), "s", "t").turn_cost == 0
    assert aqspp.solve(aqspp.to_network(arcs, **sides), "s", "s", via=["j"]).turn_cost == 0


@given(seeded)
def test_turning_round_at_a_node(rng):
    """The oracle tries each banned U-turn at the waypoint, as two walks."""
    case = random_case(rng, most_nodes=4, most_arcs=12, turn_costs=[0, 1, 5, INF, INF])
    source, via, target = *rng.sample(range(case.node_count), 2), rng.randrange(case.node_count)
    best = cheapest_walk(case, source, via, target)
    for (arc, one), (back, other) in product(enumerate(case.arcs), repeat=2):
        if (
            via != target
            and one[:2] == other[1::-1]
            and one[1] == via
            and arc != back
            and max(one[2], other[2]) < INF
        ):
            there = cheapest_to_arc(case, source, arc)
            best = (
                min(best, there + from_arc(case, back, target))
                if case.turns.get((arc, back)) == INF
                else best
            )
    found = cost_or_inf(case.network(), source, target, rng.choice(SIX), via=[via], turn_at_via=True)
    assert found == close_to(best)


def cheapest_to_arc(case, source, arc):
    """With a copy of the arc that leads to a node of its own."""
    turns = {(before, len(case.arcs)): cost for (before, after), cost in case.turns.items() if after == arc}
    copy = case.arcs[arc][0], case.node_count, case.arcs[arc][2]
    return cheapest_walk(
        Case(case.node_count + 1, [*case.arcs, copy], case.turns | turns), source, case.node_count
    )


def from_arc(case, arc, target):
    turns = {(len(case.arcs), after): cost for (before, after), cost in case.turns.items() if before == arc}
    copy = case.node_count, *case.arcs[arc][1:]
    return cheapest_walk(
        Case(case.node_count + 1, [*case.arcs, copy], case.turns | turns), case.node_count, target
    )


def test_a_delivery_turns_round_part_way_along_its_street(tmp_path):
    places = {1: (0, 0), 2: (0.001, 0), 3: (0.002, 0), 4: (0.001, 0.01)}
    nodes = "".join(f'<node id="{id}" lon="{lon}" lat="{lat}"/>' for id, (lon, lat) in places.items())
    tags = '<tag k="highway" v="residential"/><tag k="maxspeed" v="36"/>'
    ways = "".join(f'<way id="{id}"><nd ref="{id}"/><nd ref="2"/>{tags}</way>' for id in (1, 3, 4))
    file = saved(tmp_path / "map.osm", f"<osm version='0.6'>{nodes}{ways}</osm>")
    query = file, "--turn-weight", 0, "--from", 1, "--via", "0.001,0.001", "--to", 3
    assert route_json(*query)["cost"] > 250
    found = route_json(*query, "--turn-at-via", "--u-turn-cost", 12, "-o", tmp_path / "route.csv")
    assert found["length"] == pytest.approx(2 * 111.32 + 2 * 110.57, abs=0.1)
    assert (found["arc_cost"], found["turn_cost"]) == pytest.approx((found["length"] / 10, 12))
    assert found["cost"] == pytest.approx(found["length"] / 10 + 12)
    rows = pd.read_csv(tmp_path / "route.csv")
    assert rows["lat"].max() == pytest.approx(0.001) and math.isnan(rows["node"][2])
    assert rows["cost"].is_monotonic_increasing and rows["cost"].iloc[-1] == pytest.approx(found["cost"])


def test_turning_round_never_costs_more_and_often_less(public_data):
    roads, rng = aqspp.read_network(public_data / "osm/Helsinki.osm.pbf"), random.Random(0)
    turned = 0
    for _ in range(25):
        stops = [roads.place_near(rng.uniform(24.938, 24.951), rng.uniform(60.165, 60.176)) for _ in range(3)]
        if (plain := cost_or_inf(roads, stops[0], stops[2], via=[stops[1]])) < INF:
            turning = cost_or_inf(roads, stops[0], stops[2], via=[stops[1]], turn_at_via=True)
            assert turning <= plain + 1e-6
            turned += turning < plain - 1
    assert turned


def test_alternatives_tell_parallel_roads_apart_and_share_a_forced_loop():
    parallel = aqspp.Network.from_arrays([0, 1, 1, 2], [1, 2, 2, 3], [1, 10, 11, 1])
    assert [route.arcs for route in aqspp.alternatives(parallel, 0, 3)] == [[0, 1, 3], [0, 2, 3]]
    ends = [0, 1, 2, 3, 1, 4, 5, 4, 6], [1, 2, 3, 1, 4, 5, 7, 6, 7]
    looping = aqspp.Network.from_arrays(*ends, [1] * 5 + [20, 20, 21, 21], ([0], [4], [INF]))
    assert [route.cost for route in aqspp.alternatives(looping, 0, 7)] == [45, 47]


def test_route_costs_and_matrix_place_a_point_alike(tmp_path):
    places = {1: (0, 0), 2: (0.01, 0), 3: (0.01, -0.01), 5: (0.002, 0.002), 6: (0.004, 0.002)}
    nodes = "".join(f'<node id="{id}" lon="{lon}" lat="{lat}"/>' for id, (lon, lat) in places.items())
    lists = ["".join(f'<nd ref="{id}"/>' for id in way) for way in ((1, 2, 3, 1), (5, 6))]
    ways = "".join(
        f'<way id="{id}">{own}<tag k="highway" v="residential"/></way>' for id, own in enumerate(lists, 1)
    )
    file, point = saved(tmp_path / "map.osm", f"<osm version='0.6'>{nodes}{ways}</osm>"), "0.003,0.00201"
    costs = pd.read_csv(io.StringIO(run("costs", file, "--from", point).stdout), index_col="node")["cost"]
    rows = pd.read_csv(
        io.StringIO(run("matrix", file, "--from", point, "--to", 6, "--to", 2, "--long").stdout)
    )
    for target, row in zip((6, 2), rows.itertuples()):
        route = route_json(file, "--from", point, "--to", target)
        assert costs[target] == close_to(route["cost"]) == row.cost
        assert row.source_moved == pytest.approx(route["places"][0]["moved"], abs=1e-3)
    assert rows["source_moved"][0] < 2 < 200 < rows["source_moved"][1]
