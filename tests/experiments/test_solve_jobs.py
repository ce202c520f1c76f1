"""Solve jobs, with programs and plug-ins that start processes."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from checkouts import ROOT
from shell import saved

from aqspp.experiments.running.generating import generate
from aqspp.experiments.spec.stamps import stamp_of
from aqspp.experiments.spec.tasks import Batch, Instance, to_json

GRAPH = "erdos_renyi", {"nodes": 12, "p": 0.5, "lambda": 1}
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
import subprocess, sys
def starts(tails, *rest):
    subprocess.run([sys.executable, "program.py", "hold", "big" if len(tails) > 20 else "program.py"])
"""


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for name, text in {"program.py": PROGRAM, "starting.py": PLUGIN, "big": "x" * 2000}.items():
        saved(tmp_path / name, text)

    def run(solver, command=None, memory_mb=1000, seconds=60, instance=GRAPH, before="pass"):
        generate(Instance(*instance, 0), Path("instance.npz"))
        batch = Batch(*instance, solver, [0], memory_mb, seconds, 0, False, command, [])
        Path("rows.journal").unlink(missing_ok=True)
        program = (
            f"from aqspp.experiments.running import solving; {before}; from aqspp.cli.jobs import "
            "main; main()"
        )
        words = "solve", to_json(batch._replace(stamp=stamp_of(batch))), "rows.json", "instance.npz"
        done = subprocess.run([sys.executable, "-c", program, *words], capture_output=True, text=True)
        assert not (
            Path("pids").exists()
            and any(
                psutil.pid_exists(pid) and psutil.Process(pid).status() != "zombie"
                for pid in map(int, Path("pids").read_text().split())
            )
        )
        return done.stderr if done.returncode else json.loads(Path("rows.json").read_text())["rows"][0]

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
    assert "the warm-up of mine on a tiny problem did not end" in job(
        "mine", mode("hang"), seconds=0.1, before="solving._WARM_UP_SECONDS = 0"
    )


def test_a_programs_answer_is_checked(job):
    assert "must print the lines" in job("mine", "echo")
    assert "are no walk" in job("mine", r"printf 'cost 1\narcs 2\n%.0s'")
    assert "ended with exit code 1" in job("mine", "false")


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


@pytest.mark.parametrize(
    ("solver", "instance"),
    [
        ("auto", ("terrain", {"side": 200, "endpoints": "corners", "neighbours": 8, "land_cover": True})),
        ("auto", ("configuration_model", {"nodes": 20_000, "degree": 3, "lambda": 1})),
        ("simple", ("configuration_model", {"nodes": 20_000, "degree": 8, "lambda": 1000})),
        ("aqA*", GRAPH),
    ],
)
def test_the_warm_up_loads_every_kernel(job, solver, instance):
    counting = (
        "start = solving.Cap.start_clock; solving.Cap.start_clock = lambda cap: [open('clock', "
        "'a').write('x'), start(cap)]"
    )
    assert job(solver, instance=instance, before=counting)["status"] == "ok"
    assert Path("clock").read_text() == "x"
