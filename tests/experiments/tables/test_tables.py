"""An experiment's tables."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from shell import saved
from stored_runs import written

from aqspp.experiments.runs.comparisons import exponents
from aqspp.experiments.runs.ratios import Measured
from aqspp.experiments.tables.document import interval_text
from aqspp.experiments.tables.experiment import write_tables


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


def test_preparing_pays_once_its_queries_have_saved_as_much(tmp_path):
    rows = [
        {
            "n": 1,
            "replicate": 0,
            "query": query,
            "solver": solver,
            "seconds": time,
            "prepare_seconds": 10,
            "prepare_mb": 2,
        }
        for query in range(3)
        for solver, time in (("aqD", 4), ("fast", 1), ("slow", 5))
    ]
    entries = [
        {"name": name, "label": name, "prepare": name != "aqD" and "a:b"} for name in ("aqD", "fast", "slow")
    ]
    write_tables(
        written(tmp_path, rows, entries=entries, queries=3, show={"names": {"fast": "$A^*$"}}), tmp_path
    )
    assert pd.read_csv(tmp_path / "preparing.csv")["break_even_queries"].tolist() == [4, np.inf]
    assert "| slow | 10,000 | 2.0 | 5,000 | never |" in (tmp_path / "table.md").read_text()
    wide, narrow = ((tmp_path / f"table-{name}.tex").read_text() for name in ("preparing", "speed-ups"))
    assert "needs two columns" in wide and "fits one column" in narrow and "& $A^*$ &" in narrow
