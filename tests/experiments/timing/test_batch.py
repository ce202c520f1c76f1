"""Solve jobs, with programs and plug-ins that start processes."""

import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from checkouts import ROOT
from oracles import close_to, cost_or_inf
from shell import saved

import aqspp
from aqspp.experiments.families.family import family_named
from aqspp.experiments.query import Query
from aqspp.experiments.tasks import Batch, Solver, to_json
from aqspp.experiments.timing.plain_instance import GraphInstance
from aqspp.experiments.timing.stamps import stamp_of
from aqspp.queries.problem import core_of
from examples import early_stop

GRAPH = "erdos_renyi", {"nodes": 12, "p": 0.5, "lambda": 1}
COUNTING_STARTS = (
    "start = batch.Cap.start_clock; "
    "batch.Cap.start_clock = lambda *given: [open('clock', 'a').write('x'), start(*given)]"
)
PROGRAM = """
import os, sys, time
if sys.argv[1] == "hang" or os.path.getsize(sys.argv[-1]) > 1000:  # not the warm-up
    if sys.argv[1] == "daemon" and not os.fork():
        os.setsid()
    open("pids", "a").write(f"{os.getpid()} ")
    held = bytearray(b"x") * (200 << 20) if sys.argv[1] == "hold" else b""
    while time.process_time() < 0.4 or sys.argv[1] in ("hang", "daemon"):
        pass
print("no route")
"""
PLUGIN = """
import os, subprocess, sys
def starts(tails, *rest):
    subprocess.run([sys.executable, "program.py", "hold", "big" if len(tails) > 20 else "program.py"])
def fails(tails, *rest, how):
    if len(tails) > 20:
        return eval(how)
"""


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for name, text in {"program.py": PROGRAM, "starting.py": PLUGIN, "big": "x" * 2000}.items():
        saved(tmp_path / name, text)

    def run(solver, command=None, memory_mb=1000, seconds=60, instance=GRAPH, before="pass", **more):
        family_named(instance[0]).write(instance[1], 0, Path("instance.npz"))
        entry = Solver(solver, solver, solver if ":" in solver else None, command, **more)
        batch = Batch(*instance, entry, [0], memory_mb, seconds, 0, False, [])
        Path("batches/rows.journal").unlink(missing_ok=True)
        program = (
            f"from aqspp.experiments.timing import batch, one_solve; {before}; from "
            "aqspp.experiments.jobs.entry import "
            "main; main()"
        )
        words = sys.executable, "-c", program, "solve", "batches/rows.json", "instance.npz"
        task = to_json(batch._replace(stamp=stamp_of(batch)))
        done = subprocess.run(words, input=task, capture_output=True, text=True)
        assert not (
            Path("pids").exists()
            and any(
                psutil.pid_exists(pid) and psutil.Process(pid).status() != "zombie"
                for pid in map(int, Path("pids").read_text().split())
            )
        )
        assert not done.returncode, done.stderr
        return json.loads(Path("batches/rows.json").read_text())["rows"][0] | {
            "log": done.stdout + done.stderr
        }

    return run


def mode(name):
    return f"{sys.executable} program.py {name}"


@pytest.mark.parametrize("solver", [("mine", mode("hold")), ("starting:starts", None)])
def test_a_solvers_processes_are_measured_and_capped(job, solver):
    row = job(*solver)
    assert row["status"] == "no_route" and 195 < row["peak_mb"] < 260 and row["cpu_seconds"] >= 0.39
    assert job(*solver, memory_mb=100)["status"] == "out_of_memory"


def test_no_process_outlives_a_limit(job):
    assert job("mine", mode("daemon"), seconds=0.5)["status"] == "timeout"
    assert len(Path("pids").read_text().split()) == 2
    assert (
        "the warm-up of mine on a tiny problem did not end"
        in job("mine", mode("hang"), seconds=0.1, before="one_solve._WARM_UP_SECONDS = 0")["error_message"]
    )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("echo", "must print the lines"),
        (r"printf 'cost 1\narcs 2\n%.0s'", "are no walk"),
        (r"printf 'no route\nmeasure steps many\n%.0s'", "the measure steps from mine is 'many'"),
        ("false", "ended with exit code 1"),
        ("sh -c 'kill -SEGV $$'", "was killed by signal 11"),
    ],
)
def test_a_program_that_fails_gives_a_row(job, command, cause):
    row = job("mine", command)
    assert row["status"] == "error" and cause in row["error_message"]


