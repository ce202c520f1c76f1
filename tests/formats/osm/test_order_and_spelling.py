"""Files whose objects come in another order, or whose ids went through floats; and U-turns on loops."""

import osmium
import pandas as pd
import pytest
from geofiles import PLACES, ROUND, STRAIGHT, WAYS, town
from oracles import INF, cost_or_inf
from shell import saved

import aqspp
from aqspp.problem.walks import list_turns
from aqspp.queries.problem import core_of


@pytest.mark.parametrize("late", [(3,), (5, 1), tuple(PLACES)])
def test_a_pbf_whose_nodes_come_after_its_ways(tmp_path, late):
    with osmium.SimpleWriter(str(path := tmp_path / "late.osm.pbf")) as writer:

        def add(nodes):
            for node in nodes:
                writer.add_node(
                    osmium.osm.mutable.Node(id=node, location=[value / 1000 for value in PLACES[node]])
                )

        add(node for node in PLACES if node not in late)
        for way, nodes in WAYS.items():
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes, tags={"highway": "residential"}))
        add(late)
    roads = aqspp.read_network(path)
    assert (roads.node_count, aqspp.solve(roads, 1, 4).nodes, roads.notes) == (6, STRAIGHT, ())


@pytest.mark.parametrize(
    ("tags", "nodes"),
    [
        ({"way_23": {"width": "1.8"}}, ROUND),
        ({"way_23": {"est_width": "150 cm"}}, ROUND),
        ({"way_23": {"width": "2.5", "est_width": "1"}}, STRAIGHT),
        ({"way_23": {"width": "narrow"}}, STRAIGHT),
        ({"node_3": {"traffic_calming": "island", "width": "1"}}, STRAIGHT),
    ],
)
def test_a_road_too_narrow_for_a_car(tmp_path, tags, nodes):
    assert aqspp.solve(aqspp.read_network(town(tmp_path, **tags)), 1, 4).nodes == nodes


def test_a_gate_too_narrow_for_a_car(tmp_path):
    assert (
        cost_or_inf(aqspp.read_network(town(tmp_path, node_3={"barrier": "gate", "width": "1.2"})), 1, 4)
        == INF
    )


@pytest.mark.parametrize(("in_arcs", "in_others"), [("", ".0"), (".0", "")])
@pytest.mark.parametrize(
    "turns", ["from_arc,to_arc,cost\n11#,12#,5", "from,via,to,cost\n101#,102#,103#,5", "path,cost\n11# 12#,5"]
)
def test_ids_meet_whichever_file_wrote_them_as_floats(tmp_path, in_arcs, in_others, turns):
    arcs = saved(tmp_path / "a.csv", "id,u,v,cost\n11#,101#,102#,1\n12#,102#,103#,1\n".replace("#", in_arcs))
    nodes = saved(tmp_path / "n.csv", "id,x,y\n101#,0,0\n102#,1,0\n103#,2,0\n".replace("#", in_others))
    file = saved(tmp_path / "t.csv", turns.replace("#", in_others) + "\n")
    for given in (file, pd.read_csv(file)):
        network = aqspp.read_network(arcs, given, nodes=nodes)
        assert (aqspp.solve(network, 101, "103.0").cost, network.notes) == (7, ())
        assert aqspp.solve(network, 102, 103, start_heading=f"11{in_others}").cost == 6


@pytest.mark.parametrize(("undirected", "costs"), [(False, [0]), (True, [0, 0, 50, 50])])
def test_on_a_loop_only_the_other_way_round_is_a_u_turn(undirected, costs):
    network = aqspp.to_network(
        pd.DataFrame({"u": [1], "v": [1], "cost": [1]}), u_turn_cost=50, undirected=undirected
    )
    before, after, found = list_turns(core_of(network))[1]
    assert sorted(found) == costs and not found[before == after].any()
