"""study1/ holds a study, its answers and records of settings as release 6877732 wrote them, in the folder
/data/survey. Never write them anew.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from oracles import close_to
from shell import run

STORED = Path(__file__).parent / "study1"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """As if the release had run here."""
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    for answer in tmp_path.rglob("*json"):
        answer.write_bytes(answer.read_bytes().replace(b"/data/survey", bytes(tmp_path)))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_stored_comparison(results, **corrected):
    stored = pd.read_csv(STORED / "results/comparison.csv").assign(**corrected)
    pd.testing.assert_frame_equal(pd.read_csv(f"{results}/comparison.csv"), stored)


def test_a_stored_study_gives_the_stored_comparison(folder):
    assert run("study", "study.yaml", "-o", "new").exit_code == 0
    # The park is 18 m wide, and the release counted its two cells.
    assert_stored_comparison("new", park=[18 * 2**0.5, 0, 0])


def test_stored_answers_are_compared_with_no_search(folder):
    (folder / "results/comparison.csv").unlink()
    assert run("study", "study.yaml", "-o", "results", "--compare").exit_code == 0
    assert_stored_comparison("results")


@pytest.mark.parametrize("answer", ["ford.json", "ford.geojson"])
def test_a_stored_record_makes_the_same_route_again(folder, answer):
    """The route slips between two cells of a river, so it depends on what `corners` was."""
    done = run("settings", answer, "-o", "again.yaml")
    assert (done.exit_code, done.stderr) == (0, "")
    assert run("study", "again.yaml", "-o", "again").exit_code == 0
    assert json.loads(Path("again/base.json").read_text())["cost"] == close_to(120.56574569291155)


@pytest.mark.parametrize("answer", ["ford.gpkg", "ford.tif"])
def test_records_in_binary_files_open(folder, answer):
    settings = yaml.safe_load(run("settings", answer).stdout)
    assert settings["turn_weight"] == 1 and settings["friction"][0].endswith("river.tif")


def test_the_record_of_a_study_has_each_scenario(folder):
    settings = yaml.safe_load(run("settings", "results/lines.geojson").stdout)
    assert list(settings["scenarios"]) == ["cheap", "green"]
    assert settings["lines"]["drawn"]["line"] == "drawn.geojson"
