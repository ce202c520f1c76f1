"""Methods that prepare, that report how far they have come, and that give simple paths."""

import json
import shutil
import zipfile

import pandas as pd
import pytest
from checkouts import ROOT, append, pending, snakemake
from shell import saved

METHODS = """
import time
import networkx, aqspp
from examples.scipy_solver import solve

def family(seed):
    # 0 -> 1 -> 2 costs 102, the walk round 3 costs 4, and the arc 0 -> 2 costs 50.
    turns = [0], [2], [100]
    return aqspp.Network.from_arrays([0, 0, 1, 1, 3], [1, 2, 2, 3, 1], [1, 50, 1, 1, 1], turns), 0, 2, "mine"

def prepare(tails, heads, costs, turns, size, instance):
    if instance.data:
        open("calls", "a").write("p")
        time.sleep(0.2)
    return bytearray(b"x") * (size << 20)

def prepared(*problem, prepared, instance):
    assert len(prepared) == 30 << 20 and instance.seconds == 0.5 and instance.params == {}
    if instance.data:
        open("calls", "a").write("q")
        time.sleep(9 if open("calls").read() == "pqq" else 0)
    answer = solve(*problem)
    return *answer[:2], {"search_seconds": 0.125}

def slow(*problem, report, instance):
    if instance.data:
        report(102, [0, 2])
        report(50, [1], lower_bound=20)
        while True:
            report(lower_bound=25)

def lying(*problem, report, instance):
    if instance.data:
        report(3, [1])

def greedy(*problem):
    return 102, [0, 2]

def walking(*problem):
    return solve(*problem)

def nothing(*problem):
    return None
"""
START = "family: methods:family\nlimits: {seconds: 0.5}\n"
PROGRAM = """test $(wc -l <$1) = 1$(cat $2) || exit 0
echo best 102 0 2; echo bound 7; sleep 9"""
PRICERS = """
def wrapped(tails, heads, costs, turns, source, target, instance, factor=1):
    load = instance.data["demands"], factor * instance.data["capacity"]
    network = aqspp.Network.from_arrays(tails, heads, costs, turns)
    (route,) = aqspp.Pricer(network, source, target, *load).routes([factor - 1.0] * network.node_count)
    return route.arc_cost + route.turn_cost, route.arcs

def overloaded(*problem, instance):
    return wrapped(*problem, instance, 99)
"""


def results_of(checkout, text, *more):
    saved(checkout / "methods.py", METHODS)
    saved(checkout / "config/experiments/own.yaml", text)
    snakemake(checkout, "results/quick/own/table.md", *more)
    return pd.read_csv(checkout / "results/quick/own/runs.csv"), (
        checkout / "results/quick/own/table.md"
    ).read_text()


def test_preparing_serves_all_queries_and_a_timeout_costs_only_its_own(checkout):
    entry = "{name: own, call: 'methods:prepared', prepare: 'methods:prepare', options: {size: 30}}"
    runs, table = results_of(
        checkout, START + f"queries: 4\nsolvers: [aqD, prepared, {entry}]", "figures/quick/own/payback.png"
    )
    exact, ours, own = (
        runs[runs["solver"] == name].set_index("query") for name in ("aqD", "prepared", "own")
    )
    assert (checkout / "calls").read_text() == "pqqpqq" and exact["cost"].nunique() > 1
    assert list(own["status"]) == ["ok", "timeout", "ok", "ok"] and list(own.index) == [0, 1, 2, 3]
    assert exact["cost"].equals(ours["cost"]) and exact["cost"].drop(1).equals(own["cost"].drop(1))
    assert own["prepare_seconds"].between(0.2, 5).all() and own["seconds"].max() < 0.2
    assert (own[["prepare_mb", "peak_mb"]] > 28).all(axis=None) and own["search_seconds"].max() == 0.125
    assert (
        "| pays after (queries) |" in table and (checkout / "results/quick/own/table-preparing.tex").exists()
    )


