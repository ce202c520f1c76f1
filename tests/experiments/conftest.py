import json

import pandas as pd
import pytest
from checkouts import MINE, copy_workflow
from shell import saved

from aqspp.experiments.runs.results import read_results


@pytest.fixture
def checkout(tmp_path):
    saved(tmp_path / "mine.py", MINE)
    return copy_workflow(tmp_path)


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
