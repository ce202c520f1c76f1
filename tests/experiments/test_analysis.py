"""From stored runs to verdicts, tables, figures and the article."""

import json
import math
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shell import saved

from aqspp.experiments.claims import verdicts as claims
from aqspp.experiments.figures.overviews import draw_overviews
from aqspp.experiments.figures.times import draw_experiment
from aqspp.experiments.jobs.versus import compare_campaigns
from aqspp.experiments.runs.comparisons import exponents, noise, speedups
from aqspp.experiments.runs.ratios import Measured, paired_ratio
from aqspp.experiments.runs.results import read_results
from aqspp.experiments.tables.document import interval_text
from aqspp.experiments.tables.experiment import write_tables
from aqspp.plots.style import Palette, add_legend, drawing


@pytest.mark.parametrize(
    ("interval", "paper", "expected"),
    [
        ((17, 20), (32, 32), "reproduced"),
        ((15, 20), (32, 32), "inconclusive"),
        ((12, 15), (32, 32), "direction only"),
        ((0.97, 1.2), (75, math.inf), "inconclusive"),
        ((0.7, 0.9), (1.1, 1.5), "not reproduced"),
        ((0.7, 1.1), (1.1, 1.5), "inconclusive"),
        ((0.55, 0.7), (1, 1), "reproduced"),
        ((1.9, 2.3), (1, 1), "inconclusive"),
        ((2.1, 2.3), (1, 1), "not reproduced"),
        ((0.18, 0.22), (0.02, 0.02), "direction only"),
        ((0.8, 0.99), (1, math.inf), "not reproduced"),
        *(((0.5, 4.2), paper, "inconclusive") for paper in ((1, math.inf), (2, 2), (1, 1))),
        ((math.nan, math.nan), (5, 5), "not measured at this scale"),
    ],
)
def test_a_verdict_needs_its_whole_interval(interval, paper, expected):
    assert claims.verdict(Measured(sum(interval) / 2, interval), *paper, "ratio") == expected


def test_only_what_no_clock_measures_is_judged_with_no_interval():
    assert claims.verdict(Measured(5), 5, 5, "ratio") == "inconclusive"
    assert claims.verdict(Measured(5, is_exact=True), 5, 5, "ratio") == "reproduced"
    assert claims.verdict(Measured(1.6, (1.5, 1.8)), 1, 1, "ratio", within=1.25) == "not reproduced"


def test_an_interval_from_four_instances_mostly_holds_the_truth():
    """Plain percentiles would hold it in four of five trials."""
    rng, runs = np.random.default_rng(0), pd.DataFrame({"replicate": range(4), "repeat": 0, "all_settled": 1})
    found = [
        paired_ratio(
            *(runs.assign(seconds=mean * rng.lognormal(0, 0.2, 4)) for mean in (3, 1)), ["replicate"]
        )
        for _ in range(200)
    ]
    assert 180 < sum(one.interval[0] < 3 < one.interval[1] for one in found) < 200


@pytest.fixture
def stored(tmp_path):
    """`slow` takes three times as long as `fast` on each instance, and times out on one."""
    rows = [
        {
            "n": n,
            "replicate": replicate,
            "solver": solver,
            "status": "ok",
            "cost": 1,
            "peak_mb": 1,
            "cpu": solver,
        }
        | {"seconds": factor * n * (1 + replicate) ** 3, "labels_settled": 10 * factor}
        for n in (1, 2)
        for replicate in range(9)
        for solver, factor in (("slow_&", 3), ("fast", 1))
    ]
    rows[-2] |= {"status": "timeout", "seconds": None}
    pd.DataFrame(rows).to_csv(tmp_path / "runs.csv", index=False)
    saved(tmp_path / "experiment.json", json.dumps({"title": "Erdős–Rényi 100% λ_{ $ # 道"}))
    return read_results(tmp_path)


def test_ratios_are_paired_by_instance(stored):
    found = claims.measure(stored, {"measure": "time", "of": "slow_&", "over": "fast", "at": "all"})
    assert (found.value, *found.interval, found.in_labels) == pytest.approx((3, 3, 3, 3))
    assert claims.measure(stored, {"measure": "change", "of": "fast", "over": None, "at": "all"}).value == 2


