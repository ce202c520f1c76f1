"""Whole campaigns, run by Snakemake in a copy of the repository."""

import os
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
from checkouts import SNAKEMAKE, TINY, append, pending, snakemake
from shell import saved


def test_a_campaign_is_killed_resumed_extended_and_redrawn(checkout):
    spec, calls = saved(checkout / "config/experiments/tiny.yaml", TINY), checkout / "calls"
    saved(checkout / "gate", "")
    with subprocess.Popen(
        SNAKEMAKE, cwd=checkout, start_new_session=True, stderr=subprocess.DEVNULL
    ) as process:
        while not (calls.exists() and calls.read_text() == "xx"):
            assert process.poll() is None
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGKILL)
    (checkout / "gate").unlink()
    snakemake(checkout, "--unlock")
    said = snakemake(checkout).splitlines()
    assert len(said) < 12 and "tiny: done" in "".join(said) and "are in results/quick" in said[-1]
    assert calls.read_text() == "xxxx"  # only the solve that was under way ran again
    runs = pd.read_csv(checkout / "results/quick/tiny/runs.csv")
    assert list(runs["status"]) == ["ok"] * 6 and (runs.groupby("replicate")["cost"].std() < 1e-12).all()
    assert pending(checkout) == {}

    append(checkout / "src/aqspp/plots/style.py", "\n")
    assert "plot" in (jobs := pending(checkout)) and "solve" not in jobs
    saved(spec, TINY.replace("replicates: 3", "replicates: 4").replace("aqD,", "aqD, auto,"))
    assert pending(checkout)["solve"] == 3
    snakemake(checkout, "results/quick/tiny/runs.csv")
    extended = pd.read_csv(checkout / "results/quick/tiny/runs.csv")
    assert (
        len(extended) == 12
        and set(runs["seconds"]) <= set(extended["seconds"])
        and calls.read_text() == "xxxxx"
    )

    append(checkout / "src/aqspp/kernels/heap.py", "\n")
    assert pending(checkout)["solve"] == 2  # the plug-in does not run it
    shutil.rmtree(checkout / "figures")
    for page in (pages := list(checkout.glob("results/quick/**/*.html"))):
        page.unlink()
    assert "rule solve" not in snakemake(checkout, "figures", "--verbose")
    assert len(pages) == 3 and all(page.exists() for page in pages)  # the report needs them
    assert (checkout / "figures/quick/tiny.pdf").exists() and (
        checkout / "figures/quick/route-map.png"
    ).exists()


def test_limits_files_and_generators(checkout):
    np.save(checkout / "hill.npy", np.arange(30.0).reshape(5, 6))
    saved(checkout / "arcs.csv", "u,v,cost\na,b,1\nb,c,2\n")
    experiments = {
        "capped": "family: terrain\nsolvers: [Lin, aqD+]\nparams: {side: 700, raster: hill.npy}\n"
        "limits: {memory_mb: 150, seconds: 0.02}",
        "listed": "family: file\nsolvers: [auto]\nparams: {path: arcs.csv, pairs: [[a, c], [c, a]]}",
        "seeded": "family: file\nsolvers: [auto]\nparams: {path: hill.npy, neighbours: 4}",
        "made": "family: mine:ring\nsolvers: [auto]\nsweep: {nodes: [5]}",
    }
    for name, text in experiments.items():
        saved(checkout / f"config/experiments/{name}.yaml", text)
    said = snakemake(checkout, *(f"results/quick/{name}/runs.csv" for name in experiments), "--verbose")
    # The scheduler wakes when a job starts or ends, and never by a timer beside a timed job.
    assert 0 < said.count("Resources before job selection") <= 2 * said.count("Finished jobid") + 1
    runs = {name: pd.read_csv(checkout / f"results/quick/{name}/runs.csv") for name in experiments}
    assert list(runs["capped"]["status"]) == ["out_of_memory", "timeout"]
    assert list(runs["listed"]["status"]) == ["ok", "no_route"] and runs["listed"]["cost"][0] == 3
    assert (runs["made"]["cost"][0], runs["seeded"]["status"][0]) == (8, "ok")
    snakemake(checkout, "figures")
    assert "out of memory | timeout" in (checkout / "results/quick/capped/table.md").read_text()


def test_a_crash_fails_its_job_and_a_wrong_config_starts_none(checkout):
    saved(
        checkout / "config/experiments/tiny.yaml",
        "family: erdos_renyi\nsolvers: ['mine:crashes']\nsweep: {nodes: [12]}",
    )
    refused = snakemake(checkout, "--config", "scale=huge", succeeds=False)
    assert "'quick' or 'paper'" in refused and "Traceback" not in refused
    output = snakemake(checkout, "results/quick/tiny/runs.csv", succeeds=False)
    assert "crashed with exit code 9" in output.splitlines()[-2] and "logs/quick/tiny/" in output
    assert not (checkout / "results/quick/tiny/runs.csv").exists()
