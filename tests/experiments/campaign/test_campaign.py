"""Whole campaigns, run by Snakemake in a copy of the repository."""

import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
from checkouts import SNAKEMAKE, TINY, append, pending, snakemake
from shell import saved


@pytest.mark.slow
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
    for folder in ("instances", ".snakemake"):  # as if results/ came from a colleague
        shutil.rmtree(checkout / folder)
    assert pending(checkout)["solve"] == 3 and pending(checkout, "--forceall")["solve"] == 5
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
    stored = (checkout / "results/quick/tiny/runs.csv").read_bytes()
    append(spec, "show: {title: '#panic() $x <b', names: {aqD: '*Ours]'}, measure: cpu_seconds}")
    (article := checkout / "results/quick/article.pdf").unlink()
    assert "rule solve" not in snakemake(checkout, "article", "--verbose")
    assert (checkout / "results/quick/tiny/runs.csv").read_bytes() == stored
    assert (
        article.read_bytes().startswith(b"%PDF")
        and "Ours" in (checkout / "results/quick/tiny/table.md").read_text()
    )
    assert len(pages) == 3 and all(page.exists() for page in pages)  # the report needs them
    assert (checkout / "figures/quick/tiny.pdf").exists() and (
        checkout / "figures/quick/route-map.png"
    ).exists()


@pytest.mark.slow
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


def test_a_wrong_config_starts_no_job(checkout):
    saved(checkout / "config/experiments/tiny.yaml", TINY)
    refused = snakemake(checkout, "--config", "scale=huge", succeeds=False)
    assert "'quick' or 'paper'" in refused and "Traceback" not in refused


def test_an_error_is_reported_tabulated_and_tried_again(checkout):
    saved(checkout / "config/experiments/tiny.yaml", TINY.replace("gated", "flaky"))
    saved(checkout / "gate", "")
    said, table = snakemake(checkout, "results/quick/tiny/table.md"), checkout / "results/quick/tiny/table.md"
    assert "mine:flaky on tiny, nodes 12, replicate 1: mine:flaky crashed with exit code 9" in said
    assert "\\[2 of 3] 1 error" in table.read_text()
    first = pd.read_csv(checkout / "results/quick/tiny/runs.csv")
    (checkout / "gate").unlink()
    command = re.search("to repeat that one solve: (.*)", said)[1]
    assert "mine:flaky: ok, cost" in subprocess.check_output(command, shell=True, cwd=checkout, text=True)
    assert "error" not in snakemake(checkout, "results/quick/tiny/table.md") + table.read_text()
    second = pd.read_csv(checkout / "results/quick/tiny/runs.csv")
    assert (second["status"] == "ok").all() and (first["seconds"] == second["seconds"]).sum() == 5
    assert pending(checkout, "results/quick/tiny/table.md") == {}


@pytest.mark.slow
def test_a_heuristic_on_a_folder_of_exported_files(checkout):
    saved(
        checkout / "config/experiments/tiny.yaml",
        TINY.replace(", 'mine:gated'", "") + "params: {lambda: 9, p: 0.3}",
    )
    snakemake(checkout, "results/quick/tiny/runs.csv", "export")
    saved(
        checkout / "config/experiments/folder.yaml",
        "family: file\nparams: {path: exports/**/*.txt}\nsolvers:\n- aqD\n"
        "- {name: few, call: 'mine:costly', exact: false, options: {keep: [1, 99], cost: 7}}\n"
        "claims: [{id: F, checks: [{measure: cost, of: few, at: {keep: 1}, paper: 7}]}]",
    )
    snakemake(
        checkout, "figures/quick/folder-gap.png", "results/quick/folder/table.md", "results/quick/claims.md"
    )
    made, read = (pd.read_csv(checkout / f"results/quick/{name}/runs.csv") for name in ("tiny", "folder"))
    exact, few = read[read["solver"] == "aqD"], read[read["solver"] == "few"]
    assert exact["cost"].tolist() == made["cost"].tolist() and exact["file"].str[-5:].tolist() == [
        "0.txt",
        "1.txt",
        "2.txt",
    ]
    assert few["keep"].tolist() == [1, 99] * 3 and (few[["option_cost", "measure_cost"]] == 7).all(axis=None)
    assert few["gap"].tolist() == pytest.approx(
        few["cost"] / np.repeat(exact["cost"], 2).to_numpy() - 1, abs=1e-12
    )
    assert "| few (keep=99) | 0% | 0% | 100% |" in (checkout / "results/quick/folder/table.md").read_text()
    assert "| mean cost, few (keep=1) | 7 | 7.00 |" in (checkout / "results/quick/claims.md").read_text()
