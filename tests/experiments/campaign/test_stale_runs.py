"""Edits, interruptions and failures in whole campaigns."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest
from checkouts import SNAKEMAKE, TINY, append, snakemake
from shell import saved

from aqspp.experiments.timing import locks, machine

RUNS = "results/quick/tiny/runs.csv"
PLUGIN = """
import numpy as np

def ring(seed, cost, day):
    import aqspp, helper
    return aqspp.Network.from_arrays([0, 1], [1, 2], [cost * helper.SCALE, np.loadtxt("data.txt")]), 0, 2
"""


def batches_to_time(checkout):
    program = """
import json, os, yaml
from aqspp.experiments.campaign.plan import Campaign
batches = Campaign(yaml.safe_load(open("config/config.yaml"))).batches
print(json.dumps({name: sum(not os.path.exists(file) for file in files) for name, files in batches.items()}))
"""
    return json.loads(
        subprocess.check_output(
            [sys.executable, "-c", program], cwd=checkout, env=os.environ | {"PYTHONPATH": "src"}
        )
    )


def test_what_a_timing_depends_on_makes_it_stale(checkout):
    for name, text in {"family.py": PLUGIN, "helper.py": "SCALE = 2\n", "data.txt": "5"}.items():
        saved(checkout / name, text)
    claim = "claims: [{id: Z, says: s, checks: [{measure: solved, of: aqD+, paper: 1}]}]"
    experiments = {
        "own": "family: family:ring\nparams: {day: 2024-01-02}\nsweep: {cost: [1e1]}",
        "hills": "family: terrain\nparams: {side: 5, setting: rugged}\n" + claim,
        "tiny": "family: erdos_renyi\nparams: {nodes: 5}",
    }
    for name, text in experiments.items():
        saved(checkout / f"config/experiments/{name}.yaml", "solvers: [aqD+]\n" + text)
    saved(checkout / "prog.sh", "echo no route")
    saved(
        checkout / "config/experiments/piped.yaml",
        experiments["tiny"] + "\nsolvers: [{name: mine, run: \"sh -c 'sh prog.sh {instance} | tail'\"}]",
    )
    for words in (
        ["init", "-q"],
        ["-c", "user.name=a", "-c", "user.email=a@example.org", "commit", "-qm.", "--allow-empty"],
    ):
        subprocess.run(["git", *words], cwd=checkout, check=True)
    snakemake(checkout, "results/quick/claims.md")
    assert not any(batches_to_time(checkout).values())
    own = pd.read_csv(checkout / "results/quick/own/runs.csv").iloc[0]
    assert (own["param_cost"], own["cost"]) == (10, 25) and own["timed_at"].startswith("20")
    assert json.loads((checkout / "results/quick/campaign.json").read_text())["machines"][0][
        "commit"
    ].endswith("-dirty")
    for file, old, new, stale in [
        ("helper.py", "2", "30", {"own"}),
        ("data.txt", "5", "6", {"own"}),
        ("prog.sh", "echo", "echo ", {"piped"}),
        ("src/aqspp/formats/raster/sample.py", "10.0", "11.25", {"hills"}),
        (
            "src/aqspp/experiments/timing/process_tree.py",
            "import ctypes",
            "import ctypes  #",
            {"own", "hills", "tiny", "piped"},
        ),
        ("src/aqspp/experiments/families/random_graphs.py", '"costs"', '"prices"', {"tiny", "piped"}),
        ("src/aqspp/options/terrain.py", "The steepest ground", "The most sloping ground", set()),
        ("src/aqspp/options/terrain.py", "= 2, 4, 8,", "= 4, 8,", {"own", "hills"}),
        ("src/aqspp/planning/towers/search.py", "import", "import ", set()),
        ("src/aqspp/engines/auto.py", "= 6", "= 17", set()),
    ]:
        text = (checkout / file).read_text()
        assert old in text
        saved(checkout / file, text.replace(old, new))
        assert {name for name, count in batches_to_time(checkout).items() if count} == stale, file
        saved(checkout / file, text)
    saved(checkout / "data.txt", "7")
    assert "| Z |" in (checkout / "results/quick/claims.md").read_text()
    (checkout / "config/experiments/hills.yaml").unlink()
    snakemake(checkout, "results/quick/claims.md", "results/quick/own/runs.csv")
    assert pd.read_csv(checkout / "results/quick/own/runs.csv")["cost"][0] == 27
    assert "| Z |" not in (checkout / "results/quick/claims.md").read_text()
    assert not any(batches_to_time(checkout).values())


@pytest.mark.parametrize(("stop", "calls"), [(signal.SIGINT, "xxx"), (signal.SIGKILL, "xxxx")])
def test_a_signal_to_snakemake_alone(checkout, stop, calls):
    saved(checkout / "config/experiments/tiny.yaml", TINY.replace("aqD, ", ""))
    saved(checkout / "gate", "")
    restore = {
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    }  # a background shell ignores it
    with subprocess.Popen([*SNAKEMAKE, RUNS], cwd=checkout, stderr=subprocess.DEVNULL, **restore) as process:
        while not ((checkout / "calls").exists() and (checkout / "calls").read_text() == "xx"):
            assert process.poll() is None
            time.sleep(0.1)
        process.send_signal(stop)
        if stop == signal.SIGKILL:
            log, deadline = next(checkout.glob("logs/quick/tiny/*/*.log")), time.monotonic() + 60
            while "Snakemake is gone" not in log.read_text():
                assert time.monotonic() < deadline
                time.sleep(0.1)
        time.sleep(0.5)
        (checkout / "gate").unlink()
    snakemake(checkout, RUNS, "--nolock")
    assert (checkout / "calls").read_text() == calls and len(pd.read_csv(checkout / RUNS)) == 3


@pytest.mark.slow
def test_good_results_outlive_mistakes(checkout):
    spec = saved(
        checkout / "config/experiments/tiny.yaml", "family: erdos_renyi\nparams: {nodes: 12}\nsolvers: [aqD]"
    )
    paper = "--config", "campaign=quick", "scale=paper"
    snakemake(checkout, RUNS, *paper)
    good = (checkout / RUNS).read_bytes()
    assert "add scale=paper" in snakemake(checkout, succeeds=False)
    append(checkout / "mine.py", "\ndef wrong(*given):\n    return None\n")
    saved(spec, spec.read_text().replace("aqD", "aqD, 'mine:wrong'"))
    assert "disagree" in snakemake(checkout, RUNS, *paper, succeeds=False)
    assert (checkout / RUNS).read_bytes() == good

    shutil.copytree(checkout / "results/quick", reference := checkout / "results/reference")
    saved(reference / "maps.npz", "kept")
    snakemake(checkout, "--delete-all-output", "--config", "campaign=reference", "scale=paper")
    assert (reference / "maps.npz").exists() and (reference / "tiny/runs.csv").exists()


def test_one_solver_of_the_reference_is_timed_again(checkout):
    saved(checkout / "config/experiments/tiny.yaml", TINY.replace("'mine:gated'", "auto"))
    runs, given = (
        "results/reference/tiny/runs.csv",
        ("--config", "campaign=reference", "scale=paper", "experiments=tiny"),
    )
    snakemake(checkout, runs, *given)
    shutil.rmtree(checkout / "results/reference/tiny/batches")  # a clone has none
    before = (checkout / runs).read_text().splitlines()
    assert "stored runs of that solver" in snakemake(checkout, runs, *given, "retime=Lin", succeeds=False)
    snakemake(checkout, runs, *given, "retime=auto")
    after = (checkout / runs).read_text().splitlines()
    assert [old != new for old, new in zip(before, after, strict=True)] == [
        ",auto," in line for line in before
    ]


def test_provenance_names_the_last_commit_of_code(tmp_path, monkeypatch):
    def commit(file):
        (tmp_path / file).parent.mkdir(exist_ok=True)
        saved(tmp_path / file, "new")
        for words in (
            ["add", "."],
            ["-c", "user.name=a", "-c", "user.email=a@example.org", "commit", "-qm."],
        ):
            subprocess.run(["git", *words], cwd=tmp_path, check=True)
        return machine.describe_machine()["commit"]

    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(machine, "PACKAGE", tmp_path / "installed/site/aqspp")
    first = commit("src/solver.py")
    assert commit("results/runs.csv") == commit("README.md") == first != commit("config/mine.yaml")
    saved(tmp_path / "src/solver.py", "newer")
    assert machine.describe_machine()["commit"].endswith("-dirty") and not first.endswith("-dirty")


def test_no_job_runs_beside_one_that_is_alone():
    order = []

    def job(name, is_alone):
        with locks.machine(is_alone):
            order.append(name)

    with locks.machine(is_alone=False):
        job("beside", False)
        threads = [threading.Thread(target=job, args=given) for given in (("alone", True), ("later", False))]
        for thread in threads:
            thread.start()
            thread.join(0.3)
        assert order == ["beside"]
    for thread in threads:
        thread.join()
    assert order == ["beside", "alone", "later"]


@pytest.mark.slow
def test_a_repeat_ends_before_the_next_begins_though_no_instance_is_made_yet(checkout):
    saved(
        checkout / "config/experiments/tiny.yaml",
        "family: erdos_renyi\nsweep: {nodes: [12, 13]}\nsolvers: [aqD, aqD+]\nrepeats: 3",
    )
    said = snakemake(checkout, RUNS, "--printshellcmds", "--cores", "1", "--config", "alone=true")
    # Not by `timed_at`, which counts whole seconds: a job may take less.
    assert "".join(re.findall(r'experiments solve .*"repeat": ?(\d)', said)) == "000011112222"


@pytest.mark.slow
def test_repeats_exports_and_two_campaigns_in_another_directory(checkout):
    (work := checkout / "work/config/experiments").mkdir(parents=True)
    solvers = "solvers: [aqD, 'examples.scipy_solver:solve']"
    saved(
        work / "tiny.yaml",
        f"family: terrain\nparams: {{side: 6, land_cover: true}}\n{solvers}\n"
        "repeats: 3\ncontrol: aqD\ntitle: $\\x$ _a_",
    )
    there = "--directory", checkout / "work"
    snakemake(checkout, RUNS, "figures/quick/tiny.png", "export", *there)
    runs = pd.read_csv(checkout / "work" / RUNS)
    assert sorted(runs["repeat"]) == [0, 0, 1, 1, 2, 2] and runs["bends"].notna().all()
    control = pd.read_csv((checkout / "work" / RUNS).with_name("control.csv"))
    assert list(control["solver"]) == ["aqD"] * 3 and not set(control["seconds"]) & set(runs["seconds"])
    assert next(checkout.glob("work/exports/quick/tiny/*/0.txt")).read_text().startswith("p aqsp 1 36 220 ")
    shutil.copytree(checkout / "work/results/quick", old := checkout / "work/results/old")
    runs.assign(seconds=2 * runs["seconds"], labels_settled=runs["labels_settled"] + 1).to_csv(
        old / "tiny/runs.csv", index=False
    )
    assert "labels_settled in 1." in snakemake(checkout, "versus", *there, "--config", "against=old")
    ratios = pd.read_csv(checkout / "work/results/quick/versus-old.csv")
    assert ratios[["ratio", "low", "high"]].to_numpy() == pytest.approx(0.5, rel=1e-3)
    assert (checkout / "work/figures/quick/versus-old.png").exists()


@pytest.mark.slow
def test_what_is_submitted_to_slurm(checkout, monkeypatch):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    saved(
        checkout / "config/experiments/tiny.yaml",
        "family: erdos_renyi\nparams: {nodes: 12}\nsolvers: [aqD]\nlimits: {memory_mb: 64000}",
    )
    snakemake(checkout, "instances/erdos_renyi/nodes=12-p=0.8/0.npz")
    (stand_ins := checkout / "bin").mkdir()
    for name in ("sbatch", "srun", "sacct", "sacctmgr", "squeue", "sinfo", "scontrol", "scancel"):
        saved(
            stand_ins / name,
            '#!/bin/sh\necho "$@" >submitted; exit 1' if name == "sbatch" else "#!/bin/sh\necho 'main*'",
        ).chmod(0o755)
    monkeypatch.setenv("PATH", str(stand_ins), prepend=os.pathsep)
    flags = (
        "--profile",
        "workflow/profiles/slurm",
        "--slurm-no-account",
        "--slurm-init-seconds-before-status-checks",
        "1",
    )
    for alone, extra, wanted in (
        ("false", "'--nice=5'", "--nice=5"),
        ("true", "'--nice=5'", "--nice=5 --exclusive"),
        ("true", """f"--nice={attempt + 4} --mail-user='a b'\"""", "--nice=5 --mail-user=a b --exclusive"),
    ):
        snakemake(
            checkout,
            RUNS,
            *flags,
            "--default-resources",
            f"slurm_extra={extra}",
            "--config",
            f"alone={alone}",
            succeeds=False,
        )
        submitted = (checkout / "submitted").read_text().partition("--wrap")[0]
        assert "--mem 64600 " in submitted and "--cpus-per-task=1 " in submitted and wanted in submitted
        assert ("--exclusive" in submitted) == (alone == "true")