def test_repeats_give_one_instance_an_interval():
    runs = pd.DataFrame({"replicate": 0, "repeat": range(3), "seconds": [1.0, 1.0, 1.0], "all_settled": 1})
    assert paired_ratio(runs[:1], runs[:1], ["replicate"]).interval is None
    found = paired_ratio(runs.assign(seconds=[0.9, 1.2, 1.5]), runs, ["replicate"])
    assert found.value == pytest.approx(1.2) and 0.4 < found.interval[0] < 0.9 and 1.5 < found.interval[1] < 3


def test_every_series_has_its_own_look_and_the_legend_fits():
    palette = Palette(
        ["aqD", "auto", "prepared", *(f"a.long.module.name.of.a.researcher{n}:solve" for n in range(14))]
    )
    assert all(len({look[key] for look in palette.values()}) == 17 for key in ("color", "marker"))
    with drawing((7, 3)) as figure:
        add_legend(figure, palette.handles())
    assert (
        figure.bbox.contains(*figure.legends[0].get_window_extent().max)
        and figure.legends[0].get_window_extent().x0 > 0
    )


def test_a_table_shows_failures_and_mixed_cpus(stored, tmp_path):
    write_tables(stored, tmp_path)
    assert "8 of 9] 1 timeout" in (table := (tmp_path / "table.md").read_text()) and "mix CPU models" in table


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_a_large_latex_table_compiles_and_fits(stored, tmp_path):
    copies = [
        stored.runs.assign(n=stored.runs["n"] + 2 * n, solver=stored.runs["solver"] + "name" * (n % 5))
        for n in range(25)
    ]
    write_tables(
        stored._replace(
            runs=(runs := pd.concat(copies, ignore_index=True)), solvers=list(runs["solver"].unique())
        ),
        tmp_path,
    )
    saved(tmp_path / "paper.tex", r"\documentclass{article}\begin{document}\input{table}\end{document}")
    for name in ("paper", "table"):
        subprocess.run(
            ["pdflatex", "-halt-on-error", name], cwd=tmp_path, check=True, stdin=subprocess.DEVNULL
        )
    assert (tmp_path / "table.pdf").exists() and "booktabs" in (tmp_path / "table.log").read_text(
        errors="replace"
    )
    log, table = (tmp_path / "paper.log").read_text(errors="replace"), (tmp_path / "table.tex").read_text()
    assert (
        "Overfull" not in log
        and "too large" not in log
        and table.count(r"\label") == table.count(r"\caption") > 1
    )


def written(folder, rows, **about):
    folder.mkdir(parents=True, exist_ok=True)
    usual = {"status": "ok", "cost": 1, "peak_mb": 1, "labels_settled": 1}
    pd.DataFrame([row | {key: row.get(key, value) for key, value in usual.items()} for row in rows]).to_csv(
        folder / "runs.csv", index=False
    )
    saved(folder / "experiment.json", json.dumps(about))
    return read_results(folder)


def test_speed_ups_under_each_estimator(tmp_path):
    times = {"aqD": [1, 2, 3, 4, 5, 600], "mine": [2, 1, 1, 1, 0.5, 400]}
    rows = [
        {"n": 1, "replicate": index, "solver": solver, "seconds": time}
        for solver in times
        for index, time in enumerate(times[solver])
    ]
    results, ratios = written(tmp_path, rows), np.divide(*times.values())
    row = speedups(results).iloc[1]
    assert (row["solver"], row["instances"], row["wins"]) == ("mine", 6, 5)
    assert [row["ratio_of_means"], row["geometric_mean"]] == pytest.approx([615 / 405.5, 180 ** (1 / 6)])
    assert row["p_value"] == pytest.approx(stats.wilcoxon(np.log(ratios)).pvalue)
    assert row["geometric_mean_low"] < row["geometric_mean"] < row["geometric_mean_high"]
    check = {"measure": "time", "of": "aqD", "over": "mine", "at": "all", "estimator": "mean_of_ratios"}
    assert claims.measure(results, check).value == pytest.approx(21 / 6)