def test_limits_keep_the_last_report_and_simple_paths_have_their_own_gaps(checkout):
    saved(checkout / "program.sh", PROGRAM)
    solvers = (
        "aqD",
        "{name: slow, call: 'methods:slow', simple: true}",
        "{name: greedy, call: 'methods:greedy', simple: true, exact: false}",
        "{name: nothing, call: 'methods:nothing', exact: false}",
        "{name: lying, call: 'methods:lying'}",
        "{name: walking, call: 'methods:walking', simple: true}",
        "{name: program, simple: true, run: 'sh program.sh {instance} {prepared} {seconds}',"
        " prepare: \"sh -c 'echo 1 >{prepared}'\"}",
    )
    runs, table = results_of(
        checkout, START + f"solvers: [{', '.join(solvers)}]", "figures/quick/own/progress.png"
    )
    runs = runs.set_index("solver")
    assert runs.loc["slow", ["status", "best_cost", "lower_bound", "gap"]].tolist() == ["timeout", 50, 25, 0]
    assert [cost for _, cost in json.loads(runs.loc["slow", "progress"])] == [102, 50]
    assert runs.loc["program", ["status", "best_cost", "lower_bound"]].tolist() == ["timeout", 102, 7]
    assert (
        runs.loc["greedy", ["gap", "gap_to"]].tolist() == [1.04, "best known"] and runs.loc["aqD", "gap"] == 0
    )
    assert "its route adds up to 50" in runs.loc["lying", "error_message"]
    assert "visits a node twice" in runs.loc["walking", "error_message"]
    assert "| greedy | 0 of 1 | 1 | 104% | 308% |" in table and "| found no route |" in table
    assert "| nothing |" not in table.partition("Speed-ups")[2].partition("Gaps")[0]


def test_our_own_search_for_a_simple_path_reports_at_its_limit(checkout):
    append(
        checkout / "mine.py",
        "\ndef negative(seed):\n    import numpy as np\n    tails, heads = np.nonzero(1 - np.eye(40))\n"
        "    return aqspp.Network.from_arrays(tails, heads, "
        "-np.random.default_rng(0).random(len(tails))), 0, 1\n",
    )
    runs, table = results_of(checkout, "family: mine:negative\nlimits: {seconds: 0.05}\nsolvers: [simple]")
    assert runs["status"][0] == "timeout" and runs["best_cost"][0] < 0 and pd.isna(runs["seconds"][0])
    assert "| simple | 0 of 1 | 1 | 0% |" in table


def test_a_colleague_goes_on_from_the_zip(checkout, tmp_path_factory):
    (work := tmp_path_factory.mktemp("hers") / "config/experiments").mkdir(parents=True)
    hers, his = work.parents[1], tmp_path_factory.mktemp("his")
    saved(hers / "methods.py", METHODS)
    saved(hers / "private.txt", "")
    saved(hers / "words.md", "# Why\nWe wanted to.")
    saved(work / "own.yaml", START + "solvers: ['methods:walking']\n")
    settings = "--config", "campaign=study", "prose=words.md", "title=Our study"
    snakemake(checkout, "-d", hers, "results/study/own/runs.csv", *settings)
    snakemake(checkout, "-d", hers, "pack", *settings)
    with zipfile.ZipFile(hers / "results/study.zip") as archive:
        archive.extractall(his)
        assert "private.txt" not in archive.namelist() and "words.md" in archive.namelist()
        assert not [name for name in archive.namelist() if str(hers.parent).encode() in archive.read(name)]
    before = pd.read_csv(hers / "results/study/own/runs.csv")
    shutil.rmtree(hers)
    saved(his / "config/experiments/own.yaml", START + "solvers: ['methods:walking', aqD]\n")
    assert pending(checkout, "-d", his)["solve"] == 1
    snakemake(checkout, "-d", his, "results/study/own/runs.csv")
    after = pd.read_csv(his / "results/study/own/runs.csv")
    assert len(after) == 2 and after["seconds"][0] == before["seconds"][0]
    (machine,) = json.loads((his / "results/study/own/experiment.json").read_text())["machines"]
    assert f"networkx=={machine['libraries']['networkx']}\n" in (ROOT / "requirements.lock").read_text()


@pytest.mark.slow
def test_a_users_pricer_is_held_to_the_capacity(checkout):
    append(checkout / "mine.py", PRICERS)
    entries = "pricer, 'mine:wrapped', 'mine:overloaded'"
    text = f"family: pricing\nparams: {{nodes: 15, capacity: 12, turn_weight: 1}}\nsolvers: [{entries}]"
    runs, _ = results_of(checkout, text)
    assert runs["cost"][0] == pytest.approx(runs["cost"][1]) and list(runs["status"]) == ["ok", "ok", "error"]
    assert "and the capacity is 12" in runs["error_message"][2]
