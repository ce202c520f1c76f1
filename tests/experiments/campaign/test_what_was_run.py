"""A table's names, titles and columns are those of its runs."""

import csv
import json
import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest
from checkouts import ROOT, SNAKEMAKE, TINY, append, snakemake
from shell import saved

import aqspp
from aqspp.experiments.campaign.plan import Campaign
from aqspp.experiments.campaign.settings import with_names_as_written
from aqspp.experiments.runs.results import read_results
from aqspp.formats.yaml_text import read_yaml

DENSE = """title: p = 0.8
family: erdos_renyi
params: {nodes: 9, p: 0.8}
solvers: [aqD, {name: few, call: "examples.few_labels:solve", exact: false, options: {keep: 4}}]
claims: [{id: OLD, checks: [{measure: solved, of: aqD, paper: 1}]}]
show: {note: So dense.}
"""
SMALL = "family: erdos_renyi\nparams: {nodes: 9}\nsolvers: [aqD]\n"


@pytest.mark.parametrize(
    ("old", "new", "is_described"),
    [
        ("So dense", "So dense", True),
        ("p: 0.8", "p: 0.1", False),
        ("keep: 4", "keep: 1", False),
        ("claims", "seed: 3\nclaims", False),
        ("claims", "limits: {seconds: 5}\nclaims", False),
        ("claims", "batch_size: 5\nclaims", True),
    ],
)
def test_runs_keep_their_words_unless_the_file_still_describes_them(tmp_path, old, new, is_described):
    file = saved(tmp_path / "dense.yaml", DENSE)
    (stored := tmp_path / "dense").mkdir()
    saved(stored / "experiment.json", json.dumps(Campaign({}, tmp_path).record("dense").to_json()))
    saved(
        stored / "runs.csv",
        "replicate,solver,status,cost,seconds,peak_mb,labels_settled,keep\n0,aqD,ok,1,1,1,1,",
    )
    edited = DENSE.replace(old, new).replace("= 0.8", "= 0.1").replace("OLD", "NEW")
    saved(file, edited.replace("So dense.", "Sparse., baseline: few"))
    for scale in ("quick", "paper"):  # `figures` redraws a campaign of either
        results = read_results(stored, Campaign({"scale": scale}, tmp_path).views())
        words = results.title, results.record.claims[0]["id"], results.note
        assert words == (("p = 0.1", "NEW", "Sparse.") if is_described else ("p = 0.8", "OLD", "So dense."))
        assert results.show["baseline"] == "few"


def test_the_reference_keeps_its_title_over_an_edited_file(tmp_path):
    text = (ROOT / "config/experiments/erdos.yaml").read_text()
    settings, stored = read_yaml(ROOT / "config/config.yaml"), ROOT / "results/reference/erdos"
    for edited, title in ((text, "Mine"), (text.replace("p: 0.8", "p: 0.1"), read_results(stored).title)):
        saved(tmp_path / "erdos.yaml", edited.replace("title: ", "title: Mine # "))
        assert read_results(stored, Campaign(settings, tmp_path).views()).title == title


def test_names_stay_text_from_the_command_line_to_every_table(checkout):
    names = ["1.1", "1.10", "089", "no", "NA", "=1+1"]
    cases = "".join(f"  {name}: {{nodes: {5 + index}}}\n" for index, name in enumerate(names))
    saved(
        checkout / "config/experiments/2.50.YAML",
        f"title: 1.10\nfamily: erdos_renyi\nsolvers: [aqD]\ncases:\n{cases}"
        "claims: [{id: 1.10, checks: [{measure: node_count, of: aqD, at: {case: 1.10}, paper: 6}]}]",
    )
    results = checkout / "results/735e321"
    targets = "results/735e321/2.50/table.md", "results/735e321/claims.md"
    snakemake(checkout, *targets, "--config", "campaign=735e321", "experiments=2.50")
    assert list(read_results(results / "2.50").runs["case"]) == names
    table = (results / "2.50/table.md").read_text()
    assert table.startswith("# 1.10\n") and all(f"| {name} |" in table for name in names)
    assert "| 1.10 | mean node_count, aqD | 6 | 6.00 |" in (results / "claims.md").read_text()
    for name in ("runs", "summary", "instances", "speedups"):
        with (results / f"2.50/{name}.csv").open() as file:
            assert [row["case"] for row in csv.DictReader(file)] == [*names[:-1], "'=1+1"]


def test_a_name_in_a_config_file_is_text_or_refused(tmp_path):
    file = saved(tmp_path / "config.yaml", "campaign: 1.10\nagainst: no\nexperiments: [089, b]")
    misread = {"campaign": 1.1, "against": True, "experiments": [89, "b"], "replace": True}
    assert with_names_as_written(misread, [file], ["against=True"]) == misread | {
        "campaign": "1.10",
        "against": "True",
        "experiments": ["089", "b"],
    }
    with pytest.raises(aqspp.InputError, match=r"`campaign` was read as 1\.1, and is a name"):
        Campaign({"campaign": 1.1}, tmp_path)