@pytest.mark.parametrize(
    ("how", "status", "cause"),
    [
        ("1 / 0", "error", "raised ZeroDivisionError"),
        ("sys.exit(3)", "error", "raised SystemExit(3)"),
        ("os.abort()", "error", "crashed with exit code -6 (Aborted)"),
        ("[1, [0]]", "error", "must return (cost, arcs)"),
        ("(1.0, None)", "error", "gave the cost 1.0 and no route"),
        ("(1.0, [10**9])", "error", "arcs run from 0"),
        ("bytearray(1 << 40)", "out_of_memory", ""),
        ("(os.write(2, b'what(): std::bad_alloc'), os.abort())", "out_of_memory", ""),
    ],
)
def test_a_function_that_fails_gives_a_row(job, how, status, cause):
    row = job("starting:fails", options={"how": how})
    assert row["status"] == status and cause in (row.get("error_message") or "")


@pytest.mark.parametrize(
    "words", ["std::bad_alloc", "MemoryError", "java.lang.OutOfMemoryError: Java heap space"]
)
def test_a_program_that_says_it_is_out_of_memory(job, words):
    assert job("mine", f"sh -c 'echo {words} >&2; exit 1'")["status"] == "out_of_memory"


def test_a_brief_peak_counts(job):
    """With no sampling at all, as if the peak fell between two samples."""
    blind = "from aqspp.experiments.timing import process_tree; process_tree.bytes_below = lambda pid: (0, 0)"
    touch = f"{sys.executable} -S -c 'bytes([1]) * (30 << 20); print(\"no route\")'"
    assert job("mine", touch, memory_mb=24, before=blind)["status"] == "out_of_memory"
    assert 30 < job("mine", touch, memory_mb=60, before=blind)["peak_mb"] < 50


def test_a_command_gets_its_words_variables_and_input(job):
    script = "read p aqsp one nodes rest; echo measure read $nodes; echo measure sum $(($1 + $2 + $DEPTH))"
    saved(Path("x.sh"), f"{script}; echo measure seed $3; echo cost is falling; echo oh >&2; echo no route")
    row = job(
        "mine",
        "sh x.sh {nodes} {lambda} {seed} < {instance}",
        options={"depth": 100},
        env={"DEPTH": "{depth}"},
    )
    assert row["measures"] == {"read": 12, "sum": 113, "seed": row["seed"]}
    assert "cost is falling\noh\n" in row["log"] and "measure" not in row["log"]


@pytest.mark.skipif(not shutil.which("c++"), reason="no C++ compiler is installed")
def test_the_example_program_agrees_with_aqd(job):
    subprocess.run(["c++", "-std=c++17", "-o", "dijkstra", ROOT / "examples/dijkstra.cpp"], check=True)
    for instance in (
        GRAPH,
        ("terrain", {"side": 9, "endpoints": "random", "neighbours": 8, "max_turn": 45, "land_cover": True}),
    ):
        theirs, ours = job("mine", "./dijkstra", instance=instance), job("aqD-end", instance=instance)
        assert [theirs["cost"], theirs["cost_added_up"]] == pytest.approx([ours["cost"]] * 2, rel=1e-12)
        assert (
            theirs["search_seconds"] < theirs["seconds"] and ours["labels_settled"] >= 0.9 * ours["arc_count"]
        )


def test_a_function_that_takes_the_graph_fits_where_arrays_do_not(job, monkeypatch):
    monkeypatch.setenv("AQSPP_CHECKOUT", str(ROOT))
    given = {"instance": ("terrain", {"side": 300, "endpoints": "corners", "neighbours": 8}), "memory_mb": 60}
    arrays, ours = job("examples.scipy_solver:solve", **given), job("aqA*+", **given)
    assert arrays["status"] == "out_of_memory" and "before it was called" in arrays["error_message"]
    mine = job("examples.early_stop:solve", takes="graph", before=COUNTING_STARTS, **given)
    assert mine["status"] == "ok" and Path("clock").read_text() == "x", mine  # nothing compiled on the clock
    assert mine["cost"] == pytest.approx(ours["cost"]) and mine["peak_mb"] < 30 and not mine["measures"]
    assert 0 < mine["nodes_settled"] <= ours["nodes_settled"] and mine["labels_settled"] >= mine["route_arcs"]