@pytest.mark.parametrize("instances", [1, 2])
def test_one_instance_gets_no_test_and_one_mean(tmp_path, instances):
    rows = [
        {"n": 7, "replicate": index, "solver": solver, "seconds": time * (1 + index)}
        for solver, time in (("aqD", 3), ("mine", 1))
        for index in range(instances)
    ]
    write_tables(written(tmp_path, rows), tmp_path)
    table = (tmp_path / "table.md").read_text()
    assert ("| 7 | mine | 3.00 |\n" in table, "Wilcoxon" in table) == (instances == 1, instances > 1)


def test_an_interval_shows_on_which_side_of_1_it_ends():
    texts = [interval_text(Measured(1.4, interval=(low, 2.417))) for low in (0.9998, 1, 1.003, 1.03)]
    assert texts == [f"{low} to 2.42" for low in ("0.9998", "1.00", "1.0030", "1.03")]


def test_a_campaign_in_which_no_solve_finishes_has_its_overviews(tmp_path):
    unfinished = {"replicate": 0, "solver": "aqD", "status": "timeout", "seconds": None}
    draw_overviews([written(tmp_path, [unfinished | {"n": n} for n in (1, 5)])], tmp_path)
    for name in ("memory", "phases", "profile"):
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_a_view_chooses_names_and_measures(tmp_path):
    rows = [
        {
            "n": n,
            "replicate": 0,
            "solver": solver,
            "seconds": 9.0,
            "cpu_seconds": factor * n**1.5,
            "turn_count": n**3,
        }
        for n in (1, 4, 16)
        for solver, factor in (("Lin", 4), ("aqD", 2), ("mine", 1))
    ]
    show = {
        "baseline": "aqD",
        "solvers": ["mine", "aqD"],
        "names": {"mine": "Ours"},
        "measure": "cpu_seconds",
    }
    results = written(tmp_path, rows, show=show)
    write_tables(results, tmp_path)
    table = (tmp_path / "table.md").read_text()
    assert "| n | turns | Ours | aqD |" in table and "Lin" not in table and "CPU time of a query" in table
    assert pd.read_csv(tmp_path / "speedups.csv")["ratio_of_means"].tolist() == [2, 1] * 3
    assert pd.read_csv(tmp_path / "instances.csv").to_dict("list") == {
        "n": [1, 4, 16],
        "replicate": [0] * 3,
        "mine": [1, 8, 64],
        "aqD": [2, 16, 128],
    }
    assert exponents(results.shown())["exponent"].tolist() == pytest.approx([1.5, 0.5] * 2)
    assert "Disturbed: 3 of 9 solves" in table and "9,000" not in table


def test_a_control_shows_the_noise(tmp_path):
    rows = [{"n": n, "replicate": 0, "solver": "aqD", "seconds": 1.0} for n in (1, 2)]
    written(tmp_path, [rows[0] | {"seconds": 1.5}, rows[1] | {"seconds": 0.9}])
    (tmp_path / "runs.csv").rename(tmp_path / "control.csv")
    found = noise(written(tmp_path, rows))
    assert (found.overall.value, found.least, found.most) == pytest.approx((1.2, 0.9, 1.5))


def test_versus_sees_a_solvers_own_measures_and_another_way_of_timing(tmp_path):
    row = {"n": 1, "replicate": 0, "solver": "mine", "seconds": 1.0}
    written(tmp_path / "old/a", [row | {"pops": 5}], measure_columns={"pops": "pops"})
    for pops, version, said in (
        (5, 1, "No status, cost, counter or measure differs.\n"),
        (6, 2, "pops in 1. The two campaigns timed a in different ways"),
    ):
        written(
            tmp_path / "new/a",
            [row | {"measure_pops": pops, "timing_version": version}],
            measure_columns={"pops": "measure_pops"},
        )
        assert said in compare_campaigns(tmp_path / "new", tmp_path / "old", tmp_path)


def test_a_sweep_of_two_parameters_fits_a_page(tmp_path):
    rows = [
        {"n": n, "m": m, "replicate": 0, "solver": "aqD", "seconds": n * m}
        for n in (1, 2)
        for m in range(1, 7)
    ]
    draw_experiment(written(tmp_path / "two", rows), tmp_path)
    ((width, height),) = re.findall(rb"/MediaBox \[ 0 0 (\S+) (\S+)", (tmp_path / "two.pdf").read_bytes())
    assert float(width) <= 7 * 72 and float(height) <= 9 * 72