def test_ids_and_columns_of_a_file_are_text(tmp_path):
    arcs = saved(tmp_path / "arcs.csv", "source,target,1.10\n089,no,1\n")
    params = f"{{path: {arcs}, weight: 1.10, undirected: yes, zones: [089], pairs: [[089, no], [7, [1, 2]]]}}"
    saved(tmp_path / "mine.yaml", f"family: file\nsolvers: [aqD]\nparams: {params}")
    (point,) = Campaign({}, tmp_path).chosen["mine"].points
    assert [point[key] for key in ("weight", "undirected", "zones")] == ["1.10", True, ["089"]]
    assert point["pairs"] == [["089", "no"], [7, [1, 2]]]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"twin.yaml": SMALL, "twin.yml": SMALL}, "are both the experiment twin"),
        ({"twin.yaml": SMALL, "twin.YAML": SMALL}, "are both the experiment twin"),
        ({"a.yaml": SMALL + "replicates: 2\nReplicates: 3"}, "replicates is given twice, in two spellings"),
        ({"a.yaml": SMALL + "sweep: {p: [0.5], P: [0.6]}"}, "line 4: the key p is given twice"),
        ({"a.yaml": SMALL + "replicates: 1e6"}, "line 4: .* asks for 1,000,000 solves, .* may have 250,000"),
        ({"a.yaml": SMALL + "quick: {repeats: 1e9}"}, "line 4: at the quick scale it asks for"),
        ({"a.yaml": SMALL + f"sweep: {{p: {[1] * 600}, lambda: {[1] * 600}}}"}, "`sweep` asks for 360,000"),
        (dict.fromkeys(["a.yaml", "b.yaml"], SMALL + "replicates: 200000"), "the campaign asks for 400,000"),
        (
            {
                "a.yaml": SMALL.replace(
                    "aqD", f"{{name: x, run: 'echo {{a}}', options: {{a: {'x' * 140_000}}}}}"
                )
            },
            "put that value into a file",
        ),
        (
            {
                "a.yaml": "a0: &a0 [x, x, x]\n"
                + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
            },
            "over 1,000,000 values",
        ),
    ],
    ids=lambda given: given[:20] if isinstance(given, str) else "",
)
def test_what_is_ambiguous_or_too_large_is_refused(tmp_path, files, message):
    for name, text in files.items():
        saved(tmp_path / name, text)
    with pytest.raises(aqspp.InputError, match=message):
        Campaign({}, tmp_path)


@pytest.mark.slow
def test_timing_one_solver_again_leaves_the_others_whole(checkout):
    append(
        checkout / "mine.py",
        "\ndef weighted(*problem, keep, weights):\n    return few_labels.solve(*problem, keep)\n",
    )
    options = f"{{keep: [1, 9], weights: [{[index / 7 for index in range(15_000)]}]}}"
    saved(
        checkout / "config/experiments/tiny.yaml",
        "family: erdos_renyi\nparams: {nodes: 40, p: 0.15, lambda: 30}\nreplicates: 8\n"
        f"solvers: [aqD, {{name: few, call: 'mine:weighted', exact: false, options: {options}}}]",
    )
    folder = checkout / "results/reference/tiny"
    given = (
        "results/reference/tiny/summary.csv",
        "--config",
        "campaign=reference",
        "scale=paper",
        "experiments=tiny",
    )
    snakemake(checkout, *given)
    for name in ("aqD", "few"):
        before, summary = (pd.read_csv(folder / file) for file in ("runs.csv", "summary.csv"))
        shutil.rmtree(folder / "batches")  # a clone has none
        snakemake(checkout, *given, f"retime={name}")
        after, again = (pd.read_csv(folder / file) for file in ("runs.csv", "summary.csv"))
        assert ((before["timed_at"] != after["timed_at"]) == (before["solver"] == name)).all()
        assert before["gap"].max() > 0 and list(before) == list(after)
        same = ["solver", "keep", "cost", "gap", "gap_to", "expanded"]
        pd.testing.assert_frame_equal(before[same], after[same])
        same = ["solver", "keep", "runs", "mean_expanded"]
        pd.testing.assert_frame_equal(summary[same], again[same])


def test_the_users_own_cores_count(checkout):
    saved(checkout / "config/experiments/tiny.yaml", SMALL)
    (checkout / "own").mkdir()
    saved(checkout / "own/config.yaml", "cores: 3")
    for flags, cores in (([], 1), (["-j", "8"], 8), (["--profile", "own"], 3)):
        done = subprocess.run(
            [*SNAKEMAKE[:3], "plan", "-p", *flags], cwd=checkout, capture_output=True, text=True
        )
        assert f"Provided cores: {cores}" in done.stderr and "minutes" in done.stdout


def test_the_jobs_conda_environment_is_the_lock_and_names_no_file():
    *_, packages = read_yaml(ROOT / "workflow/envs/jobs.yaml")["dependencies"]
    assert packages == {"pip": (ROOT / "requirements.lock").read_text().splitlines()}


@pytest.mark.skipif(not shutil.which("setpriv"), reason="setpriv is not installed")
def test_results_that_cannot_be_written_are_refused_at_once(checkout):
    saved(checkout / "config/experiments/tiny.yaml", SMALL)
    (checkout / "results").mkdir(0o555)
    unprivileged = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    done = subprocess.run([*unprivileged, *SNAKEMAKE], cwd=checkout, capture_output=True, text=True)
    assert done.returncode == 2 and "results is no folder open to writing" in done.stderr
    assert "Traceback" not in done.stderr and not (checkout / "instances").exists()


@pytest.mark.slow
def test_a_terminated_campaign_blames_no_solve(checkout):
    saved(checkout / "config/experiments/tiny.yaml", TINY.replace("aqD, ", ""))
    saved(checkout / "gate", "")
    with subprocess.Popen(
        [*SNAKEMAKE, "results/quick/tiny/runs.csv"],
        cwd=checkout,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        while not ((checkout / "calls").exists() and (checkout / "calls").read_text() == "xx"):
            assert process.poll() is None
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGTERM)
        said = process.communicate()[1]
    assert "The same command resumes" in said and "error:" not in said
