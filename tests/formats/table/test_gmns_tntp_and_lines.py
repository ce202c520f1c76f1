"""GMNS, TNTP, layers of lines, columns of directions, tables of nodes, and skims."""

import re
import shutil

import h5py
import networkx as nx
import numpy as np
import pytest
import shapely
from geofiles import geojson, geopackage
from oracles import INF, cost_or_inf
from shell import doubted, refusal, route_json, run, saved

import aqspp

X, Y = 500_000, 5_000_000


def table(tmp_path, text, **options):
    return aqspp.read_network(saved(tmp_path / "arcs.csv", text), **options)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("oneway", ["yes", "no", "-1"]),
        ("ONE_WAY", ["F", "B", "T"]),
        ("oneway", ["FT", "", "TF"]),
        ("directed", ["TRUE", "FALSE", "reverse"]),
        ("direction", ["1", "0", "-1"]),
        ("DIR", ["1.0", "0.0", "-1.0"]),
        ("two_way", ["0", "1", "backward"]),
    ],
)
def test_a_column_says_which_ways_a_row_runs(tmp_path, heading, values):
    rows = "".join(f"0,{end},{end},{value}\n" for end, value in enumerate(values, 1))
    network = table(tmp_path, f"source,target,cost,{heading}\n{rows}")
    assert aqspp.cost_matrix(network, [0], [1, 2, 3]).tolist() == [[1, 2, INF]]
    assert aqspp.cost_matrix(network, [1, 2, 3], [0]).tolist() == [[INF], [2], [3]]
    assert not network.notes


def test_columns_of_directions_that_say_little(tmp_path):
    for values in (("NB", "South"), (0, 270)):
        assert not table(tmp_path, "u,v,cost,direction\n1,2,1,{}\n2,3,1,{}\n".format(*values)).notes
    timed = table(tmp_path, "u,v,cost,oneway\n1,2,1,alternating\n2,3,1,reversible\n")
    assert [cost_or_inf(timed, *ends) for ends in ((2, 1), (2, 3))] == [1, INF]
    assert (
        "whatever its column oneway"
        in table(tmp_path, "u,v,cost,oneway\n1,2,1,yes\n", undirected=True).notes[0]
    )
    both = table(tmp_path, "u,v,cost,reverse_cost,oneway\n1,2,1,1,yes\n")
    assert cost_or_inf(both, 2, 1) == INF and "oneway closes a direction" in both.notes[0]


def test_a_graph_that_contradicts_its_attribute_oneway_is_refused():
    for kind, oneway in ((nx.Graph, True), (nx.DiGraph, "no")):
        assert (
            "oneway says otherwise"
            in doubted(aqspp.to_network, kind([(1, 2, {"oneway": oneway, "cost": 1})]))[0]
        )
        assert not aqspp.to_network(kind([(1, 2, {"oneway": oneway == "no", "cost": 1})])).notes


def test_a_heading_may_give_the_unit_of_length(tmp_path):
    network = table(tmp_path, "u,v,cost,Length (km)\n1,2,1,0.25\n")
    assert aqspp.cost_matrix(network, [1], [2], measure="length").item() == 250


def test_a_table_that_lists_both_ways_already_is_not_doubled(tmp_path):
    network = table(tmp_path, "u,v,cost,oneway\n1,2,3,False\n2,1,3,False\n2,3,1,True\n")
    assert (network.arc_count, network.notes) == (3, ())


def test_a_turn_holds_at_its_via_node_only(tmp_path):
    arcs = "id,source,target,cost,reverse_cost\n1,1,2,2,2\n2,1,2,5,5\n3,2,3,1,1\n"
    turns = saved(tmp_path / "turns.csv", "from_edge,to_edge,via,cost\n1,2,1,inf\n2,1,1,inf\n1,3,,-1\n")
    said, network = doubted(table, tmp_path, arcs, turns=turns)
    assert aqspp.solve(network, 1, 1, via=[2]).cost == 7
    assert re.search("line 4: a turn of -1 .* for a ban write inf", said)
    with pytest.raises(aqspp.InputError, match="line 2: the arcs do not meet at the node"):
        table(tmp_path, arcs, turns=saved(turns, "from_edge,to_edge,via,cost\n1,3,1,inf\n"))


