"""Networks from CSV and DIMACS files, and from other libraries' objects."""

import csv
import gzip

import igraph
import networkx as nx
import pandas as pd
import pytest
from oracles import INF, cost_or_inf
from scipy import sparse
from shell import refusal, route_json, saved

import aqspp

ARCS = "id,source,target,cost\n1,Sé,a,1.5\n2,a,t,1\n3,Sé,b,2.25\n4,b,t,1\n"
PLAIN = "id,source,target,cost\n1,1,2,1\n2,2,3,1\n3,1,3,5\n"


@pytest.mark.parametrize(
    "content",
    [
        ARCS.encode("utf-8-sig"),
        ARCS.encode("utf-16"),
        ARCS.encode("utf-16-be"),
        ARCS.encode("cp1252"),
        ARCS.replace("é", "e\u0301", 1),
        gzip.compress(ARCS.encode(), mtime=0),
        ARCS.replace(",", ";").replace(".", ","),
        ARCS.replace(",", "\t"),
        ARCS.replace(",", " , "),
        ARCS.replace("\n", "\r"),
        ARCS.replace("\n", "\r\n").rstrip(),
        ARCS.replace("\n", "\n\n,,,\n"),
        ARCS.replace("\n", ",\n").replace("cost,", "cost"),
        ARCS.replace("\n", ',"a\nnote"\n').replace('"a\nnote"', "note", 1),
        ARCS.replace("1.5", '"1,5"').replace("2.25", '"2,25"'),
        ARCS.replace("id,source,target,cost", " ID ,From,TO,Weight (km)"),
        "Roads from source to target\n\n" + ARCS,
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    route = aqspp.solve(aqspp.read_network(saved(tmp_path / "arcs.csv", content)), "Sé", "t")
    assert (route.cost, route.nodes, route.arcs) == (2.5, ["Sé", "a", "t"], [1, 2])


@pytest.mark.parametrize(
    "ids", [["007", "7", "07"], ["NA", "null", "1.0"], [2**63 + 1, 2**63, 3], [-5, 2**53 + 1, 0]]
)
def test_ids_are_kept_as_written(tmp_path, ids):
    filler = "".join(f"{node},{node + 1},1\n" for node in range(1000, 1200))
    path = saved(tmp_path / "arcs.csv", f"u,v,weight\n{filler}{ids[0]},{ids[1]},1\n{ids[1]},{ids[2]},1\n")
    assert route_json(path, "--from", ids[0], "--to", ids[2])["nodes"] == ids


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN + "2,3,4,1\n", "line 5: the id 2 is repeated; it is also at"),
        (PLAIN + "\n4,3,4,\n", "line 6: the cost is missing"),
        (PLAIN + "4,3,4,nan\n", "line 5: the cost"),
        (PLAIN + "4,,4,1\n", "line 5: the source is missing"),
        (PLAIN + "4,3,4,1,5\n", "line 5: 5 fields under 4 headings"),
        ("u,v,cost\n1,2,3,5\n2,3,1,5\n", "line 2: 4 fields under 3 headings"),
        (PLAIN + "4,3", "line 5: the last line has missing fields"),
        (PLAIN + '4,3,"4,1\n', "line 5: a quotation mark"),
        (PLAIN + '4,3,4,"1,234"\n', "line 5: the comma in 1,234 may mark"),
        ("u;v;cost\n1;2;1,5\n2;3;1.25\n", "one decimal mark"),
        ("from,tail,to,cost\n1,1,3,1\n", "line 1: columns 1 and 2 could both be the source"),
        (ARCS.replace("t,1", "té,1").encode() + b"5,\xe9,t,1\n", "line 6: this is not utf-8 text"),
        ("1,2,3\n", "no header names the columns source,target,cost"),
        ("source,target,cost\n", "no arcs"),
        ("", "it is empty"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "truncated"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, content, message):
    error = refusal("route", saved(tmp_path / "arcs.csv", content), "--from", 1, "--to", 3)
    assert "arcs.csv" in error and message in error


@pytest.mark.parametrize(
    "turns",
    ["from_arc,to_arc,cost\n1,2,{}\n", "from,via,to,cost\n1,2,3,{}\n", 'id,path,cost\n9,"{{1,2}}",{}\n'],
)
@pytest.mark.parametrize(("price", "cost"), [(0.5, 2.5), ("inf", 5)])
def test_each_form_of_turns(tmp_path, turns, price, cost):
    network = aqspp.read_network(
        saved(tmp_path / "arcs.csv", PLAIN), saved(tmp_path / "turns.csv", turns.format(price))
    )
    assert cost_or_inf(network, 1, 3) == cost


@pytest.mark.parametrize(
    ("turns", "message"),
    [
        ("from_arc,to_arc,cost\n1,2,1\n1,3,1\n", "line 3: the arcs 1 and 3 do not meet"),
        ("from_arc,to_arc,cost\n1,02,1\n", "line 2: the to_arc '02' is not an arc"),
        ("from_arc,to_arc,cost\n1,2,1\n1,2,2\n", "line 3: the turn is repeated"),
        ("from,via,to,cost\n1,3,2,1\n", "line 2: no arc runs from 3 to 2"),
        ("path,cost\n1 2 3,1\n", "line 2: the arcs of the path do not meet at 3"),
    ],
)
def test_bad_turns_are_refused_with_their_line(tmp_path, turns, message):
    files = saved(tmp_path / "arcs.csv", PLAIN), "--turns", saved(tmp_path / "turns.csv", turns)
    assert f"turns.csv, {message}" in refusal("route", *files, "--from", 1, "--to", 3)


def test_the_documented_pgrouting_results(public_data):
    folder = public_data / "pgrouting"
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(expected) == 13
    for row in expected:
        edges = pd.read_csv(folder / "edges.csv")
        if row["uses_reverse_cost"] == "0":
            edges["reverse_cost"] = -1
        network = aqspp.to_network(edges, folder / "restrictions.csv", undirected=row["directed"] == "0")
        assert cost_or_inf(network, row["start_vid"], row["end_vid"]) == float(row["agg_cost"])
    query = folder / "edges.csv", "--turns", folder / "restrictions.csv", "--from", 1, "--to", 8
    assert route_json(*query)["cost"] == 103 > route_json(*query, "--u-turn-cost", 0)["cost"]


def test_a_code_page_is_never_guessed_in_silence(tmp_path):
    path = saved(tmp_path / "arcs.csv", "u,v,cost\nТверь,Псков,1\n".encode("cp1251"))
    assert "give --encoding" in aqspp.read_network(path).notes[0]
    assert route_json(path, "--from", "Тверь", "--to", "Псков", "--encoding", "cp1251")["notes"] == []


GRAPH = "c a comment\np sp 3 3\na 1 2 4\nc another\na 2 3 5\na 1 3 10\n"


def test_dimacs_with_coordinates(tmp_path):
    path = saved(tmp_path / "town.gr.gz", gzip.compress(GRAPH.encode()))
    saved(
        tmp_path / "town.co",
        "p aux sp co 3\nv 1 -73000000 41000000\nv 3 -73000000 41002000\nv 2 -73000000 41001000\n",
    )
    found = route_json(path, "--from", "-73,41", "--to", 3)
    assert (found["cost"], found["nodes"], round(found["length"])) == (9, [1, 2, 3], 222)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a 1 3 10\n", "", "truncated"),
        ("2 3 5", "2 4 5", "line 5: nodes run"),
        ("2 3 5", "2 3", "line 5: expected"),
    ],
)
def test_bad_dimacs(tmp_path, old, new, message):
    assert message in refusal(
        "route", saved(tmp_path / "town.gr", GRAPH.replace(old, new)), "--from", 1, "--to", 3
    )


