"""The command line: exit statuses, outputs, and interruption."""

import json
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import numpy as np
import pytest
from shell import refusal, route_json, run, saved

import aqspp


@pytest.fixture
def arcs(tmp_path):
    return saved(tmp_path / "arcs.csv", "id,source,target,cost\nx,=s,a,1\ny,a,<$t^$>,2\nz,u,a,1\n")


def test_exit_statuses(arcs):
    found, none = (
        run("route", arcs, "--from", "=s", "--to", "a"),
        run("route", arcs, "--from", "a", "--to", "u", "--json"),
    )
    assert (found.exit_code, none.exit_code, json.loads(none.stdout)["status"]) == (0, 1, "no_route")
    assert "=s -> a" in found.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--to", "q"], "the target 'q' is not a node"),
        ([], "the target is missing"),
        (["--to", "a", "--max-turn", 45], "--max-turn does not apply to a table of arcs"),
        (["--to-cell", "1,1"], "--to-cell applies only to a raster"),
        (["--to", "a", "--simple", "--via", "u"], "via cannot be combined with simple"),
        (["--to", "a", "-o", "r.dwg"], "a route is written as"),
        (["--to", "a", "-o", "r.gpx"], "needs longitudes and latitudes"),
        (["--to", "a", "--plot", "r.doc"], "a picture is written as"),
        (["--to", "a", "--turns", "absent.csv"], "absent.csv: there is no such file"),
    ],
)
def test_refusals(arcs, options, message):
    assert message in refusal("route", arcs, "--from", "=s", *options)


def test_ids_stay_plain_text(arcs, tmp_path):
    nodes = saved(tmp_path / "nodes.csv", "id,lon,lat\n=s,0,0\na,0,1\n<$t^$>,1,1\nu,2,2\n")
    query = "route", arcs, "--from", "=s", "--to", "<$t^$>"
    assert run(*query, "-o", tmp_path / "r.csv", "--plot", tmp_path / "sketch.png").exit_code == 0
    assert (
        run(*query, "--nodes", nodes, "-o", tmp_path / "r.gpx", "--plot", tmp_path / "map.svg").exit_code == 0
    )
    assert (tmp_path / "r.csv").read_text() == "node,arc_in,cost\n'=s,,0.0\na,x,1.0\n<$t^$>,y,3.0\n"
    assert ElementTree.parse(tmp_path / "r.gpx").find(".//{*}name").text == "=s to <$t^$>"


def test_a_failure_leaves_old_files_alone(arcs, tmp_path, monkeypatch):
    old = saved(tmp_path / "r.csv", "old")
    assert "is an input" in refusal("route", arcs, "--from", "=s", "--to", "a", "-o", arcs)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    assert "No space left" in refusal("route", arcs, "--from", "=s", "--to", "a", "-o", old)
    assert old.read_text() == "old" and len(list(tmp_path.iterdir())) == 2


def test_a_negative_cycle_is_reported_and_a_simple_path_still_found(tmp_path):
    path = saved(tmp_path / "arcs.csv", "u,v,cost\ns,a,1\na,b,-2\nb,a,1\nb,t,1\n")
    result = run("route", path, "--from", "s", "--to", "t", "--json")
    assert (result.exit_code, json.loads(result.stdout)["cycle"]["cost"]) == (2, -1)
    assert route_json(path, "--from", "s", "--to", "t", "--simple")["cost"] == 0


def test_costs_matrix_and_headings(arcs, tmp_path):
    assert run("costs", arcs, "--from", "u").stdout == "node,cost\n'=s,inf\na,1.0\nu,0.0\n<$t^$>,3.0\n"
    assert json.loads(run("matrix", arcs, "--from", "u", "--from", "a", "--json").stdout)["costs"] == [
        [0, 1],
        [None, 0],
    ]
    turns = saved(tmp_path / "turns.csv", "from_arc,to_arc,cost\nz,y,5\n")
    assert (
        route_json(arcs, "--turns", turns, "--from", "a", "--to", "<$t^$>", "--start-heading", "z")["cost"]
        == 7
    )


def test_a_missing_extra_names_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    assert "pip install osmium" in refusal("route", saved(tmp_path / "a.osm", ""), "--from", 1, "--to", 2)


def test_demo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "climb" in run("demo").stdout
    assert (tmp_path / "aqspp-demo.png").read_bytes().startswith(b"\x89PNG")


def test_ctrl_c_stops_a_search(tmp_path):
    aqspp.solve(aqspp.Terrain(np.zeros((3, 3))), (0, 0), (2, 2), "aqD+")  # compiles
    np.save(tmp_path / "flat.npy", np.zeros((2500, 2500), np.int8))
    query = (
        "route",
        tmp_path / "flat.npy",
        "--from-cell",
        "0,0",
        "--to-cell",
        "2499,2499",
        "--solver",
        "aqdplus",
    )
    restore = {
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    }  # a background shell ignores it
    with subprocess.Popen(
        [sys.executable, "-m", "aqspp", *query], stderr=subprocess.PIPE, text=True, **restore
    ) as process:
        while "no cell size" not in (line := process.stderr.readline()):
            assert line
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("interrupted\n", 130)