@pytest.mark.parametrize(
    "marks", ["is_zone\n{}0\n{}1\n{}0\n{}1", "node_type\n{}\n{}Centroid\n{}signal\n{}centroid"]
)
@pytest.mark.parametrize("is_placed", [True, False])
def test_a_table_of_nodes_names_zones_and_lone_nodes(tmp_path, marks, is_placed):
    rows = [f"{id}," + f"{id},0," * is_placed for id in (1, 2, 3, 9)]
    nodes = saved(tmp_path / "nodes.csv", "id," + "x,y," * is_placed + marks.format(*rows) + "\n")
    network = table(tmp_path, "source,target,cost\n1,2,1\n2,3,1\n1,3,5\n", nodes=nodes)
    assert (network.zones, network.notes) == ([2, 9], ())
    assert aqspp.cost_matrix(network, [1, 9], [2, 3, 9]).tolist() == [[1, 5, INF], [INF, INF, 0]]
    with pytest.raises(aqspp.NoRouteError, match="the node 9 has no arcs"):
        aqspp.solve(network, 1, 9)


def test_the_ids_of_points_are_kept_as_written(tmp_path):
    arcs = saved(tmp_path / "arcs.csv", "source,target,cost\n1,2,1\n")
    points = saved(tmp_path / "points.csv", "households,TAZ_2020,node\n5,0101,1\n7,1.50,2\n")
    assert run("matrix", arcs, "--origins", points).stdout == "source,0101,1.50\n0101,0.0,1.0\n1.50,inf,0.0\n"


#  1 -a- 2 -b- 3, and d from 2 by way of 4 and e to 3. Node 5 is a zone beside 1 and 3.
GMNS = {
    "config": "dataset_name,long_length,speed,crs\ntiny,km,kph,32632\n",
    "node": "node_id,name,x_coord,y_coord,node_type\n"
    + "".join(
        f"{id},,{X + x},{Y + y},{'centroid' * (id == 5)}\n"
        for id, x, y in ((1, 0, 0), (2, 1000, 0), (3, 2000, 0), (4, 1500, 0), (5, 1000, -9), (6, 0, 9))
    ),
    "link": "link_id,from_node_id,to_node_id,directed,length,free_speed,toll,geometry\n"
    "a,1,2,false,1,36,0,\nb,2,3,false,1,36,0,\nd,2,4,true,0.5,18,2,"
    f'"LINESTRING({X + 1500} {Y}, {X + 1250} {Y + 9}, {X + 1000} {Y})"\n'
    "e,4,3,true,0.5,18,3,\nf,1,5,true,1,100,0,\ng,5,3,true,1,100,0,\n",
    "movement": "mvmt_id,node_id,ib_link_id,ob_link_id,penalty\n1,2,a,d,9\n2,2,a,d,7\n3,2,b,a,\n",
}


def gmns(tmp_path, **changes):
    (folder := tmp_path / "net").mkdir(exist_ok=True)
    for name, text in (GMNS | changes).items():
        if text:
            saved(folder / f"{name}.csv", text)
    return folder


def test_gmns_as_a_folder_a_zip_and_a_saved_network(tmp_path):
    folder = gmns(tmp_path)
    aqspp.write_network(aqspp.prepare(aqspp.read_network(folder)), tmp_path / "net.aqspp")
    for path in (
        folder,
        shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "net"),
        tmp_path / "net.aqspp",
    ):
        network = aqspp.read_network(path)
        assert (network.notes, network.zones) == ((), [5])
        assert aqspp.cost_matrix(network, [1, 3], [3, 1, 6]) == pytest.approx(
            np.array([[307, 0, INF], [0, 200, INF]])
        )
        sums = [aqspp.cost_matrix(network, [1], [3], measure=name).item() for name in ("length", "toll")]
        assert sums == [2000, 5]
    assert route_json(tmp_path / "net.aqspp", "--from", 1, "--to", 3, "--zones", 4)["status"] == "no_route"
    assert "is an input" in refusal("matrix", folder, "--between-zones", "-o", folder / "link.csv")
    assert "name its folder" in refusal("route", folder / "link.csv", "--from", 1, "--to", 3)