def test_networkx_multigraphs_keep_their_ids():
    graph = nx.MultiDiGraph(
        [((0, 0), "a", {"length": 1}), ((0, 0), "a", {"length": 3}), ("a", 7, {"length": 1})]
    )
    route = aqspp.solve(aqspp.to_network(graph, {(((0, 0), "a", 0), ("a", 7, 0)): 5}), (0, 0), 7)
    assert (route.cost, route.nodes, route.arcs) == (4, [(0, 0), "a", 7], [((0, 0), "a", 1), ("a", 7, 0)])


def test_undirected_graphs_go_both_ways_and_turns_have_a_direction():
    network = aqspp.to_network(nx.grid_2d_graph(1, 3), {((0, 0), (0, 1), (0, 2)): INF})
    assert cost_or_inf(network, (0, 0), (0, 2)) == INF
    assert aqspp.solve(network, (0, 2), (0, 0)).arcs == [((0, 2), (0, 1)), ((0, 1), (0, 0))]


def test_an_edge_with_no_weight_is_named():
    with pytest.raises(aqspp.InputError, match=r"edge \(1, 2\): the weight is missing"):
        aqspp.to_network(nx.DiGraph([(0, 1, {"weight": 2}), (1, 2, {})]))


def test_igraph_and_scipy():
    graph = igraph.Graph.TupleList([("a", "b", 2.0), ("c", "b", 3.0)], weights=True)
    route = aqspp.solve(aqspp.to_network(graph), "a", "c")
    assert (route.cost, route.arcs) == (5, [0, 1])
    parallel_and_zero = sparse.coo_array(([3.0, 2.0, 0.0], ([0, 0, 1], [1, 1, 2])), shape=(3, 3))
    assert cost_or_inf(aqspp.to_network(parallel_and_zero), 0, 2) == 2
