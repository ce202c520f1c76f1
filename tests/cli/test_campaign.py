"""`aqspp campaign`, from a wheel and in a folder of the user's own."""

import os
import subprocess
import sys
import zipfile

import pandas as pd
from checkouts import ROOT
from hatchling.builders.wheel import WheelBuilder
from shell import saved


def test_a_wheel_runs_the_users_experiments(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    (work := tmp_path / "work").mkdir()

    def campaign(*arguments):
        words = sys.executable, "-P", "-m", "aqspp", "campaign", *arguments
        variables = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run(words, cwd=work, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    said = campaign("-n", "--verbose", "--config", "experiments=erdos")
    assert "results/quick/article.pdf" in said and "site/aqspp/pipeline/profiles/default" in said
    (work / "config/experiments").mkdir(parents=True)
    text = "family: erdos_renyi\nparams: {nodes: 9}\nsolvers: [aqD, 'examples.scipy_solver:solve']"
    saved(work / "config/experiments/mine.yaml", text)
    campaign("--cores", "2", "--", "results/quick/mine/runs.csv")
    assert pd.read_csv(work / "results/quick/mine/runs.csv")["status"].tolist() == ["ok", "ok"]