@pytest.mark.parametrize(
    ("name", "old", "new", "note"),
    [
        ("config", "km,", "mile,", "read as mi, the lengths are about 1.6 times .* --length-unit km"),
        ("config", GMNS["config"], "", "no config.csv gives the long_length"),
        ("movement", "3,2,b,a", "3,2,e,a", "movement.csv, line 4: the links of 1 of the movements"),
        (
            "link",
            "directed,length,free_speed,toll",
            "x,length,free_speed,dir_flag",
            "dir_flag of 0 may mean both ways",
        ),
        ("movement", "d,7", "d,-1", "a turn of -1"),
        ("link", "f,1,5,true,1,100", "f,1,5,true,1,", "1 of the links have no .*free_speed; fill them in"),
    ],
)
def test_what_gmns_leaves_in_doubt_is_refused(tmp_path, name, old, new, note):
    assert re.search(
        note, doubted(aqspp.read_network, gmns(tmp_path, **{name: GMNS[name].replace(old, new)}))[0]
    )


def test_a_link_with_no_length_is_measured(tmp_path):
    network = aqspp.read_network(gmns(tmp_path, link=GMNS["link"].replace("a,1,2,false,1,", "a,1,2,false,,")))
    assert "1 of the links have no length, and are measured" in network.notes[0]


def test_an_error_in_a_zip_names_the_zip(tmp_path):
    gmns(tmp_path, link=GMNS["link"].replace("1,36", "one,36"))
    packed = shutil.make_archive(tmp_path / "packed", "zip", tmp_path / "net")
    assert "packed.zip/link.csv, line 2: the length 'one'" in refusal("route", packed, "--from", 1, "--to", 3)


TNTP = (
    "<NUMBER OF ZONES> 3\n<NUMBER OF NODES> 6\n<FIRST THRU NODE> 4\n<NUMBER OF LINKS> 5\n"
    "<END OF METADATA>\n\n~ \tInit node \tTerm node "
    "\tCapacity \tLength \tFree Flow Time \tB\tPower\tSpeed limit \tToll \tType\t;\n"
) + "".join(
    f"\t{tail}\t{head}\t900\t{2 * time}\t{time}\t0.15\t4\t0\t0\t1\t;\n"
    for tail, head, time in ((1, 4, 1), (4, 2, 1), (2, 5, 1), (4, 5, 6), (5, 3, 1))
)


def test_tntp(tmp_path):
    network = aqspp.read_network(file := saved(tmp_path / "net.tntp", TNTP))
    assert (aqspp.solve(network, 1, 3).cost, network.zones, network.node_count, network.notes) == (
        8,
        [1, 2, 3],
        6,
        (),
    )
    assert aqspp.solve(aqspp.read_network(file, weight="length"), 1, 3).cost == 16
    passable = aqspp.read_network(saved(file, TNTP.replace("NODE> 4", "NODE> 1")))
    assert (aqspp.solve(passable, 1, 3).cost, passable.zones) == (4, [1, 2, 3])
    for text, cause in (
        (TNTP[: TNTP.rindex("\t5\t3")], "4 links, and its header says 5"),
        (TNTP.replace("\t12\t6", "\t12\tsix"), "line 11: the free_flow_time 'six'"),
        ("<NUMBER OF ZONES> 3\n<END OF METADATA>\nOrigin 1\n2 : 5.0;\n", "no TNTP file of links"),
    ):
        with pytest.raises(aqspp.InputError, match=cause):
            aqspp.read_network(saved(file, text))


def line(*points, **properties):
    return "LineString", [[X + x, Y + y] for x, y in points], properties


def test_lines_join_where_they_share_a_vertex(tmp_path):
    file = geojson(
        tmp_path / "streets.geojson",
        line((0, 0), (100, 0), (300, 0), (300, 40), oneway="no", minutes=3.4, id="main"),
        line((100, -50), (100, 0), (100, 50), oneway="yes", minutes=1, id="cross"),
        line((200, -50), (200, 50), oneway=None, minutes=1, id="bridge"),
        line((250, 0.5), (250, 50), oneway="no", minutes=1, id="short"),
    )
    said, network = doubted(aqspp.read_network, file)
    west, north, south = (network.node_near(X + x, Y + y) for x, y in ((0, 0), (100, 50), (100, -50)))
    assert aqspp.cost_matrix(network, [west, north], [north, south, west]).tolist() == [
        [150, INF, 0],
        [0, INF, INF],
    ]
    assert aqspp.solve(network, west, north).arcs == ["main:1", "cross:2"]
    assert aqspp.solve(network, network.place_near(X + 300, Y + 30), west).cost == pytest.approx(330)
    assert "at 500250,5000000.5; --join-within" in said
    assert aqspp.solve(
        timed := aqspp.read_network(file, weight="minutes", join_within=0), west, north
    ).cost == pytest.approx(1.5)
    assert aqspp.cost_matrix(timed, [west], [north], measure="length").item() == pytest.approx(150)