def test_a_graph_of_a_road_map_has_the_maps_own_optimum(public_data):
    roads = aqspp.read_network(public_data / "osm/Helsinki.osm.pbf")
    for pair in np.random.default_rng(0).integers(roads.node_count, size=(12, 2)):
        query = Query(roads, *core_of(roads).node_ids(pair))
        given = GraphInstance(query)
        if answer := early_stop.solve(*given.for_function()(), *given.ends):
            given.checked("early", *answer[:2])
        assert (answer or [math.inf])[0] == close_to(cost_or_inf(*query[:3]))


@pytest.mark.parametrize(
    ("solver", "instance"),
    [
        ("auto", ("terrain", {"side": 200, "endpoints": "corners", "neighbours": 8, "land_cover": True})),
        ("auto", ("configuration_model", {"nodes": 20_000, "degree": 3, "lambda": 1})),
        ("simple", ("configuration_model", {"nodes": 20_000, "degree": 8, "lambda": 1000})),
        ("draft", ("terrain", {"side": 250, "endpoints": "corners", "neighbours": 8, "land_cover": True})),
        (
            "auto",
            (
                "terrain",
                {
                    "side": 200,
                    "endpoints": "corners",
                    "land_cover": True,
                    "spans": [150, 400],
                    "turn_weight": 3000,
                },
            ),
        ),
        ("aqA*", GRAPH),
    ],
)
def test_the_warm_up_loads_every_kernel(job, solver, instance):
    assert job(solver, instance=instance, before=COUNTING_STARTS)["status"] == "ok"
    assert Path("clock").read_text() == "x"


def test_a_programs_cap_is_all_its_own(job):
    """Our copy of this instance takes more than the cap leaves over, and so would the program's output."""
    saved(
        Path("chatty.py"),
        "held = bytes([1]) * (14 << 20)\nfor _ in range(300): print(('x' * 99 + chr(10)) * 1000)\n"
        "print('no route')",
    )
    large = "terrain", {"side": 120, "endpoints": "corners", "neighbours": 8}
    row = job("mine", f"{sys.executable} -S chatty.py", memory_mb=32, instance=large)
    assert (row["status"], row["memory_cap_mb"]) == ("no_route", 32) and 14 < row["peak_mb"] < 32
    assert row["log"].count("x" * 99) == 300_000


def test_the_output_of_a_program_that_is_stopped_is_in_the_log(job):
    row = job("mine", "sh -c 'echo so far so good; grep -q \"aqsp 1 12 \" $0 && sleep 60'", seconds=0.3)
    assert row["status"] == "timeout" and "so far so good" in row["log"]


READING = {
    "prog.py": "import helper\nopen('calls', 'a').write('x')\nprint('no route')",
    "helper.py": "",
    "run.sh": f"{sys.executable} prog.py",
    "my.cfg": "",
    "unused.txt": "",
    "results/weights.txt": "",
    "opening.py": "import os\ndef solve(tails, *rest):\n    os.system('sh run.sh')\n"
    "    len(tails) > 20 and open('results/weights.txt')",
}


@pytest.mark.parametrize(
    ("solver", "command", "files"),
    [
        (
            "mine",
            f"sh -c '{sys.executable} prog.py {{instance}} 2>errors.log | tail'",
            {"prog.py", "helper.py"},
        ),
        ("mine", f"{sys.executable} -m prog --config=my.cfg", {"prog.py", "helper.py", "my.cfg"}),
        ("mine", "sh run.sh", {"run.sh", "prog.py", "helper.py"}),
        ("opening:solve", None, {"opening.py", "run.sh", "prog.py", "helper.py", "results/weights.txt"}),
    ],
)
def test_a_row_lists_the_files_that_its_solver_read(job, solver, command, files):
    Path("results").mkdir()
    for name, text in READING.items():
        saved(Path(name), text)
    subprocess.run([sys.executable, "prog.py"], check=True)  # Python now opens only the cached helper
    row = job(solver, command)
    read = [name for name in row["reads"] if not name.startswith("module ")]
    assert row["status"] == "no_route" and {name for name in read if name[0] != "/"} == files
    assert all(Path(name).is_file() for name in read)


def test_where_nothing_can_be_traced_any_file_may_have_been_read(job):
    row = job("mine", "sh -c 'echo no route | tee said'", before="batch.opened_by = lambda work: None")
    assert {"program.py", "big"} <= set(row["reads"]) and not {"said", "instance.npz"} & set(row["reads"])
