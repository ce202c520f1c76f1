"""Studies from Python."""

import copy
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from geofiles import UTM, geotiff
from shell import run, saved

import aqspp

STUDY = {
    "input": "dem.tif",
    "from_cell": [2, 0],
    "to_cell": [2, 8],
    "plot": "line.png",
    "scenarios": {"direct": {}, "round": {"via_cell": [5, 4]}, "stiff": {"via_cell": [5, 4], "max_turn": 0}},
}


@pytest.fixture(autouse=True)
def ground(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    geotiff(tmp_path / "dem.tif", np.zeros((6, 9)), **UTM)


def test_a_dict_and_a_file_give_what_the_command_writes(tmp_path):
    given = copy.deepcopy(STUDY) | {"input": Path("dem.tif"), "to_cell": (2, np.int64(8)), "format": 1}
    with pytest.warns(aqspp.NoteWarning) as warned:
        result = aqspp.run_study(given)
    assert [path.name for path in tmp_path.iterdir()] == ["dem.tif"] and "scenarios" in given
    assert [str(one.message) for one in warned] == result.notes and "stiff: there is no route" in "".join(
        result.notes
    )
    assert list(result.routes) == ["direct", "round"] and result.routes["direct"].cost == 80
    assert result.comparison["cost_round"][0] == math.inf
    file = saved(tmp_path / "study.yaml", yaml.safe_dump(STUDY, sort_keys=False))
    assert run("study", file, "-o", "command").exit_code == 1
    pd.testing.assert_frame_equal(result.comparison, pd.read_csv("command/comparison.csv"))
    pd.testing.assert_frame_equal(result.comparison, aqspp.run_study(file, output="python").comparison)
    names = [sorted(path.name for path in Path(folder).iterdir()) for folder in ("command", "python")]
    assert names[0] == names[1] and "round-line.png" in names[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_turn": -1}, "^max_turn: `max_turn` must"),
        (
            {"scenarios": {"far": {"to_cell": [9, 9]}}},
            r"^scenarios.far.to_cell, in the scenario far: the target \(9, 9\)",
        ),
        ({"scenarios": {"a": {"trun_weight": 1}}}, "^scenarios.a.trun_weight: unknown key"),
    ],
)
def test_a_mistake_in_a_dict_is_named_by_its_keys(change, message):
    with pytest.raises(aqspp.InputError, match=message):
        aqspp.run_study(STUDY | change)