def test_lines_with_columns_of_nodes(tmp_path):
    lines = [
        shapely.LineString(line(*points)[1])
        for points in ([(0, 0), (50, 0)], [(90, 30), (50, 30), (50, 0)], [(90, 30), (0, 0)])
    ]
    columns = {"A": [7, 8, 9], "B": [8, 9, 7], "DIR": [0, 1, -1]}
    file = geopackage(tmp_path / "model.gpkg", links=(lines, columns), stops=([shapely.Point(X, Y)], {}))
    network = aqspp.read_network(file)
    assert aqspp.cost_matrix(network, [8, 9], [7, 9]).tolist() == [[50, 70], [INF, 0]] and not network.notes
    apart = [shapely.LineString(line((0, 99 * row), (50, 99 * row))[1]) for row in range(3)]
    geopackage(file, rails=(apart, {"source": ["survey"] * 3, "to": ["north", "south", "north"]}))
    assert "model.gpkg:links" in refusal("route", file, "--from", 7, "--to", 8)
    assert "source and to do not name the ends" in aqspp.read_network(f"{file}:rails").notes[0]


def test_web_mercator_is_measured_on_the_ground(tmp_path):
    file = geojson(tmp_path / "a.geojson", ("LineString", [[0, 8399738], [1000, 8399738]]), crs="EPSG:3857")
    assert aqspp.solve(aqspp.read_network(file), 0, 1).cost == pytest.approx(501.3, abs=0.1)


def test_a_skim_as_csv_and_as_omx(tmp_path):
    file, skim = saved(tmp_path / "net.tntp", TNTP), tmp_path / "skim.omx"
    assert run("matrix", file, "--between-zones").stdout.splitlines()[:2] == ["source,1,2,3", "1,0.0,2.0,8.0"]
    rows = run("matrix", file, "--between-zones", "--measure", "length", "--long").stdout.splitlines()
    assert (rows[0].split(",")[-1], rows[3]) == ("length", "1,3,8.0,,,16.0")
    run("matrix", file, "--between-zones", "--measure", "length", "-o", skim)
    costs = saved(tmp_path / "congested.csv", "source,target,cost\n4,5,9\n")
    run("matrix", file, "--between-zones", "--with-costs", costs, "--measure", "toll", "-o", skim)
    assert "other zones" in refusal("matrix", file, "--from", 1, "-o", skim)
    with h5py.File(skim) as written:
        assert (written.attrs["OMX_VERSION"], written.attrs["SHAPE"].tolist()) == (b"0.2", [3, 3])
        assert {name: values[0, 2] for name, values in written["data"].items()} == {
            "cost": 11,
            "length": 16,
            "toll": 0,
        }
        assert written["lookup/zones"][()].tolist() == [1, 2, 3] and written["data/cost"].chunks


def test_anaheim_is_at_equilibrium(public_data):
    folder, trips = public_data / "tntp", np.zeros((38, 38))
    for origin, entries in re.findall(r"Origin\s+(\d+)([^O]*)", (folder / "Anaheim_trips.tntp").read_text()):
        for target, count in re.findall(r"(\d+) :\s*([\d.]+)", entries):
            trips[int(origin) - 1, int(target) - 1] = float(count)
    links = aqspp.read_network(folder / "Anaheim_net.tntp")
    for network in (
        links,
        aqspp.prepare(links),
        aqspp.read_network(folder / "anaheim.geojson", zones="1-38"),
    ):
        congested = aqspp.with_costs(network, folder / "Anaheim_flow.tntp")
        total = (trips * aqspp.cost_matrix(congested, network.zones, network.zones)).sum()
        assert total == pytest.approx(1_419_913.85, abs=0.01)


def test_limas_lengths_are_refused(public_data):
    assert "--length-unit ft" in doubted(aqspp.read_network, public_data / "gmns/lima")[0]
    lima = aqspp.read_network(public_data / "gmns/lima", zones="1-493", length_unit="ft")
    assert (lima.notes, len(lima.zones)) == ((), 449)
